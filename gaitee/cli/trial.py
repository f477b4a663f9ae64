"""What analyze, validate, demo and batch share: their options, and the run of one walk."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitee.cli import console
from gaitee.cli.options import FOLDER, OUTPUT, take
from gaitee.core.errors import InputError
from gaitee.core.messages import mention, say
from gaitee.core.options.table import keywords

if TYPE_CHECKING:
    from gaitee.trial.request import Request
    from gaitee.trial.result import Trial
    from gaitee.workflows.write_results import Extras

Files = Annotated[
    list[Path],
    typer.Argument(metavar="FILE...", help="A recording (a file, a zip or a folder), or one of each foot."),
]
OF_A_WALK = [
    *OUTPUT,
    *keywords(
        "person", "analysis", "reading", "report", "feet", "cart", "heart rate", "reference", "mobility"
    ),
]
OUT_OR_PRINT = FOLDER | {"help": "Folder to write into; without it, only print."}


def run(files: list[Path], out: Path | None, as_json: bool, given: dict[str, Any]) -> None:
    from gaitee.trial.request import Request
    from gaitee.trial.run import measure
    from gaitee.workflows.write_results import Extras, check_out

    extras = Extras(**take(given, OUTPUT))
    request = Request(files=tuple(files), **given)
    if out:
        check_out(request, out, extras)
    elif asked := [name for name in ("figures", "trajectory", "workbook") if getattr(extras, name)]:
        raise InputError(say("{} needs a folder to write into. Give it {with out}.", mention(asked[0])))
    deliver(measure(request, console.progress), request, out, extras, as_json)


def deliver(trial: "Trial", request: "Request", out: Path | None, extras: "Extras", as_json: bool) -> None:
    from gaitee.report.headline import terminal_rows
    from gaitee.workflows.write_results import write_trial

    if out:
        with console.progress("Writing the results"):
            write_trial(trial, out, extras, request.inputs)
    summary = trial.summary
    console.warn(summary["warnings"])
    if not as_json:
        console.print_table(terminal_rows(trial) + ([("Results in", str(out))] if out else []))
    elif trial.validation:
        scores = {"simulated": trial.simulated, **trial.validation.summary}
        console.print_json(scores | {"warnings": summary["warnings"], "summary": summary})
    else:
        console.print_json(summary)
