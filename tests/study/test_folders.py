"""The names of a study's folders, and what a rerun makes of those that are there."""

import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from gaitee.study.receipts import input_digests
from gaitee.study.sheet import read_sheet
from gaitee.trial.request import Request
from gaitee.workflows.write_results import Extras

HEAD = "subject,file,condition\n"
SHOD, BARE, BOOTS = (f"P1,{name}/walk.csv,{name}\n" for name in ("shod", "bare", "boots"))


def names(**columns):
    return [row.folder for row in read_sheet(pd.DataFrame({"file": "w.csv", **columns}), {}).rows]


@pytest.mark.parametrize(
    ("columns", "expected"),
    [
        ({"remark": ["a", "b"], "Condition": ["shod", "bare foot"]}, ["w_shod", "w_bare_foot"]),
        ({"file": ["v.csv", "w.csv"], "condition": ["shod", "bare"]}, ["v", "w"]),
        (
            {"group": "old", "condition": list("aab"), "trial": [1, 2, 1]},
            ["w_a_trial_1", "w_a_trial_2", "w_b_trial_1"],
        ),
        ({"slope (%)": ["-5", "5"]}, ["w_slope_minus5", "w_slope_5"]),
        ({"file": ["pre/w.csv", "post\\w.csv"]}, ["w_pre", "w_post"]),
        ({"start (s)": [0, 60]}, ["w_start_0", "w_start_60"]),
        ({"condition": ['a:b*?"<>|.', "../nul ", ""]}, ["w_a_b", "w_nul", "w"]),
        ({"condition": ["Shod", "shod", "kır", "KIR"]}, ["w_Shod", "w_shod_2", "w_kır", "w_KIR_2"]),
        ({"file": ["w.csv", "w.csv", "w_a.csv"], "condition": list("abc")}, ["w_a_2", "w_b", "w_a"]),
        ({"file": ["figures.csv", "COM².csv"]}, ["walk_figures", "walk_COM²"]),
    ],
)
def test_a_name_says_what_tells_its_row_apart(columns, expected):
    assert names(**columns) == expected


def test_a_name_fits_a_file_system():
    long = names(subject="歩" * 40, file="行" * 40, condition=["靴" * 40, "裸" * 40])
    assert len(set(long)) == 2 and max(len(name.encode()) for name in long) < 245


@pytest.fixture(scope="module")
def recordings(tmp_path_factory, walk):
    folder = tmp_path_factory.mktemp("conditions")
    for speed, name in enumerate(("shod", "bare", "boots"), 4):
        walk((10, speed, 0), rate_hz=100).save(folder / name / "walk.csv")
    return folder


@pytest.fixture
def run(recordings, cli, tmp_path, monkeypatch):
    """Gives the folders that were measured, and all that was said."""
    shutil.copytree(recordings, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)

    def batch(*rows):
        Path("study.csv").write_text(HEAD + "".join(rows))
        said = cli("batch", "study.csv", "--out", "out", "--no-report", "--jobs", 1).err
        return {line.split()[1].rstrip(":") for line in said.splitlines() if line.endswith(": done")}, said

    return batch


def speeds():
    """In km/h, by folder, as each folder's own strides have it."""
    paths = Path("out").glob("*/strides.csv")
    return {path.parent.name: round(3.6 * pd.read_csv(path)["speed_m_s"].max()) for path in paths}


def test_a_folder_follows_its_row(run):
    run(SHOD)
    Path("out/P1_walk/notes.txt").write_text("mine")
    assert run(BARE, SHOD)[0] == {"P1_walk_bare"}
    assert Path("out/P1_walk_shod/notes.txt").read_text() == "mine"
    assert run(SHOD, BARE)[0] == set()
    # The two labels were typed the wrong way round.
    assert run("P1,shod/walk.csv,bare\n", "P1,bare/walk.csv,shod\n")[0] == set()
    assert speeds() == {"P1_walk_bare": 4, "P1_walk_shod": 5}
    assert run("P2,shod/walk.csv,x\n", BARE)[0] == {"P2_walk"}
    assert speeds() == {"P2_walk": 4, "P1_walk": 5} and Path("out/P2_walk/notes.txt").exists()


def test_the_walk_of_a_removed_row_is_not_lost_to_one_that_takes_its_name(run):
    run(SHOD, BARE, BOOTS)
    done, said = run("P1,shod/walk.csv,boots\n", BARE)
    assert not done and "do not count: P1_walk_boots.moved-1" in said
    assert speeds() == {"P1_walk_boots": 4, "P1_walk_bare": 5, "P1_walk_boots.moved-1": 6}


def test_a_folder_that_holds_an_input_stays(run):
    run(SHOD)
    shutil.copy("bare/walk.csv", "out/P1_walk")
    assert run(SHOD, "P1,out/P1_walk/walk.csv,bare\n")[0] == {"P1_walk_bare"}
    assert speeds() == {"P1_walk": 4, "P1_walk_bare": 5}


def as_of_version_1_1():
    """With numbered folders, receipts that name no release, and no table of the study."""
    for name, numbered in (("P1_walk_shod", "P1_walk"), ("P1_walk_bare", "P1_walk_2")):
        receipt = Path("out", name).rename(Path("out", numbered)) / "checksums.json"
        content = json.loads(receipt.read_bytes())
        del content["release"]
        receipt.write_text(json.dumps(content))
    Path("out/results.csv").unlink()


def test_a_study_of_another_release_is_left_whole_or_measured_whole(run):
    run(SHOD, BARE)
    as_of_version_1_1()
    done, said = run(BARE, SHOD, "P9,gone.csv,shod\n")
    assert not done and "other_release" in said
    assert speeds() == {"P1_walk_shod": 4, "P1_walk_bare": 5}
    done, said = run(BARE, SHOD, BOOTS)
    assert len(done) == 3 and "measured_again" in said and "other_release" not in said
    done, said = run(BARE, SHOD, BOOTS)
    assert not done and "release" not in said


def test_a_new_estimator_is_another_release(run, monkeypatch):
    run(SHOD, BARE)
    monkeypatch.setattr("gaitee.strapdown.eskf.error_model.REVISION", 99)
    assert "other_release" in run(SHOD, BARE)[1]
    Path("out/P1_walk_bare/gait.csv").unlink()
    assert len(run(SHOD, BARE)[0]) == 2


def test_numbered_folders_are_taken_over_though_their_files_have_changed(run):
    run(SHOD, BARE)
    as_of_version_1_1()
    shutil.copy("boots/walk.csv", "bare/walk.csv")
    run(SHOD, BARE)
    assert speeds() == {"P1_walk_shod": 4, "P1_walk_bare": 6}


def test_the_digests_of_earlier_receipts_are_still_known(tmp_path):
    """The figures are those that 8e44eae gave, and the command and the function of e80cd69."""
    (tmp_path / "w.csv").write_bytes(b"samples")
    request = Request(files=(tmp_path / "w.csv",), subject="P1", mass_kg=70.0, level=((1.0, 9.0),))
    assert [each[:12] for each in input_digests(request, Extras())] == [
        "9d22e496c1ef",
        "6f45af28d865",
        "534decaba1c7",
    ]
