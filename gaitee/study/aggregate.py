"""A study's tables and summary, from the files alone, so that a resumed batch equals one that ran through."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.core.errors import Notice, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import worded
from gaitee.core.statistics import PooledAgreement, pooled_agreement
from gaitee.core.version import VERSION
from gaitee.core.writing.atomic import read_back
from gaitee.core.writing.folder import RECEIPT, listed_in
from gaitee.report.headline import SCORED
from gaitee.study.doubts import doubt_notices, walks_by_doubt
from gaitee.study.groups import by_group
from gaitee.study.sheet import SheetRow, StudySheet
from gaitee.treadmill.validation import scored_values
from gaitee.trial.agreement import agreement_table
from gaitee.trial.columns import describe, text_columns
from gaitee.trial.measures import DETAILS, NUMBERS, measures_of
from gaitee.trial.result import Failure, StudySummary, TrialSummary
from gaitee.trial.tables import TABLES, TableKind
from gaitee.workflows.write_results import VALIDATION

# The columns of results.csv.
FIRST_TEXTS = ("subject", "file", "file2", "folder", "status", "program")
LAST_TEXTS = ("warnings", "error", "energy_model", "grade_reference", "level_stages")
# Ends of intervals, and what says more of the file than of the person, have no mean by group.
_BOOKKEEPING = ("strides", "missing_s", "offset_s", "stages_scored", "grade_removed_pct")
MEASURES = tuple(
    name for name in NUMBERS if name not in _BOOKKEEPING and not {"low", "high"} & set(name.split("_"))
)


@dataclass(frozen=True, eq=False)
class Study(ShownInNotebook):
    """What `batch` returns; docs/studies.md lists the columns and keys.

    Attributes:
        results: A row for each walk of the sheet.
        stages: A row for each stage of the walks that have a program.
        summary: The failures, the walks in doubt, the pooled agreement and the warnings.
        gait: A row for each walk, stage, foot and gait parameter.
        groups: A row for each condition or group and each measure.
        strides: A row for each stride of each walk.
        tables: These and all its other tables that have rows, by the names of their files without .csv.
    """

    results: pd.DataFrame
    stages: pd.DataFrame
    summary: StudySummary
    gait: pd.DataFrame = field(kw_only=True)
    groups: pd.DataFrame = field(kw_only=True)
    strides: pd.DataFrame = field(kw_only=True)
    tables: dict[str, pd.DataFrame] = field(kw_only=True)


def own_columns(sheet: StudySheet) -> pd.DataFrame:
    """The user's own, renamed where results.csv has a column of that name."""
    own = pd.DataFrame([row.others for row in sheet.rows])
    return own.rename(columns={name: f"{name}_in_sheet" for name in (*FIRST_TEXTS, *NUMBERS, *LAST_TEXTS)})


def gather(
    sheet: StudySheet,
    folder: Path,
    walks: Mapping[str, TrialSummary],
    errors: Mapping[str, str],
    grouped_by: Sequence[str],
) -> Study:
    """`walks` are the summaries of those that succeeded and `errors` the causes of the others, by folder."""
    lines = [_line(row, folder, walks.get(row.folder), errors.get(row.folder)) for row in sheet.rows]
    results = pd.DataFrame(lines, columns=[*FIRST_TEXTS, *NUMBERS, *LAST_TEXTS])
    own = own_columns(sheet)
    results = results.astype(dict.fromkeys(NUMBERS, float)).join(own)
    # The user's own columns stand before the many of gait, where they can be found.
    last = ["energy_model", "grade_reference", "level_stages", *DETAILS]
    results = results[[*results.columns.drop(last), *last]]
    done = results[results["status"] == "ok"]
    tables = {kind.name: _stacked(kind, done, folder, walks, grouped_by) for kind in TABLES if kind.stacked}
    stages = tables["stages"]
    in_doubt = walks_by_doubt(walks)
    walked = done[done["strides"] > 0]  # the zeros of a sensor that was off the foot are no measurement
    groups = by_group(walked[list(grouped_by)], subjects_of(walked), walked[list(MEASURES)])
    failed = [
        Failure(subject=row.labels["subject"], file=row.labels["file"], error=worded(errors[row.folder]))
        for row in sheet.rows
        if row.folder in errors
    ]
    summary = StudySummary(
        sheet=sheet.name,
        recordings=len(results),
        subjects=subjects_of(done).nunique(),
        failed=failed,
        in_doubt=in_doubt,
        agreement=_pool(stages, results) if len(stages) else None,
        labels=list(own),
        grouped_by=list(grouped_by),
        groups=groups.to_dict("records"),
        warnings=as_dicts(
            [*doubt_notices(in_doubt, len(done)), *sheet.notices, *_notices(results, stages, folder)]
        ),
        version=VERSION,
    )
    scores = agreement_table({"settings": summary["agreement"]})
    every = {"results": results, "groups": groups, "agreement": scores, **tables}
    filled = {name: table for name, table in every.items() if table is not None and len(table)}
    return Study(
        results, stages, summary, gait=tables["gait"], groups=groups, strides=tables["strides"], tables=filled
    )


def subjects_of(table: pd.DataFrame) -> pd.Series:
    """A walk without a subject stands for a subject of its own."""
    return table["subject"].where(table["subject"] != "", table["folder"])


def _line(row: SheetRow, folder: Path, walk: TrialSummary | None, error: str | None) -> dict[str, Any]:
    line = dict.fromkeys((*FIRST_TEXTS, *LAST_TEXTS), "") | row.labels | {"folder": row.folder}
    if walk is None:
        return line | {"status": "failed", "error": error}
    validation = folder / row.folder / VALIDATION
    scores = json.loads(validation.read_bytes()) if walk["gait_stages"] is not None else {}
    return line | measures_of(walk, scores) | {"status": "ok"}


def _stacked(
    kind: TableKind,
    done: pd.DataFrame,
    folder: Path,
    walks: Mapping[str, TrialSummary],
    labels: Sequence[str],
) -> pd.DataFrame:
    """One table from those of all walks that have it."""
    tables = []
    for walk in done.to_dict("records"):
        own = folder / walk["folder"]
        if kind.file not in listed_in(own):
            continue
        table = read_back(own / kind.file, text_columns(kind.name))
        if not has_sound_steps(walks[walk["folder"]]):
            table = _without_step_timing(table)
        first = pd.DataFrame({name: walk[name] for name in ("subject", "folder")}, index=table.index)
        last = {f"{name}_in_sheet" if describe(kind.name, name) else name: walk[name] for name in labels}
        tables.append(pd.concat([first, table, pd.DataFrame(last, index=table.index)], axis=1))
    tables = [table for table in tables if len(table)]
    if not tables:
        return pd.DataFrame()
    # Walks of two feet have more columns than those of one, and the labels stay behind them all.
    # A single foot's strides count in full.
    stacked = pd.concat(tables, ignore_index=True)
    stacked = stacked[[*stacked.columns.drop(list(last)), *last]]
    return stacked.fillna({"share": 1.0} | {name: "" for name in text_columns(kind.name) if name in stacked})


def _without_step_timing(table: pd.DataFrame) -> pd.DataFrame:
    """A walk's own table stands beside its warning about the clocks, and a study's does not."""
    if "parameter" in table:
        table.loc[table["parameter"].isin(STEP_COLUMNS), ["mean", "sd", "cv_pct", "n"]] = *[np.nan] * 3, 0
    return table.assign(**{name: np.nan for name in STEP_COLUMNS if name in table})


def _pool(stages: pd.DataFrame, results: pd.DataFrame) -> dict[str, PooledAgreement]:
    scored = scored_values(stages)
    scores = {
        name: pooled_agreement(scored[name], scored[f"set_{name}"], subjects_of(scored)) for name in SCORED
    }
    kcal = pooled_agreement(results["kcal_program"], results["kcal_reference"], subjects_of(results))
    return scores | {"kcal": kcal}


def _notices(results: pd.DataFrame, stages: pd.DataFrame, folder: Path) -> Iterator[Notice]:
    done = results[results["status"] == "ok"]
    if massless := done["mass_kg"].isna().sum():
        yield Notice(
            "no_mass", f"{massless} walk(s) have no body mass, and so no kcal. Fill in the column mass."
        )
    if len(stages) and (stages["subject"] == "").any():
        yield Notice(
            "no_subject",
            "A walk without a subject counts as a subject of its own. If people walked more than once, the "
            "pooled limits are too narrow; fill in the column subject.",
        )
    ids = done["subject"].drop_duplicates()
    if len(alike := ids[ids.str.casefold().str.replace(" ", "").duplicated(keep=False)]):
        yield Notice(
            "similar_subjects", f"These count as different subjects: {', '.join(alike)}. Check the spelling."
        )
    if len(stages) and subjects_of(stages).nunique() == 1:
        yield Notice("one_subject", "Pooled limits of agreement need two subjects or more.")
    listed = set(results["folder"].str.casefold())
    if left := sorted(
        path.parent.name for path in folder.glob(f"*/{RECEIPT}") if path.parent.name.casefold() not in listed
    ):
        yield Notice(
            "not_in_sheet",
            f"These folders hold walks that are no longer in the sheet, and do not count: {', '.join(left)}.",
        )
