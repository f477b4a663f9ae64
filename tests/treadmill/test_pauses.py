"""Pauses in a treadmill test: on strides that are written down, and then on real ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.pipeline import trim
from gaitee.analysis.result import StrideFlags
from gaitee.analysis.strides import SharedSd
from gaitee.treadmill.program import read_program

STAGES = [(180, 3.6, 0), (180, 4.8, 0), (180, 6.0, 0)]
LOST = np.nan


def table(stages):
    return pd.DataFrame(stages, columns=["duration_s", "speed_km_h", "grade_pct"])


def codes(validation):
    return [warning["code"] for warning in validation.summary["warnings"]]


def told(validation):
    return [(each["stages"], each["clock"], each["delay_s"]) for each in validation.summary["interruptions"]]


@pytest.fixture(scope="module")
def walked(walk):
    """A level walk with a stride a second, from rows of (seconds, km/h), between 10 s of standing."""
    real = gaitee.analyze(walk((10, 5, 0), ideal=True, rate_hz=100).recording, mass_kg=80)

    def build(*rows, reads=1.0):
        km_h = np.concatenate([np.linspace(row[1], row[-1], row[0]) for row in [(10, 0), *rows, (10, 0)]])
        state = np.where(np.isnan(km_h), "missing", np.where(km_h > 0, "moving", "resting"))
        begins = np.flatnonzero(
            (state == "moving") | (state != np.roll(state, 1)) | (np.arange(len(state)) == 0)
        )
        speed_m_s = reads * km_h[begins] / 3.6
        timeline = pd.DataFrame({"start_s": 1.0 * begins, "end_s": np.append(begins[1:], 1.0 * len(state))})
        timeline = timeline.assign(state=state[begins], speed_m_s=speed_m_s, grade_pct=0 * speed_m_s)
        timeline = timeline.assign(vo2_ml_kg_min=3.5 + 6 * speed_m_s, running=False)
        strides = timeline[timeline["state"] == "moving"].reset_index(drop=True)
        strides = strides.assign(stride_time_s=1.0, horizontal_m=strides["speed_m_s"], rise_m=0.0)
        strides = strides.assign(terrain_grade_pct=0.0, speed_sd_m_s=0.0, grade_sd_pct=0.0)
        none = np.zeros(len(strides), bool)
        flags = StrideFlags(strides["end_s"].to_numpy(), {"running": none, "stairs": none})
        shared_sd = SharedSd(0.0 * none, 0.0 * none, none)
        return replace(real, strides=strides, timeline=timeline, stride_flags=flags, shared_sd=shared_sd)

    return build


@pytest.mark.parametrize("offset_s", [None, 10])
@pytest.mark.parametrize("pause_s", [5, 30, 100])
@pytest.mark.parametrize("stopped", [True, False])
def test_a_pause_is_left_out_and_moves_later_stages_if_the_clock_stopped(walked, stopped, pause_s, offset_s):
    rest_of_stage_s = 140 if stopped else 140 - pause_s
    analysis = walked((180, 3.6), (40, 4.8), (pause_s, 0), (rest_of_stage_s, 4.8), (180, 6))
    validation = gaitee.validate(analysis, table(STAGES), offset_s=offset_s)
    summary = validation.summary
    assert told(validation) == [([2], "stopped" if stopped else "ran on", pause_s * stopped)]
    assert validation.stages["start_s"].tolist() == pytest.approx([10, 190, 370 + pause_s * stopped], abs=1)
    assert (validation.stages["flags"].tolist(), summary["stages_scored"]) == (["", "interrupted", ""], 3)
    # At 9.5, 11.5 and 13.5 mL/kg/min; a minute at 1 is 0.4 kcal.
    kcal = 0.4 * (3 * 9.5 + (40 + rest_of_stage_s) / 60 * 11.5 + 3 * 13.5)
    assert (summary["kcal"], summary["kcal_reference"]) == pytest.approx((kcal, kcal), rel=0.003)
    assert validation.stages["counted_s"].tolist() == pytest.approx([180, 40 + rest_of_stage_s, 180], abs=1.5)
    assert validation.stages["kcal_cumulative"].iloc[-1] == pytest.approx(summary["kcal"])
    assert validation.stages["kcal_min"].tolist() == pytest.approx([3.8, 4.6, 5.4])
    assert codes(validation) == ["stage_interrupted"]
    assert f"from 230 to {230 + pause_s} s" in summary["warnings"][0]["message"]
    stage = validation.stages.iloc[1]
    assert stage["set_uptake_ml_kg_min"] == pytest.approx(stage["uptake_ml_kg_min"], abs=0.05)


def test_a_lactate_test_may_mix_both_clocks(walked):
    rows = (150, 3.6), (30, 0), (180, 4.8), (30, 0), (60, 6), (200, 0), (120, 6), (20, 0), (180, 7)
    validation = gaitee.validate(walked(*rows), table([*STAGES, (180, 7, 0)]))
    clocks = [([1], "ran on", 0), ([2], "stopped", 30), ([3], "stopped", 200), ([3], "stopped", 20)]
    assert told(validation) == clocks
    assert validation.stages["start_s"].tolist() == pytest.approx([10, 190, 400, 800], abs=1)
    assert validation.stages["mean_to_s"][:3].tolist() == [160, 370, 780]


def test_standing_across_a_border_or_at_the_very_start_flags_its_stages(walked):
    validation = gaitee.validate(walked((25, 0), (155, 3.6), (180, 4.8), (180, 6)), table(STAGES))
    assert told(validation) == [([1], "ran on", 0)]
    assert validation.summary["kcal_error_pct"] == pytest.approx(0, abs=0.2)
    validation = gaitee.validate(walked((170, 3.6), (30, 0), (160, 4.8), (180, 6)), table(STAGES))
    assert told(validation) == [([1, 2], "ran on", 0)]


def test_the_belts_slowing_and_speeding_up_are_not_scored(walked):
    rows = (180, 3.6), (90, 4.8), (12, 4.2, 0.4), (20, 0), (10, 0.4, 4.2), (80, 4.8), (180, 6)
    validation = gaitee.validate(walked(*rows), table(STAGES))
    assert told(validation) == [([2], "stopped", pytest.approx(32, abs=1))]
    assert validation.stages["speed_km_h"].tolist() == pytest.approx([3.6, 4.8, 6])
    assert validation.summary["kcal_error_pct"] == pytest.approx(0, abs=0.2)


@pytest.mark.parametrize("rest_s", [30, 15, 50])
def test_a_rest_is_no_interruption_unless_it_takes_another_time(walked, rest_s):
    analysis = walked((180, 3.6), (rest_s, 0), (180, 4.8), (180, 6))
    validation = gaitee.validate(analysis, table([STAGES[0], (30, 0, 0), *STAGES[1:]]))
    assert validation.stages["start_s"][2] == pytest.approx(190 + rest_s, abs=1)
    assert codes(validation) == ["stage_interrupted"] * (rest_s != 30)
    assert validation.summary["kcal_error_pct"] == pytest.approx(0, abs=0.3)


@pytest.mark.parametrize("reads", [0.96, 1.04])
@pytest.mark.parametrize("stopped", [True, False])
def test_on_a_ramp_a_belt_that_is_off_does_not_pass_for_a_stopped_clock(walked, stopped, reads):
    resumed = (240, 4.5, 6.5) if stopped else (180, 5, 6.5)
    analysis = walked((60, 2, 2), (180, 3, 4.5), (60, 0), resumed, reads=reads)
    validation = gaitee.validate(analysis, table([(60, 2, 0), (480, "3 to 7", 0)]))
    assert told(validation)[0][1:] == ("stopped" if stopped else "ran on", pytest.approx(60 * stopped, abs=1))
    stages = validation.stages.query("scored")
    np.testing.assert_allclose(stages["speed_km_h"] / stages["set_speed_km_h"], reads, atol=0.005)


def test_a_clock_that_nothing_shows_is_said_to_be_unknown(walked):
    validation = gaitee.validate(walked((180, 3.6), (40, 4.8), (20, 0), (40, 4.8)), table(STAGES))
    assert told(validation) == [([2], "unknown", 0)]
    assert "cannot be told" in validation.summary["warnings"][0]["message"]


@pytest.mark.parametrize("within", [[(30, 0.2)], [(10, 0), (4, 2), (16, 0)], [(5, 0), (20, LOST), (5, 0)]])
def test_shuffling_a_few_steps_or_a_gap_do_not_end_a_pause(walked, within):
    validation = gaitee.validate(walked((180, 3.6), (90, 4.8), *within, (90, 4.8), (180, 6)), table(STAGES))
    assert (told(validation), codes(validation)) == ([([2], "stopped", 30)], ["stage_interrupted"])
    assert validation.stages["speed_km_h"][1] == pytest.approx(4.8)


@pytest.mark.parametrize(
    "rows",
    [
        [(180, 3.6), (70, 4.8), (30, LOST), (80, 4.8), (180, 6)],
        [(180, 3.6), (90, 4.8), (10, 4.2, 0.4), (60, 0), (4, 3)],
        [(90, 3), (30, 0), (180, 3.6), (180, 4.8), (180, 6), (20, 0), (60, 3)],
    ],
    ids=["a gap", "an early stop, and steps off the deck", "a warm-up and a cool-down"],
)
def test_what_is_no_pause_is_not_warned_of(walked, rows):
    validation = gaitee.validate(walked(*rows), table(STAGES))
    assert (told(validation), set(codes(validation)) - {"stages_not_measured"}) == ([], set())
    assert validation.summary["kcal_error_pct"] == pytest.approx(0, abs=0.2)


def test_a_carts_log_holds_a_paused_belt_as_a_rest_but_not_the_rails(walked):
    time_s = np.arange(2, 572, 2)
    km_h = np.select([time_s <= 180, time_s <= 210, time_s <= 390], [3.6, 0, 4.8], 6)
    log = pd.DataFrame({"time_s": time_s, "vo2_ml_min": 900, "speed_km_h": km_h, "grade_pct": 0})
    analysis = walked((180, 3.6), (30, 0), (60, 4.8), (25, 0), (95, 4.8), (180, 6))
    assert told(gaitee.validate(analysis, read_program(log))) == [([3], "ran on", 0)]


@pytest.mark.parametrize(("before_s", "read_s"), [(20, [60, 240]), (160, [10, 170]), (100, [10, 110])])
def test_a_steady_state_is_looked_for_in_unbroken_walking(walked, before_s, read_s):
    analysis = walked((before_s, 3.6), (30, 0), (200 - before_s, 3.6), (180, 4.8))
    run = gaitee.validate(analysis, table([(200, 3.6, 0), STAGES[1]]), offset_s=10).run
    assert run.unbroken()[["start_s", "end_s"]].to_numpy().tolist() == [read_s, [240, 420]]


def test_a_part_is_warned_of_a_pause_that_it_holds_and_follows_one_that_it_does_not(walk):
    stages = [(30, 3.5, 0), (40, 5, 0), (30, 6, 0)]
    recording = walk(
        stages[0], (20, 5, 0), (15, 0, 0), (20, 5, 0), stages[2], ideal=True, rate_hz=100
    ).recording
    analysis = gaitee.analyze(recording, mass_kg=70)
    holding, after = (gaitee.validate(trim(analysis, start_s, None), table(stages)) for start_s in (35, 75))
    assert ["stage_interrupted" in codes(each) for each in (holding, after)] == [True, False]
    for each in (holding, after):
        assert each.stages["start_s"][2] == pytest.approx(85, abs=1.5)
        assert each.summary["kcal_error_pct"] == pytest.approx(0, abs=2)


@pytest.mark.parametrize("km_h", [4.5, 10])
def test_a_belt_that_stops_for_5_s_hardly_stands_and_is_still_found(walk, km_h):
    rows = (25, km_h - 1, 0), (15, km_h, 0), (5, 0, 0), (15, km_h, 0), (25, km_h + 1, 0)
    analysis = gaitee.analyze(walk(*rows, ideal=True, rate_hz=100, offset_s=5).recording)
    validation = gaitee.validate(analysis, table([rows[0], (30, km_h, 0), rows[-1]]))
    assert told(validation) == [([2], "stopped", pytest.approx(5, abs=1.5))]


def test_a_belt_that_stood_for_20_s_in_real_walking(shared):
    folder = shared / "cases" / "more"
    analysis = gaitee.analyze(folder / "paused_20s.csv.gz", mass_kg=70)
    validation = gaitee.validate(analysis, folder / "paused_program.csv", level_stage=1)
    assert (told(validation), codes(validation)) == ([([2], "stopped", 20)], ["stage_interrupted"])
    assert validation.stages["start_s"].tolist() == pytest.approx([5, 109, 233], abs=2)
    assert abs(validation.summary["kcal_error_pct"]) < 3


@pytest.mark.parametrize("stopped", [True, False])
def test_a_real_belts_stop_and_start_under_two_feet(shared, stopped):
    from lab_faults import pauses

    test = pauses.tripod(stopped)
    validation = pauses.validated(test)
    assert told(validation) == [
        ([1], "stopped" if stopped else "ran on", pytest.approx(29.7 * stopped, abs=2))
    ]
    assert pauses.is_right(test, validation)


def test_a_cart_a_personal_model_and_the_plots_follow_a_paused_belt(walk):
    from gaitee.app.plots import _program
    from gaitee.trial.result import Trial

    stages = [(200, 3.6, 0), (200, 6, 0)]
    rows = (170, 3.6, 0), (25, 0, 0), (30, 3.6, 0), (100, 6, 0), (40, 0, 0), (100, 6, 0)
    analysis = gaitee.analyze(walk(*rows, ideal=True, rate_hz=60).recording, mass_kg=70, level="all")
    uptake = analysis.uptake()
    cart = pd.DataFrame({"time_s": uptake["time_s"], "vo2_ml_min": 70 * uptake["uptake_ml_kg_min"]})
    validation = gaitee.validate(analysis, table(stages))

    read = gaitee.compare_cart(validation, cart, offset_s=0).stages
    assert read["steady"].tolist() == [True, False]
    assert (read["end_s"][0], read["speed_km_h"][0]) == (
        pytest.approx(170, abs=2),
        pytest.approx(3.6, abs=0.05),
    )
    given = {"cart": cart, "cart_offset_s": 0, "program": table(stages)}
    (stage,) = gaitee.calibrate_energy(analysis, **given).stages
    assert stage.vo2_ml_kg_min == pytest.approx(9.5, rel=0.04)
    windows = gaitee.features(analysis.recording, "foot", window_s=20, mass_kg=70, **given)
    assert windows["end_s"].tolist() == pytest.approx([150, 170], abs=2)

    drawn = _program(Trial.of(validation), 1.0)
    assert drawn["speed"][::2] == [3.6, None, 3.6, 6, None, 6]
    assert drawn["time_s"][::2] == pytest.approx([0, 170, 197, 225, 325, 367], abs=2.5)
