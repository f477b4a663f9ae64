"""Running told from walking by the foot's own signals.

A runner is in the air twice a stride, so each foot is on the ground for less than half of it; a walker's is
for more than half, at any speed. The end of the push-off does not show the difference in a slow jog, because
the foot goes on turning toe-down in the air as the knee bends. Its middle does: counted from the landing, it
comes at 28 to 46 % of a running stride and at 49 to 60 % of a brisk walking one. It is also where a running
foot ceases to roll on the ground, and so its toe-off.
"""

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.strapdown.detection.constants import RUNNING
from gaitee.strapdown.strides import Strides


def with_running(strides: Strides, gyr: Floats, rate_hz: float) -> Strides:
    """Mark the strides that are run, and time their toe-off.

    Each stride goes with the majority of itself and its two neighbours.
    """
    samples = strides.end - strides.start
    brisk = strides.horizontal_m * rate_hz > RUNNING.slowest_m_s * samples
    brisk &= samples < RUNNING.longest_stride_s * rate_hz
    ends_early = 1 - (strides.heel_strike - strides.toe_off) / samples < RUNNING.latest_end_share
    quick = samples < RUNNING.quick_stride_s * rate_hz
    doubtful = brisk & (ends_early | quick)
    if not doubtful.any():
        return strides
    middle = strides.toe_off.copy()
    middle[doubtful] = push_off_middle(
        strides.heel_off[doubtful], strides.toe_off[doubtful], gyr, strides.pitch_axis[doubtful]
    )
    latest = np.where(quick, RUNNING.latest_quick_middle_share, RUNNING.latest_middle_share)
    running = doubtful & (1 - (strides.heel_strike - middle) / samples < latest)
    if len(running) > 2:
        padded = np.pad(running.astype(int), 1, mode="reflect")
        running = brisk & (padded[:-2] + running + padded[2:] >= 2)
    return strides._replace(running=running, toe_off=np.where(running, middle, strides.toe_off))


def push_off_middle(begin: Floats, end: Floats, gyr: Floats, pitch_axes: Floats) -> Floats:
    """The centroid of the squared pitch rate, in samples. Unlike the peak, it survives clipping.

    A fast runner's foot turns toe-down a second time in the air, which is left out.
    """
    at = np.rint(np.linspace(begin, end, RUNNING.push_off_points, axis=1)).astype(np.int64)
    weight = np.maximum(np.einsum("spk,sk->sp", gyr.take(at, axis=0), pitch_axes), 0) ** 2
    peak = np.maximum.accumulate(weight, axis=1)
    pushed = peak > RUNNING.first_peak_share * peak[:, -1:]
    over = np.logical_or.accumulate(pushed & (weight < RUNNING.push_over_share * peak), axis=1)
    weight = weight * ~over + 1e-12
    return (weight * at).sum(axis=1) / weight.sum(axis=1)
