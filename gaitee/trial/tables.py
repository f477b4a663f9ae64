"""Which tables a trial has.

A result folder and the check of it before the work, the workbook, a study's stacked tables and the app's
downloads all follow from `TABLES`. A new table is an entry here, and its columns in columns.toml.
"""

from collections.abc import Callable, Collection, Iterator
from typing import NamedTuple

import pandas as pd

from gaitee.analysis.gait.tables import gait_table
from gaitee.analysis.gait.trajectories import trajectories, walked_path
from gaitee.analysis.mobility.tables import bout_table, turn_table
from gaitee.trial.agreement import agreement_table, walk_scores
from gaitee.trial.result import Trial


class TableKind(NamedTuple):
    """
    Attributes:
        name: That of its sheet and of its section in columns.toml, and with .csv that of its file.
        holds: What it is, in a line.
        make: Gives the table, or None if it does not apply to this trial.
        needs: The keywords of the options of which it needs one, if any.
        stacked: Whether a study joins those of its walks into one.
        even_empty: Whether it is written without rows too, for programs that count on its file.
        exact: Its columns that keep all their digits.
    """

    name: str
    holds: str
    make: Callable[[Trial], pd.DataFrame | None]
    needs: tuple[str, ...] = ()
    stacked: bool = True
    even_empty: bool = False
    exact: tuple[str, ...] = ()

    @property
    def file(self) -> str:
        return f"{self.name}.csv"


# fmt: off
TABLES = (
    TableKind(
        "gait", "Mean, SD and CV of each gait parameter, for the walk, each stage and each foot",
        lambda trial: gait_table(trial.result)),
    TableKind(
        "agreement", "Bias, RMSE and limits of agreement against all that the sensor was compared with",
        lambda trial: agreement_table(walk_scores(trial)),
        needs=("program", "cart", "reference")),
    TableKind(
        "stages", "Each stage against the treadmill's settings",
        lambda trial: trial.validation.stages if trial.validation else None,
        needs=("program",)),
    TableKind(
        "stage_energy", "Energy in each stage of the program, or else in those that the walk shows",
        lambda trial: trial.stage_energy,
        needs=("mass_kg",)),
    TableKind(
        "cart_stages", "Each stage against the cart",
        lambda trial: trial.cart.stages if trial.cart else None,
        needs=("cart",), even_empty=True),
    TableKind(
        "cart_series", "Measured and predicted oxygen uptake, for each row of the cart",
        lambda trial: trial.cart.series if trial.cart else None,
        needs=("cart",), stacked=False),
    TableKind(
        "minutes", "Each minute's energy with heart rate, and which signal it came from",
        lambda trial: trial.fusion.minutes.round(6) if trial.fusion else None,
        needs=("heart_rate",), stacked=False, exact=("time_s",)),
    TableKind(
        "signals_5s", "Heart rate and movement, every 5 s",
        lambda trial: trial.fusion.signals.round(6) if trial.fusion else None,
        needs=("heart_rate",), stacked=False, exact=("time_s",)),
    TableKind(
        "test_minutes", "Each minute of a two- or six-minute walk test",
        lambda trial: trial.test.minutes if trial.test else None,
        needs=("test",)),
    TableKind(
        "test_passes", "Each straight walk of a 10 m test; the first is the result",
        lambda trial: trial.test.passes if trial.test else None,
        needs=("test",)),
    TableKind(
        "days", "Walking and energy on each day of a recording of two hours or more",
        lambda trial: trial.activity.days if trial.activity else None),
    TableKind(
        "hours", "Walking and energy in each hour of a recording of two hours or more",
        lambda trial: trial.activity.hours if trial.activity else None),
    TableKind(
        "bout_durations", "The bouts of a recording of two hours or more, by their duration",
        lambda trial: trial.activity.bouts if trial.activity else None),
    TableKind(
        "bouts", "Each bout of walking or running",
        lambda trial: bout_table(trial.analysis)),
    TableKind(
        "turns", "Each turn of 45° or more",
        lambda trial: turn_table(trial.analysis)),
    TableKind(
        "reference_strides", "Each stride that is matched with the lab's reference, by both",
        lambda trial: trial.reference.strides if trial.reference else None,
        needs=("reference",)),
    TableKind(
        "reference_unmatched", "Each stride that only the sensor or only the reference has",
        lambda trial: trial.reference.unmatched if trial.reference else None,
        needs=("reference",)),
    TableKind(
        "strides", "Speed, grade, energy and gait events of each stride",
        lambda trial: trial.analysis.strides,
        even_empty=True),
    TableKind(
        "path", "The walked path",
        lambda trial: walked_path(trial.analysis).round(5),
        needs=("trajectory",), stacked=False, even_empty=True),
    TableKind(
        "trajectory", "The sensor's path through each stride",
        lambda trial: trajectories(trial.analysis).round(5),
        needs=("trajectory",), stacked=False, even_empty=True),
)
# fmt: on
# What each table holds, with those that only a study or a workbook has.
HOLDS = {
    "results": "A row for each walk of the study",
    "groups": "Mean and SD of each measure, by condition or group",
    "overall": "Mean and SD of each measure, in a study without conditions or groups",
    "stage_means": "Mean and SD over a study's subjects, for each stage of a program",
    "pooled_agreement": "A study's agreement over its subjects: of all walks, and then of each group",
    **{kind.name: kind.holds for kind in TABLES},
    "summary": "The totals of the walk, as a study's results would list them",
    "warnings": "What was in doubt, and what was done about it",
    "contents": "The tables of the workbook",
    "columns": "The unit and meaning of every column",
}


def possible_tables(given: Collection[str]) -> list[TableKind]:
    """Those that a walk can have with the options `given`, as far as can be told before the work."""
    return [kind for kind in TABLES if not kind.needs or any(each in given for each in kind.needs)]


def tables_of(trial: Trial, *, trajectory: bool) -> Iterator[tuple[TableKind, pd.DataFrame]]:
    for kind in TABLES:
        table = kind.make(trial) if trajectory or "trajectory" not in kind.needs else None
        if table is not None and (len(table) or kind.even_empty):
            yield kind, table
