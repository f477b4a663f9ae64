"""Strides beyond the sensor's range: whose terrain they take, their intervals, and the warning."""

import numpy as np
import pytest

import gaitee
from gaitee.analysis.clipped_strides import borrow_terrain
from gaitee.analysis.strides import grade_strides, motion_flags
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.strides import NO_STRIDES, Strides

G = 9.80665


def course(*parts, turn_at=None):
    """Each part is (strides, grade read in %, SD from clipping in points, running)."""
    grade, sd, running = (
        np.repeat([part[k] for part in parts], [part[0] for part in parts]) for k in (1, 2, 3)
    )
    count = len(grade)
    strides = Strides(*(np.zeros((count, *field.shape[1:]), field.dtype) for field in NO_STRIDES))
    strides.samples[:, START], strides.samples[:, END] = 100 * np.arange(count), 100 * np.arange(1, count + 1)
    horizontal_m = np.where(running, 3.0, 1.0)
    return borrow_terrain(
        strides._replace(
            horizontal_m=horizontal_m,
            rise_m=horizontal_m * grade / 100,
            rise_sd_m=np.full(count, 0.01),
            clipped_grade_sd=sd / 100,
            rise_unknown=sd > 0,
            running=running,
            turn_rad=np.pi * (np.arange(count) == turn_at),
        )
    )


def grades_pct(strides):
    return 100 * strides.rise_m / strides.horizontal_m


def flags_of(strides):
    return motion_flags(strides, np.empty((0, 2), dtype=int))


@pytest.mark.parametrize("ground", [0, 8])
def test_a_sprint_takes_the_ground_around_it_and_is_no_stairs(ground):
    strides = course((30, ground, 0, False), (12, ground + 35, 4, True), (30, ground, 0, False))
    assert grades_pct(strides) == pytest.approx(ground)
    assert (strides.clipped_grade_sd[30:42] > 0.02).all()
    assert not flags_of(strides)["stairs"].any()


def test_a_borrowed_rise_has_the_gait_of_its_lender_and_does_not_average_out():
    strides = course((30, 0, 0, False), (12, 10, 4, True), (30, 0, 0, False))
    walk = grade_strides(strides, 100.0, flags_of(strides))
    assert not walk.running.any() and walk.pace_m_s == pytest.approx(1)
    assert np.linalg.norm(walk.rise_sd_m[30:42]) >= strides.clipped_grade_sd @ strides.horizontal_m


def test_a_long_run_that_reads_far_steeper_than_clipping_explains_keeps_its_hill():
    strides = course((30, 0, 0, False), (80, 15, 3, True))
    assert grades_pct(strides)[30:] == pytest.approx(15)
    walk = grade_strides(strides, 100.0, flags_of(strides))
    assert (walk.rise_sd_m[30:] == 0.01).all() and len(set(walk.stretch[29:])) == 81


def test_a_reading_that_clipping_can_account_for_is_no_evidence():
    strides = course((40, 6, 3, True))
    assert (grade_strides(strides, 100.0, flags_of(strides)).rise_sd_m >= 1).all()


def test_the_way_down_lends_nothing_to_the_sprint_back_up():
    parts = (30, -10, 0, False), (12, 10, 3, True)
    assert grades_pct(course(*parts, turn_at=30))[31:] == pytest.approx(10)


def test_clipped_stairs_stay_stairs_but_clipping_makes_none():
    assert flags_of(course((20, 0, 0, False), (8, 48, 3, False), (20, 0, 0, False)))["stairs"].sum() == 8
    assert not flags_of(course((20, 35, 8, False), (20, 50, 3, True)))["stairs"].any()


def cut(recording, g=np.inf, deg_s=np.inf):
    acc, gyr = np.clip(recording.acc, -g * G, g * G), np.clip(recording.gyr, *np.radians([-deg_s, deg_s]))
    return gaitee.Recording(acc, gyr, recording.rate_hz)


def warning(result):
    return " ".join(each["message"] for each in result.summary["warnings"] if each["code"] == "clipping")


def test_the_warning_names_the_sensor_and_advises_only_a_wider_range(walk):
    run = walk((20, 12, 0)).recording
    assert not warning(gaitee.analyze(run))
    message = warning(gaitee.analyze(cut(run, g=4), start_s=6, end_s=18))
    assert "accelerometer at 4 g" in message and "±16 g" in message and "gyroscope" not in message
    assert "No stride's rise is known" in message
    message = warning(gaitee.analyze(cut(run, deg_s=250)))
    assert "gyroscope at 250 deg/s" in message and "±2000" in message and "accelerometer" not in message


def test_a_part_without_clipping_is_not_warned_but_a_brief_sprint_in_a_long_walk_is(walk):
    recording = cut(walk((180, 3, 0), (7, 12, 0), (20, 3, 0)).recording, g=4)
    whole = gaitee.analyze(recording)
    assert whole.summary["quality"]["flags"]["clipping"] < 0.1 * whole.summary["strides"]
    assert "rise is not known" in warning(whole)
    assert not warning(gaitee.analyze(recording, end_s=100))


@pytest.fixture(scope="module")
def lab(walks):
    from lab_faults import saturation

    return saturation


@pytest.mark.parametrize("grade", [0, 10])
def test_a_sprint_at_16_g_between_real_walks(lab, grade):
    sound = lab.between_walks(lab.sprint("gym/run_09.0kmh", grade, 3.5, 12), grade)
    whole, result = (
        gaitee.analyze(each, mass_kg=70) for each in (sound, lab.clipped(sound, lab.Range(16), True))
    )
    summary, running = result.summary, result.strides["flags"].str.contains("running")
    measured = result.track.strides.take(running.to_numpy())
    assert grades_pct(measured).mean() > grade + 10
    assert result.strides["grade_pct"][running].mean() == pytest.approx(grade, abs=2)
    walked = whole.strides[~whole.strides["flags"].str.contains("running")]
    assert result.strides["grade_pct"][~running].mean() == pytest.approx(walked["grade_pct"].mean(), abs=0.3)
    assert np.abs(result.strides["terrain_grade_pct"] - grade).max() < 3
    low, high = summary["grade_interval_pct"]
    assert low < grade < high < low + np.ptp(whole.summary["grade_interval_pct"]) + 6
    assert summary["quality"]["flags"]["stairs"] == 0
    assert summary["kcal_sensor_interval"][0] < whole.summary["kcal"] < summary["kcal_sensor_interval"][1]
    assert "accelerometer at 16 g" in warning(result) and "±16" not in warning(result)


@pytest.mark.parametrize("grade", [0, 10])
def test_a_real_run_that_is_clipped_throughout(lab, grade):
    import tilting

    sound = tilting.uphill("gym/run_10.0kmh", grade)
    whole, summary = (gaitee.analyze(each, mass_kg=70).summary for each in (sound, cut(sound, g=4)))
    assert summary["mean_grade_pct"] == pytest.approx(grade, abs=3)
    assert summary["mean_speed_m_s"] == pytest.approx(whole["mean_speed_m_s"], rel=0.05)
    assert np.ptp(summary["grade_interval_pct"]) > 2 * np.ptp(whole["grade_interval_pct"])


def test_strides_that_clipping_hides_are_named_and_widen_the_energy(walks):
    whole = walks.analysed("mti/walk_trial1").summary
    result = gaitee.analyze(cut(walks.load("mti/walk_trial1"), deg_s=350), mass_kg=70)
    assert result.summary["kcal"] < 0.7 * whole["kcal"] < 0.7 * result.summary["kcal_sensor_interval"][1]
    assert "in which no stride was found" in warning(result)


@pytest.mark.parametrize("name", ["llio/walk_35", "felius/H24"])
def test_a_mildly_clipped_gyroscope_leaves_each_stride_as_measured(walks, name):
    analysis = walks.analysed(name)
    assert "gyroscope" in warning(analysis)
    np.testing.assert_array_equal(analysis.strides["rise_m"], analysis.track.strides.rise_m)
