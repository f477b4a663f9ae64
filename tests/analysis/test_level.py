"""The level reference on simulated walks, and the part of a recording to analyse."""

import numpy as np
import pytest

import gaitee
from gaitee.analysis.pipeline import relevel
from gaitee.core.options.level import choose_level
from gaitee.energy.uptake import extent_s
from gaitee.grade.bias_model import fit_curves, places
from gaitee.grade.level_points import GradeStrides
from gaitee.grade.loop_closure import close_loops


def codes(analysis):
    return [warning["code"] for warning in analysis.summary["warnings"]]


def grade(analysis, start_s, end_s):
    strides = analysis.strides.query(f"{start_s} < start_s < {end_s}")
    return 100 * strides["rise_m"].sum() / strides["horizontal_m"].sum()


@pytest.fixture(scope="module")
def off(walk):
    """40 s level and 40 s at 2 %, by a sensor that reads about two points high."""
    true = walk((40, 5, 0), (40, 5, 2), ideal=True, offset_s=3, mounting_deg=(0, 0, 0)).recording
    return gaitee.analyze(gaitee.Recording(true.acc + np.array([0.3, 0, 0]), true.gyr, 200), mass_kg=70)


def test_without_a_reference_the_first_warning_says_so_and_the_interval_is_wide(off):
    low, high = off.summary["grade_interval_pct"]
    assert (off.summary["grade_reference"], codes(off)[0]) == ("none", "no_level_reference")
    assert off.summary["level"]["removed_pct"] is None
    assert abs(grade(off, 8, 40)) > 0.7 and low < 1 < high and high - low > 2.5


def test_a_stated_stretch_is_level_and_corrects_the_rest(off):
    stated = gaitee.analyze(off.recording, mass_kg=70, level=[(8, 40)])
    assert stated.summary == relevel(off, [(8, 40)]).summary
    assert (stated.summary["grade_reference"], codes(stated)) == ("stated", [])
    assert (stated.strides.query("9 < start_s < 38")["terrain_grade_pct"] == 0).all()
    assert grade(stated, 48, 80) == pytest.approx(2, abs=0.2)
    assert stated.summary["level"]["removed_pct"] == pytest.approx(grade(off, 8, 40), abs=0.2)
    assert (
        np.ptp(stated.summary["grade_interval_pct"]) < 1.6 < 2.5 < np.ptp(off.summary["grade_interval_pct"])
    )


def test_a_floor_stated_level_costs_the_level_equation(off):
    summary = gaitee.analyze(off.recording, mass_kg=70, level="all", start_s=10, end_s=40).summary
    assert (summary["duration_s"], summary["climb_m"]) == (30, 0)
    assert summary["kcal"] == pytest.approx((3.5 + 0.1 * 5000 / 60) * 70 / 200 / 2, rel=0.015)


def test_a_hill_stated_level_is_pointed_out(walk):
    for stages in ([(40, 5, 14)], [(30, 5, 0), (30, 5, 8)]):
        assert "level_disagrees" in codes(gaitee.analyze(walk(*stages, ideal=True).recording, level="all"))


def test_running_needs_a_reference_of_its_own(walk):
    recording = walk((30, 5, 0), (30, 10, 0), ideal=True).recording
    walked = gaitee.analyze(recording, level=[(5, 30)])
    (warning,) = (each for each in walked.summary["warnings"] if each["code"] == "no_level_reference")
    assert "for running" in warning["message"] and walked.summary["level"]["referenced_pct"] < 45
    assert "no_level_reference" not in codes(relevel(walked, [(5, 30), (38, 60)]))


def test_a_part_keeps_the_recordings_clock(off):
    part = gaitee.analyze(off.recording, start_s=50, end_s=70)
    assert part.timeline.iloc[[0, -1]][["start_s", "end_s"]].to_numpy().diagonal().tolist() == [50, 70]
    assert extent_s(part.timeline) == (50, 70)
    assert part.summary["missing_s"] == 0 and part.summary["moving_s"] == pytest.approx(20)
    strikes = off.strides["heel_strike_s"]
    np.testing.assert_allclose(
        part.strides["heel_strike_s"][1:-1],
        strikes[strikes.between(*part.strides["heel_strike_s"].iloc[[1, -2]] + [-0.1, 0.1])],
        atol=0.01,
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"level": "flat"}, "auto, off, all"),
        ({"level": [(40, 8)]}, "later end"),
        ({"level": [(-5, 40)]}, "later end"),
        ({"level": [(1, 2, 3)]}, "later end"),
        ({"level": [(200, 300)]}, "too few for a level reference"),
        ({"start_s": 200}, "has no part"),
        ({"start_s": 20, "end_s": 10}, "has no part"),
        ({"end_s": float("nan")}, "has no part"),
    ],
)
def test_refusals(off, options, words):
    with pytest.raises(gaitee.InputError, match=words):
        gaitee.analyze(off.recording, **options)


def test_a_stretch_may_be_given_by_clock_times_and_none_at_all_is_auto():
    assert choose_level([("1:30", "2:00"), ("150", 160)]) == ((90, 120), (150, 160))
    assert choose_level([]) == choose_level(None) == "auto"


def test_stretches_that_overlap_count_once():
    assert choose_level([(30, 50), (0, 10), (40, 45), (5, 20)]) == ((0, 20), (30, 50))


def route(turns_deg, grades_pct, error_pct=1.5):
    """Strides of 1.4 m; the foot lies as the ground slopes."""
    turn, slope = np.radians(turns_deg, dtype=float), np.array(grades_pct) / 100
    count, ones = len(turn), np.ones(len(turn))
    rise_m = 1.4 * (slope + error_pct / 100) + np.random.default_rng(0).normal(0, 0.003, count)
    walk = GradeStrides(
        middle_s=np.arange(count, dtype=float),
        horizontal_m=1.4 * ones,
        rise_m=rise_m,
        rise_sd_m=0.005 * ones,
        sensor_sd=0.012 * ones,
        pace_m_s=1.4 * ones,
        running=ones < 0,
        stairs=np.abs(slope) > 0.3,
        turn_rad=turn,
        flat_pitch=slope * (np.abs(slope) < 0.3),
        heading_rad=np.cumsum(turn) - turn / 2,
        unseen_s=0 * ones,
        stretch=np.zeros(count, dtype=np.int64),
    )
    at = places(walk.pace_m_s, walk.running)
    found = close_loops(walk, at)
    return 100 * at.read(fit_curves([found.evidence], 0.05).error).mean(), found


def to_and_fro(legs_pct, strides=20):
    turns = np.tile([*[0] * strides, 90, 90], len(legs_pct))
    return turns, np.concatenate([[*np.broadcast_to(leg, strides), 0, 0] for leg in legs_pct])


HILL = np.repeat([12, -4], 10)


@pytest.mark.parametrize("legs_pct", [[0, 0], [8, -8, 8, -8], [HILL, -HILL[::-1]], [8, -8, 8]])
def test_a_walk_that_comes_back_gives_the_sensors_error_on_any_terrain(legs_pct):
    assert route(*to_and_fro(legs_pct))[0] == pytest.approx(1.5, abs=0.3)


def test_the_landings_show_a_gentle_switchback_that_the_grade_alone_would_not(walks):
    import grade_scores

    assert grade_scores.on_switchbacks([f"felius/H{k}" for k in (1, 5, 9, 10, 13, 14)], 5)["kept"].all()


@pytest.mark.parametrize(
    "path",
    [
        to_and_fro([5] * 4),
        to_and_fro([-7] * 4),
        to_and_fro([50] * 6, strides=5),
        (np.full(120, 12), np.full(120, 7)),
        (np.full(1500, 0.5), np.full(1500, 1)),
        (np.repeat([0, 45, 0], [20, 2, 20]), np.repeat([0, 0, 2], [20, 2, 20])),
    ],
    ids=["switchback up", "switchback down", "stairwell", "spiral", "treadmill with drift", "corner"],
)
def test_a_path_that_is_not_back_at_its_height_gives_none(path):
    removed_pct, found = route(*path)
    assert (removed_pct, found.length_m) == (0, 0)
