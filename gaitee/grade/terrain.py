"""The grade of the ground under each stride, without the noise of the single stride.

Energy equations bend at the level, so noisy grades would not average out in them. The walk is cut into
stretches of one grade, by optimal partitioning, and each stride takes the grade of its stretch. Unlike a
moving average this keeps the edges of a treadmill stage or a flight of stairs, and it conserves the climb.
"""

import numpy as np

from gaitee.core.arrays import Floats, Ints, median
from gaitee.grade.constants import TERRAIN
from gaitee.strapdown.numeric.jit import kernel


def terrain_grade_pct(horizontal_m: Floats, rise_m: Floats, rise_sd_m: Floats) -> Floats:
    stretch = terrain_stretches(horizontal_m, rise_m, rise_sd_m)
    return (100 * np.bincount(stretch, rise_m) / np.bincount(stretch, horizontal_m))[stretch]


def terrain_stretches(horizontal_m: Floats, rise_m: Floats, rise_sd_m: Floats) -> Ints:
    """The number of each stride's stretch, from 0."""
    count = len(rise_m)
    if count == 0:
        return np.empty(0, dtype=np.int64)
    # The model ranks the strides by their noise; its size is taken from how much neighbours differ.
    grade_sd = rise_sd_m / horizontal_m
    steps = np.abs(np.diff(rise_m / horizontal_m)) / np.hypot(grade_sd[1:], grade_sd[:-1])
    # For normal noise, the standard deviation is 1.4826 times the median size.
    size = 1.4826 * median(steps) if count > 1 else 1.0
    weight = np.maximum(size * rise_sd_m, TERRAIN.least_rise_sd_m) ** -2
    sums = np.zeros((2, count + 1))
    np.cumsum([weight * horizontal_m * rise_m, weight * horizontal_m**2], axis=1, out=sums[:, 1:])
    begins = np.zeros(count, dtype=np.int64)
    best, previous = np.zeros(count + 1), np.zeros(count + 1, dtype=np.int64)
    _partition(sums, best, previous, np.empty(TERRAIN.most_strides), begins)
    return np.cumsum(begins) - 1


@kernel
def _partition(sums: Floats, best: Floats, previous: Ints, costs: Floats, begins: Ints) -> None:
    """Set `begins` to 1 at the first stride of each stretch."""
    for stop in range(1, len(best)):
        low, high = max(0, stop - TERRAIN.most_strides), max(0, stop - TERRAIN.fewest_strides + 1)
        before, moments, weights = best[low:high], sums[0, low:high], sums[1, low:high]
        # In a loop of their own, several costs are worked at once.
        for k in range(high - low):
            explained = (sums[0, stop] - moments[k]) ** 2 / (sums[1, stop] - weights[k])
            costs[k] = before[k] + TERRAIN.cut_weight - explained
        least = np.inf
        for k in range(high - low):
            if costs[k] < least:
                least, previous[stop] = costs[k], low + k
        best[stop] = least
    stop = len(begins)
    while stop > 0:
        stop = previous[stop]
        begins[stop] = 1
