"""From the arguments of `analyze` to the things themselves, refusing what cannot work."""

import os
from dataclasses import dataclass
from typing import Any

import numpy as np

from gaitee.calibrate.calibration import Calibration, describe
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.options.level import ChosenLevel
from gaitee.core.options.table import keywords
from gaitee.core.ranges import SHOE_LENGTH_M
from gaitee.core.recording import Recording
from gaitee.core.writing.atomic import PathLike
from gaitee.energy.equations import find_equation
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person

METHODS = ("smoother", "sabatini")
ATTITUDES = ("strapdown", "madgwick", "mahony")
# The arguments of `analyze` that give the same result, and their order in a summary.
UsedSettings = dict[str, Any]
RECORDED = keywords("analysis", "person")
RECORDED.insert(RECORDED.index("level"), "calibration")


@dataclass(frozen=True)
class Settings:
    person: Person
    model: EnergyModel
    calibration: Calibration
    method: str
    attitude: str
    baseline: str | None
    shoe_length_m: float | None

    def described(self, level: ChosenLevel, part_s: tuple[float, float]) -> UsedSettings:
        used = vars(self) | vars(self.person)
        used |= {"model": self.model.name, "calibration": describe(self.calibration)}
        used |= {"level": level if isinstance(level, str) else [list(span) for span in level]}
        used["start_s"], used["end_s"] = part_s
        return {keyword: used[keyword] for keyword in RECORDED}


def choose_settings(
    recording: Recording,
    person: Person,
    model: EnergyModel,
    calibration: Calibration,
    method: str,
    attitude: str,
    shoe_length_m: float | None,
) -> Settings:
    method = "sabatini" if recording.channels == "planar" and method == "smoother" else method
    baseline = choose_baseline(method, attitude, calibration)
    return Settings(person, model, calibration, method, attitude, baseline, choose_shoe_length(shoe_length_m))


def choose_shoe_length(shoe_length_m: float | None) -> float | None:
    if shoe_length_m is not None and not SHOE_LENGTH_M[0] <= shoe_length_m <= SHOE_LENGTH_M[1]:
        raise InputError(
            say("{shoe_length_m} is {:g}. Measure the sole from heel to toe in metres, ", shoe_length_m)
            + say("{for example shoe_length_m:0.29}.")
        )
    return shoe_length_m


def choose_recording(recording: Recording | PathLike) -> Recording:
    if isinstance(recording, Recording):
        return recording
    from gaitee.files.imu.reading import read

    return read(recording)


def choose_model(model: PathLike | EnergyModel, person: Person) -> EnergyModel:
    """The equation or learned model that `model` names, refused at once if `person` lacks what it needs."""
    if isinstance(model, str) and (equation := find_equation(model)):
        model = equation
    elif isinstance(model, str | os.PathLike):
        from gaitee.learn.model import load_model

        model = load_model(model)
    model.vo2_ml_kg_min(np.ones(1), np.zeros(1), person)
    return model


def choose_baseline(method: str, attitude: str, calibration: Calibration) -> str | None:
    """The earlier method that is to replace the smoother, if any."""
    for option, value, choices in (("method", method, METHODS), ("attitude", attitude, ATTITUDES)):
        if value not in choices:
            raise InputError(f"There is no {option} {value!r}. Use {' or '.join(choices)}.")
    if method == "sabatini" and attitude != "strapdown":
        raise InputError(say("The planar method has one angle and no attitude filter. Leave out {attitude}."))
    if method == "smoother" and attitude == "strapdown":
        return None
    if calibration.pitch_axis is not None:
        raise InputError(
            say("A level calibration corrects the default method only. Leave out {calibration}.")
        )
    return method if method == "sabatini" else attitude
