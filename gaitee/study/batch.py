"""A study: every walk of a sheet into a folder of its own, and one table and one report over all."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

from gaitee.core.errors import InputError, Notice, announce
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
from gaitee.study.aggregate import Study, gather, grouping
from gaitee.study.folders import RESULTS, FolderKey, earlier_folders, follow_rows
from gaitee.study.groups import subjects_of
from gaitee.study.jobs import Outcome, WalkJob, run_jobs
from gaitee.study.receipts import input_digests, release_of, this_release
from gaitee.study.sheet import StudySheet, read_sheet
from gaitee.study.sheet_checks import sheet_notices
from gaitee.trial.request import Request, check_defaults
from gaitee.trial.result import TrialSummary
from gaitee.trial.tables import possible_tables
from gaitee.workflows.workbook import study_sheets
from gaitee.workflows.write_results import WORKBOOK, Extras, write_pictures

__all__ = ["Study", "batch", "run_study"]

BY = "batch"
LEFT_AS_IT_WAS = say(
    "Another release of gaitee measured these walks, and they are left as they were: their figures are not "
    "today's, and newer tables and columns are missing. To measure them again, choose a new {out}."
)
MEASURED_AGAIN = (
    "{} walk(s) of another release of gaitee were measured again, so that the study does not mix two "
    "estimators. Their figures may have changed."
)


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
    workbook: bool | None = None,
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
        workbook: Whether to write results.xlsx. By default it goes with the report, without very long tables.
        progress: Called with the walks done and their total.
        **settings: `program`, `level_stage`, `shared_clock`, `feet_offset_s`, `test`, `time_zone`, and the
            keywords of `read` and `analyze` but for the calibration, such as `mass_kg`. A program or a model
            is a name or a file. They hold wherever the sheet says nothing.
    """

    def count(outcome: Outcome, done: int, total: int) -> None:
        if progress:
            progress(done, total)

    extras = Extras(report, figures, trajectory, workbook)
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
    grouped_by = grouping(sheet, group_by)
    named = {path for request in sheet.requests.values() for path in request.inputs}
    inputs = [*filter(None, [sheet.path]), *named]
    check_folder(folder, _file_names(sheet, grouped_by, extras), inputs)
    of_walks = replace(extras, workbook=False)  # the study's workbook holds their tables
    sheet, digests = _with_earlier_folders(sheet, folder, of_walks, inputs)
    requests = sheet.requests
    sheet = replace(sheet, notices=[*sheet_notices(requests), *sheet.notices])
    outdated = _of_other_releases(folder, requests)

    # The old tables go first: after an interruption they would contradict the folders.
    clear_folder(folder, inputs, BY)
    remove_scratch(folder)
    faulty = [
        Outcome(row.folder, row.request.message) for row in sheet.rows if isinstance(row.request, InputError)
    ]
    jobs = [
        WalkJob(each, folder / name, of_walks, inputs, digests.get(name, ()))
        for name, each in requests.items()
    ]
    errors = {}
    for done, outcome in enumerate(chain(faulty, run_jobs(jobs, workers)), 1):
        for notice in outcome.kept:
            announce(notice)
        if outcome.error:
            errors[outcome.folder] = outcome.error
            _withdraw(folder / outcome.folder, inputs)
        tell(outcome, done, len(sheet.rows))

    # The summary of an earlier release lacks the newer keys.
    unknown: Any = dict.fromkeys(TrialSummary.__annotations__)
    done_in = {name: folder / name for name in requests if name not in errors}
    walks = {name: unknown | json.loads((own / SUMMARY).read_bytes()) for name, own in done_in.items()}
    if _of_other_releases(folder, walks):
        sheet = replace(sheet, notices=[Notice("other_release", LEFT_AS_IT_WAS), *sheet.notices])
    elif again := outdated & walks.keys():
        announce(Notice("measured_again", MEASURED_AGAIN.format(len(again))))
    study = gather(sheet, folder, walks, errors, grouped_by)
    _write(study, walks, folder, extras, inputs)
    return study


def _file_names(sheet: StudySheet, grouped_by: Sequence[str], extras: Extras) -> list[str]:
    given = {keyword for request in sheet.requests.values() for keyword in request.changed()}
    tables = [kind.file for kind in possible_tables(given) if kind.stacked]
    means = ["groups.csv" if grouped_by else "overall.csv", "stage_means.csv"]
    return [RESULTS, SUMMARY, *means, "pooled_agreement.csv", *tables, *extras.names]


def _with_earlier_folders(
    sheet: StudySheet, folder: Path, extras: Extras, inputs: Sequence[Path]
) -> tuple[StudySheet, dict[str, list[str]]]:
    """With each row's folder of an earlier run under the row's name; and the digests of their inputs."""
    earlier = earlier_folders(folder, sheet.rows[0].others if sheet.rows else ())
    if not earlier:
        return sheet, {}
    digests = [_digests(row.request, extras) for row in sheet.rows]
    today = {each: own[0] for own in digests for each in own}
    earlier = [each._replace(inputs=today.get(each.inputs or "")) for each in earlier]
    claims = [
        FolderKey(row.folder, row.key, next(iter(own), None))
        for row, own in zip(sheet.rows, digests, strict=True)
    ]
    names = follow_rows(folder, claims, earlier, inputs)
    rows = [replace(row, folder=name) for row, name in zip(sheet.rows, names, strict=True)]
    return replace(sheet, rows=rows), dict(zip(names, digests, strict=True))


def _digests(request: Request | InputError, extras: Extras) -> list[str]:
    with suppress(Exception):  # the walk's own job meets the same fault, and reports it
        return input_digests(request, extras) if isinstance(request, Request) else []
    return []


def _of_other_releases(folder: Path, names: Iterable[str]) -> set[str]:
    return {name for name in names if release_of(folder / name) not in (None, this_release())}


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
        for name, table in study.tables.items():
            write_csv(scratch / f"{name}.csv", table)
        if WORKBOOK in extras.names:
            from gaitee.core.writing.workbook import write_workbook

            sheets = study_sheets(study.tables, study.summary, walks, whole=bool(extras.workbook))
            write_workbook(scratch / WORKBOOK, sheets)
        if extras.report or extras.figures:
            from gaitee.report.study import draw, report_text

            tables = {
                name: table.assign(subject=subjects_of) if name != "results" and "folder" in table else table
                for name, table in study.tables.items()
            }
            drawn = draw(tables, study.summary)
            write_pictures(drawn, lambda: report_text(tables, study.summary, walks, drawn), scratch, extras)
        write_json(scratch / SUMMARY, {**study.summary, "files": written_in(scratch)})
