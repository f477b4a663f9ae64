"""Trajectories are not kept. The smoother runs again for the strides whose trajectory is wanted."""

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.eskf.smoother import smooth
from gaitee.strapdown.tracking import Track
from gaitee.strapdown.trajectory import resample


def retrace(tracked: Track, rows: Ints, points: int) -> tuple[Floats, Floats]:
    """These `rows` of the track's strides, at `points` even steps of their time.

    Returns the sensor's position as forward, left and up, and the direction of up in its own axes.
    """
    (positions, ups), first = np.empty((2, len(rows), points, 3)), 0
    for block in tracked.blocks:
        stop = first + len(block.strides.start)
        if (own := (first <= rows) & (rows < stop)).any():
            samples = tracked.strides.samples[rows[own]]
            nodes = smooth(tracked.signals, samples, block.biases.mean, block.noise).trajectories
            positions[own] = resample(nodes, points)
            ups[own] = resample(nodes._replace(position_m=nodes.up), points)
        first = stop
    return positions, ups
