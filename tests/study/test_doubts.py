"""What changes a walk's conclusion is counted wherever a study is summed up."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from lab_faults.two_sensors import simulated_pair, started_late

import gaitee
from gaitee.report.headline import study_rows
from gaitee.treadmill.simulator import write_recording

SHEET = """subject,left,right,shared clock,feet offset,group
stated,left.csv,late.csv,yes,2,a
equal,left.csv,right.csv,,,b
dropped,broken.csv,right.csv,,,c
holed,holed.csv,,,,d
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (left, right) = tmp_path_factory.mktemp("study"), simulated_pair(20)
    holed = replace(left, acc=np.where(np.abs(np.arange(len(left)) - 1200)[:, None] < 200, np.nan, left.acc))
    for name, each in {"left": left, "right": right, "late": started_late(right, 2), "holed": holed}.items():
        write_recording(folder / f"{name}.csv", each)
    (folder / "broken.csv").write_text("nothing\n")
    (folder / "sheet.csv").write_text(SHEET)
    return folder


@pytest.fixture(scope="module")
def study(folder):
    return gaitee.batch(folder / "sheet.csv", folder / "out", mass_kg=70, level="all", jobs=1, report=False)


def test_a_walk_that_lost_a_foot_or_much_time_is_counted_and_named(study):
    dropped, holed = study.results["folder"][2:]
    assert study.summary["in_doubt"] == {"dead_sensor": [dropped], "gaps": [holed]}
    rows = dict(study_rows(study.summary))
    assert rows["Walks"] == "4 done, 0 failed; 2 of the 4 in doubt" and dropped in rows["  dead_sensor"]
    first = study.summary["warnings"][0]
    assert (
        first["code"] == "dead_sensor" and "1 of 4 walks" in first["message"] and dropped in first["message"]
    )


def test_step_timing_enters_a_study_only_from_a_clock_that_is_shown(study, folder):
    results = study.results.set_index("subject").loc[["stated", "equal"]]
    assert results[["swing_symmetry_pct", "gait_double_support_pct_mean"]].notna().all(axis=None)
    for column in ("step_time_symmetry_pct", "gait_step_time_s_mean"):
        assert list(results[column].notna()) == [True, False]
        assert list(study.groups.query("measure == @column")["group"]) == ["a"]
    steps = study.gait.query("parameter == 'step_time_s'")
    assert set(steps.dropna(subset="mean")["subject"]) == {"stated"}
    assert (
        pd.read_csv(folder / "out" / results["folder"]["equal"] / "strides.csv")["step_time_s"].count() > 20
    )
