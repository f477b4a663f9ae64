"""Where in a recording the sensor was put on anew: on another shoe, or in another place on it."""

import numpy as np

from gaitee.core.arrays import Floats, Ints, unit_vectors
from gaitee.strapdown.constants import MOUNTINGS
from gaitee.strapdown.detection.zupt import END, LAND, LIFT, START
from gaitee.strapdown.numeric.jit import kernel, read_only
from gaitee.strapdown.numeric.quaternions import ZERO, add, cross, put, row, unit


def find_remountings(acc: Floats, gyr: Floats, samples: Ints) -> list[int]:
    """The strides that begin a new mounting. Only a break between two strides can hold one.

    A mounting shows in the direction of gravity at foot-flat, and of the axis that the foot pitches about.
    """
    count, reach, fewest = len(samples), MOUNTINGS.reach_strides, MOUNTINGS.fewest_strides
    breaks = 1 + np.flatnonzero(samples[1:, START] > samples[:-1, END])
    breaks = breaks[(breaks >= fewest) & (breaks <= count - fewest)]
    if not len(breaks):
        return []
    sums = np.zeros((count + 1, 2, 3))
    _sum_directions(read_only(acc), read_only(gyr), np.ascontiguousarray(samples), sums)
    first, stop = np.maximum(breaks - reach, 0), np.minimum(breaks + reach, count)
    before = (sums[breaks] - sums[first]) / (breaks - first)[:, None, None]
    after = (sums[stop] - sums[breaks]) / (stop - breaks)[:, None, None]
    clear = np.linalg.norm([before, after], axis=-1).min(axis=0) > MOUNTINGS.agreeing_share
    cosine = np.where(clear, np.sum(unit_vectors(before) * unit_vectors(after), axis=-1), 1).min(axis=1)
    apart_rad = np.arccos(np.clip(cosine, -1, 1))
    cuts: list[int] = []
    for k in np.argsort(-apart_rad)[: np.count_nonzero(apart_rad > MOUNTINGS.apart_rad)]:
        if all(abs(breaks[k] - cut) >= reach for cut in cuts):
            cuts.append(int(breaks[k]))
    return sorted(cuts)


@kernel
def _sum_directions(acc: Floats, gyr: Floats, samples: Ints, sums: Floats) -> None:
    """Row by row, add each stride's two unit vectors to the `sums`: up, and along the foot."""
    for s in range(len(samples)):
        lift, land, end = samples[s, LIFT], samples[s, LAND], samples[s, END]
        force, pitched = ZERO, ZERO
        for point in range(MOUNTINGS.points):
            share = (2 * point + 1) / (2 * MOUNTINGS.points)
            force = add(force, row(acc, round(land + share * (end - land))), 1.0)
            # Weighted so, the rates add up to the mean attitude through the move, in which the toes point
            # down.
            pitched = add(pitched, row(gyr, round(lift + share * (land - lift))), 1 - 2 * share)
        put(sums[s + 1], 0, add(row(sums[s], 0), unit(force), 1.0))
        put(sums[s + 1], 1, add(row(sums[s], 1), unit(cross(pitched, unit(force))), 1.0))
