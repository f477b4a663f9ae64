"""A measured walk against the treadmill's settings, stage by stage, as in Sabatini et al. (2004)."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.combine import relevel_feet
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools
from gaitee.core.errors import InputError, NoticeDict, as_dicts
from gaitee.core.flags import Flags, flag_text, flags_at
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.core.spans import Span
from gaitee.core.statistics import Agreement, Line, agreement, regression
from gaitee.energy.uptake import extent_s
from gaitee.files.tables.table import TableSource
from gaitee.treadmill.level_stretches import against_program, of_level_stages
from gaitee.treadmill.program import LevelStages, Program, read_program
from gaitee.treadmill.program_run import ProgramRun, find_run
from gaitee.treadmill.run_notices import InterruptionSummary, interruption_summaries, run_notices
from gaitee.treadmill.stage_checks import stage_flags, stage_notices
from gaitee.treadmill.stage_means import FEWEST_STRIDES, StageMeans, lay_out

# For each quantity, the column that marks the stages in which it is scored.
SCORED_IN = {"speed_km_h": "speed_scored", "grade_pct": "scored", "vo2_ml_kg_min": "scored"}


class Scores(TypedDict):
    """Of sensor minus setting. docs/treadmill.md explains the keys."""

    speed_rmse_km_h: float | None
    grade_rmse_pct: float | None
    vo2_rmse_ml_kg_min: float | None
    kcal: float | None
    kcal_reference: float | None
    kcal_error_pct: float | None
    kcal_scored_error_pct: float | None
    agreement: dict[str, Agreement]
    vo2_regression: Line | None


class ValidationSummary(Scores):
    program: str
    offset_s: float
    offset_source: Literal["found", "given"]
    offset_ambiguous: bool
    interruptions: list[InterruptionSummary]
    stages: int
    stages_scored: int
    level_stage: int | list[int] | None
    level_stages: list[int]
    without_level: Scores | None
    warnings: list[NoticeDict]


@dataclass(frozen=True, eq=False)
class Validation(ShownInNotebook):
    """What `validate` returns; docs/columns.md lists the columns.

    Attributes:
        stages: A row for each stage, with its settings, the measured means and its energy.
        summary: The scores and warnings.
        analysis: The analysis that was scored, against the level stages if any were given.
    """

    stages: pd.DataFrame
    summary: ValidationSummary
    analysis: Analysis
    run: ProgramRun = field(kw_only=True, repr=False)
    stage_flags: Flags = field(kw_only=True, repr=False)

    @property
    def program(self) -> Program:
        return self.run.program

    def flags_of(self, stages: pd.DataFrame) -> Flags:
        """The flags of these rows of `stages`, as masks."""
        return flags_at(self.stage_flags, stages["stage"].to_numpy() - 1)


def at_one_setting(validation: Validation) -> pd.Series:
    """The stages in which the sensor saw one speed and grade held."""
    flags = validation.flags_of(validation.stages)
    return ~(validation.stages["ramp"] | flags["unsteady"] | flags["not_measured"])


def scored_values(stages: pd.DataFrame) -> pd.DataFrame:
    """The rows of a table of stages in which anything is scored, with NaN for what is not."""
    # The tables of earlier releases, which a study may hold, have no column for speed alone.
    marks = stages.reindex(columns=["scored", "speed_scored"]).eq(True)
    marks["speed_scored"] |= marks["scored"]
    values = {name: stages[name].where(marks[column]) for name, column in SCORED_IN.items()}
    return stages.assign(**values)[marks["speed_scored"]]


def validate(
    analysis: Analysis,
    program: TableSource | Program,
    *,
    offset_s: float | None = None,
    transition_s: float | None = None,
    level_stage: LevelStages | None = None,
    stop_s: float | None = None,
) -> Validation:
    """Score an analysis against the treadmill's settings.

    The program has no influence on the measurement, unless `level_stage` names stages as a level reference.
    A stage that served as one, here or through the `level` of `analyze`, is scored for its speed only.
    A pause is found and left out, and the later stages are moved if the program's clock stopped in it.

    Args:
        analysis: From `analyze` or `combine_feet`.
        program: A table of stages, a cart's export that logs speed and grade, or a protocol's name, such as
            "bruce", "ramped-bruce", "balke", "naughton" or "astrand".
        offset_s: When the program started, in s of the recording. By default it is found from the data.
        transition_s: The time left out at each stage's start, in s. By default it grows with the change of
            setting.
        level_stage: The number of a level stage, counted from 1, a list of them, or "all".
        stop_s: How far into the program the test was stopped, in s.
    """
    program = read_program(program)
    if stop_s is not None:
        program = program.until(stop_s)
    chosen = program.level_stages(level_stage)
    _check(analysis, program, offset_s, transition_s)

    # The program is aligned on the sensor's own grades, since a level stretch may yet prove to be wrong.
    stated = _stated_spans(analysis)
    unlevelled = relevel_feet(analysis, "auto") if stated else analysis
    run = find_run(unlevelled, program, offset_s)
    layout = lay_out(run, transition_s)
    plain, whole = StageMeans(unlevelled, run, layout), StageMeans(unlevelled.whole, run, layout)
    _require_a_stage(plain, whole)

    spans, contradictions = against_program(stated, whole)
    if chosen and not (spans == stated and analysis.summary["settings"]["level"] == "all"):
        spans += of_level_stages(whole, chosen, all_needed=not isinstance(level_stage, str))
    if spans != stated:
        analysis = relevel_feet(analysis, spans) if spans else unlevelled
    means = StageMeans(analysis, run, layout)

    stages = means.table()
    flags = stage_flags(means, stages, spans)
    # A level reference gives away a stage's grade, and with it the energy, but says nothing of its speed.
    speed_scored = ~(flags["rest"] | flags["not_measured"] | flags["unsteady"])
    scored = speed_scored & ~flags["calibration"]
    stages = stages.assign(
        scored=scored,
        flags=list(flag_text(flags)),
        name=program.names,
        ramp=program.ramps,
        running=means.running,
        speed_scored=speed_scored,
    )
    without = None
    if spans:
        plain_stages = plain.table().assign(scored=scored, speed_scored=speed_scored)
        without = _scores(plain, plain_stages)
        stages = stages.join(plain_stages[["grade_pct", "vo2_ml_kg_min"]].add_prefix("unlevelled_"))
    stages = stages.assign(**means.energy(stages))

    notices = [
        *program.notices,
        *run_notices(run, extent_s(analysis.timeline), analysis.recording.name),
        *contradictions,
        *stage_notices(stages, flags, analysis),
    ]
    used = stages["stage"][flags["calibration"] & (whole.strides >= FEWEST_STRIDES)].tolist()
    summary: ValidationSummary = {
        "program": program.name,
        "offset_s": run.offset_s,
        "offset_source": "found" if offset_s is None else "given",
        "offset_ambiguous": run.rival_s is not None,
        "interruptions": interruption_summaries(run),
        "stages": len(stages),
        "stages_scored": int(scored.sum()),
        "level_stage": chosen[0] if len(chosen) == 1 else chosen or None,
        "level_stages": used,
        **_scores(means, stages),
        "without_level": without,
        "warnings": as_dicts(notices),
    }
    return Validation(stages, summary, analysis, run=run, stage_flags=flags)


def _check(analysis: Analysis, program: Program, offset_s: float | None, transition_s: float | None) -> None:
    if analysis.whole.strides.empty:
        causes = " ".join(
            warning["message"] for warning in analysis.summary["warnings"] if warning["code"] == "not_on_foot"
        )
        raise InputError(
            f"{analysis.recording.name} has no strides to hold against {program.name}. "
            f"{causes or 'Check that it is the right file.'}"
        )
    if not np.isfinite(offset_s or 0) or not 0 <= (transition_s or 0) < np.inf:
        raise InputError(
            say("Give {offset_s} as a number of seconds, and {transition_s} as 0 or more seconds.")
        )


def _stated_spans(analysis: Analysis) -> list[Span]:
    return [(start_s, end_s) for start_s, end_s in analysis.summary["level"]["spans_s"]]


def _require_a_stage(part: StageMeans, whole: StageMeans) -> None:
    in_part, in_whole = ((each.moving & (each.strides >= FEWEST_STRIDES)).any() for each in (part, whole))
    if in_part:
        return
    lack = f"No stage of {part.program.name} holds {FEWEST_STRIDES} strides of {part.analysis.recording.name}"
    if in_whole:
        (first_s, last_s), edges_s = extent_s(part.analysis.timeline), part.run.edges_s
        raise InputError(
            f"{lack} from {first_s:.0f} to {last_s:.0f} s; the program runs from {edges_s[0]:.0f} to "
            f"{edges_s[-1]:.0f} s. " + say("Check {start_s} and {end_s}.")
        )
    raise InputError(
        f"{lack} at an offset of {part.run.offset_s:g} s. "
        + say("Check {offset_s}, and the unit of the program's times.")
    )


def _scores(means: StageMeans, stages: pd.DataFrame) -> Scores:
    pairs = {
        name: (stages[name].to_numpy()[stages[scored]], stages[f"set_{name}"].to_numpy()[stages[scored]])
        for name, scored in SCORED_IN.items()
    }
    agreements = {name: agreement(*pair) for name, pair in pairs.items()}
    kcal, by_settings = np.nan_to_num(means.kcal())
    weighed = means.analysis.person.mass_kg is not None

    def error_pct(rows: Bools | slice) -> float | None:
        reference = by_settings[rows].sum()
        return float(100 * (kcal[rows].sum() / reference - 1)) if reference > 0 else None

    return {
        "speed_rmse_km_h": agreements["speed_km_h"]["rmse"],
        "grade_rmse_pct": agreements["grade_pct"]["rmse"],
        "vo2_rmse_ml_kg_min": agreements["vo2_ml_kg_min"]["rmse"],
        "kcal": float(kcal.sum()) if weighed else None,
        "kcal_reference": float(by_settings.sum()) if weighed else None,
        "kcal_error_pct": error_pct(slice(None)),
        "kcal_scored_error_pct": error_pct(stages["scored"].to_numpy()),
        "agreement": agreements,
        "vo2_regression": regression(*pairs["vo2_ml_kg_min"]),
    }
