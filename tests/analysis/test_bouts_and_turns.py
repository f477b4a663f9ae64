from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.bilateral.combine import trim_feet
from gaitee.analysis.mobility.tables import bout_table, turn_table
from gaitee.strapdown.detection.turns import find_whole_turns
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.strides import NO_STRIDES, Strides

STAGES = (12, 3.6, 0), (10, 0, 0), (20, 5.4, 10), (10, 0, 0), (8, 3.6, 0), (4, 0, 0)


@pytest.fixture(scope="module")
def recording(walk):
    """Three bouts. In the first pause the foot pivots 120° to the right, from 17 to 20 s."""
    plain = walk(*STAGES, ideal=True, rate_hz=100, offset_s=2).recording
    gyr, up = plain.gyr.copy(), plain.acc[1700] / np.linalg.norm(plain.acc[1700])
    gyr[1700:2000] += np.outer(np.hanning(300) / 1.495 * np.radians(-120), up)
    return gaitee.Recording(plain.acc, gyr, 100)


@pytest.fixture(scope="module")
def analysis(recording):
    return gaitee.analyze(recording, mass_kg=70)


def test_each_bout_has_its_own_speed_and_climb_and_they_add_up_to_the_summary(analysis):
    bouts, summary = bout_table(analysis), analysis.summary
    assert bouts["bout"].tolist() == [1, 2, 3] and summary["bouts"] == 3
    assert bouts["start_s"].tolist() == pytest.approx([2, 24, 54], abs=1.5)
    assert bouts["speed_m_s"].tolist() == pytest.approx([1, 1.5, 1], rel=0.2)
    assert bouts["climb_m"][1] > 1.5 > bouts["climb_m"][0]
    for name in ("strides", "distance_m", "climb_m", "descent_m"):
        assert bouts[name].sum() == pytest.approx(summary[name])
    assert bouts["kcal"].sum() == pytest.approx(analysis.strides["kcal"].sum(), rel=0.02)
    assert analysis.strides.groupby("bout")["length_m"].sum().tolist() == pytest.approx(bouts["distance_m"])


def test_a_pivot_is_timed_where_it_happens_and_has_no_stride(analysis):
    (turn,) = turn_table(analysis).itertuples()
    assert turn.angle_deg == pytest.approx(-120, abs=2) and turn.strides == 0
    assert 17 < turn.start_s < 17.7 and 19.3 < turn.end_s < 20


def test_two_feet_count_each_metre_and_turn_once(analysis):
    both = gaitee.combine_feet(analysis, analysis, offset_s=0.5)
    one, two = bout_table(analysis), bout_table(both)
    assert (len(two), len(turn_table(both))) == (both.summary["bouts"], both.summary["turns"]) == (3, 1)
    for name in ("distance_m", "steps", "speed_m_s", "cadence_steps_min"):
        assert two[name].tolist() == pytest.approx(one[name])
    assert two["strides"].sum() == both.summary["strides"]


@pytest.mark.parametrize("feet", [1, 2])
def test_a_part_keeps_the_numbers_of_its_bouts(analysis, feet):
    whole = analysis if feet == 1 else gaitee.combine_feet(analysis, analysis, offset_s=0.5)
    part = trim_feet(whole, 35, None)
    assert bout_table(part)["bout"].tolist() == part.strides["bout"].unique().tolist() == [2, 3]
    assert part.summary["bouts"] == 2 and bout_table(part)["start_s"][0] >= 35
    assert turn_table(part).empty


def test_one_sensor_s_gap_parts_no_bout_and_one_stride_of_a_bout_counts(recording, analysis):
    acc = recording.acc.copy()
    acc[3000:3600] = np.nan
    broken = gaitee.analyze(replace(recording, acc=acc), mass_kg=70)
    both = gaitee.combine_feet(broken, analysis, offset_s=0.5)
    assert broken.summary["bouts"] == 4
    assert both.strides["bout"].unique().tolist() == bout_table(both)["bout"].tolist() == [1, 2, 3]
    part = trim_feet(analysis, *analysis.strides[["start_s", "end_s"]].iloc[5])
    assert len(part.strides) == len(bout_table(part)) == part.summary["bouts"] == 1


def test_a_validation_gives_the_tables_of_its_analysis(analysis):
    program = pd.DataFrame(STAGES, columns=["duration_s", "speed_km_h", "grade_pct"])
    validation = gaitee.validate(analysis, program, offset_s=2)
    pd.testing.assert_frame_equal(bout_table(validation), bout_table(analysis))
    with pytest.raises(gaitee.InputError, match="has no strides"):
        turn_table(analysis.recording)


def test_without_strides_or_mass_or_a_third_axis_the_columns_stay(recording, analysis):
    still = gaitee.analyze(recording, start_s=0, end_s=1.5)
    for table in (bout_table, turn_table):
        assert table(still).empty and list(table(still)) == list(table(analysis))
    planar = gaitee.analyze(replace(recording, channels="planar"))
    assert turn_table(planar).empty and bout_table(planar)[["turns", "kcal"]].isna().all(axis=None)


def turns_of(turns_deg, lengths_m, paused_before=None, heading_deg=0):
    """The first and last stride of each turn."""
    count = len(turns_deg)
    strides = Strides(*(np.zeros((count, *field.shape[1:]), field.dtype) for field in NO_STRIDES))
    later = np.arange(count) >= (paused_before or count)
    strides.samples[:, START] = 100 * np.arange(count) + 60_000 * later
    strides.samples[:, END] = strides.start + 100
    strides.forward[:, 0] = strides.forward_at_end[:, 0] = strides.up[:, 2] = 1
    strides.turn_rad[:], strides.horizontal_m[:] = np.radians(turns_deg), lengths_m
    strides.heading_rad[:] = np.radians(heading_deg) * later
    found = find_whole_turns(strides)
    return list(
        zip(strides.start.searchsorted(found.start), strides.end.searchsorted(found.end), strict=True)
    )


def test_a_hesitation_on_the_spot_does_not_cut_a_turn_in_two():
    assert turns_of([30, 3, 30, 30, 8, 30, 30, 0], 0.2) == [(0, 6)]
    assert turns_of([30, 3, 30, 30, 8, 30, 30, 0], 1.0) == [(2, 3), (5, 6)]
    assert turns_of([60, 0, 0, 0, 60], 0.2) == [(0, 0), (4, 4)]
    assert turns_of([60, 0, -60], 0.2) == [(0, 0), (2, 2)]
    assert turns_of([30, 3, 30], 0.2) == []


def test_ten_minutes_of_sitting_end_a_turn_and_their_drift_is_none():
    assert turns_of([60, 60], 1.0) == [(0, 1)]
    assert turns_of([60, 60], 1.0, paused_before=1) == [(0, 0), (1, 1)]
    assert turns_of([0, 0], 1.0, paused_before=1, heading_deg=90) == []


@pytest.mark.parametrize("name", ["madlab/mocap_walk_left", "madlab/mocap_walk_right", "pyshoe/trial_12"])
def test_turns_agree_with_motion_capture(walks, name):
    from benchmark_walk_tests import compared_turns

    counts, errors = compared_turns(name)
    assert counts["ours"] == counts["true"] == counts["matched"] >= 2
    assert (errors["angle_deg"].abs() < 3 + 0.03 * errors["size_deg"]).all()
    assert errors["peak_rate_deg_s"].abs().max() < 20 and errors["strides"].abs().max() <= 1
