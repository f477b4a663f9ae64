"""Reading the tables of fusion: signals, heart-rate calibrations and lists of activities."""

from datetime import datetime

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.files import columns
from gaitee.files.tables.sheet import listed
from gaitee.files.tables.table import Table, TableSource, read_table
from gaitee.files.time_series import notices_of, step_notices, time_axis
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.minutes import RESTING_MET
from gaitee.fusion.signals import SourceSignals, signals_from_table

SOURCE_COLUMNS = ("hr_bpm", "speed_m_s", "upper_body_met")
READY_METS = ("upper_body_met", "lower_body_met", "cart_met")
YES = ("1", "1.0", "yes", "true")


def read_signals(source: TableSource) -> tuple[SourceSignals, datetime | None]:
    """A fusion table, and the moment of its time zero if it has dates."""
    variables = (columns.HEART_RATE, columns.SPEED, columns.GRADE)
    table = read_table(source, expect=[*columns.names(columns.TIME, *variables), *READY_METS])
    if table.cut_off and len(table) > 1:
        table = table.take(np.arange(len(table)) < len(table) - 1)
    time_s, start_time = time_axis(table)

    found = {"time_s": time_s}
    found |= {each.name: values for each in variables if (values := each.get(table)) is not None}
    found |= {name: table.numbers(column) for name in READY_METS if (column := table.find(name))}
    if not found.keys() & SOURCE_COLUMNS:
        raise InputError(
            f"{table.name} has none of {', '.join(SOURCE_COLUMNS)}. Its columns are {listed(table.columns)}; "
            "rename one or add it."
        )

    notices = [*notices_of(table), *(step_notices(table.name, time_s) if start_time is None else ())]
    return signals_from_table(pd.DataFrame(found), table.name).noting(notices), start_time


def read_hr_calibration(source: TableSource | HeartRateCalibration) -> HeartRateCalibration:
    """A table of `hr_bpm` and `met`, the resting row first."""
    if isinstance(source, HeartRateCalibration):
        return source
    table = read_table(source, expect=columns.names(columns.HEART_RATE, columns.MET))
    hr_bpm, met = columns.HEART_RATE.read(table), columns.MET.read(table)
    return HeartRateCalibration(hr_bpm, met, name=table.name, by_cart=_is_by_cart(table, met))


def _is_by_cart(table: Table, met: Floats) -> bool:
    """Without the column, a table that gaitee made shows it by its rest, which from a foot is just 1 MET."""
    if column := table.find("by cart"):
        return {cell.casefold() for cell in table.text(column) if cell} in ({word} for word in YES)
    return {"start_s", "end_s"} <= set(table.columns) and bool((np.abs(met[:1] - RESTING_MET) > 0.005).any())


def read_activities(source: TableSource) -> tuple[Floats, Floats, str]:
    """The `duration_s` and `met` of activities that follow one another, and the table's name."""
    table = read_table(source, expect=columns.names(columns.DURATION, columns.MET))
    return columns.DURATION.read(table), columns.MET.read(table), table.name
