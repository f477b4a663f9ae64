"""A paper's main table comes out of a batch, with no script of one's own."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.report.study_means import means_by_group, side_tables
from gaitee.study.aggregate import grouping
from gaitee.study.sheet import read_sheet
from gaitee.trial.columns import describe

QUICK = {"jobs": 1, "report": False}


def assert_described(study):
    own = study.summary["labels"]
    unknown = [
        (name, each) for name, table in study.tables.items() for each in table if not describe(name, each)
    ]
    assert [(name, each) for name, each in unknown if each not in own] == []


def test_an_uphill_study_with_carts(tmp_path):
    """By ACSM, 4.8 km/h costs 11.5 mL/kg/min on the level and 25.9 at 10 %. The carts read 2 and 4 more."""
    program = tmp_path / "program.csv"
    program.write_text("duration_s,speed_km_h,grade_pct\n190,4.8,0\n190,4.8,10\n")
    gaitee.simulate(program, offset_s=0, rate_hz=100).save(tmp_path / "walk.csv")
    time_s = np.arange(5, 385, 5)
    for more in (2, 4):
        vo2 = np.where(time_s <= 190, 11.5, 25.9) + more
        pd.DataFrame({"time_s": time_s, "vo2_ml_kg_min": vo2}).to_csv(
            tmp_path / f"cart{more}.csv", index=False
        )
    (tmp_path / "sheet.csv").write_text(
        "subject,file,mass,cart,cart offset,stop\n"
        "A,walk.csv,60,cart2.csv,0,\nB,walk.csv,80,cart4.csv,0,\nC,walk.csv,70,,,280\n"
    )
    study = gaitee.batch(
        tmp_path / "sheet.csv", tmp_path / "out", program=str(program), level_stage=1, **QUICK
    )
    uphill = pd.read_csv(tmp_path / "out/stage_means.csv").query("stage == 2").set_index("measure")
    kcal_min = 25.9 * 70 * 5 / 1000
    assert uphill.loc["set_kcal_min", ["mean", "n"]].tolist() == pytest.approx([kcal_min, 3])
    # The third stopped halfway, which must not lower the stage's kcal.
    assert uphill.loc["kcal", ["mean", "n"]].tolist() == pytest.approx([kcal_min * 190 / 60, 2], rel=0.05)
    assert uphill.loc["cart_met", "mean"] == pytest.approx(28.9 / 3.5, rel=0.01)
    score = study.tables["pooled_agreement"].set_index(["against", "measure"]).loc["cart", "vo2_ml_kg_min"]
    assert (score["n"], score["subjects"], score["bias"]) == (4, 2, pytest.approx(-3, abs=0.7))
    assert study.summary["cart_agreement"]["vo2_ml_kg_min"]["bias"] == score["bias"]
    assert not study.results.filter(regex="^test_|^reference_|affected|worn").columns.size
    assert_described(study)


def test_a_validation_study_by_condition(walk, tmp_path, cli, monkeypatch):
    """Each reference is the sensor's own table, 7 s early, with strides that are shorter by 1 or 3 cm."""
    monkeypatch.chdir(tmp_path)
    rows = []
    for seed, subject in enumerate("AB"):
        walk((60, 5, 0), seed=seed, rate_hz=100).save(f"{subject}.csv")
        strides = gaitee.analyze(f"{subject}.csv").strides[8:]
        for shoe, less_m in (("shod", 0.01), ("bare", 0.03)):
            own = {"heel_strike_s": strides["heel_strike_s"] - 7, "length_m": strides["length_m"] - less_m}
            pd.DataFrame(own).to_csv(f"{subject}_{shoe}.csv", index=False)
            rows.append((subject, f"{subject}.csv", f"{subject}_{shoe}.csv", shoe))
    pd.DataFrame(rows, columns=["subject", "file", "reference", "condition"]).to_csv("sheet.csv", index=False)
    study = gaitee.batch("sheet.csv", "out", **QUICK)
    pooled = pd.read_csv("out/pooled_agreement.csv").query("measure == 'length_m'").set_index("condition")
    lengths, steady = (pooled[pooled["against"] == each] for each in ("reference", "reference, steady"))
    assert steady["n"]["all"] == study.tables["reference_strides"]["steady"].sum() < lengths["n"]["all"]
    assert lengths["bias"].to_dict() == pytest.approx({"all": 0.02, "shod": 0.01, "bare": 0.03})
    assert list(study.results["reference_length_m_bias"]) == pytest.approx([0.01, 0.03] * 2)
    assert_described(study)

    alone = json.loads(cli("analyze", "A.csv", "--reference", "A_shod.csv", "--json").out)["reference"]
    assert (alone["offset_s"], alone["matched"]) == (pytest.approx(7), study.results["reference_matched"][0])
    refused = cli("analyze", "A.csv", "--reference", "B_shod.csv")
    assert refused.status == 2 and "B_shod.csv" in refused.err


def test_a_study_of_patients_by_affected_side(walk, tmp_path, monkeypatch):
    """All wore the same two sensors' recordings, so left minus right is one figure, and its sign cancels."""
    monkeypatch.chdir(tmp_path)
    for name, speed_km_h in (("a", 4), ("b", 4.1), ("only_right", 4)):
        walk((20, speed_km_h, 0), rate_hz=100).save(f"{name}.csv")
    Path("sheet.csv").write_text(
        "subject,left,right,Affected side\n"
        "A,a.csv,b.csv,left\nB,a.csv,b.csv,R\nC,a.csv,b.csv,lfet\nD,a.csv,b.csv,both\n"
        "E,,only_right.csv,right\nF,a.csv,,left\n"
    )
    study = gaitee.batch("sheet.csv", "out", test="10mwt", **QUICK)
    results = study.results.set_index("subject")
    left_m, right_m = results.loc["A", ["gait_length_m_left_mean", "gait_length_m_right_mean"]]
    assert left_m < right_m and list(results["gait_length_m_affected_mean"][:2]) == [left_m, right_m]
    assert list(results["gait_length_m_affected_mean"].dropna().index) == ["A", "B", "E"]
    overall = pd.read_csv("out/overall.csv").set_index("measure")
    assert overall.loc["length_symmetry_affected_pct", ["mean", "n"]].tolist() == pytest.approx([0, 2])
    assert overall.loc["test_speed_m_s", "mean"] == pytest.approx(4 / 3.6, rel=0.04)
    assert list(results.filter(like="test_")) == ["test_speed_m_s"]
    affected = study.strides.query("foot_role == 'affected'").groupby("subject")["foot"].unique().map(list)
    assert affected.to_dict() == {"A": ["left"], "B": ["right"], "E": ["right"]}
    unread, unnamed = (each["message"] for each in study.summary["warnings"] if "affected" in each["code"])
    assert '"lfet" for C_a' in unread and "D_a" not in unread and "of F_a were" in unnamed
    (table,) = side_tables(means_by_group(study.tables["overall"], ())).values()
    assert table[0][1:3] == ["Affected", "Unaffected"] and "Stride length (m)" in [row[0] for row in table]
    assert_described(study)


def test_columns_of_ones_own_keep_their_meaning_and_tests_are_not_mixed():
    own = read_sheet(
        pd.DataFrame({"file": ["a", "b"], "Test": ["pre", "post"], "reference": "doi:10.1/x.y"}), {}
    )
    assert [(row.request.test, row.request.reference) for row in own.rows] == [(None, None)] * 2
    assert not own.notices and list(own.rows[0].others) == ["Test", "reference"]
    (unread,) = read_sheet(pd.DataFrame({"file": ["a"], "walk test": "2mtw"}), {}).notices
    assert "None of its cells is a value of" in unread.message
    cells = {"file": list("abcd"), "test": ["2MWT", "10 m", "2MWT", "TUG"], "group": "x"}
    timed = read_sheet(pd.DataFrame(cells), {})
    assert "TUG" in timed.rows[3].request.message and grouping(timed, None) == ["group", "test"]


def test_a_real_treadmill_validation(shared, tmp_path):
    folder = shared / "pairs/tripod"
    feet = {side: [str(folder / f"instep_{side}.csv.gz")] for side in ("left", "right")}
    study = gaitee.batch(pd.DataFrame(feet | {"reference": str(folder / "optogait.csv")}), tmp_path, **QUICK)
    cycle = study.tables["agreement"].set_index(["against", "measure"]).loc["reference", "cycle_s"]
    assert cycle["n"] > 180 and abs(cycle["bias"]) < 0.005 and cycle["icc"] > 0.8
    assert_described(study)


def test_a_real_stroke_study(shared, tmp_path):
    """The affected sides are made up. The first patient completes eight lengths of 14 m, the second four."""
    patients = ["S001H", "S016P"]
    feet = {
        side: [str(shared / f"pairs/stroke/{each}_{side}.csv.gz") for each in patients]
        for side in ("left", "right")
    }
    sheet = pd.DataFrame({"subject": patients, **feet, "test": "2MWT", "affected side": ["left", "right"]})
    study = gaitee.batch(sheet, tmp_path, **QUICK)
    results, overall = study.results, study.tables["overall"].set_index("measure")
    assert list(results["test_along_course_m"] // 14) == [8, 4]
    by_minute = study.tables["test_minutes"].groupby("subject")["distance_m"].sum()
    assert list(by_minute) == pytest.approx(list(results["test_distance_m"]))
    swings_s = results["gait_swing_s_left_mean"][0], results["gait_swing_s_right_mean"][1]
    assert overall.loc["gait_swing_s_affected_mean", "mean"] == pytest.approx(np.mean(swings_s))
    assert_described(study)
