"""From epochs to minutes: each source's MET, and the features that the networks judge them by."""

import numpy as np
import pandas as pd

from gaitee.core.arrays import Bools, Floats
from gaitee.core.steady_state import EPOCH_S
from gaitee.energy.demand import LEVEL_TOLERANCE_PCT
from gaitee.energy.walk_run import STILL_M_S
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.signals import SourceSignals
from gaitee.fusion.table_doubt import CHOSEN_DOUBT, Doubt, confirmed_shares

MINUTE_S = 60.0
EPOCHS_PER_MINUTE = round(MINUTE_S / EPOCH_S)

SOURCES = ("heart_rate", "lower_body", "upper_body")
MET_COLUMNS = [f"met_{source}" for source in SOURCES]
VALIDITY_NODES = [f"{source}_valid" for source in SOURCES]

# In the order that K2 is given: movement may explain heart rate, and heart rate its own trend.
FEATURES = {
    "speed_m_s": "lower_body",
    "upper_body_met": "upper_body",
    "hr_above_rest_bpm": "heart_rate",
    "hr_slope_bpm_min": "heart_rate",
    "hr_change_bpm": "heart_rate",
    "hr_bpm": "heart_rate",
}

# On a slope a fast heart is expected. What counts is how far it exceeds the lower body's own estimate.
SLOPE_FEATURES = {
    "grade_pct": "lower_body",
    "met_lower_body": "lower_body",
    "hr_above_table_bpm": "heart_rate",
    "hr_excess_pct": "heart_rate",
}

# A chest that lies still reads down to 0, and its wearer still spends this.
RESTING_MET = 1.0

# With fewer than three samples a minute, the trend inside the minute has not been measured.
SLOPE_STEP_S = 20.0


def minute_table(
    signals: SourceSignals, calibration: HeartRateCalibration | None, doubt: Doubt = CHOSEN_DOUBT
) -> pd.DataFrame:
    """A row a minute; the last may be shorter. A signal counts where it covers half of the minute."""
    widths_s = np.nan_to_num(_by_minute(np.diff(signals.edges_s)))

    def mean(values: Floats) -> Floats:
        epochs = _by_minute(values)
        covered_s = (widths_s * np.isfinite(epochs)).sum(axis=1)
        covered_s[covered_s < widths_s.sum(axis=1) / 2] = np.nan
        return np.round(np.nansum(epochs * widths_s, axis=1) / covered_s, 6)

    hr_bpm, speed_m_s, upper_met = (mean(signals[c]) for c in ("hr_bpm", "speed_m_s", "upper_body_met"))
    unknown = np.full(len(hr_bpm), np.nan)
    change_bpm = np.diff(hr_bpm, prepend=np.nan)
    coarse = signals.hr_step_s > SLOPE_STEP_S
    slope = _slope_between_minutes(change_bpm, speed_m_s) if coarse else _slope_per_minute(signals["hr_bpm"])
    hr_met = mean(calibration.met_at(signals["hr_bpm"])) if calibration else unknown
    lower_met = mean(signals["lower_body_met"])
    # The grade of the distance covered, so that standing does not dilute it.
    climb_pct_m_s = mean(signals["grade_pct"] * signals["speed_m_s"])
    grade_pct = np.round(climb_pct_m_s / np.where(speed_m_s > STILL_M_S, speed_m_s, np.nan), 3)
    confirmed, sure = (
        confirmed_shares(calibration, hr_bpm, hr_met, lower_met, grade_pct, doubt)
        if calibration
        else (unknown, unknown)
    )
    excess_pct = 100 * (hr_met / np.maximum(lower_met, RESTING_MET) - 1)
    return pd.DataFrame(
        {
            "time_s": signals.edges_s[:-1:EPOCHS_PER_MINUTE],
            "duration_s": widths_s.sum(axis=1),
            "met_heart_rate": hr_met,
            "met_lower_body": lower_met,
            "met_upper_body": np.maximum(upper_met, RESTING_MET),
            "activity": _activity(
                mean(np.sign(np.maximum(signals["speed_m_s"] - STILL_M_S, 0))), mean(signals["running"])
            ),
            "speed_m_s": speed_m_s,
            "upper_body_met": upper_met,
            "hr_bpm": hr_bpm,
            "hr_above_rest_bpm": hr_bpm - calibration.resting_bpm if calibration else unknown,
            "hr_slope_bpm_min": np.where(np.isfinite(hr_bpm), slope, np.nan),
            "hr_change_bpm": change_bpm,
            "grade_pct": grade_pct,
            "hr_above_table_bpm": hr_bpm - calibration.highest_bpm if calibration else unknown,
            "hr_excess_pct": excess_pct,
            "hr_confirmed_pct": 100 * confirmed,
            "hr_sure_excess_pct": sure * excess_pct,
            **({"cart_met": mean(signals["cart_met"])} if signals.has("cart_met") else {}),
        }
    )


def on_slope(minutes: pd.DataFrame) -> Bools:
    """The minutes that were mostly spent walking or running up or down."""
    moving = minutes["activity"].isin(["walk", "run"]) & minutes["met_lower_body"].notna()
    return (moving & (minutes["grade_pct"].abs() > LEVEL_TOLERANCE_PCT)).to_numpy()


def _by_minute(epochs: Floats) -> Floats:
    padded = np.append(epochs, np.full(-len(epochs) % EPOCHS_PER_MINUTE, np.nan))
    return padded.reshape(-1, EPOCHS_PER_MINUTE)


def _slope_per_minute(hr_bpm: Floats) -> Floats:
    """The paper's mean forward difference, weighted towards mid-minute: the least-squares slope.

    The plain mean of the differences depends on the first and last epoch alone, and is half as noisy again.
    """
    epochs = _by_minute(hr_bpm)
    known = np.isfinite(epochs)
    count = known.sum(axis=1, keepdims=True)
    time_min = known * np.arange(EPOCHS_PER_MINUTE) / EPOCHS_PER_MINUTE
    centred = known * (time_min - time_min.sum(axis=1, keepdims=True) / np.maximum(count, 1))
    spread = np.where(count[:, 0] >= EPOCHS_PER_MINUTE / 2, (centred**2).sum(axis=1), np.nan)
    return np.round(np.nansum(centred * epochs, axis=1) / spread, 6)


def _slope_between_minutes(change_bpm: Floats, speed_m_s: Floats) -> Floats:
    """The change since the minute before. Just after a stop, the fall may show only in the minute after."""
    stopped = (speed_m_s <= STILL_M_S) & (np.append(0, speed_m_s[:-1]) > STILL_M_S)
    return np.where(stopped, np.fmin(change_bpm, np.append(change_bpm[1:], np.nan)), change_bpm)


def _activity(moving: Floats, running: Floats) -> list[str]:
    """What filled most of each minute, from the shares of it spent moving and running."""
    longest = np.argmax([1 - moving, moving - running, running], axis=0)
    return np.where(np.isfinite(moving), np.array(["rest", "walk", "run"])[longest], "").tolist()
