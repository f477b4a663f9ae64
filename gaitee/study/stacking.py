"""One table of a study from the same table of each of its walks."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.sides import side_name
from gaitee.core.writing.atomic import read_back
from gaitee.core.writing.folder import listed_in
from gaitee.trial.columns import label_in, text_columns
from gaitee.trial.result import TrialSummary
from gaitee.trial.tables import TableKind


class DoneWalk(NamedTuple):
    """`labels` are its cells in the columns that make the groups."""

    folder: Path
    subject: str
    labels: Mapping[str, str]
    affected_side: str | None
    summary: TrialSummary


def stacked(kind: TableKind, walks: Sequence[DoneWalk]) -> pd.DataFrame:
    """Empty if no walk has such a table."""
    having = [walk for walk in walks if kind.file in listed_in(walk.folder)]
    tables = [table for walk in having if len(table := _labelled(kind, walk))]
    if not tables:
        return pd.DataFrame()
    # Walks of two feet have more columns than those of one, and the labels stay behind them all.
    table, labels = pd.concat(tables, ignore_index=True), list(_labels(kind, having[0]))
    table = table[[*table.columns.drop(labels), *labels]]
    # The strides of a single foot count in full.
    return table.fillna({"share": 1.0} | {name: "" for name in text_columns(kind.name) if name in table})


def _labelled(kind: TableKind, walk: DoneWalk) -> pd.DataFrame:
    table = read_back(walk.folder / kind.file, text_columns(kind.name))
    if not has_sound_steps(walk.summary):
        table = _without_step_timing(table)
    added: dict[str, Any] = {}
    if kind.name == "strides" and "foot" not in table:
        added["foot"] = walk.summary["foot"] or ""
    table = table.assign(**added)
    if walk.affected_side and "foot" in table:
        table["foot_role"] = [side_name(foot, walk.affected_side) for foot in table["foot"]]
    first = pd.DataFrame({"subject": walk.subject, "folder": walk.folder.name}, index=table.index)
    return pd.concat([first, table, pd.DataFrame(_labels(kind, walk), index=table.index)], axis=1)


def _labels(kind: TableKind, walk: DoneWalk) -> dict[str, str]:
    return {label_in(kind.name, name): cell for name, cell in walk.labels.items()}


def _without_step_timing(table: pd.DataFrame) -> pd.DataFrame:
    """A walk's own table stands beside its warning about the clocks, and a study's does not."""
    if "parameter" in table:
        table.loc[table["parameter"].isin(STEP_COLUMNS), ["mean", "sd", "cv_pct", "n"]] = *[np.nan] * 3, 0
    return table.assign(**{name: np.nan for name in STEP_COLUMNS if name in table})
