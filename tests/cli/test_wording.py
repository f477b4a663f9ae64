"""What the commands say of real recordings, where a number alone would mislead."""

import json
import re

import pytest


def test_dropped_packets_say_how_much_distance_they_cost(cli, shared):
    summary = json.loads(cli("analyze", shared / "sensors/gym/walk_05.0kmh.csv.gz", "--json").out)
    message = next(each["message"] for each in summary["warnings"] if each["code"] == "gaps")
    belt_m = summary["mean_speed_m_s"] * summary["duration_s"]
    said_pct = float(re.search(r"about (\d+) % short", message)[1])
    assert said_pct == pytest.approx(100 * (1 - summary["distance_m"] / belt_m), abs=3)


def test_an_ankle_is_called_one_beside_a_foot_too(cli, shared):
    ankle, foot = (shared / f"sensors/parkinson/pt3_1_{name}.csv.gz" for name in ("l_ankle", "r"))
    assert "sensors_disagree" not in cli("analyze", ankle).err
    both = cli("analyze", ankle, foot)
    assert "as a sensor on the ankle" in both.err and not re.search("[-–] %", both.out)


def test_a_level_calibration_lists_the_grade_error_at_each_speed(cli, shared, tmp_path):
    files = [shared / f"sensors/gym/{name}kmh.csv.gz" for name in ("walk_04.0", "run_08.0")]
    out = cli("calibrate", "level", *files, "--out", tmp_path / "level.json").out
    rows = re.findall(r"(walking|running) +([\d.]+) +[+-][\d.]+ \(SD", out)
    assert [(gait, round(float(km_h))) for gait, km_h in rows] == [("walking", 4), ("running", 8)]


def test_what_lies_before_the_start_is_said_to(cli, shared, tmp_path):
    walk, program = shared / "sensors/gym/walk_04.0kmh.csv.gz", tmp_path / "program.csv"
    program.write_text("duration_s,speed_km_h,grade_pct\n12,4,0\n20,4,0\n")
    validated = cli("validate", walk, "--program", program, "--offset", 0, "--start", 15)
    assert "Stage(s) 1 lie outside the 15 to 32 s" in validated.err
