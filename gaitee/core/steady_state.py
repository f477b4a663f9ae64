"""Stages of constant work, and the part of each in which oxygen uptake and heart rate are steady."""

from collections.abc import Callable
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gaitee.core.arrays import Bools, Floats, Ints, runs
from gaitee.core.spans import Span

# Oxygen uptake, with its time constant of 42 s, has made 94 % of a change after this long.
SETTLING_S = 120.0
# A steady state is read in a stage's last minute. Less than half a minute holds too few breaths.
READING_S, SHORTEST_READING_S = 60.0, 30.0

# Stages are sought in means over this long.
EPOCH_S = 5.0
# A belt, and with it the demand, reaches a new level with about this time constant.
BELT_LAG_S = 5.0
SHORTEST_STAGE_S = 60.0
# Pieces may be this short, so that a pause becomes a piece of its own and joins no stage.
SHORTEST_PIECE_S = 20.0
# An hour. Without a limit, the search through a day's recording would take minutes.
LONGEST_PIECE_EPOCHS = 720
# What a split must gain at least, in squared relative error: two stages of three minutes that are 6 % apart.
SMALLEST_GAIN = 0.065
# Noise grows with MET, except that breathing at rest is as uneven as on a slow walk.
NOISE_FLOOR_MET = 2.5
# A piece that drifts by this share from end to end, and by this many standard errors, is part of a ramp.
LARGEST_DRIFT, DRIFT_ERRORS = 0.06, 4.0


class SteadyPart(NamedTuple):
    """A stage is read from `from_s` to its end; `reached` says whether that is a steady state."""

    from_s: Floats
    reached: Bools


def steady_part(start_s: ArrayLike, end_s: ArrayLike, reading_s: float = READING_S) -> SteadyPart:
    """A stage's last `reading_s`, but nothing of its first two minutes.

    Where that leaves under half a minute there is no steady state, and the last half is read instead.
    """
    start, end = np.asarray(start_s, dtype=np.float64), np.asarray(end_s, dtype=np.float64)
    reached = end - start >= SETTLING_S + SHORTEST_READING_S
    earliest_s = np.where(reached, start + SETTLING_S, np.minimum((start + end) / 2, end))
    return SteadyPart(np.maximum(earliest_s, end - reading_s), reached)


def steady_part_within(stages: pd.DataFrame, part_s: Span) -> pd.DataFrame:
    """The `stages` with `from_s` and `to_s`, between which they are read in `part_s`, and `steady`.

    Uptake settles from a stage's own start, also where that lies before the part. A stage of which the part
    holds too little to be read gets NaN.
    """
    start_s, to_s = stages["start_s"].to_numpy(), np.minimum(stages["end_s"].to_numpy(), part_s[1])
    from_s, reached = steady_part(start_s, to_s)
    held_s = to_s - np.maximum(start_s, part_s[0])
    read = held_s >= np.minimum(SHORTEST_READING_S, stages["end_s"].to_numpy() - start_s) - 1e-6
    from_s, to_s = np.where(read, [np.maximum(from_s, part_s[0]), to_s], np.nan)
    return stages.assign(from_s=from_s, to_s=to_s, steady=reached & read)


def find_stages(
    edges_s: Floats, met: Floats, *, lag_s: float = BELT_LAG_S, shortest_s: float = SHORTEST_STAGE_S
) -> pd.DataFrame:
    """`stage`, `start_s` and `end_s` of each stretch in which `met` approaches one level and holds it.

    `met` has a mean for each epoch of `EPOCH_S` between `edges_s`, and NaN where it is unknown. `lag_s` is
    the time constant with which it follows a change of work.
    """
    # Bridging a hole of an epoch or two keeps a stumble from splitting its stage.
    met = pd.Series(met).interpolate(limit=2, limit_area="inside").to_numpy()
    keep = float(np.exp(-EPOCH_S / lag_s))
    pieces = [
        (first + start, first + end)
        for first, last in runs(np.isfinite(met))
        for start, end in pairwise(_borders(met[first:last], keep))
        if (end - start) * EPOCH_S >= shortest_s and not _drifts(met[first + start : first + end], keep)
    ]
    start_s, end_s = edges_s[np.array(pieces, dtype=np.int64).reshape(-1, 2).T]
    return pd.DataFrame({"stage": np.arange(1, len(pieces) + 1), "start_s": start_s, "end_s": end_s})


def partition(
    count: int, explained: Callable[[Ints, int], Floats], penalty: float, shortest: int, longest: int
) -> list[int]:
    """The borders of the split with the least squared error plus a penalty a piece (optimal partitioning).

    `explained(starts, end)` is the sum of squares that one piece explains, from each start to the end.
    """
    cost = np.append(0.0, np.full(count, np.inf))
    previous = np.zeros(count + 1, dtype=int)
    for end in range(shortest, count + 1):
        starts = np.arange(max(0, end - longest), end - shortest + 1)
        totals = cost[starts] - explained(starts, end) + penalty
        previous[end], cost[end] = starts[totals.argmin()], totals.min()
    borders = [count]
    while borders[-1]:
        borders.append(int(previous[borders[-1]]))
    return borders[::-1]


def _borders(met: Floats, keep: float) -> list[int]:
    count, shortest = len(met), round(SHORTEST_PIECE_S / EPOCH_S)
    if count < 2 * shortest:
        return [0, count]
    usual = pd.Series(met).rolling(9, center=True, min_periods=1).median()
    scale = usual.clip(lower=NOISE_FLOOR_MET).to_numpy()
    # Differences over four epochs see through a cart's own smoothing; 1.05 turns their median into a sigma.
    noise = 1.05 * np.median(np.abs(met[shortest:] - met[:-shortest]) / scale[shortest:])
    penalty = max(SMALLEST_GAIN, 4 * noise**2 * np.log(count))
    explained = _approach_fit(met, scale**-2, keep)
    return partition(count, explained, penalty, shortest, LONGEST_PIECE_EPOCHS)


def _approach_fit(met: Floats, weights: Floats, keep: float) -> Callable[[Ints, int], Floats]:
    """The weighted sum of squares that `level + step × keep^epoch` explains, from each start to an end."""

    def tail_sums(values: Floats, fade: float) -> Floats:
        # scipy's filter would do, but to import it takes as long as a whole analysis.
        sums = accumulate(values[::-1].tolist(), lambda later, value: value + fade * later, initial=0.0)
        return np.array(list(sums))[::-1]

    terms = [(weights, 1.0), (weights * met, 1.0), (weights, keep), (weights * met, keep), (weights, keep**2)]
    tails = [(tail_sums(values, fade), fade) for values, fade in terms]

    def explained(starts: Ints, end: int) -> Floats:
        w, wy, wx, wxy, wxx = (tail[starts] - fade ** (end - starts) * tail[end] for tail, fade in tails)
        return wy**2 / w + (wxy - wx * wy / w) ** 2 / (wxx - wx**2 / w)

    return explained


def _drifts(met: Floats, keep: float) -> bool:
    """Whether a straight trend remains beside the approach to a level."""
    epoch = np.arange(len(met))
    design = np.column_stack([epoch / len(met), np.ones(len(met)), keep**epoch])
    solver = np.linalg.pinv(design)
    fitted = solver @ met
    scatter = np.sqrt(np.sum((met - design @ fitted) ** 2) / max(len(met) - 3, 1))
    error = scatter * np.linalg.norm(solver[0])
    return bool(abs(fitted[0]) > max(LARGEST_DRIFT * max(met.mean(), NOISE_FLOOR_MET), DRIFT_ERRORS * error))
