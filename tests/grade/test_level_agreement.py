import numpy as np
import pytest

from gaitee.grade.level_agreement import judge
from gaitee.grade.level_readings import Claim, LevelReading


def reading(grade_pct, number=0, kind="stated", **fields):
    """A minute's walk of a good sensor."""
    usual = {"strides": 50, "sd": 0.004, "sensor_sd": 0.01, "speed_m_s": 1.2, "running": 0.0}
    return LevelReading(Claim(kind, "walk", number), (0, 60), grade=grade_pct / 100, **usual | fields)


def accused(*readings):
    return np.flatnonzero(judge(readings).accused).tolist()


@pytest.mark.parametrize(("sensor_sd", "largest_pct"), [(0.01, 9), (0.03, 10.5), (0.06, 14)])
def test_a_doubtful_sensor_may_be_further_off_but_never_by_a_steep_hill(sensor_sd, largest_pct):
    assert accused(reading(largest_pct - 0.1, sensor_sd=sensor_sd)) == []
    assert accused(reading(largest_pct + 0.1, sensor_sd=sensor_sd)) == [0]


def test_a_very_large_error_is_in_doubt_until_other_evidence_bears_it_out():
    assert judge([reading(7.5)]).perhaps_none and not judge([reading(5)]).disputed
    assert not judge([reading(7.5), reading(7.5, kind="returns")]).disputed


def test_the_error_may_change_with_speed_and_gait_but_not_without():
    assert accused(reading(0), reading(3.5)) == [1]
    assert accused(reading(0), reading(3.5, speed_m_s=1.9)) == []
    assert accused(reading(0), reading(3.5, running=1.0)) == []
    assert accused(reading(0), reading(7, speed_m_s=1.9)) == [1]


def test_a_foot_that_tilts_with_the_grade_shows_a_gentler_slope():
    for pitch, wanted in ((0.04, [1]), (0.0, []), (-0.04, [])):
        assert accused(reading(0, flat_pitch=0), reading(4, speed_m_s=1.9, flat_pitch=pitch)) == wanted


def test_a_few_strides_accuse_nobody():
    assert accused(reading(1), reading(12, strides=4)) == []


def test_witnesses_outweigh_a_smaller_error():
    assert accused(reading(0, 0), reading(3, 1)) == [1]
    assert accused(reading(0, 0), reading(3, 1), reading(3, 2), reading(3, kind="calibration")) == [0]


def test_it_is_said_when_either_may_be_the_level_one():
    assert judge([reading(1.5, 0), reading(-1.5, 1)]).instead == 1
    assert judge([reading(1.5, 0), reading(8.5, 1)]).instead is None


def test_a_contradicted_calibration_goes_at_all_its_speeds():
    points = [reading(7, kind="calibration"), reading(4, kind="calibration", speed_m_s=2.0)]
    assert accused(reading(0.5), *points) == [1, 2]
