"""A program as it really ran, on the recording's clock. Whatever needs a stage's times asks here."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats
from gaitee.core.steady_state import steady_part
from gaitee.treadmill.alignment import Hold, align_program
from gaitee.treadmill.pause_clock import EDGE_S
from gaitee.treadmill.pauses import Pause, Walking, find_walking
from gaitee.treadmill.program import Program

# A console counts down before a program or after a rest, and the walker steps on when the belt moves.
USUAL_WAIT_S, USUAL_WAIT_AFTER_REST_S = 10.0, 4.0
# A pause that is shorter than that still interrupts a stage which holds this share of it.
MOSTLY = 0.8

Clock = Literal["ran on", "stopped", "unknown"]


class Interruption(NamedTuple):
    pause: Pause
    rows: list[int]  # of the stages that it interrupts
    held_s: float
    clock: Clock


class SettingsLine(NamedTuple):
    """To draw: each field is (pieces, 2), at a piece's start and end. An interruption has no settings."""

    time_s: Floats
    speed_m_s: Floats
    grade_pct: Floats
    of_stages: Floats


class _Stop(NamedTuple):
    """The program's clock read `clock_s` for `held_s`, from `from_s` of the recording on."""

    clock_s: float
    from_s: float
    held_s: float


@dataclass(frozen=True, eq=False)
class ProgramRun:
    """The stages follow each other without a hole, so a stage includes the time for which it was held."""

    program: Program
    offset_s: float
    rival_s: float | None = None  # another offset that fits about as well
    last_s: float = np.inf  # when the walker left the belt, or it began to stop for good
    interruptions: tuple[Interruption, ...] = ()
    stops: tuple[_Stop, ...] = ()

    @property
    def edges_s(self) -> Floats:
        planned_s = self.program.edges_s
        return (
            planned_s + self.offset_s + sum(stop.held_s * (planned_s >= stop.clock_s) for stop in self.stops)
        )

    def clock_s(self, time_s: Floats) -> Floats:
        """What the program's clock read at these times of the recording."""
        held_s = (
            np.clip(time_s - from_s, 0, held_s) if held_s > 0 else held_s * (time_s >= from_s + held_s)
            for _, from_s, held_s in self.stops
        )
        return time_s - self.offset_s - sum(held_s)

    def interrupted(self, time_s: Floats) -> Bools:
        """Whether these times lie in an interruption, or in the belt's slowing and speeding up around one."""
        return np.searchsorted(self._breaks_s(), time_s, "right") % 2 == 1

    def halfway_s(self, from_s: Floats, to_s: Floats) -> Floats:
        """The times that halve what is not interrupted of these stretches."""
        knots_s = np.sort(np.concatenate([from_s, to_s, self._breaks_s()]))
        lengths_s = np.diff(knots_s) * ~self.interrupted((knots_s[:-1] + knots_s[1:]) / 2)
        passed_s = np.append(0, np.cumsum(lengths_s))
        return np.interp(np.interp([from_s, to_s], knots_s, passed_s).mean(axis=0), passed_s, knots_s)

    def pieces(self) -> pd.DataFrame:
        """The stages, cut where an interruption begins or ends: `row`, `start_s`, `end_s`, `interrupted`."""
        edges_s = self.edges_s
        cuts_s = np.unique(np.clip(np.append(edges_s, self._breaks_s()), edges_s[0], edges_s[-1]))
        middle_s = (cuts_s[:-1] + cuts_s[1:]) / 2
        rows = np.searchsorted(edges_s, middle_s) - 1
        interrupted = self.interrupted(middle_s) & (self.program.speed_m_s[rows] > 0)
        return pd.DataFrame(
            {"row": rows, "start_s": cuts_s[:-1], "end_s": cuts_s[1:], "interrupted": interrupted}
        )

    def settings_line(self, of_stages: Floats) -> SettingsLine:
        """`of_stages` has a further value for each stage, such as its oxygen demand."""
        pieces = self.pieces()
        rows, time_s = pieces["row"].to_numpy()[:, None], pieces[["start_s", "end_s"]].to_numpy()
        values = np.broadcast_arrays(*self.program.settings(rows, self.clock_s(time_s)), of_stages[rows])
        return SettingsLine(time_s, *np.where(pieces[["interrupted"]], np.nan, values))

    def unbroken(self) -> pd.DataFrame:
        """`stage`, `start_s` and `end_s` of the stretch of each stage in which to look for a steady state.

        Uptake falls in a pause and has to settle again. So that is the last stretch without an interruption
        that is long enough, or else the longest.
        """
        pieces = self.pieces()
        left = (pieces["start_s"] < self.last_s) & (self.last_s < pieces["end_s"] - EDGE_S)
        pieces.loc[left & (self.program.speed_m_s[pieces["row"]] > 0), "end_s"] = self.last_s
        length_s = (pieces["end_s"] - pieces["start_s"]).where(~pieces["interrupted"], -1.0)
        reached = steady_part(0, length_s).reached
        worth = length_s.where(~reached, length_s.max() + pieces.index + 1)
        chosen = pieces.loc[worth.groupby(pieces["row"]).idxmax()].reset_index(drop=True)
        end_s = chosen["end_s"].where(~chosen["interrupted"], chosen["start_s"])
        return pd.DataFrame({"stage": chosen["row"] + 1, "start_s": chosen["start_s"], "end_s": end_s})

    def held_stages(self) -> pd.DataFrame:
        """`unbroken` with the settings. A ramp has no steady state, and is left out."""
        program = self.program
        stages = self.unbroken().assign(set_speed_m_s=program.speed_m_s, set_grade_pct=program.grade_pct)
        return stages[~program.ramps]

    def _breaks_s(self) -> Floats:
        spans_s = [(each.pause.slowing_s, each.pause.at_pace_s) for each in self.interruptions]
        return np.maximum.accumulate(np.ravel(spans_s))


def find_run(analysis: Analysis, program: Program, offset_s: float | None = None) -> ProgramRun:
    """How `program` ran, by the whole recording of an analysis that has strides."""
    whole = analysis.whole
    walking = find_walking(whole, program)
    offset_s, rival_s, holds = align_program(whole.timeline, walking, program, offset_s)
    stops, interruptions, later_s = [], list(_late_start(walking, program, offset_s)), offset_s
    for hold in holds:
        if hold.held_s:
            stops.append(stop := _stop(hold, program, later_s))
            hold = hold._replace(held_s=stop.held_s)
            rows = [int(np.searchsorted(program.edges_s, stop.clock_s)) - 1]
            notable = program.speed_m_s[rows[0]] > 0 or abs(hold.held_s) > USUAL_WAIT_AFTER_REST_S
        else:
            rows = _stood_in(program, hold.pause.start_s - later_s, hold.pause.end_s - later_s)
            notable = hold.pause.seen and bool(rows)
        if notable:
            clock: Clock = "unknown" if not hold.told else "stopped" if hold.held_s else "ran on"
            interruptions.append(Interruption(hold.pause, rows, hold.held_s, clock))
        later_s += hold.held_s
    # On a ramp, a belt that slows down may be doing as it was told.
    last_row = np.searchsorted(program.edges_s[1:-1], walking.slowing_s - later_s)
    last_s = walking.last_s if program.speed_change_m_s[last_row] < 0 else walking.slowing_s
    return ProgramRun(program, offset_s, rival_s, last_s, tuple(interruptions), tuple(stops))


def _late_start(walking: Walking, program: Program, offset_s: float) -> Iterator[Interruption]:
    wait, begun_s = walking.wait, offset_s + float(program.next_walking_s(program.edges_s[:1])[0])
    start_s = max(wait.start_s, begun_s)
    rows = _stood_in(program, start_s - offset_s, wait.end_s - offset_s)
    if wait.seen and rows and wait.end_s - start_s > USUAL_WAIT_S:
        yield Interruption(wait._replace(slowing_s=start_s, start_s=start_s), rows, 0.0, "ran on")


def _stood_in(program: Program, from_s: float, to_s: float) -> list[int]:
    """The stages that are interrupted by standing between these times of the program's clock."""
    stood_s = np.diff(program.walking_s(np.clip(program.edges_s, from_s, to_s)))
    if stood_s.sum() < min(USUAL_WAIT_AFTER_REST_S, MOSTLY * (to_s - from_s)):
        return []
    return np.flatnonzero(stood_s >= min(EDGE_S, stood_s.max())).tolist()


def _stop(hold: Hold, program: Program, offset_s: float) -> _Stop:
    """`offset_s` is that of the bout before. A stop near a rest, or near a stage's end, is put at its end."""
    pause, edges_s = hold.pause, program.edges_s
    left_s, resumed_s = pause.slowing_s - offset_s, pause.end_s - offset_s - hold.held_s
    first_s, last_s = min(left_s, resumed_s) - EDGE_S, max(left_s, resumed_s) + EDGE_S
    rests = np.flatnonzero((program.speed_m_s == 0) & (edges_s[1:] > first_s) & (edges_s[:-1] < last_s))
    clock_s = np.clip(max(left_s, resumed_s), edges_s[0] + EDGE_S, edges_s[-1])
    nearest_s = edges_s[1:][np.argmin(np.abs(edges_s[1:] - clock_s))]
    if len(rests):
        clock_s = edges_s[rests[-1] + 1]
    elif abs(nearest_s - clock_s) <= EDGE_S + (pause.start_s - pause.slowing_s) / 2:
        clock_s = nearest_s
    # A rest that was cut short keeps a moment, so that the stages stay in order.
    begun_s = edges_s[np.searchsorted(edges_s, clock_s) - 1]
    return _Stop(float(clock_s), float(clock_s + offset_s), max(hold.held_s, float(begun_s - clock_s) / 1.01))
