"""The columns and flags of the stride table, against the simulator's truth and their definitions."""

import re
from dataclasses import replace

import numpy as np
import pytest

import gaitee


@pytest.fixture(scope="module")
def simulated(walk):
    return walk((30, 3, 10), ideal=True, offset_s=2)


def test_stride_time_and_stance_are_those_of_the_simulated_foot(simulated):
    strides, truth = gaitee.analyze(simulated.recording).strides[3:-3], simulated.truth[3:-3]
    time_s, swing_s = truth["end_s"] - truth["start_s"], truth["heel_strike_s"] - truth["toe_off_s"]
    assert strides["stride_time_s"].median() == pytest.approx(time_s.median(), abs=0.02)
    assert strides["stance_pct"].median() == pytest.approx(100 * (1 - swing_s / time_s).median(), abs=2)
    np.testing.assert_allclose(
        strides["stance_pct"], 100 - 100 * strides["swing_s"] / strides["stride_time_s"]
    )


@pytest.mark.parametrize("name", ["madlab/stairs_up_left", "madlab/mocap_walk_left"])
def test_the_sds_of_speed_and_grade_are_those_of_strides_drawn_with_the_filters_errors(walks, name):
    analysis = gaitee.analyze(walks.load(name), level="all")
    table, found = analysis.strides, analysis.track.strides
    normal = np.random.default_rng(0).normal(size=(3, 20_000, len(table)))
    horizontal_m = table["horizontal_m"].to_numpy() + found.horizontal_sd_m * normal[0]
    rise_m = table["rise_m"].to_numpy() + found.rise_sd_m * normal[1]
    length_m = np.hypot(horizontal_m, rise_m) * (1 + found.shared_length_sd * normal[2])
    np.testing.assert_allclose(
        table["speed_sd_m_s"], length_m.std(axis=0) / table["stride_time_s"], rtol=0.03
    )
    if "stairs" not in name:  # strides that are stated to be level share next to no error
        np.testing.assert_allclose(
            table["grade_sd_pct"], np.std(100 * rise_m / horizontal_m, axis=0), rtol=0.05
        )


def test_a_part_and_its_level_stretch_are_recorded_in_seconds(walk):
    gentle = walk((30, 3, 3), ideal=True, offset_s=2).recording
    summary = gaitee.analyze(gentle, level="all", start_s=0.5, end_s=20).summary
    assert [summary["settings"][key] for key in ("start_s", "end_s")] == [0.5, 20]
    assert summary["level"]["spans_s"] == [[0.5, 20]]
    level = summary["level"]
    assert (level["removed_pct"], level["referenced_pct"]) == pytest.approx((3, 100), abs=0.5)


def test_the_long_cycles_of_a_slow_walk_are_no_hesitations(walk):
    strides = gaitee.analyze(walk((30, 1.5, 0), ideal=True, rate_hz=100).recording).strides
    assert strides["cycle_s"].median() > 1.6 and strides["steady"][4:-4].all()


def test_one_foots_gait_table_names_its_side(simulated):
    analysis = gaitee.analyze(replace(simulated.recording, foot="right"))
    assert set(gaitee.gait_table(analysis)["foot"]) == {"right"}


def test_stairs_within_a_stretch_stated_level_are_pointed_out(walks):
    warnings = gaitee.analyze(walks.load("madlab/stairs_up_left"), level="all").summary["warnings"]
    assert any(each["code"] == "level_disagrees" and "stairs" in each["message"] for each in warnings)


def test_a_scale_of_length_scales_the_swing_too(walk):
    level = walk((30, 5, 0), ideal=True, rate_hz=100).recording
    plain, scaled = (
        gaitee.analyze(level, calibration=gaitee.calibrate_level(level, speed_m_s=km_h / 3.6)).strides
        for km_h in (5, 5.25)
    )
    lengths = ["length_m", "speed_m_s", "peak_swing_speed_m_s"]
    np.testing.assert_allclose(scaled[lengths][3:-3], 1.05 * plain[lengths][3:-3], rtol=0.005)
    # A foot that is in the air for 40 % of the time has a mean speed there of 2.5 times the walk's.
    assert (scaled["peak_swing_speed_m_s"] / scaled["speed_m_s"])[3:-3].between(2.5, 5).all()


def test_a_stride_s_grade_is_its_rise_over_its_horizontal_length(simulated):
    strides = gaitee.analyze(simulated.recording, level="off").strides
    np.testing.assert_allclose(strides["grade_pct"] / 100, strides["rise_m"] / strides["horizontal_m"])


def test_only_the_filled_samples_within_the_analysed_part_are_counted(simulated):
    acc = simulated.recording.acc.copy()
    acc[[1000, 1001, 3000, 3001, 3002, 5000]] = np.nan
    recording = gaitee.Recording(acc, simulated.recording.gyr, 200)
    part = gaitee.analyze(recording, start_s=10, end_s=20)
    assert part.summary["quality"]["bridged_samples"] == 3
    (marked,) = part.strides[part.strides["flags"].str.contains("gap")].itertuples()
    assert marked.start_s <= 15 < marked.end_s


def test_the_distance_that_gaps_cost_is_stated(walk):
    sound = walk((40, 5, 0), ideal=True, rate_hz=100).recording
    acc = sound.acc.copy()
    acc[1000:1200] = acc[2500:2700] = np.nan
    cut, whole = (gaitee.analyze(each).summary for each in (gaitee.Recording(acc, sound.gyr, 100), sound))
    (message,) = (each["message"] for each in cut["warnings"] if each["code"] == "gaps")
    stated_pct = float(re.search(r"(\d+) % short", message)[1])
    assert stated_pct == pytest.approx(100 * (1 - cut["distance_m"] / whole["distance_m"]), abs=2)
