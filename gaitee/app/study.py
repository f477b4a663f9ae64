"""A study from a dropped sheet, which may name only files that were dropped with it."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from gaitee.app.downloads import Offer, files_in, to_repeat, zipped
from gaitee.app.fields import STUDY_FIELDS, Refused, concerning
from gaitee.app.form import Form
from gaitee.core.errors import InputError
from gaitee.core.options.table import WALK_STEPS
from gaitee.report.text import counted
from gaitee.study.batch import Study, run_study
from gaitee.study.jobs import Outcome
from gaitee.study.sheet import SheetRow, StudySheet, read_sheet
from gaitee.trial.request import Request
from gaitee.trial.run import Steps
from gaitee.workflows.reproduce import reproduce_study
from gaitee.workflows.write_results import Extras

STUDY = "study"
SHEET_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xls")
# A sheet is small, so only the smallest of the dropped tables are tried.
LARGEST_SHEET_BYTES, MOST_TRIED = 2_000_000, 60


class Plan(NamedTuple):
    """`sheets` are all that were dropped. `faults` has what stands in the way of each row, or ""."""

    sheets: list[str]
    chosen: str
    path: Path
    sheet: StudySheet
    faults: list[str]
    defaults: dict[str, Any]


def plan(form: Form) -> Plan:
    workspace, defaults = form.workspace, form.study_defaults()
    folder = workspace.path(form.sent["dropped"]["files"]["group"])
    sheets = dict(_sheets(workspace.contents(folder), folder))
    if not sheets:
        raise Refused(
            {
                "files": "None of these files is a study sheet. Add a table (Excel or CSV) with a row for "
                "each walk, whose column “file” names the recording."
            }
        )
    chosen = form.text("sheet") if form.text("sheet") in sheets else next(iter(sheets))
    with concerning("files", STUDY_FIELDS):
        sheet = read_sheet(sheets[chosen], defaults)
    for row in sheet.rows:
        _confine(row, folder)
    return Plan([*sheets], chosen, sheets[chosen], sheet, [_fault(row) for row in sheet.rows], defaults)


def _sheets(sizes: Mapping[Path, int], folder: Path) -> Iterator[tuple[str, Path]]:
    tables = [path for path in sizes if path.suffix.lower() in SHEET_SUFFIXES]
    tried = sorted((path for path in tables if sizes[path] <= LARGEST_SHEET_BYTES), key=sizes.__getitem__)
    for path in sorted(tried[:MOST_TRIED], key=lambda path: (len(path.parts), path)):
        with suppress(InputError):
            read_sheet(path, {})
            yield path.relative_to(folder).as_posix(), path


def _named(request: Request) -> list[Path]:
    """The sheet has made a path of each file, and left a protocol's or a model's name as it is."""
    paths = [*request.files, *request.calibrations]
    paths += [value for value in request.of(*WALK_STEPS).values() if isinstance(value, Path)]
    paths += [Path(name) for name in (request.program, request.model) if name and Path(name).name != name]
    return [path for path in paths if path]


def _confine(row: SheetRow, folder: Path) -> None:
    """By their names first: merely to ask for a file on a network drive would send something."""
    if isinstance(row.request, Request):
        for paths in (_named, lambda request: request.inputs):
            for path in paths(row.request):
                if not Path(os.path.normpath(path)).is_relative_to(folder):
                    raise Refused(
                        {
                            "files": f"The sheet names {path}, which lies outside what was dropped. Keep the "
                            "files in the sheet's folder, name them from there (walk1.csv, or "
                            "data/walk1.csv), and drop that folder."
                        }
                    )


def _fault(row: SheetRow) -> str:
    if not isinstance(row.request, Request):
        return row.request.message
    absent = [str(path) for path in _named(row.request) if not os.path.exists(path)]  # noqa: PTH110 (never raises)
    return (
        f"Not among the dropped files: {', '.join(absent)}. Add it, or correct the sheet." if absent else ""
    )


def run(form: Form, planned: Plan, steps: Steps) -> tuple[Study, Offer]:
    """The results stay with the files, so that a second run does only what is missing or changed."""
    workspace = form.workspace
    folder = workspace.path(form.sent["dropped"]["results"]["group"])
    count = len(planned.sheet.rows)
    with concerning("files", STUDY_FIELDS), steps(f"Analysing {counted(count, 'walk')}") as report:

        def tell(outcome: Outcome, done: int, total: int) -> None:
            report(done, total)

        report(0, count)
        study = run_study(planned.path, folder / STUDY, planned.defaults, Extras(), None, tell)
    with steps("Packing the results"):
        names = [f"{STUDY}/{name}" for name in files_in(folder / STUDY)]
        archive = zipped(folder, names, f"{planned.path.stem[:80]}_results.zip")
    repeat = to_repeat(workspace, reproduce_study(planned.path, planned.defaults, STUDY))
    return study, Offer(folder, names, repeat, archive)
