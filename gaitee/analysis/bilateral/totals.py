"""The summary of two feet, from each one's own and from their merged strides and timeline."""

from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.keys import FootSummary
from gaitee.analysis.bilateral.result import Foot
from gaitee.analysis.gait.summary import summarise
from gaitee.analysis.level_reference import LevelSummary, Reference
from gaitee.analysis.result import Summary
from gaitee.analysis.settings import UsedSettings
from gaitee.analysis.totals import EnergyTotals, energy_totals, motion_totals
from gaitee.core.arrays import Floats
from gaitee.core.errors import NoticeDict
from gaitee.core.spans import joined_spans

# The mean of two feet has only the weaker of their references.
WEAKEST_FIRST: tuple[Reference, ...] = ("none", "returns", "calibration", "stated")


def two_feet_totals(feet: Sequence[Foot], strides: pd.DataFrame, timeline: pd.DataFrame) -> Summary:
    """The two sensors' errors are partly shared, so the second foot is not taken to narrow any interval."""
    first, summaries = feet[0].analysis.summary, [foot.analysis.summary for foot in feet]
    share = strides["share"].to_numpy()
    columns = {name: strides[name].to_numpy() for name in ("start_s", "terrain_grade_pct")}
    columns |= {
        name: strides[name].to_numpy() * share
        for name in ("length_m", "horizontal_m", "rise_m", "stride_time_s")
    }
    motion = motion_totals(columns, timeline)
    motion["mean_cadence_steps_min"] = float(120 * share.sum() / columns["stride_time_s"].sum())

    own = [(strides["foot"] == foot.label).to_numpy() for foot in feet]
    weights = np.array([columns["horizontal_m"][rows].sum() for rows in own]) / columns["horizontal_m"].sum()
    grade_pct = motion["mean_grade_pct"] or 0.0
    margin = float(weights @ [np.ptp(each["grade_interval_pct"] or 0.0) / 2 for each in summaries])

    places = [each["sensor_place"] for each in sorted(summaries, key=lambda each: -each["strides"])]
    qualities = [each["quality"] for each in summaries]
    return {
        **first,
        **motion,
        **_energy(feet, timeline),
        "grade_reference": min((each["grade_reference"] for each in summaries), key=WEAKEST_FIRST.index),
        "grade_interval_pct": [grade_pct - margin, grade_pct + margin],
        **level_and_settings(feet, weights, timeline),
        "gait": summarise([strides[rows] for rows in own]),
        "sensor_place": places[0] or places[1],
        "quality": _added(*qualities) | {"rate_hz": min(each["rate_hz"] for each in qualities)},
        "feet": [describe_foot(foot, strides[rows]) for foot, rows in zip(feet, own, strict=True)],
    }


class LevelAndSettings(TypedDict):
    level: LevelSummary
    settings: UsedSettings


def level_and_settings(feet: Sequence[Foot], weights: Floats, timeline: pd.DataFrame) -> LevelAndSettings:
    """With their times on the walk's clock. `weights` are the feet's shares of the distance."""
    return {"level": _level(feet, weights), "settings": _settings(feet, timeline)}


def describe_foot(foot: Foot, strides: pd.DataFrame) -> FootSummary:
    """`strides` are its rows of the walk's table."""
    summary = foot.analysis.summary
    return {
        "foot": foot.label,
        "recording": foot.analysis.recording.name,
        "offset_s": foot.offset_s,
        "calibration": summary["settings"]["calibration"],
        "strides": summary["strides"],
        "distance_m": summary["distance_m"],
        "climb_m": summary["climb_m"],
        "mean_speed_m_s": summary["mean_speed_m_s"],
        "kcal": summary["kcal"],
        "mean_grade_pct": summary["mean_grade_pct"],
        "grade_reference": summary["grade_reference"],
        "gait": summarise([strides]),
        "sensor_place": summary["sensor_place"],
    }


def own_warnings(feet: Sequence[Foot]) -> list[NoticeDict]:
    """Each foot's, said once where both have the same."""
    found: list[NoticeDict] = []
    for foot, other in zip(feet, reversed(feet), strict=True):
        for warning in foot.analysis.summary["warnings"]:
            twins = [each for each in other.analysis.summary["warnings"] if each["code"] == warning["code"]]
            # Its remedy is long and the same for both, and the summary gives their joint interval.
            same = warning in twins or (bool(twins) and warning["code"] == "no_level_reference")
            if not same or foot is max(feet, key=_grade_doubt):
                whose = "Both feet" if same else f"{foot.label.capitalize()} foot alone"
                found.append({"code": warning["code"], "message": f"{whose}: " + warning["message"]})
    return found


def _grade_doubt(foot: Foot) -> float:
    return float(np.ptp(foot.analysis.summary["grade_interval_pct"] or 0.0))


def _energy(feet: Sequence[Foot], timeline: pd.DataFrame) -> EnergyTotals:
    first, summaries = feet[0].analysis, [foot.analysis.summary for foot in feet]
    reaches = [
        np.abs(np.array(interval) / kcal - 1)
        for each in summaries
        if (kcal := each["kcal"]) and (interval := each["kcal_sensor_interval"])
    ]
    below, above = np.nansum(timeline["kcal"]) * np.mean(reaches or [np.zeros(2)], axis=0)
    stairs = sum(each["quality"]["flags"]["stairs"] for each in summaries)
    stairs_share = stairs / sum(each["strides"] for each in summaries)
    margins = (float(below), float(above))
    return energy_totals(timeline, first.person, first.model, margins, bool(reaches), stairs_share)


def _level(feet: Sequence[Foot], weights: Floats) -> LevelSummary:
    levels = [foot.analysis.summary["level"] for foot in feet]
    removed = [each["removed_pct"] for each in levels]
    return {
        **levels[0],
        "removed_pct": None if set(removed) == {None} else float(weights @ [each or 0.0 for each in removed]),
        "spans_s": _on_the_walk_s_clock(feet, [each["spans_s"] for each in levels]),
        "not_level_s": _on_the_walk_s_clock(feet, [each["not_level_s"] for each in levels]),
        "returning_m": float(np.mean([each["returning_m"] for each in levels])),
        "referenced_pct": float(weights @ [each["referenced_pct"] for each in levels]),
    }


def _settings(feet: Sequence[Foot], timeline: pd.DataFrame) -> UsedSettings:
    each = [foot.analysis.summary["settings"] for foot in feet]
    calibrations, levels = [own["calibration"] for own in each], [own["level"] for own in each]
    spans = _on_the_walk_s_clock(feet, [[] if isinstance(level, str) else level for level in levels])
    return each[0] | {
        "calibration": " and ".join(name or "none" for name in calibrations) if any(calibrations) else None,
        "level": spans or levels[0],
        "start_s": float(timeline["start_s"].iloc[0]),
        "end_s": float(timeline["end_s"].iloc[-1]),
    }


def _on_the_walk_s_clock(
    feet: Sequence[Foot], spans: Sequence[Sequence[Sequence[float]]]
) -> list[list[float]]:
    """The spans of both feet, joined where they overlap."""
    shifted = [
        [round(edge + foot.offset_s, 6) for edge in span]
        for foot, own in zip(feet, spans, strict=True)
        for span in own
    ]
    return [list(span) for span in joined_spans(shifted)]


def _added(one: Any, other: Any) -> Any:
    return {key: _added(one[key], other[key]) for key in one} if isinstance(one, dict) else one + other
