"""The workbook of a walk and of a study, read back, and the catalogue of columns behind it."""

import re

import columns_page
import numpy as np
import openpyxl
import pandas as pd
import pytest

import gaitee
from gaitee.core.writing.workbook import write_workbook
from gaitee.trial.columns import describe, sections
from gaitee.trial.measures import NUMBERS
from gaitee.trial.request import Request
from gaitee.trial.tables import HOLDS, TABLES, possible_tables

PROGRAM = "duration_s,speed_km_h,grade_pct,name\n30,4,0,=warm\n30,6,8,007\n"
TEXTS = ["=1+1", "007", "#N/A", "1e5", "-5", "@x", "TRUE", "Jörg", "2024-01-02"]


def sheets(path):
    return pd.read_excel(path, sheet_name=None, keep_default_na=False, na_values=[""], dtype=object)


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workbook")
    (folder / "program.csv").write_text(PROGRAM)
    for seed, foot in enumerate(("left", "right")):
        gaitee.simulate(folder / "program.csv", seed=seed, offset_s=3, rate_hz=100).save(
            folder / f"{foot}.csv"
        )
    uptake = gaitee.analyze(folder / "left.csv").uptake()
    cart = pd.DataFrame({"time_s": uptake["time_s"], "vo2_ml_kg_min": uptake.iloc[:, -1], "hr_bpm": 100})
    cart.to_csv(folder / "cart.csv", index=False)
    strides = gaitee.analyze(folder / "left.csv").strides
    strides[["heel_strike_s", "length_m"]].drop(index=20).to_csv(folder / "reference.csv", index=False)
    return folder


@pytest.fixture
def here(files, monkeypatch):
    monkeypatch.chdir(files)


def assert_whole(folder):
    """Every CSV file is a sheet with the same numbers, and every column has a unit and a meaning."""
    book = sheets(folder / "results.xlsx")
    for path in folder.glob("*.csv"):
        numbers = pd.read_csv(path).select_dtypes("number")
        assert np.allclose(book[path.stem][list(numbers)].astype(float), numbers, equal_nan=True), path.name
    told = book["columns"].dropna()
    headers = {(name, column) for name, table in book.items() for column in table}
    assert headers - set(zip(told["table"], told["column"], strict=True)) == set()
    return book


def test_a_walk_with_everything(here, cli, tmp_path):
    pytest.importorskip("pyagrum")
    options = (
        "--program program.csv --mass 70 --cart cart.csv --cart-offset 0 --heart-rate cart.csv --trajectory"
    )
    options += " --level-stage 1 --shared-clock --no-report --workbook --subject =A1 --test 2mwt"
    options += " --reference reference.csv"
    assert cli("validate", "left.csv", "right.csv", *options.split(), "--out", tmp_path).status == 0
    book = assert_whole(tmp_path)
    of_other_walks = {"turns", "test_passes", "reference_unmatched", "days", "hours", "bout_durations"}
    assert {kind.name for kind in TABLES} - set(book) <= of_other_walks
    assert (
        book["summary"].notna().all(axis=None)
        and book["summary"].set_index("measure")["value"]["subject"] == "=A1"
    )
    assert "no_hr_calibration" in set(book["warnings"]["code"])


def test_the_tables_of_other_walks_are_described(here):
    analysis = gaitee.analyze("left.csv")
    activity = gaitee.daily_activity(analysis)
    tables = {
        "turns": gaitee.turn_table(analysis),
        "test_passes": gaitee.timed_test(analysis, "10mwt").passes,
    }
    tables |= {"reference_unmatched": gaitee.compare_strides(analysis, "reference.csv").unmatched}
    tables |= {"days": activity.days, "hours": activity.hours, "bout_durations": activity.bouts}
    assert [
        (name, each) for name, table in tables.items() for each in table if not describe(name, each)
    ] == []


def test_a_study_has_all_strides_and_keeps_its_text(here, tmp_path):
    rows = {
        "subject": ["007", "=B2"],
        "file": "left.csv",
        "file2": ["", "right.csv"],
        "condition": ["-x", "1"],
    }
    options = {"program": "program.csv", "mass_kg": 70, "jobs": 1, "report": False, "workbook": True}
    study = gaitee.batch(pd.DataFrame(rows | {"kcal": "mine"}), tmp_path, **options)
    book = assert_whole(tmp_path)
    assert list(book["stages"]["name"]) == ["=warm", "007"] * 2
    counts = book["strides"].groupby(["subject", "condition"], sort=False).size()
    assert counts.to_dict() == dict(zip([("007", "-x"), ("=B2", "1")], study.results["strides"], strict=True))
    assert set(book["warnings"]["folder"].dropna()) == set(study.results["folder"])
    assert not list(tmp_path.glob("*/*.xlsx"))
    # Adding up by `share` must not lose the walks of one foot.
    metres = (
        (study.strides["length_m"] * study.strides["share"])
        .groupby(study.strides["folder"], sort=False)
        .sum()
    )
    assert list(metres) == pytest.approx(list(study.results["distance_m"]), rel=1e-3)

    first = (tmp_path / "results.xlsx").read_bytes()
    gaitee.batch(pd.DataFrame(rows | {"kcal": "mine"}), tmp_path, **options)
    assert (tmp_path / "results.xlsx").read_bytes() == first and not list(tmp_path.glob("*kept*"))


def test_when_it_is_written(here, cli, tmp_path, monkeypatch):
    monkeypatch.setattr("gaitee.workflows.workbook.MOST_CELLS_OF_WALK", 1000)
    monkeypatch.setattr("gaitee.workflows.write_results.write_pictures", lambda *_: None)
    monkeypatch.setattr("gaitee.report.walk.draw", lambda trial: {})

    def written(*options):
        cli("analyze", "left.csv", "--out", tmp_path, *options)
        return (tmp_path / "results.xlsx").exists() and sheets(tmp_path / "results.xlsx")

    book = written()
    assert "gait" in book and "strides" not in book
    assert "--workbook" in book["contents"].set_index("table")["holds"]["strides"]
    assert "strides" in written("--workbook")
    assert not written("--no-report") and not written("--no-workbook")
    assert "--workbook needs a folder" in cli("analyze", "left.csv", "--workbook").err


def test_text_stays_text(tmp_path):
    write_workbook(tmp_path / "t.xlsx", {"t": pd.DataFrame({"=head": [*TEXTS, "a\x07b", "x" * 40_000]})})
    cells = [cell for (cell,) in openpyxl.load_workbook(tmp_path / "t.xlsx")["t"]]
    assert [cell.value for cell in cells] == ["=head", *TEXTS, "a\ufffdb", "x" * 32_767]
    assert {cell.data_type for cell in cells} == {"s"}


def test_a_long_table_goes_on_in_another_sheet(tmp_path, monkeypatch):
    monkeypatch.setattr("gaitee.core.writing.workbook.MOST_ROWS", 2)
    table = pd.DataFrame({"k": range(5), "x": [0.5, np.nan, np.inf, 1, 2]})
    write_workbook(tmp_path / "t.xlsx", {"t": table, "none": table[:0]})
    book = sheets(tmp_path / "t.xlsx")
    assert {name: list(each["k"]) for name, each in book.items()} == {
        "t": [0, 1],
        "t 2": [2, 3],
        "t 3": [4],
        "none": [],
    }
    assert book["t 2"]["x"].isna()[0]


def test_the_tables_of_a_plain_walk_are_foreseen(here, cli, tmp_path):
    cli("analyze", "left.csv", "--no-report", "--out", tmp_path)
    foreseen = {kind.file for kind in possible_tables(Request().changed())}
    assert {"strides.csv", "gait.csv"} <= {path.name for path in tmp_path.glob("*.csv")} <= foreseen


# The first ending that fits a name gives its unit.
UNITS = {
    **{"_m_s": "m/s", "_deg_s": "deg/s", "_s": "s", "_j_kg_m": "J/kg/m", "_m": "m", "_km_h": "km/h"},
    **{
        "_kg": "kg",
        "_deg": "degrees",
        "_pct": "%|percentage points",
        "_ml_kg_min": "mL/kg/min",
        "kcal_min": "kcal/min",
    },
}


def test_the_catalogue_agrees_with_the_names_and_with_its_page():
    assert set(sections()) == {"any", *HOLDS}
    assert [name for name in NUMBERS if not describe("results", name)] == []
    for table, entries in sections().items():
        for name, (unit, _) in entries.items():
            if expected := next((each for end, each in UNITS.items() if name.endswith(end)), None):
                assert re.fullmatch(f"({expected})( of .*)?", unit), (table, name)
    assert describe("results", "gait_cycle_s_sd").unit == "s"
    assert columns_page.PAGE.read_text(encoding="utf-8") == columns_page.page(), "run scripts/columns_page.py"
