"""The numbers that the page draws: a walk's timeline, and one stride's signals."""

from collections.abc import Iterator, Mapping

import numpy as np
import numpy.typing as npt
import pandas as pd

from gaitee.analysis.gait.summary import PARAMETERS
from gaitee.app.session import Measured
from gaitee.core.arrays import runs
from gaitee.core.flags import raised
from gaitee.energy.uptake import MISSING
from gaitee.report import style
from gaitee.report.gait import EVENTS
from gaitee.report.gait_tables import label
from gaitee.report.text import number
from gaitee.report.time_series import FOOT_COLOURS
from gaitee.report.walk import STRIDE_FLAGS
from gaitee.trial.result import Trial

# Of the neighbouring strides, so that the foot-flats at both ends can be seen.
STRIDE_MARGIN_S = 0.25
Drawn = Mapping[str, object]


def timeline(measured: Measured) -> Drawn:
    """Speed is in km/h and grade in %. Energy is in kcal/min or, without a body mass, in mL/kg/min."""
    trial, whole = measured.trial, measured.trial.analysis.part_of
    strides, person, rows = trial.analysis.strides, trial.analysis.person, trial.analysis.timeline
    factor = 1.0 if person.mass_kg is None else person.kcal_min(1.0)
    labels = [foot.label for foot in trial.feet]
    edges_s = np.append(rows["start_s"].iloc[0], rows["end_s"])
    return {
        "duration_s": trial.analysis.recording.duration_s,
        "energy": ["Oxygen demand", "mL/kg/min"] if person.mass_kg is None else ["Energy rate", "kcal/min"],
        "feet": [
            {"name": f"{name.capitalize()} foot" if name else "Stride", "colour": colour}
            for name, colour in zip(labels, FOOT_COLOURS, strict=False)
        ],
        "strides": {
            **_speeds(strides),
            "grade": _listed(strides["grade_pct"]),
            "energy": _listed(factor * strides["vo2_ml_kg_min"]),
            "foot": [labels.index(name) for name in strides.get("foot", [""] * len(strides))],
        },
        "whole": whole and _speeds(whole.strides),
        "missing_s": edges_s[runs((rows["state"] == MISSING).to_numpy())].tolist(),
        "level_s": trial.analysis.summary["level"]["spans_s"],
        "program": _program(trial, factor),
        "cart": _cart(trial, factor),
    }


def _listed(values: npt.ArrayLike) -> list[float | None]:
    return [value if value == value else None for value in np.round(np.ravel(values), 4).tolist()]


def _speeds(strides: pd.DataFrame) -> Drawn:
    middle_s = (strides["start_s"] + strides["end_s"]) / 2
    return {"time_s": _listed(middle_s), "speed": _listed(3.6 * strides["speed_m_s"])}


def _program(trial: Trial, factor: float) -> Drawn | None:
    """A point at each stage's start and one at its end, which differ on a ramp. A pause cuts its stage."""
    if not trial.validation:
        return None
    line = trial.validation.run.settings_line(trial.validation.stages["set_vo2_ml_kg_min"].to_numpy())
    return {
        "offset_s": trial.validation.summary["offset_s"],
        "time_s": _listed(line.time_s),
        "speed": _listed(3.6 * line.speed_m_s),
        "grade": _listed(line.grade_pct),
        "energy": _listed(factor * line.of_stages),
    }


def _cart(trial: Trial, factor: float) -> Drawn | None:
    if not trial.cart:
        return None
    rows = trial.cart.series
    middle_s = (rows["start_s"] + rows["end_s"]) / 2
    return {"time_s": _listed(middle_s), "energy": _listed(factor * rows["cart_vo2_ml_kg_min"])}


def stride_signals(trial: Trial, place: int) -> Drawn:
    """The samples around the stride in this row of `strides`, on the walk's clock."""
    stride = trial.analysis.strides.iloc[place]
    foot = next(each for each in trial.feet if each.label == stride.get("foot", ""))
    recording, own_s = foot.analysis.recording, stride[["start_s", "end_s"]].to_numpy(float) - foot.offset_s
    pitch_axis = foot.analysis.pitch_axes[np.argmin(np.abs(foot.analysis.strides["start_s"] - own_s[0]))]
    borders = (own_s + np.array([-STRIDE_MARGIN_S, STRIDE_MARGIN_S])) * recording.rate_hz
    samples = np.arange(*np.clip(borders.round().astype(int), 0, len(recording)))
    time_s = samples / recording.rate_hz + foot.offset_s
    pitch_deg_s = np.degrees(recording.gyr[samples] @ pitch_axis)
    return {
        "borders_s": _listed(own_s + foot.offset_s),
        "time_s": _listed(time_s),
        "pitch_deg_s": _listed(pitch_deg_s),
        "acc": [
            {"name": f"Sensor's {axis}", "colour": colour, "m_s2": _listed(values)}
            for axis, colour, values in zip(
                "xyz", (style.SKY, style.PURPLE, style.GREY), recording.acc[samples].T, strict=True
            )
        ],
        "events": [
            {
                "name": name,
                "colour": colour,
                "marker": marker,
                "time_s": _listed(stride[column]),
                "pitch_deg_s": _listed(np.interp(stride[column], time_s, pitch_deg_s)),
            }
            for column, (name, colour, marker) in EVENTS.items()
        ],
    }


def stride_facts(trial: Trial, place: int) -> Iterator[tuple[str, str]]:
    stride = trial.analysis.strides.iloc[place]
    yield "Speed (km/h)", number(3.6 * stride["speed_m_s"], 2)
    yield "Grade (%)", number(stride["grade_pct"], 1, True)
    yield "Oxygen demand (mL/kg/min)", number(stride["vo2_ml_kg_min"])
    for name, parameter in PARAMETERS.items():
        if name != "speed_m_s" and pd.notna(stride.get(name)):
            yield label(name), number(stride[name], parameter.decimals)
    if flags := raised(trial.analysis.flags_of(trial.analysis.strides), place):
        yield "Noted", ", ".join(STRIDE_FLAGS.get(flag, flag) for flag in flags)
