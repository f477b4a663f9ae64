"""Calibrations that no sensor can have, in a file or about to be saved."""

import json
from pathlib import Path

import numpy as np
import poses
import pytest

import gaitee

FILE = Path(__file__).parents[1] / "fixtures" / "calibration_level_v2.json"
FOLDED = (0.5 - np.eye(3)).tolist()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        *(("level_points.sd", [0.004, sd]) for sd in (0, -0.004, 1e-9, 1, np.nan)),
        *(("level_points.error", error) for error in ([0, 1], [0.3, 0.3], [0, np.inf])),
        *(("level_points.speed_m_s", [1, speed]) for speed in (0, -1, 100)),
        ("level_points.speed_m_s", [1]),
        ("level_points.running", [0, 0.5]),
        *(("level_points.strides", [40, count]) for count in (0, 2.5)),
        *(("pitch_axis", axis) for axis in ([0, 0, 0], [1, 1, 1], [0, 0.5, 0], None)),
        *(("sole_up", up) for up in ([0, 0, 0], [0, 1, 0], "up")),
        *(("covariance", (size * np.eye(33)).tolist()) for size in (0, -1e-4, 9)),
        ("corrections.acc_matrix", FOLDED),
        ("corrections.gyr_delay_s", np.nan),
        *(("estimator", number) for number in (0, 1.5, None)),
        ("length_scale", 0),
    ],
)
def test_a_file_is_refused_by_the_name_of_its_impossible_value(tmp_path, key, value):
    content = json.loads(FILE.read_text())
    *group, name = key.split(".")
    (content[group[0]] if group else content)[name] = value
    (tmp_path / "c.json").write_text(json.dumps(content))
    with pytest.raises(gaitee.InputError, match=f"damaged.*{name}"):
        gaitee.load_calibration(tmp_path / "c.json")


def at_rate(share):
    r = poses.poses(poses.SIX_FACES)
    return gaitee.Recording(r.acc, r.gyr, share * r.rate_hz)


@pytest.mark.parametrize("share", [0.5, 0.8, 1.28, 2])
def test_poses_at_a_wrong_sample_rate_are_refused(share):
    with pytest.raises(gaitee.InputError, match="sample rate"):
        gaitee.calibrate_sensor(at_rate(share))


def test_a_rate_that_is_a_little_wrong_is_pointed_out():
    assert [each["code"] for each in gaitee.calibrate_sensor(at_rate(1.09)).summary["warnings"]] == [
        "sensors_disagree"
    ]


def test_no_calibration_is_made_that_would_not_open(walk):
    recording, calibration = walk((25, 4, 0), rate_hz=100, offset_s=4).recording, None
    with pytest.raises(gaitee.InputError, match="length_scale"):
        for km_h in (4.35, 4.75, 5.15):
            calibration = gaitee.calibrate_level(recording, speed_m_s=km_h / 3.6, calibration=calibration)
