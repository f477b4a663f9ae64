"""A level calibration keeps its walks, and outlives a change of the estimator."""

import base64
import json
import tracemalloc
import zlib
from pathlib import Path

import numpy as np
import poses
import pytest

import gaitee
from gaitee.analysis import level_calibration, level_evidence
from gaitee.calibrate.kept_walks import LevelWalk, kept, restored
from gaitee.strapdown import segment
from gaitee.strapdown.diagnostics.saturation import acc_limits, gyr_limits
from gaitee.strapdown.eskf import error_model, smoother

FIXTURES = Path(__file__).parents[1] / "fixtures"
FILE = FIXTURES / "calibration_level_v3.json"


@pytest.fixture
def upgrade(monkeypatch):
    """Call it to get an estimator that reads 3 % longer, and lower by a grade that grows with speed."""
    smooth = segment.smooth

    def changed(signals, samples, biases, noise):
        smoothed = smooth(signals, samples, biases, noise._replace(gyr_share=2 * noise.gyr_share))
        length_m, rise_m = smoothed.result[:, smoother.HORIZONTAL : smoother.HORIZONTAL + 2].T
        rise_m -= 0.01 * length_m**2
        length_m *= 1.03
        return smoothed

    def run():
        monkeypatch.setattr(segment, "smooth", changed)
        monkeypatch.setattr(error_model, "REVISION", error_model.REVISION + 1)

    yield run
    level_calibration._measured_again.cache_clear()


@pytest.fixture(scope="module")
def own_walk():
    """The simulated walk of both fixtures, which were told that it is at 4.6 km/h."""
    return restored(gaitee.load_calibration(FILE).evidence.walks[0]).recording


def reading(recording, calibration, **part):
    """Speed in km/h and grade in %."""
    analysis = gaitee.analyze(recording, calibration=calibration, level="off", **part)
    assert not [each for each in analysis.summary["warnings"] if "calibration" in each["code"]]
    strides = analysis.strides[analysis.strides["steady"]]
    length_m = strides["horizontal_m"].sum()
    return 3.6 * length_m / strides["stride_time_s"].sum(), 100 * strides["rise_m"].sum() / length_m


def alike(km_h, grade_pct, points=0.15):
    return pytest.approx(km_h, rel=0.003), pytest.approx(grade_pct, abs=points)


@pytest.mark.parametrize("name", ["calibration_level_v2_own_walk.json", FILE.name])
def test_a_released_file_levels_its_own_walk(own_walk, name):
    assert reading(own_walk, FIXTURES / name)[1] == pytest.approx(0, abs=0.3)


def test_a_new_estimator_measures_the_file_again_once_and_leaves_it_alone(own_walk, upgrade, monkeypatch):
    text, before = FILE.read_bytes(), reading(own_walk, None)
    upgrade()
    assert reading(own_walk, None)[1] < before[1] - 1
    assert reading(own_walk, FILE) == alike(4.6, 0)
    monkeypatch.setattr(level_calibration, "restored", None)
    assert reading(own_walk, gaitee.load_calibration(FILE)) == alike(4.6, 0)
    assert gaitee.analyze(own_walk, calibration=FILE).summary["settings"]["calibration"].endswith("v3.json)")
    assert FILE.read_bytes() == text


def test_a_command_and_a_batch_measure_it_again(own_walk, upgrade, cli, tmp_path):
    from gaitee.treadmill.simulator import write_recording

    write_recording(tmp_path / "walk.csv", own_walk)
    (tmp_path / "sheet.csv").write_text(f"file,calibration\nwalk.csv,{FILE}\n")
    upgrade()
    alone = cli(
        "analyze",
        tmp_path / "walk.csv",
        "--calibration",
        FILE,
        "--no-report",
        "--json",
        "--out",
        tmp_path / "a",
    )
    batch = cli("batch", tmp_path / "sheet.csv", "--no-report", "--jobs", 1, "--out", tmp_path / "b")
    assert (alone.status, batch.status) == (0, 0)
    assert json.loads(alone.out)["grade_reference"] == "calibration"
    assert "calibration_outdated" not in alone.out + "".join(p.read_text() for p in tmp_path.glob("b/*.csv"))


def test_stretches_and_earlier_calibrations_are_kept(walk, upgrade, monkeypatch, tmp_path):
    def spoiled(*stages):
        ideal = walk(*stages, ideal=True, offset_s=4, rate_hz=100).recording
        return poses.spoiled(ideal.acc, ideal.gyr, ideal.rate_hz)

    def made():
        sensor = gaitee.calibrate_sensor(poses.poses(poses.SIX_FACES))
        timed = gaitee.calibrate_level(short, speed_m_s=5.2 / 3.6, calibration=sensor)
        between = gaitee.calibrate_level(short, calibration=timed)
        return gaitee.calibrate_level(test, level=[(8, 60), (112, 160)], calibration=between)

    monkeypatch.setattr(level_evidence, "KEPT_SAMPLES", 7000)
    short, test = spoiled((25, 5, 0)), spoiled((60, 3, 0), (40, 5, 8), (60, 6, 0))
    made().save(path := tmp_path / "level.json")
    upgrade()
    fresh = made()
    assert reading(short, path)[0] == pytest.approx(5.2, rel=0.004)
    for start_s in (20, 72, 125):
        part = {"start_s": start_s, "end_s": start_s + 25}
        assert reading(test, path, **part) == alike(*reading(test, fresh, **part))
    # A calibration that is made on top of it starts from today's speed scale too.
    assert reading(short, gaitee.calibrate_level(short, calibration=path))[0] == pytest.approx(5.2, rel=0.004)


def test_an_hour_takes_a_few_hundred_kb_and_keeps_a_short_run(walk, upgrade, tmp_path):
    usual, run = (walk((60, km_h, 0), rate_hz=100, offset_s=3).recording for km_h in (5, 9))
    parts = [*[usual] * 40, run, *[usual] * 15]
    gap = np.full((20, 3), np.nan)
    acc, gyr = (
        np.vstack([x for each in parts for x in (getattr(each, name), gap)]) for name in ("acc", "gyr")
    )
    hour = gaitee.Recording(acc, gyr, 100)
    gaitee.calibrate_level(hour, speed_m_s=5.1 / 3.6).save(path := tmp_path / "level.json")
    assert hour.duration_s > 3500 and path.stat().st_size < 450_000
    upgrade()
    assert reading(hour, path, end_s=2000) == alike(5.1, 0, 0.3)
    assert reading(hour, path, start_s=40 * (usual.duration_s + 0.2), end_s=41 * usual.duration_s)[
        1
    ] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize(
    ("name", "other", "km_h"),
    [
        ("gym/walk_05.0kmh", "gym/run_08.0kmh", 5.0),
        ("felius/H1", "felius/H1", None),
        ("llio/walk_44", "llio/walk_43", None),
        ("openshoe/loop_35_5kmh", "openshoe/loop_30_5kmh", None),
    ],
)
def test_real_walks_read_as_with_a_fresh_calibration(walks, upgrade, monkeypatch, name, other, km_h):
    monkeypatch.setattr(level_evidence, "KEPT_SAMPLES", 7000)  # only the first walk is kept whole
    own, speed_m_s = walks.load(name), km_h and km_h / 3.6
    old = gaitee.calibrate_level(own, speed_m_s=speed_m_s)
    upgrade()
    fresh = gaitee.calibrate_level(own, speed_m_s=speed_m_s)
    strides = gaitee.analyze(own, calibration=old, level="off").strides
    assert walks.grade_pct(strides) == pytest.approx(0, abs=0.3)
    for each in (own, walks.load(other)):
        assert reading(each, old) == alike(*reading(each, fresh), 0.2)


def test_gaps_bridged_holes_and_clipped_peaks_survive(own_walk):
    acc = own_walk.acc.copy()
    acc[:3] = acc[1000:1002] = acc[2000:2100] = np.nan
    mixing = np.eye(3) + 0.03 * np.roll(np.eye(3), 1, axis=0)
    recording = gaitee.Recording(acc, np.clip(own_walk.gyr, -5, 5) @ mixing, 100)
    again = restored(kept(LevelWalk(recording, ()))).recording
    assert (again.gaps.tolist(), again.bridged.tolist()) == ([[0, 3], [2000, 2100]], [[1000, 1002]])
    known = np.isfinite(recording.acc[:, 0])
    np.testing.assert_allclose(again.acc[known], recording.acc[known], atol=0.0101)
    clipped = np.abs(own_walk.gyr).max(axis=1) > 5
    np.testing.assert_allclose(again.gyr[known & clipped], recording.gyr[known & clipped], atol=1e-5)


@pytest.mark.parametrize("name", ["felius/H24", "gym/walk_05.0kmh", "llio/walk_44", "pyshoe/trial_01"])
def test_real_clipping_is_found_again(walks, name):
    def limits(recording):
        return np.array([acc_limits(recording.acc), gyr_limits(recording.gyr)])

    again = restored(kept(LevelWalk(walks.load(name), ()))).recording
    assert np.isfinite(limits(again)).any()
    np.testing.assert_allclose(limits(again), limits(walks.load(name)), rtol=1e-4)


def edited(folder, **changes):
    content = json.loads(FILE.read_text())
    evidence, walk = content["evidence"], content["evidence"]["walks"][0]
    for key, value in changes.items():
        home = next(each for each in (walk["stretches"][0], walk, evidence, content) if key in each)
        home[key] = value(home[key]) if callable(value) else value
    (folder / "c.json").write_text(json.dumps(content))
    return folder / "c.json"


def packed_zeros(size):
    return base64.b64encode(zlib.compress(bytes(size))).decode()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("samples", lambda text: text[:-400]),
        ("samples", lambda text: text[:999] + text[999:1099][::-1] + text[1099:]),
        ("samples", lambda _: packed_zeros(10**8)),
        *(("samples", text) for text in ("", "é", None, [1])),
        *(("sample_count", count) for count in (0, 10, 10**12)),
        *(("rate_hz", rate) for rate in (0, 1e300, "fast")),
        *(("walks", walks) for walks in ([], 3, lambda walks: 150 * walks)),
        ("stretches", []),
        ("end_s", -1),
        ("speed_m_s", 0),
        ("timed_s", [1e9]),
        ("before", {}),
        ("beyond_excerpts", {"error": [9]}),
        ("scaled_by", {"scaled_by": {}}),
        ("evidence", "none"),
    ],
)
def test_damaged_evidence_is_refused_in_little_memory(tmp_path, key, value):
    path = edited(tmp_path, **{key: value})
    tracemalloc.start()
    with pytest.raises(gaitee.InputError, match=r"c\.json is damaged"):
        gaitee.load_calibration(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 30e6


def test_samples_without_strides_leave_the_old_results_and_a_warning(own_walk, tmp_path):
    path = edited(tmp_path, samples=packed_zeros(36 * len(own_walk)), estimator=1000)
    warnings = gaitee.analyze(own_walk, calibration=path).summary["warnings"]
    assert "calibration_outdated" in [each["code"] for each in warnings]
