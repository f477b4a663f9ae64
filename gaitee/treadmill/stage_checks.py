"""The flags of a validation's stages, and the warnings that explain them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats
from gaitee.core.errors import Notice
from gaitee.core.flags import Flags
from gaitee.core.messages import Message, say
from gaitee.core.spans import Span
from gaitee.energy.uptake import extent_s
from gaitee.treadmill.run_notices import interrupted_stages
from gaitee.treadmill.stage_means import FEWEST_STRIDES, StageMeans

# With a level reference, a stage further from its setting than this is beyond the sensor's usual error.
SPEED_TOLERANCE_KM_H, SPEED_TOLERANCE_SHARE, GRADE_TOLERANCE_PCT = 0.2, 0.04, 1.5
# In a rest, a belt is still running down if it keeps less than this share of its speed from one quarter of
# the rest to the next.
RUNNING_DOWN = 0.85
# A stage is no level reference if the analysis refused this share of what was stated of it.
REFUSED_SHARE = 0.9


def stage_flags(means: StageMeans, stages: pd.DataFrame, spans: list[Span]) -> Flags:
    """`stages` is the table of `means`, and `spans` were stated to be level."""
    moving, set_km_h = means.moving, stages["set_speed_km_h"].to_numpy()
    speed_drift, grade_drift = np.abs(means.drifts())
    speed_off = np.abs(stages["speed_km_h"].to_numpy() - set_km_h)
    third, last = means.last_quarters_km_h()
    keeps_moving = (last > SPEED_TOLERANCE_KM_H) & (last >= RUNNING_DOWN * third)
    stated_s = _overlap_s(means, spans)
    refused_s = _overlap_s(means, means.analysis.summary["level"]["not_level_s"])
    # Times are rounded on their way through each foot's clock.
    stated = (stated_s > 1e-3) & (refused_s < REFUSED_SHARE * stated_s)
    return {
        "rest": ~moving,
        "calibration": moving & stated,
        "interrupted": interrupted_stages(means.run, extent_s(means.analysis.timeline)),
        "not_measured": moving & (means.strides < FEWEST_STRIDES),
        "unsteady": moving
        & (means.strides >= FEWEST_STRIDES)
        & ((speed_drift > 2 * SPEED_TOLERANCE_KM_H) | (grade_drift > 2 * GRADE_TOLERANCE_PCT)),
        "speed_disagrees": (moving | keeps_moving)
        & (speed_off > np.maximum(SPEED_TOLERANCE_KM_H, SPEED_TOLERANCE_SHARE * set_km_h)),
        "grade_disagrees": moving
        & ~stated
        & (np.abs(stages["grade_pct"] - stages["set_grade_pct"]).to_numpy() > GRADE_TOLERANCE_PCT),
    }


def _overlap_s(means: StageMeans, spans: Sequence[Sequence[float]]) -> Floats:
    """Of these stretches with the part of each stage that is averaged."""
    from_s, to_s = (edge[:, None, None] for edge in means.window_s)
    return np.diff(np.clip(np.reshape(spans, (-1, 2)), from_s, to_s)).sum(axis=(1, 2))


def stage_notices(stages: pd.DataFrame, flags: Flags, analysis: Analysis) -> Iterator[Notice]:
    if not stages["speed_scored"].any():
        yield Notice("nothing_scored", "No stage is scored: each is a rest, unsteady or not measured.")
    if flags["not_measured"].any():
        yield Notice("stages_not_measured", _unmeasured(stages, flags["not_measured"], analysis))
    for _, stage in stages[flags["unsteady"]].iterrows():
        yield Notice(
            "stage_unsteady",
            f"{_label(stage)} is not scored: its speed or grade changed on the way. "
            + say(
                "If the test was stopped there and a cool-down followed, give the seconds into the program "
                "{with stop_s}."
            ),
        )
    for row in np.flatnonzero(flags["speed_disagrees"] | flags["grade_disagrees"]):
        stage = stages.iloc[row]
        grade = f" at {stage['grade_pct']:z.1f} %" if np.isfinite(stage["grade_pct"]) else ""
        yield Notice(
            "stage_disagrees",
            f"{_label(stage)} was set to {stage['set_speed_km_h']:.2f} km/h at {stage['set_grade_pct']:.1f} "
            f"% but measures {stage['speed_km_h']:.2f} km/h{grade}. "
            + Message(" ").join(
                _causes(stage, flags["speed_disagrees"][row], flags["grade_disagrees"][row], analysis)
            ),
        )


def _unmeasured(stages: pd.DataFrame, rows: Bools, analysis: Analysis) -> str:
    first_s, last_s = extent_s(analysis.timeline)
    outside = ((stages["mean_to_s"] <= first_s) | (stages["mean_from_s"] >= last_s)).to_numpy()
    causes = {
        f"lie outside the {first_s:.0f} to {last_s:.0f} s that were analysed": rows & outside,
        "hold too few strides": rows & ~outside,
    }
    return " ".join(
        f"Stage(s) {_numbers(stages, these)} {cause}, and are not scored."
        for cause, these in causes.items()
        if these.any()
    )


def _numbers(stages: pd.DataFrame, rows: Bools | pd.Series) -> str:
    return ", ".join(map(str, stages["stage"][rows]))


def _label(stage: pd.Series) -> str:
    return f"Stage {stage['stage']}" + (f" ({stage['name']})" if stage["name"] else "")


def _causes(stage: pd.Series, speed: bool, grade: bool, analysis: Analysis) -> Iterator[str]:
    if not stage["set_speed_km_h"]:
        yield "The person kept moving in this rest: check the program."
    elif speed:
        yield "For the speed, check the program, and count belt revolutions to tell treadmill from sensor."
    if grade and not _has_reference(stage, analysis):
        gait = "running" if stage["running"] else "walking"
        yield (
            say(
                "Without a level reference for {}, the sensor is a likelier cause of the grade error than "
                "the treadmill: give {level_stage}, or a level {calibration}.",
                gait,
            )
        )
    elif grade:
        yield (
            "For the grade, check the program, the deck with a spirit level, and that the level reference "
            "covers this speed."
        )


def _has_reference(stage: pd.Series, analysis: Analysis) -> bool:
    """Where the reference leaves one gait uncovered, that is taken to be the running."""
    summary = analysis.summary
    partial = any(warning["code"] == "no_level_reference" for warning in summary["warnings"])
    return summary["grade_reference"] != "none" and not (partial and stage["running"])
