"""A treadmill program: stages and ramps of speed and grade, by name, from a table or from a cart's log."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Real
from pathlib import Path

import numpy as np
import pandas as pd

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say
from gaitee.files.carts.reader import ANY_MASS_KG, read_cart
from gaitee.files.protocols.table import ProgramTable, no_grade, ramp_parts, read_program_table
from gaitee.files.tables.table import TableSource
from gaitee.treadmill.belt_log import stages_of_log
from gaitee.treadmill.protocols import PROTOCOLS, find_protocol

# A stage's number, counted from 1, several of them, or "all".
LevelStages = int | Sequence[int] | str

# A table with this many rows is a log, and no list of stages, if they are this close: with oxygen uptake, and
# without it, where the speed must also change by little from row to row.
FEWEST_LOG_ROWS, CART_STEP_S, LOG_STEP_S, LOG_STEP_M_S = 10, 30.0, 12.0, 0.1
# On a ramp from a standstill, a person need not step until the belt has this speed.
CREEPING_M_S = 0.25


@dataclass(frozen=True, eq=False)
class Program(ProgramTable):
    """A speed of zero is a rest. A ramp is cut into stages of about a minute."""

    from_cart: bool = False  # its times are then those of that cart's clock

    def __len__(self) -> int:
        return len(self.speed_m_s)

    @property
    def ramps(self) -> Bools:
        return (self.speed_change_m_s != 0) | (self.grade_change_pct != 0)

    @property
    def speed_ends_m_s(self) -> Floats:
        """(2, stages): the setting at each stage's start, and at its end."""
        return np.maximum(self.speed_m_s + np.outer([-0.5, 0.5], self.speed_change_m_s), 0)

    @property
    def grade_ends_pct(self) -> Floats:
        return self.grade_pct + np.outer([-0.5, 0.5], self.grade_change_pct)

    @property
    def fastest_m_s(self) -> float:
        return float(self.speed_ends_m_s.max())

    @property
    def slowest_m_s(self) -> float:
        """Of the stages that move."""
        return float(self.speed_m_s[self.speed_m_s > 0].min(initial=np.inf))

    def settings(self, rows: Ints, time_s: Floats) -> tuple[Floats, Floats]:
        """The speed and the grade of each of these stages at a time, or at its end that is nearer to it."""
        shift = np.clip((time_s - self.edges_s[rows]) / np.diff(self.edges_s)[rows], 0, 1) - 0.5
        speed_m_s = np.maximum(self.speed_m_s[rows] + shift * self.speed_change_m_s[rows], 0)
        return speed_m_s, self.grade_pct[rows] + shift * self.grade_change_pct[rows]

    def walking_s(self, time_s: Floats) -> Floats:
        """How much walking the program has asked for by these times."""
        spans_s = self._walking_spans_s()
        done_s = np.append(0, np.repeat(np.cumsum(np.diff(spans_s)), 2)[:-1])
        return np.interp(time_s, spans_s.ravel(), done_s)

    def next_walking_s(self, time_s: Floats) -> Floats:
        """From each of these times on, the first at which it asks for walking; infinite if there is none."""
        starts_s, ends_s = self._walking_spans_s()[self.speed_m_s > 0].T
        return np.maximum(time_s, np.append(starts_s, np.inf)[np.searchsorted(ends_s, time_s, "right")])

    def _walking_spans_s(self) -> Floats:
        """(stages, 2): when that begins and ends in each stage. In a rest they are the same."""
        short = np.maximum(min(CREEPING_M_S, self.slowest_m_s) - self.speed_ends_m_s, 0)
        creeping = np.minimum(short / np.maximum(np.abs(self.speed_change_m_s), 1e-6), 0.5)
        return np.column_stack([self.edges_s[:-1], self.edges_s[1:]]) + (
            creeping * np.diff(self.edges_s)
        ).T * [1, -1]

    def belt_speed_m_s(self, time_s: Floats, change_s: float = 0.0) -> Floats:
        """The speed over time, if each change of setting takes `change_s`. It is 0 before and after."""
        return course(self.edges_s, self.speed_ends_m_s, np.zeros(2), change_s, time_s)

    def belt_grade_pct(self, time_s: Floats, change_s: float = 0.0) -> Floats:
        ends = self.grade_ends_pct
        return course(self.edges_s, ends, ends[[0, 1], [0, -1]], change_s, time_s)

    def until(self, stop_s: float) -> "Program":
        if not self.edges_s[0] < stop_s < np.inf:
            raise InputError(
                say("{stop_s} is {:g}. Give the seconds into the program at which it was stopped.", stop_s)
            )
        begun = int(np.searchsorted(self.edges_s[:-1], stop_s))
        return self._cut_at(np.minimum(self.edges_s[: begun + 1], stop_s))

    def level_stages(self, chosen: LevelStages | None) -> list[int]:
        """The numbers of the chosen stages, each of which must be level and moving."""
        if chosen is None:
            return []
        is_level = (self.grade_pct == 0) & (self.grade_change_pct == 0) & (self.speed_m_s > 0)
        level = [int(k) + 1 for k in np.flatnonzero(is_level)]
        choices = f"Choose from {', '.join(map(str, level))}." if level else "It has none."
        if isinstance(chosen, str) and chosen.lower() == "all":
            if not level:
                raise InputError(
                    f"{self.name} has no level walking stage. "
                    + say(
                        "Leave out {level_stage}, and mark a level warm-up {with level:START:END}, or give "
                        "a {calibration}."
                    )
                )
            return level
        numbers = np.ravel(np.array(chosen, dtype=object)).tolist()
        for number in numbers:
            if isinstance(number, bool) or not isinstance(number, Real) or number not in level:
                raise InputError(
                    say("{level_stage:{}} is no level walking stage of {}. ", number, self.name) + choices
                )
        return sorted({int(number) for number in numbers})

    def _with_ramps_cut(self) -> "Program":
        lengths_s = np.diff(self.edges_s)
        starts_s = [
            np.linspace(start_s, start_s + length_s, ramp_parts(length_s) if ramp else 1, endpoint=False)
            for start_s, length_s, ramp in zip(self.edges_s, lengths_s, self.ramps, strict=False)
        ]
        return self._cut_at(np.concatenate([*starts_s, self.edges_s[-1:]]))

    def _cut_at(self, edges_s: Floats) -> "Program":
        """The same settings in new stages, each of which lies within an old one."""
        old = np.searchsorted(self.edges_s, edges_s[:-1], side="right") - 1
        old_start_s, old_length_s = self.edges_s[old], np.diff(self.edges_s)[old]
        share = np.diff(edges_s) / old_length_s
        shift = (edges_s[:-1] - old_start_s) / old_length_s + (share - 1) / 2
        return replace(
            self,
            edges_s=edges_s,
            speed_m_s=self.speed_m_s[old] + shift * self.speed_change_m_s[old],
            grade_pct=self.grade_pct[old] + shift * self.grade_change_pct[old],
            speed_change_m_s=share * self.speed_change_m_s[old],
            grade_change_pct=share * self.grade_change_pct[old],
            changeover_s=self.changeover_s[old] * (edges_s[:-1] == old_start_s),
            names=tuple(self.names[k] for k in old),
        )


def course(edges_s: Floats, ends: Floats, outside: Floats, change_s: float, time_s: Floats) -> Floats:
    """A setting over time. `ends` has it at each stage's start and end, and `outside` before and after.

    At each edge it starts to change, and takes `change_s` to reach the new stage's line.
    """
    lengths_s = np.append(np.diff(edges_s), np.inf)
    changes_s = np.minimum(0.999 * lengths_s, max(change_s, 1e-3))
    starts, stops = np.append(ends[0], outside[1]), np.append(ends[1], outside[1])
    reached = starts + (stops - starts) * changes_s / lengths_s
    knots_s = np.column_stack([edges_s, edges_s + changes_s]).ravel()
    return np.interp(time_s, knots_s, np.column_stack([np.append(outside[0], ends[1]), reached]).ravel())


def read_program(source: TableSource | Program) -> Program:
    """A protocol's name, a table of stages, or a cart's or treadmill's log of speed and grade."""
    if isinstance(source, Program):
        return source
    if not isinstance(source, pd.DataFrame) and not Path(source).is_file():
        if protocol := find_protocol(str(source)):
            return Program(**vars(protocol))._with_ramps_cut()
        if not Path(source).suffix:
            raise InputError(
                f"There is no program {str(source)!r}. Give a file, or one of {', '.join(PROTOCOLS)}."
            )
    if (gas := _as_cart(source)) is not None:
        if (logged := program_of_cart(gas)) is None:
            raise InputError(
                f"{gas.attrs['name']} is a cart's export in which no belt moves. Export it with the "
                "treadmill's speed and grade, or type the program as a table of stages."
            )
        return logged
    typed = read_program_table(source)
    if _is_log(typed) and (
        stages := stages_of_log(typed.name, typed.edges_s, typed.speed_m_s, typed.grade_pct)
    ):
        notices = tuple(notice for notice in typed.notices if notice.code != "last_stage_open")
        typed = replace(stages, notices=notices)
    return Program(**vars(typed))._with_ramps_cut()


def program_of_cart(gas: pd.DataFrame) -> Program | None:
    """What the belt did by the rows of `read_cart`, on the cart's clock; None if no belt moved."""
    if "speed_m_s" not in gas or len(gas) < 2:
        return None
    name, ends_s = gas.attrs["name"], gas["time_s"].to_numpy()
    belt = gas.reindex(columns=["speed_m_s", "grade_pct"]).ffill().fillna(0.0).to_numpy().T
    # A row sums up the time before it.
    first_s = ends_s[0] - np.median(np.diff(ends_s))
    stages = stages_of_log(name, np.append(max(first_s, min(ends_s[0], 0)), ends_s), *belt)
    if stages is None or not (stages.speed_m_s > 0).any():
        return None
    notices: tuple[Notice, ...] = () if "grade_pct" in gas else (no_grade(name),)
    return Program(**vars(replace(stages, notices=notices)), from_cart=True)


def _as_cart(source: TableSource) -> pd.DataFrame | None:
    try:
        gas = read_cart(source, mass_kg=ANY_MASS_KG)
    except InputError:
        return None
    return gas if len(gas) >= FEWEST_LOG_ROWS and gas["time_s"].diff().median() <= CART_STEP_S else None


def _is_log(typed: ProgramTable) -> bool:
    return bool(
        len(typed.speed_m_s) >= FEWEST_LOG_ROWS
        and np.median(np.diff(typed.edges_s)) <= LOG_STEP_S
        and np.median(np.abs(np.diff(typed.speed_m_s))) <= LOG_STEP_M_S
    )
