"""What the reports say, and what they must not. Figures are left out, for speed."""

import html
import re
from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import pytest

from gaitee.analysis.bilateral.combine import combine_feet
from gaitee.analysis.pipeline import analyze, relevel
from gaitee.core.recording import Recording
from gaitee.report import page
from gaitee.report.agreement import bland_altman
from gaitee.report.headline import terminal_rows, tiles
from gaitee.report.methods import study_methods
from gaitee.report.models import compare_models
from gaitee.report.study_means import group_table, means_by_group
from gaitee.report.study_tables import walk_names
from gaitee.report.walk import draw, figures, report_text
from gaitee.treadmill.cart_comparison import compare_cart
from gaitee.treadmill.validation import validate
from gaitee.trial.result import Trial


@pytest.fixture
def read(monkeypatch):
    monkeypatch.setitem(page._environment().filters, "data_uri", lambda figure: "")

    def text(result, **others):
        trial = Trial.of(result, **others)
        body = report_text(trial, draw(trial)).split("<body>")[1]
        return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", body)).split())

    return text


def test_the_top_states_sensor_date_mass_and_the_missing_level_reference(validation, read):
    recording = replace(validation.analysis.recording, start_time=datetime(2024, 3, 5, 14, 30))
    top = read(replace(validation.analysis, recording=recording)).split("Energy, gross")[0]
    assert all(each in top for each in ("200 Hz", "2024-03-05 14:30", "70 kg", "no_level_reference"))


def test_the_grade_comes_with_its_interval_its_reference_and_what_was_removed(validation, read):
    levelled = relevel(validation.analysis, [(6, 18)])
    text, summary = read(levelled).replace("−", "-"), levelled.summary
    assert "95 % interval {:+.1f} to {:+.1f}".format(*summary["grade_interval_pct"]) in text
    assert "stated to be level from 0:00:06 to 0:00:18" in text
    assert f"{summary['level']['removed_pct']:+.1f} percentage points, on average, was removed" in text
    cycle = summary["gait"]["cycle_s"]
    assert (
        f"Stride time (s) {cycle['mean']:.3f} ± {cycle['sd']:.3f} {cycle['cv_pct']:.1f} {cycle['n']}" in text
    )


def test_three_level_stages_get_no_limits_no_r2_and_no_line_by_construction(walk, read):
    program = pd.DataFrame({"duration_s": 15, "speed_km_h": [4, 5, 6], "grade_pct": 0})
    scored = validate(analyze(walk(*program.to_numpy()).recording, mass_kg=70, level="off"), program)
    text = read(scored)
    assert "Limits of agreement and r² need 4" in text and "standard error" not in text
    assert "Measured" not in text
    assert "ACSM equation reads" in text and "lcda-re3" in text
    dots = bland_altman(scored.stages, scored.summary["agreement"]).axes[1].lines[0]
    assert list(dots.get_xdata()) == [1, 2, 3]


def test_named_stages_are_scored_with_and_without_their_level_reference(validation, read):
    stages = validation.stages
    program = pd.DataFrame(
        {"stage": ["Warm-up", "Easy", "Brisk", "Steep"], "duration_s": 15}
        | {"speed_km_h": stages["set_speed_km_h"], "grade_pct": stages["set_grade_pct"]}
    )
    scored = validate(validation.analysis, program, level_stage=1)
    cart = pd.DataFrame({"time_s": np.arange(5, 70, 5), "vo2_ml_min": 1000.0})
    text = read(scored, cart=compare_cart(scored, cart, offset_s=0)).replace("−", "-")
    assert "Stage 1 served as the level reference" in text and text.count("3: Brisk") == 6
    without = scored.summary["without_level"]["agreement"]["grade_pct"]
    assert f"without the level reference 3 {without['bias']:+.2f} {without['rmse']:.2f}" in text
    assert "no steady state" in text and "Predicted - measured" not in text


def test_a_sensor_off_the_foot_gets_no_distance_and_no_methods(read):
    swaying = np.sin(np.arange(3000) / 15)[:, None] * [0, 1, 0] + [0.7, 0, 0]
    result = analyze(Recording(np.tile([0, 0, 9.81], (3000, 1)), swaying, 100), mass_kg=70)
    text = read(result)
    assert "not_on_foot" in text and not re.search("Distance|Climb|Methods|Kalman", text)
    assert "Distance" not in dict(terminal_rows(Trial(result)))


def test_a_run_is_in_range_only_for_a_model_of_running_and_has_its_own_gait_table(walk, read):
    result = analyze(walk((20, 5, 0), (20, 10, 0)).recording, mass_kg=70)
    in_range = compare_models(result).set_index("model")["in_range_pct"]
    assert in_range["acsm"] < 60 and in_range["lcda"] < 60 and in_range["lcda-re3"] > 85
    text = read(result)
    assert "Walking Mean ± SD" in text and "Running Mean ± SD" in text


def test_a_part_of_a_recording_is_named_and_drawn_alone(validation, read):
    part = analyze(validation.analysis.recording, start_s=20, end_s=50)
    assert "Part analysed 0:00:20 to 0:00:50" in read(part)
    assert figures(part)["energy"].axes[-1].get_xlim() == (20, 50)


def test_two_real_feet_stand_side_by_side_with_their_path(walks, read):
    feet = [walks.analysed(f"madlab/mocap_walk_{side}") for side in ("left", "right")]
    both = combine_feet(*feet)
    assert re.search(r"Double support \(% of cycle\) 2[5-9]\.\d ±", read(both))
    assert "left out. The sensors were stated not" in read(combine_feet(*feet, shared_clock=False))
    drawn = figures(both)
    left, right = (axes.lines[0].get_ydata() for axes in drawn["foot_path"].axes[2:])
    assert left.max() > 3 and right.min() < -3  # each foot swings outwards
    assert np.ptp(drawn["walked_path"].axes[0].lines[0].get_xdata()) == pytest.approx(20, abs=1)


def test_a_study_credits_each_walk_s_own_model(validation):
    walk = Trial.of(validation).summary
    fitted = walk | {"settings": walk["settings"] | {"model": "lcda.json"}}
    assert "Looney" not in study_methods([fitted], pooled=False)
    both = study_methods([walk, fitted], pooled=False)
    assert "ACSM" in both and "fitted model lcda.json" in both


def test_a_study_s_rows_differ_and_its_groups_stand_side_by_side():
    done = pd.DataFrame({"folder": ["a", "b", "c"], "subject": "S1", "Condition": ["shod", "bare", "bare"]})
    walks = {folder: {"recording": "walk.csv"} for folder in "abc"}
    assert walk_names(done, ["Condition"], walks) == {"a": "walk.csv", "b": "b", "c": "c"}
    keys = ("Condition", "measure", "mean", "sd", "n", "walks")
    rows = [("shod", "kcal", 5, 1, 3, 6), ("shod", "climb_m", 2, 1, 2, 2), ("bare", "kcal", 4, None, 1, 1)]
    groups = means_by_group(pd.DataFrame(rows, columns=keys), ["Condition"])
    assert group_table(groups, ["Condition"]) == [
        ["Condition", "shod", "bare"],
        ["Subjects", "3", "1"],
        ["Walks", "6", "1"],
        ["Climb (m)", "2.0 ± 1.0 (n = 2)", "–"],
        ["Energy, gross (kcal)", "5.0 ± 1.0", "4.0"],
    ]


@pytest.mark.parametrize(("distance_m", "shown"), [(850, ("850.0", "m")), (42_195.4, ("42.20", "km"))])
def test_the_tiles_give_speed_and_distance_in_the_units_that_they_name(validation, distance_m, shown):
    summary = validation.analysis.summary | {"mean_speed_m_s": 1.25, "distance_m": distance_m, "kcal": 12.3}
    found = {label: tuple(cells[:2]) for label, *cells in tiles(summary)}
    assert (found["Mean speed"], found["Distance"]) == (("4.50", "km/h"), shown)
    assert found["Energy, gross"] == ("12.3", "kcal")
