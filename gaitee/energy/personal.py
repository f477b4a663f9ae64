"""One person's model: LCDA for walking and RE3 for running, each scaled to what a cart measured."""

from dataclasses import asdict, dataclass, field, replace
from typing import Any, TypedDict

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.core.errors import InputError, Notice, NoticeDict, as_dicts
from gaitee.core.messages import as_column
from gaitee.core.writing import versioned_json
from gaitee.core.writing.atomic import PathLike
from gaitee.energy.equations import EQUATIONS, Equation
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.uncertainty import Scatter

# Version 1 of a model file holds a learned model.
FORMAT_VERSION = 2

# One stage is noisy, so the population counts as this many stages of the person's own.
POPULATION_STAGES = 1.4
# What is left when a person's factor is known exactly, and what not knowing it adds to the share.
OWN_SCATTER, BETWEEN_PEOPLE = Scatter(1.62, 0.100), 0.079
# A body mass further than this from the calibration's belongs to another person, or to a changed one.
MASS_TOLERANCE = 0.1
# Beyond this, no factor describes a person: the units or the columns are wrong.
LARGEST_FACTOR = 4.0


@dataclass(frozen=True)
class Scaling:
    """The `factor` on one gait's equation, and the number of `stages` that it rests on."""

    factor: float = 1.0
    stages: float = 0.0

    def __post_init__(self) -> None:
        if not (1 / LARGEST_FACTOR <= self.factor <= LARGEST_FACTOR and 0 <= self.stages < np.inf):
            raise ValueError(f"it has an impossible factor {self.factor} from {self.stages} stages")

    @classmethod
    def shrunk(cls, ratio: float, stages: float) -> "Scaling":
        """Measured over predicted uptake, drawn toward 1 the more, the fewer the stages."""
        return cls(ratio ** (stages / (stages + POPULATION_STAGES)), stages)


def walking_scatter(stages: float, own: Scatter = OWN_SCATTER, between: float = BETWEEN_PEOPLE) -> Scatter:
    """Of a person's other stages about their own model, when it rests on this many."""
    doubt = POPULATION_STAGES / (stages + POPULATION_STAGES)
    return replace(own, share=float(np.sqrt(own.share**2 + doubt * between**2)))


@dataclass(frozen=True)
class _OwnEquation(Equation):
    """One gait's equation for a person of `mass_kg`. For anyone else it has no range and no known error."""

    mass_kg: float | None = None

    def covers(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Bools:
        return super().covers(speed_m_s, grade_pct, person) & self._is_for(person)

    def sd_ml_kg_min(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Floats:
        sd = super().sd_ml_kg_min(speed_m_s, grade_pct, person)
        return sd if self._is_for(person) else np.full_like(sd, np.nan)

    def _is_for(self, person: Person) -> bool:
        return (
            not (self.mass_kg and person.mass_kg) or abs(person.mass_kg / self.mass_kg - 1) <= MASS_TOLERANCE
        )


class PersonalSummary(TypedDict):
    subject: str | None
    walking_factor: float
    running_factor: float
    walking_stages: int
    running_stages: int
    resting_ml_kg_min: float | None
    kcal_per_litre: float | None
    mass_kg: float | None
    warnings: list[NoticeDict]


@dataclass(frozen=True)
class MeasuredStage:
    """A stage that the model was made from."""

    speed_m_s: float
    grade_pct: float
    running: bool
    vo2_ml_kg_min: float


@dataclass(frozen=True)
class CartReading:
    """A mean that the model was made from, on the cart's own clock. By it the test is known again."""

    from_s: float
    to_s: float
    vo2_ml_kg_min: float

    def __post_init__(self) -> None:
        if not (self.from_s < self.to_s and self.vo2_ml_kg_min > 0):
            raise ValueError(f"it has an impossible reading from {self.from_s} to {self.to_s} s")


@dataclass(frozen=True, eq=False)
class PersonalModel:
    """What `calibrate_energy` returns: a `model` for `analyze`, `energy_table` and `batch`.

    Attributes:
        summary: The factors, the measured rates and the warnings.
        name: What results call it: the file's name once it has been saved and read.
        walking: The factor on LCDA's oxygen uptake.
        running: The factor on RE3's; 1 if no running was measured.
        stages: The measured stages, as a record.
        resting_ml_kg_min: The measured resting uptake, which takes the place of 1 MET.
        kcal_per_litre: The energy of a litre of oxygen at the measured RER, which takes the place of 5.
        mass_kg: The body mass on the day of the test.
        subject: Whose model it is.
        notices: The warnings of the calibration; they are not saved.
        readings: Where in a cart's export the stages were read; none if they were typed.
    """

    name: str
    walking: Scaling
    running: Scaling = field(default_factory=Scaling)
    stages: tuple[MeasuredStage, ...] = ()
    resting_ml_kg_min: float | None = None
    kcal_per_litre: float | None = None
    mass_kg: float | None = None
    subject: str | None = None
    notices: tuple[Notice, ...] = ()
    readings: tuple[CartReading, ...] = ()

    def __post_init__(self) -> None:
        self.personalised(Person(mass_kg=self.mass_kg))  # refuses impossible values

    @property
    def summary(self) -> PersonalSummary:
        runs = sum(stage.running for stage in self.stages)
        return {
            "subject": self.subject,
            "walking_factor": self.walking.factor,
            "running_factor": self.running.factor,
            "walking_stages": len(self.stages) - runs,
            "running_stages": runs,
            "resting_ml_kg_min": self.resting_ml_kg_min,
            "kcal_per_litre": self.kcal_per_litre,
            "mass_kg": self.mass_kg,
            "warnings": as_dicts(self.notices),
        }

    def save(self, path: PathLike) -> None:
        """Write it as JSON, for `--model` and `read_model`.

        Args:
            path: The file to write.
        """
        versioned_json.save(
            path, "model", FORMAT_VERSION, {"personal": self.as_dict()}, by="calibrate energy"
        )

    def as_dict(self) -> dict[str, Any]:
        left_out = ["name", "notices"] + ["readings"] * (not self.readings)
        return {key: value for key, value in asdict(self).items() if key not in left_out}

    @classmethod
    def from_dict(cls, content: dict[str, Any]) -> "PersonalModel":
        parts: dict[str, Any] = {gait: Scaling(**content[gait]) for gait in ("walking", "running")}
        parts["stages"] = tuple(MeasuredStage(**stage) for stage in content["stages"])
        parts["readings"] = tuple(CartReading(**reading) for reading in content.get("readings", ()))
        try:
            return cls(name="", **content | parts)
        except InputError as error:
            raise ValueError(error.message.worded(as_column).split(". ")[0]) from None

    def personalised(self, person: Person) -> Person:
        """`person` with the measured resting rate and energy of oxygen wherever it has the defaults."""
        usual = Person()
        if self.resting_ml_kg_min is not None and person.resting == usual.resting:
            person = replace(person, resting=self.resting_ml_kg_min)
        if self.kcal_per_litre is not None and person.kcal_per_litre == usual.kcal_per_litre:
            person = replace(person, kcal_per_litre=self.kcal_per_litre)
        return person

    # What follows makes it an EnergyModel.

    @property
    def source(self) -> str:
        return self._walk.source

    @property
    def running_model(self) -> EnergyModel:
        return self._scaled(EQUATIONS["re3"], self.running, self.summary["running_stages"])

    def takes_runs(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Bools:
        return np.zeros(np.shape(speed_m_s), dtype=bool)

    def vo2_ml_kg_min(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Floats:
        walking = self._walk.vo2_ml_kg_min(speed_m_s, grade_pct, person)
        return np.where(speed_m_s > 0, walking, person.resting_vo2_ml_kg_min)

    def covers(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Bools:
        return self._walk.covers(speed_m_s, grade_pct, person)

    def sd_ml_kg_min(self, speed_m_s: Floats, grade_pct: Floats, person: Person) -> Floats:
        return self._walk.sd_ml_kg_min(speed_m_s, grade_pct, person)

    @property
    def _walk(self) -> Equation:
        scaled = self._scaled(EQUATIONS["lcda"], self.walking, self.summary["walking_stages"])
        return (
            replace(scaled, scatter=walking_scatter(self.walking.stages)) if self.walking.stages else scaled
        )

    def _scaled(self, equation: Equation, scaling: Scaling, count: int) -> Equation:
        def formula(speed: Floats, grade: Floats, person: Person) -> Floats:
            # Oxygen is what was measured, so it must not move with the energy that a litre is given.
            return scaling.factor * equation.formula(speed, grade, Person())

        stages = f"{count} stage{'s' * (count > 1)}"
        source = f"{equation.source}, scaled by {scaling.factor:.3f} to this person's uptake in {stages}"
        own = _OwnEquation(**vars(equation), mass_kg=self.mass_kg)
        return replace(own, name=self.name, source=source if count else equation.source, formula=formula)


def with_measured_rates(person: Person, model: EnergyModel) -> Person:
    """The person as `model` knows them: a personal model brings a resting rate and an RER."""
    return model.personalised(person) if isinstance(model, PersonalModel) else person
