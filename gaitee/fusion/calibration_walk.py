"""Building a heart-rate calibration from rest and a few steady walking stages."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say
from gaitee.core.steady_state import BELT_LAG_S, EPOCH_S, READING_S, find_stages, steady_part
from gaitee.energy.gas import UPTAKE_LAG_S
from gaitee.fusion.heart_rate import HIGHEST_RESTING_MET, HeartRateCalibration
from gaitee.fusion.minutes import RESTING_MET
from gaitee.fusion.signals import SourceSignals

# A found stage's end is only known to a few epochs, and the next stage must not leak into the reading.
END_MARGIN_S = 15.0

# What a change of pace, or a cart's noise at its borders, may take from a found stage.
UNSEEN_S = {"lower_body_met": 25.0, "cart_met": 50.0}

# How fast MET approaches a new level: a belt changes speed within seconds, and uptake follows slowly.
LAG_S = {"lower_body_met": BELT_LAG_S, "cart_met": UPTAKE_LAG_S}

# Feet that take a few steps in a minute are still at rest.
RESTING_FEET_MET = 1.3

FEWEST_WALKING_STAGES = 2
UNSTEADY_BPM_MIN = 8.0


def calibration_table(
    signals: SourceSignals, stage_ends_s: Sequence[float] | None = None, resting_bpm: float | None = None
) -> tuple[pd.DataFrame, list[Notice]]:
    """`hr_bpm` and `met` for rest and each stage, with the `start_s` and `end_s` of the minute read.

    MET is the cart's where `signals` has one, or else the lower body's; `by_cart` says which. Without
    `stage_ends_s` the stages are found as the steady stretches of that MET. `resting_bpm` takes the place
    of a recorded rest.
    """
    column = "cart_met" if signals.has("cart_met") else "lower_body_met"
    ends_s = _steady_ends_s(signals, column) if stage_ends_s is None else sorted(stage_ends_s)
    readings = [_reading(signals, column, end_s) for end_s in ends_s]
    notices = [
        Notice(
            "stage_left_out", f"The stage read up to {end_s:g} s lacks heart rate or MET and was left out."
        )
        for end_s, reading in zip(ends_s, readings, strict=True)
        if reading is None
    ]
    stages = pd.DataFrame(
        [r for r in readings if r], columns=["hr_bpm", "met", "start_s", "end_s", "slope"], dtype=float
    )
    table = _rest_first(
        stages, HIGHEST_RESTING_MET if column == "cart_met" else RESTING_FEET_MET, resting_bpm, signals.name
    )
    notices += [
        Notice(
            "stage_unsteady",
            f"Heart rate still changed by {stage.slope:+.0f} bpm a minute at {stage.end_s:g} s. Check that "
            "the clocks agree, or make the stage longer.",
        )
        for stage in table[table["slope"].abs() > UNSTEADY_BPM_MIN].itertuples()
    ]
    table = table.drop(columns="slope").round({"hr_bpm": 1, "met": 2, "start_s": 1, "end_s": 1})
    table["by_cart"] = int(column == "cart_met")
    checked = HeartRateCalibration(
        table["hr_bpm"].to_numpy(), table["met"].to_numpy(), name=f"The calibration from {signals.name}"
    )
    return table, [*signals.notices, *notices, *checked.notices]


def _rest_first(
    stages: pd.DataFrame, resting_met: float, resting_bpm: float | None, name: str
) -> pd.DataFrame:
    """Of several rests, the one with the lowest heart rate: the others are nerves or recovery."""
    rests, walks = stages[stages["met"] <= resting_met], stages[stages["met"] > resting_met]
    if len(walks) < FEWEST_WALKING_STAGES:
        raise InputError(
            f"{name} has too few steady walking stages with heart rate: {len(walks)}. "
            + say(
                "Record at least {} stages of three minutes, or give the end of each {with stage_ends_s}.",
                FEWEST_WALKING_STAGES,
            )
        )
    if resting_bpm is not None:
        rests = pd.DataFrame({"hr_bpm": [float(resting_bpm)], "met": RESTING_MET})
    if rests.empty:
        raise InputError(
            f"{name} has no rest of three minutes with heart rate. "
            + say("Record one, or give {resting_bpm}.")
        )
    return pd.concat([rests.sort_values("hr_bpm")[:1], walks.sort_values("met")], ignore_index=True)


def _reading(signals: SourceSignals, column: str, end_s: float) -> tuple[float, ...] | None:
    edges_s = signals.edges_s
    inside = (edges_s[:-1] >= end_s - READING_S) & (edges_s[1:] <= end_s)
    inside &= np.isfinite(signals["hr_bpm"]) & np.isfinite(signals[column])
    if inside.sum() * EPOCH_S < READING_S / 2:
        return None
    hr_bpm = signals["hr_bpm"][inside]
    slope_bpm_min = 60 * np.polyfit(edges_s[:-1][inside] - end_s, hr_bpm, 1)[0]
    return hr_bpm.mean(), signals[column][inside].mean(), end_s - READING_S, end_s, slope_bpm_min


def _steady_ends_s(signals: SourceSignals, column: str) -> list[float]:
    stages = find_stages(signals.edges_s, signals[column], lag_s=LAG_S[column])
    ends_s = stages["end_s"].to_numpy() - END_MARGIN_S
    return list(ends_s[steady_part(stages["start_s"] - UNSEEN_S[column], ends_s).reached])
