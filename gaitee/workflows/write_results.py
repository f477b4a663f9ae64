"""The result files of one walk."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError
from gaitee.core.options.table import changed
from gaitee.core.writing.atomic import PathLike, write_csv, write_json, write_text
from gaitee.core.writing.folder import SUMMARY, check_folder, listed_in, replacing_folder, written_in
from gaitee.trial.request import Request, is_file
from gaitee.trial.result import Trial
from gaitee.trial.tables import possible_tables, tables_of
from gaitee.workflows.workbook import walk_sheets

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from gaitee.analysis.mobility.timed_tests import TimedTest
    from gaitee.analysis.reference.comparison import StrideComparison
    from gaitee.fusion.result import Fusion
    from gaitee.treadmill.cart_comparison import CartComparison
    from gaitee.treadmill.validation import Validation

VALIDATION, REPORT, WORKBOOK, FIGURES = "validation.json", "report.html", "results.xlsx", "figures"


@dataclass(frozen=True)
class Extras:
    """What is written beside the tables: the report, the figures as "svg" or "png", and the trajectory.

    The workbook goes with the report, unless it is asked for or declined.
    """

    report: bool = True
    figures: str | None = None
    trajectory: bool = False
    workbook: bool | None = None

    def __post_init__(self) -> None:
        if self.figures not in (None, "svg", "png"):
            raise InputError(f"Figures cannot be saved as {self.figures!r}. Use svg or png.")

    @property
    def names(self) -> list[str]:
        """Of the files that a walk and a study have alike; one figure stands for all."""
        wanted = {
            REPORT: self.report,
            WORKBOOK: self.report if self.workbook is None else self.workbook,
            f"{FIGURES}/energy.{self.figures}": self.figures,
        }
        return [name for name, asked in wanted.items() if asked]


def write_results(
    result: Analysis | Validation,
    out_dir: PathLike,
    *,
    subject: str | None = None,
    cart: CartComparison | None = None,
    fusion: Fusion | None = None,
    reference: StrideComparison | None = None,
    test: TimedTest | None = None,
    time_zone: str | None = None,
    report: bool = True,
    figures: str | None = None,
    trajectory: bool = False,
    workbook: bool | None = None,
) -> None:
    """Write the folder that `gaitee analyze` or `gaitee validate` writes.

    It replaces an earlier result of the same kind. Any other file in the way is kept under another name, with
    a UserWarning.

    Args:
        result: What `analyze`, `analyze_feet`, `combine_feet` or `validate` returned.
        out_dir: The folder, which is made if it is absent.
        subject: Who walked, for the summary and the report.
        cart: What `compare_cart` returned for this result.
        fusion: What `fuse` returned for this result.
        reference: What `compare_strides` returned for it.
        test: What `timed_test` returned for it.
        time_zone: As for `daily_activity`, if the recording lasts two hours or more.
        report: Whether to write report.html.
        figures: "svg" or "png", to save each figure as a file too.
        trajectory: Whether to write trajectory.csv and path.csv.
        workbook: Whether to write results.xlsx. By default it goes with the report, without very long tables.
    """
    trial = Trial.of(
        result, subject=subject, cart=cart, fusion=fusion, reference=reference, test=test, time_zone=time_zone
    )
    folder, extras = Path(out_dir), Extras(report, figures, trajectory, workbook)
    # A result knows its inputs by name only; a file of such a name that gaitee did not write may be one.
    names = {foot.analysis.recording.name for foot in trial.feet}
    names |= {trial.validation.summary["program"]} if trial.validation else set()
    names |= {cart.summary["cart"]} if cart else set()
    names |= {reference.summary["reference"]} if reference else set()
    inputs = [folder / name for name in names - set(listed_in(folder)) if is_file(folder / name)]
    write_trial(trial, folder, extras, [*inputs, *(fusion.inputs if fusion else ())])


def check_out(request: Request, folder: Path, extras: Extras) -> None:
    """Refuse before the work if its results could not be written."""
    names = [kind.file for kind in possible_tables(request.changed() | changed(asdict(extras)))]
    names += [SUMMARY, *extras.names, *[VALIDATION] * bool(request.program)]
    if request.heart_rate:
        from gaitee.workflows.write_fusion import fusion_paths

        names += [
            path.name for path in fusion_paths(folder, report=extras.report, beside_analysis=True).values()
        ]
    check_folder(folder, names, request.inputs)


def write_trial(
    trial: Trial, folder: Path, extras: Extras, inputs: Sequence[Path], by: str | None = None
) -> None:
    """`by` is the command that writes, if it is not the one that gives such a trial."""
    by = by or ("demo" if trial.simulated else "validate" if trial.validation else "analyze")
    with replacing_folder(folder, inputs, by) as scratch:
        tables = {}
        for kind, table in tables_of(trial, trajectory=extras.trajectory):
            write_csv(scratch / kind.file, table, exact=kind.exact)
            tables[kind.name] = table
        if WORKBOOK in extras.names:
            from gaitee.core.writing.workbook import write_workbook

            write_workbook(scratch / WORKBOOK, walk_sheets(trial, tables, whole=bool(extras.workbook)))
        if trial.validation:
            write_json(scratch / VALIDATION, {"simulated": trial.simulated, **trial.validation.summary})
        if trial.fusion:
            from gaitee.workflows.write_fusion import write_fusion

            write_fusion(trial.fusion, scratch, report=extras.report, beside_analysis=True)
        if extras.report or extras.figures:
            from gaitee.report.walk import draw, report_text

            drawn = draw(trial)
            write_pictures(drawn, lambda: report_text(trial, drawn), scratch, extras)
        write_json(scratch / SUMMARY, {**trial.summary, "files": written_in(scratch)})


def write_pictures(
    drawn: Mapping[str, Figure], report: Callable[[], str], folder: Path, extras: Extras
) -> None:
    from gaitee.report.style import save_figure

    if extras.report:
        write_text(folder / REPORT, report())
    if extras.figures:
        for name, figure in drawn.items():
            save_figure(figure, folder / FIGURES / f"{name}.{extras.figures}")
