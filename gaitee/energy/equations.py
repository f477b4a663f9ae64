"""Published equations for the energy cost of walking and running, each with its range, source and error.

Speed is in m/s along the surface, grade in %, and every formula returns gross mL/kg/min.
scripts/benchmark_energy.py measures the errors.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.core.errors import InputError
from gaitee.core.messages import Message, mention, say
from gaitee.energy.person import Person
from gaitee.energy.uncertainty import RUNNING_GRADES_PCT, Scatter
from gaitee.energy.walk_run import RUNNING_M_S

# ACSM's level value has faded into LCDA's by this descent. Over a shorter span the cost at 6 km/h would rise
# on the way down, because level walking costs more by LCDA than by ACSM.
DESCENT_JOINED_PCT = -5.0

# Beyond the steepest stairs the polynomials run wild, so the grade is held here.
STEEPEST_PCT = 70.0

# The fastest of the stages on which the walking equations' errors were measured.
FASTEST_MEASURED_M_S = 1.56


@dataclass(frozen=True)
class Equation:
    name: str
    source: str
    formula: Callable[[Floats, Floats, Person], Floats]
    speed_range_m_s: tuple[float, float]
    grade_range_pct: tuple[float, float]
    scatter: Scatter | None
    lowest_grade_pct: float = -45.0  # steeper descents cost as much as this one
    takes_load: bool = False
    jumps_at_level: bool = False
    for_running: bool = False
    running_equation: str = "acsm-running"
    for_both_gaits: bool = False  # the running equation is a named part of this model, and no stand-in

    @property
    def running_model(self) -> "Equation":
        return self if self.for_running else EQUATIONS[self.running_equation]

    def as_dict(self) -> dict[str, Any]:
        return {"equation": self.name, "source": self.source}

    def takes_runs(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Bools:
        return np.full(np.shape(speed_m_s), self.for_running)

    def vo2_ml_kg_min(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Floats:
        if person.load_kg and not self.takes_load:
            raise InputError(
                f"The {self.name} equation has no term for a carried load. " + use_one_with_load()
            )
        return self.formula(speed_m_s, np.clip(grade_pct, self.lowest_grade_pct, STEEPEST_PCT), person)

    def covers(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Bools:
        return _within(speed_m_s, self.speed_range_m_s) & _within(grade_pct, self.grade_range_pct)

    def sd_ml_kg_min(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Floats:
        if self.scatter is None:
            return np.full(np.shape(speed_m_s), np.nan)
        sd = self.scatter.sd_ml_kg_min(self.vo2_ml_kg_min(speed_m_s, grade_pct, person), grade_pct)
        if not self.for_running and (fast := speed_m_s > FASTEST_MEASURED_M_S).any():
            sd[fast] = np.hypot(sd[fast], self._fast_walking_miss(speed_m_s[fast], person))
        return sd

    def _fast_walking_miss(self, speed_m_s: Floats, person: Person) -> Floats:
        """The cost of a fast walk rises steeply. LCDA follows it, and what another misses is its error."""
        level = np.zeros(len(speed_m_s) + 1)
        speeds, unloaded = np.append(speed_m_s, FASTEST_MEASURED_M_S), replace(person, load_kg=0.0)
        miss = _lcda(speeds, level, unloaded) - self.formula(speeds, level, unloaded)
        return np.where(speed_m_s < RUNNING_M_S, miss[:-1] - miss[-1], np.nan)


def _within(values: Floats, limits: tuple[float, float]) -> Bools:
    rounding = 1e-3  # 6 km/h typed as 1.667 m/s is still 6 km/h
    return (values >= limits[0] - rounding) & (values <= limits[1] + rounding)


def _acsm(speed: Floats, grade: Floats, person: Person) -> Floats:
    """ACSM walking on the level and uphill; it is not valid downhill, where LCDA takes over."""
    vo2 = 3.5 + 60 * speed * (0.1 + 1.8 * np.maximum(grade, 0) / 100)
    if (down := grade < 0).any():
        speed, grade = np.broadcast_to(speed, down.shape)[down], grade[down]
        level, slope = person.vo2_from_w_kg(_lcda_level(speed)), _lcda_slope(grade)
        unjoined = np.clip(1 - slope / _lcda_slope(np.array([DESCENT_JOINED_PCT])), 0, 1)
        unjoined[grade < DESCENT_JOINED_PCT] = 0
        vo2[down] = level + person.vo2_from_w_kg(speed * slope) + unjoined * (vo2[down] - level)
    return vo2


def _acsm_running(speed: Floats, grade: Floats, person: Person) -> Floats:
    """Downhill, the level cost falls in the proportion that Minetti measured."""
    downhill = _running_j_kg_m(np.minimum(grade, 0)) / _running_j_kg_m(np.zeros_like(grade))
    return 3.5 + 60 * speed * (0.2 * downhill + 0.9 * np.maximum(grade, 0) / 100)


def _lcda(speed: Floats, grade: Floats, person: Person) -> Floats:
    return person.vo2_from_w_kg(_lcda_level(speed) + speed * _lcda_slope(grade))


def _lcda_level(speed: Floats) -> Floats:
    return 1.44 + 1.94 * speed**0.43 + 0.24 * speed**4


def _lcda_slope(grade: Floats) -> Floats:
    return 0.34 * grade * (1 - 1.05 ** (1 - 1.1 ** (grade + 32)))


def _re3(speed: Floats, grade: Floats, person: Person) -> Floats:
    slope = 30.43 * grade / 100 * (1 - 1.133 ** (1 - 1.056 ** (grade + 43)))
    return person.vo2_from_w_kg(4.43 + 1.51 * speed + 0.37 * speed**2 + speed * slope)


def _pandolf(speed: Floats, grade: Floats, person: Person) -> Floats:
    """On a treadmill or a hard floor (terrain factor 1), with Santee's correction downhill."""
    if person.mass_kg is None:
        raise InputError(say("The pandolf equation needs the body mass. Give it {with mass_kg}."))
    mass, total = person.mass_kg, person.mass_kg + person.load_kg
    standing_w = 1.5 * mass + 2 * total * (person.load_kg / mass) ** 2
    moving_w = total * (1.5 * speed**2 + 0.35 * speed * grade)
    santee_w = grade * total * speed / 3.5 - total * (grade + 6) ** 2 / mass + 25 - speed**2
    return person.vo2_from_w_kg((standing_w + moving_w - np.where(grade < 0, santee_w, 0)) / mass)


def _minetti(speed: Floats, grade: Floats, person: Person) -> Floats:
    cost_j_kg_m = np.polyval([280.5, -58.7, -76.8, 51.9, 19.6, 2.5], grade / 100)
    return person.resting_vo2_ml_kg_min + person.vo2_from_w_kg(cost_j_kg_m * speed)


def _running_j_kg_m(grade: Floats) -> Floats:
    return np.asarray(np.polyval([155.4, -30.4, -43.3, 46.3, 19.5, 3.6], grade / 100), dtype=np.float64)


def _minetti_running(speed: Floats, grade: Floats, person: Person) -> Floats:
    return person.resting_vo2_ml_kg_min + person.vo2_from_w_kg(_running_j_kg_m(grade) * speed)


def _ludlow_weyand(speed: Floats, grade: Floats, person: Person) -> Floats:
    if person.load_kg and person.mass_kg is None:
        raise InputError(say("A carried load needs the body mass too. Give it {with mass_kg}."))
    burden = 1 + person.load_kg / (person.mass_kg or 1)
    uphill = 0.32 * grade + 3.28 + (1 + 0.19 * grade) * 2.66 * speed**2
    return 3.05 + burden * np.where(grade >= 0, uphill, 0.73 * (3.28 + 2.66 * speed**2))


def _lankford(speed: Floats, grade: Floats, person: Person) -> Floats:
    return 5.43483 - 0.05372 * grade + speed * np.polyval([-0.000320004, 0.0237613, 0.65230, 6.47383], grade)


EQUATIONS = {
    equation.name: equation
    for equation in (
        Equation(
            "acsm",
            "the ACSM walking equation, with LCDA (Looney et al. 2019) for descents",
            _acsm,
            speed_range_m_s=(50 / 60, 100 / 60),
            grade_range_pct=(0, 45),
            scatter=Scatter(2.05, 0.114),
            lowest_grade_pct=-40,
        ),
        Equation(
            "acsm-running",
            "the ACSM running equation",
            _acsm_running,
            speed_range_m_s=(80 / 60, np.inf),
            grade_range_pct=(0, 45),
            scatter=Scatter(0.0, 0.09, RUNNING_GRADES_PCT),
            for_running=True,
        ),
        Equation(
            "lcda",
            "the LCDA graded walking equation (Looney et al. 2019)",
            _lcda,
            speed_range_m_s=(0, 1.96),
            grade_range_pct=(-40, 45),
            scatter=Scatter(1.79, 0.122),
            lowest_grade_pct=-40,
        ),
        Equation(
            "pandolf",
            "Pandolf et al. (1977), with Santee's correction for descents",
            _pandolf,
            speed_range_m_s=(0, np.inf),
            grade_range_pct=(-12, 45),
            scatter=Scatter(3.11, 0.107),
            lowest_grade_pct=-12,
            takes_load=True,
            jumps_at_level=True,
        ),
        Equation(
            "minetti",
            "Minetti et al. (2002) for walking, plus the resting rate",
            _minetti,
            speed_range_m_s=(0, np.inf),
            grade_range_pct=(-45, 45),
            scatter=Scatter(2.79, 0.168),
            running_equation="minetti-running",
        ),
        Equation(
            "minetti-running",
            "Minetti et al. (2002) for running, plus the resting rate",
            _minetti_running,
            speed_range_m_s=(0, np.inf),
            grade_range_pct=(-45, 45),
            scatter=Scatter(0.0, 0.14, RUNNING_GRADES_PCT),
            for_running=True,
        ),
        Equation(
            "re3",
            "the RE3 running equation (Looney, Hoogkamer and Kram 2025)",
            _re3,
            speed_range_m_s=(80 / 60, np.inf),
            grade_range_pct=(-45, 45),
            scatter=Scatter(0.0, 0.09, RUNNING_GRADES_PCT),
            for_running=True,
        ),
        Equation(
            "ludlow-weyand",
            "Ludlow & Weyand (2017)",
            _ludlow_weyand,
            speed_range_m_s=(0.4, 1.6),
            grade_range_pct=(-10.5, 15.8),
            scatter=Scatter(2.01, 0.203),
            takes_load=True,
            jumps_at_level=True,
        ),
        Equation(
            "lankford",
            "Lankford et al. (2020)",
            _lankford,
            speed_range_m_s=(0.3, 1.56),
            grade_range_pct=(-18, 40),
            scatter=None,  # it was fitted to the people on whom the others are measured
            lowest_grade_pct=-18,
        ),
    )
}
EQUATIONS["lcda-re3"] = replace(
    EQUATIONS["lcda"], name="lcda-re3", running_equation="re3", for_both_gaits=True
)

OTHER_NAMES = {
    "acsm-walking": "acsm",
    "looney": "lcda",
    "lcda+re3": "lcda-re3",
    "pandolf-santee": "pandolf",
    "minetti-walking": "minetti",
    "ludlow": "ludlow-weyand",
}


def find_equation(name: str) -> Equation | None:
    """The equation of this name, in any letter case and with "_" for "-"."""
    key = name.strip().lower().replace("_", "-")
    return EQUATIONS.get(OTHER_NAMES.get(key, key))


def use_one_with_load() -> Message:
    """The remedy for a load that a model cannot take."""
    able = (mention("model", name) for name, equation in EQUATIONS.items() if equation.takes_load)
    return "Use " + Message(" or ").join(able) + "."
