import numpy as np
import pandas as pd
import pytest

from gaitee.core.errors import InputError
from gaitee.energy.gas import lagged_uptake
from gaitee.fusion.calibration_walk import calibration_table
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.signals import signals_from_table


def test_met_is_held_below_linear_inside_and_continued_above():
    calibration = HeartRateCalibration([60, 90, 100, 110], [1, 3, 4, 5])
    assert calibration.met_at(np.array([45, 75, 105, 140])) == pytest.approx([1, 2, 4.5, 8])
    assert calibration.notices == ()


def test_two_close_stages_do_not_set_the_slope_above_the_table():
    calibration = HeartRateCalibration([60, 90, 91], [1, 3.5, 4.5])
    assert calibration.met_at(np.array([121.0])) == pytest.approx(7.5, abs=0.1)


def test_stages_out_of_order_are_sorted_and_a_fall_is_pooled():
    calibration = HeartRateCalibration([60, 110, 88, 92], [1, 5, 3.4, 3.0])
    assert calibration.hr_bpm.tolist() == [60, 90, 110]
    assert calibration.met.tolist() == pytest.approx([1, 3.2, 5])
    assert [notice.code for notice in calibration.notices] == ["calibration_pooled"]


def test_a_heart_that_barely_answers_is_pointed_out():
    assert [n.code for n in HeartRateCalibration([60, 65], [1, 4]).notices] == ["calibration_unusual"]


@pytest.mark.parametrize(
    ("hr_bpm", "met", "words"),
    [
        ([60], [1], "at least one walking stage"),
        ([110, 90, 60], [5, 3, 1], "resting row first"),
        ([95, 90, 110], [1, 3, 5], "not above its first row"),
        ([60, 90], [1, 1], "not above its first row"),
        ([60, np.nan], [1, 3], "no value for hr_bpm in data row 2"),
        ([1, 3], [60, 90], "1 for hr_bpm"),
        ([60, 90], [3.5, 12], "not rest"),
    ],
)
def test_refused_tables(hr_bpm, met, words):
    with pytest.raises(InputError, match=words):
        HeartRateCalibration(hr_bpm, met)


def session(mets, durations_s, *, cart=False, seed=0):
    """A heart of 62 bpm at rest and 11 bpm a MET that lags the demand, as the cart does."""
    rng = np.random.default_rng(seed)
    demand = np.repeat(mets, durations_s).astype(float)
    uptake = lagged_uptake(demand, 1.0, demand[0])
    table = pd.DataFrame({"time_s": np.arange(len(demand)), "speed_m_s": 1.0})
    table["hr_bpm"] = 62 + 11 * (uptake - 1) + rng.normal(0, 2, len(demand))
    if cart:
        return table.assign(cart_met=uptake * (1 + rng.normal(0, 0.15, len(demand))))
    return table.assign(lower_body_met=demand * (1 + rng.normal(0, 0.04, len(demand))))


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("cart", [False, True])
def test_stages_are_found_and_read_once_settled(cart, seed):
    mets = [1, 2.6, 3.5, 4.6, 6.5]
    signals = signals_from_table(session([*mets, 1], [283, 180, 180, 180, 180, 150], cart=cart, seed=seed))
    table, notices = calibration_table(signals)
    assert table["met"].tolist() == pytest.approx(mets, abs=0.25)
    assert table["hr_bpm"].tolist() == pytest.approx(62 + 11 * (table["met"].to_numpy() - 1), abs=2.5)
    assert notices == [] and (table["by_cart"] == cart).all()


def test_stage_ends_can_be_given():
    signals = signals_from_table(session([1, 3, 3.1, 5], [180, 180, 180, 180]))
    table, _ = calibration_table(signals, [180, 360, 540, 720])
    assert table["met"].tolist() == pytest.approx([1, 3, 3.1, 5], abs=0.05)
    assert table["start_s"].tolist() == [120, 300, 480, 660]


def test_a_stage_without_heart_rate_is_left_out_and_a_rising_one_pointed_out():
    table = session([1, 3, 4, 7], [180, 180, 180, 180])
    table.loc[400:539, "hr_bpm"] = np.nan
    found, notices = calibration_table(signals_from_table(table), [180, 360, 540, 600])
    assert found["met"].tolist() == pytest.approx([1, 3, 7], abs=0.1)
    assert [notice.code for notice in notices] == ["stage_left_out", "stage_unsteady"]


@pytest.mark.parametrize(
    ("mets", "durations_s"), [([3, 4, 5], [180] * 3), ([1, 3, 4, 5], [180, 60, 60, 60]), ([1, 4], [180, 600])]
)
def test_a_session_without_rest_or_stages_is_refused(mets, durations_s):
    with pytest.raises(InputError, match="of three minutes"):
        calibration_table(signals_from_table(session(mets, durations_s)))


def test_a_resting_rate_measured_elsewhere_replaces_the_rest():
    for mets in ([3, 4, 5], [1, 3, 4, 5]):
        table, _ = calibration_table(signals_from_table(session(mets, 180)), resting_bpm=55)
        assert table["hr_bpm"][0] == 55
        assert table["met"].tolist() == pytest.approx([1, 3, 4, 5], abs=0.05)
