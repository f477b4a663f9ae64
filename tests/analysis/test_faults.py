from functools import cache

import numpy as np
import pytest

import gaitee
from gaitee.analysis.faults import correct_sensor_faults
from gaitee.strapdown.diagnostics.axis_mapping import MAPPINGS
from gaitee.strapdown.diagnostics.examine import advanced, examine

WALKS = ["madlab/mocap_walk_left", "llio/walk_31", "xio/short_loop"]


@pytest.fixture(scope="module")
def faults(shared):
    import benchmark_faults

    return benchmark_faults


@pytest.fixture(scope="module")
def sensor(shared):
    return cache(lambda name: gaitee.read(shared / "sensors" / f"{name}.csv.gz"))


def messages(result):
    return {each["code"]: each["message"] for each in result.summary["warnings"]}


def grade(recording):
    return gaitee.analyze(recording, level="off").summary["mean_grade_pct"]


def examined(recording):
    return examine(recording.acc, recording.gyr, recording.rate_hz, recording.between_gaps())


@pytest.mark.parametrize("name", WALKS)
@pytest.mark.parametrize(("late", "delay_ms"), [("gyr", 10), ("acc", 10), ("gyr", 25), ("acc", 400)])
def test_a_delay_is_measured_corrected_and_named(walks, faults, name, late, delay_ms):
    sound = walks.load(name)
    spoilt = faults.late(late, delay_ms).spoil(sound)
    assert 1000 * examined(spoilt).delay_s == pytest.approx(delay_ms if late == "gyr" else -delay_ms, abs=3)
    result = gaitee.analyze(spoilt, level="off")
    assert messages(result)["sensors_disagree"].startswith(f"The {faults.SENSORS[late]} of")
    assert result.summary["mean_grade_pct"] == pytest.approx(grade(sound), abs=1)


@pytest.mark.parametrize("name", WALKS)
@pytest.mark.parametrize("which", ["acc", "gyr"])
@pytest.mark.parametrize("both_ways", [False, True])
def test_a_filter_on_one_sensor_is_named(walks, faults, name, which, both_ways):
    assert examined(faults.filtered(which, 10, both_ways).spoil(walks.load(name))).filtered == which


def test_a_filter_on_both_is_no_disagreement(walks, faults):
    spoilt = walks.load(WALKS[0])
    for which in ("acc", "gyr"):
        spoilt = faults.filtered(which, 15, False).spoil(spoilt)
    assert correct_sensor_faults(spoilt) is spoilt


def test_clocks_that_run_apart_and_files_of_different_walks(walks):
    sound, other = walks.load("llio/walk_41"), walks.load("llio/walk_42")
    rows = np.arange(len(sound) - 10)
    drifting = sound.gyr[rows + np.rint(6 * rows / len(rows)).astype(int)]
    for gyr in (drifting, other.gyr[rows]):
        (notice,) = correct_sensor_faults(gaitee.Recording(sound.acc[rows], gyr, sound.rate_hz)).notices
        assert "do not keep in step" in notice.message


def test_every_mapping_of_the_gyroscope_is_undone(walks):
    sound = walks.load(WALKS[0])
    for mapping in MAPPINGS[1:]:
        mended = correct_sensor_faults(gaitee.Recording(sound.acc, sound.gyr @ mapping.T, sound.rate_hz))
        frame = np.linalg.lstsq(sound.acc, mended.acc, rcond=None)[0]
        np.testing.assert_allclose(mended.gyr, np.linalg.det(frame) * sound.gyr @ frame, atol=1e-9)


@pytest.mark.parametrize(
    ("which", "order", "signs", "words"),
    [
        ("gyr", [0, 1, 2], [-1, 1, 1], "gyroscope's x axis is reversed"),
        ("gyr", [0, 1, 2], [-1, -1, -1], "gyroscope's x, y and z axes are reversed"),
        ("acc", [0, 1, 2], [1, 1, -1], "accelerometer's z axis is reversed"),
        ("acc", [2, 1, 0], [1, 1, 1], "accelerometer's x and z axes are swapped"),
        ("gyr", [1, 2, 0], [1, 1, 1], "gyroscope's axes are in the order y, z, x"),
    ],
)
def test_the_axis_is_named_and_the_walk_restored(walks, faults, which, order, signs, words):
    sound = walks.load(WALKS[0])
    result = gaitee.analyze(faults.mapped(which, words, order, signs).spoil(sound), level="off")
    assert words in messages(result)["axes_mismatch"]
    assert "not_on_foot" not in messages(result)
    assert result.summary["mean_grade_pct"] == pytest.approx(grade(sound), abs=0.01)


def test_a_reversed_axis_at_a_crawl_and_beside_a_delay(sensor, faults):
    spoilt = faults.mapped("gyr", "", [0, 1, 2], [1, -1, 1]).spoil(sensor("gym/walk_01.0kmh"))
    found = examined(faults.late("gyr", 50).spoil(spoilt))
    assert np.diag(found.axes.mapping).tolist() == [1, -1, 1]
    assert found.delay_s == pytest.approx(0.05, abs=0.004)


def test_sound_recordings_are_left_alone(walks, sensor):
    others = (
        "gym/run_07.0kmh",
        "mti/run_trial1",
        "ms/left",
        "parkinson/pt5_1_l",
        "pyshoe/trial_09",
        "ucr/left",
    )
    for recording in (*map(walks.load, walks.names()), *map(sensor, others)):
        assert correct_sensor_faults(recording) is recording, recording


@pytest.mark.parametrize("ideal", [False, True])
@pytest.mark.parametrize(("km_h", "rate_hz"), [(1, 50), (2, 1000), (5, 200)])
def test_simulated_walks_are_left_alone(walk, ideal, km_h, rate_hz):
    recording = walk((20, km_h, 0), ideal=ideal, rate_hz=rate_hz).recording
    assert correct_sensor_faults(recording) is recording


def test_what_was_bridged_is_kept_through_a_correction(walk):
    sound = walk((40, 5, 0), rate_hz=200).recording
    gyr = sound.gyr.copy()
    gyr *= -1
    gyr[3000] = np.nan
    spoilt = gaitee.Recording(sound.acc, gyr, 200)
    mended = correct_sensor_faults(spoilt)
    np.testing.assert_array_equal(mended.gyr[:3000], sound.gyr[:3000])
    assert mended.bridged.tolist() == mended.on_side("left").bridged.tolist() == [[3000, 3001]]
    assert correct_sensor_faults(mended) is mended


def test_samples_are_shifted_by_a_fraction_and_not_across_a_gap():
    wave = np.sin(np.arange(200) / 10)[:, None] * np.ones(3)
    wave[100:120] = np.nan
    shifted = advanced(wave, 2.5, np.array([[0, 100], [120, 200]]))
    np.testing.assert_allclose(shifted[:95, 0], np.sin((np.arange(95) + 2.5) / 10), atol=2e-3)
    np.testing.assert_array_equal(np.isnan(shifted), np.isnan(wave))


@pytest.mark.parametrize("mixed", [False, True])
def test_clipped_impacts_are_flagged(walks, faults, mixed):
    mixing = faults.MIXING if mixed else np.eye(3)
    spoilt = faults.changed(walks.load(WALKS[0]), "acc", lambda acc: np.clip(acc, -39.2, 39.2) @ mixing)
    result = gaitee.analyze(spoilt)
    assert "clipping" in messages(result)
    assert result.summary["quality"]["flags"]["clipping"] > 20


def test_no_ankle_passes_for_a_foot_and_no_foot_for_an_ankle(sensor):
    for name in ("pt3_1_l_ankle", "pt5_2_l_ankle", "pt6_1_l_ankle"):
        assert "not_on_foot" in messages(gaitee.analyze(sensor(f"parkinson/{name}")))
    feet = ("parkinson/pt3_1_r", "parkinson/pt5_1_l", "gym/walk_01.0kmh", "gym/run_10.0kmh", "mti/run_trial1")
    for name in (*feet, "incline/2.7mph_+15pct"):
        assert len(gaitee.analyze(sensor(name)).strides) > 5, name


def test_starts_stops_and_turns_do_not_put_a_level_walk_out_of_range(walks):
    for name in WALKS:
        assert walks.analysed(name).summary["quality"]["flags"]["out_of_range"]
        assert "out_of_range" not in messages(walks.analysed(name))
    assert "out_of_range" in messages(walks.analysed("openshoe/loop_44_7kmh"))


def test_a_dead_channel_is_not_taken_for_a_swapped_axis(sensor):
    sound = sensor("parkinson/pt5_2_r")
    spoilt = gaitee.Recording(sound.acc * [1, 1, 0], sound.gyr, sound.rate_hz)
    assert correct_sensor_faults(spoilt) is spoilt
