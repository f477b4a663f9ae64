from dataclasses import replace
from datetime import UTC, datetime

import numpy as np
import pytest

import gaitee
from gaitee.analysis.bilateral.combine import trim_feet
from gaitee.analysis.mobility.activity import daily_activity, lasts_hours
from gaitee.analysis.wear import lifeless_spells
from gaitee.report.mobility import mobility_figures, mobility_section
from gaitee.report.page import render

RATE_HZ = 50
UP = np.array([0, 0, 9.81])


def still(minutes, reading=UP, rocking_deg=0.0, gyr_noise_rad_s=0.002, seed=0):
    """Acceleration and rate of a sensor that rocks at 0.3 Hz."""
    random, time_s = np.random.default_rng(seed), np.arange(round(60 * minutes * RATE_HZ)) / RATE_HZ
    axis = np.cross(reading, [1, 0.3, 0.2]) / np.linalg.norm(np.cross(reading, [1, 0.3, 0.2]))
    angle = np.radians(rocking_deg) * np.sin(2 * np.pi * 0.3 * time_s)
    acc = reading + np.outer(angle, np.cross(reading, axis)) + random.normal(0, 0.015, (len(time_s), 3))
    return acc, np.outer(np.gradient(angle, time_s), axis) + random.normal(0, gyr_noise_rad_s, acc.shape)


def unworn_min(acc, gyr):
    return np.diff(lifeless_spells(acc, gyr, RATE_HZ)).sum() / RATE_HZ / 60


@pytest.mark.parametrize("noise_rad_s", [0.0, 0.001, 0.01])
def test_a_table_is_told_whatever_the_noise_the_offset_and_their_drift(noise_rad_s):
    acc, gyr = still(30, gyr_noise_rad_s=noise_rad_s)
    warming = np.linspace(0, 1, len(acc))[:, None]
    assert unworn_min(acc + 0.2 * warming, gyr + 0.1 + 0.02 * warming) == 30


def test_a_foot_that_rocks_or_shifts_or_rests_for_20_minutes_is_worn():
    assert unworn_min(*still(30, rocking_deg=0.05)) == unworn_min(*still(20)) == 0
    acc, gyr = still(60)
    gyr[np.arange(len(gyr)) % (15 * 60 * RATE_HZ) < RATE_HZ, 2] += 0.1
    assert unworn_min(acc, gyr) == 0


def test_gaps_neither_end_a_spell_on_the_table_nor_make_one():
    acc, gyr = still(30)
    acc[::5000] = np.nan
    assert unworn_min(acc, gyr) == 30
    acc[1000:-1000] = np.nan
    assert unworn_min(acc, gyr) == 0


def test_real_sensors_that_were_put_down_are_not_worn_and_standing_feet_are(walks):
    import pairs
    from benchmark_walk_tests import UNWORN, is_taken_as_unworn, still_spells

    worn = [
        *map(walks.load, ["qmt/foot_left", "qmt/foot_right", "xio/short_loop"]),
        *pairs.load("stroke/S009H"),
    ]
    recordings = [*(gaitee.read(walks.DATA / name) for name in UNWORN), *worn]
    found = [is_taken_as_unworn(each, next(still_spells(each, 5))) for each in recordings]
    assert found == [True] * 3 + [False] * 5


@pytest.fixture(scope="module")
def evening(walk):
    """From 22:30: a walk of 4 min, 40 min of sitting, 90 min on a table, and a faster walk of 40 s."""
    first, second = (
        walk(stage, (6, 0, 0), rate_hz=RATE_HZ, offset_s=4, ideal=True).recording
        for stage in ((240, 3.6, 5), (40, 5.4, 0))
    )
    parts = (first.acc, first.gyr), still(40, first.acc[-1], 0.1), still(90), (second.acc, second.gyr)
    acc, gyr = map(np.vstack, zip(*parts, strict=True))
    recording = gaitee.Recording(acc, gyr, RATE_HZ, start_time=datetime(2024, 3, 30, 22, 30))
    return gaitee.analyze(recording, mass_kg=70)


def starting(analysis, start_time):
    return replace(analysis, recording=replace(analysis.recording, start_time=start_time))


def test_hours_on_a_table_are_neither_rest_nor_energy(evening):
    summary = evening.summary
    assert summary["quality"]["not_worn_s"] == pytest.approx(90 * 60, abs=60) == summary["missing_s"]
    assert summary["resting_s"] == pytest.approx(40 * 60, abs=80)
    assert summary["kcal"] - summary["kcal_net"] == pytest.approx(45 * 3.5 * 70 * 5 / 1000, abs=1.5)
    assert "not_worn" in [each["code"] for each in summary["warnings"]] and summary["turns"] == 0


@pytest.mark.parametrize("feet", [1, 2])
def test_hours_and_days_follow_the_clock_and_add_up_to_the_summary(evening, feet):
    result = evening if feet == 1 else gaitee.combine_feet(evening, evening, offset_s=0.5)
    activity = daily_activity(result)
    hours, days = activity.hours, activity.days
    assert hours["hour"].tolist() == [22, 23, 0] and days["date"].tolist() == ["2024-03-30", "2024-03-31"]
    assert hours["distance_m"].tolist() == pytest.approx([240, 0, 60], rel=0.05)
    assert (hours["not_worn_s"] / 60).tolist() == pytest.approx([0, 45.8, 44.2], abs=0.7)
    assert hours["unknown_s"].sum() == pytest.approx(evening.summary["quality"]["gap_s"], abs=1)
    assert days["bouts"].tolist() == [1, 1]
    same = {"walking_s": "moving_s"}
    for name in ("walking_s", "resting_s", "strides", "distance_m", "climb_m", "kcal", "kcal_net"):
        assert hours[name].sum() == pytest.approx(result.summary[same.get(name, name)]) == days[name].sum()


def test_bouts_are_classed_by_duration(evening):
    activity = daily_activity(evening)
    assert activity.bouts["bouts"].tolist() == [0, 0, 1, 1, 0, 2]
    fast, slow = activity.bouts["median_speed_m_s"][2:4]
    walks = [trim_feet(evening, *part_s).summary["mean_speed_m_s"] for part_s in ((3600, None), (0, 3600))]
    assert [fast, slow] == pytest.approx(walks) and fast > 1.3 * slow
    assert activity.summary["median_speed_m_s"] == pytest.approx((fast + slow) / 2)
    assert activity.summary["p90_speed_m_s"] == pytest.approx(0.9 * fast + 0.1 * slow)


def test_a_part_on_the_table_has_no_energy(evening):
    hours = daily_activity(trim_feet(evening, 4000, 7000)).hours
    assert hours["not_worn_s"].tolist() == pytest.approx([1400, 1600]) and hours["kcal"].isna().all()


def test_without_a_start_time_hours_count_from_the_first_sample_and_the_report_says_so(evening):
    undated = starting(evening, None)
    activity = daily_activity(undated)
    assert lasts_hours(undated) and not lasts_hours(trim_feet(undated, 0, 7000))
    assert activity.summary["clock"] == "first_sample" and activity.hours["date"].isna().all()
    assert activity.hours["start_s"].tolist() == [0, 3600, 7200] and len(activity.days) == 1
    text = render(
        "mobility.html", mobility=mobility_section(undated, None, activity), drawn=mobility_figures(activity)
    )
    assert "count from its first sample" in text and "<h2>Bouts</h2>" not in text


def test_a_time_zone_moves_stamps_in_utc_and_knows_summer_time(evening):
    stamped = starting(evening, datetime(2024, 3, 30, 23, 30, tzinfo=UTC))
    assert daily_activity(stamped).hours["hour"].tolist() == [23, 0, 1]
    assert daily_activity(stamped, time_zone="Europe/Berlin").hours["hour"].tolist() == [0, 1, 3]
    assert daily_activity(stamped, time_zone="Asia/Kolkata").hours["start_s"].tolist() == [0, 3600, 7200]
    with pytest.raises(gaitee.InputError, match="no time zone"):
        daily_activity(stamped, time_zone="Berlin")
