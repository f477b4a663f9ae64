"""Ground that is given as level and is not."""

from dataclasses import replace

import numpy as np
import pytest

import gaitee
from gaitee.analysis.pipeline import relevel
from gaitee.grade.level_points import level_points
from gaitee.grade.level_readings import stated_readings


def said(analysis):
    return " ".join(w["message"] for w in analysis.summary["warnings"] if w["code"] == "level_disagrees")


def grade_pct(analysis, start_s, end_s):
    return analysis.strides.query(f"{start_s} < start_s < {end_s}")["terrain_grade_pct"].mean()


def holds(analysis, true_pct):
    low, high = analysis.summary["grade_interval_pct"]
    return low < true_pct < high


@pytest.fixture(scope="module")
def record(walk):
    return lambda *stages, seed=1: walk(*stages, rate_hz=100, offset_s=4, seed=seed).recording


@pytest.fixture(scope="module")
def hill(record):
    return gaitee.analyze(record((40, 5, 0), (40, 4, 7)), mass_kg=70, level="all")


@pytest.fixture(scope="module")
def calibration(record):
    return gaitee.calibrate_level(record((40, 4.5, 0)))


def test_a_hill_at_another_speed_is_named_and_kept(hill):
    assert grade_pct(hill, 8, 40) == 0 and grade_pct(hill, 50, 80) == pytest.approx(7, abs=0.5)
    ((start_s, end_s),) = hill.summary["level"]["not_level_s"]
    assert start_s == pytest.approx(45, abs=4) and f"from {start_s:.0f} to {end_s:.0f} s has" in said(hill)
    assert hill.summary["kcal"] == pytest.approx(relevel(hill, [(4, 44)]).summary["kcal"], rel=0.02)


def test_the_stated_spans_give_the_same_result_again(hill):
    again = relevel(hill, hill.summary["level"]["spans_s"])
    assert (again.summary["kcal"], said(again)) == (hill.summary["kcal"], said(hill))


def test_a_sloping_stretch_changes_nothing_but_the_warning(hill):
    both, alone = relevel(hill, [(8, 40), (50, 80)]), relevel(hill, [(8, 40)])
    assert "from 50 to 80 s has a grade of +" in said(both) and not said(alone)
    for key in ("kcal", "grade_interval_pct"):
        assert both.summary[key] == pytest.approx(alone.summary[key])


def test_a_bruce_test_has_no_level_ground(record):
    recording = record((30, 2.7, 10), (30, 4, 12), (30, 5.5, 14))
    stated, off = (gaitee.analyze(recording, mass_kg=70, level=level) for level in ("all", "off"))
    assert said(stated) and stated.summary["grade_reference"] == "none"
    assert stated.summary["kcal"] == off.summary["kcal"]


def test_the_small_steps_of_a_balke_test_are_kept(record):
    analysis = gaitee.analyze(record(*((30, 5.3, grade) for grade in (0, 2, 3, 4, 5))), level="all")
    assert grade_pct(analysis, 130, 150) == pytest.approx(5, abs=0.5)
    assert "cannot be told" in said(analysis) and holds(analysis, 2.8) and holds(analysis, 0.8)


def test_a_stretch_that_contradicts_the_calibration_gives_way(record, calibration):
    analysis = gaitee.analyze(record((40, 4.5, 6)), level="all", calibration=calibration)
    assert "but the calibration at 4.5 km/h" in said(analysis)
    assert analysis.summary["grade_reference"] == "calibration"
    assert analysis.summary["mean_grade_pct"] == pytest.approx(6, abs=0.5)


def test_a_calibration_from_a_slope_gives_way(record, calibration):
    spoilt = gaitee.calibrate_level(record((40, 4.5, 6)))
    recording = record((30, 4.5, 0), (30, 4.5, 10))
    analysis, sound = (
        gaitee.analyze(recording, level=[(8, 32)], calibration=each) for each in (spoilt, calibration)
    )
    assert "so: the calibration at 4.5 km/h" in said(analysis)
    assert grade_pct(analysis, 50, 62) == pytest.approx(grade_pct(sound, 50, 62), abs=0.3)


def test_a_hill_in_a_saved_calibration_spoils_no_later_walk(record, calibration):
    hilly = (0.67, False, 0.155, 0.005, 60)
    points = calibration.level_points._make(map(np.append, calibration.level_points, hilly))
    analysis = gaitee.analyze(record((30, 2.4, 0)), calibration=replace(calibration, level_points=points))
    assert "the calibration at 2.4 km/h has a grade of +15.5 %" in said(analysis) and holds(analysis, 0)


def test_walks_that_cannot_both_be_level_make_no_calibration(record):
    level, sloping = record((30, 5, 0)), replace(record((30, 4, 6)), name="second.csv")
    with pytest.raises(gaitee.InputError, match=r"level: second.csv from 0 to \d+ s has a grade of \+"):
        gaitee.calibrate_level([level, sloping])


def test_both_feet_keep_the_hill(record, hill):
    other = gaitee.analyze(record((40, 5, 0), (40, 4, 7), seed=2), mass_kg=70)
    both = gaitee.combine_feet(relevel(hill, "off"), other, level="all")
    assert said(both) and both.summary["kcal"] == pytest.approx(hill.summary["kcal"], rel=0.04)


def test_strides_whose_rise_is_unknown_are_no_evidence(hill):
    level = hill.walk.within(8, 40)
    unknown = level & (np.arange(len(level)) % 8 < 4)
    walk = hill.walk._replace(
        rise_m=hill.walk.rise_m + 0.3 * unknown, rise_sd_m=hill.walk.rise_sd_m + unknown
    )
    (reading,), _ = stated_readings(walk, level - 1, [(8, 40)], "walk")
    true = level_points(hill.walk, level).error
    assert [reading.grade, *level_points(walk, level).error] == pytest.approx([*true, *true], abs=0.003)


def test_a_real_slope_of_15_per_cent(shared):
    path = shared / "cases" / "more" / "level_then_15pct.csv.gz"
    analysis = gaitee.analyze(path, mass_kg=70, level="all")
    kcal, rightly = (each.summary["kcal"] for each in (analysis, relevel(analysis, [(5, 100)])))
    assert said(analysis) and kcal == pytest.approx(rightly, abs=0.1) and round(kcal) == 16
    with pytest.raises(gaitee.InputError, match=r"from 10\d to 209 s has a grade of \+1(4\.[5-9]|5)"):
        gaitee.calibrate_level(path)


def test_loops_show_that_one_leg_of_a_sloping_floor_is_not_level(walks):
    import tilting

    name = "madlab/mocap_walk_right"
    first_leg = [(0, float(walks.analysed(name).strides["end_s"].iloc[11]))]
    analysis = gaitee.analyze(tilting.on_plane(name, 6), level=first_leg)
    assert "looping path" in said(analysis) and abs(analysis.summary["mean_grade_pct"]) < 0.5


def test_no_real_level_walk_is_accused(walks):
    import grade_scores

    index = walks.index().query("grade_pct == 0")
    some = index.groupby("set").tail(1).index
    assert [name for name in some if said(relevel(walks.analysed(name), "all"))] == []
    gym = list(index.query("set == 'gym'").index)
    calibration = gaitee.calibrate_level([walks.load(name) for name in gym[::3]])
    analysis = gaitee.analyze(grade_scores.joined(gym)[0], level="all", calibration=calibration)
    assert not {"level_disagrees", "calibration_mismatch"} & {w["code"] for w in analysis.summary["warnings"]}
