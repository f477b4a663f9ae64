"""Placing a reference that has no running clock: only durations, passes that each start at zero, or a jump.

Its rows follow the sensor's strides in order, but any may be missing, and nothing but the values shows where.
That is a hidden Markov model whose state is the sensor's stride, solved by the forward-backward algorithm.
"""

import numpy as np
import pandas as pd

from gaitee.analysis.reference import rhythm
from gaitee.analysis.reference.cycles import SKIPPED_CYCLES
from gaitee.analysis.reference.pairing import (
    CLEAR_CORRELATION,
    Gait,
    Pairing,
    evidences,
    same_strides,
    spread_sd,
)
from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.statistics import scatter_sd

# The chance that the next row is the same stride again, the next one, or two or three further on.
MOVES = np.array([0.003, 0.94, 0.035, 0.012])
# The rest is that of a leap to any later stride. At the end of a pass it is certain.
LEAP = 1 - MOVES.sum()
# A pair that is less likely than this is not compared.
SURE = 0.9
# A warning is due if more than this share is left out for that, or if rows are missing and the cycles are
# noisy. A real walkway's correlated by 0.5, and with 7 % of its rows missing 12 % of its pairs were wrong.
UNSURE_SHARE = 0.1
# The differences between the systems are estimated, and the rows placed anew, this many times.
ROUNDS = 3
# They are taken as no smaller than this share of the strides' own scatter.
FINEST_SHARE = 0.1
# The offset is that of the first pairs, before missing rows can have moved it.
FIRST_PAIRS = 5
# The parameters of a stride vary partly together, so each counts for this much of an independent one.
WEIGHT = 0.75
# Rows times strides: an hour of each, which takes 200 MB.
MOST_CELLS = 12_000_000


def pair_in_order(sensor: Gait, reference: Gait) -> Pairing:
    count = len(sensor.time_s)
    apart = np.diff(reference.time_s) > SKIPPED_CYCLES * reference.usual_s
    leaps = np.append(LEAP, np.where((np.diff(reference.passes) != 0) | apart, 1.0, LEAP))
    stride = np.full(len(leaps), -1)
    for _ in range(ROUNDS):
        chances = _forward_backward(_fits(sensor, reference, stride), leaps)
        state = chances.argmax(axis=1)
        stride = np.where((state > 0) & (state <= count), state - 1, -1)
    stride, unsure = _straightened(stride, (chances.max(axis=1) >= SURE) & (stride >= 0))
    time_s = np.where(stride >= 0, sensor.time_s[stride], np.nan)
    paired = same_strides(sensor, reference, time_s, stride)
    told = evidences(sensor, reference, paired, None)
    first = np.flatnonzero((paired >= 0) & ~unsure)[:FIRST_PAIRS]
    rows = paired >= 0
    clear = rhythm.correlation(sensor.cycle_s[paired[rows]], reference.cycle_s[rows]) > CLEAR_CORRELATION
    slips = np.any(np.diff((paired - np.arange(len(paired)))[rows & ~unsure]))
    return Pairing(
        time_s,
        paired,
        unsure,
        evidence=rhythm.together(told) - _cost(stride, leaps, count),
        share=int(np.sum(paired >= 0)) / max(int(np.sum(stride >= 0)), 1),
        offset_s=float(np.median((time_s - reference.time_s)[first])) if len(first) else 0.0,
        blurred=bool(unsure.sum() > UNSURE_SHARE * rows.sum() or (slips and not clear)),
    )


def _straightened(stride: Ints, sure: Bools) -> tuple[Ints, Bools]:
    """The strides, and which are unsure.

    Between two sure pairs with no row missing, all are sure: dropping those that fit badly would flatter the
    sensor.
    """
    rows = np.arange(len(stride))
    ahead = pd.Series(stride - rows).where(sure)
    between = (ahead.ffill() == ahead.bfill()).to_numpy()
    stride = np.where(between, rows + ahead.ffill().fillna(0).to_numpy(int), stride)
    return stride, ~between & (stride >= 0)


def _fits(sensor: Gait, reference: Gait, stride: Ints) -> Floats:
    """How much better each row fits each stride than it does the average one.

    The first and last column stand for the time before and after the sensor's strides.
    """
    rows, fits = stride >= 0, np.ones((len(stride), len(sensor.time_s) + 2))
    series = [(sensor.cycle_s, [reference.cycle_s])]
    if rows.any():
        shared = [name for name in reference.witnesses if name in sensor.witnesses]
        series += [(sensor.witnesses[name][0], reference.witnesses[name]) for name in shared]
    for own, readings in series:
        known = own[np.isfinite(own)]
        if len(known) < 2 or not (scatter := scatter_sd(known)) > 0:
            continue
        values, bias, spread = readings[0], 0.0, scatter / 2
        if rows.any():
            apart = [each[rows] - own[stride[rows]] for each in readings]
            best = int(np.argmin([np.nan_to_num(spread_sd(each), nan=np.inf) for each in apart]))
            if not np.isfinite(apart[best]).any():
                continue
            values, bias = readings[best], float(np.nanmedian(apart[best]))
            spread = max(spread_sd(apart[best]), FINEST_SHARE * scatter)
        # Student's t with 4 degrees of freedom, so that one odd value does not break a run.
        fit = (1 + ((values[:, None] - bias - known) / spread) ** 2 / 4) ** -2.5
        fits[:, 1:-1][:, np.isfinite(own)] *= (
            np.nan_to_num(fit / fit.mean(axis=1, keepdims=True), nan=1.0) ** WEIGHT
        )
    return fits


def _forward_backward(fits: Floats, leaps: Floats) -> Floats:
    """The chance of each state for each row."""
    rows, states = fits.shape

    def moved(chance: Floats, leap: float, backward: bool) -> Floats:
        """The two end states keep their rows, and are entered or left as rarely as a leap."""
        chance = chance[::-1] if backward else chance
        stepped = np.convolve(np.append(LEAP * chance[0], chance[1:-1]), MOVES) * (1 - leap)
        result = stepped[:states] + (np.cumsum(chance) - chance) * leap / states
        result[0], result[-1] = chance[0], chance[-1] + LEAP * (result[-1] + stepped[states:].sum())
        return result[::-1] if backward else result

    chances, chance = np.empty_like(fits), np.ones(states)
    for row in range(rows):
        chance = fits[row] * (moved(chance, leaps[row], False) if row else chance)
        chances[row] = chance = chance / chance.sum() + 1e-200
    chance = np.ones(states)
    for row in range(rows - 1, 0, -1):
        chance = moved(chance * fits[row], leaps[row], True)
        chance = chance / chance.sum() + 1e-100
        chances[row - 1] *= chance
    return chances / chances.sum(axis=1, keepdims=True)


def _cost(stride: Ints, leaps: Floats, count: int) -> float:
    """−ln of the chance of this path, which the evidence must outweigh: with enough leaps anything fits."""
    moves, leaps = np.diff(stride[stride >= 0]), leaps[stride >= 0][1:]
    small = (moves >= 0) & (moves < len(MOVES))
    chance = np.where(small, MOVES[np.where(small, moves, 0)], 0) * (1 - leaps) + leaps / count
    return float(-np.log(chance).sum())
