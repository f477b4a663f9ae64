"""When a program started in a recording, and how long its clock was held in each pause.

Both are found from the measured speed and grade. A search over all offsets compares them with the settings.
The best few are then refined with each stage at its own measured level, where only the times of change count.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats, Ints
from gaitee.treadmill import misfit
from gaitee.treadmill.misfit import REFINE_S, SHIFTS_S, STEP_S, Bias
from gaitee.treadmill.pause_clock import EDGE_S, Chains, Choice, choices
from gaitee.treadmill.pauses import Pause, Walking
from gaitee.treadmill.program import Program

# The settings still count after refinement, or stages of equal length could be swapped.
SETTING_WEIGHT = 0.5
CANDIDATES, LIKELY_BOUTS = 4, 3
# An offset is ambiguous if another, further away than TOLERANCE_S, fits worse by less than a second of a
# plainly wrong speed.
RIVAL_LOSS_S, TOLERANCE_S = 0.7, 4.0
# One that rests on other changes altogether may fit worse by a whole change of setting.
DISTANT_LOSS_S, OTHER_START_LOSS_S = 8.0, 3.0

# A shift by a stage, or a held clock, can make up for a sensor that reads high or low. So an error that all
# stages have in common counts as one misfit of this length, and not for all their time.
COMMON_BIAS_S = 90.0
# The best placing seldom changes once the bias has been taken out twice.
ROUNDS = 3
# A program is usually walked to its end, and begins with a bout, which may be all there is to go by where
# pauses hide the changes of setting: the loss of each second by which it does not, and its limit.
UNUSUAL_END_LOSS, UNUSUAL_END_LIMIT = 0.4, 5.0
# What the clock did is told if the alternative fits worse by this share of the time between the two, or by
# this loss.
TOLD_SHARE, TOLD_LOSS_S = 0.2, 4.0
# Of a day's pauses, only this many that lie nearest to the program are looked at.
MOST_PAUSES = 60


class Hold(NamedTuple):
    pause: Pause
    held_s: float  # by which all later stages begin later; below 0 for a rest that was cut short
    told: bool  # whether the recording rules out that the clock did otherwise


class Alignment(NamedTuple):
    offset_s: float  # of the program's start, from the recording's first sample
    rival_s: float | None  # the furthest offset that fits about as well
    holds: list[Hold]


def align_program(
    timeline: pd.DataFrame, walking: Walking, program: Program, offset_s: float | None = None
) -> Alignment:
    """Of a whole recording. An `offset_s` that is given stands."""
    if len(walking.pauses) > MOST_PAUSES:
        middle_s = align_program(timeline, walking._replace(pauses=[]), program, offset_s).offset_s
        middle_s += program.edges_s[[0, -1]].mean()
        nearest = sorted(walking.pauses, key=lambda pause: abs(pause.start_s - middle_s))[:MOST_PAUSES]
        walking = walking._replace(pauses=sorted(nearest))
    if offset_s is not None and not walking.pauses:
        return Alignment(offset_s, None, [])
    search = _Search(timeline, walking, program, offset_s)
    fits = search.fits()
    best = _best(fits)
    held_s = STEP_S * np.diff(best.chain)
    holds = [Hold(pause, float(held_s[k]), _told(fits, best, k)) for k, pause in enumerate(walking.pauses)]
    if offset_s is not None:
        return Alignment(offset_s, None, holds)
    found_s = float(search.offsets_s[best.chain[0]])
    return Alignment(found_s, _rival_s(fits, best, search.offsets_s), holds)


class _Placing(NamedTuple):
    """One way to lay the program on the recording."""

    chain: tuple[int, ...]  # the offset of each bout
    firsts: Ints  # the offsets that were tried for the first bout
    losses: Floats  # the least with each of them
    bias: Bias


class _Search:
    def __init__(
        self, timeline: pd.DataFrame, walking: Walking, program: Program, given_s: float | None
    ) -> None:
        self.program, pauses = program, walking.pauses
        self.time_s, self.values = misfit.sampled(timeline)
        self.first_s = self.time_s[0] - STEP_S / 2
        earliest_s = np.floor(self.first_s - program.edges_s[-1])
        self.offsets_s = np.arange(earliest_s, self.time_s[-1] - program.edges_s[0], STEP_S)
        self.bouts = np.searchsorted(self.time_s, [-np.inf, *(pause.end_s for pause in pauses), np.inf])
        self.choices = [choices(pause, program, self.offsets_s) for pause in pauses]

        # A walker may leave the belt before the program ends, so the time after the last stride says nothing.
        # Nor does that of a pause, whose loss comes with its `choices`.
        breaks = [*((pause.slowing_s, pause.at_pace_s) for pause in pauses), (walking.last_s, np.inf)]
        self.paused = np.searchsorted(np.maximum.accumulate(np.ravel(breaks)), self.time_s) % 2 == 1
        self.walked = np.where(self.paused, np.nan, self.values)

        # A program often begins with one of the first bouts, however badly a biased sensor fits it there.
        begun_s = [pause.end_s for pause in (walking.wait, *pauses)]
        with_bout_s = np.subtract(begun_s, program.next_walking_s(program.edges_s[:1]))
        self.likely = np.searchsorted(self.offsets_s[:-1], with_bout_s[:LIKELY_BOUTS]).tolist()

        # Of offsets that fit equally well, the nearest to zero is taken.
        self.prior = np.zeros((len(pauses) + 1, len(self.offsets_s)))
        self.prior[0] = 1e-6 * np.abs(self.offsets_s)
        if given_s is not None:
            others = np.arange(len(self.offsets_s)) != np.argmin(np.abs(self.offsets_s - given_s))
            self.prior[0, others] = np.inf
        unwalked_s = program.walking_s(program.edges_s[-1:]) - program.walking_s(
            walking.last_s - self.offsets_s
        )
        self.prior[-1] += np.minimum(UNUSUAL_END_LOSS * unwalked_s, UNUSUAL_END_LIMIT)
        if pauses:
            off_start_s = np.abs(self.offsets_s - with_bout_s[:, None]).min(axis=0)
            self.prior[0] += np.minimum(UNUSUAL_END_LOSS * off_start_s, UNUSUAL_END_LIMIT)
        self._levels: dict[tuple[int, ...], Floats] = {}

    def fits(self) -> list[_Placing]:
        """The best placings. Each round takes out the bias of the best so far, and tries its alternatives."""
        coarse, free = self._coarse(Bias()), [each.every for each in self.choices]
        fits = self._refined(coarse, free)
        if self.choices:
            fits += self._refined(coarse, [each.ran_on for each in self.choices])
            fits += self._refined(coarse, [each.stopped for each in self.choices])
        for bout, first in enumerate(self.likely):
            # No later pause can have moved this bout, so it shows the bias whatever the clock did in them.
            samples = slice(*self.bouts[bout : bout + 2])
            clock_s = self.time_s[samples] - self.offsets_s[first]
            coarse = self._coarse(misfit.common_bias(self.walked[:, samples], self.program, clock_s))
            chains = Chains(coarse + self.prior, free)
            if np.isfinite(chains.losses[first]):
                fits.append(self._fit(chains.best_from(first), coarse, free))
        for _ in range(ROUNDS):
            best = _best(fits)
            coarse = self._coarse(best.bias)
            fits += self._refined(coarse, free)
            for k, each in enumerate(self.choices):
                ran_on, at = best.chain[k] == best.chain[k + 1], best.chain[k]
                # A rest that went as planned needs no second opinion.
                if not ran_on or each.ran_on[0].loss[at] > EDGE_S:
                    other = each.stopped if ran_on else each.ran_on
                    fits += self._refined(coarse, [*free[:k], other, *free[k + 1 :]], widely=False)
            if _best(fits).chain == best.chain:
                break
        return fits

    def _coarse(self, bias: Bias) -> Floats:
        """(bouts, offsets): the weighted loss against the settings."""
        values = bias.taken_from(self.walked)
        starts = np.round((self.offsets_s - self.first_s) / STEP_S).astype(np.int64)
        return SETTING_WEIGHT * np.array(
            [
                misfit.setting_losses(values[:, first:stop], self.program, starts - first)
                for first, stop in pairwise(self.bouts)
            ]
        )

    def _refined(self, coarse: Floats, allowed: list[list[Choice]], widely: bool = True) -> list[_Placing]:
        chains = Chains(coarse + self.prior, allowed)
        firsts = {int(np.argmin(chains.losses))}
        if widely:
            firsts |= _candidates(self.offsets_s, chains.losses) | set(self.likely)
        possible = sorted(first for first in firsts if np.isfinite(chains.losses[first]))
        return [self._fit(chains.best_from(first), coarse, allowed) for first in possible]

    def _fit(self, near: tuple[int, ...], coarse: Floats, allowed: list[list[Choice]]) -> _Placing:
        if near not in self._levels:
            samples = self.values, self.paused, self.program
            self._levels[near] = misfit.level_losses(*samples, self._clock_s(near), self.bouts)
        tried = np.add.outer(near, np.round(SHIFTS_S / STEP_S).astype(np.int64))
        bout, shift = np.nonzero((tried >= 0) & (tried < len(self.offsets_s)))
        levels = np.full(coarse.shape, np.inf)
        levels[bout, tried[bout, shift]] = self._levels[near][bout, shift]
        chains = Chains(levels + coarse + self.prior, allowed)
        chain, firsts = chains.best_from(int(np.argmin(chains.losses))), tried[0, shift[bout == 0]]

        # Placings are compared each with its own bias, in place of the one that the search took out.
        clock_s = self._clock_s(chain)
        bias = misfit.common_bias(self.walked, self.program, clock_s)
        raw, own = (
            misfit.setting_loss(b.taken_from(self.walked), self.program, clock_s) for b in (Bias(), bias)
        )
        share = min(1.0, COMMON_BIAS_S / (STEP_S * np.sum(self.walked[0] > 0)))
        change = SETTING_WEIGHT * (own + share * (raw - own)) - coarse[np.arange(len(chain)), chain].sum()
        return _Placing(chain, firsts, chains.losses[firsts] + change, bias)

    def _clock_s(self, chain: tuple[int, ...]) -> Floats:
        """The program's time at each sample."""
        return self.time_s - np.repeat(self.offsets_s[list(chain)], np.diff(self.bouts))


def _candidates(offsets_s: Floats, loss: Floats) -> set[int]:
    """The best few offsets that lie apart, and both ends of the range that fits about as well as the best."""
    alike, left = np.flatnonzero(loss <= loss.min() + SETTING_WEIGHT * DISTANT_LOSS_S), loss.copy()
    found = {int(alike[0]), int(alike[-1])}
    for _ in range(CANDIDATES):
        found.add(at := int(np.argmin(left)))
        left[np.abs(offsets_s - offsets_s[at]) <= REFINE_S] = np.inf
    return found


def _best(fits: list[_Placing]) -> _Placing:
    return min(fits, key=lambda fit: fit.losses.min())


def _rival_s(fits: list[_Placing], best: _Placing, offsets_s: Floats) -> float | None:
    best_s, found = offsets_s[best.chain[0]], []
    for fit in fits:
        # A placing with other holds shares the later changes with the best, and differs in its start alone.
        same_holds = np.array_equal(np.diff(fit.chain), np.diff(best.chain))
        distant = np.abs(offsets_s[fit.firsts] - best_s) > REFINE_S
        margin = np.where(distant, DISTANT_LOSS_S if same_holds else OTHER_START_LOSS_S, RIVAL_LOSS_S)
        found.append(offsets_s[fit.firsts[fit.losses <= best.losses.min() + margin]])
    rivals_s = np.concatenate(found)
    furthest_s = rivals_s[np.argmax(np.abs(rivals_s - best_s))]
    return float(furthest_s) if abs(furthest_s - best_s) > TOLERANCE_S else None


def _told(fits: list[_Placing], best: _Placing, pause: int) -> bool:
    """Whether every placing in which the clock ran on in this pause, or else did not, is clearly worse."""
    held_s = STEP_S * np.diff(best.chain)[pause]
    for fit in fits:
        other_s = STEP_S * np.diff(fit.chain)[pause]
        apart_s, worse = abs(other_s - held_s), fit.losses.min() - best.losses.min()
        if 0 in (other_s, held_s) and apart_s >= EDGE_S and worse < min(TOLD_SHARE * apart_s, TOLD_LOSS_S):
            return False
    return True
