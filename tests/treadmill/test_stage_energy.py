"""Energy by stage, against values worked by hand from the equations."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.pipeline import trim
from gaitee.core.statistics import pooled_agreement
from gaitee.energy.gas import lagged_uptake
from gaitee.report.page import render
from gaitee.report.treadmill import stage_energy_section
from gaitee.treadmill.cart_pooling import fitted_notices, pool_carts
from gaitee.treadmill.stage_energy import applies, stage_energy
from gaitee.trial.result import Trial

STAGES = [(180, 4.8, 0), (180, 4.8, 10), (60, 0, 0), (180, 3.6, 5)]
PROGRAM = pd.DataFrame(STAGES, columns=["duration_s", "speed_km_h", "grade_pct"])
# ACSM: 3.5 + 0.1 × m/min + 1.8 × m/min × grade. At 80 kg a minute at 1 mL/kg/min is 0.4 kcal.
VO2 = np.array([11.5, 25.9, 3.5, 14.9])
KCAL = 0.4 * VO2 * [3, 3, 1, 3]
# Its 0.1 and 1.8 mL of oxygen a kilogram and metre, at 20.92 J each.
COST = 20.92 * np.array([0.1, 0.28, np.nan, 0.19])


@pytest.fixture(scope="module")
def recording(walk):
    return walk(*STAGES, ideal=True, rate_hz=100, offset_s=20).recording


@pytest.fixture(scope="module")
def analysis(recording):
    return gaitee.analyze(recording, mass_kg=80)


@pytest.fixture(scope="module")
def validation(analysis):
    return validated(analysis)


def validated(analysis):
    return gaitee.validate(analysis, PROGRAM, offset_s=20)


def cart(seed=0, noise=0.05):
    """Of a person who needs 10 % more than ACSM says, at an RER of 0.85."""
    demand = np.repeat([3.5, *VO2, 3.5], [20, *PROGRAM["duration_s"], 10])
    vo2 = 1.1 * 80 * lagged_uptake(demand, 1.0, 3.5)[1::2]
    vo2 *= 1 + noise * np.random.default_rng(seed).normal(size=len(vo2))
    return pd.DataFrame(
        {"time_s": 2.0 * np.arange(1, len(vo2) + 1), "vo2_ml_min": vo2, "vco2_ml_min": 0.85 * vo2}
    )


def assert_adds_up(validation):
    for name in ("kcal", "kcal_reference"):
        total = validation.stages[f"{name}_cumulative"].dropna().iloc[-1]
        assert (validation.stages[name].sum(), total) == pytest.approx([validation.summary[name]] * 2)


def test_the_settings_give_the_equations_values_and_the_sensor_nearly(validation):
    stages = validation.stages
    for by, kcal, rel in (("set_", "kcal_reference", 1e-9), ("", "kcal", 0.02)):
        assert stages[kcal][:2].tolist() == pytest.approx(KCAL[:2], rel=2 * rel)
        assert stages[f"{by}kcal_min"].tolist() == pytest.approx(0.4 * VO2, rel=rel)
        assert stages[f"{by}met"].tolist() == pytest.approx(VO2 / 3.5, rel=rel)
        assert stages[f"{by}cost_j_kg_m"].tolist() == pytest.approx(COST, rel=rel, nan_ok=True)
    assert_adds_up(validation)
    assert stage_energy(validation)["kcal"].equals(stages["kcal"])


def test_a_stage_has_the_kcal_and_intervals_of_the_same_part_of_the_walk(analysis, validation):
    for stage in validation.stages[:2].itertuples():
        part = trim(analysis, stage.start_s, stage.end_s).summary
        assert stage.kcal == pytest.approx(part["kcal"])
        assert [stage.kcal_model_low, stage.kcal_model_high] == pytest.approx(part["kcal_model_interval"])
        assert [stage.kcal_sensor_low, stage.kcal_sensor_high] == pytest.approx(part["kcal_sensor_interval"])


def test_a_load_costs_energy_and_the_cost_is_per_kilogram_of_the_body(recording):
    stages = validated(gaitee.analyze(recording, mass_kg=80, load_kg=20, model="pandolf")).stages
    watts = 1.5 * 80 + 2 * 100 / 16 + 100 * (1.5 * (4 / 3) ** 2 + 0.35 * 4 / 3 * 10)
    assert stages["kcal_reference"][1] == pytest.approx(watts * 180 / 4184)
    cost = (watts / 80 - 3.5 * 20.92 / 60) / (4 / 3)
    assert stages["set_cost_j_kg_m"][1] == pytest.approx(cost)
    assert stages["cost_j_kg_m"][1] == pytest.approx(cost, rel=0.02)


def test_a_gap_counts_for_no_side_and_leaves_the_rates(recording, validation):
    acc = recording.acc.copy()
    acc[26000:32000] = np.nan
    gapped = validated(gaitee.analyze(replace(recording, acc=acc), mass_kg=80))
    stage = stage_energy(gapped, cart=gaitee.compare_cart(gapped, cart(), offset_s=0)).iloc[1]
    assert stage["counted_s"] == pytest.approx(120, abs=1)
    assert stage["kcal_reference"] == pytest.approx(KCAL[1] * stage["counted_s"] / 180)
    assert stage["kcal_cart"] < 1.1 * stage["kcal_reference"]
    assert stage["kcal_min"] == pytest.approx(0.4 * VO2[1], rel=0.02)
    assert_adds_up(gapped)


def test_a_stage_outside_the_part_is_unknown_and_not_zero(analysis):
    part = trim(analysis, 290, None)
    stages = (validation := validated(part)).stages
    assert stages["counted_s"][:2].tolist() == pytest.approx([0, 90])
    assert stages["kcal_reference"][:2].tolist() == pytest.approx([np.nan, KCAL[1] / 2], nan_ok=True)
    assert_adds_up(validation)
    found, whole = stage_energy(part), stage_energy(analysis)
    assert found["stage"].tolist() == whole["stage"].tolist()[1:]
    assert found["kcal"].sum() <= part.summary["kcal"]


def test_two_feet_count_once(walk, analysis, validation):
    other = gaitee.analyze(walk(*STAGES, ideal=True, rate_hz=100, offset_s=12, seed=1).recording, mass_kg=80)
    both = validated(gaitee.combine_feet(analysis, other, offset_s=8))
    for name in ("kcal", "kcal_sensor_high", "kcal_model_low", "cost_j_kg_m"):
        assert both.stages[name].tolist() == pytest.approx(validation.stages[name], rel=0.03, nan_ok=True)
    assert_adds_up(both)


def test_without_a_mass_there_are_met_and_cost(recording):
    stages = stage_energy(validated(gaitee.analyze(recording)))
    assert stages.filter(like="kcal").isna().all(axis=None) and not applies(stages)
    assert stages["cost_j_kg_m"].tolist() == pytest.approx(COST, rel=0.02, nan_ok=True)


def test_without_a_program_the_stages_are_those_of_the_walk(analysis):
    stages = stage_energy(analysis).dropna(subset="cost_j_kg_m")
    assert stages["grade_pct"].tolist() == pytest.approx([0, 10, 5], abs=0.2)
    assert stages["cost_j_kg_m"].tolist() == pytest.approx(COST[[0, 1, 3]], rel=0.02)
    assert stages["kcal"].tolist() == pytest.approx(KCAL[[0, 1, 3]], rel=0.03)


def test_stages_of_one_demand_are_told_apart_by_their_grade(walk):
    recording = walk((90, 5.7, 0), (90, 3, 5), ideal=True, rate_hz=100).recording
    stages = stage_energy(gaitee.analyze(recording, mass_kg=80))
    assert stages["speed_km_h"].tolist() == pytest.approx([5.7, 3], rel=0.02)


@pytest.mark.parametrize("seconds", [3, 19])
def test_a_recording_without_strides_has_no_stages(recording, seconds):
    rows = slice(100 * seconds)
    still = gaitee.analyze(replace(recording, acc=recording.acc[rows], gyr=recording.gyr[rows]), mass_kg=80)
    assert stage_energy(still).empty and stage_energy_section(Trial(still)) is None


@pytest.mark.parametrize("with_program", [True, False])
def test_the_carts_energy_is_by_weir_and_its_rates_need_a_steady_state(analysis, validation, with_program):
    result = validation if with_program else analysis
    stages = stage_energy(result, cart=gaitee.compare_cart(result, cart(noise=0), offset_s=0))
    kcal_min = 1.1 * 0.08 * (3.941 + 0.85 * 1.106) * VO2[1]
    # Uptake has made all but 3 % of its step in the last minute, and all but 42 s of it over the stage.
    lag = 1 - VO2[0] / VO2[1]
    assert stages["cart_kcal_min"][1] == pytest.approx(kcal_min * (1 - 0.03 * lag), rel=0.01)
    assert stages["kcal_cart"][1] == pytest.approx(kcal_min * (180 - 42 * lag) / 60, rel=0.03)
    net_j_kg_min = (stages["cart_kcal_min"][1] - 1.4) * 4184 / 80
    assert stages["cart_cost_j_kg_m"][1] == pytest.approx(net_j_kg_min / 80, rel=0.01)
    assert stages["cart_met"][stages["speed_km_h"] < 1].isna().all()


def test_a_stage_without_the_mask_has_no_kcal_and_ends_the_running_total(validation):
    breaths = cart()
    compared = gaitee.compare_cart(validation, breaths[~breaths["time_s"].between(220, 280)], offset_s=0)
    stages = stage_energy(validation, cart=compared)
    assert stages["kcal_cart"].isna().tolist() == [False, True, False, False]
    assert stages["kcal_cart_cumulative"].isna().tolist() == [False, True, True, True]


def test_the_report_shows_the_table_once(analysis, validation):
    def page(template, trial):
        section = stage_energy_section(trial)
        return render(template, stage_energy=section, validation=trial.validation, summary=trial.summary)

    assert "Net cost (J/kg/m)" in page("stage_energy.html", Trial(analysis))
    assert not page("stage_energy.html", Trial.of(validation)).strip()
    assert f">{KCAL[1]:.1f}<" in page("stage_energy_tables.html", Trial.of(validation))
    assert stage_energy_section(Trial(trim(analysis, 30, 150))) is None


def compared_by(model, recording, breaths, program=True, mass_kg=80):
    analysis = gaitee.analyze(recording, mass_kg=mass_kg, model=model)
    return gaitee.compare_cart(validated(analysis) if program else analysis, breaths, offset_s=0)


@pytest.mark.parametrize("saved_with_readings", [True, False])
def test_the_stages_that_a_model_was_fitted_to_are_named(recording, analysis, tmp_path, saved_with_readings):
    path = tmp_path / "model.json"
    gaitee.calibrate_energy(trim(analysis, 0, 400), cart=cart(), cart_offset_s=0).save(path)
    if not saved_with_readings:
        content = json.loads(path.read_text())
        del content["personal"]["readings"]
        path.write_text(json.dumps(content))
    for options in ({}, {"program": False}, {"mass_kg": 83}):
        summary = compared_by(path, recording, cart(), **options).summary
        assert (summary["fitted_stages"], summary["agreement_not_fitted"]["n"]) == ([1, 2], 1)
        assert summary["warnings"][-1]["code"] == "scored_on_fitted"
    # Another day differs at least by the scatter of its breaths, which a model's readings show.
    other = cart(seed=1) * [1, *[1.0 if saved_with_readings else 1.04] * 2]
    summary = compared_by(path, recording, other).summary
    assert (summary["fitted_stages"], summary["agreement_not_fitted"], summary["warnings"]) == ([], None, [])


def test_a_model_typed_from_the_same_test_is_known_by_its_means(recording, validation):
    measured = gaitee.compare_cart(validation, cart(), offset_s=0).stages["cart_vo2_ml_kg_min"]
    typed = PROGRAM.assign(vo2_ml_kg_min=measured.round(1)).iloc[[0, 3], 1:]
    assert compared_by(gaitee.calibrate_energy(typed), recording, cart()).summary["fitted_stages"] == [1, 4]


def test_a_study_pools_the_steady_stages_also_without_the_fitted_ones():
    stages = pd.DataFrame(
        {
            "folder": list("aaabbb"),
            "uptake_ml_kg_min": [10, 22, 39, 13, 24, 31.0],
            "cart_vo2_ml_kg_min": [10, 20, 30] * 2,
            "steady": [True, True, False, True, True, True],
            "fitted": [True, False, False, None, None, None],
        }
    )
    walks = pd.DataFrame({"folder": list("abc"), "kcal_uptake": [52, 64, None], "kcal_cart": [50, 60, None]})
    scores = pool_carts(stages, stages["folder"], walks, walks["folder"])
    assert {name: each["bias"] for name, each in scores.items()} == {
        "vo2_ml_kg_min": 2,
        "kcal": 3,
        "vo2_not_fitted_ml_kg_min": 2.5,
    }
    errors, subjects = pd.Series([0, 2, 3, 4, 1.0]), pd.Series(list("aabbb"))
    assert scores["vo2_ml_kg_min"] == pooled_agreement(errors, 0 * errors, subjects)
    assert "1 of the 5 stages" in str(fitted_notices(stages)[0].message)
    for others in (stages.drop(columns="fitted"), pd.DataFrame()):
        scores = pool_carts(others, others.get("folder", pd.Series()), walks, walks["folder"])
        assert (list(scores), fitted_notices(others)) == (["vo2_ml_kg_min", "kcal"], [])


def test_the_minutes_of_the_uphill_program_are_found_without_it():
    stages = stage_energy(gaitee.analyze(gaitee.simulate("uphill", rate_hz=100, offset_s=20).recording))
    assert stages["grade_pct"].tolist() == pytest.approx([0, 3, 5, 8, 11, 8, 5, 2], abs=1)
    assert stages["counted_s"].tolist() == pytest.approx([60, 60, 60, 60, 120, 60, 60, 60], abs=5)


def test_steps_of_half_a_minute_are_not_taken_for_one_stage(walk):
    recording = walk((30, 4, 0), (30, 5, 5), (30, 5.5, 10), ideal=True, rate_hz=100, offset_s=5).recording
    assert stage_energy(gaitee.analyze(recording, mass_kg=80)).empty
