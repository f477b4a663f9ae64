"""The clock by which a sensor's separate files are joined."""

from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from gaitee.files.imu.channels import Triad
from gaitee.files.imu.devices.vendors import Vendor
from gaitee.files.imu.time_columns import TimeColumn, find_time, head_stamps, names_sensor
from gaitee.files.tables import time_cells
from gaitee.files.tables.sheet import Sheet

# A phone stamps the first packets of two streams no further apart than this from when they were sampled.
_LATEST_PACKET_S = 2.0


class _OwnClock(NamedTuple):
    time: TimeColumn
    first: float
    unit_s: float  # roughly, by the calendar time
    calendar_s: float  # of the first row


def find_times(triads: list[Triad], label: str, vendor: Vendor) -> list[TimeColumn | None]:
    """The finest clock of each triad. Those in different files need one that they have in common.

    A calendar time is that, but it may be a phone's, which stamps whole packets when they arrive. The
    sensor's own clock is then better, if it runs on from one file to the other.
    """
    finest = [find_time(triad, label, vendor) for triad in triads]
    if all(triad.sheet is triads[0].sheet for triad in triads):
        return finest
    calendars = [find_time(triad, label, vendor, calendar_first=True) for triad in triads]
    clocks = [_own_clock(triad.sheet, *each) for triad, *each in zip(triads, finest, calendars, strict=True)]
    if len(known := [clock for clock in clocks if clock]) < len(triads):
        return calendars
    first = known[0]
    in_common = all(
        abs((each.first - first.first) * first.unit_s - (each.calendar_s - first.calendar_s))
        < _LATEST_PACKET_S
        for each in known
    )
    # A time that counts from zero in each file says nothing of which began first.
    return [each.time for each in known] if in_common and any(each.first for each in known) else calendars


def _own_clock(sheet: Sheet, time: TimeColumn | None, calendar: TimeColumn | None) -> _OwnClock | None:
    """`time`, unless it is only the calendar time written another way. It takes its date from that."""
    if not time or not calendar or time == calendar:
        return None
    own, dated = head_stamps(sheet, time), head_stamps(sheet, calendar)
    if len(own) != len(dated) or len(own) < 2 or own[-1] <= own[0] or dated[-1] <= dated[0]:
        return None
    steps, dated_steps = (np.diff(each) / (each[-1] - each[0]) * (len(each) - 1) for each in (own, dated))
    if np.abs(steps - dated_steps).mean() < 0.05 and not names_sensor(time.column):
        return None
    if not time.unit_s and np.all(np.diff(own) == 1):
        return None
    dated_s = dated * (calendar.unit_s or time_cells.epoch_unit_s(dated[0]) or 1.0)
    start = calendar.start or (None if calendar.written_out else time_cells.from_epoch(dated_s[0]))
    unit_s = time.unit_s or np.ptp(dated_s) / np.ptp(own)
    # The promptest stamp shows by how much the first one came late.
    late_s = -np.min(dated_s - dated_s[0] - (own - own[0]) * unit_s) if time.unit_s else 0.0
    dated_by_phone = replace(time, host_start=start and start - timedelta(seconds=round(late_s, 3)))
    return _OwnClock(dated_by_phone, own[0], unit_s, dated_s[0])
