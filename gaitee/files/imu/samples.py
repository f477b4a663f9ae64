"""Rows of a file to samples on an even grid, with NaN where they are missing."""

from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say
from gaitee.files.imu import resample, stamps
from gaitee.files.imu.channels import SensorKind
from gaitee.files.imu.stream import SampleRows
from gaitee.files.imu.time_columns import TimeColumn
from gaitee.files.imu.time_unit import PLAUSIBLE_RATES_HZ, Tick, usual_tick
from gaitee.files.limits import MAX_SAMPLES
from gaitee.files.tables import time_cells
from gaitee.files.tables.sheet import quoted

# Sensors run up to 2 % off their nominal rate, and the nearest other setting is 2.4 % away (100 and 102.4 Hz)
# or much further. A larger difference is a wrong rate.
RATE_TOLERANCE = 0.03
# The longest that a sensor was seen to write zeros before its first sample is 0.11 s.
START_UP_S = 0.25
# Gaps take memory like samples. This many (three hours at 200 Hz) are always accepted.
ALWAYS_MISSING = 2_200_000
# Past any reading in any unit, counts included: a logger's mark for a failed reading, or a damaged cell.
IMPOSSIBLE = 1e8

_CHUNK = 1 << 18


@dataclass(frozen=True)
class Timing:
    """What is known of the time before the rows are read. `rate_hz` is the user's word."""

    name: str
    time: TimeColumn | None
    rate_hz: float | None
    declared_rate_hz: float | None
    declared_start: datetime | None


@dataclass
class EvenSamples:
    """`start_s` is the time of the first sample on the file's clock; `why` says where the rate came from.

    `own_gyr` is a sample of the gyroscope's readings before they were interpolated to another sensor's grid.
    """

    samples: dict[SensorKind, Floats]
    rate_hz: float
    why: str
    start_s: float | None = None
    start_time: datetime | None = None
    notices: list[Notice] = field(default_factory=list)
    own_gyr: Floats | None = None

    def __len__(self) -> int:
        return len(next(iter(self.samples.values())))

    def part(self, first: int, stop: int) -> "EvenSamples":
        later_s = first / self.rate_hz
        return replace(
            self,
            samples={kind: values[first:stop] for kind, values in self.samples.items()},
            start_s=None if self.start_s is None else self.start_s + later_s,
            start_time=self.start_time and self.start_time + timedelta(seconds=later_s),
        )


def prepare(rows: SampleRows, timing: Timing, *, shared_rows: bool = False) -> Tick | None:
    """Clean the rows, and return what their stamps count, if they tell the time.

    With `shared_rows`, the empty ones belong to another sensor.
    """
    _blank_false_readings(rows)
    _drop_empty_rows(rows, timing.name, shared_rows)
    if not timing.time or not (step := stamps.repair(rows, timing.time)):
        return None
    assert rows.stamps is not None
    return usual_tick(timing.time, rows.stamps[0], step, timing.rate_hz or timing.declared_rate_hz)


def to_track(rows: SampleRows, timing: Timing, tick: Tick | None) -> EvenSamples:
    """Takes over the arrays of `rows`, which have been through `prepare`."""
    try:
        track = (
            _stamped_track(rows, timing, timing.time, tick.unit_s)
            if timing.time and tick and tick.unit_s
            else _counted_track(rows, timing)
        )
    except resample.ClockError as error:
        column = quoted(timing.time.column.name) if timing.time else "the counter"
        raise InputError(
            f"{timing.name}: {column} {error.problem} at sample {error.sample + 1}. "
            + say(
                "Split the file there, or set the stamps aside {with columns:time=none} and give "
                "the {rate_hz}."
            )
        ) from None
    if timing.time and tick and tick.by_movement:
        track.why += f"; it counts {tick.name}, as the gyroscope's turning against gravity shows"
        message = (
            f"{timing.name} does not name the unit of {quoted(timing.time.column.name)}. The gyroscope's "
            f"turning against gravity shows {tick.name}, so it was read at {track.rate_hz:.5g} Hz."
        )
        track.notices.append(Notice("time_unit_inferred", message))
    if not 1 <= track.rate_hz <= PLAUSIBLE_RATES_HZ[1]:
        remedy = "the unit in that column's header" if track.start_s is not None else "that it is in Hz"
        message = f"{timing.name} has an unlikely sample rate of {track.rate_hz:.5g} Hz (" + track.why + "). "
        track.notices.append(Notice("rate_implausible", message + f"Check {remedy}."))
    return _without_start_up(track)


def missing_rows(*arrays: Floats) -> Bools:
    missing = np.zeros(len(arrays[0]), dtype=bool)
    for samples in arrays:
        if np.isnan(samples.sum()):
            missing |= np.isnan(samples[:, 0] + samples[:, 1] + samples[:, 2])
    return missing


def _blank_false_readings(rows: SampleRows) -> None:
    for samples in rows.samples.values():
        if len(samples) and not -IMPOSSIBLE < samples.min() <= samples.max() < IMPOSSIBLE:
            samples[(samples >= IMPOSSIBLE) | (samples <= -IMPOSSIBLE)] = np.nan
    if (acc := rows.samples.get("acc")) is not None:
        # Several makers write zeros until the sensor has started, and for lost packets.
        zero = np.flatnonzero(acc[:, 0] == 0)
        for samples in rows.samples.values():
            zero = zero[~samples[zero].any(axis=1)]
        # Mostly zeros are a sensor at rest with gravity removed, which is refused as such.
        if len(zero) < len(acc) / 2 or np.count_nonzero(np.diff(zero) > 1) < 2 < len(acc) - len(zero):
            acc[zero] = np.nan


def _drop_empty_rows(rows: SampleRows, name: str, shared_rows: bool) -> None:
    """A row without values is a missing sample if it has a time, or lies between samples that have none."""
    missing = missing_rows(*rows.samples.values())
    if missing.all():
        raise InputError(f"{name} has no complete sample below its column names. Export it again.")
    times_of_rows = rows.counter if rows.stamps is None else rows.stamps
    if times_of_rows is None:
        rows.keep(slice(len(missing) - int(missing[::-1].argmin())))
    elif missing.any() and (void := missing & (shared_rows | np.isnan(times_of_rows))).any():
        rows.keep(~void)


def _without_start_up(track: EvenSamples) -> EvenSamples:
    """A few missing samples at either end are the sensor starting and stopping, not gaps in the walk."""
    most = min(int(START_UP_S * track.rate_hz) + 2, len(track) // 2)
    lead, tail = (
        int(missing_rows(*(samples[end] for samples in track.samples.values())).argmin()) if most else 0
        for end in (slice(most), slice(None, -most - 1, -1))
    )
    return track.part(lead, len(track) - tail)


def _stamped_track(rows: SampleRows, timing: Timing, time: TimeColumn, unit_s: float) -> EvenSamples:
    assert rows.stamps is not None
    origin_s = float(rows.stamps[0]) * unit_s
    rows.stamps -= rows.stamps[0]
    rows.stamps *= unit_s
    stamps.put_in_order(rows)
    _check_span(rows.stamps)
    grid = _better_by_counter(
        rows, resample.place(rows.stamps, rows.samples.get("gyr", next(iter(rows.samples.values()))))
    )
    if not 1e-6 < grid.period_s < 1e6:
        raise resample.ClockError(0, "gives no sample rate")
    # Seven digits keep a day right to a sample, and turn 204.799998 into the 204.8 that was meant.
    rate_hz = float(f"{1 / grid.period_s:.7g}")
    why = ", ".join([f"column {quoted(time.column.name)} over the whole span: {grid.how}", *rows.notes])
    notices = _check_rate(rate_hz, timing, time)
    if grid.uneven:
        message = f"{timing.name} is unevenly sampled and was interpolated, which blunts the heel impact."
        notices.append(Notice("uneven_sampling", message))
        _interpolate(rows, grid.period_s)
    if grid.uncertain:
        message = (
            f"{timing.name}: the stamps in {quoted(time.column.name)} are too irregular to show every lost "
            f"sample, so the rate of {rate_hz:.5g} Hz and the gaps are uncertain. Compare the rate with the "
            "sensor's setting, and export its own time or packet counter if it has one."
        )
        notices.append(Notice("stamps_uncertain", message))
    _spread(rows, grid.slots)
    start_s = origin_s + grid.start_s
    return EvenSamples(rows.samples, rate_hz, why, start_s, _start_time(timing, time, origin_s), notices)


def _start_time(timing: Timing, time: TimeColumn, origin_s: float) -> datetime | None:
    if time.host_start:
        return time.host_start
    if time.written_out and time.start:
        into_second = (origin_s - time.start.second - time.start.microsecond / 1e6 + 1) % 60 - 1
        return time.start + timedelta(seconds=round(into_second, 6))
    return time_cells.from_epoch(origin_s) or timing.declared_start


def _check_span(stamps_s: Floats) -> None:
    step_s = resample.typical_step(stamps_s)
    if step_s < 1e-9:
        raise resample.ClockError(0, "does not advance")
    if np.ptp(stamps_s) / step_s > _longest_grid(len(stamps_s)):
        steps = np.diff(stamps_s)
        raise resample.ClockError(int(steps.argmax()) + 1, f"jumps ahead by {steps.max():.6g} s")


def _longest_grid(rows: int) -> int:
    return min(MAX_SAMPLES, 3 * rows + ALWAYS_MISSING)


def _counter_slots(rows: SampleRows) -> np.ndarray | None:
    """The count of each row from 0, if the counter rises by one and skips only now and then."""
    if rows.counter is None or len(rows) < 2 or not (np.abs(rows.counter) < 2**53).all():
        return None
    counts = stamps.unwrap(rows.counter, stamps.WRAPS)
    steps = np.diff(counts)
    return (counts - counts[0]).astype(np.int64) if np.mean(steps == 1) > 0.6 else None


def _better_by_counter(rows: SampleRows, grid: resample.Grid) -> resample.Grid:
    """A counter shows each lost sample even under jitter, unless it only numbers the rows of the file."""
    assert rows.stamps is not None
    slots = _counter_slots(rows)
    if slots is None or not len(slots) <= slots[-1] < _longest_grid(len(slots)) or np.diff(slots).min() < 1:
        return grid
    counted = resample.fit(rows.stamps, slots, "samples placed by their counter")
    strays = [resample.worst_stray(rows.stamps, each)[1] for each in (counted, grid)]
    return counted if strays[0] <= strays[1] + grid.period_s else grid


def _check_rate(rate_hz: float, timing: Timing, time: TimeColumn) -> list[Notice]:
    measured = f"{timing.name}: the stamps in {quoted(time.column.name)} give {rate_hz:.5g} Hz"
    if timing.rate_hz:
        if abs(timing.rate_hz / rate_hz - 1) > RATE_TOLERANCE:
            raise InputError(
                say(
                    "{}, not the {:g} Hz of {rate_hz}. Leave {rate_hz} out, or add {columns:time=none} if "
                    "the stamps are wrong.",
                    measured,
                    timing.rate_hz,
                )
            )
        if abs(timing.rate_hz / rate_hz - 1) > RATE_TOLERANCE / 10:
            return [
                Notice(
                    "rate_differs",
                    say("{} and were used, not the {:g} Hz of {rate_hz}.", measured, timing.rate_hz),
                )
            ]
    elif timing.declared_rate_hz and abs(timing.declared_rate_hz / rate_hz - 1) > RATE_TOLERANCE:
        message = f"{measured} and were used; the header says {timing.declared_rate_hz:g} Hz."
        return [Notice("rate_differs", message)]
    return []


def _counted_track(rows: SampleRows, timing: Timing) -> EvenSamples:
    rate_hz = timing.rate_hz or timing.declared_rate_hz
    if not rate_hz:
        clue = f"no time in its column {quoted(timing.time.column.name)}" if timing.time else "no time column"
        raise InputError(
            f"{timing.name} has no sample rate and {clue}. "
            + say("Give it {with rate_hz}, {for example rate_hz:100}.")
        )
    notices = []
    if timing.declared_rate_hz and abs(timing.declared_rate_hz / rate_hz - 1) > RATE_TOLERANCE:
        message = f"{timing.name} was read at {rate_hz:g} Hz; its header says {timing.declared_rate_hz:g} Hz."
        notices.append(Notice("rate_differs", message))
    if rows.counter is None and timing.time and not timing.time.unit_s:
        rows.counter = rows.stamps
    slots = _counter_slots(rows)
    if slots is not None:
        steps = np.diff(slots, prepend=-1)
        if steps.min() < 0 or slots[-1] >= _longest_grid(len(slots)):
            sample = steps.argmin() if steps.min() < 0 else steps.argmax()
            raise InputError(
                f"{timing.name}: the sample counter jumps at sample {sample + 1}. Split the file there."
            )
        _spread(rows, slots if (steps != 1).any() else None)
    why = say("given {with rate_hz}") if timing.rate_hz else "stated in the header"
    return EvenSamples(rows.samples, rate_hz, why, None, timing.declared_start, notices)


def _spread(rows: SampleRows, slots: np.ndarray | None) -> None:
    rows.stamps = rows.counter = None
    if slots is None:
        return
    if slots[-1] >= _longest_grid(len(slots)):
        raise resample.ClockError(int(np.diff(slots).argmax()) + 1, "jumps far ahead")
    for kind in rows.samples:
        spread = np.full((slots[-1] + 1, 3), np.nan)
        spread[slots] = rows.samples[kind]
        rows.samples[kind] = spread


def _interpolate(rows: SampleRows, period_s: float) -> None:
    assert rows.stamps is not None
    stamps_s = np.maximum.accumulate(rows.stamps)
    places = np.interp(np.arange(0, stamps_s[-1], period_s), stamps_s, np.arange(len(stamps_s)))
    in_gap = np.append(np.diff(stamps_s) > 4 * period_s, False)[places.astype(np.int64)]
    for kind in rows.samples:
        rows.samples[kind] = between(rows.samples[kind], places)
        rows.samples[kind][in_gap] = np.nan


def between(samples: Floats, places: Floats) -> Floats:
    """The samples at fractional row numbers, on straight lines. A hole stays a hole."""
    result = np.empty((len(places), 3))
    for start in range(0, len(places), _CHUNK):
        part = np.clip(places[start : start + _CHUNK], 0, len(samples) - 1)
        below, above = samples[np.floor(part).astype(np.int64)], samples[np.ceil(part).astype(np.int64)]
        result[start : start + _CHUNK] = below + (part % 1)[:, None] * (above - below)
    return result
