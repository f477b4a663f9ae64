"""Grade and kcal against the truth, with each kind of level reference. For benchmarks and tests."""

from collections.abc import Iterable, Sequence
from itertools import pairwise, permutations
from typing import Any

import numpy as np
import pandas as pd
import tilting
import walks

import gaitee
from gaitee.energy.demand import oxygen_demand

PLANE_PCT = 8.0
INCLINE_LEVEL = ["incline/1.8mph_+0pct", "incline/2.7mph_+0pct"]
INCLINE_SLOPED = ["incline/1.8mph_+15pct", "incline/2.7mph_+15pct", "incline/2.7mph_-3pct"]
# Walks of one sensor in about one mounting, as their readings at rest show.
SAME_SENSOR = {
    "llio": [[f"llio/walk_{k}" for k in group] for group in (range(31, 38), (38, 39, 41, 42, 43, 44, 45))],
    "openshoe": [[f"openshoe/loop_{k}_5kmh" for k in (2, 30, 35)]],
    "xio": [["xio/long_loop", "xio/short_loop"]],
    "mti": [[f"mti/walk_trial{k}" for k in (1, 2, 3)]],
}


def scored(name: str, analysis: gaitee.Analysis) -> dict[str, Any]:
    """The true kcal are those of the true grade at the measured speed."""
    summary, strides, true_pct = analysis.summary, analysis.strides, walks.every_foot()["grade_pct"][name]
    moving = analysis.timeline.query("state == 'moving'")
    gait = moving["speed_m_s"].to_numpy(), np.full(len(moving), true_pct), moving["running"].to_numpy()
    true_vo2 = oxygen_demand(analysis.model, analysis.person, *gait).vo2_ml_kg_min
    true_kcal = summary["kcal"] + moving["kcal"] @ (true_vo2 / moving["vo2_ml_kg_min"] - 1)
    low, high = summary["grade_interval_pct"] or [np.nan] * 2
    least, most = summary["kcal_sensor_interval"] or [np.nan] * 2
    return {
        "name": name,
        "set": name.split("/")[0],
        "reference": summary["grade_reference"],
        "error": walks.grade_pct(strides) - true_pct,
        "margin": (high - low) / 2,
        "holds_grade": low <= true_pct <= high,
        "kcal_error": 100 * (summary["kcal"] / true_kcal - 1),
        "holds_kcal": least <= true_kcal <= most,
    }


def table(names: Iterable[str], **options: Any) -> pd.DataFrame:
    return pd.DataFrame(
        scored(name, gaitee.analyze(walks.load(name), mass_kg=70, **options)) for name in names
    )


def by_set(scores: pd.DataFrame, values: pd.Series) -> float:
    """The mean in which each set weighs the same."""
    return float(values.groupby(scores["set"]).mean().mean())


def calibrated(on: Iterable[str], names: Iterable[str]) -> pd.DataFrame:
    return table(names, calibration=gaitee.calibrate_level([walks.load(name) for name in on]), level="off")


def incline() -> pd.DataFrame:
    return calibrated(INCLINE_LEVEL, INCLINE_SLOPED)


def joined(names: Sequence[str | gaitee.Recording]) -> tuple[gaitee.Recording, list[tuple[float, float]]]:
    """Recordings one after the other, with a gap between, and the span of each in seconds."""
    recordings = [walks.load(each) if isinstance(each, str) else each for each in names]
    parts, rate_hz = [], recordings[0].rate_hz
    for r in recordings:
        own_s, new_s = np.arange(len(r)) / r.rate_hz, np.arange(0, (len(r) - 1) / r.rate_hz, 1 / rate_hz)
        samples = np.column_stack([np.interp(new_s, own_s, each) for each in np.hstack([r.acc, r.gyr]).T])
        parts.append(np.vstack([samples, np.full((round(rate_hz), 6), np.nan)]))
    samples, edges_s = np.vstack(parts), np.cumsum([0, *map(len, parts)]) / rate_hz
    return gaitee.Recording(samples[:, :3], samples[:, 3:], rate_hz), list(pairwise(edges_s))


def grade_within(analysis: gaitee.Analysis, span_s: tuple[float, float]) -> float:
    return walks.grade_pct(analysis.strides[analysis.strides["start_s"].between(*span_s)])


def incline_in_one_recording() -> list[float]:
    """The error of each sloped walk, after the level walk of its speed as a stated stretch."""
    errors = []
    for name in INCLINE_SLOPED:
        recording, (level_s, sloped_s) = joined([f"{name.split('_')[0]}_+0pct", name])
        grade_pct = grade_within(gaitee.analyze(recording, level=[level_s]), sloped_s)
        errors.append(grade_pct - walks.index()["grade_pct"][name])
    return errors


def gym(activity: str, known_km_h: tuple[float, ...], between: bool = True) -> pd.DataFrame:
    """Calibrated at these speeds, and scored at the others: those between them, or those beyond."""
    speed = walks.index().query(f"set == 'gym' and activity == '{activity}'")["speed_km_h"]
    known, inside = speed.isin(known_km_h), speed.between(min(known_km_h), max(known_km_h))
    return calibrated(speed.index[known], speed.index[~known & (inside == between)])


def each_by_another() -> pd.DataFrame:
    pairs = [pair for groups in SAME_SENSOR.values() for group in groups for pair in permutations(group, 2)]
    return pd.concat(
        [calibrated([on], [other for first, other in pairs if first == on]) for on in dict(pairs)],
        ignore_index=True,
    )


def second_halves(names: Iterable[str]) -> pd.DataFrame:
    """The first half of each level walk is stated to be level, and the second half's grade is scored."""
    rows = []
    for name in names:
        half_s = walks.analysed(name).strides["start_s"].median()
        strides = gaitee.analyze(walks.load(name), level=[(0, half_s)]).strides.query(f"start_s > {half_s}")
        rows.append({"name": name, "set": name.split("/")[0], "error": walks.grade_pct(strides)})
    return pd.DataFrame(rows)


def on_planes(names: Iterable[str]) -> pd.DataFrame:
    rows = []
    for name in names:
        analysis = gaitee.analyze(tilting.on_plane(name, PLANE_PCT))
        error = tilting.plane_slope_pct(name, analysis) - PLANE_PCT
        rows.append({"name": name, "set": name.split("/")[0], "error": error})
    return pd.DataFrame(rows)


def on_switchbacks(names: Iterable[str], grade_pct: float) -> pd.DataFrame:
    """`kept` is whether the climb was left in."""
    rows = []
    for name in names:
        reference = gaitee.analyze(tilting.on_switchback(name, grade_pct)).summary["grade_reference"]
        rows.append({"name": name, "set": name.split("/")[0], "kept": reference == "none"})
    return pd.DataFrame(rows)


def treadmill_gains() -> list[float]:
    """For each level treadmill walk, tilted: the change of the measured grade over that of the true one."""
    grades, gains = (-10, 5, 15), []
    for name in walks.index().query("path == 'treadmill' and grade_pct == 0 and not running").index:
        summaries = (gaitee.analyze(tilting.uphill(name, grade)).summary for grade in grades)
        gains.append(
            float(np.polyfit(grades, [each["mean_grade_pct"] or np.nan for each in summaries], 1)[0])
        )
    return gains
