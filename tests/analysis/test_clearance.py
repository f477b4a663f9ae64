"""The paths and the clearance of toe and heel."""

import numpy as np
import pytest

import gaitee
from gaitee.analysis.gait.shoe import shoe_notices
from gaitee.treadmill import simulator
from gaitee.treadmill.simulated_foot import TOES_M, event_times, pose

COLUMNS = ["toe_clearance_m", "heel_clearance_m"]


@pytest.fixture(scope="module")
def level(walk):
    return walk((20, 5, 0)).recording


def simulated_clearance(walk, monkeypatch, *stage):
    """The recording, and the medians by the simulator's own geometry."""
    made, footfalls = [], simulator._walk
    monkeypatch.setattr(simulator, "_walk", lambda *given: made.append(footfalls(*given)) or made[0])
    recording, steps = walk(stage).recording, made[0]
    _, toe_off, strike, _ = event_times(steps)[:, 5:-5]
    heel, attitude = pose(steps, np.linspace(toe_off, strike, 101, axis=1).ravel(), simulator.IMPACT_S)
    toe, heel = (
        (point[:, 2] - point[:, 0] * stage[2] / 100).reshape(-1, 101)
        for point in (heel + attitude @ TOES_M, heel)
    )
    toe, heel = toe - toe[:, :1], heel - toe[:, :1]
    return recording, [np.median(toe[:, 33:68].min(axis=1)), np.median(heel.max(axis=1))]


@pytest.mark.parametrize("stage", [(25, 5, 0), (30, 2.5, 0), (25, 4, 12), (25, 4, -10)])
def test_clearance_is_that_of_the_simulated_foot_on_slopes_too(walk, monkeypatch, stage):
    recording, (toe_m, heel_m) = simulated_clearance(walk, monkeypatch, *stage)
    found = gaitee.analyze(recording, shoe_length_m=TOES_M[0]).strides[COLUMNS].median()
    assert found.tolist() == pytest.approx([toe_m, heel_m], abs=0.007)
    unaided = gaitee.analyze(recording).strides["heel_clearance_m"].median()
    assert unaided == pytest.approx(heel_m, abs=0.02)


@pytest.mark.parametrize(
    "options", [{}, {"level": "all", "start_s": 6}, {"method": "sabatini", "shoe_length_m": 0.22}]
)
def test_the_paths_hold_the_columns(walk, options):
    analysis = gaitee.analyze(walk((20, 5, 5)).recording, **options)
    strides, paths = analysis.strides, gaitee.trajectories(analysis, points=401)
    heel_m = paths.groupby("stride")["heel_height_m"].max()
    np.testing.assert_allclose(heel_m, strides["heel_clearance_m"], atol=0.003)
    own = strides.loc[paths["stride"]].reset_index()
    swung = (paths["time_s"] - own["toe_off_s"]) / own["swing_s"]
    toe_m = paths[swung.between(0.33, 0.67)].groupby("stride")["toe_height_m"].min()
    np.testing.assert_allclose(toe_m, strides["toe_clearance_m"], atol=0.003)
    first = paths.groupby("stride").first()
    sole_m = (first["toe_forward_m"] - first["heel_forward_m"]).median()
    assert sole_m == pytest.approx(options.get("shoe_length_m", TOES_M[0]), abs=0.02)
    assert first[["toe_height_m", "heel_height_m"]].abs().max().max() < 0.001


def test_a_longer_shoe_lifts_the_heel_further_and_leaves_the_toe(level):
    short, long = (gaitee.analyze(level, shoe_length_m=m).strides.query("steady") for m in (0.18, 0.22))
    gained_m = long["heel_clearance_m"] - short["heel_clearance_m"]
    np.testing.assert_allclose(gained_m, -0.04 * np.sin(np.radians(short["toe_off_angle_deg"])), atol=0.006)
    assert long["toe_clearance_m"].equals(short["toe_clearance_m"])


@pytest.mark.parametrize("stated_m", [0.1, 0.42])
def test_a_length_that_the_landing_contradicts_is_not_used(level, stated_m):
    doubted, unaided = gaitee.analyze(level, shoe_length_m=stated_m), gaitee.analyze(level)
    assert doubted.strides[COLUMNS].equals(unaided.strides[COLUMNS])
    (notice,) = shoe_notices("walk.csv", doubted.track.strides, stated_m)
    assert notice.code == "shoe_length_doubted" and "walk.csv" in notice.message
    assert "shoe_length_doubted" in [each["code"] for each in doubted.summary["warnings"]]
    assert shoe_notices("walk.csv", doubted.track.strides, 0.2) == []


def test_a_run_has_no_toe_clearance_and_needs_the_length_for_the_heel(walk):
    recording = walk((25, 10, 0), landing="forefoot").recording
    recording = gaitee.Recording(recording.acc[1600:4400], recording.gyr[1600:4400], recording.rate_hz)
    assert gaitee.analyze(recording).strides[COLUMNS].isna().all().all()
    strides = gaitee.analyze(recording, shoe_length_m=0.19).strides
    assert strides["toe_clearance_m"].isna().all() and strides["heel_clearance_m"].between(0.2, 0.4).all()


def test_stairs_have_no_clearance_and_the_floor_between_them_has(walks):
    analysis = walks.analysed("mti/stairs_trial1-2F")
    stairs, paths = analysis.flags_of(analysis.strides)["stairs"], gaitee.trajectories(analysis)
    assert analysis.strides[COLUMNS][stairs].isna().all().all()
    assert paths["toe_height_m"][stairs[paths["stride"]]].isna().all()
    assert analysis.strides[COLUMNS].count().min() >= 3


@pytest.mark.parametrize("side", ["left", "right"])
def test_clearance_against_the_markers(walks, side):
    from benchmark_clearance import marker_errors

    name = f"madlab/mocap_walk_{side}"
    errors_m = marker_errors(name, walks.analysed(name).strides)
    assert errors_m.count().min() >= 25
    assert (errors_m.abs().mean() < [0.01, 0.02]).all()


@pytest.mark.parametrize("side", [0, 1])
def test_two_sensors_on_one_shoe_agree(shared, side):
    import pairs

    instep, heel = (
        gaitee.analyze(pairs.load(f"tripod/{worn}")[side]).strides.query("steady")[COLUMNS].mean()
        for worn in ("instep", "heel")
    )
    assert instep.tolist() == pytest.approx(heel.tolist(), abs=0.01)


def test_the_report_says_where_each_sensor_sits(shared):
    import pairs

    from gaitee.report.gait_tables import gait_section
    from gaitee.trial.result import Trial

    both = gaitee.combine_feet(*map(gaitee.analyze, pairs.load("stroke/S014H")))
    paretic, sound = gait_section(Trial.of(both))["places"]
    assert "too weak to show its height" in paretic and "cm above the ground" in sound
