"""From speed, grade and gait to oxygen demand and its error, whatever the model."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.energy.equations import EQUATIONS, Equation
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.personal import PersonalModel

# A level walk can read this far from level, so no smaller grade is called a descent or out of range.
LEVEL_TOLERANCE_PCT = 1.5
# Equations that jump at the level keep their level value down to the first grade, and reach their descent
# value at the second. Otherwise a grade error of −0.1 percentage points would cost a quarter of the
# energy.
JUMP_SPAN_PCT = (-1.0, -2.0)
# A model holds a little beyond its range: to these factors on its fastest and slowest speed (the cost bends
# sharply only at the fast end), and for this many more percentage points of grade.
SPEED_SLACK, GRADE_SLACK_PCT = (1.05, 0.8), 1.5


class Demand(NamedTuple):
    vo2_ml_kg_min: Floats
    covered: Bools  # within the range of the equation that was applied: for a run, the running equation
    descent: Bools


class _Part(NamedTuple):
    """The rows that one model takes."""

    model: EnergyModel
    person: Person
    rows: Bools
    burden: float  # the factor on the cost above rest for a load that the model has no term for
    other_gait: Bools  # of these rows, the walking ones that a running equation was asked for


def oxygen_demand(
    model: EnergyModel,
    person: Person,
    speed_m_s: Floats,
    grade_pct: Floats,
    running: Bools,
    *,
    measured: bool = True,
) -> Demand:
    """Gross demand of each row. Runs go to the model's running equation, unless it takes them itself.

    A `measured` grade has noise, which must not turn into bias: jumps at the level are bridged, and nothing
    costs less than rest. Otherwise the equations apply as published.
    """
    vo2, covered = np.empty(len(speed_m_s)), np.empty(len(speed_m_s), dtype=bool)
    rest = person.resting_vo2_ml_kg_min
    for part in _parts(model, person, speed_m_s, grade_pct, running):
        apply = _as_measured if measured else _as_published
        gross, covered[part.rows] = apply(part.model, part.person, speed_m_s[part.rows], grade_pct[part.rows])
        vo2[part.rows] = gross + (part.burden - 1) * (gross - rest)
    if measured:
        return Demand(np.maximum(vo2, rest), covered, grade_pct < -LEVEL_TOLERANCE_PCT)
    return Demand(vo2, covered, grade_pct < 0)


def demand_variants(
    model: EnergyModel, person: Person, variants: Sequence[tuple[Floats, Floats]], running: Bools
) -> Demand:
    """Of the same strides at several pairs of speeds and grades, in a row for each pair."""
    speed_m_s, grade_pct = map(np.concatenate, zip(*variants, strict=True))
    demand = oxygen_demand(model, person, speed_m_s, grade_pct, np.concatenate([running] * len(variants)))
    return Demand._make(field.reshape(len(variants), len(running)) for field in demand)


def demand_sd(
    model: EnergyModel, person: Person, speed_m_s: Floats, grade_pct: Floats, running: Bools
) -> Floats:
    """Each row's standard deviation of a person about the model, in mL/kg/min; NaN where none is known."""
    sd = np.empty(len(speed_m_s))
    for part in _parts(model, person, speed_m_s, grade_pct, running):
        own = part.model.sd_ml_kg_min(speed_m_s[part.rows], grade_pct[part.rows], part.person)
        sd[part.rows] = np.where(part.other_gait, np.nan, part.burden * own)
    return sd


def in_own_range(
    model: EnergyModel, person: Person, speed_m_s: Floats, grade_pct: Floats, running: Bools
) -> Bools:
    """Whether each row lies in the range of `model` itself. A run never does for a walking model."""
    covered = oxygen_demand(model, person, speed_m_s, grade_pct, running).covered
    if isinstance(model, PersonalModel) or (isinstance(model, Equation) and model.for_both_gaits):
        return covered
    return covered & (~running | model.takes_runs(speed_m_s, grade_pct, person))


def share_beyond_range(
    model: EnergyModel, person: Person, speed_m_s: Floats, grade_pct: Floats, running: Bools
) -> float:
    """Of the rows' cost above rest, the share that lies clearly outside the model's range.

    The few slow strides of a start or a turn cost little, and count for as little.
    """
    demand = oxygen_demand(model, person, speed_m_s, grade_pct, running)
    beyond = ~demand.covered
    if model is EQUATIONS["acsm"]:  # its descents are LCDA's, and so is their range
        beyond &= ~(demand.descent & ~running & EQUATIONS["lcda"].covers(speed_m_s, grade_pct, person))
    if len(rows := np.flatnonzero(beyond)):
        nearer = grade_pct[rows] - grade_pct[rows].clip(-GRADE_SLACK_PCT, GRADE_SLACK_PCT)
        speeds = [speed_m_s[rows] / slack for slack in (1.0, *SPEED_SLACK)]
        variants = list(product(speeds, (nearer, grade_pct[rows])))
        beyond[rows] = ~demand_variants(model, person, variants, running[rows]).covered.any(axis=0)
    cost = demand.vo2_ml_kg_min - person.resting_vo2_ml_kg_min
    return float(cost[beyond].sum() / cost.sum()) if cost.any() else float(beyond.any())


def _parts(
    model: EnergyModel, person: Person, speed: Floats, grade: Floats, running: Bools
) -> Iterator[_Part]:
    handed_over = running & ~model.takes_runs(speed, grade, person) if running.any() else running
    only_runs = isinstance(model, Equation) and model.for_running
    yield _Part(model, person, ~handed_over, 1.0, only_runs & ~running[~handed_over])
    if handed_over.any():
        # The running equations have no term for a load; it is taken to cost as much as body mass does.
        burden = 1 + person.load_kg / (person.mass_kg or np.inf)
        unloaded = replace(person, load_kg=0.0)
        yield _Part(model.running_model, unloaded, handed_over, burden, ~running[handed_over])


def _as_published(model: EnergyModel, person: Person, speed: Floats, grade: Floats) -> tuple[Floats, Bools]:
    return model.vo2_ml_kg_min(speed, grade, person), model.covers(speed, grade, person)


def _as_measured(model: EnergyModel, person: Person, speed: Floats, grade: Floats) -> tuple[Floats, Bools]:
    vo2 = model.vo2_ml_kg_min(speed, grade, person)
    if isinstance(model, Equation) and model.jumps_at_level:
        level = model.vo2_ml_kg_min(speed, np.maximum(grade, 0), person)
        vo2 = level + np.interp(-grade, np.negative(JUMP_SPAN_PCT), [0, 1]) * (vo2 - level)
    return vo2, _covers_measured(model, person, speed, grade)


def _covers_measured(model: EnergyModel, person: Person, speed: Floats, grade: Floats) -> Bools:
    nearer_level = grade - np.clip(grade, -LEVEL_TOLERANCE_PCT, LEVEL_TOLERANCE_PCT)
    return model.covers(speed, grade, person) | model.covers(speed, nearer_level, person)
