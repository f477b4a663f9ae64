"""A study's tables and summary, from the files alone, so that a resumed batch equals one that ran through."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from gaitee.analysis.mobility.timed_tests import choose_test
from gaitee.core.errors import Notice, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import worded
from gaitee.core.options.table import OPTIONS
from gaitee.core.units import key
from gaitee.core.version import VERSION
from gaitee.core.writing.folder import RECEIPT
from gaitee.study.affected_side import affected_side, names_affected_side, side_notices
from gaitee.study.doubts import doubt_notices, walks_by_doubt
from gaitee.study.groups import by_group, choose_grouping, subjects_of
from gaitee.study.pooling import POOLED_TABLES, pool, pooled_table
from gaitee.study.sheet import SheetRow, StudySheet
from gaitee.study.stacking import DoneWalk, stacked
from gaitee.study.stage_means import stage_means
from gaitee.treadmill.cart_pooling import fitted_notices
from gaitee.trial.measures import DETAILS, NUMBERS, OPTIONAL, measures_of
from gaitee.trial.result import Failure, StudySummary, TrialSummary
from gaitee.trial.tables import TABLES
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


def grouping(sheet: StudySheet, wanted: str | Sequence[str] | None) -> list[str]:
    """The columns that make the groups. The distances of two kinds of timed test are never averaged."""
    own = own_columns(sheet)
    tests = [name for name in own if key(name) in map(key, OPTIONS["test"].headers.split(","))]
    kinds = {choose_test(test) for request in sheet.requests.values() if (test := request.test)}
    chosen = choose_grouping(own, wanted, sheet.name, never=list(filter(names_affected_side, own)))
    return list(dict.fromkeys([*chosen, *tests[:1] * (len(kinds) > 1)]))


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
    applying = [name for name in OPTIONAL if results[name].notna().any()]
    results = results[[*results.columns.drop([*last, *OPTIONAL]), *last, *applying]]
    done = results[results["status"] == "ok"]
    rows = {row.folder: row for row in sheet.rows}
    labels = done.set_index("folder")[list(grouped_by)]
    done_walks = [
        DoneWalk(
            folder / name, rows[name].labels["subject"], dict(cells), affected_side(rows[name]), walks[name]
        )
        for name, cells in labels.iterrows()
    ]
    tables = {kind.name: stacked(kind, done_walks) for kind in TABLES if kind.stacked}
    stages, pooled = tables["stages"], pool(done, tables, walks)
    in_doubt = walks_by_doubt(walks)
    walked = done[done["strides"] > 0]  # the zeros of a sensor that was off the foot are no measurement
    means = by_group(walked[list(grouped_by)], subjects_of(walked), walked.filter(items=MEASURES))
    groups = means if grouped_by else means[:0]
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
        agreement=pooled.settings,
        cart_agreement=pooled.cart,
        reference=pooled.reference,
        labels=list(own),
        grouped_by=list(grouped_by),
        groups=groups.to_dict("records"),
        overall=[] if grouped_by else means.to_dict("records"),
        warnings=as_dicts(
            [
                *doubt_notices(in_doubt, len(done)),
                *sheet.notices,
                *fitted_notices(tables["cart_stages"]),
                *side_notices(sheet.rows, walks),
                *_notices(results, tables, folder),
            ]
        ),
        version=VERSION,
    )
    every = {
        "results": results,
        "groups" if grouped_by else "overall": means,
        "stage_means": stage_means(stages, tables["stage_energy"], labels),
        "pooled_agreement": pooled_table(done, done[list(grouped_by)], tables, walks),
        **tables,
    }
    filled = {name: table for name, table in every.items() if len(table)}
    return Study(
        results, stages, summary, gait=tables["gait"], groups=groups, strides=tables["strides"], tables=filled
    )


def _line(row: SheetRow, folder: Path, walk: TrialSummary | None, error: str | None) -> dict[str, Any]:
    line = dict.fromkeys((*FIRST_TEXTS, *LAST_TEXTS), "") | row.labels | {"folder": row.folder}
    if walk is None:
        return line | {"status": "failed", "error": error}
    validation = folder / row.folder / VALIDATION
    scores = json.loads(validation.read_bytes()) if walk["gait_stages"] is not None else {}
    return line | measures_of(walk, scores, affected_side(row)) | {"status": "ok"}


def _notices(results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], folder: Path) -> Iterator[Notice]:
    done = results[results["status"] == "ok"]
    pooled = {folder for name in POOLED_TABLES for folder in tables[name].get("folder", ())}
    compared = done[done["folder"].isin(pooled)]
    if massless := done["mass_kg"].isna().sum():
        yield Notice(
            "no_mass", f"{massless} walk(s) have no body mass, and so no kcal. Fill in the column mass."
        )
    if (compared["subject"] == "").any():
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
    if subjects_of(compared).nunique() == 1:
        yield Notice("one_subject", "Pooled limits of agreement need two subjects or more.")
    listed = set(results["folder"].str.casefold())
    if left := sorted(
        path.parent.name for path in folder.glob(f"*/{RECEIPT}") if path.parent.name.casefold() not in listed
    ):
        yield Notice(
            "not_in_sheet",
            f"These folders hold walks that are no longer in the sheet, and do not count: {', '.join(left)}.",
        )
