"""The accuracy targets on real recordings. scripts/benchmark_accuracy.py prints the figures."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

import gaitee


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def codes(analysis):
    return {warning["code"] for warning in analysis.summary["warnings"]}


@pytest.mark.parametrize("foot", ["left", "right"])
def test_strides_and_events_match_motion_capture(walks, foot):
    name = f"madlab/mocap_walk_{foot}"
    score = walks.score(name, walks.analysed(name).strides)
    assert (score.found, score.invented) == (score.surveyed, 0)
    assert walks.event_errors_s(name, "toe_off_s").mean() < 0.025
    # The markers' heel strike comes 20 ms before the impact; test_initial_contact.py holds ours to force.
    assert walks.event_errors_s(name, "heel_strike_s").mean() < 0.035


@pytest.mark.parametrize(("part", "limit_m"), [("mocap_walk", 0.015), ("llio", 0.02)])
def test_stride_length(walks, part, limit_m):
    scores = [walks.score(name, walks.analysed(name).strides) for name in walks.names(part)]
    assert sum(score.found for score in scores) >= 0.99 * sum(score.surveyed for score in scores)
    assert sum(score.invented for score in scores) == 0
    assert np.abs(np.concatenate([score.errors_m for score in scores])).mean() <= limit_m


def test_a_first_step_that_hovers_before_it_lands_is_measured_whole(walks):
    for name in ("llio/walk_37", "llio/walk_42"):
        assert abs(walks.score(name, walks.analysed(name).strides).errors_m.iloc[0]) < 0.05


def test_level_walks_are_level(walks):
    errors = [walks.analysed(name).summary["mean_grade_pct"] for name in walks.level_names()]
    assert rms(errors) <= 0.6
    assert np.abs(errors).max() <= 1.5


def test_stride_length_in_curves(walks):
    names = [name for name in walks.graded() if name.startswith("pyshoe")]
    errors = np.concatenate([walks.position_errors_m(name, walks.analysed(name).strides) for name in names])
    assert np.abs(errors).mean() <= 0.019


def test_stairs(walks):
    for name in walks.names("stairs"):
        analysis = walks.analysed(name)
        assert walks.stair_rise_m(analysis.strides) == pytest.approx(
            0.29 if "up" in name else -0.29, abs=0.015
        )
        assert analysis.summary["quality"]["flags"]["stairs"] >= 12
        assert ("descent" in codes(analysis)) == ("down" in name)


def test_every_walk_is_on_a_foot_in_order_and_accounted_for(walks):
    for name in walks.names():
        analysis = walks.analysed(name)
        times = analysis.strides[
            ["start_s", "heel_off_s", "toe_off_s", "heel_strike_s", "foot_flat_s", "end_s"]
        ]
        assert (np.diff(times.to_numpy()) > 0).all(), name
        assert analysis.strides.loc[:, :"flags"].notna().all().all(), name
        assert not codes(analysis) & {
            "not_on_foot",
            "unrecognised_movement",
            "sensors_disagree",
            "dead_channel",
        }, name
        assert analysis.summary["moving_s"] + analysis.summary["resting_s"] == pytest.approx(
            analysis.recording.duration_s
        )


def assert_unmoved(walks, changed, sound, label):
    assert len(changed) == len(sound), label
    assert walks.speed_km_h(changed) == pytest.approx(walks.speed_km_h(sound), abs=0.05), label
    assert walks.grade_pct(changed) == pytest.approx(walks.grade_pct(sound), abs=0.5), label


def test_sensor_faults_do_not_move_the_result(walks):
    for name in walks.level_names():
        for label, fault in walks.FAULTS.items():
            assert_unmoved(
                walks,
                gaitee.analyze(fault(walks.load(name)), level="off").strides,
                walks.analysed(name).strides,
                (name, label),
            )


def test_cutting_mid_swing_does_not_move_the_result(walks):
    for name in walks.level_names():
        cut, remaining = walks.cut_mid_swing(name, walks.load(name))
        assert_unmoved(walks, gaitee.analyze(cut, level="off").strides, remaining, name)


def test_clipped_strides_and_turns_are_flagged(walks):
    name = "madlab/mocap_walk_left"
    flags = walks.analysed(name).strides["flags"]
    assert not flags.str.contains("clipping").any()
    assert list(np.flatnonzero(flags.str.contains("turn"))) == [14, 15, 30, 31]
    clipped = gaitee.analyze(walks.FAULTS["gyro clipped 15 % below its usual peak"](walks.load(name)))
    assert clipped.strides["flags"].str.contains("clipping").mean() > 0.7


def test_running_is_recognised_but_fast_walking_is_not(walks):
    strides = walks.analysed("llio/walk_35").strides
    assert strides["flags"][strides["speed_m_s"] > 3.2].str.contains("running").all()
    assert "running" in codes(walks.analysed("llio/walk_35"))
    assert "running" not in codes(walks.analysed("openshoe/loop_44_7kmh"))


def test_standard_deviations_cover_the_real_errors(walks):
    strides = pd.concat(
        walks.analysed(name).strides for name in walks.graded() if not name.startswith("incline")
    )
    z = (strides["grade_pct"] / strides["grade_sd_pct"]).abs()
    assert (z < 1.96).mean() > 0.92
    assert (z < 1).mean() < 0.88


@settings(max_examples=10)
@given(
    seed=st.integers(0, 2**31),
    name=st.sampled_from(["madlab/mocap_walk_left", "openshoe/loop_44_7kmh", "madlab/stairs_up_left"]),
)
def test_any_rotation_of_the_axes_gives_the_same_strides(walks, seed, name):
    recording, turn = (
        walks.load(name),
        Rotation.from_quat(np.random.default_rng(seed).normal(size=4)).as_matrix(),
    )
    turned = gaitee.analyze(
        gaitee.Recording(recording.acc @ turn, recording.gyr @ turn, recording.rate_hz),
        mass_kg=70,
        level="off",
    )
    pd.testing.assert_frame_equal(turned.strides, walks.analysed(name).strides, atol=1e-6)


@pytest.mark.parametrize(
    "options", [{"method": "sabatini"}, {"attitude": "madgwick"}, {"attitude": "mahony"}]
)
def test_the_baselines_measure_a_real_walk(walks, options):
    name = "madlab/mocap_walk_left"
    analysis = gaitee.analyze(walks.load(name), **options)
    strides = analysis.strides
    assert ("attitude_filter" in codes(analysis)) == ("attitude" in options)
    assert 0.015 < walks.score(name, strides).errors_m.abs().median() < 0.2


@pytest.mark.parametrize("name", ["llio/walk_33", "openshoe/loop_30_5kmh", "xio/long_loop"])
def test_sensors_that_disagree_are_pointed_out(walks, name):
    r = walks.load(name)
    for acc, gyr, rate_hz in (
        (r.acc, r.gyr, 1.1 * r.rate_hz),
        (r.acc, 1.14 * r.gyr, r.rate_hz),
        (r.acc[12:], r.gyr[:-12], r.rate_hz),
    ):
        assert "sensors_disagree" in codes(gaitee.analyze(gaitee.Recording(acc, gyr, rate_hz)))


@pytest.mark.parametrize("channel", range(6))
def test_a_dead_channel_never_passes_in_silence(walks, channel):
    r = walks.load("llio/walk_33")
    samples = np.hstack([r.acc, r.gyr])
    samples[:, channel] = 0
    try:
        analysis = gaitee.analyze(gaitee.Recording(samples[:, :3], samples[:, 3:], r.rate_hz))
    except gaitee.InputError as refusal:
        assert "gravity" in str(refusal)
    else:
        assert codes(analysis) & {"dead_channel", "not_on_foot"}
        assert analysis.strides.empty == ("not_on_foot" in codes(analysis))


def test_a_gyroscope_that_stops_gives_missing_time_and_no_hill(walks):
    r = walks.load("llio/walk_33")
    gyr = r.gyr.copy()
    gyr[4000:6000] = 0
    summary = gaitee.analyze(gaitee.Recording(r.acc, gyr, r.rate_hz)).summary
    assert summary["missing_s"] == pytest.approx(10, abs=2)
    assert summary["mean_grade_pct"] == pytest.approx(gaitee.analyze(r).summary["mean_grade_pct"], abs=0.3)


def piece(recording, start_s, end_s, step=1):
    part = slice(round(start_s * recording.rate_hz), round(end_s * recording.rate_hz), step)
    return gaitee.Recording(recording.acc[part], recording.gyr[part], recording.rate_hz / step)


@pytest.mark.parametrize("step", [1, 4])
def test_no_piece_of_any_walk_or_jog_is_taken_off_the_foot(walks, step):
    for name in walks.names():
        recording = walks.load(name)
        for start_s in range(0, int(recording.duration_s) - 7, 4):
            analysis = gaitee.analyze(piece(recording, start_s, start_s + 7, step))
            assert "not_on_foot" not in codes(analysis), (name, start_s)
            if "unrecognised_movement" in codes(analysis):
                # At 51 Hz, stairs do lose a stride now and then.
                whole = walks.analysed(name).strides.query(f"{start_s} < start_s and end_s < {start_s + 7}")
                assert step == 4 and "stairs" in name and len(analysis.strides) < len(whole), (name, start_s)


@pytest.mark.parametrize("span_s", [(0, 55), (31, 50), (31, 40), (40, 50)])
def test_a_real_shank_is_not_a_foot(shared, span_s):
    shank = gaitee.read(shared / "formats/imu/movella_dot_2/tibia.csv")
    analysis = gaitee.analyze(piece(shank, *span_s), mass_kg=70)
    assert "not_on_foot" in codes(analysis)
    assert analysis.strides.empty
    assert analysis.summary["kcal"] is None


def test_no_real_thigh_is_a_foot(shared):
    for trial, rows in pd.read_csv(shared / "energy/slade/thigh_strides.csv.gz").groupby(
        ["subject", "speed_m_s"]
    ):
        samples = resample_poly(rows.iloc[:, 5:].to_numpy(), 4, 1, padtype="line")
        thigh = gaitee.Recording(
            samples[:, :3], np.radians(samples[:, 3:]), 120 / rows["stride_time_s"].mean()
        )
        assert "not_on_foot" in codes(gaitee.analyze(thigh)), trial
