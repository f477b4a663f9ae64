"""The files that the page offers, and the command and Python lines that give the same."""

import shutil
import zipfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from gaitee.app.form import TYPED_PROGRAM
from gaitee.app.session import DEMO, Measured
from gaitee.app.workspace import Workspace
from gaitee.core.errors import NoticeDict
from gaitee.core.writing.folder import SUMMARY
from gaitee.trial.tables import TABLES
from gaitee.workflows.reproduce import Reproduction, command_line, python_program, reproduce
from gaitee.workflows.write_results import REPORT, VALIDATION, WORKBOOK, Extras, write_trial

RESULTS = "results"
# What the files hold, in the order in which the page lists them.
CONTENTS = {
    REPORT: "The report, with figures and a methods paragraph",
    WORKBOOK: "All tables in one workbook, with the unit and meaning of each column",
    **{kind.file: kind.holds for kind in TABLES},
    SUMMARY: "Totals, warnings and settings",
    VALIDATION: "The agreement with the treadmill",
    "fusion_report.html": "The report of energy with heart rate",
    "fusion_summary.json": "Totals, warnings and settings with heart rate",
    TYPED_PROGRAM: "The stages that you typed, for the command below",
    DEMO["names"][0]: "The demo's recording, for the command below",
}


class Repeat(NamedTuple):
    command: str
    python: str


class Offer(NamedTuple):
    """`names` are files in `folder`, and `archive` is one that holds them all."""

    folder: Path
    names: Sequence[str]
    repeat: Repeat
    archive: str | None = None
    sentence: str = ""
    warnings: Sequence[NoticeDict] = ()

    def listing(self) -> list[tuple[str, str, str]]:
        """Each file of a walk's result: its name, its name on the page, and what it holds."""
        names = {name.removeprefix(f"{RESULTS}/"): name for name in self.names}
        return [
            (names[short], short, CONTENTS.get(short, "")) for short in CONTENTS | names if short in names
        ]


def results(measured: Measured, extras: Extras, workspace: Workspace) -> Offer:
    request, trial = measured.request, measured.trial
    folder = workspace.new_group()
    write_trial(trial, folder / RESULTS, extras, request.inputs)
    names = files_in(folder)
    # The command needs these, and the user has neither.
    made_here = [path for path in request.inputs if path.name in (TYPED_PROGRAM, *DEMO["names"])]
    names += [Path(shutil.copy(path, folder)).name for path in made_here]
    archive = zipped(folder, names, f"{stem_of(measured)}_results.zip")
    return Offer(folder, names, to_repeat(workspace, reproduce(request, RESULTS, extras)), archive)


def files_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def zipped(folder: Path, names: Iterable[str], archive: str) -> str:
    with zipfile.ZipFile(folder / archive, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as packed:
        for name in names:
            packed.write(folder / name, name)
    return archive


def to_repeat(workspace: Workspace, *jobs: Reproduction) -> Repeat:
    """For the folder from which the files were dropped."""
    commands = (command_line(job, workspace.without_folder) for job in jobs if job.arguments)
    return Repeat("\n".join(commands), python_program(*jobs, shown=workspace.without_folder))


def stem_of(measured: Measured) -> str:
    return Path(measured.request.files[0].name.removesuffix(".gz")).stem[:80]
