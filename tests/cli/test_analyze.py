"""gaitee analyze, validate and demo, on simulated walks."""

import json
import re
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from gaitee.analysis.pipeline import analyze
from gaitee.core.caller import running
from gaitee.core.errors import InputError
from gaitee.files.imu.reading import read
from gaitee.treadmill.simulator import simulate
from gaitee.treadmill.validation import validate
from gaitee.workflows.calibrate_level import calibrate_level
from gaitee.workflows.write_results import write_results

PROGRAM = "duration_s,speed_km_h,grade_pct\n40,4,0\n30,5,5\n30,6,10\n"


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    folder = tmp_path_factory.mktemp("lab")
    (folder / "program.csv").write_text(PROGRAM)
    for seed, side in enumerate(("left", "right")):
        simulate(folder / "program.csv", seed=seed, offset_s=6, rate_hz=100).save(folder / f"{side}.csv")
    return folder


@pytest.fixture(autouse=True)
def in_lab(lab, monkeypatch):
    monkeypatch.chdir(lab)


def names(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*"))


def printed(run):
    assert run.status == 0, run.err
    return json.loads(run.out)


def test_analyze_writes_what_the_library_gives(cli, tmp_path):
    run = cli("analyze", "left.csv", "--mass", 70, "--subject", "P1", "--out", tmp_path, "--figures", "svg")
    with running("analyze"):  # so that its warnings name options too
        expected = analyze(read("left.csv"), mass_kg=70)
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert run.status == 0 and re.findall(r"warning \((\w+)", run.err) == ["no_level_reference"]
    assert f"{expected.summary['kcal']:.1f} kcal" in run.out and run.out.isascii()
    assert summary == summary | expected.summary | {"subject": "P1", "simulated": False}
    pd.testing.assert_frame_equal(
        pd.read_csv(tmp_path / "strides.csv").fillna({"flags": ""}), expected.strides, check_dtype=False
    )
    assert {"report.html", "strides.csv", "figures/foot_path.svg"} < set(summary["files"])
    assert names(tmp_path) == sorted([*summary["files"], "figures", "summary.json"])


def test_json_alone_writes_nothing_and_needs_no_mass(cli, lab):
    before = names(lab)
    summary = printed(cli("analyze", "left.csv", "--json", "--model", "lcda"))
    assert summary["kcal"] is None and summary["settings"]["model"] == "lcda"
    assert summary["distance_m"] == pytest.approx((4 * 40 + 5 * 30 + 6 * 30) / 3.6, rel=0.02)
    assert names(lab) == before


def test_without_a_report_no_heavy_library_is_loaded(tmp_path):
    script = "import sys, typer; given = set(sys.modules)\n"  # typer 0.16 imports rich
    script += "from gaitee.cli.app import main\ntry: main()\nfinally: print(*set(sys.modules) - given)"
    command = [sys.executable, "-c", script, "analyze", "left.csv", "--no-report", "--out", tmp_path]
    command += ["--mass", "70"]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    # numba itself imports the top of scipy.
    assert "numba" in loaded
    assert not loaded & {
        "matplotlib",
        "sklearn",
        "scipy.signal",
        "scipy.stats",
        "scipy.spatial",
        "jinja2",
        "openpyxl",
        "rich",
    }


def test_validate_finds_the_offset_and_points_out_a_wrong_stage(cli, tmp_path):
    (tmp_path / "wrong.csv").write_text(PROGRAM.replace("30,6,", "30,7,"))
    run = cli(
        "validate",
        "left.csv",
        "--program",
        tmp_path / "wrong.csv",
        "--mass",
        70,
        "--out",
        tmp_path,
        "--no-report",
        "--json",
    )
    scores = json.loads((tmp_path / "validation.json").read_text())
    assert scores["offset_s"] == pytest.approx(6, abs=2)
    # The simulated sensor's scale is 1 % off.
    measured = pd.read_csv(tmp_path / "stages.csv")["speed_km_h"]
    assert list(measured) == pytest.approx([4, 5, 6], rel=0.012)
    assert scores["speed_rmse_km_h"] == pytest.approx(np.sqrt(np.mean((measured - [4, 5, 7]) ** 2)))
    assert "Stage 3 was set to 7.00 km/h" in run.err
    assert printed(run)["kcal_reference"] == scores["kcal_reference"]
    assert printed(run)["summary"]["warnings"][1:] == scores["warnings"]  # after no_level_reference
    assert list(pd.read_csv(tmp_path / "stages.csv")["set_speed_km_h"]) == [4, 5, 7]


def test_validate_passes_its_options_on(cli):
    options = ("--offset", 6.25, "--transition", 5, "--level-stage", 1)
    scores = printed(cli("validate", "left.csv", "--program", "program.csv", *options, "--json"))
    assert (scores["offset_s"], scores["stages_scored"]) == (6.25, 2)
    assert scores["summary"]["grade_reference"] == "stated"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("analyze gone.csv", "gone.csv does not exist"),
        ("analyze left.csv gone.csv", "gone.csv does not exist"),
        ("analyze left.csv right.csv left.csv", "gaitee batch"),
        ("analyze left.csv --mass 7000", "kilograms"),
        ("analyze left.csv --model walking", "no model"),
        ("analyze left.csv --model pandolf", "--mass"),
        ("analyze left.csv --method kalman", "no method"),
        ("analyze left.csv --gyro-unit furlongs", "--gyro-unit"),
        ("analyze left.csv --figures gif", "svg or png"),
        ("analyze left.csv --calibration gone.json", "gone.json"),
        ("analyze left.csv right.csv --calibration none", "one for each"),
        ("analyze left.csv --cart program.csv", "--mass"),
        ("analyze left.csv --cart program.csv --mass 70", "program.csv"),
        ("analyze left.csv --cart-offset 3", "needs --cart"),
        ("analyze left.csv --hr-calibration program.csv", "needs --heart-rate"),
        ("validate left.csv --program bruise", "no program"),
        ("validate left.csv --program bruce --offset nan", "--offset"),
        ("validate left.csv --program bruce --transition -1", "--transition"),
        ("validate left.csv --program program.csv --level-stage 2", "Choose from 1."),
        ("validate left.csv", "--program"),
        ("analyze left.csv --level 70:10", "such as 10:70"),
        ("analyze left.csv --start 50 --end 20", "after the start"),
        ("analyze left.csv right.csv --side left", "once for each file"),
    ],
)
def test_a_refusal_is_one_line_before_any_reading(cli, tmp_path, monkeypatch, arguments, cause):
    monkeypatch.setattr("gaitee.trial.run._read_feet", None)
    run = cli(*arguments.split(), "--out", tmp_path / "out")
    assert (run.status, run.out, run.err.count("\n")) == (2, "", 1)
    assert cause in run.err and names(tmp_path) == []


def test_a_late_refusal_writes_nothing_either(cli, tmp_path):
    run = cli("validate", "left.csv", "--program", "program.csv", "--offset", 900, "--out", tmp_path / "out")
    assert run.status == 2 and names(tmp_path) == []


def test_inputs_are_never_overwritten(cli, tmp_path):
    (tmp_path / "stages.csv").write_text(PROGRAM)
    run = cli("validate", "left.csv", "--program", tmp_path / "stages.csv", "--out", tmp_path)
    assert run.status == 2 and "is an input" in run.err
    with pytest.raises(InputError, match="is an input"):
        write_results(validate(analyze(read("left.csv")), tmp_path / "stages.csv"), tmp_path, report=False)
    assert "not a folder" in cli("analyze", "left.csv", "--out", tmp_path / "stages.csv" / "out").err
    assert names(tmp_path) == ["stages.csv"] and (tmp_path / "stages.csv").read_text() == PROGRAM


def test_a_rerun_removes_our_stale_files_and_no_others(cli, tmp_path):
    out = tmp_path / "out"
    cli("analyze", "left.csv", "--out", out, "--no-report", "--figures", "svg")
    for path in (out / "report.html", out / "notes.csv"):
        path.write_text("mine")
    assert "file_kept" not in cli("analyze", "left.csv", "--out", out, "--no-report").err
    assert names(out) == ["bouts.csv", "gait.csv", "notes.csv", "report.html", "strides.csv", "summary.json"]


def test_a_run_that_breaks_off_leaves_the_earlier_result_whole(cli, tmp_path, monkeypatch):
    cli("analyze", "left.csv", "--out", tmp_path, "--no-report")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}

    def full_disk(trial):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("gaitee.report.walk.draw", full_disk)
    run = cli("analyze", "right.csv", "--out", tmp_path)
    assert run.status == 2 and "No space left" in run.err
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before


def test_two_feet_with_a_calibration_for_one(cli, tmp_path):
    level = simulate(pd.DataFrame({"duration_s": [40], "speed_km_h": [5]}), seed=1, rate_hz=100)
    calibrate_level(level.recording).save(tmp_path / "r.json")
    calibrations = ("--calibration", tmp_path / "r.json", "--calibration", "none")
    both = printed(
        cli("analyze", "right.csv", "left.csv", *calibrations, "--mass", 70, "--out", tmp_path, "--json")
    )
    one = printed(cli("analyze", "left.csv", "--mass", 70, "--json"))
    assert list(both) == list(one) and both["kcal"] == pytest.approx(one["kcal"], rel=0.03)
    assert [(foot["foot"], foot["calibration"]) for foot in both["feet"]] == [
        ("left", None),
        ("right", "level (r.json)"),
    ]
    assert set(pd.read_csv(tmp_path / "strides.csv")["foot"]) == {"left", "right"}
    assert "Symmetry index" in (tmp_path / "report.html").read_text("utf-8")


@pytest.mark.parametrize("dead", [False, True])
def test_two_feet_in_one_file(cli, tmp_path, dead):
    left, right = (
        pd.read_csv(f"{side}.csv", index_col="time_s").add_prefix(f"{side}_") for side in ("left", "right")
    )
    left.join(0 * right if dead else right).to_csv(tmp_path / "both.csv")
    summary = printed(cli("analyze", tmp_path / "both.csv", "--json"))
    assert [foot["foot"] for foot in summary["feet"]] == (["left"] if dead else ["left", "right"])
    assert {each["code"] for each in summary["warnings"]} == {"no_level_reference", *["dead_sensor"] * dead}


@pytest.mark.parametrize("reading", [[0] * 6, [0, 0, 9.8, 0, 0, 0], [1] * 6, [np.nan] * 6])
def test_a_dead_sensor_s_file_is_set_aside(cli, tmp_path, reading):
    table = pd.read_csv("right.csv", nrows=2000)
    table.iloc[:, 1:] = np.array(reading, dtype=float)
    table.to_csv(tmp_path / "dead.csv", index=False)
    run = cli("analyze", tmp_path / "dead.csv", "left.csv", "--mass", 70, "--json")
    assert printed(run)["kcal"] == analyze(read("left.csv"), mass_kg=70).summary["kcal"]
    assert "only left.csv counts" in run.err and "dead.csv" in run.err


def test_cart_and_heart_rate_stand_beside_the_foot(cli, tmp_path):
    pytest.importorskip("pyagrum")
    uptake = analyze(read("left.csv")).uptake()
    uptake = uptake.assign(vo2_ml_min=1.1 * 70 * uptake["uptake_ml_kg_min"], hr_bpm=110)
    uptake[["time_s", "vo2_ml_min"]].to_csv(tmp_path / "cart.csv", index=False)
    uptake[["time_s", "hr_bpm"]].to_csv(tmp_path / "hr.csv", index=False)
    (tmp_path / "table.csv").write_text("hr_bpm,met\n70,1\n100,4\n130,7\n")
    cart = ("--cart", tmp_path / "cart.csv", "--cart-offset", 0)
    heart = (
        "--heart-rate",
        tmp_path / "hr.csv",
        "--hr-calibration",
        tmp_path / "table.csv",
        "--heart-rate-offset",
        0,
    )
    out = tmp_path / "out"
    summary = printed(cli("analyze", "left.csv", "--mass", 70, *cart, *heart, "--out", out, "--json"))
    assert summary["cart"]["kcal_cart"] == pytest.approx(1.1 * summary["cart"]["kcal_uptake"], rel=0.01)
    assert summary["fusion"]["kcal"] == pytest.approx(
        pd.read_csv(out / "minutes.csv")["kcal"].sum(), rel=1e-4
    )
    page = (out / "report.html").read_text("utf-8")
    assert (
        f"{summary['fusion']['kcal']:.1f} kcal" in page and f"{summary['cart']['kcal_cart']:.1f} kcal" in page
    )
    assert {"cart_stages.csv", "fusion_report.html"} < set(names(out))

    cli("analyze", "left.csv", "--out", out, "--no-report")
    assert names(out) == ["bouts.csv", "gait.csv", "strides.csv", "summary.json"]


def test_the_demo_meets_its_settings_and_says_that_it_is_simulated(cli, tmp_path):
    run = cli("demo", "--out", tmp_path)
    scores, summary = (
        json.loads((tmp_path / name).read_text()) for name in ("validation.json", "summary.json")
    )
    assert (run.status, summary["settings"]["mass_kg"], scores["stages_scored"]) == (0, 88, 9)
    assert scores["kcal"] == pytest.approx(scores["kcal_reference"], rel=0.02)
    assert scores["simulated"] and summary["simulated"] and (tmp_path / "simulated_uphill.csv").is_file()
    assert "is simulated" in run.out and "is simulated" in (tmp_path / "report.html").read_text("utf-8")


def test_level_stages_for_two_feet_and_a_protocol_from_the_cart(cli, tmp_path):
    time_s = np.arange(5, 101, 5)
    stage = np.searchsorted([40, 70], time_s)
    logged = {"speed_km_h": 4 + stage, "grade_pct": 5 * stage}
    pd.DataFrame({"time_s": time_s, "vo2_ml_min": 1000, **logged}).to_csv(tmp_path / "cart.csv", index=False)
    options = ("--cart", tmp_path / "cart.csv", "--mass", 70, "--level-stage", "all", "--json")
    scores = printed(cli("validate", "left.csv", "right.csv", *options))
    assert (scores["stages"], scores["level_stages"], scores["stages_scored"]) == (3, [1], 2)
    assert scores["summary"]["grade_reference"] == "stated" and len(scores["summary"]["feet"]) == 2
