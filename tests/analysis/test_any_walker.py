"""Slow walkers, pauses, lost strides and changes of pace."""

import numpy as np
import pytest
from lab_faults import walkers

import gaitee
from gaitee.analysis.gait.bouts import find_bouts
from gaitee.analysis.gait.steady import find_steady
from gaitee.strapdown.detection.rhythm import halts_within_a_step, keeps_rhythm, usual_cycle_s
from gaitee.strapdown.detection.zupt import END, START, find_strides


@pytest.fixture(scope="module")
def brisk(walk):
    return gaitee.analyze(walk((25, 4, 0), rate_hz=100, offset_s=3).recording)


def held(analysis, extra_s):
    """With the foot-flats between its strides made so much longer."""
    return walkers.with_standing(analysis.recording, analysis.strides["end_s"].to_numpy()[:-1], extra_s)


def pauses(cycles_s, moved_m=1.3):
    cycles_s, moves = np.array(cycles_s, dtype=float), np.ones(len(cycles_s) + 1)
    usual_s = usual_cycle_s(cycles_s, 0.7 * moves, moved_m * moves)
    return np.flatnonzero(~keeps_rhythm(cycles_s, usual_s)).tolist()


@pytest.mark.parametrize(
    ("cycles_s", "paused"),
    [
        ([1.1, 1.1, 3.1, 1.1, 1.1], [2]),
        ([1.1, 1.1, 4, 4, 1.1, 1.1], [2, 3]),
        ([4, 1.1, 4, 1.1, 4, 1.1], [0, 2, 4]),
        ([1.1, 1.1, 1.1, 4.4, 2.4, 2.4, 4.4, 2.4, 2.4, 2.4], [3, 6]),
        ([7, 5, 4.3, 4.9, 6.5, 5, 4.2, 7.2, 5.1, 12, 5], [9]),
        ([1.2, 1.2, 1.5, 1.8, 2.3, 3.1], []),
        ([1.1, 3.1], [1]),
        ([4, 4], [0, 1]),
        ([4], [0]),
    ],
)
def test_a_pause_is_a_cycle_that_breaks_the_rhythm(cycles_s, paused):
    assert pauses(cycles_s) == paused


def test_three_short_strides_are_enough_for_a_slow_rhythm():
    assert pauses([4, 4.3], moved_m=0.5) == []


def test_two_halves_of_a_slow_step_are_one_but_two_steps_between_pauses_are_two():
    cycles_s = np.array([3, 3, 2.2, 1.5, 2.4, 3, 3])
    halves_m = np.array([0.6, 0.6, 0.6, 0.2, 0.4, 0.6, 0.6, 0.6])
    assert np.flatnonzero(halts_within_a_step(cycles_s, halves_m)).tolist() == [3]
    assert not halts_within_a_step(cycles_s, np.full(8, 0.6)).any()


@pytest.mark.parametrize("cycle_s", [3, 6])
def test_a_long_stance_is_part_of_the_stride(brisk, cycle_s):
    slow = gaitee.analyze(held(brisk, cycle_s - brisk.strides["cycle_s"].to_numpy()[1:]))
    assert np.abs(walkers.pace_errors(slow, cycle_s)).max() < 0.02
    assert slow.summary["distance_m"] == pytest.approx(brisk.summary["distance_m"], rel=0.01)
    assert (slow.summary["bouts"], slow.summary["missing_s"]) == (1, 0)


def test_the_rhythm_holds_across_dropped_samples_in_each_stance(brisk):
    slow = held(brisk, 4)
    middles = gaitee.analyze(slow).track.strides.end[:-1]
    gapless = np.column_stack([np.append(0, middles + 5), np.append(middles, len(slow))])
    strides = find_strides(slow.acc, slow.gyr, np.zeros(3), 100.0, np.full(len(slow), np.nan), gapless)
    assert len(strides) == len(brisk.strides) and (strides[:, END] - strides[:, START]).min() > 400


@pytest.mark.parametrize("pause_s", [2, 3, 5])
def test_a_pause_is_rest_beside_slow_walking(brisk, pause_s):
    extra_s = 3.0 * (np.arange(len(brisk.strides) - 1) >= 10)
    before = gaitee.analyze(held(brisk, extra_s))
    extra_s[4] = pause_s
    paused = gaitee.analyze(held(brisk, extra_s))
    assert paused.summary["resting_s"] - before.summary["resting_s"] == pytest.approx(pause_s, abs=0.1)
    assert paused.strides["stride_time_s"].iloc[11:].min() > 4


def test_one_lost_stride_of_a_slow_walker_ends_no_bout():
    start_s = np.array([0, 5, 15, 20, 35, 40])
    assert find_bouts(start_s, start_s + 5).tolist() == [[0, 25], [35, 45]]


def test_a_rejected_stride_is_missing_time(brisk):
    stride = brisk.strides.iloc[8]
    summary = gaitee.analyze(walkers.with_corrupt_swing(brisk.recording, stride)).summary
    assert summary["strides"] == len(brisk.strides) - 1
    assert summary["missing_s"] == pytest.approx(stride["stride_time_s"], abs=0.05)
    assert "unrecognised_movement" in [each["code"] for each in summary["warnings"]]


@pytest.mark.parametrize("lasting_s", [1, 4])
def test_a_foot_that_twists_on_the_spot_is_at_rest(brisk, lasting_s):
    at_s = brisk.strides["end_s"].to_numpy()[[8]]
    paused = walkers.with_standing(brisk.recording, at_s, 8)
    rows, gyr = round(100 * at_s[0]) + 200 + np.arange(100 * lasting_s), paused.gyr.copy()
    up = paused.acc[rows].mean(axis=0) / 9.81
    gyr[rows] += np.outer(2 * np.sin(2 * np.pi * np.arange(len(rows)) / 100), up)
    summary = gaitee.analyze(gaitee.Recording(paused.acc, gyr, 100)).summary
    assert (summary["strides"], summary["missing_s"]) == (len(brisk.strides), 0)
    assert summary["resting_s"] - brisk.summary["resting_s"] == pytest.approx(8, abs=0.1)


def steady_at(speed_m_s, scatter=0.015):
    speed_m_s = speed_m_s * np.exp(scatter * np.random.default_rng(1).normal(size=len(speed_m_s)))
    cycle_s, none = speed_m_s**-0.4, np.zeros(len(speed_m_s), dtype=bool)
    flags = dict.fromkeys(("turn", "stairs", "uncertain", "running"), none)
    return find_steady(np.cumsum(cycle_s) - cycle_s, np.cumsum(cycle_s), cycle_s, speed_m_s * cycle_s, flags)


@pytest.mark.parametrize("strides", [6, 20, 60])
def test_a_belt_s_start_and_stop_are_not_steady(strides):
    ramp = np.linspace(0.2, 1, strides)
    speed_m_s = np.concatenate([ramp, np.ones(60), ramp[::-1]])
    steady = steady_at(speed_m_s)
    assert steady[strides:-strides].all() and speed_m_s[steady].min() > 0.88


def test_each_stage_is_steady_and_the_way_between_two_is_not():
    stage, ramp = np.ones(20), np.linspace(0, 1, 12)[1:-1]
    speed_m_s = np.concatenate([0.6 * stage, 0.6 + 0.6 * ramp, 1.2 * stage, 1.2 - 0.5 * ramp, 0.7 * stage])
    steady = steady_at(speed_m_s)
    assert steady[np.r_[2:20, 30:50, 60:78]].all() and not steady[np.r_[21:28, 52:59]].any()


def test_an_irregular_walker_keeps_the_slow_and_the_fast_strides():
    assert steady_at(np.ones(200), scatter=0.2)[2:-2].mean() > 0.98


@pytest.mark.parametrize(("name", "strides", "cycle_s"), [("S006P", 23, 5.2), ("S009H", 40, 2.96)])
def test_the_slowest_real_walkers_agree_with_their_own_swings(shared, name, strides, cycle_s):
    feet = walkers.feet(f"stroke/{name}")
    assert len(feet[0].strides) == len(walkers.swings_s(feet[0].recording)) == strides
    assert [walkers.own_cycle_s(each.recording) for each in feet] == pytest.approx([cycle_s] * 2, rel=0.02)
    both = gaitee.combine_feet(*feet)
    assert np.abs([walkers.pace_errors(each, cycle_s) for each in (*feet, both)]).max() < 0.06
    swing = both.summary["symmetry"]["swing_s"]
    assert swing["left"] > 1.3 * swing["right"]


@pytest.mark.parametrize("first", [0, 1])
def test_a_dragged_foot_keeps_its_strides_at_half_the_rate(shared, first):
    whole = walkers.feet("stroke/S006P")[0].recording
    halved = gaitee.Recording(whole.acc[first::2], whole.gyr[first::2], whole.rate_hz / 2)
    assert len(gaitee.analyze(halved).strides) == 23


def test_real_variability_is_the_plate_s_on_a_belt_and_is_kept_after_a_stroke(shared):
    def cv_pct(name):
        return [each.summary["gait"]["cycle_s"]["cv_pct"] for each in walkers.feet(name)]

    assert cv_pct("tripod/heel") + cv_pct("tripod/instep") == pytest.approx([2.4] * 4, abs=0.6)
    for foot in (*walkers.feet("rehab/p01_fixed"), *walkers.feet("stroke/S006P")):
        assert foot.strides["steady"][3:-2].all()


def test_a_stride_that_a_gap_cuts_is_no_lost_stride(shared):
    summary = gaitee.analyze_feet(shared / "cases/more/two_clocks").summary
    assert summary["missing_s"] == pytest.approx(96 / 200)
    assert [each["code"] for each in summary["warnings"]] == ["no_level_reference", "gaps"]


def test_a_hole_that_the_logger_drew_a_line_through_is_missing_and_costs_no_other_stride(shared):
    analysis = gaitee.analyze(shared / "cases/more/level_then_15pct.csv.gz")
    missing = analysis.timeline.query("state == 'missing'")
    assert missing[["start_s", "end_s"]].to_numpy().ravel() == pytest.approx([123, 126.2], abs=0.3)
