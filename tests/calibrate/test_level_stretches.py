"""A level calibration from the level stretches of a walk that also climbs."""

import json

import pytest

import gaitee
from gaitee.treadmill.simulator import write_recording

SPANS = [(10, 42), (114, 142)]


@pytest.fixture(scope="module")
def hilly(walk):
    return walk((40, 4, 0), (40, 5, 15), (60, 6, 0), offset_s=4).recording


def test_each_stretch_gives_the_error_at_its_speed_and_the_climb_gives_none(hilly):
    calibration = gaitee.calibrate_level(hilly, level=SPANS)
    speeds = [point["speed_km_h"] for point in calibration.summary["grade_errors"]]
    assert speeds == pytest.approx([4, 6], abs=0.15)
    assert calibration.summary["recording"] == hilly.name
    strides = gaitee.analyze(hilly, calibration=calibration).strides
    for span, grade_pct, within in ((SPANS[0], 0, 0.1), ((72, 82), 15, 1.1), (SPANS[1], 0, 0.1)):
        found = strides["grade_pct"][strides["start_s"].between(*span)].mean()
        assert found == pytest.approx(grade_pct, abs=within)


def test_a_stretch_that_cannot_serve_is_named(hilly):
    with pytest.raises(gaitee.InputError, match=r"from 70 to 84 s has a grade of \+1"):
        gaitee.calibrate_level(hilly, level=[SPANS[0], (70, 84)])
    with pytest.raises(gaitee.InputError, match="stretches of one recording"):
        gaitee.calibrate_level([hilly, hilly], level=SPANS)


def test_the_command_takes_them(hilly, cli, tmp_path):
    write_recording(file := tmp_path / "hilly.csv", hilly)
    run = cli("calibrate", "level", file, "--level", "10:38", "--out", tmp_path / "level.json", "--json")
    (point,) = json.loads(run.out)["grade_errors"]
    assert point["speed_km_h"] == pytest.approx(4, abs=0.1)
