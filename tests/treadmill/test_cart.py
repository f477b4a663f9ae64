import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.treadmill.simulator import RAMP_S

PROGRAM = pd.DataFrame({"duration_s": 200, "speed_km_h": [4, 5.4, 4.5], "grade_pct": [0, 8, 2]})


@pytest.fixture(scope="module")
def analysis():
    return gaitee.analyze(gaitee.simulate(PROGRAM, offset_s=30, rate_hz=100, seed=2).recording, mass_kg=80)


def cart(started_s, noise=0.0):
    """Breaths of a person who needs 10 % more than ACSM says, on a clock that started at `started_s`."""
    time_s = np.arange(started_s + 3, 630, 3.0)
    steps = np.diff([3.5, 10.1667, 25.46, 13.7])
    ramp_s = np.linspace(0, RAMP_S, 31)[:, None]  # The demand changes with the belt, not at once.
    vo2 = 3.5 + sum(
        step * (1 - np.exp(-np.maximum(time_s - at - ramp_s, 0) / 42)).mean(axis=0)
        for step, at in zip(steps, (30, 230, 430), strict=True)
    )
    vo2 = 1.1 * 80 * vo2 * (1 + noise * np.random.default_rng(0).normal(size=len(vo2)))
    return pd.DataFrame({"time_s": time_s - started_s, "vo2_ml_min": vo2, "vco2_ml_min": 0.85 * vo2})


@pytest.mark.parametrize("started_s", [-75, 0, 60])
def test_the_clocks_are_aligned_by_the_curves(analysis, started_s):
    summary = gaitee.compare_cart(analysis, cart(started_s, noise=0.08)).summary
    assert (summary["offset_s"], summary["offset_source"]) == (pytest.approx(started_s, abs=5), "curves")


def test_steady_state_means_for_the_programs_stages_or_those_found(analysis):
    for result in (gaitee.validate(analysis, PROGRAM), analysis):
        comparison = gaitee.compare_cart(result, cart(0), offset_s=0)
        np.testing.assert_allclose(comparison.stages["cart_vo2_ml_kg_min"], [11.0, 27.6, 15.4], atol=0.3)
        assert comparison.stages["steady"].all()
        np.testing.assert_allclose(comparison.stages["speed_km_h"], PROGRAM["speed_km_h"], rtol=0.02)
    summary = comparison.summary
    assert summary["kcal_cart"] / summary["kcal_uptake"] == pytest.approx(
        1.1 * (3.941 + 0.85 * 1.106) / 5, abs=0.05
    )


def test_a_flat_curve_is_not_aligned_and_says_so(analysis):
    flat = cart(0).assign(vo2_ml_min=lambda rows: 1000 + np.random.default_rng(0).normal(0, 50, len(rows)))
    summary = gaitee.compare_cart(analysis, flat).summary
    assert (summary["offset_source"], summary["warnings"][-1]["code"]) == ("assumed", "cart_offset_assumed")


def test_time_without_the_mask_is_left_out(analysis):
    rows = cart(0)
    assert gaitee.compare_cart(analysis, rows[~rows["time_s"].between(100, 200)], offset_s=0).summary[
        "overlap_s"
    ] == pytest.approx(525, abs=6)


def test_no_overlap_is_refused(analysis):
    with pytest.raises(gaitee.InputError, match="cart_offset_s"):
        gaitee.compare_cart(analysis, cart(0), offset_s=5000)


def test_a_cart_of_another_session_is_pointed_out(analysis):
    other = cart(0).assign(
        vo2_ml_min=lambda rows: 2 * rows["vo2_ml_min"], vco2_ml_min=lambda rows: 2 * rows["vco2_ml_min"]
    )
    assert [warning["code"] for warning in gaitee.compare_cart(analysis, other).summary["warnings"]] == [
        "cart_disagrees"
    ]


def test_agreement_is_over_the_stages_with_a_steady_state(analysis):
    def compared(*stages):
        program = pd.DataFrame(stages, columns=["stage", *PROGRAM.columns])
        return gaitee.compare_cart(gaitee.validate(analysis, program, offset_s=30), cart(0), offset_s=0)

    short = [("easy", 100, 4, 0), ("easy", 100, 4, 0), ("hill", 100, 5.4, 8), ("hill", 100, 5.4, 8)]
    mixed = compared(*short, ("last", 200, 4.5, 2))
    last = mixed.stages.iloc[-1]
    assert (mixed.summary["steady_stages"], mixed.summary["agreement"]["n"], last["name"]) == (1, 1, "last")
    assert mixed.summary["agreement"]["bias"] == last["uptake_ml_kg_min"] - last["cart_vo2_ml_kg_min"]
    for unsteady in (compared(*short), compared(*short, ("mistyped", 200, "4.5 to 4.6", 2))):
        assert (unsteady.summary["steady_stages"], unsteady.summary["agreement"]["loa_low"]) == (0, None)


def test_a_cart_that_logged_the_belt_is_the_program_and_is_aligned_by_it(analysis):
    rows = cart(-45)
    stage = np.searchsorted([30, 230, 430], rows["time_s"] - 45)
    logged = rows.assign(
        speed_km_h=np.array([0, 4, 5.4, 4.5])[stage], grade_pct=np.array([0, 0, 8, 2])[stage]
    )
    validation = gaitee.validate(analysis, logged)
    assert validation.stages["set_speed_km_h"].tolist() == pytest.approx([0, 4, 5.4, 4.5], abs=1e-4)
    summary = gaitee.compare_cart(validation, logged).summary
    assert (summary["offset_s"], summary["offset_source"]) == (pytest.approx(-45, abs=3), "belt")
    assert gaitee.compare_cart(validation, rows).summary["offset_source"] == "curves"


def test_a_part_of_a_recording_is_compared_over_that_part(analysis):
    part = gaitee.analyze(analysis.recording, mass_kg=80, start_s=330)
    comparison = gaitee.compare_cart(gaitee.validate(part, PROGRAM, offset_s=30), cart(0), offset_s=0)
    assert comparison.summary["overlap_s"] == pytest.approx(297, abs=3)
    # The second stage began at 230 s, so uptake has settled in its last minute.
    assert comparison.stages["steady"].tolist() == [False, True, True]


@pytest.mark.parametrize("start_s", [30, 260, 400])
def test_a_part_takes_over_the_uptake_of_the_walking_before_it(analysis, start_s):
    part = gaitee.analyze(analysis.recording, mass_kg=80, start_s=start_s, end_s=560)
    true = cart(0).set_index("time_s")["vo2_ml_min"] / 88
    uptake = part.uptake().set_index("time_s")["uptake_ml_kg_min"].reindex(true.index).dropna()
    np.testing.assert_allclose(uptake, true[uptake.index], atol=1.0)
    summary = gaitee.compare_cart(part, cart(0, noise=0.08)).summary
    assert summary["offset_s"] == pytest.approx(0, abs=8)


def test_a_cart_without_noise_is_aligned_to_the_second(analysis):
    assert gaitee.compare_cart(analysis, cart(60)).summary["offset_s"] == pytest.approx(60, abs=1)


def test_what_the_reader_doubts_of_a_cart_reaches_the_comparison(analysis, tmp_path):
    (path := tmp_path / "cart.csv").write_text(cart(0).round(1).to_csv(index=False)[:-9])
    read = {notice.code for notice in gaitee.read_cart(path, mass_kg=80).attrs["notices"]}
    compared = {each["code"] for each in gaitee.compare_cart(analysis, path, offset_s=0).summary["warnings"]}
    assert "cut_off" in read & compared


@pytest.mark.parametrize("program", [None, PROGRAM])
def test_a_cart_is_aligned_on_the_whole_and_a_model_is_made_of_the_part(analysis, program):
    rows = cart(60, noise=0.05)
    part = gaitee.analyze(analysis.recording, mass_kg=80, start_s=260, end_s=425)
    whole, own = (gaitee.compare_cart(each, rows) for each in (analysis, part))
    assert own.summary["offset_s"] == whole.summary["offset_s"] == pytest.approx(60, abs=5)
    assert own.summary["overlap_s"] == pytest.approx(165, abs=1)
    assert own.stages["steady"].tolist() == [True]
    assert own.stages["cart_vo2_ml_kg_min"].item() == pytest.approx(1.1 * 25.46, rel=0.05)
    (stage,) = gaitee.calibrate_energy(part, cart=rows, program=program).stages
    assert (3.6 * stage.speed_m_s, stage.vo2_ml_kg_min) == pytest.approx((5.4, 1.1 * 25.46), rel=0.05)
