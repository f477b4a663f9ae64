"""The report of one walk, and its figures."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING

from matplotlib.figure import Figure

from gaitee.analysis.result import Analysis
from gaitee.core.messages import worded
from gaitee.core.writing.atomic import PathLike, refuse_overwriting, write_text
from gaitee.energy.advice import model_advice
from gaitee.report import gait, time_series
from gaitee.report.agreement import against_settings, bland_altman
from gaitee.report.gait_tables import gait_section
from gaitee.report.headline import SIMULATED, facts, grade_sentences, no_energy, tiles, used_heart_rate
from gaitee.report.methods import methods
from gaitee.report.mobility import mobility_figures, mobility_section
from gaitee.report.models import compare_models, models
from gaitee.report.page import render
from gaitee.report.reference import reference_figure, reference_section
from gaitee.report.style import GREY
from gaitee.report.text import clock, number, span
from gaitee.report.treadmill import cart_section, stage_energy_section, validation_section
from gaitee.treadmill.validation import scored_values
from gaitee.trial.result import Trial

if TYPE_CHECKING:
    from gaitee.analysis.mobility.timed_tests import TimedTest
    from gaitee.analysis.reference.comparison import StrideComparison
    from gaitee.fusion.result import Fusion
    from gaitee.treadmill.cart_comparison import CartComparison
    from gaitee.treadmill.validation import Validation

STRIDE_FLAGS = {
    "clipping": "beyond the sensor's range",
    "gap": "with bridged samples",
    "turn": "in a turn",
    "stairs": "on stairs",
    "poor_zero_velocity": "without a still foot-flat",
    "uncertain": "with a large standard deviation",
    "running": "running",
    "descent": "downhill",
    "out_of_range": "outside the energy model's range",
}


def figures(
    result: Analysis | Validation,
    *,
    cart: CartComparison | None = None,
    reference: StrideComparison | None = None,
) -> dict[str, Figure]:
    """The report's figures by name. Those for which the result holds nothing are left out.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.
        cart: What `compare_cart` returned for it.
        reference: What `compare_strides` returned for it.
    """
    return draw(Trial.of(result, cart=cart, reference=reference))


def write_report(
    result: Analysis | Validation,
    path: PathLike,
    *,
    subject: str | None = None,
    cart: CartComparison | None = None,
    fusion: Fusion | None = None,
    reference: StrideComparison | None = None,
    test: TimedTest | None = None,
    time_zone: str | None = None,
) -> None:
    """One HTML file that needs no other file and no network.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.
        path: The file to write.
        subject: The walker's name or code, for the heading.
        cart: What `compare_cart` returned for this walk.
        fusion: What `fuse` returned for it.
        reference: What `compare_strides` returned for it.
        test: What `timed_test` returned for it.
        time_zone: As for `daily_activity`, if the recording lasts two hours or more.
    """
    refuse_overwriting([path], fusion.inputs if fusion else ())
    trial = Trial.of(
        result, subject=subject, cart=cart, fusion=fusion, reference=reference, test=test, time_zone=time_zone
    )
    write_text(path, report_text(trial, draw(trial)), by="report")


def draw(trial: Trial) -> dict[str, Figure]:
    drawn: dict[str, Figure] = {}
    if trial.analysis.summary["strides"]:
        drawn |= {
            "speed_and_grade": time_series.speed_and_grade(trial),
            "velocity": time_series.velocity(trial),
        }
        drawn |= {"energy": time_series.energy(trial), "models": models(trial)}
        drawn |= {"gyro_cycles": gait.gyro_cycles(trial), "foot_path": gait.foot_path(trial)}
        if gait.is_over_ground(trial):
            drawn["walked_path"] = gait.path_from_above(trial)
    else:
        drawn["signals"] = time_series.signals(trial)
    if trial.validation and len(stages := scored_values(trial.validation.stages)):
        scores = trial.validation.summary
        drawn["bland_altman"] = bland_altman(stages, scores["agreement"])
        drawn["against_settings"] = against_settings(stages, scores["vo2_regression"])
    if trial.cart:
        drawn["cart"] = time_series.cart(trial)
    if (compared := trial.reference) and (
        plots := reference_figure(compared.strides, compared.summary["agreement"])
    ):
        drawn["reference"] = plots
    drawn |= mobility_figures(trial.activity)
    if trial.simulated:
        for figure in drawn.values():
            figure.supxlabel("Simulated recording", x=0.995, ha="right", color=GREY, fontsize=8)
    return drawn


def report_text(trial: Trial, drawn: Mapping[str, Figure]) -> str:
    summary, analysis = trial.summary, trial.analysis
    advice = summary["strides"] and model_advice(analysis.timeline, analysis.person, analysis.model)
    return render(
        "walk.html",
        title=summary["recording"],
        facts=facts(trial),
        simulated=SIMULATED if trial.simulated else "",
        summary=summary,
        tiles=tiles(summary),
        grade=grade_sentences(summary),
        advice=worded(advice or ""),
        used_heart_rate=used_heart_rate(trial),
        no_energy=no_energy(trial),
        drawn=drawn,
        crowded=time_series.is_crowded(trial),
        models=list(_model_rows(trial.analysis)),
        validation=trial.validation and validation_section(trial.validation),
        cart=trial.cart and cart_section(trial.cart),
        stage_energy=stage_energy_section(trial),
        reference=trial.reference and reference_section(trial.reference),
        mobility=mobility_section(trial.result, trial.test, trial.activity),
        gait=summary["strides"] and gait_section(trial),
        quality=list(zip(*_quality_columns(trial), strict=True)),
        methods=summary["strides"] and methods(trial),
    )


def _model_rows(analysis: Analysis) -> Iterator[list[str]]:
    if analysis.strides.empty:
        return
    for row in compare_models(analysis).itertuples():
        energy = [number(row.vo2_ml_kg_min), number(row.kcal), span(row.kcal_low, row.kcal_high)]
        yield [row.model, *energy, number(row.in_range_pct, 0), row.source]


def _quality_columns(trial: Trial) -> Iterator[list[str]]:
    """The names of the rows, then a column for each sensor."""
    raised = [flag for flag, count in trial.analysis.summary["quality"]["flags"].items() if count]
    unworn = any(foot.analysis.summary["quality"]["not_worn_s"] for foot in trial.feet)
    for place, foot in enumerate(trial.feet):
        summary, strides = foot.analysis.summary, foot.analysis.strides
        quality = summary["quality"]
        cells = {
            "": f"{foot.label.capitalize()} foot" if foot.label else "",
            "Sample rate (Hz)": f"{quality['rate_hz']:.5g}",
            "Moving": clock(summary["moving_s"]),
            "Resting": clock(summary["resting_s"]),
            "Gaps in the samples": str(quality["gaps"]),
            "Missing: in those gaps": clock(quality["gap_s"]),
            "Missing: movement without strides": clock(quality["unrecognised_s"]),
            **({"Missing: not worn": clock(quality["not_worn_s"])} if unworn else {}),
            "Samples filled in": str(quality["bridged_samples"]),
            "Strides": str(summary["strides"]),
            **{f"Strides {STRIDE_FLAGS.get(flag, flag)}": str(quality["flags"][flag]) for flag in raised},
        }
        if len(strides):
            speed_sd, grade_sd = 3.6 * strides["speed_sd_m_s"].median(), strides["grade_sd_pct"].median()
            cells["Sensor's error in one stride's speed, median SD (km/h)"] = number(speed_sd, 2)
            cells["Sensor's error in one stride's grade, median SD (percentage points)"] = number(grade_sd, 2)
        if place == 0:
            yield list(cells)
        yield list(cells.values())
