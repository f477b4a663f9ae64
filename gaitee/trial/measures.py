"""A walk in one row: its line of a study's results.csv, and the sheet "summary" of its own workbook."""

from collections.abc import Mapping
from typing import Any

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.sides import AFFECTED_RESULTS, SIDE_RESULTS, side_results
from gaitee.analysis.gait.summary import GaitTotals
from gaitee.analysis.gait.tables import GAIT_RESULTS, gait_results
from gaitee.analysis.mobility.timed_tests import TEST_MINUTES
from gaitee.trial.result import TrialSummary

TOTALS = (
    *("mass_kg", "strides", "duration_s", "moving_s", "missing_s", "distance_m", "climb_m", "descent_m"),
    *("mean_speed_m_s", "mean_grade_pct", "mean_cadence_steps_min", "kcal", "kcal_net"),
    *("kcal_sensor_low", "kcal_sensor_high", "kcal_model_low", "kcal_model_high", "stance_symmetry_pct"),
    *("offset_s", "stages_scored", "speed_rmse_km_h", "grade_rmse_pct", "vo2_rmse_ml_kg_min"),
    *("kcal_program", "kcal_reference", "kcal_error_pct", "kcal_cart", "kcal_uptake"),
)
DETAILS = (
    *("grade_low_pct", "grade_high_pct", "grade_removed_pct"),
    *("grade_rmse_without_level_pct", "kcal_scored_error_pct", *GAIT_RESULTS),
    *("swing_symmetry_pct", "step_time_symmetry_pct"),
)
# Of a timed test, a long recording and a reference: the columns, and their keys in its summary.
OF_PARTS = {
    "sensor_place": {"sensor_behind_toe_m": "behind_toe_m", "sensor_height_m": "height_m"},
    "test": {
        f"test_{key}": key
        for key in ("distance_m", "speed_m_s", "along_course_m", "rests", "rest_s", "turns")
    },
    "activity": {
        **{key: key for key in ("worn_s", "not_worn_s")},
        **{f"bout_{key}": key for key in ("median_speed_m_s", "p90_speed_m_s")},
    },
    "reference": {f"reference_{key}": key for key in ("matched", "missed", "extra")},
}
CHIEFLY_COMPARED = ("length_m", "speed_m_s", "cycle_s", "stance_s", "swing_s")
AGAINST_REFERENCE = {
    f"reference_{name}_{score}": (name, score) for name in CHIEFLY_COMPARED for score in ("bias", "rmse")
}
# A study has these columns only where they apply to one of its walks.
OPTIONAL = (
    *(column for columns in OF_PARTS.values() for column in columns),
    *AGAINST_REFERENCE,
    *AFFECTED_RESULTS,
    *(name for name in SIDE_RESULTS if name not in (*TOTALS, *DETAILS)),
)
NUMBERS = (*TOTALS, *DETAILS, *OPTIONAL)


def measures_of(
    walk: TrialSummary, scores: Mapping[str, Any], affected_side: str | None = None
) -> dict[str, Any]:
    """From the contents of its summary.json and, if it has one, its validation.json."""
    found: dict[str, Any] = {**(walk["cart"] or {}), **scores, **walk["settings"], **walk}
    found |= {"offset_s": scores.get("offset_s"), "kcal_program": scores.get("kcal")}
    for low, high, interval in (
        ("kcal_sensor_low", "kcal_sensor_high", walk["kcal_sensor_interval"]),
        ("kcal_model_low", "kcal_model_high", walk["kcal_model_interval"]),
        ("grade_low_pct", "grade_high_pct", walk["grade_interval_pct"]),
    ):
        found[low], found[high] = interval or (None, None)
    found["grade_removed_pct"] = walk["level"]["removed_pct"]
    found["grade_rmse_without_level_pct"] = (scores.get("without_level") or {}).get("grade_rmse_pct")
    found["test"] = _result_of(walk["test"])
    for part, columns in OF_PARTS.items():
        found |= {column: (found[part] or {}).get(key) for column, key in columns.items()}
    against: Mapping[str, Any] = walk["reference"]["agreement"] if walk["reference"] else {}
    found |= {column: against.get(name, {}).get(score) for column, (name, score) in AGAINST_REFERENCE.items()}
    found |= _gait(walk) | side_results(walk, affected_side, walk["foot"])
    texts = {
        "program": scores.get("program", ""),
        "energy_model": walk["settings"]["model"],
        "grade_reference": walk["grade_reference"],
        "level_stages": ";".join(map(str, scores.get("level_stages", ()))),
        "warnings": ";".join(dict.fromkeys(warning["code"] for warning in walk["warnings"])),
    }
    return texts | {name: found.get(name) for name in NUMBERS}


def _result_of(test: Mapping[str, Any] | None) -> Mapping[str, Any] | None:
    """What can be averaged: nothing of a test that was cut short, and of a 10 m test only the speed."""
    if not test or not test["complete"]:
        return None
    return test if test["test"] in TEST_MINUTES else {"speed_m_s": test["speed_m_s"]}


def _gait(walk: TrialSummary) -> dict[str, float | None]:
    """Without step timing, unless the feet are shown to share a clock."""
    hidden = () if has_sound_steps(walk) else STEP_COLUMNS
    gait = {name: each for name, each in walk["gait"].items() if name not in hidden}
    return gait_results(GaitTotals(gait=gait, bouts=walk["bouts"], turns=walk["turns"]), walk["gait_stages"])
