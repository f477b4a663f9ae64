"""Whether the sensor sits where it sat in its level calibration."""

import json
from dataclasses import replace

import numpy as np
import pytest

import gaitee


def mismatched(recording, calibration):
    warnings = gaitee.analyze(recording, calibration=calibration).summary["warnings"]
    return "calibration_mismatch" in [each["code"] for each in warnings]


@pytest.fixture(scope="module")
def record(walk):
    def run(km_h=4.5, grade_pct=0, pitch_deg=0):
        return walk((25, km_h, grade_pct), rate_hz=100, offset_s=4, mounting_deg=(0, pitch_deg, 0)).recording

    return run


def without_sole_up(calibration, folder):
    """As gaitee 1.1 saved it."""
    calibration.save(path := folder / "level.json")
    content = json.loads(path.read_text())
    del content["sole_up"]
    path.write_text(json.dumps(content))
    return gaitee.load_calibration(path)


@pytest.mark.parametrize("released", [False, True])
def test_a_turn_about_the_pitch_axis_is_no_slope_speed_or_run(record, tmp_path, released):
    calibration = gaitee.calibrate_level(record())
    if released:
        calibration = without_sole_up(calibration, tmp_path)
    for moved in (record(pitch_deg=25), record(pitch_deg=-90), record(4.5, -20, 25), record(10, 0, 35)):
        assert mismatched(moved, calibration)
    for same in (record(3, 25, 8), record(3, -25, -8), record(7), record(12, 10)):
        assert not mismatched(same, calibration)


def test_an_older_file_made_on_top_of_another_mounting_accuses_nobody(record, tmp_path):
    calibration = gaitee.calibrate_level(record(pitch_deg=60), calibration=gaitee.calibrate_level(record()))
    assert mismatched(record(), calibration) and without_sole_up(calibration, tmp_path).sole_up is None


def test_two_places_make_no_calibration(record):
    with pytest.raises(gaitee.InputError, match="each mounting on its own"):
        gaitee.calibrate_level([record(), record(pitch_deg=35)])


def test_a_real_heel_is_no_instep_even_if_the_axes_agree(walks):
    import pairs

    heel, instep = (pairs.load(f"tripod/{place}")[1] for place in ("heel", "instep"))
    axis = np.mean(gaitee.analyze(instep).pitch_axes, axis=0)
    assert mismatched(instep, replace(gaitee.calibrate_level(heel), pitch_axis=axis))


@pytest.mark.parametrize(
    "names",
    [
        ("mti/walk_trial1", "mti/run_trial1"),
        ("pyshoe/trial_01", "pyshoe/trial_06"),
        ("llio/walk_39", "llio/walk_43"),
    ],
)
def test_running_curves_and_loose_laces_are_no_other_mounting(walks, names):
    assert not mismatched(walks.load(names[1]), gaitee.calibrate_level(walks.load(names[0])))


def test_an_older_file_from_a_walk_in_circles_fits_that_walk(walks):
    name = "pyshoe/trial_06"
    older = replace(gaitee.calibrate_level(walks.load(name)), pitch_axis=walks.analysed(name).pitch_axes[0])
    assert not mismatched(walks.load(name), older)
