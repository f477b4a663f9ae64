"""A measured walk against the treadmill's settings, stage by stage, as in Sabatini et al. (2004)."""

from dataclasses import dataclass, field
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.combine import relevel_feet
from gaitee.analysis.bilateral.result import feet_of
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools
from gaitee.core.errors import InputError, Notice, NoticeDict, as_dicts
from gaitee.core.flags import Flags, flag_text, flags_at
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.core.spans import Span
from gaitee.core.statistics import Agreement, Line, agreement, regression
from gaitee.files.tables.table import TableSource
from gaitee.grade.constants import GROUPS
from gaitee.treadmill.alignment import Alignment, find_offset
from gaitee.treadmill.program import LevelStages, Program, read_program
from gaitee.treadmill.stage_checks import stage_flags, stage_notices
from gaitee.treadmill.stage_means import FEWEST_STRIDES, StageMeans, lay_out

QUANTITIES = ("speed_km_h", "grade_pct", "vo2_ml_kg_min")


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
    stages: int
    stages_scored: int
    level_stage: int | list[int] | None
    level_stages: list[int]
    without_level: Scores | None
    warnings: list[NoticeDict]


@dataclass(frozen=True, eq=False)
class Validation(ShownInNotebook):
    """What `validate` returns; docs/treadmill.md lists the columns.

    Attributes:
        stages: A row for each stage, with its settings and the measured means.
        summary: The scores and warnings.
        analysis: The analysis that was scored, against the level stages if any were given.
    """

    stages: pd.DataFrame
    summary: ValidationSummary
    analysis: Analysis
    program: Program = field(kw_only=True, repr=False)
    stage_flags: Flags = field(kw_only=True, repr=False)

    def flags_of(self, stages: pd.DataFrame) -> Flags:
        """The flags of these rows of `stages`, as masks."""
        return flags_at(self.stage_flags, stages["stage"].to_numpy() - 1)


def at_one_setting(validation: Validation) -> pd.Series:
    """The stages in which the sensor saw one speed and grade held."""
    flags = validation.flags_of(validation.stages)
    return ~(validation.stages["ramp"] | flags["unsteady"] | flags["not_measured"])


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
    A stage that served as one, here or through the `level` of `analyze`, is never scored.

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
    whole = analysis.whole
    alignment = find_offset(whole.timeline, program) if offset_s is None else Alignment(offset_s, None)
    layout = lay_out(program, alignment.offset_s, transition_s)

    means = plain = StageMeans(analysis, program, layout)
    if not (means.moving & (means.strides >= FEWEST_STRIDES)).any():
        raise InputError(
            f"No stage of {program.name} holds {FEWEST_STRIDES} strides of {analysis.recording.name} at an "
            f"offset of {alignment.offset_s:g} s. "
            + say("Check {offset_s}, and the unit of the program's times.")
        )
    walked = StageMeans(whole, program, layout)
    if spans := _stated_spans(analysis):
        plain = StageMeans(relevel_feet(analysis, "auto"), program, layout)
    if chosen and analysis.summary["settings"]["level"] != "all":
        spans += _level_spans(walked, chosen, all_needed=not isinstance(level_stage, str))
        means = StageMeans(relevel_feet(analysis, spans), program, layout)

    stages = means.table()
    flags = stage_flags(means, stages, spans)
    scored = ~(flags["rest"] | flags["calibration"] | flags["not_measured"] | flags["unsteady"])
    stages = stages.assign(
        scored=scored,
        flags=list(flag_text(flags)),
        name=program.names,
        ramp=program.ramps,
        running=means.running,
    )
    without = None
    if spans:
        unlevelled = plain.table()
        without = _scores(plain, unlevelled, scored)
        stages = stages.join(unlevelled[["grade_pct", "vo2_ml_kg_min"]].add_prefix("unlevelled_"))

    notices = [*program.notices, *_offset_notices(alignment), *stage_notices(stages, flags, means.analysis)]
    used = stages["stage"][flags["calibration"] & (walked.strides >= FEWEST_STRIDES)].tolist()
    summary: ValidationSummary = {
        "program": program.name,
        "offset_s": alignment.offset_s,
        "offset_source": "found" if offset_s is None else "given",
        "offset_ambiguous": alignment.rival_s is not None,
        "stages": len(stages),
        "stages_scored": int(scored.sum()),
        "level_stage": chosen[0] if len(chosen) == 1 else chosen or None,
        "level_stages": used,
        **_scores(means, stages, scored),
        "without_level": without,
        "warnings": as_dicts(notices),
    }
    return Validation(stages, summary, means.analysis, program=program, stage_flags=flags)


def _check(analysis: Analysis, program: Program, offset_s: float | None, transition_s: float | None) -> None:
    if analysis.strides.empty:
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


def _level_spans(means: StageMeans, numbers: list[int], all_needed: bool) -> list[Span]:
    """The steady part of each of these stages. Unless all are needed, one that was not walked is left out."""
    rows = np.array(numbers) - 1
    walked = means.strides[rows] >= len(feet_of(means.analysis)) * GROUPS.fewest_strides
    if not (walked.all() if all_needed else walked.any()):
        row = rows[np.argmin(walked)]
        raise InputError(
            f"Stage {row + 1} holds {means.strides[row]} strides of {means.analysis.recording.name}, too few "
            "for a level reference. " + say("Choose another {with level_stage}, or check {offset_s}.")
        )
    from_s, to_s = means.window_s
    return [(max(float(from_s[row]), 0.0), float(to_s[row])) for row in rows[walked]]


def _scores(means: StageMeans, stages: pd.DataFrame, scored: Bools) -> Scores:
    pairs = {
        name: (stages[name].to_numpy()[scored], stages[f"set_{name}"].to_numpy()[scored])
        for name in QUANTITIES
    }
    agreements = {name: agreement(*pair) for name, pair in pairs.items()}
    kcal, by_settings = means.kcal()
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
        "kcal_scored_error_pct": error_pct(scored),
        "agreement": agreements,
        "vo2_regression": regression(*pairs["vo2_ml_kg_min"]),
    }


def _offset_notices(alignment: Alignment) -> list[Notice]:
    if alignment.rival_s is None:
        return []
    message = (
        f"The program's start is ambiguous: {alignment.offset_s:g} s was taken, but {alignment.rival_s:g} s "
        "fits about as well. " + say("Give it {with offset_s}.")
    )
    return [Notice("offset_ambiguous", message)]
