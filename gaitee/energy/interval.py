"""The model's 95 % interval for one person's walk."""

import numpy as np

from gaitee.core.arrays import Columns
from gaitee.core.statistics import Z_95
from gaitee.energy.demand import demand_sd
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.uptake import MISSING, MOVING

# A kerb or a few steps do not take a walk's interval away; more than this share of its energy does.
UNKNOWN_SHARE = 0.05


def model_margin_ml_kg_min(
    timeline: Columns, person: Person, model: EnergyModel, stairs_share: float = 0.0
) -> float | None:
    """Half the 95 % interval of the mean demand while moving; None where the model's error is not known.

    A person who is dear at one moment is dear at the next, so the rows' errors add and do not average out.
    `stairs_share` is the share of the strides that were taken on stairs.
    """
    moving = np.asarray(timeline["state"]) == MOVING
    if not moving.any():
        return 0.0
    start_s, end_s, speed, grade, vo2, running = (
        np.asarray(timeline[name])[moving]
        for name in ("start_s", "end_s", "speed_m_s", "grade_pct", "vo2_ml_kg_min", "running")
    )
    sd, seconds = demand_sd(model, person, speed, grade, running.astype(bool)), end_s - start_s
    known, oxygen = np.isfinite(sd), vo2 * seconds
    known_share = oxygen[known].sum() / oxygen.sum()
    if max(1 - known_share, stairs_share) > UNKNOWN_SHARE:
        return None
    return float(Z_95 * (sd[known] @ seconds[known]) / known_share / seconds.sum())


def model_interval_kcal(
    timeline: Columns, person: Person, model: EnergyModel, stairs_share: float = 0.0
) -> list[float] | None:
    """The interval about the timeline's gross kcal, never below rest; None without mass or known error."""
    if person.mass_kg is None:
        return None
    margin = model_margin_ml_kg_min(timeline, person, model, stairs_share)
    if margin is None:
        return None
    state = np.asarray(timeline["state"])
    minutes = (np.asarray(timeline["end_s"] - timeline["start_s"])) / 60
    kcal = float(np.nansum(timeline["kcal"]))
    resting = person.kcal_min(person.resting_vo2_ml_kg_min) * float(minutes[state != MISSING].sum())
    reach = person.kcal_min(margin) * float(minutes[state == MOVING].sum())
    return [max(kcal - reach, min(resting, kcal)), kcal + reach]
