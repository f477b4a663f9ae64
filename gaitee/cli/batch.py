"""`gaitee batch`"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from gaitee.cli import console
from gaitee.cli.options import FOLDER, OUTPUT, take, with_options
from gaitee.core.options.table import OPTIONS, keywords

if TYPE_CHECKING:
    from gaitee.study.jobs import Outcome


@with_options(
    *(*OUTPUT, "program", "level_stage", *keywords("mobility")),
    # What is given once for each file cannot hold for a whole study.
    *(each for each in keywords("person", "analysis", "reading", "feet") if not OPTIONS[each].repeats),
    required=["out"],
    out=FOLDER,
    program="The protocol of rows that name none.",
)
def command(
    sheet: Annotated[
        Path, typer.Argument(help="A row for each walk: file, subject, mass, program, calibration.")
    ],
    out: Path,
    group_by: tuple[str, ...] | None,
    jobs: int | None,
    as_json: bool,
    **defaults: Any,
) -> None:
    """Analyse and validate all walks of a study, and pool the results.

    A rerun does only what is missing or changed. The options hold wherever the sheet says nothing.
    """
    from gaitee.report.headline import study_rows
    from gaitee.study.batch import run_study
    from gaitee.workflows.write_results import Extras

    extras = Extras(**take(defaults, OUTPUT))
    with console.progress(f"Working through {sheet.name}") as report:

        def tell(outcome: "Outcome", done: int, total: int) -> None:
            state = "failed" if outcome.error else "up to date" if outcome.reused else "done"
            print(f"[{done}/{total}] {outcome.folder}: {state}", file=sys.stderr)
            report(done, total)

        summary = run_study(sheet, out, defaults, extras, jobs, tell, group_by).summary
    console.warn(summary["warnings"])
    for failure in summary["failed"]:
        print(f"failed ({failure['file']}): {failure['error']}", file=sys.stderr)
    if as_json:
        console.print_json(summary)
    else:
        console.print_table([*study_rows(summary), ("Results in", str(out))])
    if summary["failed"]:
        raise typer.Exit(2)
