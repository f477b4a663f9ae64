"""Reading an inertial sensor's export into a Recording. Units and time are settled here, once."""

from dataclasses import dataclass, replace
from typing import Literal, TypedDict, Unpack

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say
from gaitee.core.progress import Progress
from gaitee.core.recording import Recording, with_origin
from gaitee.files.imu import (
    common_clock,
    sample_and_hold,
    time_columns,
    time_unit,
    unit_choice,
    units_from_physics,
)
from gaitee.files.imu.channels import (
    ColumnChoice,
    SensorColumns,
    SensorKind,
    Side,
    Triad,
    chosen_column,
    foot_of,
    parse_choice,
)
from gaitee.files.imu.devices import vendors
from gaitee.files.imu.devices.base import DeviceSheet
from gaitee.files.imu.joining import join, with_gravity
from gaitee.files.imu.origin import find_origin
from gaitee.files.imu.samples import EvenSamples, Timing, prepare, to_track
from gaitee.files.imu.sensor_choice import choose, sensors_in
from gaitee.files.imu.stream import SampleRows, load
from gaitee.files.imu.time_columns import TimeColumn
from gaitee.files.imu.unit_choice import Scale
from gaitee.files.tables.sheet import Sheet, listed
from gaitee.files.tables.table import TableSource

Channels = Literal["full", "planar", "accelerometer"]


class ReadOptions(TypedDict, total=False):
    """The keywords of `read`."""

    rate_hz: float | None
    acc_unit: str | None
    gyro_unit: str | None
    columns: ColumnChoice | None
    sensor: str | None
    progress: Progress | None


@dataclass(frozen=True)
class Reading:
    """A recording with how it was read: what `gaitee inspect` shows.

    `measured_gyr_rad_s` differs from the recording's where that was interpolated for a join.
    """

    recording: Recording
    format: str
    sensor: SensorColumns
    offered: tuple[str, ...]
    scales: dict[SensorKind, Scale]
    rate_why: str
    measured_gyr_rad_s: Floats


def read(
    source: TableSource,
    *,
    rate_hz: float | None = None,
    acc_unit: str | None = None,
    gyro_unit: str | None = None,
    columns: ColumnChoice | None = None,
    sensor: str | None = None,
    progress: Progress | None = None,
) -> Recording:
    """Read an inertial sensor's export. docs/formats.md has the layouts.

    The keywords settle what the file leaves open, and what cannot be settled is an InputError.

    Args:
        source: A table (text, workbook, Parquet), an Axivity `.cwa` or APDM `.h5` file, the folder or zip
            archive of a phone app's export, or a DataFrame.
        rate_hz: The sample rate in Hz. It must agree with the file's time stamps, if it has any.
        acc_unit: "m/s^2", "g" or "mg", or the scale of raw counts, such as "2048/g". Gravity must agree.
        gyro_unit: "deg/s" or "rad/s", or the scale of raw counts, such as "16.4/dps". The rotation must
            agree.
        columns: Headers or numbers (from 1) of time (optional), acceleration and angular rate, each x, y, z;
            or a mapping from some of "time", "acc_x", ..., "gyr_z". `{"time": None}` sets the stamps aside.
        sensor: A label or a part of one, or "left" or "right", where there are several sensors.
        progress: Called with the rows read and the rows expected.
    """
    options = ReadOptions(
        rate_hz=rate_hz,
        acc_unit=acc_unit,
        gyro_unit=gyro_unit,
        columns=columns,
        sensor=sensor,
        progress=progress,
    )
    return readings(source, options)[0].recording


def read_feet(source: TableSource, **options: Unpack[ReadOptions]) -> list[Recording]:
    """As `read`, but a file with a left and a right foot gives both, left first, unless `sensor` chooses.

    Args:
        source: As for `read`.
        **options: The keywords of `read`.
    """
    return [reading.recording for reading in readings(source, options, both_feet=True)]


def read_accelerometer(source: TableSource, **options: Unpack[ReadOptions]) -> Recording:
    """As `read`, for a hip or chest sensor: the gyroscope is optional.

    One that is absent, lies in another file, or has a unit that cannot be settled is left out, and the
    recording's `channels` is "accelerometer".

    Args:
        source: As for `read`.
        **options: The keywords of `read`.
    """
    return readings(source, options, need_gyro=False)[0].recording


def readings(
    source: TableSource, options: ReadOptions, *, both_feet: bool = False, need_gyro: bool = True
) -> list[Reading]:
    check_options(options)
    choice = options.get("columns")
    chosen = {} if choice is None else parse_choice(choice)
    sensors = sensors_in(source, chosen, need_gyro=need_gyro)
    picked = choose(sensors, options.get("sensor"), both_feet=both_feet)
    try:
        return [_read_sensor(sensor, sensors, options, chosen.get("time"), need_gyro) for sensor in picked]
    except MemoryError:
        raise InputError(f"{picked[0].name} does not fit in this computer's memory. Split it.") from None


def check_options(options: ReadOptions) -> None:
    if unknown := set(options) - set(ReadOptions.__annotations__):
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    unit_choice.given_unit("acc", options.get("acc_unit"))
    unit_choice.given_unit("gyr", options.get("gyro_unit"))
    rate_hz = options.get("rate_hz")
    if rate_hz is not None and not (isinstance(rate_hz, int | float | np.number) and 1e-3 < rate_hz < 1e6):
        raise InputError(
            say(
                "{rate_hz} is {}, which is no sample rate. Give it in Hz, {for example rate_hz:100}.", rate_hz
            )
        )


def _read_sensor(
    sensor: SensorColumns,
    offered: list[SensorColumns],
    options: ReadOptions,
    time_name: str | None,
    need_gyro: bool,
) -> Reading:
    sheet = sensor.triads[0].sheet
    name = f"{sensor.name} ({sensor.label or 1})" if len(offered) > 1 else sensor.name
    vendor = vendors.identify(sheet)
    if _channels(sensor, need_gyro) == "accelerometer":
        sensor = replace(sensor, gyr=None)
    track = _track(sensor, name, vendor, options, time_name)
    if _channels(sensor, need_gyro) == "planar":
        _make_planar(track, sensor)
    if sensor.app.iphone:
        track.samples["acc"] *= -1
    scales = _convert(track, sensor, name, vendor, options, need_gyro)
    if "gyr" not in scales:
        sensor = replace(sensor, gyr=None)
        track.samples["gyr"], track.own_gyr = np.zeros((len(track), 3)), None
    recording = Recording(
        track.samples["acc"],
        track.samples["gyr"],
        track.rate_hz,
        name=name,
        channels=_channels(sensor, need_gyro),
        foot=foot_of(sensor.label) or (_foot_of_file(sensor) if len(offered) == 1 else None),
        start_time=track.start_time,
        device=_device(sheet, vendor),
        notices=(*track.notices, *_cut_off_notices(sensor)),
    )
    recording = with_origin(
        recording, find_origin(recording, track.start_s, sensor, vendor, len(offered) > 1)
    )
    layout = sheet.kind if vendor is vendors.GENERIC else vendor.name
    measured = recording.gyr if track.own_gyr is None else track.own_gyr * scales["gyr"].unit.factor
    return Reading(
        recording, layout, sensor, tuple(each.label for each in offered), scales, track.why, measured
    )


def _channels(sensor: SensorColumns, need_gyro: bool) -> Channels:
    counts = [len(triad.axes) for triad in sensor.triads]
    if counts == [3, 3]:
        return "full"
    if counts == [2, 1]:
        return "planar"
    if not need_gyro:
        return "accelerometer"
    names = listed([column.name for triad in sensor.triads for column in triad.columns])
    raise InputError(
        f"{sensor.triads[0].sheet.name} has only the axes {names}. "
        + say(
            "gaitee needs three of each sensor, or one gyroscope axis and the two accelerometer axes across "
            "it; name them {with columns}."
        )
    )


def _track(
    sensor: SensorColumns, name: str, vendor: vendors.Vendor, options: ReadOptions, time_name: str | None
) -> EvenSamples:
    two_sheets = len(sensor.sheets) > 1

    def times(triads: list[Triad]) -> list[TimeColumn | None]:
        if time_name is None:
            return common_clock.find_times(triads, sensor.label, vendor)
        if time_name.lower() in ("none", ""):
            return [None] * len(triads)
        return [
            time_columns.describe(each.sheet, chosen_column(each.sheet, time_name), vendor) for each in triads
        ]

    def timing(triad: Triad, time: TimeColumn | None) -> Timing:
        declared_hz = vendors.declared_rate_hz(triad.sheet, triad.columns[0])
        title = triad.sheet.name if two_sheets else name
        return Timing(title, time, options.get("rate_hz"), declared_hz, vendors.declared_start(triad.sheet))

    def rows_of(triads: list[Triad], its_timing: Timing) -> SampleRows:
        counter = time_columns.find_counter(triads[0].sheet, vendor)
        rows = load(triads, its_timing.time, counter, sensor.rows, options.get("progress"))
        if rows.stamps is not None:
            rows.stamps = sensor.app.on_calendar(rows.stamps)
        if held:
            sample_and_hold.keep_new_readings(rows)
        return rows

    gravity = sensor.triads[0].gravity
    parts = [*sensor.triads, gravity] if gravity else sensor.triads
    timings = [timing(*each) for each in zip(parts, times(parts), strict=True)]
    gravity_timing = timings.pop() if gravity else None
    if not timings[0].time and timings[0].declared_rate_hz != timings[-1].declared_rate_hz:
        raise InputError(f"{name} has accelerometer and gyroscope at different rates. Export it with time.")
    timed = all(each.time for each in timings) and not (two_sheets or sensor.rows)
    held = timed and sample_and_hold.holds_values(sensor.triads, expected=vendor.holds_values)
    apart = two_sheets or held or _separate_clocks(sensor, timings)
    groups = [[triad] for triad in sensor.triads] if apart else [sensor.triads]
    tables = [rows_of(*each) for each in zip(groups, timings, strict=False)]
    ticks = [
        prepare(*each, shared_rows=apart and not two_sheets) for each in zip(tables, timings, strict=False)
    ]
    if sensor.gyr and not gravity:
        ticks = time_unit.held_against_movement(ticks, tables, _gyro_claim(sensor.gyr, vendor, options))
    tracks = [to_track(*each) for each in zip(tables, timings, ticks, strict=False)]
    if gravity and gravity_timing:
        rows = rows_of([gravity], gravity_timing)
        tracks[0] = with_gravity(
            tracks[0], to_track(rows, gravity_timing, prepare(rows, gravity_timing)), name
        )
    return join(tracks[0], tracks[1], name) if len(tracks) > 1 else tracks[0]


def _separate_clocks(sensor: SensorColumns, timings: list[Timing]) -> bool:
    """Whether accelerometer and gyroscope have their own time columns, or take turns in the rows of one."""
    if not (sensor.acc and sensor.gyr and timings[0].time and timings[1].time):
        return False
    sheet = sensor.acc.sheet
    if sheet.head_cells(timings[0].time.column) != sheet.head_cells(timings[1].time.column):
        return True
    acc, gyr = (
        np.array([bool(cell) for cell in sheet.head_cells(each.columns[0])]) for each in sensor.triads
    )
    return bool(np.count_nonzero(np.diff(acc != gyr) | (np.diff(acc) & np.diff(gyr))) > len(acc) / 5)


def _convert(
    track: EvenSamples,
    sensor: SensorColumns,
    name: str,
    vendor: vendors.Vendor,
    options: ReadOptions,
    need_gyro: bool,
) -> dict[SensorKind, Scale]:
    """Bring the samples to m/s² and rad/s, in place."""
    assert sensor.acc
    acc, gyr = units_from_physics.windows(track.samples["acc"], track.samples.get("gyr"), track.rate_hz)
    if not acc.size:
        raise InputError(f"{name} is nearly all gaps. Check its time column and export it again.")
    gyro_claim = _gyro_claim(sensor.gyr, vendor, options) if sensor.gyr else None
    gravity = units_from_physics.gravity(acc, gyr, track.rate_hz, gyro_claim.unit if gyro_claim else None)
    claim = unit_choice.claimed_scale(
        sensor.acc, unit_choice.given_unit("acc", options.get("acc_unit")), vendor
    )
    scales: dict[SensorKind, Scale] = {"acc": unit_choice.acc_scale(name, claim, gravity, vendor)}
    track.notices += unit_choice.gravity_notices(name, gravity, scales["acc"].unit)
    if sensor.gyr and gyr is not None:
        rotation = units_from_physics.TiltEvidence(acc * scales["acc"].unit.factor, gyr, track.rate_hz)
        if need_gyro or gyro_claim or rotation.unit():
            scales["gyr"] = unit_choice.gyro_scale(name, gyro_claim, rotation, gyr, track.rate_hz)
            rest_g = gravity.in_g(scales["acc"].unit) if gravity.still else 1.0
            track.notices += unit_choice.rotation_notices(
                name, rotation, scales["gyr"].unit, rest_g, track.rate_hz
            )
    for kind, found in scales.items():
        if found.unit.factor != 1:
            track.samples[kind] *= found.unit.factor
    return scales


def _gyro_claim(gyr: Triad, vendor: vendors.Vendor, options: ReadOptions) -> Scale | None:
    return unit_choice.claimed_scale(gyr, unit_choice.given_unit("gyr", options.get("gyro_unit")), vendor)


def _make_planar(track: EvenSamples, sensor: SensorColumns) -> None:
    """Move the gyroscope's one axis to the place that the accelerometer leaves free."""
    assert sensor.acc and sensor.gyr
    (free,), (named,) = {0, 1, 2} - set(sensor.acc.axes), sensor.gyr.axes
    gyr: Floats = track.samples["gyr"]
    gyr[:, [free, named]] = gyr[:, [named, free]]


def _device(sheet: Sheet, vendor: vendors.Vendor) -> str | None:
    if isinstance(sheet, DeviceSheet):
        return sheet.kind
    return None if vendor is vendors.GENERIC else vendor.name


def _foot_of_file(sensor: SensorColumns) -> Side | None:
    sheet = sensor.sheets[0]
    tags = [line for line in vendors.preamble_lines(sheet) if line.lower().startswith("devicetag")]
    return foot_of(" ".join(tags)) or (foot_of(sensor.name) if sheet.path else None)


def _cut_off_notices(sensor: SensorColumns) -> list[Notice]:
    return [
        Notice("cut_off", f"The last {sheet.row_word} of {sheet.name} is cut off and was left out.")
        for sheet in sensor.sheets
        if sheet.cut_off
    ]
