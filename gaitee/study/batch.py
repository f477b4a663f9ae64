"""A study: every walk of a sheet into a folder of its own, and one table and one report over all."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from gaitee.core.errors import InputError, announce
from gaitee.core.messages import say
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.progress import Progress
from gaitee.core.writing.atomic import PathLike, write_csv, write_json
from gaitee.core.writing.folder import (
    SUMMARY,
    WALK_OF_BATCH,
    check_folder,
    clear_folder,
    listed_in,
    remove_scratch,
    replacing_folder,
    written_in,
)
from gaitee.files.tables.table import TableSource
from gaitee.study.aggregate import Study, gather, own_columns, subjects_of
from gaitee.study.groups import choose_grouping
from gaitee.study.jobs import Outcome, WalkJob, run_jobs
from gaitee.study.sheet import read_sheet
from gaitee.study.sheet_checks import sheet_notices
from gaitee.trial.request import Request, check_defaults
from gaitee.trial.result import TrialSummary
from gaitee.workflows.write_results import GAIT, REPORT, STAGES, Extras, write_pictures

__all__ = ["Study", "batch", "run_study"]

BY, RESULTS, GROUPS = "batch", "results.csv", "groups.csv"


def batch(
    sheet: TableSource,
    out_dir: PathLike,
    *,
    level: Level = "auto",
    group_by: str | Sequence[str] | None = None,
    jobs: int | None = None,
    report: bool = True,
    figures: str | None = None,
    trajectory: bool = False,
    progress: Progress | None = None,
    **settings: Any,
) -> Study:
    """Do what `gaitee batch` does. A walk that fails has the status "failed" and its cause in `results`.

    Args:
        sheet: A file or a DataFrame with a row for each walk; docs/studies.md lists its columns.
        out_dir: The folder for the study's tables and report, and for a folder for each walk.
        level: The level reference of rows that name none, as for `analyze`.
        group_by: The sheet's own columns to summarise by. By default, those named like a condition or group.
        jobs: The number of processes; by default one for each core.
        report: Whether to write the reports.
        figures: "svg" or "png", to save each figure as a file too.
        trajectory: Whether to write each walk's trajectory.csv and path.csv.
        progress: Called with the walks done and their total.
        **settings: `program`, `level_stage`, `shared_clock`, `feet_offset_s`, and the keywords of `read` and
            `analyze` but for the calibration, such as `mass_kg`. A program or a model is a name or a file.
            They hold wherever the sheet says nothing.
    """

    def count(outcome: Outcome, done: int, total: int) -> None:
        if progress:
            progress(done, total)

    extras = Extras(report, figures, trajectory)
    defaults = settings | {"level": choose_level(level)}
    return run_study(sheet, Path(out_dir), defaults, extras, jobs, count, group_by)


def run_study(
    source: TableSource,
    folder: Path,
    defaults: Mapping[str, Any],
    extras: Extras,
    workers: int | None,
    tell: Callable[[Outcome, int, int], None],
    group_by: str | Sequence[str] | None = None,
) -> Study:
    """As `batch`, but `tell` hears of each walk's outcome, with the walks done and their total."""
    if workers is not None and workers < 1:
        raise InputError(say("{jobs} is {}. Give 1 or more.", workers))
    check_defaults(defaults)
    sheet = read_sheet(source, defaults)
    grouped_by = choose_grouping(own_columns(sheet), group_by, sheet.name)
    requests = {row.folder: row.request for row in sheet.rows if isinstance(row.request, Request)}
    sheet = replace(sheet, notices=[*sheet_notices(requests), *sheet.notices])
    inputs = [*filter(None, [sheet.path]), *{path for each in requests.values() for path in each.inputs}]
    names = [RESULTS, STAGES, GAIT, SUMMARY, *[GROUPS] * bool(grouped_by), *[REPORT] * extras.report]
    check_folder(folder, names, inputs)

    # The old tables go first: after an interruption they would contradict the folders.
    clear_folder(folder, inputs, BY)
    remove_scratch(folder)
    faulty = [
        Outcome(row.folder, row.request.message) for row in sheet.rows if isinstance(row.request, InputError)
    ]
    jobs = [WalkJob(request, folder / name, extras, inputs) for name, request in requests.items()]
    errors = {}
    for done, outcome in enumerate(chain(faulty, run_jobs(jobs, workers)), 1):
        for notice in outcome.kept:
            announce(notice)
        if outcome.error:
            errors[outcome.folder] = outcome.error
            _withdraw(folder / outcome.folder, inputs)
        tell(outcome, done, len(sheet.rows))

    walks = {
        name: json.loads((folder / name / SUMMARY).read_bytes()) for name in requests if name not in errors
    }
    study = gather(sheet, folder, walks, errors, grouped_by)
    _write(study, walks, folder, extras, inputs)
    return study


def _withdraw(folder: Path, inputs: Sequence[Path]) -> None:
    """Remove the earlier result of a walk that now fails, as far as other programs allow."""
    with suppress(OSError, InputError):
        if listed_in(folder):
            clear_folder(folder, inputs, WALK_OF_BATCH)
            folder.rmdir()


def _write(
    study: Study, walks: Mapping[str, TrialSummary], folder: Path, extras: Extras, inputs: Sequence[Path]
) -> None:
    with replacing_folder(folder, inputs, BY) as scratch:
        write_csv(scratch / RESULTS, study.results)
        for name, table in ((STAGES, study.stages), (GAIT, study.gait), (GROUPS, study.groups)):
            if len(table):
                write_csv(scratch / name, table)
        if extras.report or extras.figures:
            from gaitee.report.study import draw, report_text

            stages = study.stages.assign(subject=subjects_of) if len(study.stages) else study.stages
            drawn = draw(stages, study.summary)
            write_pictures(
                drawn, lambda: report_text(study.results, study.summary, walks, drawn), scratch, extras
            )
        write_json(scratch / SUMMARY, {**study.summary, "files": written_in(scratch)})
