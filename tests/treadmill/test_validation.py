import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.pipeline import relevel, trim

STAGES = [(40, 3.5, 0), (40, 4.5, 0), (30, 0, 0), (40, 5, 6), (40, 5.5, 10)]


def table(stages):
    return pd.DataFrame(stages, columns=["duration_s", "speed_km_h", "grade_pct"])


def codes(result):
    return [warning["code"] for warning in result.summary["warnings"]]


@pytest.fixture(scope="module")
def analysis(walk):
    return gaitee.analyze(walk(*STAGES, offset_s=12, ideal=True).recording, mass_kg=70)


@pytest.mark.parametrize(("seed", "offset_s"), list(enumerate([0, 7.3, 95.8, -11.2, -55])))
@pytest.mark.parametrize("stages", [STAGES, [(40, 5, grade) for grade in (0, 3, 6, 9)]])
def test_an_unknown_offset_is_found_within_two_seconds(walk, stages, seed, offset_s):
    validation = gaitee.validate(
        gaitee.analyze(walk(*stages, offset_s=offset_s, seed=seed).recording), table(stages)
    )
    assert validation.summary["offset_s"] == pytest.approx(offset_s, abs=2)
    assert not validation.summary["offset_ambiguous"]


def test_a_ramp_into_a_run_and_a_rest_validates_without_a_warning(walk):
    stages = [(40, 4, 0), (180, "4 to 10", "0 to 3"), (20, 0, 0)]
    analysis = gaitee.analyze(walk(*stages, offset_s=21, ideal=True).recording, mass_kg=70)
    validation = gaitee.validate(analysis, table(stages), transition_s=0)
    assert validation.summary["offset_s"] == pytest.approx(21, abs=2)
    assert validation.stages["set_speed_km_h"].tolist() == pytest.approx([4, 5, 7, 9, 0], abs=0.05)
    assert validation.stages["running"].tolist() == [False, False, False, True, False]
    assert validation.stages["speed_km_h"].iloc[-1] > 0.3  # the belt runs down
    assert codes(validation) == []


def test_a_warm_up_and_a_fast_belt_do_not_shift_the_program(walk):
    set_stages = [(40, km_h, 0) for km_h in (4, 4.5, 5, 5.5, 6)]
    walked = [(50, 3, 0), *((s, 1.06 * km_h, grade) for s, km_h, grade in set_stages), (30, 3, 0)]
    validation = gaitee.validate(gaitee.analyze(walk(*walked).recording), table(set_stages))
    assert validation.summary["offset_s"] == pytest.approx(50, abs=2)


def test_a_program_without_features_is_ambiguous_unless_the_offset_is_given(walk):
    steady = gaitee.analyze(walk((120, 5, 0)).recording)
    assert codes(gaitee.validate(steady, table([(60, 5, 0)]))) == ["offset_ambiguous"]
    given = gaitee.validate(steady, table([(60, 5, 0)]), offset_s=20)
    assert (given.summary["offset_s"], codes(given)) == (20, [])


def test_stage_means_leave_out_transitions_and_rests(analysis):
    validation = gaitee.validate(analysis, table(STAGES))
    stages, summary = validation.stages, validation.summary
    np.testing.assert_allclose(stages["speed_km_h"], [3.5, 4.5, 0, 5, 5.5], atol=0.02)
    np.testing.assert_allclose(stages["set_vo2_ml_kg_min"], [9.333, 11, 3.5, 20.833, 29.167], atol=0.001)
    assert stages["flags"].tolist() == ["", "", "rest", "", ""]
    assert summary["kcal_reference"] == pytest.approx((40 * 70.333 + 30 * 3.5) / 60 * 70 / 200, abs=0.001)
    # The belt takes 3 s for each change, so the demand's whole rise of 25.67 mL/kg/min comes 1.5 s late.
    late_kcal = 25.67 * 1.5 / 60 * 70 / 200
    assert summary["kcal_error_pct"] == pytest.approx(-100 * late_kcal / summary["kcal_reference"], abs=1)
    assert summary["vo2_regression"]["slope"] == pytest.approx(1, abs=0.01)
    assert stages["uptake_ml_kg_min"].iloc[-1] < 0.8 * stages["vo2_ml_kg_min"].iloc[-1]
    np.testing.assert_allclose(stages["uptake_ml_kg_min"], stages["set_uptake_ml_kg_min"], atol=0.6)


def test_a_stage_set_wrong_is_pointed_out_and_counts_in_full(analysis):
    wrong = table(STAGES)
    wrong.loc[3, "speed_km_h"] += 1
    validation = gaitee.validate(analysis, wrong)
    assert validation.summary["offset_s"] == pytest.approx(12, abs=2)
    assert validation.summary["speed_rmse_km_h"] == pytest.approx(np.sqrt(1 / 4), abs=0.01)
    assert validation.stages["flags"][3] == "speed_disagrees"
    assert "Stage 4" in validation.summary["warnings"][0]["message"]
    assert validation.analysis is analysis


def test_a_walker_who_stops_early_is_scored_on_what_was_walked(walk):
    stopped = gaitee.analyze(walk(*STAGES[:2], (100, 0, 0), ideal=True).recording, mass_kg=70)
    validation = gaitee.validate(stopped, table([*STAGES[:2], (60, 6, 5), (60, 6, 10)]))
    assert validation.summary["stages_scored"] == 2
    assert codes(validation) == ["stages_not_measured"]
    assert abs(validation.summary["kcal_error_pct"]) < 10


def test_a_cool_down_after_an_early_stop_is_pointed_out_and_can_be_cut_off(walk):
    program = table([(60, 3, 10), (60, 4, 12), (120, 5.5, 14), (60, 6.5, 16)])
    stopped = gaitee.analyze(
        walk((60, 3, 10), (60, 4, 12), (60, 5.5, 14), (50, 3, 0), ideal=True).recording, mass_kg=70
    )
    assert "stage_unsteady" in codes(gaitee.validate(stopped, program))
    cut = gaitee.validate(stopped, program, stop_s=180)
    assert (codes(cut), cut.summary["stages_scored"]) == ([], 3)
    assert cut.summary["speed_rmse_km_h"] < 0.02
    assert abs(cut.summary["kcal_error_pct"]) < 2


LEVELS = [(40, 3.5, 0), (40, 5, 0), (30, 0, 0), (40, 5, 1), (40, 3.5, 2)]


def reading_high(walk, points, **options):
    """A sensor that adds `points` to every grade is one on a deck that is steeper by as much."""
    recording = walk(
        *((s, km_h, grade + points) for s, km_h, grade in LEVELS), ideal=True, **options
    ).recording
    return gaitee.analyze(recording, mass_kg=70)


@pytest.fixture(scope="module")
def biased(walk):
    return reading_high(walk, 2)


@pytest.mark.parametrize(("chosen", "used"), [(2, [2]), ([2, 1], [1, 2]), ("all", [1, 2])])
def test_level_stages_are_the_reference_of_the_others_and_are_not_scored(biased, chosen, used):
    plain, levelled = (gaitee.validate(biased, table(LEVELS), level_stage=each) for each in (None, chosen))
    summary, stages = levelled.summary, levelled.stages
    assert (summary["level_stages"], summary["level_stage"]) == (used, 2 if chosen == 2 else used)
    assert stages["stage"][stages["scored"]].tolist() == sorted({1, 4, 5} - set(used))
    assert stages["stage"][stages["flags"] == "calibration"].tolist() == used
    assert levelled.analysis.summary["grade_reference"] == "stated"
    assert levelled.analysis.summary["level"]["spans_s"] == [
        stages.loc[number - 1, ["mean_from_s", "mean_to_s"]].tolist() for number in used
    ]
    errors = (plain.stages["grade_pct"] - plain.stages["set_grade_pct"])[stages["scored"]]
    assert summary["without_level"]["grade_rmse_pct"] == pytest.approx(np.sqrt(np.mean(errors**2)))
    assert summary["without_level"]["kcal"] == plain.summary["kcal"]
    assert summary["grade_rmse_pct"] < 0.4 < 0.8 < summary["without_level"]["grade_rmse_pct"]
    np.testing.assert_array_equal(stages["unlevelled_grade_pct"], plain.stages["grade_pct"])


@pytest.mark.parametrize("chosen", [4, 3, [1, 9], 1.5, "first", True])
def test_a_stage_that_is_not_level_is_no_reference(biased, chosen):
    with pytest.raises(gaitee.InputError, match="Choose from 1, 2"):
        gaitee.validate(biased, table(LEVELS), level_stage=chosen)


def test_a_level_stage_that_was_not_reached_is_refused_by_number_and_skipped_among_all(biased):
    longer = table([*LEVELS, (60, 0, 0), (60, 4, 0)])
    assert gaitee.validate(biased, longer, offset_s=0, level_stage="all").summary["level_stages"] == [1, 2]
    with pytest.raises(gaitee.InputError, match="Stage 7 holds 0 strides"):
        gaitee.validate(biased, longer, offset_s=0, level_stage=[1, 7])
    with pytest.raises(gaitee.InputError, match="no level walking stage"):
        gaitee.validate(biased, "bruce", level_stage="all")


def test_a_stage_that_the_analysis_took_as_level_is_not_scored_either(biased):
    def validated(level, **options):
        return gaitee.validate(relevel(biased, level), table(LEVELS), offset_s=0, **options)

    stated = validated([(50, 70)])
    assert (stated.summary["level_stages"], stated.summary["stages_scored"]) == ([2], 3)
    assert stated.summary["without_level"]["grade_rmse_pct"] > 0.8
    assert validated([(20, stated.stages["mean_from_s"][1] + 0.5)]).summary["level_stages"] == [1, 2]
    assert validated([(50, 70)], level_stage=1).summary["level_stages"] == [1, 2]


def test_a_level_reference_gives_away_the_grade_and_not_the_speed(walk):
    stages = [(40, 3.5, 0), (40, 5, 0)]
    fast = walk(*((s, km_h + 0.1, 0) for s, km_h, _ in stages), ideal=True, rate_hz=100).recording
    for level, chosen in (("all", None), ("auto", "all"), ("all", 1)):
        validation = gaitee.validate(gaitee.analyze(fast, level=level), table(stages), level_stage=chosen)
        summary = validation.summary
        assert summary["speed_rmse_km_h"] == pytest.approx(0.1, abs=0.02)
        assert [summary["agreement"][name]["n"] for name in ("speed_km_h", "grade_pct")] == [2, 0]
        assert (summary["stages_scored"], summary["vo2_rmse_ml_kg_min"], codes(validation)) == (0, None, [])
        assert validation.stages["speed_scored"].all()


@pytest.mark.parametrize("level", ["all", [(155, 185)], [(50, 140)]])
def test_a_level_stretch_that_the_program_contradicts_is_named_and_changes_nothing(biased, level):
    plain, stated = (gaitee.validate(each, table(LEVELS)) for each in (biased, relevel(biased, level)))
    pd.testing.assert_frame_equal(stated.stages, plain.stages)
    for key in ("kcal", "kcal_sensor_interval", "grade_interval_pct", "grade_reference"):
        assert stated.analysis.summary[key] == biased.summary[key]
    (message,) = [each["message"] for each in stated.summary["warnings"] if each["code"] == "level_disagrees"]
    assert "from {} to {} s".format(*((0, 196) if level == "all" else level[0])) in message


def test_the_other_level_stretches_and_stages_outlast_one_that_is_contradicted(biased):
    def validated(level, **options):
        return gaitee.validate(relevel(biased, level), table(LEVELS), offset_s=0, **options)

    pd.testing.assert_frame_equal(validated([(50, 70), (155, 185)]).stages, validated([(50, 70)]).stages)
    chosen = validated("all", level_stage=1)
    pd.testing.assert_frame_equal(chosen.stages, validated("auto", level_stage=1).stages)
    assert chosen.summary["warnings"][0]["message"].startswith(
        "Stage(s) 4, 5 were set to a grade of 1 to 2 %"
    )


def test_a_stage_whose_level_the_analysis_refused_is_scored_and_disagrees(walk):
    analysis = gaitee.analyze(walk((40, 5, 0), (40, 4, 15), ideal=True, rate_hz=100).recording, level="all")
    stages = gaitee.validate(analysis, table([(40, 5, 0), (40, 4, 0)])).stages
    assert stages["flags"].tolist() == ["calibration", "grade_disagrees"]


def test_a_level_stretch_loses_the_time_in_which_the_deck_rises(walk):
    stages = [(40, 5, 0), (40, 5, 10)]
    stated = gaitee.analyze(walk(*stages, ideal=True, rate_hz=100).recording, level=[(5, 52)])
    validation = gaitee.validate(stated, table(stages))
    assert validation.analysis.summary["level"]["spans_s"][0] == pytest.approx([5, 42], abs=1.5)
    assert (validation.stages["grade_pct"][1], codes(validation)) == (pytest.approx(10, abs=0.4), [])


def test_a_level_stage_outside_the_part_serves_it_and_is_named_as_outside(biased):
    whole, part = (
        gaitee.validate(each, table(LEVELS), level_stage=1) for each in (biased, trim(biased, 105, None))
    )
    assert (part.summary["offset_s"], part.summary["level_stages"]) == (whole.summary["offset_s"], [1])
    assert part.stages["grade_pct"][3:].tolist() == pytest.approx(whole.stages["grade_pct"][3:].tolist())
    assert part.stages["flags"][:2].tolist() == ["calibration;not_measured", "not_measured"]
    assert part.analysis.summary["settings"]["start_s"] == 105
    assert [each["message"] for each in part.summary["warnings"]] == [
        "Stage(s) 1, 2 lie outside the 105 to 196 s that were analysed, and are not scored."
    ]
    with pytest.raises(gaitee.InputError, match=r"from 85 to 108 s; the program runs from .* start_s"):
        gaitee.validate(trim(biased, 85, 108), table(LEVELS))


def test_level_stages_keep_a_calibrations_speed_scale(biased, walk):
    calibration = gaitee.calibrate_level(walk((40, 5, 0), ideal=True).recording, speed_m_s=1.05 * 5 / 3.6)
    scaled = gaitee.analyze(biased.recording, calibration=calibration)
    plain, levelled = (gaitee.validate(scaled, table(LEVELS), level_stage=each).stages for each in (None, 2))
    assert levelled["speed_km_h"][3] == pytest.approx(plain["speed_km_h"][3], rel=1e-3)
    assert levelled["speed_km_h"][3] > 5.15


def test_level_stages_serve_each_of_two_feet(biased, walk):
    feet = gaitee.combine_feet(biased, reading_high(walk, 4, seed=1))
    validation = gaitee.validate(feet, table(LEVELS), level_stage="all")
    assert [foot.analysis.summary["grade_reference"] for foot in validation.analysis.feet] == ["stated"] * 2
    assert validation.stages["scored"].tolist() == [False, False, False, True, True]
    assert (
        validation.summary["grade_rmse_pct"]
        < 0.3
        < 0.7
        < validation.summary["without_level"]["grade_rmse_pct"]
    )


def test_a_part_of_a_recording_is_validated_on_the_recordings_clock(analysis):
    part = gaitee.analyze(analysis.recording, mass_kg=70, start_s=62, end_s=162)
    validation = gaitee.validate(part, table(STAGES))
    assert validation.summary["offset_s"] == pytest.approx(12, abs=2)
    assert validation.stages["scored"].tolist() == [False, True, False, True, False]
    assert validation.summary["kcal"] == pytest.approx(part.summary["kcal"], rel=0.02)
    assert validation.summary["kcal_reference"] == pytest.approx(
        (30 * 11 + 30 * 3.5 + 40 * 20.833) * 0.35 / 60, rel=0.03
    )


@pytest.mark.parametrize(
    "options", [{"offset_s": 9000}, {"offset_s": float("nan")}, {"transition_s": -1}, {"stop_s": 0}]
)
def test_impossible_timing_is_refused(analysis, options):
    with pytest.raises(gaitee.InputError, match=r"offset_s|stop_s"):
        gaitee.validate(analysis, table(STAGES), **options)
