from unittest import mock

import numpy as np
import pytest
from benchmark_running import change_pct, foot_axes, moved, rocking
from scipy.spatial.transform import Rotation

import gaitee
from gaitee.strapdown import segment
from gaitee.strapdown.detection.running import with_running
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.eskf.running_contact import over_whole_contacts
from gaitee.strapdown.strides import NO_STRIDES


def strides_of(path):
    strides = gaitee.analyze(path).strides
    return strides.assign(running=strides["flags"].str.contains("running"))


def pushing_off(after_landing, length_m=1.6, limit_rad_s=np.inf):
    """Strides of 160 samples at 200 Hz that land at sample 140, each with a triangular push-off of 40."""
    count = len(after_landing)
    start = 160 * np.arange(count)
    middle, samples = start - 20 + np.array(after_landing), np.zeros((count, 6), dtype=np.int64)
    samples[:, START], samples[:, END] = start, start + 160
    rate = 8 - 0.4 * np.abs(np.arange(160 * count)[:, None] - middle).min(axis=1)
    strides = NO_STRIDES._replace(
        samples=samples,
        heel_off=middle - 20.0,
        toe_off=middle + 20.0,
        heel_strike=start + 140.0,
        horizontal_m=np.full(count, length_m),
        pitch_axis=np.tile([0.0, 1.0, 0.0], (count, 1)),
        running=np.zeros(count, dtype=bool),
    )
    return with_running(strides, np.outer(np.clip(rate, 0, limit_rad_s), [0, 1, 0]), 200.0)


@pytest.mark.parametrize("limit_rad_s", [np.inf, 4.0])
def test_a_run_leaves_the_ground_in_the_middle_of_its_push_off_clipped_or_not(limit_rad_s):
    strides = pushing_off([64, 82], limit_rad_s=limit_rad_s)
    assert strides.running.tolist() == [True, False]
    assert strides.toe_off == pytest.approx([44, 160 + 62 + 20], abs=1)


def test_one_odd_stride_goes_with_its_neighbours_and_a_slow_one_is_never_run():
    pushes = [64, 96, 96, 64, 96, 96, 64, 64, 64, 96, 64, 64]
    assert pushing_off(pushes).running.tolist() == [False] * 6 + [True] * 6
    assert not pushing_off(pushes, length_m=0.7).running.any()


def test_a_real_jog_at_7_km_h_is_a_run_until_its_last_two_strides_which_are_walked(shared):
    strides = strides_of(shared / "sensors/gym/run_07.0kmh.csv.gz")
    assert len(strides) > 40 and strides["running"][:-2].all() and not strides["running"][-2:].any()
    assert 38 < strides["stance_pct"].median() < 48


@pytest.mark.parametrize(
    "name",
    [
        "sensors/gym/walk_07.0kmh",
        "sensors/ms/left",
        "walks/openshoe/loop_44_7kmh",
        "walks/madlab/stairs_down_left",
    ],
)
def test_a_real_fast_walk_and_a_quick_descent_of_stairs_stay_walks(name, shared):
    strides = strides_of(shared / f"{name}.csv.gz")
    assert len(strides) > 15 and not strides["running"].any()


def test_the_ground_s_speed_lengthens_a_run_along_its_slope_and_adds_to_its_swing(shared):
    tracked = gaitee.analyze(shared / "sensors/gym/run_08.0kmh.csv.gz").track
    before = tracked.strides._replace(rise_m=0.05 * tracked.strides.horizontal_m)
    after = over_whole_contacts(before, tracked.signals, tracked.blocks[0].biases.mean)
    carried_m = np.hypot(after.horizontal_m, after.rise_m) - np.hypot(before.horizontal_m, before.rise_m)
    time_s = (before.end - before.start) / tracked.signals.rate_hz
    assert np.abs(carried_m[before.running]).min() > 0.005
    assert after.rise_m / after.horizontal_m == pytest.approx(0.05)
    assert after.peak_speed_m_s - before.peak_speed_m_s == pytest.approx(carried_m / time_s)


def test_contacts_too_short_for_a_fit_leave_a_run_as_it_is(walk):
    tracked = gaitee.analyze(walk((10, 10, 0)).recording).track
    strides, biases = tracked.strides, tracked.blocks[0].biases.mean
    assert over_whole_contacts(strides, tracked.signals, biases) is not strides
    brief = strides._replace(heel_strike=strides.end - 1.0, toe_off=strides.start + 0.0)
    assert over_whole_contacts(brief, tracked.signals, biases) is brief


@pytest.mark.parametrize("landing", ["heel", "forefoot"])
def test_a_run_is_as_fast_wherever_and_however_the_sensor_sits(walk, landing):
    run = walk((20, 10, 0), ideal=True, landing=landing).recording
    assert abs(change_pct(run, moved(run, -0.12, 0, 0))) < 1.2
    assert abs(change_pct(run, moved(run, 0, 0.05, 0.04))) < 0.3
    assert abs(change_pct(run, rocking(run))) < 0.5


def test_a_real_run_is_as_fast_on_the_instep_as_on_the_heel(walks):
    runs = [walks.load(name) for name in walks.graded(running=True) if "gym" in name]
    for place in ((0.14, 0, 0), (0, 0, 0.04)):
        assert abs(np.mean([change_pct(run, moved(run, *place)) for run in runs])) < 0.7


def test_a_belt_that_each_landing_brakes_is_measured_at_its_mean_speed(walk):
    run = walk((25, 10, 0), ideal=True).recording
    strides, time_s = strides_of(run).query("running")[4:-4], np.arange(len(run)) / run.rate_hz
    landings_s = strides["heel_strike_s"].to_numpy()
    landings_s = np.sort([*landings_s, *(landings_s[1:] + landings_s[:-1]) / 2])
    # The belt loses 0.3 m/s within 40 ms, and has made it up by the next landing.
    knots_s = np.add.outer(landings_s, [0, 0.04]).ravel()
    forward_m_s = np.interp(time_s, knots_s, np.tile([-0.15, 0.15], len(landings_s)))
    attitudes = [np.eye(3)]
    for turn in Rotation.from_rotvec((run.gyr[1:] + run.gyr[:-1]) / 2 / run.rate_hz).as_matrix():
        attitudes.append(attitudes[-1] @ turn)
    felt = np.gradient(forward_m_s, time_s)[:, None] * (foot_axes(run)[0] @ np.array(attitudes))
    braked = gaitee.Recording(run.acc + felt, run.gyr, run.rate_hz)
    assert abs(change_pct(run, braked)) < 1
    with mock.patch.object(segment, "over_whole_contacts", lambda strides, *_: strides):
        assert change_pct(run, braked) < -2


def test_a_clipped_push_off_is_not_taken_for_a_ground_that_slows(walks):
    run = walks.load("mti/run_trial2")
    clipped = gaitee.Recording(run.acc, np.clip(run.gyr, -7, 7), run.rate_hz)
    with_contacts = change_pct(run, clipped)
    with mock.patch.object(segment, "over_whole_contacts", lambda strides, *_: strides):
        assert with_contacts > change_pct(run, clipped) - 4


@pytest.mark.parametrize("km_h", [7, 8, 9, 10])
def test_a_real_run_has_the_speed_of_the_belt(km_h, shared):
    strides = strides_of(shared / f"sensors/gym/run_{km_h:02}.0kmh.csv.gz").query("running")
    assert 3.6 * strides["length_m"].sum() / strides["stride_time_s"].sum() == pytest.approx(km_h, rel=0.03)


@pytest.mark.parametrize("name", ["llio/walk_35", "llio/walk_38", "llio/walk_44"])
def test_real_running_on_a_floor_has_its_surveyed_length(name, walks):
    strides = walks.analysed(name).strides
    errors_m = walks.score(name, strides).errors_m[strides["flags"].str.contains("running")]
    assert len(errors_m) > 10 and abs(errors_m.sum()) < 0.02 * strides["horizontal_m"][errors_m.index].sum()
