"""Grade and kcal on every real sensor, with each level reference. The benchmark prints the figures."""

import numpy as np
import pytest

import gaitee
from gaitee.core.statistics import rmse


@pytest.fixture(scope="module")
def scores(walks):
    if not (walks.DATA / "sensors").is_dir():
        pytest.skip("the further sensors' recordings are absent")
    import grade_scores

    return grade_scores


def assert_covered(scores, table):
    assert scores.by_set(table, table["holds_grade"]) >= 0.9
    assert scores.by_set(table, table["holds_kcal"]) >= 0.9


def test_without_a_reference(walks, scores):
    table = scores.table(walks.graded(), level="off")
    assert scores.by_set(table, table["error"].abs()) <= 1.3
    assert table.groupby("set")["error"].median().abs().max() <= 3
    assert table.query("set == 'openshoe'")["margin"].max() < 2
    assert_covered(scores, table)


def test_walks_that_return_are_levelled_and_a_sloping_plane_is_not(walks, scores):
    table = scores.table(walks.returning())
    assert scores.by_set(table, table["kcal_error"] ** 2) ** 0.5 <= 5
    assert_covered(scores, table)
    planes = scores.on_planes(walks.returning()[::3])
    assert planes.groupby("set")["error"].mean().abs().max() <= 1


@pytest.mark.parametrize("name", ["felius/H1", "xio/long_loop", "mti/walk_trial2"])
def test_brief_dropouts_do_not_hide_a_return(walks, scores, name):
    r = walks.load(name)
    lost = (np.arange(len(r)) / r.rate_hz % 9.1 < 0.06)[:, None]
    holed = gaitee.Recording(np.where(lost, np.nan, r.acc), np.where(lost, np.nan, r.gyr), r.rate_hz)
    summary = gaitee.analyze(holed).summary
    assert summary["grade_reference"] == "returns" and abs(summary["mean_grade_pct"]) < 0.3


def test_no_treadmill_walk_or_stairwell_is_levelled_away(walks, scores):
    for name in walks.index().query("path == 'treadmill'").index:
        assert gaitee.analyze(walks.load(name)).summary["grade_reference"] == "none", name
    for name in ("mti/stairs_trial1-1F", "mti/stairs_trial1-2F"):
        climb_m = gaitee.analyze(walks.load(name)).summary["climb_m"]
        assert climb_m == pytest.approx(walks.analysed(name).summary["climb_m"], rel=0.05)


def test_a_switchback_ramp_keeps_its_climb(scores):
    assert scores.on_switchbacks(["felius/H1", "felius/H32", "madlab/mocap_walk_right"], 8)["kept"].all()


def test_level_walks_calibrate_the_real_treadmills(scores):
    for table, limit in ((scores.incline(), 1.1), (scores.gym("walk", (2, 4, 6)), 0.8)):
        assert rmse(table["error"]) <= limit
        assert_covered(scores, table)


def test_a_tilted_treadmill_shows_its_change_of_grade(scores):
    assert 0.98 <= np.mean(scores.treadmill_gains()) <= 1.02


@pytest.fixture(scope="module")
def each_by_another_rmse(scores):
    return rmse(scores.each_by_another().query("set != 'mti'")["error"])


def test_level_walks_over_ground_calibrate_each_other_as_well_as_measured(each_by_another_rmse):
    assert round(each_by_another_rmse, 2) <= 0.32


@pytest.mark.xfail(raises=AssertionError, strict=True, reason="a target that is missed: the RMSE is 0.32")
def test_level_walks_over_ground_calibrate_each_other_to_the_target(each_by_another_rmse):
    assert each_by_another_rmse <= 0.3


def test_a_stage_reads_the_same_beside_a_run_as_alone(walks, scores):
    names = ["gym/walk_03.0kmh", "gym/run_08.0kmh", "gym/run_10.0kmh"]
    calibration = gaitee.calibrate_level([walks.load(name) for name in names[:2]])
    recording, spans_s = scores.joined(names)
    together = gaitee.analyze(recording, calibration=calibration)
    assert np.abs([scores.grade_within(together, span_s) for span_s in spans_s]).max() < 0.8
