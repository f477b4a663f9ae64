"""Which of a reference's feet each sensor is, and where its strides lie; or why that cannot be said."""

from collections.abc import Mapping
from itertools import permutations, product
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.reference import rhythm
from gaitee.analysis.reference.by_clock import likely_offsets, pair_at
from gaitee.analysis.reference.by_order import MOST_CELLS, pair_in_order
from gaitee.analysis.reference.cycles import Cycles
from gaitee.analysis.reference.pairing import (
    CLOSE_CYCLES,
    SAME_CYCLES,
    Gait,
    Pairing,
    agrees_throughout,
    is_other_foot,
    nearest,
)
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.statistics import scatter_sd

# Beyond ln of the number of offsets that were tried: a chance of 1 in 1,000 that another walk passes.
NEEDED_EVIDENCE = 7.0
# The best offset must be this far ahead of any other.
LEAD_EVIDENCE = 4.0
# Of the strides that fall within the other system's, this share must be paired. Their ends must scatter by
# less than this share of a cycle; those of a sensor and a walkway do so by 0.01.
PAIRED_SHARE, TIMING_CYCLES = 0.7, 0.04
# The two feet of a walk vary partly together, so the second adds this share of its evidence.
SECOND_FOOT = 0.5
# Two systems differ in a stride's time by about this, as an SD.
USUAL_ERROR_S = 0.012
# A stated offset is confirmed by this much evidence, and refuted by less than that where this much was due.
CONFIRMING_EVIDENCE, REFUTING_EVIDENCE, DUE_EVIDENCE = 7.0, 3.0, 20.0
# A stated offset may be off by this share of a cycle. Any more, and it would suit the other foot.
STATED_CYCLES = 0.3
# Quartz clocks differ by less.
UNCONFIRMED_DRIFT = 0.001


class Placed(NamedTuple):
    """One sensor against the reference's `rows`, which are labels of `Cycles.rows`."""

    rows: pd.Index
    pairing: Pairing
    confirmed: bool = True


class _FootSearch(NamedTuple):
    """One sensor against one of the reference's feet."""

    sensor: Gait
    reference: Gait
    rows: pd.Index
    of_steps: bool  # of both feet, without sides
    tried: list[Pairing]

    @property
    def needed(self) -> float:
        return NEEDED_EVIDENCE + float(np.log(len(self.sensor.time_s) + len(self.reference.time_s)))

    def holds(self, pairing: Pairing) -> bool:
        scatter_s = pairing.timing_sd_s or 0.0
        on_time = scatter_s < TIMING_CYCLES * self.sensor.usual_s and not pairing.wanders
        return pairing.share >= PAIRED_SHARE and on_time

    def rivals(self, pairing: Pairing) -> list[Pairing]:
        def differs(other: Pairing) -> bool:
            shared = (other.stride == pairing.stride) & (other.stride >= 0)
            return bool(shared.sum() <= np.sum(other.stride >= 0) / 2)

        return [each for each in self.tried if differs(each) and self.holds(each)]

    def leads(self, pairing: Pairing) -> bool:
        return all(pairing.evidence > each.evidence + LEAD_EVIDENCE for each in self.rivals(pairing))

    @property
    def best(self) -> Pairing | None:
        return max(filter(self.holds, self.tried), key=lambda each: each.evidence, default=None)

    @property
    def found(self) -> Pairing | None:
        best = self.best
        return best if best and best.evidence > self.needed and self.leads(best) else None

    @property
    def hopeful(self) -> Pairing | None:
        """The best, if it is more than chance would give at one offset."""
        best = self.best
        return best if best and best.evidence > NEEDED_EVIDENCE else None

    @property
    def suits_other_foot(self) -> bool:
        best = self.hopeful
        return bool(best and not self.of_steps and is_other_foot(self.sensor, self.reference, best.stride))

    @property
    def unlike(self) -> bool:
        """Whether the sensor has no stride that is about as long as the reference's usual one."""
        apart = np.abs(self.sensor.cycle_s / self.reference.usual_s - 1)
        return bool(np.isfinite(self.reference.cycle_s).any() and not (apart < TIMING_CYCLES).any())

    @property
    def due(self) -> float:
        """The evidence that the right walk would give, for so many strides that vary so much."""
        cycles_s = [each.cycle_s[np.isfinite(each.cycle_s)] for each in (self.sensor, self.reference)]
        count = min(map(len, cycles_s))
        if count < rhythm.FEWEST_STRIDES:
            return 0.0
        scatter_s = min(map(scatter_sd, cycles_s))
        return rhythm.of_correlation(scatter_s / np.hypot(scatter_s, USUAL_ERROR_S), count)


Choice = dict[str, _FootSearch]


def search(feet: Mapping[str, pd.DataFrame], cycles: Cycles) -> list[Choice]:
    """Each way to give the sensors the reference's feet, beginning with the one that their names suggest."""
    rows = cycles.rows
    sides = rows["foot"] if rows["foot"].any() or cycles.clocked else rows["chain"] % 2
    tracks = {str(side): own for side, own in rows.groupby(sides)}
    searches = {
        (foot, side): _searched(Gait.of(strides), own, cycles)
        for (foot, strides), (side, own) in product(feet.items(), tracks.items())
    }
    if list(tracks) == [""] and rows["chain"].nunique() > 1:
        return [{foot: searches[foot, ""] for foot in feet}]
    count = min(len(feet), len(tracks))
    ways = {
        tuple(sorted(zip(some, others, strict=True)))
        for some, others in product(permutations(feet, count), permutations(tracks, count))
    }
    # Two sensors that are not named left and right may be on one shoe.
    if count == 2 and set(feet) != {"left", "right"}:
        ways |= {tuple((foot, side) for foot in feet) for side in tracks}
    named = sorted(
        ways, key=lambda way: (-sum(foot == side for foot, side in way), -len({side for _, side in way}), way)
    )
    return [{foot: searches[foot, side] for foot, side in way} for way in named]


def strength(choices: list[Choice]) -> float:
    """The evidence of the best, beyond what chance gives."""
    return max(map(_strength, choices)) - NEEDED_EVIDENCE


def place(
    choices: list[Choice], cycles: Cycles, name: str, walk: str, offset_s: float | None
) -> dict[str, Placed]:
    """A foot that cannot be placed is left out. `name` is the reference's and `walk` the recording's."""
    tried = ((each, _found(each, cycles.clocked)) for each in choices)
    choice, found = max(tried, key=lambda each: (bool(each[1]), _strength(each[0])))
    # Where either side has two feet, the right pair is the stronger. A lone pair has nothing to beat.
    crossed = any(
        {foot, cycles.rows["foot"][each.rows[0]]} == {"left", "right"} for foot, each in found.items()
    )
    if (len(choices) == 1 or crossed) and any(each.suits_other_foot for each in choice.values()):
        if offset_s is None:
            raise InputError(
                f"{name} seems to list the other foot than that of {walk}. Give the strides of the foot with "
                "the sensor; if they are, " + _how_to_state()
            )
        found = {}
    if offset_s is None:
        if not found:
            raise _refusal(choice, name, walk, cycles.clocked)
        return found
    if not found:
        return _as_stated(choices, name, walk, offset_s)
    if all(
        abs(each.pairing.offset_s - offset_s) > _slack_s(choice[foot], each) for foot, each in found.items()
    ):
        offset = next(iter(found.values())).pairing.offset_s
        raise InputError(
            f"{name}: by the rhythm of the strides its clock read zero at {offset:.2f} s of {walk}, and "
            f"not at {offset_s:g} s. " + say("Correct {reference_offset_s}, or leave it out.")
        )
    return found


def _searched(sensor: Gait, rows: pd.DataFrame, cycles: Cycles) -> _FootSearch:
    reference = Gait.of(rows, cycles.others)
    tried = [pair_at(sensor, reference, each) for each in likely_offsets(sensor, reference)]
    if not cycles.clocked:
        # Durations add up to a clock only if none is missing, and their errors cancel.
        tried = [each for each in tried if (each.timing_sd_s or 0.0) < CLOSE_CYCLES * sensor.usual_s]
    result = _FootSearch(sensor, reference, rows.index, cycles.clocked and rows["chain"].nunique() > 1, tried)
    settled = cycles.clocked and result.best and agrees_throughout(sensor, reference, result.best.stride)
    if settled or result.of_steps or len(rows) * len(sensor.time_s) > MOST_CELLS:
        return result
    # A clock that jumps by a whole stride still pairs every stride, but from there on with its neighbour.
    in_order = pair_in_order(sensor, reference)
    by_clock = result.best.evidence if result.best else -np.inf
    better = result.holds(in_order) and in_order.evidence > max(by_clock + LEAD_EVIDENCE, result.needed)
    return result._replace(tried=[in_order]) if better else result


def _strength(choice: Choice) -> float:
    return sum(max(best.evidence, 0.0) for each in choice.values() if (best := each.best))


def _found(choice: Choice, clocked: bool) -> dict[str, Placed]:
    """Each foot by itself, since the sensors need not share a clock; and else with the other's help."""
    pairings = {foot: found for foot, each in choice.items() if (found := each.found)}
    if clocked and len(choice) == 2 and len(pairings) < 2:
        for first, second in permutations(choice):
            lead, other = choice[first].best, choice[second]
            if lead is None or lead.drift is None or not choice[first].leads(lead) or second in pairings:
                continue
            beside = pair_at(other.sensor, other.reference, lead.offset_s)
            near = abs(beside.offset_s - lead.offset_s) < SAME_CYCLES * other.sensor.usual_s
            both = lead.evidence + SECOND_FOOT * beside.evidence
            if near and other.holds(beside) and both > choice[first].needed and _stands(other, beside):
                pairings = {first: lead, second: beside}
    return {foot: Placed(each.rows, pairings[foot]) for foot, each in choice.items() if foot in pairings}


def _stands(searched: _FootSearch, pairing: Pairing) -> bool:
    """Whether the rhythm has nothing against a pairing that was found otherwise."""
    return pairing.evidence >= REFUTING_EVIDENCE or searched.due < DUE_EVIDENCE


def _slack_s(searched: _FootSearch, placed: Placed) -> float:
    drifted_s = abs(placed.pairing.drift or 0.0) * np.ptp(searched.reference.time_s)
    return float(STATED_CYCLES * searched.sensor.usual_s + drifted_s)


def _as_stated(choices: list[Choice], name: str, walk: str, offset_s: float) -> dict[str, Placed]:
    """The feet are those whose heel strikes lie nearest, and the offset is refined to their median."""

    def late_s(each: _FootSearch) -> float:
        time_s = each.reference.time_s + offset_s
        lates_s = each.sensor.time_s[nearest(each.sensor.time_s, time_s)] - time_s
        # The nearer half, since the other may be the other foot's steps.
        lates_s = lates_s[np.abs(lates_s) < each.sensor.usual_s / 2]
        nearer_s = lates_s[np.argsort(np.abs(lates_s))[: (len(lates_s) + 1) // 2]]
        return float(np.median(nearer_s)) if len(nearer_s) else each.sensor.usual_s

    choice = min(choices, key=lambda way: sum(abs(late_s(each)) for each in way.values()))
    placed = {}
    for foot, each in choice.items():
        pairing = pair_at(each.sensor, each.reference, offset_s + late_s(each), UNCONFIRMED_DRIFT)
        near = abs(pairing.offset_s - offset_s) < STATED_CYCLES * each.sensor.usual_s
        if near and each.holds(pairing) and _stands(each, pairing):
            placed[foot] = Placed(
                each.rows, pairing, pairing.evidence > CONFIRMING_EVIDENCE and each.leads(pairing)
            )
    if not placed:
        raise InputError(
            f"{name} does not have the strides of {walk} if its clock read zero at {offset_s:g} s. "
            + say("Check {reference_offset_s}, and that both files are of one walk.")
        )
    return placed


def _how_to_state() -> str:
    return say("give the time at which its clock read zero {with reference_offset_s}.")


def _refusal(choice: Choice, name: str, walk: str, clocked: bool) -> InputError:
    stated = _how_to_state()
    if any(each.best and each.best.evidence > each.needed for each in choice.values()):
        return InputError(f"{name} fits {walk} about equally well in two places. To choose, " + stated)
    if not clocked:
        return InputError(
            f"{name} cannot be placed in {walk} by the order of its rows. It belongs to another walk, or "
            "is too short or too noisy. Give it one running clock as heel_strike_s, or " + stated
        )
    hopeful = any(each.hopeful for each in choice.values())
    if not hopeful and any(each.due > 2 * each.needed or each.unlike for each in choice.values()):
        return InputError(
            f"{name} belongs to another walk than {walk}: at no offset do their strides vary together. "
            "Check that both files are of one trial."
        )
    count = max(min(len(each.rows), len(each.sensor.time_s)) for each in choice.values())
    return InputError(
        f"{name} cannot be placed in {walk}: its strides ({count} of a foot) are too few, too regular or "
        "too noisy to tell this walk from another. If both are of one walk, " + stated
    )
