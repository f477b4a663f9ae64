"""A walk's gait by left and right, and by affected and unaffected side."""

import json
from dataclasses import replace

import pandas as pd
import pytest

import gaitee
from gaitee.analysis.gait.sides import AFFECTED_RESULTS, SIDE_RESULTS, side_name, side_results
from gaitee.core.writing.atomic import json_text
from gaitee.trial.result import Trial

PROGRAM = pd.DataFrame({"duration_s": 25, "speed_km_h": [3.6, 5.4], "grade_pct": 0})


def summary_of(left_s, right_s, labels=("left", "right"), clock="stated", warnings=()):
    """Of feet whose swing and step times are these."""
    names = ("swing_s", "step_time_s")
    means, index = (
        dict(zip(labels, (left_s, right_s), strict=True)),
        200 * (left_s - right_s) / (left_s + right_s),
    )
    return {
        "feet": [
            {
                "foot": label,
                "gait": {key: {"mean": mean, "sd": 0.01, "cv_pct": 1 / mean, "n": 9} for key in names},
            }
            for label, mean in means.items()
        ],
        "symmetry": dict.fromkeys(names, means | {"index_pct": index}),
        "step_timing": {"clock": clock},
        "warnings": [{"code": code} for code in warnings],
    }


def known(row):
    return {name for name, value in row.items() if value is not None}


def test_mirrored_patients_cancel_by_side_but_not_by_affected_side():
    one, other = (
        side_results(summary_of(0.6, 0.4), "left", None),
        side_results(summary_of(0.4, 0.6), "right", None),
    )
    assert tuple(one) == (*SIDE_RESULTS, *AFFECTED_RESULTS)
    assert [one["swing_symmetry_pct"], other["swing_symmetry_pct"]] == pytest.approx([40, -40])
    assert (one["gait_swing_s_left_mean"], other["gait_swing_s_left_mean"]) == (0.6, 0.4)
    for row in one, other:
        assert (row["gait_swing_s_affected_mean"], row["gait_swing_s_unaffected_mean"]) == (0.6, 0.4)
        assert [row["swing_symmetry_affected_pct"], row["swing_symmetry_abs_pct"]] == pytest.approx([40, 40])


def test_no_side_is_guessed():
    assert not known(side_results(summary_of(0.6, 0.4), None, None)) & set(AFFECTED_RESULTS)
    unnamed = side_results(summary_of(0.4, 0.6, ("first", "second")), "left", "left")
    assert known(unnamed) == {
        f"{name}_symmetry{kind}_pct" for name in ("swing", "step_time") for kind in ("", "_abs")
    }
    assert [side_name(foot, "right") for foot in ("left", "right", "first", "")] == [
        "unaffected",
        "affected",
        "",
        "",
    ]


@pytest.mark.parametrize("doubt", [{"clock": None}, {"warnings": ["clock_unverified"]}])
def test_step_timing_needs_a_sound_clock(doubt):
    sound, doubted = (known(side_results(summary_of(0.6, 0.4, **each), "left", None)) for each in ({}, doubt))
    assert doubted == {name for name in sound if "step_time" not in name} != sound


def test_one_sensor_gives_its_own_side_alone(walk):
    summary = gaitee.analyze(walk((15, 4, 0)).recording).summary
    assert not known(side_results(summary, "left", None))
    row = side_results(summary, "left", "right")
    assert (
        row["gait_stance_s_right_mean"]
        == row["gait_stance_s_unaffected_mean"]
        == summary["gait"]["stance_s"]["mean"]
    )
    assert all("_right_" in name or "_unaffected_" in name for name in known(row))


def test_with_a_program_each_side_s_variability_is_that_within_its_stages(walk):
    feet = [
        gaitee.analyze(replace(walk(*PROGRAM.to_numpy(), offset_s=3, seed=seed).recording, foot=side))
        for seed, side in enumerate(("right", "left"))
    ]
    validation = gaitee.validate(gaitee.combine_feet(*feet, offset_s=0), PROGRAM, offset_s=3)
    row = side_results(json.loads(json_text(Trial.of(validation).summary)), "right", None)
    table = gaitee.gait_table(validation).query("parameter == 'cycle_s'").set_index(["foot", "stage"])
    for side, role in (("left", "unaffected"), ("right", "affected")):
        own = table.loc[side]
        assert row[f"gait_cycle_s_{side}_mean"] == pytest.approx(own["mean"]["all"])
        assert (
            own["sd"][1:].min()
            <= row[f"gait_cycle_s_{role}_sd"]
            <= own["sd"][1:].max()
            < own["sd"]["all"] / 2
        )
