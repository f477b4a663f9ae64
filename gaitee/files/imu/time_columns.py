"""Which columns of a recording tell the time, and what unit they declare."""

import re
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np
import pyarrow as pa

from gaitee.core.arrays import Floats
from gaitee.core.units import TIME, key
from gaitee.files import columns
from gaitee.files.imu.channels import Triad, words
from gaitee.files.imu.devices.vendors import Vendor
from gaitee.files.tables import cells, time_cells
from gaitee.files.tables.header import Column
from gaitee.files.tables.sheet import Sheet

_TIME_WORD = re.compile(
    r"(date|unix|chip|sample|sys|system|elapsed)?time(stamp[a-z]*|s|fine)?"
    rf"|epoch?|elapsed|utc|clock|stamp|date|{'|'.join(columns.TIME_WORDS)}"
)
_COUNTER = re.compile(
    r"(packet|sample|frame|seq|sequence)(counter|count|number|num|no|nr|index|id|s)?|counter|nsamples"
)


@dataclass(frozen=True)
class TimeColumn:
    """`unit_s` is None if nothing declares the unit. Times `written_out` are like 12:30:05, or dates.

    `host_start` is the time of the first row by a phone's clock, where this column is the sensor's own.
    """

    column: Column
    unit_s: float | None
    written_out: bool
    start: datetime | None
    host_start: datetime | None = None

    def read(self, sheet: Sheet, written: pa.Array) -> Floats:
        return (
            time_cells.to_seconds(written) if self.written_out else cells.to_numbers(written, sheet.decimal)
        )


def describe(sheet: Sheet, column: Column, vendor: Vendor) -> TimeColumn:
    written = [cell for cell in sheet.head_cells(column) if not cells.is_missing(cell)]
    if time_cells.holds_times(pa.array(written[:20], pa.string())):
        return TimeColumn(column, 1.0, True, time_cells.read_moment(written[0]))
    parts = words(column.stem)
    unit = TIME.find(column.unit) or (TIME.find(parts[-1]) if parts else None)
    found = TimeColumn(column, None, False, None)
    first = head_stamps(sheet, found)
    unit_s = unit.factor if unit else None
    if key(column.name) == "sampletimefine" and len(first) > 1:
        # Xsens counts at 10 kHz and the DOT, at up to 120 Hz, in microseconds.
        unit_s = vendor.tick_s or (1e-4 if np.median(np.diff(first)) < 2000 else 1e-6)
    # Nanoseconds since a phone was switched on pass for milliseconds since 1970, so only the steps can tell.
    start = time_cells.from_epoch(first[0] * unit_s) if unit_s and len(first) else None
    return replace(found, unit_s=unit_s, start=start)


def names_sensor(column: Column) -> bool:
    return not {"sensor", "device", "chip"}.isdisjoint(words(column.stem))


def find_time(triad: Triad, label: str, vendor: Vendor, *, calendar_first: bool = False) -> TimeColumn | None:
    """The finest clock for `triad`, or the finest of its calendar times."""
    sheet, first = triad.sheet, triad.columns[0].position
    offered = [column for column in sheet.columns if _names_time(column) and column not in triad.columns]
    # Where each channel has a time column of the same name, its own is the nearest on its left; or on its
    # right, in a table that ends with a time column and does not begin with one.
    times_follow = sheet.columns[-1] in offered and sheet.columns[0] not in offered
    nearest = {
        key(column.name): column
        for column in sorted(
            offered, key=lambda each: ((each.position > first) == times_follow, -abs(each.position - first))
        )
    }
    heads = {
        each: head_stamps(sheet, each) for each in (describe(sheet, at, vendor) for at in nearest.values())
    }

    def merit(time: TimeColumn) -> tuple[float, ...]:
        steps, named = np.diff(heads[time]), set(words(time.column.stem))
        calendar = time.start is not None or time_cells.epoch_unit_s(heads[time][0]) is not None
        own_kind = triad.kind in {part[:3] for part in named}
        own = (
            bool(label) and set(words(label)) <= named,
            own_kind,
            own_kind and time.column.position == first + (1 if times_follow else -1),
        )
        regularity = round(float(np.mean(np.abs(steps - np.median(steps)) < 0.3 * np.median(steps))), 1)
        counts_rows = bool(np.all(steps == 1))
        order = time.unit_s is not None, not time.written_out, -time.column.position
        return (
            *own,
            calendar_first and calendar,
            not counts_rows,
            regularity,
            names_sensor(time.column),
            *order,
        )

    usable = [time for time, stamps in heads.items() if len(stamps) > 1]
    best = max(usable, key=merit, default=None)
    if best is None:
        # A column of stamps that cannot be read is refused when it is, with its line and value.
        return next((time for time in heads if _has_values(sheet, time.column)), None)
    return best


def find_counter(sheet: Sheet, vendor: Vendor) -> Column | None:
    counters = [column for column in sheet.columns if _COUNTER.fullmatch(key(column.stem))]
    whole = [
        each
        for each in counters
        if all(re.fullmatch(r"\d+([.,]0*)?", cell) for cell in sheet.head_cells(each)[:-1])
    ]
    return whole[0] if len(whole) == 1 and vendor.counts_samples else None


def _names_time(column: Column) -> bool:
    parts = words(column.stem)
    if parts == ["x"]:
        return TIME.find(column.unit) is not None
    # A logger's clock may be called after its unit alone: millis, us. Minutes and hours are a date's parts.
    units = [TIME.find(part) for part in parts]
    if 0 < len(parts) <= 2 and all(units[1:]) and (parts[0] == "ts" or (units[0] and units[0].factor <= 1)):
        return True
    if units and all(units):
        return False
    return bool(columns.TIME.among([column])) or any(_TIME_WORD.fullmatch(part) for part in parts)


def _has_values(sheet: Sheet, column: Column) -> bool:
    return len({cell for cell in sheet.head_cells(column) if cell[:1].isdigit()}) > 1


def head_stamps(sheet: Sheet, time: TimeColumn) -> Floats:
    """The stamps in the first rows, or none if they cannot be read or are one date throughout."""
    try:
        stamps = time.read(
            sheet, pa.array(sheet.head_cells(time.column)[:-1] or sheet.head_cells(time.column), pa.string())
        )
    except cells.BadCell:
        return np.empty(0)
    stamps = stamps[np.isfinite(stamps)]
    return stamps if stamps.any() else np.empty(0)
