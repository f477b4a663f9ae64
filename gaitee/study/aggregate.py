"""A study's tables and summary, from the files alone, so that a resumed batch equals one that ran through."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.summary import GaitTotals
from gaitee.analysis.gait.tables import GAIT_RESULTS, gait_results
from gaitee.core.errors import Notice, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import worded
from gaitee.core.statistics import PooledAgreement, pooled_agreement
from gaitee.core.version import VERSION
from gaitee.core.writing.folder import RECEIPT
from gaitee.report.headline import SCORED
from gaitee.study.doubts import doubt_notices, walks_by_doubt
from gaitee.study.groups import by_group
from gaitee.study.sheet import SheetRow, StudySheet
from gaitee.treadmill.validation import scored_values
from gaitee.trial.result import Failure, StudySummary, TrialSummary
from gaitee.workflows.write_results import GAIT, STAGES, VALIDATION

# The columns of results.csv.
GRADE_AND_GAIT = (
    *("grade_low_pct", "grade_high_pct", "grade_removed_pct"),
    *("grade_rmse_without_level_pct", "kcal_scored_error_pct", *GAIT_RESULTS),
    *("swing_symmetry_pct", "step_time_symmetry_pct"),
)
FIRST_TEXTS = ("subject", "file", "file2", "folder", "status", "program")
NUMBERS = (
    *("mass_kg", "strides", "duration_s", "moving_s", "missing_s", "distance_m", "climb_m", "descent_m"),
    *("mean_speed_m_s", "mean_grade_pct", "mean_cadence_steps_min", "kcal", "kcal_net"),
    *("kcal_sensor_low", "kcal_sensor_high", "kcal_model_low", "kcal_model_high", "stance_symmetry_pct"),
    *("offset_s", "stages_scored", "speed_rmse_km_h", "grade_rmse_pct", "vo2_rmse_ml_kg_min"),
    *("kcal_program", "kcal_reference", "kcal_error_pct", "kcal_cart", "kcal_uptake"),
    *GRADE_AND_GAIT,
)
SYMMETRY = {
    "swing_symmetry_pct": "swing_s",
    "stance_symmetry_pct": "stance_pct",
    "step_time_symmetry_pct": "step_time_s",
}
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
    """

    results: pd.DataFrame
    stages: pd.DataFrame
    summary: StudySummary
    gait: pd.DataFrame = field(kw_only=True)
    groups: pd.DataFrame = field(kw_only=True)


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
    last = ["energy_model", "grade_reference", "level_stages", *GRADE_AND_GAIT]
    results = results[[*results.columns.drop(last), *last]]
    done = results[results["status"] == "ok"]
    stages, gait = (_stacked(name, done, folder, grouped_by) for name in (STAGES, GAIT))
    if len(gait):
        unsound = [name for name, walk in walks.items() if not has_sound_steps(walk)]
        doubted = gait["parameter"].isin(STEP_COLUMNS) & gait["folder"].isin(unsound)
        gait.loc[doubted, ["mean", "sd", "cv_pct", "n"]] = np.nan, np.nan, np.nan, 0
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
    return Study(results, stages, summary, gait=gait, groups=groups)


def subjects_of(table: pd.DataFrame) -> pd.Series:
    """A walk without a subject stands for a subject of its own."""
    return table["subject"].where(table["subject"] != "", table["folder"])


def _line(row: SheetRow, folder: Path, walk: TrialSummary | None, error: str | None) -> dict[str, Any]:
    line = dict.fromkeys((*FIRST_TEXTS, *LAST_TEXTS), "") | row.labels | {"folder": row.folder}
    if walk is None:
        return line | {"status": "failed", "error": error}
    validation = folder / row.folder / VALIDATION
    scores = json.loads(validation.read_bytes()) if walk["gait_stages"] is not None else {}
    found: dict[str, Any] = {**(walk["cart"] or {}), **scores, **walk["settings"], **walk}
    found |= {"offset_s": scores.get("offset_s"), "kcal_program": scores.get("kcal")}
    for low, high, interval in (
        ("kcal_sensor_low", "kcal_sensor_high", walk["kcal_sensor_interval"]),
        ("kcal_model_low", "kcal_model_high", walk["kcal_model_interval"]),
        ("grade_low_pct", "grade_high_pct", walk["grade_interval_pct"]),
    ):
        found[low], found[high] = interval or (None, None)
    found["grade_removed_pct"] = walk["level"]["removed_pct"]
    found["grade_rmse_without_level_pct"] = (scores.get("without_level") or {}).get("grade_rmse_pct")
    found |= _gait(walk)
    texts = {
        "status": "ok",
        "program": scores.get("program", ""),
        "grade_reference": walk["grade_reference"],
        "level_stages": ";".join(map(str, scores.get("level_stages", ()))),
        "energy_model": walk["settings"]["model"],
        "warnings": ";".join(dict.fromkeys(warning["code"] for warning in walk["warnings"])),
    }
    return line | {name: found.get(name) for name in NUMBERS} | texts


def _gait(walk: TrialSummary) -> dict[str, float | None]:
    """Without step timing, unless the feet are shown to share a clock."""
    hidden = () if has_sound_steps(walk) else STEP_COLUMNS
    gait = {name: each for name, each in walk["gait"].items() if name not in hidden}
    symmetry = {name: each for name, each in (walk["symmetry"] or {}).items() if name not in hidden}
    indices = {column: symmetry[name]["index_pct"] for column, name in SYMMETRY.items() if name in symmetry}
    totals = GaitTotals(gait=gait, bouts=walk["bouts"], turns=walk["turns"])
    return {**gait_results(totals, walk["gait_stages"]), **indices}


def _stacked(name: str, done: pd.DataFrame, folder: Path, grouped_by: Sequence[str]) -> pd.DataFrame:
    """One table from the file `name` of each walk that has it."""
    tables = []
    for _, walk in done.iterrows():
        if name == STAGES and not walk["program"]:
            continue
        path = folder / walk["folder"] / name
        texts = dict.fromkeys(("flags", "name", "foot"), str)
        table = pd.read_csv(path, dtype=texts, keep_default_na=False, na_values=[""], encoding="utf-8-sig")
        table = table.fillna({column: "" for column in texts if column in table})
        table.insert(0, "subject", walk["subject"])
        table.insert(1, "folder", walk["folder"])
        labels = {f"{each}_in_sheet" if each in table else each: walk[each] for each in grouped_by}
        tables.append(table.assign(**labels))
    tables = [table for table in tables if len(table)]
    return pd.concat(tables, ignore_index=True) if tables else pd.DataFrame()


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
