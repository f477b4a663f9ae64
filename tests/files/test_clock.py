"""Time: the samples keep their values and get their true places, whatever the stamps look like."""

from datetime import datetime

import numpy as np
import pandas as pd
import pytest
from lab_faults.stamps import spoilt

from gaitee.core.errors import InputError
from gaitee.files.imu.reading import read
from tests.files import layouts
from tests.files.walks import Walk, assert_same, swinging_foot

WALK = swinging_foot(20)


def stamped(stamps, name="time_s", walk=WALK):
    return walk.frame().drop(columns="time_s").assign(**{name: stamps})


def in_bursts(time_s, random):
    last = np.minimum(np.arange(len(time_s)) // 4 * 4 + 3, len(time_s) - 1)
    return np.maximum.accumulate((time_s + random.exponential(0.002, len(time_s)))[last].round(3))


def stalled(time_s, random):
    return np.where((time_s > 12) & (time_s < 13), 13, time_s)


STAMPS = {
    "jittered": lambda time_s, random: time_s + random.uniform(-0.002, 0.002, len(time_s)),
    "to a hundredth": lambda time_s, random: time_s.round(2),
    "in bursts": in_bursts,
    "stalled, then caught up": stalled,
    "single precision": lambda time_s, random: (time_s + 3000).astype(np.float32),
    "since 1970": lambda time_s, random: time_s + 1.7e9,
}


@pytest.mark.parametrize("kind", STAMPS)
def test_even_samples_under_uneven_stamps_are_not_interpolated(kind):
    assert_same(read(stamped(STAMPS[kind](WALK.time_s, np.random.default_rng(0)))), WALK, 1e-12)


@pytest.mark.parametrize("kind", STAMPS)
@pytest.mark.parametrize("lost", [(1000, 1100), (3900, 3960)])
def test_a_gap_is_found_under_uneven_stamps(kind, lost):
    frame = stamped(STAMPS[kind](WALK.time_s, np.random.default_rng(0)))
    recording = read(frame.drop(index=range(*lost)))
    np.testing.assert_allclose(recording.gaps, [lost], atol=1)
    assert recording.rate_hz == pytest.approx(200, rel=3e-4)


def test_stamps_in_whole_seconds_give_the_rate():
    assert_same(read(stamped(np.floor(WALK.time_s + 0.37))), WALK, 1e-12)


def test_the_rate_comes_from_the_span_and_not_the_median_step():
    walk = swinging_foot(20, 49.25)
    frame = stamped(np.rint(walk.time_s * 1000), "time_ms", walk)
    assert np.median(np.diff(frame["time_ms"])) == 20
    assert_same(read(frame), walk, 1e-12)


def test_the_samples_tell_coarse_stamps_from_regular_losses():
    slow = swinging_foot(20, 80.0)
    assert_same(read(stamped(np.floor(slow.time_s * 100 + 1e-6) / 100, walk=slow)), slow, 1e-12)
    fast = swinging_foot(20, 100.0).frame()
    lossy = read(fast[fast.index % 5 != 3])
    assert (lossy.rate_hz, len(lossy), len(lossy.bridged)) == (100, 2000, 400)


def test_uneven_sampling_is_interpolated_and_reported():
    fine = swinging_foot(10, 2000.0)
    rows = np.cumsum(np.random.default_rng(0).integers(6, 15, 1900))
    recording = read(fine.frame().iloc[rows])
    assert [notice.code for notice in recording.notices] == ["uneven_sampling"]
    time_s = fine.time_s[rows[0]] + np.arange(len(recording)) / recording.rate_hz
    np.testing.assert_allclose(recording.gyr[:, 1], np.interp(time_s, fine.time_s, fine.gyr[:, 1]), atol=0.05)


def test_a_few_missing_samples_are_bridged_and_more_are_a_gap():
    frame = WALK.frame().drop(index=[500, 501, *range(2000, 2030)])
    frame.loc[3000:3049, "gyr_y_deg_s"] = np.nan
    frame.loc[3500:3519, frame.columns[1:]] = 0.0
    frame.loc[3700, "acc_x_m_s2"] = 3e38
    recording = read(frame)
    assert recording.bridged.tolist() == [[500, 502], [3700, 3701]]
    assert recording.gaps.tolist() == [[2000, 2030], [3000, 3050], [3500, 3520]]
    np.testing.assert_array_equal(recording.acc[2030:3000], WALK.acc[2030:3000])


def test_missing_samples_at_the_start_do_not_move_the_clock():
    frame = WALK.frame()
    frame.iloc[:400, 1:] = np.nan
    recording = read(frame)
    assert (len(recording), recording.gaps.tolist()) == (4000, [[0, 400]])


def test_rows_sent_twice_or_out_of_order_are_put_right():
    rows = [*range(100), 99, 99, *range(100, 200), 202, 203, 200, 201, *range(204, 4000)]
    assert_same(read(WALK.frame().iloc[rows]), WALK, 1e-12)


def test_rows_are_not_sorted_by_stamps_that_merely_came_late():
    time_s = WALK.time_s.copy()
    time_s[10::30] += 0.0075
    assert_same(read(stamped(time_s)), WALK, 1e-12)


def test_a_stamp_on_the_first_sample_of_each_packet_is_enough():
    assert_same(read(stamped(np.where(np.arange(4000) % 10, np.nan, WALK.time_s))), WALK, 1e-12)


@pytest.mark.parametrize(
    ("name", "stamps"),
    [
        ("timestamp", np.rint(WALK.time_s * 1e3 + 60_000) % 2**16),
        ("micros", np.rint(WALK.time_s * 1e6 + 2**32 - 5e6) % 2**32),
        ("SampleTimeFine", np.rint(WALK.time_s * 1e4)),
        ("timestamp", (np.rint(WALK.time_s * 1e3).astype(np.int64) + 1_700_000_000_000) * 1_000_000),
        ("Time", 45356.5 + WALK.time_s / 86400),
        ("Time (min)", WALK.time_s / 60),
        ("Time", layouts.moments(WALK.time_s, "%H:%M:%S", 3)),
        ("Time", layouts.moments(WALK.time_s, "%M:%S", 3)),
        ("Date/Time", layouts.moments(WALK.time_s, "%d/%m/%Y %H:%M:%S", 3)),
        ("Time", layouts.moments(WALK.time_s, "%d-%b-%Y %H:%M:%S", 3)),
        ("elapsed", pd.to_timedelta(WALK.time_s, "s")),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_times_in_every_form(name, stamps):
    assert_same(read(stamped(stamps, name.replace("elapsed", "elapsed"))), WALK, 1e-12)


def test_a_counter_that_wraps_shows_lost_packets():
    frame = stamped((np.arange(4000) + 200) % 256, "PacketCounter").drop(index=[700, *range(1500, 1540)])
    recording = read(frame, rate_hz=200)
    assert (recording.bridged.tolist(), recording.gaps.tolist()) == ([[700, 701]], [[1500, 1540]])


def test_a_counter_shows_losses_that_bursty_stamps_hide():
    frame = stamped(in_bursts(WALK.time_s, np.random.default_rng(0))).assign(counter=np.arange(4000))
    recording = read(frame.drop(index=range(50, 3950, 100)))
    assert recording.bridged[:, 0].tolist() == list(range(50, 3950, 100))
    assert recording.rate_hz == pytest.approx(200, rel=1e-4)


@pytest.mark.parametrize(
    "frame",
    [
        WALK.frame().drop(columns="time_s"),
        stamped(np.arange(4000), "time"),
        stamped(7.0),
        stamped(np.where(WALK.time_s < 9, 1.59593e12, 1.59594e12), "timestamp"),
    ],
)
def test_there_is_no_default_rate(frame):
    with pytest.raises(InputError, match="Give it with rate_hz"):
        read(frame)
    assert_same(read(frame, rate_hz=200), WALK, 1e-12)


def test_a_rate_that_contradicts_the_stamps_is_refused_unless_they_are_set_aside():
    frame = stamped(WALK.time_s * 2)
    with pytest.raises(InputError, match="give 100 Hz, not the 200 Hz of rate_hz"):
        read(frame, rate_hz=200)
    assert_same(read(frame, rate_hz=200, columns="time=none"), WALK, 1e-12)


def test_stamps_overrule_the_header_with_a_warning(tmp_path):
    path = tmp_path / "walk.csv"
    path.write_text("# Sampling rate: 100 Hz\n" + WALK.frame().to_csv(index=False, lineterminator="\n"))
    recording = read(path)
    assert (recording.rate_hz, [notice.code for notice in recording.notices]) == (200, ["rate_differs"])


@pytest.mark.parametrize(
    ("stamps", "message"),
    [
        (WALK.time_s % 12, "goes back by 11.995 s at sample 2401"),
        (WALK.time_s + 1e7 * (WALK.time_s >= 5), "jumps ahead by 1e.07 s at sample 1001"),
    ],
    ids=["restart", "leap"],
)
def test_a_broken_clock_is_refused_with_its_place(stamps, message):
    with pytest.raises(InputError, match=message):
        read(stamped(stamps))


def test_a_pair_at_different_rates_is_joined_on_the_accelerometers_times(tmp_path):
    fine = swinging_foot(6, 2000.0)
    acc, gyr = fine.frame().iloc[400::10, :4], fine.frame().iloc[3:11000:8, [0, 4, 5, 6]]
    acc.to_csv(tmp_path / "walk_acc.csv", index=False)
    gyr.to_csv(tmp_path / "walk_gyro.csv", index=False)
    recording = read(tmp_path / "walk_acc.csv")
    expected = Walk(fine.acc[400:10996:10], fine.gyr[400:10996:10], 200.0)
    assert_same(recording, expected, 0.03)
    np.testing.assert_allclose(recording.acc, expected.acc, atol=1e-12)


def test_a_pair_from_different_recordings_is_refused(tmp_path):
    WALK.frame().iloc[:, :4].to_csv(tmp_path / "acc.csv", index=False)
    WALK.frame().iloc[:, [0, 4, 5, 6]].assign(time_s=WALK.time_s + 500).to_csv(
        tmp_path / "gyr.csv", index=False
    )
    with pytest.raises(InputError, match="not recorded at the same time"):
        read(tmp_path / "acc.csv")


def test_accelerometer_and_gyroscope_may_take_turns_in_the_rows():
    frame = WALK.frame()
    turns = pd.concat([frame.iloc[:, :4], frame.iloc[:, [0, 4, 5, 6]]]).sort_values("time_s", kind="stable")
    assert_same(read(turns), WALK, 1e-12)


@pytest.mark.parametrize(
    ("line", "states_it"),
    [("fs = 200", True), ("Sample rate (Hz),200", True), ("# sampling frequency: 0.2 kHz", True),
     ("Heart rate: 70", False), ("Baud rate 115200", False), ("Sample rate: 15 ms", False)],
)  # fmt: skip
def test_only_a_sample_rate_above_the_table_is_taken_for_one(line, states_it, tmp_path):
    path = tmp_path / "walk.csv"
    path.write_text(f"{line}\n" + WALK.frame().iloc[:500, 1:].to_csv(index=False, lineterminator="\n"))
    if states_it:
        assert read(path).rate_hz == 200
    else:
        with pytest.raises(InputError, match="rate_hz"):
            read(path)


def test_written_dates_give_the_start_to_the_sample():
    start = datetime(2024, 3, 5, 10, 30)
    written = (start + pd.to_timedelta(WALK.time_s, "s")).strftime("%Y-%m-%d %H:%M:%S.%f")
    assert read(stamped(written, "time")).start_time == start


def codes(recording):
    return [notice.code for notice in recording.notices]


@pytest.mark.parametrize(
    ("rate_hz", "unit_s"),
    [(100, 1e-4), (50, 1e-4), (25, 1e-4), (200, 1e-5), (100, 1e-7), (25, 1e-2), (50, 60)],
)
@pytest.mark.parametrize("gyro_unit", ["deg/s", "rad/s"])
def test_the_movement_settles_a_unit_of_time_that_is_not_named(rate_hz, unit_s, gyro_unit):
    walk = swinging_foot(12, rate_hz)
    gyr = walk.gyr if gyro_unit == "rad/s" else walk.gyr_deg
    table = np.column_stack([walk.time_s / unit_s, walk.acc_g, gyr])
    recording = read(pd.DataFrame(table, columns=["T", "ax", "ay", "az", "gx", "gy", "gz"]))
    assert_same(recording, walk)
    assert codes(recording) == ["time_unit_inferred"]


def test_the_movement_settles_the_unit_for_a_pair_of_files(tmp_path):
    frame = stamped(np.rint(WALK.time_s * 1e4), "T")
    frame.iloc[:, [6, 0, 1, 2]].to_csv(tmp_path / "acc.csv", index=False)
    frame.iloc[:, [6, 3, 4, 5]].to_csv(tmp_path / "gyr.csv", index=False)
    assert_same(read(tmp_path / "acc.csv"), WALK)


@pytest.mark.parametrize("rate_hz", [10, 25])
@pytest.mark.parametrize("slower", [1, 10])
def test_a_slow_recording_is_not_sped_up(rate_hz, slower):
    """Nor is one of a movement ten times as slow as a foot's, whose rows look like those of a fast one."""
    walk = swinging_foot(12, rate_hz * slower)
    walk = Walk(walk.acc, walk.gyr / slower, rate_hz)
    recording = read(stamped(walk.time_s * 1000, "T", walk))
    assert recording.rate_hz == rate_hz
    assert "time_unit_inferred" not in codes(recording)


def test_a_named_unit_of_time_is_never_overruled():
    assert read(stamped(WALK.time_s * 1e4, "time_ms")).rate_hz == 20


STRAYS = {
    "ahead": lambda ticks: ticks + 7358,
    "just ahead": lambda ticks: ticks + 130,
    "behind": lambda ticks: ticks - 15_020,
    "zero": lambda ticks: 0 * ticks,
    "all bits set": lambda ticks: 0 * ticks + 2**32 - 1,
    "anything": lambda ticks: np.random.default_rng(0).integers(0, 2**24, len(ticks)),
}


@pytest.mark.parametrize("kind", STRAYS)
@pytest.mark.parametrize("rows", [[2000], [900, 901, 902], list(range(3880, 3990, 8))], ids=len)
def test_stray_stamps_move_no_sample(kind, rows):
    ticks = np.rint(WALK.time_s * 1e4) + 86_515
    ticks[rows] = STRAYS[kind](ticks[rows])
    assert_same(read(stamped(ticks, "T")), WALK, 1e-12)


@pytest.mark.parametrize("stamp_s", [0, 1e7])
@pytest.mark.parametrize(("row", "kept"), [(0, slice(1, None)), (-1, slice(-1))])
def test_a_first_or_last_row_with_a_stray_stamp_is_left_out(stamp_s, row, kept):
    time_s = WALK.time_s + 500
    time_s[row] = stamp_s
    assert_same(read(stamped(time_s)), WALK.part(kept), 1e-12)


def test_a_stray_stamp_does_not_hide_that_the_clock_wraps():
    ticks = np.rint(WALK.time_s * 1e3 + 60_000) % 2**16
    ticks[[300, 3000]] = 0, 2**32 - 1
    assert_same(read(stamped(ticks, "time_ms")), WALK, 1e-12)


@pytest.mark.parametrize("row", [300, 2000, 3950])
def test_a_clock_that_restarts_is_no_stray(row):
    with pytest.raises(InputError, match=f"goes back by .* at sample {row + 1}"):
        read(stamped(np.where(np.arange(4000) < row, WALK.time_s, WALK.time_s - row / 200)))


def test_real_stamps_in_tenths_of_a_millisecond_open_without_options(shared):
    paths = sorted(shared.glob("pairs/stroke/*.csv.gz"))
    assert len(paths) == 16
    for path in paths:
        recording = read(path)
        assert recording.rate_hz == pytest.approx(51 if "S001H_left" in path.name else 102.8, rel=0.01)
        assert (codes(recording), len(recording.gaps)) == (["time_unit_inferred"], 0)


@pytest.mark.parametrize("odd_periods", [-0.6, 0.32, 0.5])
def test_one_odd_step_does_not_close_up_the_losses(odd_periods):
    kept = (np.arange(4000) + 100) % 200 >= 4
    recording = read(stamped(WALK.time_s + odd_periods / 200 * (WALK.time_s > 7.2))[kept])
    assert recording.bridged.tolist() == [[row, row + 4] for row in range(100, 4000, 200)]
    assert (recording.rate_hz, codes(recording)) == (pytest.approx(200, rel=3e-4), [])


@pytest.mark.parametrize("kind", ["jittered", "in bursts"])
def test_losses_in_every_second_do_not_pass_for_a_slower_rate(kind):
    frame = stamped(STAMPS[kind](WALK.time_s, np.random.default_rng(0)))
    recording = read(frame[(frame.index + 100) % 200 >= 4])
    assert (recording.rate_hz, codes(recording)) == (pytest.approx(200, rel=3e-4), [])
    assert np.diff(recording.bridged).sum() == 80


def test_losses_that_the_stamps_cannot_show_are_warned_of():
    random = np.random.default_rng(0)
    frame = stamped(np.maximum.accumulate(WALK.time_s + random.exponential(0.02, 4000)))
    assert codes(read(frame)) == []
    assert codes(read(frame[random.random(4000) > 0.03])) == ["stamps_uncertain"]


def test_bursts_that_are_regularly_one_short_have_lost_nothing():
    walk = swinging_foot(30, 128)
    assert_same(read(stamped(np.ceil(walk.time_s / 0.045) * 0.045, walk=walk)), walk, 1e-12)


def test_under_any_stamps_the_rate_and_the_gaps_are_right_or_warned_of():
    outcomes = [spoilt(WALK.acc, WALK.gyr, 200, seed) for seed in range(80)]
    assert [each.name for each in outcomes if not (each.right or each.warned)] == []
    # A warning on every file would pass the line above.
    assert sum(each.right and not each.warned for each in outcomes) > 60
    assert [each.name for each in outcomes if each.sound and (each.warned or not each.right)] == []


def test_real_stamps_with_odd_steps_keep_their_losses(shared):
    odd, control = (read(shared / f"cases/more/drops_{name}.csv.gz") for name in ("one_odd_step", "control"))
    assert (odd.rate_hz, np.diff(odd.bridged).sum()) == (pytest.approx(225, abs=0.01), 140)
    np.testing.assert_array_equal(odd.acc, control.acc)
    assert read(shared / "sensors/trident/subject1.csv.gz").rate_hz == pytest.approx(226.1, rel=0.002)


def write_pair(folder, own_name, own_ms, gyr_from=0):
    """Two files that a phone stamped in packets, the gyroscope's 50 ms later than the accelerometer's."""
    arrival_s = np.arange(4000) // 40 * 0.2 + 0.2
    for name, columns, late_s, first in (("acc", [1, 2, 3], 0.0, 0), ("gyr", [4, 5, 6], 0.05, gyr_from)):
        phone = datetime(2025, 3, 4, 10) + pd.to_timedelta(np.round(arrival_s + late_s, 3), "s")
        table = WALK.frame().iloc[first:, columns]
        table.insert(0, own_name, own_ms(WALK.time_s[first:] * 1000).round())
        table.insert(0, "Phone timestamp", phone[first:].strftime("%Y-%m-%dT%H:%M:%S.%f"))
        table.to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.mark.parametrize("name", ["sensor timestamp [ms]", "millis", "timestamp"])
@pytest.mark.parametrize("uptime_ms", [0, 70_000])
def test_a_pair_is_joined_by_the_sensors_own_clock_and_dated_by_the_phones(name, uptime_ms, tmp_path):
    recording = read(write_pair(tmp_path, name, lambda ms: ms + uptime_ms, gyr_from=120))
    assert_same(recording, WALK.part(slice(120, None)), 1e-9)
    assert abs((recording.start_time - datetime(2025, 3, 4, 10)).total_seconds() - 0.6) < 0.25


@pytest.mark.parametrize("own_ms", [lambda ms: ms - ms[0], lambda ms: ms + 9e6 / len(ms) ** 0.5])
def test_a_pair_is_not_joined_by_clocks_that_its_files_do_not_share(own_ms, tmp_path):
    recording = read(write_pair(tmp_path, "elapsed (ms)", own_ms, gyr_from=400))
    assert len(recording) == pytest.approx(3600, abs=12)


def test_the_case_of_two_clocks(shared):
    recording = read(shared / "cases/more/two_clocks")
    assert (recording.rate_hz, np.diff(recording.gaps).sum(), codes(recording)) == (200, 96, [])
