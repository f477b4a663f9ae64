"""The totals of an analysis, as summary.json holds them."""

from typing import TypedDict

import numpy as np

from gaitee.analysis.strides import SharedSd
from gaitee.core.arrays import Bools, Columns, Floats
from gaitee.core.statistics import Z_95
from gaitee.energy.demand import demand_variants
from gaitee.energy.interval import model_interval_kcal
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.uptake import MISSING, MOVING, RESTING


class MotionTotals(TypedDict):
    strides: int
    duration_s: float
    moving_s: float
    resting_s: float
    missing_s: float
    distance_m: float
    climb_m: float
    descent_m: float
    mean_speed_m_s: float | None
    mean_grade_pct: float | None
    mean_cadence_steps_min: float | None


class EnergyTotals(TypedDict):
    kcal: float | None
    kcal_net: float | None
    kcal_sensor_interval: list[float] | None
    kcal_model_interval: list[float] | None


def motion_totals(columns: dict[str, Floats], timeline: Columns) -> MotionTotals:
    count, seconds = len(columns["start_s"]), np.asarray(timeline["end_s"] - timeline["start_s"])
    state = np.asarray(timeline["state"])
    # The terrain's grade, because the noise of single strides would add up to a climb on a level floor.
    climbs = columns["terrain_grade_pct"] / 100 * columns["horizontal_m"]
    distance, walked_s = float(columns["length_m"].sum()), float(columns["stride_time_s"].sum())
    return {
        "strides": count,
        "duration_s": float(timeline["end_s"].max() - timeline["start_s"].min()),
        "moving_s": float(seconds[state == MOVING].sum()),
        "resting_s": float(seconds[state == RESTING].sum()),
        "missing_s": float(seconds[state == MISSING].sum()),
        "distance_m": distance,
        "climb_m": float(climbs[climbs > 0].sum()),
        "descent_m": abs(float(climbs[climbs < 0].sum())),
        "mean_speed_m_s": distance / walked_s if count else None,
        "mean_grade_pct": float(100 * columns["rise_m"].sum() / columns["horizontal_m"].sum())
        if count
        else None,
        "mean_cadence_steps_min": 120 * count / walked_s if count else None,
    }


def grade_interval_pct(columns: dict[str, Floats], shared_sd: SharedSd) -> list[float] | None:
    """The 95 % interval of the mean grade."""
    if not len(columns["rise_m"]):
        return None
    share = columns["horizontal_m"] / columns["horizontal_m"].sum()
    own_variance = np.where(shared_sd.stated, 0.0, columns["grade_sd_pct"] ** 2 - shared_sd.grade_pct**2)
    margin = Z_95 * np.sqrt((share @ shared_sd.grade_pct) ** 2 + share**2 @ own_variance)
    mean = share @ columns["grade_pct"]
    return [float(mean - margin), float(mean + margin)]


def energy_totals(
    timeline: Columns,
    person: Person,
    model: EnergyModel,
    sensor_margins: tuple[float, float],
    known: bool,
    stairs_share: float = 0.0,
) -> EnergyTotals:
    """Gross and net kcal, and two 95 % intervals kept apart: the sensor's, and the model's for one person."""
    if person.mass_kg is None or not known:
        return {"kcal": None, "kcal_net": None, "kcal_sensor_interval": None, "kcal_model_interval": None}
    minutes, state = np.asarray(timeline["end_s"] - timeline["start_s"]) / 60, np.asarray(timeline["state"])
    kcal = float(np.nansum(timeline["kcal"]))
    resting = person.kcal_min(person.resting_vo2_ml_kg_min) * float(minutes[state != MISSING].sum())
    return {
        "kcal": kcal,
        "kcal_net": max(kcal - resting, 0.0),
        "kcal_sensor_interval": [kcal - sensor_margins[0], kcal + sensor_margins[1]],
        "kcal_model_interval": model_interval_kcal(timeline, person, model, stairs_share),
    }


def sensor_margins(
    model: EnergyModel,
    person: Person,
    columns: dict[str, Floats],
    running: Bools,
    shared_sd: SharedSd,
    time_s: Floats,
) -> tuple[float, float]:
    """How far below and above the total its 95 % interval reaches, from shifting speed and grade.

    The error that strides share shifts them all at once. A stride's own error averages out.
    """
    speed, grade = columns["speed_m_s"], columns["terrain_grade_pct"]
    count = max(int(np.count_nonzero(time_s)), 1)

    def shift(total_sd: Floats, shared: Floats) -> Floats:
        return Z_95 * np.sqrt(shared**2 + (total_sd**2 - shared**2) / count)

    faster = shift(columns["speed_sd_m_s"], shared_sd.speed_m_s)
    steeper = shift(
        np.where(shared_sd.stated, shared_sd.grade_pct, columns["grade_sd_pct"]), shared_sd.grade_pct
    )
    # Equations bend at the level, so the least cost may lie inside the grade's interval.
    grades = (grade - steeper, np.clip(0, grade - steeper, grade + steeper), grade + steeper)
    by_speed = [(each, grade) for each in (speed, np.maximum(speed - faster, 0), speed + faster)]
    demand = demand_variants(model, person, by_speed + [(speed, each) for each in grades], running)
    kcal = person.kcal_min(demand.vo2_ml_kg_min) * time_s / 60
    changes = (kcal - kcal[0]).reshape(2, len(grades), -1)
    below = float(np.hypot(*changes.min(axis=1, initial=0).sum(axis=1)))
    above = float(np.hypot(*changes.max(axis=1, initial=0).sum(axis=1)))
    return below, above
