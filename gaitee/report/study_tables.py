"""The tables of a study's report that describe its walks, each as a header and rows of text."""

from collections.abc import Mapping, Sequence
from typing import Any
from urllib.parse import quote

import pandas as pd

from gaitee.analysis.gait.summary import PARAMETERS
from gaitee.core.warning_codes import by_importance
from gaitee.report.text import UNKNOWN, clock, listed, number, span
from gaitee.trial.result import StudySummary, TrialSummary

# Columns of results.csv: label and decimals.
MEASURES = {
    "mass_kg": ("Body mass (kg)", 1),
    "distance_m": ("Distance (m)", 0),
    "climb_m": ("Climb (m)", 1),
    "mean_speed_m_s": ("Speed (m/s)", 2),
    "mean_grade_pct": ("Grade (%)", 1),
    "kcal": ("Energy, gross (kcal)", 1),
    "kcal_net": ("Energy above rest (kcal)", 1),
    **{
        f"gait_{name}_mean": (
            f"{PARAMETERS[name].label} ({PARAMETERS[name].unit})",
            PARAMETERS[name].decimals,
        )
        for name in ("cadence_steps_min", "length_m", "cycle_s", "stance_pct", "double_support_pct")
    },
    "gait_cycle_s_cv_pct": ("Stride time, CV (%)", 1),
    "gait_length_m_cv_pct": ("Stride length, CV (%)", 1),
    "test_distance_m": ("Timed test, distance (m)", 1),
    "test_speed_m_s": ("Timed test, speed (m/s)", 2),
    "test_rests": ("Timed test, rests", 1),
    "test_turns": ("Timed test, turns", 1),
    "swing_symmetry_pct": ("Swing time, symmetry index (%)", 1),
    "stance_symmetry_pct": ("Stance, symmetry index (%)", 1),
    "step_time_symmetry_pct": ("Step time, symmetry index (%)", 1),
    "swing_symmetry_abs_pct": ("Swing time, absolute symmetry index (%)", 1),
    "stance_symmetry_abs_pct": ("Stance, absolute symmetry index (%)", 1),
    "reference_matched": ("Strides matched with the reference", 0),
    "reference_missed": ("Strides missed", 0),
    "reference_extra": ("Strides extra", 0),
    "reference_length_m_bias": ("Stride length, sensor − reference (m)", 3),
    "reference_length_m_rmse": ("Stride length, RMSE (m)", 3),
    "speed_rmse_km_h": ("Speed, RMSE (km/h)", 3),
    "grade_rmse_pct": ("Grade, RMSE (percentage points)", 2),
    "kcal_error_pct": ("Energy, sensor − settings (%)", 1),
    "kcal_cart": ("Energy, measured by the cart (kcal)", 1),
    "kcal_uptake": ("Energy, predicted for the cart (kcal)", 1),
}
# The walks' tables, by their headings. More columns than these would not fit a page.
OF_WALKS = {
    "Distance, grade and energy": (
        "duration_s",
        "distance_m",
        "mean_speed_m_s",
        "mean_grade_pct",
        "climb_m",
        "kcal",
    ),
    "The timed test": tuple(name for name in MEASURES if name.startswith("test_")),
    "Gait over steady strides": tuple(name for name in MEASURES if name.startswith("gait_")),
    "Symmetry, left minus right": tuple(name for name in MEASURES if "symmetry" in name),
    "Against the treadmill and the cart": tuple(MEASURES)[-5:],
    "Against the reference": tuple(name for name in MEASURES if name.startswith("reference_")),
}
MOST_LABELS = 3


def shown_labels(done: pd.DataFrame, summary: StudySummary) -> list[str]:
    """Of the user's own columns, those that were grouped by, and then those that tell walks apart."""
    others = [
        name for name in summary["labels"] if name not in summary["grouped_by"] and done[name].nunique() > 1
    ]
    return [*summary["grouped_by"], *others][: max(MOST_LABELS, len(summary["grouped_by"]))]


def walk_names(
    done: pd.DataFrame, labels: Sequence[str], walks: Mapping[str, TrialSummary]
) -> dict[str, str]:
    """By folder: the recording's name, or the folder's where two rows would otherwise read alike."""
    names = done["folder"].map(lambda folder: walks[folder]["recording"])
    alike = pd.concat([done[["subject", *labels]], names], axis=1, ignore_index=True).duplicated(keep=False)
    return dict(zip(done["folder"], names.mask(alike, done["folder"]), strict=True))


def walk_tables(
    done: pd.DataFrame, labels: Sequence[str], names: Mapping[str, str], walks: Mapping[str, TrialSummary]
) -> dict[str, list[list[Any]]]:
    tables: dict[str, list[list[Any]]] = {}
    for heading, measures in OF_WALKS.items():
        shown = [name for name in measures if name in done and done[name].notna().any()]
        table: list[list[Any]] = [
            ["Subject", *labels, "Recording", *(MEASURES.get(name, ("Duration",))[0] for name in shown)]
        ]
        for row in done.to_dict("records"):
            folder = row["folder"]
            link = {"text": names[folder], "href": f"{quote(folder)}/report.html"}
            cells = (_figure(name, row[name], walks[folder]) for name in shown)
            table.append(
                [row["subject"], *(row[name] for name in labels), names[folder] if tables else link, *cells]
            )
        if shown:
            tables[heading] = table
    return tables


def _figure(name: str, value: float, walk: TrialSummary) -> str:
    if name == "duration_s":
        return clock(value)
    if not walk["strides"] and name != "kcal":
        return UNKNOWN
    if name == "mean_grade_pct" and walk["grade_interval_pct"]:
        low, high = walk["grade_interval_pct"]
        return f"{number(value)} ({span(low, high)})"
    return number(value, 0 if name in ("test_rests", "test_turns") else MEASURES[name][1])


def warning_rows(
    done: pd.DataFrame, labels: Sequence[str], names: Mapping[str, str], walks: Mapping[str, TrialSummary]
) -> list[list[str]]:
    """Each message once, with the walks that gave it."""
    gave: dict[tuple[str, str], list[str]] = {}
    for row in done.to_dict("records"):
        name = " ".join(
            filter(None, (row["subject"], *(row[label] for label in labels), names[row["folder"]]))
        )
        for warning in walks[row["folder"]]["warnings"]:
            # The top of the report explains this one, and the walks' table has each one's interval.
            message = "No level reference." if warning["code"] == "no_level_reference" else warning["message"]
            gave.setdefault((warning["code"], message), []).append(name)
    rows = by_importance(
        {"code": code, "message": message, "walks": each} for (code, message), each in gave.items()
    )
    return [
        ["All" if len(each["walks"]) == len(done) > 1 else listed(each["walks"]), str(each["message"])]
        for each in rows
    ]
