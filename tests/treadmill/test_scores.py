"""Every number of a validation against a value worked by hand, on strides that are written down."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.result import StrideFlags
from gaitee.analysis.strides import SharedSd


def program(*stages):
    return pd.DataFrame(stages, columns=["duration_s", "speed_km_h", "grade_pct"])


@pytest.fixture(scope="module")
def measured(walk):
    """An analysis of 80 kg with a stride a second, from rows of (seconds, km/h, %, mL/kg/min[, flags])."""
    real = gaitee.analyze(walk((10, 5, 0), ideal=True, rate_hz=100).recording, mass_kg=80)

    def build(*rows, start_s=0.0, **summary):
        seconds = [(*row[1:], "")[:4] for row in rows for _ in range(row[0])]
        table = pd.DataFrame(seconds, columns=["km_h", "grade_pct", "vo2_ml_kg_min", "flags"])
        table = table.assign(
            start_s=start_s + table.index,
            end_s=start_s + table.index + 1,
            stride_time_s=1.0,
            speed_m_s=table["km_h"] / 3.6,
            horizontal_m=1.0,
            running=table["flags"] == "running",
            rise_m=table["grade_pct"] / 100,
            state=np.where(table["km_h"].isna(), "missing", np.where(table["km_h"] > 0, "moving", "resting")),
        )
        strides = table[table["km_h"] > 0].reset_index(drop=True)
        strides = strides.assign(terrain_grade_pct=strides["grade_pct"], speed_sd_m_s=0.0, grade_sd_pct=0.0)
        none = np.zeros(len(strides), bool)
        flags = StrideFlags(
            strides["end_s"].to_numpy(), {"running": strides["running"].to_numpy(), "stairs": none}
        )
        tables = {"strides": strides, "timeline": table, "summary": {**real.summary, **summary}}
        return replace(real, **tables, stride_flags=flags, shared_sd=SharedSd(0.0 * none, 0.0 * none, none))

    return build


def validated(analysis, *stages, **options):
    return gaitee.validate(analysis, program(*stages), **{"offset_s": 0, **options})


def messages(validation):
    return {warning["code"]: warning["message"] for warning in validation.summary["warnings"]}


def test_the_scores_are_of_sensor_minus_setting(measured):
    # At 50, 60, 80 and 100 m/min, ACSM's 3.5 + 0.1 S + 1.8 S g is 8.5, 14.9, 25.9 and 13.5 mL/kg/min.
    settings = (60, 3.0, 0), (60, 3.6, 5), (60, 4.8, 10), (60, 6.0, 0)
    analysis = measured((60, 3.1, -1, 9.5), (60, 3.7, 4, 15.9), (60, 4.7, 10, 28.9), (60, 6.1, 0, 16.5))
    validation = validated(analysis, *settings)
    summary, scores = validation.summary, validation.summary["agreement"]
    assert validation.stages["set_vo2_ml_kg_min"].tolist() == pytest.approx([8.5, 14.9, 25.9, 13.5])
    # The errors are (0.1, 0.1, −0.1, 0.1) km/h, (−1, −1, 0, 0) points and (1, 1, 3, 3) mL/kg/min.
    for name, bias, rmse, sd in (
        ("speed_km_h", 0.05, 0.1, 0.1),
        ("grade_pct", -0.5, 0.7071, 0.57735),
        ("vo2_ml_kg_min", 2, 2.2361, 1.1547),
    ):
        limits = {"loa_low": bias - 1.96 * sd, "loa_high": bias + 1.96 * sd}
        assert scores[name] == pytest.approx({"n": 4, "bias": bias, "rmse": rmse, **limits}, abs=1e-4)
    headline = [summary[key] for key in ("speed_rmse_km_h", "grade_rmse_pct", "vo2_rmse_ml_kg_min")]
    assert headline == pytest.approx([0.1, 0.7071, 2.2361], abs=1e-4)
    # About the means 15.7 and 17.7: Sxx = 161.36, Sxy = 177.36 and Syy = 197.36.
    line = {"slope": 1.09916, "intercept": 0.4432, "r2": 0.98777, "standard_error": 1.09852}
    assert summary["vo2_regression"] == pytest.approx(line, abs=1e-4)
    # A minute at 1 mL/kg/min is 0.08 L, or 0.4 kcal. The demands sum to 70.8 and 62.8.
    assert (summary["kcal"], summary["kcal_reference"]) == pytest.approx((28.32, 25.12))
    assert summary["kcal_error_pct"] == summary["kcal_scored_error_pct"] == pytest.approx(12.739, abs=1e-3)
    assert (summary["stages"], summary["stages_scored"], summary["offset_source"]) == (4, 4, "given")
    assert (summary["level_stage"], summary["level_stages"], summary["without_level"]) == (None, [], None)


def test_three_stages_give_no_limits_and_no_r2(measured):
    analysis = measured((60, 3, 0, 9), (60, 4, 0, 10), (60, 5, 0, 12))
    summary = validated(analysis, (60, 3, 0), (60, 4, 0), (60, 5, 0)).summary
    assert (summary["agreement"]["vo2_ml_kg_min"]["loa_low"], summary["vo2_regression"]["r2"]) == (None, None)


def test_a_stages_mean_leaves_out_the_change_of_setting(measured):
    settings = (60, 4, 2), (60, 5, 8), (10, 7, 8), (60, 7, 8)
    analysis = measured((200, 4, 2, 10))
    stages = validated(analysis, *settings, offset_s=5).stages
    # 6 s, and 1.5 s for each of 4 km/h, 6 points, 2 km/h (but at most half the stage) and nothing.
    assert stages["mean_from_s"].tolist() == [17, 80, 130, 141]
    assert stages["mean_to_s"].tolist() == [63, 123, 134, 193]
    assert stages["strides"].tolist() == [46, 43, 4, 52]
    assert (stages["start_s"].tolist(), stages["end_s"].tolist()) == ([5, 65, 125, 135], [65, 125, 135, 195])
    given = validated(analysis, *settings, transition_s=7).stages
    assert given["mean_from_s"].tolist() == [7, 67, 127, 137]
    assert given["flags"][2] == "not_measured"
    three = validated(analysis, *settings, transition_s=6).stages.iloc[2]
    assert three[["strides", "scored", "speed_km_h"]].tolist() == [3, True, pytest.approx(4)]


def test_three_strides_can_be_scored_and_two_are_too_few_for_a_level_reference(measured):
    analysis = measured((7, 0, 0, 3.5), (3, 3.6, 0, 19), (60, 0, 0, 3.5))
    summary = validated(analysis, (60, 3.6, 0), transition_s=0).summary
    # Seven seconds of rest and three at 19 mL/kg/min, against ten at 9.5.
    assert (summary["stages_scored"], summary["kcal_error_pct"]) == (1, pytest.approx(100 * (81.5 / 95 - 1)))
    with pytest.raises(gaitee.InputError, match="Stage 1 holds 2 strides"):
        validated(measured((70, 3.6, 0, 9.5)), (10, 3.6, 0), (60, 3.6, 0), transition_s=7, level_stage=1)


def test_without_strides_the_refusal_gives_the_cause(measured):
    warnings = [{"code": "gaps", "message": "Gaps."}, {"code": "not_on_foot", "message": "On the hip."}]
    with pytest.raises(gaitee.InputError, match=r"\. On the hip\.$"):
        validated(measured((60, 0, 0, 3.5), warnings=warnings), (60, 4, 0))


def test_a_ramp_that_was_not_reached_keeps_its_mean_setting(measured):
    stages = validated(measured((60, 3, 0, 9)), (60, 3, 0), (60, "3 to 6", 0)).stages
    assert stages["set_speed_km_h"][1] == pytest.approx(3 + 3 * 29 / 60)


def test_uptake_by_the_settings_starts_with_the_first_stride(measured):
    stage = validated(measured((30, 3.6, 0, 9.5)), (20, 3.6, 0), transition_s=0).stages.iloc[0]
    assert stage["set_uptake_ml_kg_min"] == pytest.approx(stage["uptake_ml_kg_min"])


def test_means_are_over_time_and_grade_over_distance(measured):
    analysis = measured((30, 3.6, 0, 10), (30, 3.96, 2, 14))
    strides = analysis.strides.assign(
        stride_time_s=np.repeat([1.0, 3.0], 30), horizontal_m=np.repeat([1.0, 4.0], 30), rise_m=0.05
    )
    stage = validated(replace(analysis, strides=strides), (62, 4, 1), transition_s=0).stages.iloc[0]
    assert stage[["speed_km_h", "grade_pct", "vo2_ml_kg_min"]].tolist() == pytest.approx([3.87, 2, 13])


def test_the_settings_cost_follows_the_gait_and_else_the_speed(measured):
    # 120 m/min at 5 % costs 26.3 walked and 32.9 run; 150 m/min costs 40.25 run.
    analysis = measured((60, 7.2, 5, 30), (60, 7.2, 5, 30, "running"), (120, 0, 0, 3.5))
    stages = validated(analysis, (60, 7.2, 5), (60, 7.2, 5), (60, 7.2, 5), (60, 9, 5)).stages
    assert stages["set_vo2_ml_kg_min"].tolist() == pytest.approx([26.3, 32.9, 26.3, 40.25])
    assert stages["running"].tolist() == [False, True, False, True]


def test_both_kcal_cover_the_time_that_was_analysed_and_walked(measured):
    lost = (30, np.nan, np.nan, np.nan)
    rows = (15, 3.6, 0, 19), lost, (15, 3.6, 0, 19), (60, 0, 0, 3.5), (30, 3.6, 0, 19), (60, 0, 0, 3.5)
    settings = (90, 3.6, 0), (60, 0, 0), (60, 3.6, 0), (60, 0, 0)
    summary = validated(measured(*rows, start_s=30), *settings).summary
    # A minute of walking, at 19 for 9.5 mL/kg/min, and a minute and a half of rest.
    assert (summary["kcal"], summary["kcal_reference"]) == pytest.approx((0.4 * 24.25, 0.4 * 14.75))
    assert summary["kcal_scored_error_pct"] == pytest.approx(100)
    weightless = replace(measured(*rows), person=replace(measured(*rows).person, mass_kg=None))
    summary = validated(weightless, *settings).summary
    assert [summary[key] for key in ("kcal", "kcal_reference", "kcal_error_pct")] == [None] * 3


def test_uptake_lags_by_42_s_from_the_start_of_the_program(measured):
    stage = validated(
        measured((10, 0, 0, 3.5), (70, 3.6, 0, 15.5)), (62, 3.6, 0), offset_s=10, transition_s=50
    )
    # The mean of 1 − exp(−t / 42) over the seconds 51 to 60 is 0.7326.
    uptakes = stage.stages[["set_uptake_ml_kg_min", "uptake_ml_kg_min"]].iloc[0].tolist()
    assert uptakes == pytest.approx([3.5 + 6 * 0.7326, 3.5 + 12 * 0.7326], abs=2e-3)


def test_a_ramp_is_scored_by_the_minute_against_the_settings_of_its_strides(measured):
    km_h = 3 + 3 * (np.arange(150) + 0.5) / 180
    analysis = measured(*((1, speed + 0.1, 4 * (speed - 3), 12) for speed in km_h))
    validation = validated(analysis, (180, "3 to 6", "0 to 12"))
    stages = validation.stages
    assert (stages["mean_from_s"].tolist(), stages["mean_to_s"].tolist()) == ([10.5, 60, 120], [60, 120, 178])
    assert stages["set_speed_km_h"][1:].tolist() == pytest.approx([4.5, 5.25])
    assert stages["set_grade_pct"][1:].tolist() == pytest.approx([6, 9])
    # The mean of speed × grade exceeds the product of their means by 16.67 m/min × 0.04 / 12.
    assert stages["set_vo2_ml_kg_min"][1] == pytest.approx(3.5 + 7.5 + 1.8 * (4.5 + 0.0556), abs=2e-3)
    assert validation.summary["agreement"]["speed_km_h"]["bias"] == pytest.approx(0.1, abs=1e-6)
    assert (stages["flags"].tolist(), stages["ramp"].tolist()) == ([""] * 3, [True] * 3)


def test_a_ramp_that_was_joined_late_is_held_against_the_part_that_was_walked(measured):
    stage = validated(measured((28, 5.2, 0, 12), start_s=30), (60, "3 to 6", 0), transition_s=0).stages.iloc[
        0
    ]
    assert stage["set_speed_km_h"] == pytest.approx(3 + 3 * 44 / 60)


@pytest.mark.parametrize(
    ("set_km_h", "km_h", "grade", "flags"),
    [
        (3, 3.19, 6.49, ""),
        (3, 2.79, 5, "speed_disagrees"),
        (7, 7.27, 3.51, ""),
        (7, 7.29, 3.49, "speed_disagrees;grade_disagrees"),
    ],
)
def test_a_stage_disagrees_beyond_the_tolerances_and_still_counts(measured, set_km_h, km_h, grade, flags):
    validation = validated(measured((60, km_h, grade, 10)), (60, set_km_h, 5))
    assert validation.stages[["flags", "scored"]].iloc[0].tolist() == [flags, True]
    assert ("stage_disagrees" in messages(validation)) == bool(flags)


@pytest.mark.parametrize(
    ("km_h", "grade", "unsteady"), [(4.39, 2.9, False), (4.41, 0, True), (3.59, 0, True), (4, -3.1, True)]
)
def test_a_stage_that_changed_on_the_way_is_not_scored(measured, km_h, grade, unsteady):
    validation = validated(measured((30, 4, 0, 10), (32, km_h, grade, 10)), (62, 4, 0), transition_s=0)
    assert validation.stages["scored"][0] != unsteady
    assert ({"stage_unsteady", "nothing_scored"} <= set(messages(validation))) == unsteady


def test_a_belt_running_down_is_no_fault_of_a_rest_but_walking_on_is(measured):
    settings = (60, 12, 0), (30, 0, 0)
    for seconds in (10, 20, 30, 45):
        slowing = [(1, km_h, 0, 9) for km_h in np.linspace(12, 0, seconds)]
        validation = validated(measured((60, 12, 0, 43), *slowing, (30, 0, 0, 3.5)), *settings)
        assert (validation.stages["flags"][1], messages(validation)) == ("rest", {})
    validation = validated(measured((60, 12, 0, 43), (30, 3, 0, 9)), *settings)
    assert validation.stages[["flags", "speed_km_h"]].iloc[1].tolist() == [
        "rest;speed_disagrees",
        pytest.approx(3),
    ]
    assert "kept moving" in messages(validation)["stage_disagrees"]


@pytest.mark.parametrize(
    ("reference", "warned", "gait", "words"),
    [
        ("none", True, "", "Without a level reference for walking, the sensor is a likelier cause"),
        ("calibration", True, "running", "Without a level reference for running, the sensor"),
        ("calibration", True, "", "spirit level"),
        ("calibration", False, "running", "spirit level"),
    ],
)
def test_without_a_level_reference_the_sensor_is_named(measured, reference, warned, gait, words):
    warnings = [{"code": "no_level_reference" if warned else "gaps", "message": ""}]
    analysis = measured((60, 7, 8, 30, gait), grade_reference=reference, warnings=warnings)
    named = program((60, 7, 5)).assign(stage="hill")
    message = messages(gaitee.validate(analysis, named, offset_s=0))["stage_disagrees"]
    assert message.startswith("Stage 1 (hill) was set to 7.00 km/h at 5.0 % but measures 7.00 km/h at 8.0 %.")
    assert words in message
    assert "revolutions" not in message


def test_a_slow_stage_that_changed_on_the_way_is_not_scored_either(measured):
    validation = validated(measured((30, 2, 0, 7), (32, 3, 0, 8)), (62, 2, 0), transition_s=0)
    assert not validation.stages["scored"][0]


def test_a_ramp_that_was_left_early_is_held_against_the_part_that_was_walked(measured):
    stages = validated(
        measured((40, 0, 0, 3.5), (20, 3.5, 0, 9)), (60, "3 to 6", 0), offset_s=40, transition_s=0
    ).stages
    assert stages["set_speed_km_h"][0] == pytest.approx(3 + 3 * 10 / 60)
