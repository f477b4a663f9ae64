"""The pipeline on simulated walks, where the truth is exact."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.spatial.transform import Rotation

import gaitee
from gaitee.energy.equations import EQUATIONS
from gaitee.strapdown.eskf.error_model import GYR_BIAS
from gaitee.treadmill.simulator import IDEAL

COLUMNS = [
    *("start_s", "end_s", "heel_off_s", "toe_off_s", "heel_strike_s", "foot_flat_s"),
    *("stride_time_s", "stance_pct", "cadence_steps_min", "horizontal_m", "rise_m", "length_m"),
    *("speed_m_s", "speed_sd_m_s", "grade_pct", "grade_sd_pct", "terrain_grade_pct"),
    *("vo2_ml_kg_min", "met", "power_w", "kcal", "flags"),
    *("cycle_s", "stance_s", "swing_s", "loading_pct", "foot_flat_pct", "push_off_pct"),
    *("strike_angle_deg", "toe_off_angle_deg", "turn_deg", "lift_m", "lateral_m", "peak_swing_speed_m_s"),
    *("steady", "toe_clearance_m", "heel_clearance_m", "bout"),
]


def codes(analysis):
    return [warning["code"] for warning in analysis.summary["warnings"]]


@pytest.fixture(scope="module")
def level(walk):
    return walk((40, 5, 0), ideal=True, offset_s=5).recording


@pytest.mark.parametrize("rate_hz", [50, 200, 1000])
@pytest.mark.parametrize("km_h", [1, 4, 7])
def test_strides_at_any_speed_and_rate(walk, km_h, rate_hz):
    simulation = walk((25, km_h, 6), ideal=True, rate_hz=rate_hz, seed=km_h)
    strides, truth = gaitee.analyze(simulation.recording).strides, simulation.truth
    assert len(strides) == len(truth)
    error = (strides[truth.columns] - truth)[3:-3].mean()
    assert abs(error["toe_off_s"]) < 0.02
    assert abs(error["heel_strike_s"]) < 0.005
    assert abs(error["length_m"]) < 0.01
    assert abs(error["grade_pct"]) < (0.6 if rate_hz == 50 else 0.15)


@pytest.mark.parametrize("slower", [1.2, 1.5])
def test_strides_of_up_to_three_seconds(walk, slower):
    """A walk at 1.4 km/h in slow motion."""
    simulation = walk((30, 1.4, 0), ideal=True, offset_s=2)
    true = simulation.recording
    attitude = Rotation.identity()
    gravity = np.empty_like(true.acc)
    for i, turn in enumerate(Rotation.from_rotvec((true.gyr + np.roll(true.gyr, -1, axis=0)) / 400)):
        gravity[i], attitude = attitude.apply(true.acc[0], inverse=True), attitude * turn
    slow = gaitee.Recording(gravity + (true.acc - gravity) / slower**2, true.gyr / slower, 200 / slower)
    strides = gaitee.analyze(slow).strides
    steady, truth = (
        rows[rows["start_s"].between(8 * k, 27 * k)] for rows, k in ((strides, slower), (simulation.truth, 1))
    )
    np.testing.assert_allclose(steady["length_m"], truth["length_m"], atol=0.01)
    assert abs(steady["grade_pct"].mean()) < 0.2


def test_the_roll_of_a_long_foot_flat_is_not_taken_for_the_gyroscopes_offset(walk):
    """The foot keeps turning at 3 deg/s while flat and turns back in swing, and never stands."""
    simulation = walk((60, 1, 0), ideal=True, mounting_deg=(0, 0, 0))
    true, strike_s = simulation.recording, simulation.truth["heel_strike_s"].to_numpy()
    time_s = np.arange(len(true)) / true.rate_hz
    knots_s = np.column_stack([strike_s - 0.4, strike_s]).ravel()
    angle = np.convolve(
        np.interp(time_s, knots_s, np.tile([0.045, -0.045], len(strike_s))), np.ones(15) / 15, "same"
    )
    turn = Rotation.from_rotvec(angle[:, None] * [0, 1, 0])
    gyr = turn.apply(true.gyr, inverse=True) + np.gradient(angle, time_s)[:, None] * [0, 1, 0]
    rolling = gaitee.Recording(turn.apply(true.acc, inverse=True)[1000:11000], gyr[1000:11000], true.rate_hz)
    (block,) = gaitee.analyze(rolling).track.blocks
    assert np.degrees(np.abs(block.biases.mean[GYR_BIAS : GYR_BIAS + 3])).max() < 0.2


def test_the_paper_grid_with_an_ideal_sensor():
    recording = gaitee.simulate("grid", errors=IDEAL).recording
    scores = gaitee.validate(gaitee.analyze(recording), "grid").summary
    assert scores["stages_scored"] == 28
    assert scores["speed_rmse_km_h"] < 0.01
    assert scores["grade_rmse_pct"] < 0.05


def test_the_paper_grid_with_a_realistic_sensor():
    scores = gaitee.validate(gaitee.analyze(gaitee.simulate("grid").recording), "grid").summary
    assert scores["speed_rmse_km_h"] < 0.136
    assert scores["grade_rmse_pct"] < 1.515
    assert scores["vo2_rmse_ml_kg_min"] < 2.121


def test_the_uphill_program_costs_what_its_settings_cost():
    km_h, grade = np.array([5.5, 5.5, 6, 6, 5.5, 5.5, 6, 6, 5.5]), np.array([0, 3, 5, 8, 11, 11, 8, 5, 2])
    by_settings = np.sum(3.5 + km_h / 0.06 * (0.1 + 0.018 * grade)) * 88 / 200
    assert gaitee.analyze(gaitee.simulate("uphill").recording, mass_kg=88).summary["kcal"] == pytest.approx(
        by_settings, rel=0.02
    )


@pytest.mark.parametrize("model", ["acsm", "ludlow-weyand", "pandolf", "minetti"])
def test_noisy_grades_do_not_bias_a_level_walk(walk, model):
    recording = walk((400, 5, 0), errors=replace(IDEAL, acc_noise_m_s2=0.4, gyr_noise_deg_s=8.0)).recording
    analysis = gaitee.analyze(recording, mass_kg=70, model=model)
    strides = analysis.strides[5:-5]
    assert strides["grade_pct"].std() > 0.5
    level = EQUATIONS[model].vo2_ml_kg_min(np.array([5 / 3.6]), np.zeros(1), analysis.person)[0]
    assert strides["vo2_ml_kg_min"].mean() == pytest.approx(level, rel=0.02)
    assert not strides["flags"].str.contains("descent").any()
    assert analysis.summary["climb_m"] < 1.5


def test_a_descent_is_flagged_and_priced_by_lcda(walk):
    analysis = gaitee.analyze(walk((30, 4.5, -10), ideal=True).recording, mass_kg=70)
    strides = analysis.strides[4:-4]
    assert strides["flags"].str.contains("descent").all()
    assert strides["power_w"].mean() / 70 == pytest.approx(2.91, abs=0.03)
    assert analysis.summary["descent_m"] == pytest.approx(3.7, abs=0.2)


def test_running_takes_the_running_equation(walk):
    analysis = gaitee.analyze(walk((20, 10, 2), ideal=True).recording)
    strides = analysis.strides[6:-6]
    grade = strides["terrain_grade_pct"].mean() / 100
    assert grade == pytest.approx(0.02, abs=0.006)
    assert strides["vo2_ml_kg_min"].mean() == pytest.approx(3.5 + 166.7 * (0.2 + 0.9 * grade), rel=0.002)
    assert "running" in codes(analysis)


def test_without_a_mass_there_is_all_but_power_and_kcal(level):
    analysis = gaitee.analyze(level)
    assert list(analysis.strides) == COLUMNS
    assert list(analysis.strides.columns[analysis.strides[1:].isna().any()]) == ["power_w", "kcal"]
    assert analysis.summary["kcal"] is None


def test_standing_costs_rest_and_every_second_is_accounted_for(walk):
    summary = gaitee.analyze(
        walk((30, 5, 0), (60, 0, 0), (30, 5, 0), ideal=True).recording, mass_kg=80
    ).summary
    assert summary["resting_s"] == pytest.approx(61, abs=2)
    assert summary["moving_s"] + summary["resting_s"] == pytest.approx(126)
    assert summary["kcal"] - summary["kcal_net"] == pytest.approx(3.5 * 80 / 200 * 126 / 60)
    # A belt that stops looks like a short climb, and here it stops twice in a minute.
    assert summary["kcal_net"] == pytest.approx(0.1 * summary["distance_m"] * 80 / 200, rel=0.05)
    sensor, model = summary["kcal_sensor_interval"], summary["kcal_model_interval"]
    assert model[0] < sensor[0] < summary["kcal"] < sensor[1] < model[1]


def test_a_gap_is_missing_time_and_a_short_hole_a_flag(level):
    acc = level.acc.copy()
    acc[3000:3600] = acc[6000:6002] = np.nan
    analysis = gaitee.analyze(gaitee.Recording(acc, level.gyr, 200), mass_kg=70)
    strides = analysis.strides
    assert analysis.summary["missing_s"] == pytest.approx(3)
    assert not ((strides["start_s"] < 18) & (strides["end_s"] > 15)).any()
    assert (
        strides["flags"].str.contains("gap").tolist()
        == ((strides["start_s"] <= 30) & (strides["end_s"] >= 30)).tolist()
    )
    assert {"gaps", "bridged"} <= set(codes(analysis))
    whole = gaitee.analyze(level, mass_kg=70).summary["kcal"]
    assert analysis.summary["kcal"] == pytest.approx(whole - 3 / 60 * 11.83 * 70 / 200, rel=0.02)


@given(
    first=st.integers(0, 9000),
    length=st.integers(1, 1500),
    hole=st.integers(0, 1500),
    width=st.integers(0, 300),
)
def test_any_piece_of_a_walk_gives_only_true_strides(level, first, length, hole, width):
    acc = level.acc[first : first + length].copy()
    acc[hole : hole + width] = np.nan
    analysis = gaitee.analyze(gaitee.Recording(acc, level.gyr[first : first + length], 200), mass_kg=70)
    steady = analysis.strides[(analysis.strides["start_s"] + first / 200).between(9, 43)]
    assert steady["length_m"].between(1.3, 1.62).all()
    timeline = analysis.timeline
    assert timeline["start_s"].tolist() == [0, *timeline["end_s"][:-1]]
    assert timeline["end_s"].iloc[-1] == len(acc) / 200


@pytest.mark.parametrize("acc", [[0, 0, 9.81], [0, 0, 0], [np.nan] * 3])
def test_a_sensor_that_lies_still_or_is_dead_has_no_strides(acc):
    analysis = gaitee.analyze(gaitee.Recording(np.tile(acc, (2000, 1)), np.zeros((2000, 3)), 100), mass_kg=70)
    assert list(analysis.strides) == COLUMNS
    assert "no_strides" in codes(analysis)
    assert "not_on_foot" not in codes(analysis)
    assert analysis.summary["kcal"] == (pytest.approx(3.5 * 70 / 200 / 3) if acc[2] > 0 else None)


@given(sample=st.integers(2000, 8000), power=st.floats(2, 200), in_gyr=st.booleans())
def test_a_corrupt_sample_is_bridged_flagged_or_left_out(level, sample, power, in_gyr):
    acc, gyr = level.acc.copy(), level.gyr.copy()
    (gyr if in_gyr else acc)[sample] = 10**power
    analysis = gaitee.analyze(gaitee.Recording(acc, gyr, 200), mass_kg=70)
    steady = analysis.strides.query("9 < start_s < 43 and flags == ''")
    assert steady["length_m"].between(1.25, 1.7).all()
    assert analysis.summary["kcal"] == pytest.approx(
        gaitee.analyze(level, mass_kg=70).summary["kcal"], rel=0.1
    )


def swinging(pitch_rad, forward_m, up_m, time_s):
    """A sensor that pitches and moves as given, on top of a steady walk."""
    step_s, attitude = time_s[1], Rotation.from_rotvec(pitch_rad[:, None] * [0, 1, 0])
    force = np.gradient(
        np.gradient(np.column_stack([forward_m, 0 * up_m, up_m]), step_s, axis=0), step_s, axis=0
    )
    rate = np.gradient(pitch_rad, step_s)[:, None] * [0, 1, 0]
    return gaitee.Recording(
        attitude.apply(force + np.array([0, 0, 9.81]), inverse=True)[5:-5], rate[5:-5], 1 / step_s
    )


def test_a_hip_is_not_a_foot():
    time_s = np.arange(6000) / 200
    step = 2 * np.pi * 1.8 * time_s
    analysis = gaitee.analyze(
        swinging(0.03 * np.sin(step), 0.012 * np.cos(step), 0.02 * np.sin(step), time_s), mass_kg=70
    )
    assert codes(analysis) == ["not_on_foot", "no_strides"]
    assert analysis.summary["kcal"] is None


def test_other_movement_between_walks_is_missing_time_not_another_placement(level):
    time_s = np.arange(4010) / 200
    crank = 2 * np.pi * 1.2 * time_s
    cycling = swinging(0.35 * np.sin(crank), 0.17 * np.cos(crank), 0.17 * np.sin(crank), time_s)
    both = gaitee.Recording(np.vstack([level.acc, cycling.acc]), np.vstack([level.gyr, cycling.gyr]), 200)
    analysis = gaitee.analyze(both)
    assert len(analysis.strides) == len(gaitee.analyze(level).strides)
    assert set(codes(analysis)) == {"unrecognised_movement", *codes(gaitee.analyze(level))}
    assert analysis.summary["missing_s"] == pytest.approx(20, abs=1)


def test_a_wrong_sample_rate_is_noticed(level):
    for rate_hz in (100, 180, 220, 400):
        assert {"sensors_disagree", "poor_zero_velocity", "not_on_foot"} & set(
            codes(gaitee.analyze(gaitee.Recording(level.acc, level.gyr, rate_hz)))
        )


def test_the_planar_method_takes_a_file_of_three_channels(walk, tmp_path):
    recording = walk((30, 5, 10), ideal=True, mounting_deg=(0, 25, 0)).recording
    columns = {
        "acc_x_m_s2": recording.acc[:, 0],
        "acc_z_m_s2": recording.acc[:, 2],
        "gyr_y_deg_s": np.degrees(recording.gyr[:, 1]),
    }
    pd.DataFrame({"time_s": np.arange(len(recording)) / 200, **columns}).to_csv(
        tmp_path / "planar.csv", index=False
    )
    for source, options in ((gaitee.read(tmp_path / "planar.csv"), {}), (recording, {"method": "sabatini"})):
        analysis = gaitee.analyze(source, **options)
        assert analysis.summary["settings"]["method"] == "sabatini"
        assert analysis.strides["speed_m_s"][4:-4].mean() == pytest.approx(5 / 3.6, rel=0.02)
        assert analysis.strides["grade_pct"][4:-4].mean() == pytest.approx(10, abs=0.7)


def test_a_remounted_sensor_is_followed_from_block_to_block(walk):
    halves = [walk((594, 5, 4), ideal=True, rate_hz=100, seed=seed).recording for seed in (1, 2)]
    calls = []
    both = gaitee.Recording(
        *(np.vstack([getattr(half, name) for half in halves]) for name in ("acc", "gyr")), 100
    )
    strides = gaitee.analyze(both, progress=lambda *state: calls.append(state)).strides
    assert calls == [(1, 2), (2, 2)]
    assert strides["stance_pct"].between(58, 78).all()


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        ({"rate_hz": 25}, {}, "40 Hz or more"),
        ({"acc": 1 / 9.81}, {}, "multiply by 9.81"),
        ({"gyr": 57.3}, {}, "rad/s"),
        ({}, {"mass_kg": 7000}, "kilograms"),
        ({}, {"mass_kg": float("nan")}, "kilograms"),
        ({}, {"model": "acms"}, "no model"),
        ({}, {"load_kg": 10, "mass_kg": 70}, "pandolf"),
        ({}, {"method": "kalman"}, "smoother or sabatini"),
        ({}, {"method": "sabatini", "attitude": "mahony"}, "attitude"),
    ],
)
def test_refusals_name_the_remedy(level, change, options, words):
    recording = gaitee.Recording(
        level.acc * change.get("acc", 1), level.gyr * change.get("gyr", 1), change.get("rate_hz", 200)
    )
    with pytest.raises(gaitee.InputError, match=words):
        gaitee.analyze(recording, **options)
