"""Heel strike and toe-off against force, against the impact itself, and on feet that land softly."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import butter, filtfilt

import gaitee
from gaitee.strapdown.detection.gait_events import HEEL_STRIKE, TOES_UP, detect_events
from gaitee.strapdown.detection.zupt import END, LAND
from gaitee.strapdown.numeric.jit import read_only


@pytest.fixture(scope="module")
def force(shared):
    import force_truth

    return force_truth


@pytest.fixture(scope="module")
def pairs(shared):
    import pairs

    return pairs


def slow_landing(lead_s, rate_hz, stops_early_s=0.0, scuff_m_s=0.0):
    """The events of a heel sensor that lands at 1 s, `lead_s` after its toes were highest, without a spike.

    It is braked until `stops_early_s` before that, and sinks at 0.25 m/s. It may brush the floor at 0.7 s.
    """
    time_s = np.arange(0, 1.5, 1e-3)
    toe_down = [0, 0, 4, -2.5, 0, 0.5, 2, 0, 0]
    rate = np.interp(time_s, [0, 0.1, 0.35, 0.5, 1 - lead_s, 1, 1.02, 1.25, 1.5], toe_down)
    forward = np.interp(time_s, [0.3, 0.65, 1 - stops_early_s], [0, 2.5, 0])
    up = np.interp(time_s, [0.1, 0.4, 0.69, 0.71, 0.8, 1, 1.03], [0, 0.4, -scuff_m_s, 0, 0, -0.25, 0])
    raised = np.cumsum(rate[::-1])[::-1] * 1e-3
    felt = (np.gradient(forward, 1e-3) + 1j * (np.gradient(up, 1e-3) + 9.81)) * np.exp(-1j * raised)
    none, every = 0 * rate, 1000 // rate_hz
    acc, gyr = (
        read_only(np.column_stack(axes).reshape(-1, every, 3).mean(axis=1))
        for axes in ([felt.real, none, felt.imag], [none, rate, none])
    )
    samples = np.zeros((1, 6), dtype=np.int64)
    samples[:, LAND], samples[:, END] = 1.25 * rate_hz, len(acc) - 1
    events = detect_events(acc, gyr, float(rate_hz), samples, np.array([0.0, 1.0, 0.0]), np.zeros(3))
    return (events[0] + 0.5) / rate_hz


@pytest.mark.parametrize("rate_hz", [50, 200])
@pytest.mark.parametrize("lead_s", [0.03, 0.2])
@pytest.mark.parametrize("landing", [{}, {"stops_early_s": 0.12}, {"scuff_m_s": 0.6}])
def test_a_soft_landing_is_timed_by_the_ground_however_early_the_foot_turns_down(rate_hz, lead_s, landing):
    events_s = slow_landing(lead_s, rate_hz, **landing)
    assert events_s[HEEL_STRIKE] == pytest.approx(1.01, abs=0.01)
    assert events_s[TOES_UP] == pytest.approx(1 - lead_s, abs=0.01)


@pytest.mark.parametrize("landing", ["heel", "forefoot"])
@pytest.mark.parametrize("km_h", [9, 14])
def test_a_simulated_runner_lands_when_it_touches(walk, landing, km_h):
    simulation = walk((12, km_h, 0), landing=landing, offset_s=2)
    strides, true_s = gaitee.analyze(simulation.recording).strides, simulation.truth["heel_strike_s"][5:-5]
    assert np.abs(strides[["heel_strike_s"]].to_numpy() - true_s.to_numpy()).min(axis=0).mean() < 0.008


@pytest.mark.parametrize("worn", ["heel", "instep"])
def test_stance_and_double_support_are_the_pressure_plate_s(force, pairs, worn):
    both, true = (
        gaitee.combine_feet(*map(gaitee.analyze, pairs.load(f"tripod/{worn}"))),
        force.plate()["mean"],
    )
    for foot in both.summary["feet"]:
        assert foot["gait"]["stance_pct"]["mean"] == pytest.approx(true["stance_pct", foot["foot"]], abs=1)
    gait = both.summary["gait"]
    assert gait["double_support_pct"]["mean"] == pytest.approx(true["double_support_pct", "both"], abs=1)
    assert gait["cycle_s"]["sd"] < 0.035


@pytest.mark.parametrize("pace", ["normal", "fast"])
def test_events_and_stance_are_the_insoles(force, pairs, pace):
    name = f"insole/{pace}"
    errors = pd.concat(
        force.insole_errors(name, side, gaitee.analyze(recording).strides)
        for side, recording in zip(pairs.SIDES, pairs.load(name), strict=True)
    )
    assert len(errors) >= 8 and abs(errors["stance_pct"].mean()) < 2
    assert errors[["heel_strike_s", "toe_off_s"]].abs().mean().max() < 0.015


@pytest.mark.parametrize("side", ["left", "right"])
def test_a_hard_landing_is_timed_at_its_spike(walks, side):
    analysis = walks.analysed(f"madlab/mocap_walk_{side}")
    recording, struck_s = analysis.recording, analysis.strides.query("steady")["heel_strike_s"].to_numpy()
    near = np.rint(struck_s * recording.rate_hz).astype(int)[:, None] + np.arange(-8, 9)
    change = np.linalg.norm(recording.acc[near] - recording.acc[near - 1], axis=2)
    first = (change > change.max(axis=1, keepdims=True) / 3).argmax(axis=1)
    assert np.abs(struck_s - near[np.arange(len(near)), first] / recording.rate_hz).mean() < 0.005


@pytest.mark.parametrize(
    ("name", "limit_s"), [("tripod/instep", 0.005), ("rehab/p01_free", 0.005), ("stroke/S014H", 0.03)]
)
def test_half_the_rate_behind_a_filter_leaves_the_contact_near_where_it_was(pairs, name, limit_s):
    """S014H lands on its forefoot and its heel in quick succession, which 51 Hz cannot tell apart."""
    whole = pairs.load(name)[0]
    low_pass = butter(2, 20, fs=whole.rate_hz)
    acc, gyr = (filtfilt(*low_pass, np.nan_to_num(each), axis=0)[::2] for each in (whole.acc, whole.gyr))
    sound_s, coarse_s = (
        gaitee.analyze(each).strides["heel_strike_s"].to_numpy()
        for each in (whole, gaitee.Recording(acc, gyr, whole.rate_hz / 2))
    )
    assert np.median(np.abs(sound_s[:, None] - coarse_s).min(axis=1)) < limit_s


def test_the_strike_angle_is_vicon_s_after_a_stroke(pairs):
    from benchmark_gait import strike_angle_errors_deg

    tables = {
        f"{name}_{side}": gaitee.analyze(recording).strides
        for name in pairs.names("rehab")
        for side, recording in zip(pairs.SIDES, pairs.load(name), strict=True)
    }
    assert strike_angle_errors_deg(tables).abs().mean() < 3.5
