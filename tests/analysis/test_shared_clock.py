"""What shows that two sensors share a clock, and what the strides say against it."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
import pytest
from lab_faults.two_sensors import NOON, OF_A_PAIR, drifting, limping, simulated_pair, started_late

import gaitee
from gaitee.analysis.bilateral.combine import relevel_feet, trim_feet
from gaitee.report.headline import terminal_rows, tiles
from gaitee.trial.result import Trial

CHANNELS = [f"{kind}_{axis}_{unit}" for kind, unit in (("acc", "m_s2"), ("gyr", "rad_s")) for axis in "xyz"]


def codes(analysis):
    return {each["code"] for each in analysis.summary["warnings"]} & set(OF_A_PAIR)


def offset_s(analysis):
    left, right = (foot["offset_s"] for foot in analysis.summary["feet"])
    return right - left


def table(recording, **first_columns):
    samples = pd.DataFrame(np.hstack([recording.acc, recording.gyr]), columns=CHANNELS)
    return pd.DataFrame(first_columns).join(samples)


@pytest.fixture(scope="module")
def feet():
    return [gaitee.analyze(each, mass_kg=70) for each in simulated_pair(40)]


@pytest.fixture(scope="module")
def long_feet():
    return [gaitee.analyze(each) for each in simulated_pair(600)]


@pytest.fixture(scope="module")
def real(shared):
    import pairs

    return cache(lambda name: [gaitee.analyze(each) for each in pairs.load(name)])


@pytest.mark.parametrize("stated", [None, True])
def test_equal_length_keeps_step_timing_in_the_tables_and_out_of_the_headline(feet, stated):
    both = gaitee.combine_feet(*feet, shared_clock=stated)
    assert both.strides["step_time_s"].notna().sum() > 50 and "step_time_s" in both.summary["symmetry"]
    assert codes(both) == (set() if stated else {"clock_unverified"})
    for labels in ([row[0] for row in terminal_rows(Trial(both))], [tile[0] for tile in tiles(both.summary)]):
        shown = [label.split(",")[0] for label in labels]
        assert {"Swing time", "Double support"} <= set(shown) and ("Step time" in shown) == bool(stated)


@pytest.mark.parametrize(
    ("column", "first", "step", "clock"),
    [
        ("time_s", (0, 0), 0.01, None),
        ("time_s", (600, 600), 0.01, None),  # both cropped alike
        ("time_ms", (2013, 2013), 10, None),  # both log from soon after they are switched on
        ("time_s", (1.7e9, 1.7e9), 0.01, "stamps"),
        ("time_us", (812_000_000, 812_000_000), 10_000, "stamps"),
        ("time_us", (812_000_000, 819_000_000), 10_000, None),  # each its own
        ("PacketCounter", (3583, 3583), 1, "stamps"),
        ("PacketCounter", (0, 0), 1, None),
    ],
)
def test_only_a_device_s_own_count_shows_one_clock(feet, column, first, step, clock):
    ticks = step * np.arange(len(feet[0].recording))
    tables = [table(foot.recording, **{column: at + ticks}) for foot, at in zip(feet, first, strict=True)]
    both = gaitee.analyze_feet(tables, rate_hz=100)
    assert both.summary["step_timing"]["clock"] == (clock or "samples") and offset_s(both) == 0
    assert codes(both) == (set() if clock else {"clock_unverified"})


def test_a_counter_places_a_sensor_that_began_later_to_the_sample(feet):
    counts = 3583 + np.arange(len(feet[0].recording))
    left, right = (table(foot.recording, PacketCounter=counts) for foot in feet)
    both = gaitee.analyze_feet([left, right.iloc[703:]], rate_hz=100)
    assert offset_s(both) == pytest.approx(7.03) and both.summary["step_timing"]["clock"] == "stamps"


@pytest.mark.parametrize("timed", [True, False])
def test_one_file_is_one_clock_though_a_sensor_starts_some_rows_late(feet, timed):
    left, right = (table(foot.recording, row=range(len(foot.recording)))[CHANNELS] for foot in feet)
    right.iloc[:8] = np.nan
    rows = left.add_prefix("left_").join(right.add_prefix("right_"))
    both = gaitee.analyze_feet(rows.assign(time_s=rows.index / 100) if timed else rows, rate_hz=100)
    assert not codes(both) and offset_s(both) == pytest.approx(0.08)
    assert abs(both.summary["symmetry"]["step_time_s"]["index_pct"]) < 1


def test_double_support_is_the_two_stances_less_a_cycle_whatever_the_clock(real):
    left, right = real("tripod/instep")
    late = gaitee.analyze(started_late(right.recording, 0.4))
    assert codes(gaitee.combine_feet(left, right)) == {"clock_unverified"}
    for both in (gaitee.combine_feet(left, right, shared_clock=False), gaitee.combine_feet(left, late)):
        stances = both.summary["symmetry"]["stance_pct"]
        found = both.summary["gait"]["double_support_pct"]["mean"]
        assert found == pytest.approx(stances["left"] + stances["right"] - 100, abs=0.2)
        assert "step_time_s" not in both.strides


@pytest.mark.parametrize(("ppm", "stated"), [(30, True), (-100, True), (1000, True), (1000, None)])
def test_a_drift_is_found_and_measured_also_where_the_clock_was_stated(long_feet, ppm, stated):
    left, right = long_feet
    both = gaitee.combine_feet(left, gaitee.analyze(drifting(right.recording, ppm)), shared_clock=stated)
    (message,) = (each["message"] for each in both.summary["warnings"] if each["code"] == "clock_drift")
    assert f"The clock of {'right' if ppm > 0 else 'left'} gains about {abs(ppm)} ppm" in message
    assert offset_s(both) == 0 and "Step time" not in dict(terminal_rows(Trial(both)))
    assert "clock_drift" in codes(trim_feet(both, 100, 120))


def test_a_rate_that_is_off_by_per_cents_is_a_drift(long_feet):
    left, right = long_feet
    assert "clock_drift" in codes(
        gaitee.combine_feet(left, gaitee.analyze(drifting(right.recording, -24_000)))
    )


def test_a_limp_that_grows_is_no_drift(long_feet):
    left, right = long_feet
    tired = limping(right.recording, right.strides, 1e-4 * right.strides["heel_strike_s"].to_numpy())
    both = gaitee.combine_feet(left, gaitee.analyze(tired), shared_clock=True)
    step_s = both.strides.query("foot == 'right' and steady")["step_time_s"]
    assert step_s.tail(50).mean() - step_s.head(50).mean() > 0.04
    assert "clock_drift" not in codes(both)


@pytest.mark.parametrize("name", ["rehab/p01_free", "rehab/p09_free", "rehab/p10_fixed", "insole/slow"])
def test_real_patients_on_one_clock_are_not_warned_though_their_asymmetry_changes(real, name):
    assert not codes(gaitee.combine_feet(*real(name), shared_clock=True if "rehab" in name else None))


@pytest.mark.parametrize("pair", ["madlab/mocap_walk_", "qmt/foot_"])
def test_a_start_that_is_one_cycle_late_is_found_despite_hard_impacts(walks, pair):
    late = gaitee.analyze(started_late(walks.load(f"{pair}right"), 1.0), mass_kg=70)
    assert offset_s(gaitee.combine_feet(walks.analysed(f"{pair}left"), late)) == pytest.approx(1, abs=0.1)


@pytest.mark.parametrize("late_s", [0.3, 14, 60])
def test_a_real_sensor_that_starts_in_a_steady_walk_is_placed_by_the_rhythm(real, late_s):
    left, right = real("rehab/p09_fixed")
    both = gaitee.combine_feet(left, gaitee.analyze(started_late(right.recording, late_s)))
    assert offset_s(both) == pytest.approx(late_s, abs=0.05) and "feet_offset" in codes(both)


def test_gaps_in_both_recordings_do_not_hide_the_rhythm(real):
    left, right = (foot.recording for foot in real("rehab/p02_fixed"))
    holed = []
    for recording, every in ((left, 1700), (started_late(right, 7), 1100)):
        lost = np.arange(len(recording))[:, None] % every > every - 80
        holed.append(gaitee.analyze(replace(recording, acc=np.where(lost, np.nan, recording.acc))))
    assert offset_s(gaitee.combine_feet(*holed)) == pytest.approx(7, abs=0.05)


@pytest.mark.parametrize("stated", [None, True])
def test_fine_stamps_that_are_a_stride_off_are_not_believed(real, stated):
    starts = NOON, NOON + timedelta(seconds=1.08)
    feet = zip(real("rehab/p06_fixed"), starts, strict=True)
    stamped = [replace(foot, recording=replace(foot.recording, start_time=start)) for foot, start in feet]
    both = gaitee.combine_feet(*stamped, shared_clock=stated)
    assert offset_s(both) == 0 and "feet_offset" in codes(both)
    assert "Step time" not in dict(terminal_rows(Trial(both)))


@pytest.mark.parametrize("given_s", [None, 0.0, -20.0])
def test_two_feet_that_saw_the_whole_walk_give_a_distance_between_theirs(real, given_s):
    """The right sensor was started 12 s after the left, and its clock loses 1.3 %."""
    both = gaitee.combine_feet(*real("stroke/S016P"), offset_s=given_s)
    low, high = sorted(foot["distance_m"] for foot in both.summary["feet"])
    assert low <= both.summary["distance_m"] <= high
    assert offset_s(both) == pytest.approx(12.3 if given_s is None else given_s, abs=0.5)
    assert codes(both) == {"clock_drift", "feet_offset" if given_s is None else "feet_disagree"}


def test_the_offset_is_given_in_the_order_of_the_files(feet, cli, tmp_path):
    for foot, late_s in zip(feet, (2, 0), strict=True):
        own = started_late(foot.recording, late_s)
        table(own, time_s=np.arange(len(own)) / 100).to_csv(tmp_path / f"{own.foot}.csv", index=False)
    files = tmp_path / "right.csv", tmp_path / "left.csv"
    both = gaitee.analyze_feet(files, feet_offset_s=2, shared_clock=True)
    assert offset_s(both) == -2 and not codes(both)
    assert abs(both.summary["symmetry"]["step_time_s"]["index_pct"]) < 1
    assert "feet_disagree" in cli("analyze", *files, "--feet-offset", -2).err
    refused = cli("analyze", *files, "--feet-offset", 5000)
    assert refused.status == 2 and "--feet-offset" in refused.err


@pytest.mark.parametrize(
    ("scale", "every", "warned"), [(0.96, 1000, False), (0.88, 1000, True), (1.2, 6, True)]
)
def test_feet_that_differ_in_distance_or_in_strides_disagree(feet, scale, every, warned):
    left, right = feet
    strides = right.strides[right.strides.index % every != 5]
    other = replace(right, strides=strides.assign(length_m=scale * strides["length_m"]))
    assert ("feet_disagree" in codes(gaitee.combine_feet(left, other))) == warned


def test_the_outer_foot_of_a_curve_may_go_further(walks):
    both = gaitee.combine_feet(walks.analysed("ucr/left"), walks.analysed("ucr/right"))
    inner, outer = (foot["distance_m"] for foot in both.summary["feet"])
    assert outer > 1.1 * inner and "feet_disagree" not in codes(both)


@pytest.fixture(scope="module")
def right_late(feet):
    """The right sensor starts 15 s into the left's recording."""
    right = gaitee.analyze(started_late(feet[1].recording, 15), mass_kg=70)
    return gaitee.combine_feet(feet[0], right, offset_s=15, shared_clock=True)


def test_a_part_of_two_feet_only_selects_and_the_parts_add_up(right_late):
    parts = [trim_feet(right_late, *span) for span in ((0, 12), (12, 25), (25, None))]
    for key in ("kcal", "duration_s", "moving_s"):
        assert sum(part.summary[key] for part in parts) == pytest.approx(right_late.summary[key], rel=1e-3)
    for part in parts[1:]:
        rows = right_late.strides[right_late.strides["start_s"].isin(part.strides["start_s"])]
        pd.testing.assert_frame_equal(part.strides, rows.reset_index(drop=True))
        assert part.summary["step_timing"] == right_late.summary["step_timing"]
    pd.testing.assert_frame_equal(trim_feet(parts[0], None, None).strides, right_late.strides)


@pytest.mark.parametrize("level", ["auto", "all", [(20, 40)]])
def test_a_part_in_which_one_sensor_was_not_recording_rests_on_the_other(feet, right_late, level):
    part = relevel_feet(trim_feet(right_late, 4, 14), level)
    assert codes(part) == {"dead_sensor"} and set(part.strides["foot"]) == {"left"}
    assert list(part.strides["end_s"]) == list(trim_feet(feet[0], 4, 14).strides["end_s"])
    assert offset_s(trim_feet(part, 20, 40)) == 15


def test_a_part_in_which_the_person_stands_accuses_no_sensor(feet):
    part = trim_feet(gaitee.combine_feet(*feet), 0, 2)
    assert part.strides.empty and not codes(part)
