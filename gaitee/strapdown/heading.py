"""The direction of each stride over the ground, carried from one to the next by the gyroscope."""

import math

import numpy as np

from gaitee.core.arrays import Floats, Ints, crossed
from gaitee.strapdown.constants import HEADING
from gaitee.strapdown.numeric.jit import kernel
from gaitee.strapdown.numeric.quaternions import IDENTITY, add, advance, dot, inverse, put, rotate, row
from gaitee.strapdown.strides import Strides


def with_headings(strides: Strides, gyr: Floats, offsets: Floats, rate_hz: float) -> Strides:
    """`offsets` is the gyroscope's for each stride. Pauses count too, since a foot may pivot in them."""
    if len(strides.start) < 2:
        return strides
    before, after = strides.forward_at_end[:-1].copy(), strides.forward[1:]  # _carry turns the copy
    missing_s, pause_s = np.zeros(len(after)), (strides.start[1:] - strides.end[:-1]) / rate_hz
    _carry(
        gyr, offsets, np.column_stack([strides.end[:-1], strides.start[1:]]), 1 / rate_hz, before, missing_s
    )
    change = np.arctan2(np.sum(crossed(before, after) * strides.up[1:], 1), np.sum(before * after, 1))
    lost = (missing_s > HEADING.brief_gap_s) | ((missing_s > 0) & (pause_s > HEADING.longest_loss_s))
    return strides._replace(
        heading_rad=np.append(0.0, np.cumsum(np.where(lost, 0.0, change))),
        stretch=np.append(0, np.cumsum(lost)),
        unseen_s=np.append(0.0, pause_s * (missing_s > 0) * ~lost),
    )


@kernel
def _carry(
    gyr: Floats, offsets: Floats, pauses: Ints, step_s: float, directions: Floats, missing_s: Floats
) -> None:
    """Turn each direction into the axes that the sensor has after the pause, and add up the time missing."""
    for s in range(len(pauses)):
        q, rate = IDENTITY, add(row(gyr, pauses[s, 0]), row(offsets, s), -1.0)
        for i in range(pauses[s, 0] + 1, pauses[s, 1] + 1):
            earlier, rate = rate, add(row(gyr, i), row(offsets, s), -1.0)
            if math.isnan(dot(rate, rate)):
                rate = earlier
                missing_s[s] += step_s
            q = advance(q, earlier, rate, step_s)
        put(directions, s, rotate(inverse(q), row(directions, s)))
