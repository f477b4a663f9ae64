import json
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from gaitee.analysis.pipeline import analyze
from gaitee.core.errors import InputError
from gaitee.energy.gas import lagged_uptake
from gaitee.fusion.pipeline import calibrate_heart_rate, fuse
from gaitee.treadmill.simulator import simulate
from gaitee.workflows.write_results import write_results

pytest.importorskip("pyagrum", reason="needs the fusion extra")

TABLE = pd.DataFrame({"hr_bpm": [60, 80, 90, 110], "met": [1, 3, 4, 6]})

# Rest, then 4.5 km/h on the level, at 4 % and at 8 %; by the ACSM equation.
STAGE_METS = [1, 3.143, 4.686, 6.229]


@pytest.fixture(scope="module")
def analysis():
    program = pd.DataFrame({"duration_s": 180, "speed_km_h": [0, 4.5, 4.5, 4.5], "grade_pct": [0, 0, 4, 8]})
    return analyze(simulate(program, seed=1, rate_hz=100).recording, mass_kg=80)


def beats(extra_met=0.0, late_s=0):
    uptake = lagged_uptake(np.repeat(np.add(STAGE_METS, [0, extra_met, extra_met, extra_met]), 180), 1.0, 1.0)
    return pd.DataFrame({"time_s": np.arange(720 - late_s), "hr_bpm": 50 + 10 * uptake[late_s:]})


def fuse_analysis(analysis, heart_rate, offset_s=None, **options):
    return fuse(foot=analysis, heart_rate=heart_rate, heart_rate_offset_s=offset_s, **options)


def steady(minutes=3, **columns):
    return pd.DataFrame({"time_s": np.arange(0, 60 * minutes, 5), **columns})


def codes(fusion):
    return {warning["code"] for warning in fusion.summary["warnings"]}


def test_kcal_follow_from_met_mass_and_time_and_a_last_part_minute_counts_in_part():
    fusion = fuse(steady(2.5, speed_m_s=1.3), mass_kg=80)
    assert fusion.minutes["kcal"].tolist() == pytest.approx([4.9, 4.9, 2.45])
    assert fusion.summary["kcal"] == pytest.approx(12.25)
    assert fusion.summary["warnings"] == []
    assert fuse(steady(speed_m_s=1.3), mass_kg=80, kcal_per_litre=4.8).summary["kcal"] == pytest.approx(
        14.112
    )


def test_a_minute_without_any_source_is_missing_not_zero():
    table = steady(4, hr_bpm=85.0, speed_m_s=1.3)
    table.loc[12:23, ["hr_bpm", "speed_m_s"]] = np.nan
    fusion = fuse(table, mass_kg=80, hr_calibration=TABLE)
    lost = fusion.minutes.iloc[1]
    assert lost["source"] == "missing"
    assert lost[["met", "kcal", "p_heart_rate", "p_lower_body", "p_upper_body"]].isna().all()
    assert (fusion.summary["coverage"], fusion.summary["kcal"]) == pytest.approx((0.75, 14.7))
    assert "missing_minutes" in codes(fusion)


@pytest.mark.parametrize("rule", ["weighted", "choose"])
@pytest.mark.parametrize(
    ("column", "source", "met", "flags"),
    [
        ("hr_bpm", "heart_rate", 8, "hr_extrapolated;hr_unchecked"),
        ("speed_m_s", "lower_body", 3.5, ""),
        ("upper_body_met", "upper_body", 7, "chest_above_range;doubtful"),
    ],
)
def test_the_only_source_left_is_used_with_its_doubts(rule, column, source, met, flags):
    value = {"hr_bpm": 130, "speed_m_s": 1.3, "upper_body_met": 7}[column]
    minutes = fuse(steady(**{column: value}), hr_calibration=TABLE, rule=rule).minutes
    assert minutes[["source", "flags"]].drop_duplicates().to_numpy().tolist() == [[source, flags]]
    assert minutes["met"].tolist() == pytest.approx([met] * 3)


def test_the_two_rules():
    table = steady(hr_bpm=92, speed_m_s=1.3, upper_body_met=4)
    weighted, chosen = (
        fuse(table, hr_calibration=TABLE, rule=r).minutes.iloc[1] for r in ("weighted", "choose")
    )
    weights = weighted[["p_heart_rate", "p_lower_body", "p_upper_body"]].astype(float)
    assert weighted["met"] == pytest.approx(np.average([4.2, 3.5, 4], weights=weights))
    assert chosen["source"] == weighted["source"] == weights.idxmax().removeprefix("p_")
    assert chosen["met"] == chosen[f"met_{chosen['source']}"]


@pytest.mark.parametrize("upper_body_met", [1.0, 1.4, 2.2, 2.9, 5, 12])
@pytest.mark.parametrize("speed_m_s", [0.5, 1.0, 1.4, 1.9, 3.0, 5.0])
def test_without_the_strap_a_moving_person_is_priced_by_speed_whatever_the_chest(speed_m_s, upper_body_met):
    minute = fuse(steady(speed_m_s=speed_m_s, upper_body_met=upper_body_met)).minutes.iloc[0]
    assert minute["source"] == "lower_body"
    assert minute["met"] == pytest.approx(minute["met_lower_body"], rel=0.08)


def test_cycling_looks_like_nerves_and_the_warning_says_so():
    fusion = fuse(steady(hr_bpm=140, speed_m_s=0, upper_body_met=1.3), hr_calibration=TABLE)
    assert "hr_overruled" in codes(fusion)


@pytest.mark.parametrize(
    "headers",
    [("speed_km_h", "grade_pct"), ("Treadmill speed (km/h)", "Gradient (%)"), ("v [km/h]", "Incline")],
)
def test_a_tables_grade_is_added_to_the_cost_of_its_speed(headers):
    # 80 m/min is 3.5 MET on the level, and 5 % adds 1.8 × 80 × 0.05 = 7.2 mL/kg/min.
    fusion = fuse(steady(**dict(zip(headers, (4.8, 5), strict=True))), mass_kg=70)
    assert fusion.summary["mean_met"] == pytest.approx(3.5 + 7.2 / 3.5)
    assert fusion.minutes["grade_pct"].tolist() == [5, 5, 5]
    assert codes(fusion) == set()
    assert fuse(fusion.signals).summary["mean_met"] == pytest.approx(3.5 + 7.2 / 3.5)


def test_a_descent_costs_less_a_run_climbs_by_its_own_equation_and_standing_is_rest():
    def met(speed_m_s, grade_pct):
        return fuse(steady(speed_m_s=speed_m_s, grade_pct=grade_pct)).summary["mean_met"]

    assert 2 < met(1.3, -8) < met(1.3, 0) == pytest.approx(3.5)
    assert met(3, 4) - met(3, 0) == pytest.approx(0.9 * 180 * 0.04 / 3.5)
    assert met(0, 10) == 1


def test_a_grade_that_cannot_be_used_is_pointed_out():
    holed = steady(speed_m_s=1.3, grade_pct=5.0)
    holed.loc[24:, "grade_pct"] = np.nan
    assert "grade_ignored" in codes(fuse(holed))
    assert "grade_ignored" in codes(fuse(steady(hr_bpm=90, grade_pct=5), hr_calibration=TABLE))


@pytest.mark.parametrize(("excess", "least", "most"), [(-0.2, 0, 0.25), (0.1, 0, 0.35), (0.6, 0.9, 1)])
def test_on_a_climb_heart_rate_counts_only_where_it_shows_a_load(excess, least, most):
    # 1.3 m/s at 10 % is 3.5 + 1.8 × 78 × 0.1 / 3.5 = 7.51 MET, and the table has 10 bpm a MET.
    table = steady(speed_m_s=1.3, grade_pct=10, hr_bpm=50 + 75.1 * (1 + excess))
    minute = fuse(table, hr_calibration=TABLE).minutes.iloc[1]
    assert least <= (minute["met"] - 7.51) / (7.51 * excess) <= most


def test_a_version_1_network_still_fuses_a_climb_and_says_what_it_cannot_see():
    version_1 = Path(__file__).parents[1] / "fixtures" / "fusion_network_v1.json"
    climb = steady(speed_m_s=1.5, grade_pct=10, hr_bpm=120)
    fusion = fuse(climb, hr_calibration=TABLE, network=version_1)
    assert fusion.minutes["p_heart_rate"].tolist() == pytest.approx([0.005] * 3, abs=1e-4)
    assert "network_without_grade" in codes(fusion)
    assert "network_without_grade" not in codes(fuse(climb, hr_calibration=TABLE))


def test_a_part_of_a_recording_is_fused_over_that_part(analysis):
    part = analyze(analysis.recording, mass_kg=80, start_s=360, end_s=540)
    fusion = fuse_analysis(part, beats(), hr_calibration=TABLE)
    assert (fusion.minutes["time_s"].tolist(), fusion.summary["coverage"]) == ([360, 420, 480], 1)


def test_the_foot_calibrates_heart_rate_with_its_grade(analysis):
    table = calibrate_heart_rate(beats(), foot=analysis)
    assert table["met"].tolist() == pytest.approx(STAGE_METS, abs=0.3)
    assert table["hr_bpm"].tolist() == pytest.approx(50 + 10 * np.array(STAGE_METS), abs=1.5)


def test_heart_rate_reveals_a_load_that_the_foot_cannot_see(analysis):
    plain, loaded = (fuse_analysis(analysis, beats(extra), hr_calibration=TABLE) for extra in (0, 2.5))
    assert plain.minutes["met_lower_body"][[1, 4, 7, 10]].tolist() == pytest.approx(STAGE_METS, abs=0.3)
    assert plain.summary["kcal"] == pytest.approx(analysis.summary["kcal"], rel=0.1)
    assert loaded.minutes["met"][[5, 8, 11]].tolist() == pytest.approx(np.add(STAGE_METS[1:], 2.5), abs=0.3)


def test_without_a_calibration_heart_rate_is_listed_and_the_energy_is_the_foots(analysis):
    fusion = fuse_analysis(analysis, beats(2.5))
    assert fusion.summary["kcal"] == pytest.approx(analysis.summary["kcal"], rel=1e-3)
    assert fusion.minutes["hr_bpm"][0] == 60
    assert "no_hr_calibration" in codes(fusion)
    assert not fusion.summary["heart_rate_used"]
    assert fuse_analysis(analysis, beats(), hr_calibration=TABLE).summary["heart_rate_used"]


def test_a_sensor_that_was_not_on_the_foot_is_no_source(analysis):
    off_foot = replace(analysis, summary={"warnings": [{"code": "not_on_foot", "message": "On the hip."}]})
    assert set(fuse_analysis(off_foot, beats(), hr_calibration=TABLE).minutes["source"][:12]) == {
        "heart_rate"
    }


def test_a_watch_started_late_is_placed_by_its_offset_or_by_the_stamps(analysis):
    start = datetime(2024, 5, 1, 9, 0, tzinfo=UTC)
    dated = replace(analysis, recording=replace(analysis.recording, start_time=start))
    late = beats(late_s=120)
    stamped = late.assign(time_s=late["time_s"] + start.timestamp() + 120)
    wanted = [np.nan, np.nan, *fuse_analysis(analysis, beats()).minutes["hr_bpm"][2:12]]
    for fusion, code in (
        (fuse_analysis(analysis, late, offset_s=120), set()),
        (fuse_analysis(dated, stamped), {"clock_from_stamps"}),
    ):
        assert fusion.minutes["hr_bpm"][:12].tolist() == pytest.approx(wanted, nan_ok=True)
        assert {c for c in codes(fusion) if c.startswith("clock")} == code
    assert "clock_assumed" in codes(fuse_analysis(analysis, stamped))
    with pytest.raises(InputError, match="heart_rate_offset_s"):
        fuse_analysis(analysis, late, offset_s=3600)


def test_beside_an_analysis_no_name_clashes(analysis, tmp_path):
    fusion = fuse_analysis(analysis, beats(), hr_calibration=TABLE)
    write_results(analysis, tmp_path, fusion=fusion)
    names = {"minutes.csv", "signals_5s.csv", "fusion_summary.json", "fusion_report.html"}
    assert {path.name for path in tmp_path.iterdir()} > names | {"summary.json", "report.html"}
    assert json.loads((tmp_path / "fusion_summary.json").read_text())["kcal"] == fusion.summary["kcal"]
    again = fuse(tmp_path / "signals_5s.csv", mass_kg=80, hr_calibration=TABLE)
    assert again.minutes["met"][:12].tolist() == pytest.approx(fusion.minutes["met"][:12].tolist(), abs=1e-4)


@pytest.mark.parametrize(
    ("table", "keywords", "words"),
    [
        (None, {}, "nothing to fuse"),
        (steady(hr_bpm=80), {}, "Give hr_calibration"),
        (steady(hr_bpm=80), {"heart_rate": steady(hr_bpm=90)}, "Give it once"),
        (steady(speed_m_s=1), {"heart_rate_offset_s": 5}, "needs heart_rate"),
        (steady(speed_m_s=1), {"heart_rate": steady(hr_bpm=90), "heart_rate_offset_s": np.nan}, "in seconds"),
        (None, {"heart_rate": steady(hr_bpm=90), "heart_rate_offset_s": 5}, "sets the clock"),
        (steady(speed_m_s=1), {"rule": "best"}, "weighted or choose"),
        (steady(speed_m_s=1), {"mass_kg": 70_000}, "kilograms"),
        (steady(speed=4.5), {}, "has no unit"),
    ],
)
def test_refusals(table, keywords, words):
    with pytest.raises(InputError, match=words):
        fuse(table, **keywords)
