"""Mean, SD, CV and n of each gait parameter over the steady strides."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, TypedDict

import numpy as np

from gaitee.analysis.gait.bouts import count_bouts
from gaitee.core.arrays import Bools, Floats
from gaitee.strapdown.detection.turns import find_whole_turns
from gaitee.strapdown.strides import Strides


class Parameter(NamedTuple):
    label: str
    unit: str
    decimals: int


PARAMETERS = {
    "cadence_steps_min": Parameter("Cadence", "steps/min", 1),
    "speed_m_s": Parameter("Speed", "m/s", 3),
    "length_m": Parameter("Stride length", "m", 3),
    "cycle_s": Parameter("Stride time", "s", 3),
    "stance_s": Parameter("Stance time", "s", 3),
    "swing_s": Parameter("Swing time", "s", 3),
    "stance_pct": Parameter("Stance", "% of cycle", 1),
    "loading_pct": Parameter("Loading", "% of stance", 1),
    "foot_flat_pct": Parameter("Foot-flat", "% of stance", 1),
    "push_off_pct": Parameter("Push-off", "% of stance", 1),
    "strike_angle_deg": Parameter("Foot angle at heel strike", "°", 1),
    "toe_off_angle_deg": Parameter("Foot angle at toe-off", "°", 1),
    "turn_deg": Parameter("Turning angle", "°", 1),
    "lift_m": Parameter("Lift of the sensor", "m", 3),
    "toe_clearance_m": Parameter("Toe clearance", "m", 3),
    "heel_clearance_m": Parameter("Heel clearance", "m", 3),
    "lateral_m": Parameter("Lateral excursion", "m", 3),
    "peak_swing_speed_m_s": Parameter("Peak swing speed", "m/s", 2),
    # Only for two feet; all but the total double support need one clock.
    "step_time_s": Parameter("Step time", "s", 3),
    "single_support_pct": Parameter("Single support", "% of cycle", 1),
    "double_support_pct": Parameter("Double support", "% of cycle", 1),
    "initial_double_support_pct": Parameter("Initial double support", "% of cycle", 1),
}
# These take either sign or lie near zero, so their SD as a share of their mean says nothing.
WITHOUT_CV = ("strike_angle_deg", "toe_off_angle_deg", "turn_deg", "toe_clearance_m")


class Spread(TypedDict):
    mean: float | None
    sd: float | None
    cv_pct: float | None
    n: int


class GaitTotals(TypedDict):
    gait: dict[str, Spread]
    bouts: int
    turns: int | None


def gait_totals(columns: Mapping[str, Any], strides: Strides) -> GaitTotals:
    """Of one foot; `columns` are those of its stride table."""
    return {
        "gait": summarise([columns]),
        "bouts": count_bouts(columns["bout"]),
        "turns": None if np.isnan(columns["turn_deg"]).any() else len(find_whole_turns(strides).start),
    }


def summarise(feet: Sequence[Any]) -> dict[str, Spread]:
    """From each foot's stride table, or a mapping of its columns.

    The SD is pooled within the feet, so that a difference between left and right is not taken for
    variability.
    """
    steady: list[Bools] = [np.asarray(foot["steady"]) for foot in feet]
    values = [by_gait_cycle(foot) for foot in feet]
    return {
        name: _spread([own[name][rows] for own, rows in zip(values, steady, strict=True)], name)
        for name in values[0]
    }


def by_gait_cycle(columns: Any) -> dict[str, Floats]:
    """Each parameter of each stride, timed from heel strike to heel strike.

    The stride table's cadence, speed and stance share are timed between foot-flats. The middle of a foot-flat
    is no sharp moment, which leaves their means alone but would inflate their variability.
    """
    values = {name: np.asarray(columns[name], dtype=float) for name in PARAMETERS if name in columns}
    return values | {
        "cadence_steps_min": 120 / values["cycle_s"],
        "speed_m_s": values["length_m"] / values["cycle_s"],
        "stance_pct": 100 * values["stance_s"] / values["cycle_s"],
    }


def _spread(feet: Sequence[Floats], name: str) -> Spread:
    feet = [known for values in feet if len(known := values[np.isfinite(values)])]
    count = sum(map(len, feet))
    if count == 0:
        return {"mean": None, "sd": None, "cv_pct": None, "n": 0}
    sums = [float(values.sum()) for values in feet]
    apart = [values - total / len(values) for values, total in zip(feet, sums, strict=True)]
    mean, squares = sum(sums) / count, sum(float(each @ each) for each in apart)
    sd = (squares / (count - len(feet))) ** 0.5 if count > len(feet) else None
    cv_pct = 100 * sd / mean if sd is not None and mean > 0 and name not in WITHOUT_CV else None
    return {"mean": mean, "sd": sd, "cv_pct": cv_pct, "n": count}
