"""Whether two sensors' clocks drift apart.

A drift moves one foot's swings steadily against the other's. So does a limp that grows with fatigue or with
speed, but that also changes the feet's swing times or the cycle, which each sensor times on its own. A drift
is the trend that these cannot account for.
"""

from itertools import product

import numpy as np

from gaitee.analysis.bilateral.stride_match import MATCHED_STRIDES, Match, swing_middles_s
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, Ints
from gaitee.core.statistics import scatter_sd

# Gait wanders over several strides, so the means of runs of strides are judged.
FEWEST_RUNS, MOST_RUNS, RUN_STRIDES = 7, 24, 10
FEWEST_STRIDES = 21
# A swing that lengthens at one end moves its middle by half as much; some more is allowed. And a limp keeps
# the swings up to this share of a cycle from taking even turns.
BY_SWING, BY_CYCLE = 0.75, 0.15
# However even a walk is, the timing of its feet wanders by this much.
LEAST_WANDER_S = 0.002
# In standard errors. Real pairs on one clock reach 3.4.
CLEAR_TREND = 4.0


def find_drift(first: Analysis, second: Analysis, match: Match) -> float | None:
    """The share by which the first sensor's clock runs faster than the second's, if that is clear."""
    strides = _paired_strides(first, second, match)
    if strides.shape[1] < FEWEST_STRIDES or _trend_score(strides) < CLEAR_TREND:
        return None
    return -float(np.polyfit(strides[0], strides[1], 1)[0])


def _trend_score(strides: Floats) -> float:
    """By how many standard errors a trend fits better than any change of gait does alone."""
    count = np.clip(strides.shape[1] // RUN_STRIDES, FEWEST_RUNS, MOST_RUNS)
    runs = np.array([_trimmed_mean(run) for run in np.array_split(strides, count, axis=1)])
    time_s, late_s, swing_apart_s, cycle_s = runs.T
    shares = np.array(list(product(np.linspace(-1, 1, 13), repeat=2))) * (BY_SWING, BY_CYCLE)
    left_s = late_s - shares @ np.array([swing_apart_s, cycle_s])
    left_s -= left_s.mean(axis=1, keepdims=True)
    since_s = time_s - time_s.mean()
    without = np.square(left_s).sum(axis=1)
    with_trend = without - (left_s @ since_s) ** 2 / (since_s @ since_s)
    # A few runs may lie on a line by luck, but are no surer than their strides allow.
    stride_sd_s = scatter_sd(strides[1])
    variance = (
        max(with_trend.min() / (count - 4), stride_sd_s**2 * count / strides.shape[1]) + LEAST_WANDER_S**2
    )
    return float(np.sqrt(max(without.min() - with_trend.min(), 0) / variance))


def _paired_strides(first: Analysis, second: Analysis, match: Match) -> Floats:
    """A column for each of the second foot's swings that lies between two of the first's.

    The rows are its time, how late it is for their middle, how much longer than they, and its cycle.
    """
    one_s, other_s = swing_middles_s(first), swing_middles_s(second)
    (one_cycle_s, one_swing_s), (cycle_s, swing_s) = (
        each.strides[["cycle_s", "swing_s"]].to_numpy().T for each in (first, second)
    )

    def paired(match: Match, stop: int) -> tuple[Ints, Ints, Floats]:
        """The second foot's strides, the first's next, and how late they are on their own clock."""
        after = np.searchsorted(one_s, match.on_first(other_s[:stop])).clip(1, len(one_s) - 1)
        between_s = (one_s[after - 1] + one_s[after]) / 2
        in_turn = np.abs(match.on_first(other_s[:stop]) - between_s) < cycle_s[:stop] / 2
        # A stride that was missed, or a pause, leaves the two feet with unlike cycles.
        rows = np.flatnonzero(in_turn & (np.abs(one_cycle_s[after] / cycle_s[:stop] - 1) < 0.25))
        return rows, after[rows], other_s[rows] - between_s[rows]

    # The line is followed through ever more of the walk, so that no stride slips to the next one.
    start, count = int(np.searchsorted(other_s, match.from_s)), MATCHED_STRIDES
    while True:
        rows, after, late_s = paired(match, start + count)
        if start + count >= len(other_s):
            break
        if len(rows) >= FEWEST_STRIDES:
            slope, at_start_s = np.polyfit(other_s[rows] - match.from_s, late_s, 1)
            match = match._replace(lag_s=-at_start_s, drift=-slope)
        count *= 2
    swing_apart_s = swing_s[rows] - (one_swing_s[after - 1] + one_swing_s[after]) / 2
    return np.array([other_s[rows], late_s, swing_apart_s, cycle_s[rows]])


def _trimmed_mean(run: Floats) -> Floats:
    """Without the tenth of its strides that are earliest and the tenth that are latest, as in a stumble."""
    order, cut = np.argsort(run[1]), run.shape[1] // 10
    return run[:, order[cut : len(order) - cut]].mean(axis=1)
