"""A lab's own table of strides, steps or gait events, as rows in SI under gaitee's names.

Which gait cycle a row's values belong to is left to `analysis/reference/cycles.py`.
"""

import re
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core import units
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, Notice
from gaitee.core.units import key
from gaitee.files import columns
from gaitee.files.columns import Variable
from gaitee.files.imu.channels import foot_of
from gaitee.files.tables.cells import is_missing, is_value
from gaitee.files.tables.header import Column
from gaitee.files.tables.sheet import listed, quoted
from gaitee.files.tables.table import Table, TableSource, read_table

# What times a row, the surest first.
CLOCKS = (columns.HEEL_STRIKE, columns.END, columns.START, columns.TIME)
MEASURES = (columns.STRIDE_TIME, *columns.GAIT)
# The names under which a table without a clock gives its rhythm.
DURATIONS = ("cycle_s", "stride_time_s", "step_time_s")
# Time runs backward in more rows than this only in a table that is sorted by something else.
UNSORTED_SHARE = 1 / 3

# OptoGait states no units. Its other names are plain enough for the vocabulary.
_OPTOGAIT = {"speed": "m/s", "step": "cm", "stride": "cm", "split": "s"}
_OPTOGAIT_MARKS = {"tcontact", "tstep", "tstance", "stridetimecycle", "split"}
_OTHER_SIDES = {"gauche": "left", "g": "left", "droite": "right", "droit": "right", "d": "right"}
_SIDE_IN_NAME = re.compile(r"(?i:left|right|links|rechts)|(?<![A-Za-z])[LRlr](?![A-Za-z])|^[LR](?=HS|TO|IC)")
# Without a unit, a duration or a length is in the first of these in which its median is possible.
_BARE = {units.TIME: ("s", "ms"), units.LENGTH: ("m", "cm", "mm")}
# A larger share of rows without a side is no slip of the hand.
_MOST_WITHOUT_SIDE = 0.2
# The usual time from one row to the next: from a sprinter's step to the slowest gait cycle.
_ROW_S = (0.15, 10.0)


class StrideTable(NamedTuple):
    """`rows` has `row`, counted from 1, `foot`, `pass`, and what the table has of `time_s`, `toe_off_s` and
    the MEASURES. `clock` is the name of the one of the CLOCKS that gave `time_s`, or "".
    """

    name: str
    rows: pd.DataFrame
    clock: str
    headers: dict[str, str]
    notices: list[Notice]


def read_stride_table(source: TableSource) -> StrideTable:
    table = read_table(source, expect=columns.names(columns.FOOT, columns.TOE_OFF, *CLOCKS, *MEASURES))
    foot = _feet(table)
    notices = [*table.notices, *_without_side(table, foot)]
    parts, headers, clock = [], dict[str, str](), ""
    for side, offered in _by_side(table).items():
        # Rows without a side are triggers, means and notes.
        kept = foot != "" if foot.any() else np.ones(len(table), dtype=np.bool_)
        own = table.take(kept)
        rows = pd.DataFrame({"row": np.flatnonzero(kept) + 1, "foot": side or foot[kept]})
        rows["pass"] = own.text(found) if (found := columns.PASS.find(own)) else ""
        for variable in MEASURES:
            if (column := _first(own, offered, variable)) and (read := _measure(own, column, variable)):
                rows[read[0]], headers[read[0]] = read[1], column.name
        timed = [(each.name, column) for each in CLOCKS if (column := _first(own, offered, each))]
        if timed:
            clock, column = timed[0]
            lifted = _first(own, offered, columns.TOE_OFF)
            rows = _with_times(own, rows, column, None if lifted == column else lifted)
            clock = clock if _events(own) is None else columns.HEEL_STRIKE.name
            headers["time_s"] = column.name
        parts.append(rows)
    rows = pd.concat(parts, ignore_index=True)
    if {"stance_s", "swing_s"} <= set(rows) and (rows["stance_s"] + rows["swing_s"]).dropna().round(2).eq(
        1
    ).all():
        rows = rows.assign(stance_pct=100 * rows["stance_s"]).drop(columns=["stance_s", "swing_s"])
        headers["stance_pct"] = headers.pop("stance_s")
    if not clock and not set(DURATIONS) & set(rows) and not {"stance_s", "swing_s"} <= set(rows):
        raise InputError(
            f"{table.name} has no times of strides or steps. Its columns are {listed(table.columns)}; "
            "it needs a row for each, with heel_strike_s, cycle_s or step_time_s."
        )
    return StrideTable(table.name, rows, clock, headers, [*notices, *_drop_impossible(table, rows)])


def side_in(cell: str) -> str:
    """Left or right, as a table's cell may say it; else empty."""
    return foot_of(cell) or _OTHER_SIDES.get(key(cell), "")


def _feet(table: Table) -> np.ndarray:
    """Left or right; first or second where the table has two codes that do not say; or empty."""
    named = columns.FOOT.find_all(table)
    for column in (*named, *table.headings):
        cells = table.text(column)
        written = {cell for cell in cells if not is_missing(cell)}
        sides = {cell: side_in(cell) for cell in written}
        if column in named and not any(sides.values()):
            # GAITRite writes 0 for left.
            gaitrite = written <= {"0", "1"} and key(column.name) == "leftrightfoot"
            codes = dict(zip(sorted(written), ("first", "second"), strict=False)) if len(written) <= 2 else {}
            sides = {"0": "left", "1": "right"} if gaitrite else codes
        found = np.array([sides.get(cell, "") for cell in cells], dtype=object)
        if found.any() and (column in named or np.mean(found != "") > 0.5):
            return found
    return np.full(len(table), "", dtype=object)


def _without_side(table: Table, foot: np.ndarray) -> list[Notice]:
    """Tells of rows among the strides that are as full of values as those, but name no foot."""
    sided = foot != ""
    if not sided.any():
        return []
    values = np.sum([list(map(is_value, table.text(column))) for column in table.headings], axis=0)
    lost = ~sided & (np.cumsum(sided) > 0) & (values >= np.median(values[sided]))
    if not lost.any():
        return []
    cause = f"{table.where(int(lost.argmax()))} names no foot, as {lost.sum()} of {len(table)} rows do not."
    if lost.mean() > _MOST_WITHOUT_SIDE:
        raise InputError(f"{cause} Write left or right in every row.")
    return [Notice("reference_left_out", f"{cause} They are left out; write left or right in each.")]


def _by_side(table: Table) -> dict[str, list[Column]]:
    """The columns of each foot, under names without the side, if the feet stand side by side."""
    offered = list(table.headings)
    if _OPTOGAIT_MARKS & set(map(key, table.columns)):
        offered = [replace(each, unit=each.unit or _OPTOGAIT.get(key(each.name), "")) for each in offered]
    sides: dict[str, list[Column]] = {}
    for column in offered:
        marks = _SIDE_IN_NAME.findall(column.name)
        if side := foot_of(marks[0] if len(marks) == 1 else column.group):
            sides.setdefault(side, []).append(
                replace(column, name=_SIDE_IN_NAME.sub(" ", column.name).strip())
            )
    timing = [columns.HEEL_STRIKE, *(each for each in MEASURES if each.name in DURATIONS)]
    sides = {side: own for side, own in sides.items() if any(each.among(own) for each in timing)}
    shared = [each for each in offered if not _SIDE_IN_NAME.search(each.name) and not foot_of(each.group)]
    # A lone foot can be timed by a column that names no side; two cannot share it.
    return {side: own + shared * (len(sides) == 1) for side, own in sides.items()} or {"": offered}


def _first(table: Table, offered: list[Column], variable: Variable) -> Column | None:
    """The column of the surest name that is not empty, and does not merely number the rows."""
    filled = [each for each in variable.among(offered) if _holds_values(table, each)]
    return (
        table.one_of([each for each in filled if key(each.name) == key(filled[0].name)]) if filled else None
    )


def _holds_values(table: Table, column: Column) -> bool:
    cells = [cell for cell in table.text(column) if not is_missing(cell)]
    if column.unit or not cells or not all(cell.isdecimal() for cell in cells):
        return bool(cells)
    return bool(np.median(np.abs(np.diff([0, *map(int, cells)]))) > 1 or int(cells[0]) > 1)


def _measure(table: Table, column: Column, variable: Variable) -> tuple[str, Floats] | None:
    """The name and the values. A zero is a walkway's way to say that the first footfall has no stride."""
    assert variable.quantity
    if column.unit:
        values = table.measure(column, variable.quantity)
        # A spreadsheet stores 62 % as 0.62.
        fractions = variable.quantity is units.SHARE and not (values > 1).any()
        return variable.name, 100 * values if fractions else values
    bare = _BARE[variable.quantity]
    values = table.measure(column, variable.quantity, bare[0])
    if not (values > 0).any():
        return None
    usual, (lowest, highest) = np.median(values[values > 0]), variable.limits
    if variable.not_in is units.SHARE and highest < usual < 100:
        return variable.name.removesuffix("_s") + "_pct", values
    factors = [variable.quantity[unit].factor for unit in bare]
    return variable.name, values * next((each for each in factors if lowest <= usual * each <= highest), 1.0)


def _with_times(table: Table, rows: pd.DataFrame, struck: Column, lifted: Column | None) -> pd.DataFrame:
    """A list of events, as Vicon exports it, becomes a row for each heel strike."""
    time_s = table.seconds(struck)
    rows = rows.assign(time_s=time_s, **({"toe_off_s": table.seconds(lifted)} if lifted else {}))
    if (events := _events(table)) is not None:
        rows = rows[events != ""].assign(event=events[events != ""]).sort_values("time_s", kind="stable")
        following = rows.groupby("foot")[["event", "time_s"]].shift(-1)
        rows["toe_off_s"] = following["time_s"].where(following["event"] == columns.TOE_OFF.name)
        rows = rows[rows.pop("event") == columns.HEEL_STRIKE.name]
    steps = rows.groupby("foot")["time_s"].diff()
    if (steps < 0).mean() > UNSORTED_SHARE:
        steps = rows.sort_values("time_s").groupby("foot")["time_s"].diff()
    usual = steps[steps > 0].median()
    if not struck.unit and _ROW_S[0] <= usual / 1000 <= _ROW_S[1]:
        return rows.assign(**{name: rows[name] / 1000 for name in ("time_s", "toe_off_s") if name in rows})
    if usual < _ROW_S[0] or usual > _ROW_S[1]:
        raise InputError(
            f"{table.name}: by {quoted(struck.name)} its rows are {usual:.3g} s apart, which is no step or "
            "stride. Give a table with a row for each, and put the unit, s or ms, in that header."
        )
    return rows


def _events(table: Table) -> np.ndarray | None:
    """Each row's event, if a column names them."""
    known = {key(name): each.name for each in (columns.HEEL_STRIKE, columns.TOE_OFF) for name in each.names}
    for column in table.headings:
        cells = table.text(column)
        meant = {cell: known.get(key(_SIDE_IN_NAME.sub("", cell)), "") for cell in set(cells)}
        if columns.HEEL_STRIKE.name in meant.values():
            return np.array([meant[cell] for cell in cells], dtype=object)
    return None


def _drop_impossible(table: Table, rows: pd.DataFrame) -> list[Notice]:
    """Empties the values that no stride can have."""
    wrong = np.zeros(len(rows), dtype=np.bool_)
    for variable in MEASURES:
        if variable.name in rows:
            values = rows[variable.name]
            outside = (values < variable.limits[0]) | (values > variable.limits[1])
            wrong |= (outside & (values != 0)).to_numpy()
            blank = (values == 0) & (variable.quantity is units.SHARE or variable.name == "step_length_m")
            rows[variable.name] = values.mask(outside | blank)
    if not wrong.any():
        return []
    message = (
        f"{table.where(rows['row'][wrong].min() - 1)} has a value that no stride can have. Such values are "
        f"left out, in {wrong.sum()} of {len(rows)} rows."
    )
    return [Notice("reference_impossible", message)]
