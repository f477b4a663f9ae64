import numpy as np
import pytest

import gaitee
from gaitee.treadmill.simulator import IDEAL


def steady(strides, until_s=17):
    return strides.query(f"start_s > 6 and end_s < {until_s}")


def test_the_gait_changes_between_7_and_8_km_h_and_a_run_has_a_flight_phase(walk):
    for km_h, lowest, highest in ((7, 0.55, 0.65), (8, 0.35, 0.45)):
        truth = steady(walk((18, km_h, 0), rate_hz=20).truth)
        stance = 1 - (truth["heel_strike_s"] - truth["toe_off_s"]) / (truth["end_s"] - truth["start_s"])
        assert stance.between(lowest, highest).all()


@pytest.mark.parametrize("km_h", [8, 16])
@pytest.mark.parametrize(("landing", "angle_deg"), [("heel", 17.2), ("forefoot", -8.0)])
def test_a_run_is_measured_whichever_way_it_lands(walk, landing, angle_deg, km_h):
    simulation = walk((18, km_h, 6), ideal=True, landing=landing, offset_s=1)
    strides, truth = gaitee.analyze(simulation.recording).strides, simulation.truth
    assert len(strides) == len(truth)
    strides = strides.loc[steady(truth).index]
    assert strides["flags"].eq("running").all()
    assert strides["length_m"].sum() == pytest.approx(steady(truth)["length_m"].sum(), rel=0.01)
    assert strides["grade_pct"].mean() == pytest.approx(6, abs=1.5)
    assert (strides["toe_off_s"] - truth["toe_off_s"]).abs().max() < 0.015
    assert strides["strike_angle_deg"].median() == pytest.approx(angle_deg, abs=3)


@pytest.mark.parametrize("landing", ["heel", "forefoot"])
def test_a_belt_that_gives_way_under_each_step_is_measured_at_its_mean_speed(walk, landing):
    """Each landing slows the belt by 0.3 m/s, and it has recovered by toe-off, 0.3 s later.

    Each step then carries the runner 0.045 m less, which is 0.121 m/s at 0.743 s a stride. The one foot that
    is simulated has stayed 0.045 m a stride further forward, which is half of that. In mid-stance the belt is
    0.25 m/s slow, and a speed taken there would be 0.13 m/s lower again.
    """
    simulation = walk((18, 9, 0), ideal=True, landing=landing, mounting_deg=(0, 0, 0), rate_hz=400)
    recording, truth = simulation.recording, simulation.truth
    time_s, landed_s = np.arange(len(recording)) / 400, truth["heel_strike_s"].to_numpy()
    knots_s = np.add.outer(landed_s, [0, 0.06, 0.3]).ravel()
    surge = np.gradient(np.interp(time_s, knots_s, np.tile([0, 0.3, 0], len(truth))), time_s)
    pitch = np.cumsum(recording.gyr[:, 1]) / 400
    pitch -= np.interp(time_s, truth["foot_flat_s"], np.interp(truth["foot_flat_s"], time_s, pitch))
    acc = recording.acc + surge[:, None] * np.column_stack([np.cos(pitch), 0 * pitch, np.sin(pitch)])
    speeds = [
        steady(gaitee.analyze(gaitee.Recording(each, recording.gyr, 400)).strides)["speed_m_s"].mean()
        for each in (recording.acc, acc)
    ]
    assert speeds[1] - speeds[0] == pytest.approx(-0.06, abs=0.05)


def test_a_bruce_test_validates_through_the_change_of_gait():
    recording = gaitee.simulate("bruce", errors=IDEAL, offset_s=5, rate_hz=100).recording
    validation = gaitee.validate(gaitee.analyze(recording, mass_kg=70), "bruce")
    stages, strides = validation.stages, validation.analysis.strides
    mph, grade_pct = np.array([1.7, 2.5, 3.4, 4.2, 5.0, 5.5, 6.0]), np.arange(10, 24, 2)
    np.testing.assert_allclose(stages["speed_km_h"], 1.609344 * mph, rtol=0.01)
    np.testing.assert_allclose(stages["grade_pct"][:4], grade_pct[:4], atol=0.45)
    # Where a running foot rolls is known only roughly; its stated SD of grade is over 1.2 points.
    np.testing.assert_allclose(stages["grade_pct"][4:], grade_pct[4:], atol=0.75)
    # ACSM's walking equation for four stages, and its running equation for three.
    np.testing.assert_allclose(
        stages["vo2_ml_kg_min"], [16.3, 24.7, 35.6, 47.2, 52.1, 59.6, 67.6], rtol=0.015
    )
    running = strides["flags"].str.contains("running")
    assert running[strides["start_s"].between(730, 1260)].all() and not running[strides["end_s"] < 725].any()
    assert abs(validation.summary["offset_s"] - 5) < 2 and abs(validation.summary["kcal_error_pct"]) < 1
    assert "stage_disagrees" not in [warning["code"] for warning in validation.summary["warnings"]]


def test_a_ramp_is_followed_and_breaks_into_a_run_at_7_6_km_h(walk):
    truth = steady(walk((80, "4 to 12", "0 to 8"), rate_hz=20).truth, until_s=78)
    middle_s = (truth["start_s"] + truth["end_s"]) / 2
    assert np.polyfit(middle_s, 3.6 * truth["speed_m_s"], 1) == pytest.approx([0.1, 4], rel=0.02)
    np.testing.assert_allclose(truth["grade_pct"], 0.1 * middle_s, atol=0.01)
    flying = truth["heel_strike_s"] - truth["toe_off_s"] > (truth["end_s"] - truth["start_s"]) / 2
    assert middle_s[~flying].max() < 36 and middle_s[flying].min() > 35


def test_an_unknown_landing_is_refused(walk):
    with pytest.raises(gaitee.InputError, match="heel or forefoot"):
        walk((5, 9, 0), landing="toe")
