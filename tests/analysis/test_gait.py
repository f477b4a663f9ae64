"""Gait parameters: their arithmetic on strides written by hand, and their accuracy against motion capture."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pandas as pd
import pytest

from gaitee.analysis.bilateral.combine import combine_feet
from gaitee.analysis.bilateral.step_timing import time_steps
from gaitee.analysis.gait.bouts import find_bouts
from gaitee.analysis.gait.parameters import gait_columns
from gaitee.analysis.gait.steady import find_steady
from gaitee.analysis.gait.summary import summarise
from gaitee.analysis.gait.tables import GAIT_RESULTS, gait_results, gait_table, stage_gait
from gaitee.analysis.pipeline import analyze
from gaitee.analysis.strides import grade_strides, motion_flags, timing_columns
from gaitee.strapdown.detection.turns import find_whole_turns
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.heading import with_headings
from gaitee.strapdown.segmentation import changes_of_condition
from gaitee.strapdown.strides import NO_STRIDES, Strides
from gaitee.treadmill.validation import validate


def by_hand(starts, ends, **fields):
    count = len(starts)
    strides = Strides(*(np.zeros((count, *field.shape[1:]), field.dtype) for field in NO_STRIDES))
    strides.samples[:, START], strides.samples[:, END] = starts, ends
    return strides._replace(**{name: np.array(values, dtype=float) for name, values in fields.items()})


def flags(count, **raised):
    names = ("turn", "stairs", "uncertain", "running")
    return {name: np.isin(np.arange(count), raised.get(name, [])) for name in names}


def test_the_cycle_runs_from_the_heel_strike_before_and_not_across_a_pause():
    strides = by_hand(
        [0, 100, 500],
        [100, 210, 600],
        heel_off=[15, 120, 515],
        toe_off=[35, 140, 535],
        heel_strike=[76, 184, 575],
        foot_flat=[84, 195, 585],
    )
    table = pd.DataFrame(gait_columns(strides, 100.0, flags(3), False, None))
    timing = ["cycle_s", "stance_s", "swing_s", "loading_pct", "foot_flat_pct", "push_off_pct"]
    assert list(table.loc[1, timing]) == pytest.approx([1.08, 0.64, 0.44, 12.5, 56.25, 31.25])
    assert table["cycle_s"].isna().tolist() == [True, False, True]
    assert table["swing_s"].tolist() == pytest.approx([0.41, 0.44, 0.40])


@pytest.mark.parametrize(
    ("raised", "long", "pause_s", "steady"),
    [
        ({}, None, 0, "..oooooooooo.."),
        ({"turn": [6, 7]}, None, 0, "..ooo....ooo.."),
        ({"stairs": [6]}, None, 0, "..ooo...oooo.."),
        ({"running": range(7, 14)}, None, 0, "..oooo..oooo.."),
        ({"uncertain": [6]}, None, 0, "..ooo...oooo.."),
        ({"uncertain": [6], "running": range(14)}, None, 0, "..oooooooooo.."),
        ({}, 6, 0, "..ooo...oooo.."),
        ({}, None, 1, "..oooo..oooo.."),
        ({}, None, 4, "..ooo....ooo.."),
    ],
)
def test_steady_strides_leave_out_starts_stops_turns_and_hesitations(raised, long, pause_s, steady):
    start_s = np.arange(14.0) + pause_s * (np.arange(14) >= 7)
    cycle_s = np.where(np.arange(14) == long, 2.0, 1.0)
    cycle_s[[0, 7] if pause_s else 0] = np.nan
    found = find_steady(start_s, start_s + 1, cycle_s, np.ones(14), flags(14, **raised))
    assert "".join(".o"[int(each)] for each in found) == steady


def test_the_moments_of_a_stride_are_in_seconds_and_its_cadence_in_steps():
    strides = by_hand([200], [440], heel_off=[230], toe_off=[270], heel_strike=[366], foot_flat=[390])
    row = pd.DataFrame(timing_columns(strides, 200.0)).loc[0]
    assert list(row) == pytest.approx([1, 2.2, 1.15, 1.35, 1.83, 1.95, 1.2, 60, 100])


def test_the_pace_of_a_stride_is_that_around_it_and_its_pitch_is_against_the_walk_s_mean():
    pitch = 0.05 * (-1) ** np.arange(12)
    strides = by_hand(
        100 * np.arange(12),
        100 * np.arange(1, 13),
        horizontal_m=[1, 1, 1, 9, 1, 1, *[2] * 6],
        up=np.column_stack([np.sin(pitch), 0 * pitch, np.cos(pitch)]),
        pitch_axis=np.tile([0, 1, 0], (12, 1)),
    )
    walk = grade_strides(strides, 100.0, flags(12))
    assert walk.pace_m_s[[0, 1, 2, 3, 6, 7, 11]].tolist() == [1, 1, 1, 1, 2, 2, 2]
    assert walk.flat_pitch == pytest.approx(pitch, abs=1e-3)


def test_a_restless_foot_flat_marks_the_strides_on_both_sides_of_it():
    starts = np.array([0, 100, 200, 300, 900])
    strides = by_hand(starts, starts + 100, quietest=[0, 5, 0, 5, 0], horizontal_m=np.ones(5))
    found = motion_flags(strides, np.empty((0, 2), dtype=int))["poor_zero_velocity"]
    assert found.tolist() == [False, True, True, True, False]


@pytest.mark.parametrize(
    ("missing_s", "pause_s", "stretch", "unseen_s"),
    [(0, 2, 0, 0), (0, 8, 0, 0), (0.05, 2, 0, 2), (0.05, 8, 1, 0), (1, 2, 1, 0)],
)
def test_the_heading_is_carried_only_across_a_brief_gap_in_walking(missing_s, pause_s, stretch, unseen_s):
    starts, gyr = np.array([0, 100 + 100 * pause_s]), np.zeros((1100, 3))
    gyr[150 : 150 + round(100 * missing_s)] = np.nan
    ahead, up = np.tile([1, 0, 0], (2, 1)), np.tile([0, 0, 1], (2, 1))
    strides = by_hand(starts, starts + 100, forward=ahead, forward_at_end=ahead, up=up)
    found = with_headings(strides, gyr, np.zeros((2, 3)), 100.0)
    assert (found.stretch.tolist(), found.unseen_s.tolist()) == ([0, stretch], [0, unseen_s])


@pytest.mark.parametrize(
    ("length_m", "grade"),
    [([1, 1.2, 1.45, 1.2, 1], [0] * 5), ([0.4] * 5, [0, -0.04, -0.08, -0.12, -0.16])],
    ids=["speed", "grade"],
)
def test_each_stage_of_a_program_is_a_condition_of_its_own(length_m, grade):
    starts, length_m = 100 * np.arange(500), np.repeat(length_m, 100)
    strides = by_hand(starts, starts + 100, horizontal_m=length_m, rise_m=length_m * np.repeat(grade, 100))
    assert changes_of_condition(strides) == [100, 200, 300, 400]


def test_a_run_between_two_walks_is_a_condition_of_its_own_even_at_the_same_speed():
    starts = 100 * np.arange(150)
    strides = by_hand(starts, starts + 100, horizontal_m=np.full(150, 2))
    assert changes_of_condition(strides) == []
    assert changes_of_condition(strides._replace(running=np.repeat([False, True, False], [30, 80, 40]))) == [
        30,
        110,
    ]


def test_a_bend_at_the_very_start_needs_the_whole_angle_too():
    strides = by_hand([0, 100], [100, 200], turn_rad=np.radians([60, 0]))
    assert find_whole_turns(strides).start.tolist() == [0]
    assert len(find_whole_turns(strides._replace(turn_rad=np.radians([25, 0]))).start) == 0


def test_a_pivot_adds_to_the_turn_of_the_next_stride_unless_samples_are_missing():
    """The foot turns 35° in the second stride and 35° on the spot before it, having travelled 35° aside."""
    starts, bent = np.array([0, 600]), np.radians(35)
    aside = np.array([[1, 0, 0], [np.cos(bent), np.sin(bent), 0]])

    def turns(pivot, **fields):
        given = {"forward": aside, "forward_at_end": aside, "up": np.tile([0, 0, 1], (2, 1))} | fields
        strides = by_hand(
            starts, starts + 100, turn_rad=[0, bent], heading_rad=[1, 1 + bent + pivot], **given
        )
        return len(find_whole_turns(strides).start)

    assert [turns(pivot) for pivot in (bent, bent - 2 * np.pi, 0, 2 * np.pi, -bent)] == [1, 1, 0, 0, 0]
    assert turns(bent, stretch=[0, 1]) == turns(bent, unseen_s=[0, 5]) == 0


def test_a_bout_needs_two_strides_and_ends_after_three_seconds_without():
    start_s = np.array([0, 1, 4.9, 5.9, 10, 20, 21])
    assert find_bouts(start_s, start_s + 1).tolist() == [[0, 6.9], [20, 22]]
    assert len(find_bouts(start_s[:0], start_s[:0])) == 0


def test_a_turn_is_a_run_of_strides_one_way_or_a_pivot_in_a_pause():
    turns_deg = [3, 30, 60, 15, -50, 2, 25, 4, 25, 0, 0]
    starts = 100 * np.arange(11) + 500 * (np.arange(11) == 10)
    ahead, up = np.tile([1, 0, 0], (11, 1)), np.tile([0, 0, 1], (11, 1))
    strides = by_hand(
        starts, starts + 100, turn_rad=np.radians(turns_deg), forward=ahead, forward_at_end=ahead, up=up
    )
    strides.horizontal_m[:] = 1.0
    assert np.transpose(find_whole_turns(strides)).tolist() == [[100, 400], [400, 500]]
    pivoted = strides._replace(heading_rad=np.radians([0] * 10 + [90]))
    assert find_whole_turns(pivoted).start.tolist() == [100, 400, 1500]
    assert len(find_whole_turns(NO_STRIDES).start) == 0


def test_the_sd_is_pooled_within_feet_and_timed_between_heel_strikes():
    def foot(cycles_s):
        columns = {"cycle_s": [9, *cycles_s], "steady": [False, True, True, True]}
        return pd.DataFrame(
            columns | {"length_m": 1.2, "stance_s": 0.6, "speed_m_s": 7.0, "turn_deg": [0, 1, 2, 3]}
        )

    alone, both = (
        summarise([foot([0.8, 1.0, 1.2])]),
        summarise([foot([0.8, 1.0, 1.2]), foot([1.9, 2.0, 2.1])]),
    )
    assert alone["cycle_s"] == pytest.approx({"mean": 1.0, "sd": 0.2, "cv_pct": 20.0, "n": 3})
    assert [
        alone[name]["mean"] for name in ("cadence_steps_min", "speed_m_s", "stance_pct")
    ] == pytest.approx([370 / 3, 3.7 / 3, 185 / 3])
    assert alone["turn_deg"]["cv_pct"] is None
    assert both["cycle_s"] == pytest.approx(
        {"mean": 1.5, "sd": 0.158114, "cv_pct": 10.5409, "n": 6}, rel=1e-5
    )


def test_step_time_and_support_of_a_limp():
    """Left lands at 0 and leaves at 0.66 s; right lands at 0.55 and leaves at 1.15 s."""

    def foot(lands_s, swing_s):
        at_s = lands_s + np.arange(6.0)
        columns = {"heel_strike_s": at_s, "toe_off_s": at_s - swing_s, "cycle_s": [np.nan, *[1.0] * 5]}
        return pd.DataFrame(columns | {"steady": np.arange(6) > 0, "share": 0.5})

    feet, running = [foot(0, 0.34), foot(0.55, 0.4)], np.zeros((2, 6), dtype=bool)
    timing, (left, right) = time_steps({"clock": "samples", "reason": None}, feet, running)
    assert timing["clock"] == "samples"
    assert list(left.iloc[3, -4:]) == pytest.approx([0.45, 40, 26, 15])
    assert list(right.iloc[3, -4:]) == pytest.approx([0.55, 34, 26, 11])


@pytest.mark.parametrize(
    ("running", "lands_s", "swing_s", "step_s"),
    [(False, 0.8, 0.4, np.nan), (False, 0.3, 0.4, np.nan), (True, 0.8, 0.7, np.nan), (True, 0.55, 0.7, 0.45)],
)
def test_feet_that_do_not_take_turns_as_their_gait_demands_have_no_step(running, lands_s, swing_s, step_s):
    feet = [
        pd.DataFrame({"heel_strike_s": at_s, "toe_off_s": at_s - swing_s}).assign(
            cycle_s=1.0, steady=True, share=0.5
        )
        for at_s in (np.arange(6.0), lands_s + np.arange(6.0))
    ]
    _, (left, _) = time_steps({"clock": "stated", "reason": None}, feet, np.full((2, 6), running))
    assert left["step_time_s"][3] == pytest.approx(step_s, nan_ok=True)


def test_each_stage_has_its_own_gait_and_a_batch_its_columns(walk):
    program = pd.DataFrame({"duration_s": 25, "speed_km_h": [3.6, 5.4], "grade_pct": 0})
    analysis = analyze(walk(*program.to_numpy(), ideal=True, offset_s=3).recording)
    validation = validate(analysis, program, offset_s=3)
    speeds = gait_table(validation).query("parameter == 'speed_m_s'").set_index("stage")
    assert list(speeds.index) == ["all", "1", "2"]
    assert list(speeds["mean"][1:]) == pytest.approx([1.0, 1.5], abs=0.01)
    assert speeds["cv_pct"]["all"] > 3 * speeds["cv_pct"]["1"]
    assert stage_gait(analysis, validation.stages)[1]["gait"]["speed_m_s"]["mean"] == speeds["mean"]["2"]
    row = gait_results(analysis.summary, None)
    assert tuple(row) == GAIT_RESULTS
    assert (row["bouts"], row["turns"], row["gait_step_time_s_mean"]) == (1, 0, None)
    assert row["gait_speed_m_s_sd"] == speeds["sd"]["all"]
    spreads = [{"sd": sd, "cv_pct": sd and 100 * sd, "n": n} for sd, n in ((0.01, 4), (0.07, 4), (None, 1))]
    stages = [{"gait": dict.fromkeys(analysis.summary["gait"], each)} for each in spreads]
    staged = gait_results(analysis.summary, stages)
    assert [staged["gait_cycle_s_sd"], staged["gait_cycle_s_cv_pct"]] == pytest.approx([0.05, 5])
    assert staged["gait_cycle_s_mean"] == row["gait_cycle_s_mean"]


def test_a_planar_sensor_gives_nothing_sideways(walk):
    recording = walk((15, 5, 0), ideal=True, mounting_deg=(0, 0, 0)).recording
    planar = replace(
        recording, acc=recording.acc * [1, 0, 1], gyr=recording.gyr * [0, 1, 0], channels="planar"
    )
    summary = analyze(planar).summary
    assert summary["turns"] is None and summary["gait"]["lateral_m"]["n"] == 0
    assert summary["gait"]["lift_m"]["n"] > 5


@pytest.fixture(scope="module")
def pair(walks):
    return [walks.load(f"madlab/mocap_walk_{side}") for side in ("left", "right")]


def cropped(recording, first, stop=None, **changes):
    return analyze(
        replace(recording, acc=recording.acc[first:stop], gyr=recording.gyr[first:stop], **changes)
    )


def test_real_feet_on_one_clock_have_steps(pair):
    summary = combine_feet(*map(analyze, pair)).summary
    assert summary["step_timing"] == {"clock": "samples", "reason": None}
    assert summary["bouts"] == 1
    gait = summary["gait"]
    assert gait["step_time_s"]["mean"] == pytest.approx(gait["cycle_s"]["mean"] / 2, abs=0.003)
    assert gait["double_support_pct"]["mean"] == pytest.approx(2 * gait["stance_pct"]["mean"] - 100, abs=0.3)
    assert abs(summary["symmetry"]["step_time_s"]["index_pct"]) < 5


@pytest.mark.parametrize(
    ("late", "trimmed", "cause"), [(12, False, "shared a clock"), (60, True, "take turns")]
)
def test_real_feet_on_two_clocks_have_no_steps_and_say_why(pair, late, trimmed, cause):
    both = combine_feet(cropped(pair[0], 0, -late if trimmed else None), cropped(pair[1], late))
    assert cause in both.summary["step_timing"]["reason"]
    assert "step_time_s" not in {*both.strides, *both.summary["gait"], *both.summary["symmetry"]}


def test_fine_time_stamps_or_the_user_s_word_give_a_shared_clock(pair):
    noon, late = datetime(2024, 1, 1, 12), 60
    late_s = late / pair[0].rate_hz
    stamped = combine_feet(
        cropped(pair[0], 0, start_time=noon),
        cropped(pair[1], late, start_time=noon + timedelta(seconds=late_s)),
    )
    stated = combine_feet(cropped(pair[1], late), analyze(pair[0]), offset_s=-late_s, shared_clock=True)
    whole = combine_feet(*map(analyze, pair)).summary["symmetry"]["step_time_s"]
    for both, clock in ((stamped, "stamps"), (stated, "stated")):
        assert both.summary["step_timing"]["clock"] == clock
        assert both.summary["symmetry"]["step_time_s"]["left"] == pytest.approx(whole["left"], abs=0.001)


def test_a_hard_run_has_steady_strides(shared):
    """Its impacts leave nearly every stride's rise uncertain, which takes nothing from its timing."""
    summary = analyze(shared / "sensors/gym/run_10.0kmh.csv.gz").summary
    assert summary["gait"]["cycle_s"]["n"] > summary["strides"] / 2
    assert summary["gait"]["speed_m_s"]["mean"] == pytest.approx(10 / 3.6, rel=0.04)
