"""What a file shows of a clock that its sensor may share with another."""

import hashlib
import re
from itertools import takewhile

from gaitee.core.recording import Origin, Recording
from gaitee.files.imu.channels import SensorColumns, Triad
from gaitee.files.imu.devices.vendors import Vendor
from gaitee.files.imu.time_columns import find_counter, find_time
from gaitee.files.tables import cells, time_cells

# A counter that begins below this was started with the recording.
LEAST_COUNTED_S = 1.0
# Loggers that record as soon as they are switched on all begin at about the same few seconds of their own.
LEAST_UPTIME_S = 60.0


def find_origin(
    recording: Recording, start_s: float | None, sensor: SensorColumns, vendor: Vendor, several: bool
) -> Origin:
    """`start_s` is the first sample's stamp, if it has one. With `several`, the file offers other sensors."""
    triad = sensor.triads[0]
    sheet = triad.sheet
    table = hashlib.sha256(repr((sheet.name, sheet.head[:50])).encode()).hexdigest() if several else ""
    if start_s is not None:
        return Origin(start_s, table, _is_device_time(start_s, sensor, vendor))
    counter = find_counter(sheet, vendor)
    count = counter and re.match(r"\d+", sheet.head_cells(counter)[0])
    counted = int(count[0]) if count else 0
    # Empty rows at the start were either cut off, or are the recording's first gap.
    cut = 0 if sensor.rows or 0 in recording.gaps[:1, 0] else _empty_rows(triad)
    return Origin((counted + cut) / recording.rate_hz, table, counted >= LEAST_COUNTED_S * recording.rate_hz)


def _is_device_time(start_s: float, sensor: SensorColumns, vendor: Vendor) -> bool:
    """Devices count ticks or tell the date. Plain seconds are an export's, also where it was cropped."""
    if start_s < LEAST_UPTIME_S or not (time := find_time(sensor.triads[0], sensor.label, vendor)):
        return False
    if time_cells.from_epoch(start_s) or time.start:
        return True
    whole_ticks = all(re.fullmatch(r"\d*", cell) for cell in sensor.triads[0].sheet.head_cells(time.column))
    return time.unit_s < 1 if time.unit_s else whole_ticks


def _empty_rows(triad: Triad) -> int:
    rows = zip(*map(triad.sheet.head_cells, triad.columns), strict=True)
    return len(list(takewhile(lambda row: all(map(_is_no_reading, row)), rows)))


def _is_no_reading(cell: str) -> bool:
    return cells.is_missing(cell) or not cell.strip("+-0.,")
