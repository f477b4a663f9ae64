"""The result of fusion: its minutes, their flags, and the summary."""

from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np
import pandas as pd

from gaitee.core.arrays import Bools
from gaitee.core.errors import InputError, Notice, NoticeDict, as_dicts
from gaitee.core.flags import Flags, flag_text
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.core.version import VERSION
from gaitee.core.warning_codes import by_importance
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.fusion.chest import SEDENTARY_MET
from gaitee.fusion.decision import MISSING, PROBABILITY_COLUMNS, decide
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.minutes import MET_COLUMNS, MINUTE_S, SOURCES, minute_table, on_slope
from gaitee.fusion.network import FusionNetwork
from gaitee.fusion.signals import SourceSignals

# The best source is at least four times as likely invalid as valid.
DOUBTFUL_PROBABILITY = 0.2

# More than the error of a calibration: heart rate that is overruled by this much had some cause.
UNEXPLAINED_MET = 2.0

FLAGS = {
    "hr_extrapolated": "heart rate is above the calibration and its MET is extrapolated. Add a harder stage.",
    "hr_overruled": (
        "heart rate says more than the movement, and was mostly set aside as nerves or recovery. If that "
        "was cycling, static work, or arm work without a chest sensor, the energy is too low."
    ),
    "hr_too_low": (
        "the speed asks for far more than the heart rate allows. Check the unit of the speed, the "
        "heart rate's offset and its calibration."
    ),
    "hr_unchecked": "heart rate is the only source, so nerves and recovery count as work.",
    "chest_above_range": f"the chest sensor was used above the {SEDENTARY_MET:g} MET it is calibrated for.",
    "doubtful": "no source at hand is likely to be valid.",
}


class FusionSettings(TypedDict):
    mass_kg: float | None
    kcal_per_litre: float
    rule: str
    network: str
    network_on_slopes: str | None
    hr_calibration: dict[str, list[float]] | None
    hr_calibration_by_cart: bool | None


class FusionTotals(TypedDict):
    minutes: int
    duration_s: float
    kcal: float | None
    coverage: float
    mean_met: float
    minutes_by_source: dict[str, int]
    coverage_by_source: dict[str, float]
    heart_rate_used: bool


class FusionSummary(FusionTotals):
    """docs/fusion.md explains the keys."""

    name: str
    warnings: list[NoticeDict]
    version: str
    settings: FusionSettings


@dataclass(frozen=True, eq=False, repr=False)
class Fusion(ShownInNotebook):
    """What `fuse` returns; docs/columns.md lists the columns, and docs/fusion.md the keys.

    Attributes:
        minutes: A row for each minute.
        signals: The sources, in a row every 5 s.
        summary: The totals, warnings and settings.
    """

    minutes: pd.DataFrame
    summary: FusionSummary
    signals: pd.DataFrame
    calibration: HeartRateCalibration | None
    inputs: tuple[Path, ...] = ()  # the files that were read

    def __repr__(self) -> str:
        return f"Fusion({self.summary['name']!r}, {len(self.minutes)} minutes)"


def fuse_signals(
    signals: SourceSignals,
    person: Person,
    calibration: HeartRateCalibration | None,
    network: FusionNetwork,
    rule: str,
) -> Fusion:
    features = minute_table(signals, calibration)
    decided = decide(features, network, rule)
    if (decided["source"] == MISSING).all():
        remedy = (
            say("Give {hr_calibration}") if signals.has("hr_bpm") and not calibration else "Check its columns"
        )
        raise InputError(f"{signals.name} has no minute with a source of energy. " + remedy + ".")
    kcal = person.kcal_min(decided["met"].to_numpy() * MET_ML_KG_MIN) * features["duration_s"] / MINUTE_S
    minutes = pd.concat([features[["time_s"]], decided, features.drop(columns="time_s")], axis=1)
    minutes.insert(3, "kcal", kcal)
    flags = _flags(minutes, calibration)
    minutes["flags"] = flag_text(flags)

    notices = [*signals.notices, *(calibration.notices if calibration else ())]
    notices += _notices(minutes, flags, calibration, network)
    if person.mass_kg is None:
        notices.append(
            Notice("no_mass", say("Without the body mass there is MET but no kcal. Give {mass_kg}."))
        )
    summary: FusionSummary = {
        "name": signals.name,
        **_totals(minutes),
        "warnings": as_dicts(by_importance(notices)),
        "version": VERSION,
        "settings": {
            "mass_kg": person.mass_kg,
            "kcal_per_litre": person.kcal_per_litre,
            "rule": rule,
            "network": network.trained_on,
            "network_on_slopes": network.on_slopes.trained_on if network.on_slopes else None,
            "hr_calibration": {"hr_bpm": calibration.hr_bpm.tolist(), "met": calibration.met.tolist()}
            if calibration
            else None,
            "hr_calibration_by_cart": calibration.by_cart if calibration else None,
        },
    }
    return Fusion(minutes, summary, signals.table(), calibration)


def _totals(minutes: pd.DataFrame) -> FusionTotals:
    """Missing minutes add nothing to `kcal`; `coverage` is the share of the time that it stands for."""
    known = minutes[minutes["source"] != MISSING]
    duration_s = minutes["duration_s"]
    return {
        "minutes": len(minutes),
        "duration_s": float(duration_s.sum()),
        "kcal": float(known["kcal"].sum()) if known["kcal"].notna().any() else None,
        "coverage": float(known["duration_s"].sum() / duration_s.sum()),
        "mean_met": float(np.average(known["met"], weights=known["duration_s"])),
        "minutes_by_source": {name: int((minutes["source"] == name).sum()) for name in (*SOURCES, MISSING)},
        "coverage_by_source": {
            source: float(duration_s[minutes[column].notna()].sum() / duration_s.sum())
            for source, column in zip(SOURCES, MET_COLUMNS, strict=True)
        },
        "heart_rate_used": bool(minutes["met_heart_rate"].notna().any()),
    }


def _flags(minutes: pd.DataFrame, calibration: HeartRateCalibration | None) -> Flags:
    source = minutes["source"]
    flags = {
        "hr_extrapolated": minutes["hr_bpm"] > (calibration.highest_bpm if calibration else np.inf),
        "hr_overruled": (source != "heart_rate")
        & (minutes["met_heart_rate"] > minutes["met"] + UNEXPLAINED_MET),
        "hr_too_low": minutes["met_lower_body"] > 2 * minutes["met_heart_rate"] + UNEXPLAINED_MET,
        "hr_unchecked": (source == "heart_rate") & (minutes[MET_COLUMNS].count(axis=1) == 1),
        "chest_above_range": (source == "upper_body") & (minutes["met_upper_body"] > SEDENTARY_MET),
        "doubtful": minutes[PROBABILITY_COLUMNS].max(axis=1) < DOUBTFUL_PROBABILITY,
    }
    return {name: rows.to_numpy() for name, rows in flags.items()}


def _notices(
    minutes: pd.DataFrame,
    flags: Flags,
    calibration: HeartRateCalibration | None,
    network: FusionNetwork,
) -> Iterable[Notice]:
    def counted(rows: pd.Series | Bools) -> str:
        return f"In {rows.sum()} of {len(minutes)} minutes"

    has_heart_rate = minutes["hr_bpm"].notna()
    if has_heart_rate.any() and calibration is None:
        yield Notice(
            "no_hr_calibration",
            say(
                "Heart rate is listed but not used: without this person's table it says nothing of energy. "
                "Make one {with gaitee calibrate heart-rate}, and give it {with hr_calibration}."
            ),
        )
    if calibration and not has_heart_rate.all():
        message = (
            f"{counted(~has_heart_rate)} there is no heart rate, so a load or hard arm work goes unseen."
        )
        yield Notice("hr_lost", message)
    if (missing := minutes["source"] == MISSING).any():
        yield Notice("missing_minutes", f"{counted(missing)} there is no source; the total leaves them out.")
    for source, column in zip(SOURCES, MET_COLUMNS, strict=True):
        if source not in network.sources and minutes[column].notna().any():
            message = f"The network was not trained to trust {source}; it is used only where nothing else is."
            yield Notice("source_not_trained", message)
    if not network.on_slopes and (sloping := minutes["met_heart_rate"].notna() & on_slope(minutes)).any():
        yield Notice(
            "network_without_grade",
            f"{counted(sloping)} the ground slopes, which this network cannot see: it may take a climb for a "
            "load, and trust heart rate too much. "
            + say("Leave out {network}, or train it again with sessions on slopes or with scenes."),
        )
    for code, meaning in FLAGS.items():
        if flags[code].any():
            yield Notice(code, f"{counted(flags[code])} {meaning}")
