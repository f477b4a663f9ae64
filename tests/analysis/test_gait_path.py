"""Trajectories and the walked path; and the published errors of the gait parameters, on real recordings."""

import numpy as np
import pandas as pd
import pytest

from gaitee.analysis.bilateral.combine import combine_feet
from gaitee.analysis.gait.trajectories import stride_trajectories, trajectories, walked_path
from gaitee.analysis.pipeline import analyze
from gaitee.core.errors import InputError
from gaitee.core.recording import Recording
from gaitee.core.statistics import mae, rmse


@pytest.fixture(scope="module")
def truth(shared):
    import gait_truth

    return gait_truth


@pytest.mark.parametrize("options", [{}, {"level": "all"}, {"method": "sabatini"}])
def test_trajectories_end_where_the_stride_table_says(walk, options):
    analysis = analyze(walk((15, 5, 6)).recording, **options)
    strides, table = analysis.strides, trajectories(analysis, points=201)
    first, last = (table.groupby("stride").nth(k) for k in (0, -1))
    np.testing.assert_allclose(first[["forward_m", "left_m", "up_m"]], 0, atol=1e-9)
    np.testing.assert_allclose(
        last[["time_s", "forward_m", "up_m"]], strides[["end_s", "horizontal_m", "rise_m"]]
    )
    np.testing.assert_allclose(
        last[["x_m", "y_m", "z_m"]], walked_path(analysis)[["x_m", "y_m", "z_m"]], atol=1e-6
    )
    above = table["up_m"] - table["forward_m"].clip(0) * np.repeat(strides["grade_pct"].to_numpy(), 201) / 100
    np.testing.assert_allclose(above.groupby(table["stride"]).max(), strides["lift_m"], atol=0.002)


def test_the_smoothed_foot_stands_still_in_foot_flat_though_the_sensor_drifts(walk):
    """A path that is only bent onto its end would still be sliding there."""
    recording = walk((15, 4, 0), ideal=True).recording
    knocked = recording.acc.copy()
    knocked[(200 * analyze(recording).strides["heel_strike_s"]).astype(int) + 2] += 40
    analysis = analyze(Recording(knocked, recording.gyr, 200))
    course = stride_trajectories(analysis, np.arange(3, 8))
    for end in (course[:, :5], course[:, -5:]):
        assert np.linalg.norm(end[:, -1] - end[:, 0], axis=1).max() < 0.001


def test_the_path_begins_a_new_section_after_a_gap(walk):
    recording = walk((15, 4, 0), ideal=True).recording
    acc = recording.acc.copy()
    acc[1500:1600] = np.nan
    path = walked_path(analyze(Recording(acc, recording.gyr, 200)))
    assert path["section"].tolist() == np.where(path["time_s"] < 7.5, 1, 2).tolist()


def test_without_strides_the_tables_are_empty_and_one_point_is_refused():
    still = analyze(Recording(np.tile([0, 0, 9.81], (500, 1)), np.zeros((500, 3)), 100))
    assert trajectories(still).shape == (0, 12) and walked_path(still).empty
    with pytest.raises(InputError, match="from 2"):
        trajectories(still, points=1)


def test_angles_against_motion_capture(truth):
    """Markers do not time a contact. test_initial_contact.py holds the timing to force and to the impacts."""
    both = combine_feet(*map(truth.analysed, truth.MADLAB))
    errors = truth.marker_errors([own for _, own in both.strides.groupby("foot")])
    assert errors.count().min() >= 50
    limits = {"strike_angle_deg": 1.5, "toe_off_angle_deg": 2.5, "turn_deg": 1.5}
    assert {name: mae(errors[name]) for name in limits if not mae(errors[name]) < limits[name]} == {}
    ends = walked_path(both).groupby("foot")[["x_m", "y_m"]].max()
    assert list(ends["x_m"]) == pytest.approx([20, 20], abs=1.5)


def test_trajectory_lift_and_path_against_motion_capture(truth):
    name = "sensors/ucr/left"
    analysis = truth.analysed(name)
    strides = analysis.strides
    errors = truth.position_errors(name, strides)
    assert (errors.abs().mean() < pd.Series([0.004, 0.003, 0.05], errors.columns)).all()
    apart = stride_trajectories(analysis, np.arange(len(strides))) - truth.true_trajectories(name, strides)
    assert rmse(apart[..., 1]) < 0.003 and rmse(apart[..., 2]) < 0.006
    moved = np.subtract(*truth.position_at(name, strides[["end_s", "start_s"]].to_numpy().T)) @ (1, 1j, 0)
    long = (strides["horizontal_m"] > 0.5).to_numpy()
    off = np.exp(1j * np.radians(walked_path(analysis)["heading_deg"].to_numpy()[long])) / moved[long]
    # Six laps, over which the heading drifts by about 1 % of the angle turned.
    assert np.degrees(np.abs(np.angle(off / off.mean()))).max() < 15
