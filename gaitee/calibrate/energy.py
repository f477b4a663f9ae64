"""From one person's measured stages to their energy model."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from gaitee.core.errors import InputError, Notice
from gaitee.energy.demand import LEVEL_TOLERANCE_PCT, oxygen_demand, share_beyond_range
from gaitee.energy.equations import EQUATIONS
from gaitee.energy.gas import weir_kcal_min
from gaitee.energy.person import RESTING_ML_KG_MIN, Person
from gaitee.energy.personal import LARGEST_FACTOR, CartReading, MeasuredStage, PersonalModel, Scaling
from gaitee.energy.walk_run import EITHER_GAIT_M_S, RUNNING_M_S, STILL_M_S, is_running

# LCDA reads low on everyone's descents, so they say little about the person.
DESCENT_WEIGHT = 0.25
# Rows this close are readings of one stage, and share its error.
SAME_SPEED_M_S, SAME_GRADE_PCT = 0.03, 0.5
# From fat alone to carbohydrate alone. Above it, oxygen uptake no longer covers the whole demand.
STEADY_RER = (0.7, 1.0)
# Few people are further from the equations than this factor.
USUAL_RATIO = 1.5

EQUATION = EQUATIONS["lcda-re3"]
# The fields of a `CartReading`.
READING = ["cart_from_s", "cart_to_s", "cart_vo2_ml_kg_min"]


def personal_model(
    rows: pd.DataFrame, name: str, *, mass_kg: float | None = None, subject: str | None = None
) -> PersonalModel:
    """`rows` has `speed_m_s`, `grade_pct` and gross `vo2_ml_kg_min`, and may have `rer` and `run_share`.

    Those from a cart's export also have the columns `READING`. `name` is what messages call them.
    """
    names = ["speed_m_s", "grade_pct", "vo2_ml_kg_min", "rer", "run_share", *READING]
    rows = rows.reindex(columns=names).astype(float).reset_index(drop=True)
    standing = rows["speed_m_s"] < STILL_M_S
    if standing.all():
        raise InputError(
            f"{name} has no stage of walking or running with an oxygen uptake. Add at least one."
        )
    notices: list[Notice] = []
    moving = _grouped(rows[~standing])
    # Several windows of one setting are no more evidence of the person than their mean.
    stages = _aerobic(moving.groupby("stage").mean().astype({"running": bool}), name, notices)
    if unsure := int((stages["run_share"].isna() & stages["speed_m_s"].between(*EITHER_GAIT_M_S)).sum()):
        message = (
            f"{unsure} of the stages of {name} could have been walked or run, and count as running from "
            f"{3.6 * RUNNING_M_S:.1f} km/h. Say walk or run in a column gait of a typed table, or give the "
            "foot's recording."
        )
        notices.append(Notice("gait_assumed", message))
    speed, grade, running = (stages[column].to_numpy() for column in ("speed_m_s", "grade_pct", "running"))
    stages = stages.assign(
        predicted=oxygen_demand(EQUATION, Person(), speed, grade, running).vo2_ml_kg_min,
        weight=np.where(grade < -LEVEL_TOLERANCE_PCT, DESCENT_WEIGHT, 1.0),
    )
    walking, run = (_scaling(stages[running == gait], name, notices) for gait in (False, True))
    notices += _range_notices(stages, name)
    resting = _resting(rows.loc[standing, "vo2_ml_kg_min"], name, notices)
    used = pd.concat(
        [rows[standing & (rows["vo2_ml_kg_min"] == resting)], moving[moving["stage"].isin(stages.index)]]
    )
    return PersonalModel(
        name="personal",
        walking=walking,
        running=run,
        stages=tuple(
            MeasuredStage(*row)
            for row in stages[["speed_m_s", "grade_pct", "running", "vo2_ml_kg_min"]].itertuples(index=False)
        ),
        resting_ml_kg_min=resting,
        kcal_per_litre=_kcal_per_litre(stages),
        mass_kg=mass_kg,
        subject=subject,
        notices=tuple(notices),
        readings=tuple(CartReading(*row) for row in used[READING].dropna().itertuples(index=False)),
    )


def _grouped(rows: pd.DataFrame) -> pd.DataFrame:
    """With `running`, and a `stage` that the rows of one setting share."""
    speed, grade = rows["speed_m_s"].to_numpy(), rows["grade_pct"].to_numpy()
    running = is_running(speed, rows["run_share"].to_numpy())
    stage = np.full(len(rows), -1)
    while (stage < 0).any():
        first = int(np.argmax(stage < 0))
        alike = (np.abs(speed - speed[first]) <= SAME_SPEED_M_S) & (
            np.abs(grade - grade[first]) <= SAME_GRADE_PCT
        )
        stage[(stage < 0) & alike & (running == running[first])] = first
    return rows.assign(running=running, stage=stage)


def _aerobic(stages: pd.DataFrame, name: str, notices: list[Notice]) -> pd.DataFrame:
    hard = stages["rer"] > STEADY_RER[1]
    if hard.any():
        outcome = "The model may read low; add an easier stage." if hard.all() else "They were left out."
        notices.append(
            Notice(
                "high_rer",
                f"{hard.sum()} of the {len(stages)} stages of {name} have an RER above {STEADY_RER[1]:.1f}, "
                f"where oxygen uptake may fall short of the demand. {outcome}",
            )
        )
    return stages if hard.all() else stages[~hard]


def _scaling(stages: pd.DataFrame, name: str, notices: list[Notice]) -> Scaling:
    if stages.empty:
        return Scaling()
    weight = stages["weight"]
    ratio = float(weight @ stages["vo2_ml_kg_min"] / (weight @ stages["predicted"]))
    found = f"The oxygen uptake in {name} is {ratio:.2g} times what the equations give"
    remedy = "Check the units of uptake and speed, the body mass, and that the uptake is gross."
    if not 1 / LARGEST_FACTOR <= ratio <= LARGEST_FACTOR:
        raise InputError(f"{found}, which no person's is. {remedy}")
    if not 1 / USUAL_RATIO <= ratio <= USUAL_RATIO:
        notices.append(Notice("unusual_uptake", f"{found}, further off than most people's. {remedy}"))
    return Scaling.shrunk(ratio, float(weight.sum()))


def _range_notices(stages: pd.DataFrame, name: str) -> Iterator[Notice]:
    gait = (stages[column].to_numpy() for column in ("speed_m_s", "grade_pct", "running"))
    if share_beyond_range(EQUATION, Person(), *gait):
        yield Notice(
            "out_of_range",
            f"{name} has stages outside the range of the equations that are "
            "scaled, so the factor may not hold elsewhere. Check their speed, grade and gait.",
        )


def _resting(uptakes: pd.Series, name: str, notices: list[Notice]) -> float | None:
    """The lowest, because a rest after exercise still carries its oxygen debt."""
    usable = uptakes[uptakes.between(*RESTING_ML_KG_MIN)]
    if len(uptakes) and usable.empty:
        notices.append(
            Notice(
                "rest_unused",
                f"The uptake at rest in {name} is {uptakes.min():.3g} mL/kg/min, outside "
                f"{RESTING_ML_KG_MIN[0]:g} to {RESTING_ML_KG_MIN[1]:g}, so it is not taken as the resting "
                "rate.",
            )
        )
    return float(usable.min()) if len(usable) else None


def _kcal_per_litre(stages: pd.DataFrame) -> float | None:
    """By Weir's equation, at the RER of all the oxygen that the stages used."""
    known = stages[stages["rer"].notna()]
    if known.empty:
        return None
    rer = np.average(known["rer"].clip(*STEADY_RER), weights=known["vo2_ml_kg_min"])
    return round(float(weir_kcal_min(1.0, float(rer))), 3)
