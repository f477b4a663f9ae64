"""The page's answers for each kind of walk, against the library's own."""

import json

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.app import recordings, session
from gaitee.treadmill.simulator import write_recording

STAGES = [["0:40", "5", "0"], ["0:40", "5", "8"], ["0:30", "4", "3"]]


@pytest.fixture(scope="module")
def table(hill):
    return pd.read_csv(hill, nrows=3000)


def cart_text(vo2_ml_min, duration_s):
    return "time (s),VO2 (mL/min)\n" + "".join(f"{at},{vo2_ml_min(at)}\n" for at in range(5, duration_s, 5))


def test_marks_do_not_read_or_integrate_again_and_nothing_stale_is_kept(client, hill, monkeypatch):
    calls = []
    for module, name in ((recordings, "readings"), (session, "analyze_whole")):
        real = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, real=real, **k: calls.append(real.__name__) or real(*a, **k)
        )
    client.drop("files", {"hill.csv": hill.read_bytes()})
    client.ask("walk")
    entries = {"level": "marked", "spans": [["10", "40"]], "program": "typed", "stages": STAGES}
    moved = client.ask("walk", **entries, offset_s="0:07")["timeline"]
    assert calls == ["readings", "analyze_whole"]
    assert moved["program"]["time_s"] == [7, 47, 47, 87, 87, 117]

    client.ask("walk", **entries, start_s="45", end_s="100")
    assert calls == ["readings", "analyze_whole"]

    drawn = client.ask("walk", **entries, mass_kg="80", end_s="60")["timeline"]
    own = gaitee.analyze(hill, mass_kg=80, level=[(10, 40)], end_s=60).strides
    assert calls.count("readings") == 1
    assert drawn["strides"]["grade"] == pytest.approx(own["grade_pct"].tolist(), abs=1e-4)
    assert drawn["strides"]["energy"] == pytest.approx(
        (own["vo2_ml_kg_min"] * 80 * 5 / 1000).tolist(), abs=1e-4
    )
    assert drawn["whole"]["time_s"][-1] > 110


def test_the_timeline_draws_strides_settings_and_cart_at_their_times_and_in_its_units(client, hill):
    client.drop("files", {"hill.csv": hill.read_bytes()})
    client.drop("cart", {"cart.csv": cart_text(lambda _: 1200, 115)})
    entries = {"program": "typed", "stages": STAGES, "offset_s": "5", "cart_offset_s": "0"}
    drawn = client.ask("walk", **entries, mass_kg="80", level="off")["timeline"]
    strides, program, cart = (pd.DataFrame(drawn[part]) for part in ("strides", "program", "cart"))
    assert (drawn["energy"][1], drawn["missing_s"]) == ("kcal/min", [])
    assert strides["time_s"].iloc[[0, -1]].tolist() == pytest.approx([5, 115], abs=4)
    assert strides.query("10 < time_s < 80")["speed"].mean() == pytest.approx(5, rel=0.03)
    assert program["speed"].tolist() == [5, 5, 5, 5, 4, 4]
    # ACSM gives 11.83 mL/kg/min for 5 km/h on the level, and a litre is 5 kcal.
    assert program["energy"][0] == pytest.approx(11.833 * 0.08 * 5, abs=0.001)
    assert cart["time_s"].iloc[-1] == pytest.approx(107.5, abs=3)
    assert cart["energy"].dropna().tolist()[0] == pytest.approx(1.2 * 5)


def test_an_export_of_several_files_is_one_recording_and_other_kinds_find_their_fields(client, table):
    parts = {
        "Accelerometer.csv": table.iloc[:, :4].to_csv(index=False),
        "Gyroscope.csv": table.iloc[:, [0, 4, 5, 6]].to_csv(index=False),
    }
    others = {"notes.csv": "a,b\n1,2\n", "gas.csv": cart_text(lambda at: 1000, 120)}
    client.drop("files", parts | others)
    loose = client.ask("reading")
    assert (loose["files"], loose["refusals"], loose["elsewhere"]) == (1, {}, {"cart": "gas.csv"})
    assert "notes.csv" in loose["html"]
    client.drop("files", {f"export/{name}": text for name, text in parts.items()})
    assert client.ask("reading")["feet"] == ["export"]


def test_a_foot_that_cannot_be_read_is_not_passed_over_and_three_are_too_many(client, table):
    text = table.to_csv(index=False)
    client.drop("files", {"left.csv": text, "right.csv": ""})
    assert "right.csv" in client.refusals()["files"]
    client.drop("files", dict.fromkeys(("a.csv", "b.csv", "c.csv"), text))
    assert "3 recordings" in client.refusals()["files"]


def test_it_asks_for_the_sensor_and_for_the_columns(client, table):
    both = pd.concat(
        [table["time_s"], *(table.iloc[:, 1:].add_prefix(f"{at}_") for at in ("hip", "shoe"))], axis=1
    )
    client.drop("files", {"two.csv": both.to_csv(index=False)})
    asked = client.ask("reading")
    assert (list(asked["refusals"]), asked["sensors"]) == (["sensor"], ["hip", "shoe"])
    assert client.refusals(sensor="shoe") == {}

    client.drop("files", {"bare.csv": table.to_csv(index=False, header=False)})
    assert list(client.refusals()) == ["columns"]
    roles = ("time", "acc_x", "acc_y", "acc_z", "gyr_x", "gyr_y", "gyr_z")
    assert client.refusals(**{f"column_{role}": str(k) for k, role in enumerate(roles, 1)}) == {}


@pytest.mark.parametrize(
    ("files", "values", "field"),
    [
        ({"cart": "no,cart\n1,2\n"}, {"mass_kg": "70"}, "cart"),
        ({"cart": cart_text(lambda at: 1000, 120)}, {}, "mass_kg"),
        ({"calibration": "{}"}, {}, "calibration"),
        ({"model": "{"}, {"model": "file"}, "model"),
        ({"program": "minutes\n3\n"}, {"program": "file"}, "program"),
        ({}, {"program": "file"}, "program"),
        ({}, {"model": "pandolf"}, "mass_kg"),
        ({}, {"load_kg": "10", "mass_kg": "70"}, "model"),
        ({}, {"resting": "harris-benedict"}, "resting"),
        ({}, {"start_s": "9:00"}, "start_s"),
        ({}, {"program": "bruce", "level_stage": "1"}, "level_stage"),
        ({}, {"program": "bruce", "offset_s": "9:00"}, "offset_s"),
        ({}, {"acc_unit": "g"}, "acc_unit"),
    ],
)
def test_a_refusal_goes_to_the_field_that_it_concerns(client, table, files, values, field):
    client.drop("files", {"walk.csv": table.to_csv(index=False)})
    for own, text in files.items():
        client.drop(own, {"given.json" if text.startswith("{") else "given.csv": text})
    found = client.refusals(**values)
    assert list(found) == [field]
    assert "--" not in found[field] and str(client.workspace.folder) not in found[field]


def test_two_feet_with_their_strides_calibrations_and_python_lines(client, hill, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    program = pd.DataFrame({"duration_s": [40, 40, 30], "speed_km_h": [5, 5, 4], "grade_pct": [0, 8, 3]})
    write_recording("b_right.csv", gaitee.simulate(program, seed=1, rate_hz=100, offset_s=12).recording)
    (tmp_path / "a_left.csv").write_bytes(hill.read_bytes())
    client.drop("files", {name: (tmp_path / name).read_bytes() for name in ("b_right.csv", "a_left.csv")})
    entries = {"level": "marked", "spans": [["20", "50"]], "end_s": "100"}
    strides = gaitee.analyze_feet(["b_right.csv", "a_left.csv"], level=[(20, 50)], end_s=100).strides
    drawn = client.ask("walk", **entries)["timeline"]["strides"]
    assert drawn["grade"] == pytest.approx(strides["grade_pct"].tolist(), abs=1e-4)

    # The left sensor started 7 s late. On the walk's clock, its foot is still at the stride's borders.
    place = int(np.flatnonzero(strides["foot"] == "left")[20])
    signals = client.ask("stride", **entries, stride=str(place))["signals"]
    assert signals["borders_s"] == pytest.approx(strides.loc[place, ["start_s", "end_s"]].tolist(), abs=1e-3)
    assert np.abs(np.interp(signals["borders_s"], signals["time_s"], signals["pitch_deg_s"])).max() < 10
    assert np.ptp(signals["pitch_deg_s"]) > 500

    made = client.ask("make-level", **entries)
    exec(client.code(made, "python"), {})
    for side, name in (("left", "a_left.csv"), ("right", "b_right.csv")):
        calibration = client.download(made, f"b_right_{side}_level.json")
        assert calibration == (tmp_path / f"b_right_{side}_level.json").read_bytes()
        assert name in calibration.decode()


def test_a_calibration_needs_what_it_is_made_from(client, table):
    client.drop("files", {"walk.csv": table.to_csv(index=False)})
    for question, lacking in (
        ("make-level", "level"),
        ("make-energy", "cart"),
        ("make-heart-rate", "Heart rate"),
    ):
        assert lacking in client.refusals(question)[question]


def test_a_personal_model_and_a_heart_rate_table_are_made_and_used(client, tmp_path, monkeypatch):
    pytest.importorskip("pyagrum")
    monkeypatch.chdir(tmp_path)
    program = pd.DataFrame({"duration_s": [200] * 3, "speed_km_h": [3, 4.5, 6], "grade_pct": [0] * 3})
    write_recording("walk.csv", gaitee.simulate(program, rate_hz=60, offset_s=200).recording)
    (tmp_path / "gas.csv").write_text(cart_text(lambda at: (280, 750, 950, 1300)[at // 200], 800))
    beats = "".join(f"{at},{(62, 85, 95, 112)[at // 200] + at % 3}\n" for at in range(800))
    (tmp_path / "strap.csv").write_text(f"time (s),HR (bpm)\n{beats}")
    for field, name in (("files", "walk.csv"), ("cart", "gas.csv"), ("heart_rate", "strap.csv")):
        client.drop(field, {name: (tmp_path / name).read_bytes()})
    entries = {"mass_kg": "70", "level": "all", "cart_offset_s": "0", "heart_rate_offset_s": "0"}

    for question, name in (
        ("make-energy", "walk_energy_model.json"),
        ("make-heart-rate", "walk_heart_rate.csv"),
    ):
        made = client.ask(question, **entries)
        exec(client.code(made, "python"), {})
        client.drop(
            "model" if name.endswith("json") else "hr_calibration",
            {name: (own := client.download(made, name))},
        )
        if name.endswith("json"):
            assert json.loads(own) == json.loads((tmp_path / name).read_text())
    assert pd.read_csv(name)["hr_bpm"].tolist() == pytest.approx([63, 86, 96, 113], abs=0.5)

    used = client.ask("walk", **entries, model="file")
    assert "Fused with it" in used["findings"]
    assert np.median(used["timeline"]["strides"]["energy"]) == pytest.approx(0.950 * 5, rel=0.1)


def test_a_reference_and_a_timed_test_reach_the_downloads_and_the_lines_that_repeat_them(
    client, hill, repeated, tmp_path
):
    strides = gaitee.analyze(hill).strides[["heel_strike_s", "length_m"]]
    files = {"hill.csv": hill.read_text(), "walkway.csv": strides.to_csv(index=False)}
    client.drop("files", files)
    assert client.ask("reading")["elsewhere"] == {"reference": "walkway.csv"}
    client.drop("files", {"hill.csv": files["hill.csv"]})
    client.drop("reference", {"walkway.csv": files["walkway.csv"]})
    assert "time_zone" in client.refusals(time_zone="Mars")
    assert "strides matched" in client.ask("walk", test="10mwt")["findings"]
    answer = client.ask("results", test="10mwt")
    command, program = (client.code(answer, kind) for kind in ("command", "python"))

    for name, text in files.items():
        (tmp_path / name).write_text(text)
    assert repeated(f"{command}_of_command --no-report", tmp_path).status == 0
    exec(program.rstrip().removesuffix(")") + ", report=False)")
    for name in ("reference_strides.csv", "agreement.csv", "test_passes.csv"):
        ours = client.download(answer, f"results/{name}")
        assert (
            ours
            == (tmp_path / "results_of_command" / name).read_bytes()
            == (tmp_path / "results" / name).read_bytes()
        )
    assert client.download(answer, "results/results.xlsx").startswith(b"PK")
