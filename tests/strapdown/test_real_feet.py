"""What a real foot and a real belt do beyond rolling: the sinking, the drag, and the rest of the file."""

import numpy as np
import pytest

import gaitee
from gaitee.core.statistics import rmse
from gaitee.strapdown.eskf.constants import GAIT
from gaitee.strapdown.eskf.gait_states import alike_weights, is_on_floor
from gaitee.strapdown.segmentation import changes_of_condition

TRIPOD = [f"tripod/{place}_{side}" for place in ("heel", "instep") for side in ("left", "right")]


@pytest.fixture(scope="module")
def cuts(walks):
    import benchmark_cuts

    return benchmark_cuts


@pytest.fixture(scope="module")
def line(walks):
    import sinking_line

    return sinking_line


def test_each_sensor_left_out_of_the_line_reads_within_the_target(line):
    scores = line.left_out()
    by_set = scores.assign(size=scores["error"].abs()).groupby("set")
    assert by_set["size"].mean().mean() <= 0.8
    assert 0.9 <= scores["holds_grade"].mean() <= 0.98 and by_set["margin"].mean().mean() < 2.1
    assert rmse(by_set.get_group("incline")["error"]) <= 1.0
    heels, insteps = by_set.get_group("tripod")["error"].to_numpy().reshape(2, 2).mean(axis=1)
    assert abs(heels - insteps) < 1


@pytest.mark.xfail(raises=AssertionError, strict=True, reason="a target that is missed: the MAE is 0.54")
def test_rehab_reads_within_its_target(line):
    assert line.left_out().query("set == 'rehab'")["error"].abs().mean() <= 0.45


def test_the_shipped_line_is_the_one_that_the_walks_give(line):
    at_toe, still_m = line.fit(line.uncorrected())
    assert (GAIT.sinking_grade, GAIT.still_behind_toe_m) == pytest.approx((at_toe, still_m), rel=0.06)


def test_a_rigid_foot_is_not_corrected_for_sinking(walk):
    strides = gaitee.analyze(walk((40, 5, 0), ideal=True).recording).strides.query("steady")
    assert abs(strides["grade_pct"].mean()) < 0.15


@pytest.mark.parametrize("name", TRIPOD)
def test_a_belt_s_speed_is_read_from_the_whole_file(cuts, name):
    assert abs(cuts.speed_error_pct(name)) <= 1.5


@pytest.mark.parametrize("group", ["tripod", "rehab"])
def test_standing_and_a_belt_s_start_do_not_move_the_steady_strides(walks, cuts, group):
    moved = [cuts.moved_by_cutting(name) for name in walks.paired().index if name.startswith(group)]
    speed_pct, grade = np.transpose(moved)
    assert rmse(speed_pct) <= 0.5 and rmse(grade) <= 0.3


def test_two_speeds_that_are_kept_up_both_count_and_a_start_does_not():
    weights = alike_weights(np.array([0.3, 0.6, *[1.0] * 30, *[1.6] * 25]), GAIT)
    assert weights[:2].max() < 0.05 and weights[2:].min() > 0.8


def test_a_turn_on_the_way_to_a_treadmill_does_not_make_it_a_floor():
    straight = np.zeros(40)
    assert not is_on_floor(np.r_[1.5, straight, -1.5], GAIT)
    assert is_on_floor(np.r_[straight, 1.5, straight], GAIT) and is_on_floor(straight[:6], GAIT)


def test_a_belt_s_start_gives_no_level_point(walks):
    recording = walks.load("tripod/heel_left")
    calibration = gaitee.calibrate_level(recording)
    assert len(calibration.summary["grade_errors"]) == 1
    assert abs(gaitee.analyze(recording, calibration=calibration).summary["mean_grade_pct"]) < 0.3


def test_an_hour_of_one_noisy_walk_is_one_condition(walks):
    walk = walks.load("madlab/mocap_walk_left")
    shape = (round(3600 * walk.rate_hz), 3)
    hour = gaitee.Recording(np.resize(walk.acc, shape), np.resize(walk.gyr, shape), walk.rate_hz)
    assert changes_of_condition(gaitee.analyze(hour).track.strides) == []
