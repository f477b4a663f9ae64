"""Movement outside the strides in which the foot went along all the same.

Such a stride was not detected, or was rejected as corrupt. Its time is missing, whereas a fidget or a pivot,
which leaves the foot where it was, is not.
"""

import numpy as np

from gaitee.core.arrays import Ints
from gaitee.strapdown.detection.constants import ZUPT
from gaitee.strapdown.detection.zupt import LAND, LIFT, rough_travel_m
from gaitee.strapdown.eskf.error_model import GYR_BIAS
from gaitee.strapdown.tracking import Track

# The walker's usual stride is the median of this many around.
USUAL_OF = 15
# Within a walk, a move of this share of the usual stride is one. A pivot in a turn makes up to a third.
WITHIN_WALK_SHARE = 0.45
# Elsewhere it takes more, since stepping on or off a belt and closing up the feet make up to a half.
ELSEWHERE_SHARE = 0.7


def lost_strides(tracked: Track, spells: Ints, gaps: Ints) -> Ints:
    """Those `spells` that are strides, each with its foot-flats. A spell runs from one rest to the next."""
    strides, signals = tracked.strides, tracked.signals
    # Nearer to an end of the file, it is that which has cut the stride.
    edge = ZUPT.surely_down_s * signals.rate_hz
    spells = spells[(spells[:, 0] >= edge) & (spells[:, 1] < len(signals.acc) - edge)]
    count = len(strides.start)
    if not (count and len(spells)):
        return spells[:0]
    offset = -np.mean([block.biases.mean[GYR_BIAS : GYR_BIAS + 3] for block in tracked.blocks], axis=0)
    moved_m = rough_travel_m(signals.acc, signals.gyr, offset, signals.rate_hz, spells)
    stepped = moved_m > ZUPT.shortest_step_m
    if not stepped.any():
        return spells[:0]
    later = np.searchsorted(strides.start, spells.mean(axis=1))
    near = np.clip(later - USUAL_OF // 2, 0, max(count - USUAL_OF, 0))[:, None] + np.arange(
        min(count, USUAL_OF)
    )
    move = strides.samples[:, LAND] - strides.samples[:, LIFT]
    usual_m, usual_samples, usual_move = (
        np.median(each[near], axis=1) for each in (strides.horizontal_m, strides.end - strides.start, move)
    )
    since = spells[:, 0] - np.append(-np.inf, strides.end)[later]
    until = np.append(strides.start, np.inf)[later] - spells[:, 1]
    share = np.where(np.maximum(since, until) < usual_samples, WITHIN_WALK_SHARE, ELSEWHERE_SHARE)
    lost = stepped & (moved_m > share * usual_m)
    flats = np.outer(usual_samples - usual_move, [-1, 1]).astype(np.int64)
    spans = np.clip(spells + flats, 0, len(signals.acc))
    # One that a gap has cut is walking, and the gap has its own warning.
    uncut = np.searchsorted(gaps[:, 0], spans[:, 1]) == np.searchsorted(gaps[:, 1], spans[:, 0], "right")
    return spans[lost & uncut]
