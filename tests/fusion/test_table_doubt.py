"""On a slope, heart rate counts only as far as its table can be believed."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.core.statistics import rmse
from gaitee.fusion.decision import decide
from gaitee.fusion.network import default_network, load_network
from gaitee.fusion.reading import read_hr_calibration

pytest.importorskip("pyagrum", reason="needs the fusion extra")

METS = np.array([1.0, 2.0, 2.8, 3.5, 4.3])
SCATTER_BPM = np.array([0, 2, -2, -2, 2])
FOOT_MET = 8.0


def table(bpm_per_met, scatter_bpm=SCATTER_BPM):
    return pd.DataFrame({"hr_bpm": 60 + bpm_per_met * (METS - 1) + scatter_bpm, "met": METS})


def fused(hr_bpm, calibration, grade_pct=12, **options):
    columns = {"speed_m_s": 1.2, "grade_pct": grade_pct, "lower_body_met": FOOT_MET, "hr_bpm": hr_bpm}
    walk = pd.DataFrame({"time_s": np.arange(0, 60, 5), **columns})
    return gaitee.fuse(walk, hr_calibration=calibration, **options).minutes.iloc[0]


@pytest.mark.parametrize("bpm_per_met", [6, 20])
def test_the_wrong_slope_of_a_scattered_table_is_not_carried_up_a_hill(bpm_per_met):
    minute = fused(130, table(bpm_per_met))  # a typical heart at the foot's 8 MET
    gap_met = minute["met_heart_rate"] - FOOT_MET
    assert abs(gap_met) > 3 and 0 <= (minute["met"] - FOOT_MET) / gap_met < 0.2


@pytest.mark.parametrize("bpm_per_met", [6, 10, 16])
def test_an_untypical_heart_that_agrees_with_the_foot_changes_nothing(bpm_per_met):
    calibration = read_hr_calibration(table(bpm_per_met))
    hr_bpm = np.interp(FOOT_MET, calibration.met_at(np.arange(60.0, 220)), np.arange(60.0, 220))
    assert fused(hr_bpm, calibration)["met"] == pytest.approx(FOOT_MET, abs=0.01)


@pytest.mark.parametrize(
    ("bpm_per_met", "calibration"),
    [
        (6, table(6, 0)),
        (6, table(6, 0)[:3]),
        (6, table(6).assign(by_cart=1)),
        (10, table(10)),
    ],
)
def test_a_load_is_followed_by_a_table_that_is_straight_or_measured_or_typical(bpm_per_met, calibration):
    minute = fused(60 + bpm_per_met * (1.6 * FOOT_MET - 1), calibration)
    assert (minute["met"] - FOOT_MET) / (minute["met_heart_rate"] - FOOT_MET) > 0.9


def test_downhill_a_heart_rate_below_the_equations_is_not_believed():
    assert fused(110, table(10, 0), grade_pct=-8)["met"] == FOOT_MET
    assert fused(110, table(10, 0), grade_pct=8)["met"] < FOOT_MET - 0.3


@pytest.mark.parametrize(
    ("columns", "resting_met", "by_cart"),
    [
        ({}, 1.3, False),
        ({"by_cart": "Yes"}, 1.0, True),
        ({"by_cart": [1, 1, 1, 1, 0]}, 1.0, False),
        ({"by_cart": 0, "start_s": 0, "end_s": 60}, 1.2, False),
        # As `calibrate heart-rate` saved them without the column.
        ({"start_s": 0, "end_s": 60}, 1.0, False),
        ({"start_s": 0, "end_s": 60}, 1.16, True),
    ],
)
def test_a_table_shows_whether_a_cart_measured_it(tmp_path, columns, resting_met, by_cart):
    table(10).assign(met=[resting_met, *METS[1:]], **columns).to_csv(tmp_path / "p.csv", index=False)
    assert read_hr_calibration(tmp_path / "p.csv").by_cart is by_cart


def test_a_saved_network_keeps_whether_it_doubts(tmp_path):
    default = default_network()
    default.save(tmp_path / "doubts.json")
    replace(default, on_slopes=replace(default.on_slopes, doubts_table=False)).save(tmp_path / "trusts.json")
    doubts, trusts = (load_network(tmp_path / f"{name}.json") for name in ("doubts", "trusts"))
    assert fused(130, table(6), network=doubts)["met"] < 9 < fused(130, table(6), network=trusts)["met"]


@pytest.mark.parametrize("met_from", ["foot", "Compendium"])
@pytest.mark.parametrize("grades_pct", [(0,), (0, 5)])
def test_on_real_hills_with_a_table_from_speeds_fusion_is_no_worse_than_the_foot(
    shared, met_from, grades_pct
):
    import fusion_slopes

    people = fusion_slopes.read_stages().groupby("subject")
    minutes = pd.concat([fusion_slopes.person_minutes(each, grades_pct, 0.0, met_from) for _, each in people])
    fusion = decide(minutes, default_network())["met"]
    assert rmse(fusion, minutes["cart_met"]) <= rmse(minutes["met_lower_body"], minutes["cart_met"])
