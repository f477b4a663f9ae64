"""Placing a reference that has no running clock: only durations, or passes that each start at zero.

Its rows follow the sensor's strides in order, but any may be missing, and nothing but the values shows where.
That is a hidden Markov model whose state is the sensor's stride, solved by the forward-backward algorithm.
"""

import numpy as np

from gaitee.analysis.reference import rhythm
from gaitee.analysis.reference.pairing import Gait, Pairing, evidences, same_strides
from gaitee.core.arrays import Floats, Ints
from gaitee.core.statistics import robust_sd, scatter_sd

# The chance that the next row is the same stride again, the next one, or two or three further on.
MOVES = np.array([0.01, 0.92, 0.045, 0.015])
# The rest is that of a leap to any later stride. At the end of a pass it is certain.
LEAP = 1 - MOVES.sum()
# A pair that is less likely than this is not compared.
SURE = 0.9
# The differences between the systems are estimated, and the rows placed anew, this many times.
ROUNDS = 3
# They are taken as no smaller than this share of the strides' own scatter.
FINEST_SHARE = 0.1
# Rows times strides: an hour of each, which takes 200 MB.
MOST_CELLS = 12_000_000


def pair_in_order(sensor: Gait, reference: Gait) -> Pairing:
    count = len(sensor.time_s)
    leaps = np.where(np.diff(reference.passes, prepend=reference.passes[0]) != 0, 1.0, LEAP)
    stride = np.full(len(leaps), -1)
    for _ in range(ROUNDS):
        chances = _forward_backward(_fits(sensor, reference, stride), leaps)
        state = chances.argmax(axis=1)
        stride = np.where((state > 0) & (state <= count), state - 1, -1)
    unsure = (chances.max(axis=1) < SURE) & (stride >= 0)
    time_s = np.where(stride >= 0, sensor.time_s[stride], np.nan)
    paired = same_strides(sensor, reference, time_s, stride)
    told = evidences(sensor, reference, paired)
    first = np.flatnonzero(paired >= 0)[:1]
    return Pairing(
        time_s,
        paired,
        unsure,
        evidence=rhythm.together(told) - _cost(stride, leaps, count),
        of_cycles=told[0],
        share=int(np.sum(paired >= 0)) / max(int(np.sum(stride >= 0)), 1),
        offset_s=float(np.sum((time_s - reference.time_s)[first])),
    )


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
            best = int(np.argmin([np.nan_to_num(robust_sd(each), nan=np.inf) for each in apart]))
            if not np.isfinite(apart[best]).any():
                continue
            values, bias = readings[best], float(np.nanmedian(apart[best]))
            spread = max(robust_sd(apart[best]), FINEST_SHARE * scatter)
        # Student's t with 4 degrees of freedom, so that one odd value does not break a run.
        fit = (1 + ((values[:, None] - bias - known) / spread) ** 2 / 4) ** -2.5
        fits[:, 1:-1][:, np.isfinite(own)] *= np.nan_to_num(fit / fit.mean(axis=1, keepdims=True), nan=1.0)
    return fits


def _forward_backward(fits: Floats, leaps: Floats) -> Floats:
    """The chance of each state for each row."""
    rows, states = fits.shape

    def moved(chance: Floats, leap: float, backward: bool) -> Floats:
        """Both ends of the line of states hold on to their rows, so it is the same from either side."""
        chance = chance[::-1] if backward else chance
        inner = np.append(chance[0] * LEAP, chance[1:])
        stepped = np.convolve(inner, MOVES)
        result = stepped[:states] * (1 - leap) + (np.cumsum(chance) - chance) * leap / states
        result[0] = chance[0]
        result[-1] = (
            chance[-1] + (result[-1] + stepped[states:].sum() - chance[-1] * (1 - leap) * MOVES.sum()) * LEAP
        )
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
