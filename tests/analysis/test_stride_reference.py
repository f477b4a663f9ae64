"""A walk against a lab's own table of strides."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import gaitee
from gaitee.analysis.reference.comparison import compare_strides
from gaitee.analysis.reference.pooling import pool_references
from gaitee.core.errors import InputError
from gaitee.report.page import render
from gaitee.report.reference import pooled_reference_section, reference_figure, reference_section

OFFSET_S, LONGER_M, LONGER_STANCE_S = 12.345, 0.03, 0.02
STAGES = (45, 4, 0), (45, 5, 0)


@pytest.fixture(scope="module")
def result(walk):
    return gaitee.analyze(walk(*STAGES, seed=1).recording.on_side("left"))


@pytest.fixture(scope="module")
def cycles(result):
    """The walk by a system with its own clock, noise and bias. A row's cycle ends at its heel strike."""
    own, noise = result.strides, np.random.default_rng(0).normal
    struck_s = own["heel_strike_s"] - OFFSET_S + noise(0, 0.003, len(own))
    lifted_s = own["toe_off_s"] - OFFSET_S + LONGER_STANCE_S
    columns = {
        "heel_strike_s": struck_s,
        "toe_off_s": lifted_s,
        "cycle_s": struck_s.diff(),
        "stance_s": lifted_s - struck_s.shift(),
        "length_m": own["length_m"] + LONGER_M + noise(0, 0.003, len(own)),
    }
    return pd.DataFrame(columns)[1:].reset_index(drop=True)


def footfalls(cycles):
    """Both feet, as a walkway lists them: the stride before each heel strike, and the stance after it."""
    left = cycles.assign(foot="L", **cycles[["stance_s", "toe_off_s"]].shift(-1))
    right = left.drop(columns="foot").rolling(2).mean().dropna().assign(foot="R")
    right[["heel_strike_s", "length_m"]] += np.random.default_rng(1).normal(0, 0.005, (len(right), 2))
    right["cycle_s"] = right["heel_strike_s"].diff()
    return pd.concat([left, right]).sort_values("heel_strike_s", ignore_index=True)


def gaitrite(cycles):
    steps = footfalls(cycles)
    columns = {
        "FootFall #": steps.index + 1,
        "Left/Right Foot": (steps["foot"] == "R") * 1,
        "First Contact": steps["heel_strike_s"],
        "Stride Length": 100 * steps["length_m"],
        "Stride Time": steps["cycle_s"],
        "Stance Time": steps["stance_s"],
    }
    return pd.DataFrame(columns).fillna(0)


def own_sheet(cycles):
    """A row for the cycle that begins with its heel strike."""
    columns = {
        "Stride": cycles.index + 1,
        "Initial contact [ms]": 1000 * (cycles["heel_strike_s"] - cycles["cycle_s"]),
        "Stride time [ms]": 1000 * cycles["cycle_s"],
        "Stride length, cm": 100 * cycles["length_m"],
        "Stance phase, %": 100 * cycles["stance_s"] / cycles["cycle_s"],
    }
    return pd.DataFrame(columns)


def vicon(cycles):
    events = footfalls(cycles).rename(columns={"heel_strike_s": "Foot Strike", "toe_off_s": "Foot Off"})
    events = events.melt("foot", ["Foot Strike", "Foot Off"], "Name", "Time (s)").dropna()
    return events.assign(Context=events.pop("foot").map({"L": "Left", "R": "Right"}))


def side_by_side(cycles):
    steps = footfalls(cycles)[["foot", "heel_strike_s", "toe_off_s", "length_m"]]
    names = {"heel_strike_s": "HS (s)", "toe_off_s": "TO (s)", "length_m": "stride length (m)"}
    feet = [
        own.drop(columns="foot").rename(columns=names).add_prefix(f"{foot} ").reset_index(drop=True)
        for foot, own in steps.groupby("foot")
    ]
    return pd.concat(feet, axis=1)


LAYOUTS = {
    "own names": lambda cycles: cycles,
    "gaitrite": gaitrite,
    "steps without sides": lambda cycles: gaitrite(cycles).drop(columns="Left/Right Foot"),
    "own sheet": own_sheet,
    "durations": lambda cycles: own_sheet(cycles).drop(columns="Initial contact [ms]"),
    "vicon": vicon,
    "side by side": side_by_side,
    "a length that lies ahead": lambda cycles: cycles.assign(length_m=cycles["length_m"].shift(-1)),
    "sorted by length": lambda cycles: cycles.sort_values("length_m"),
}


def codes(compared):
    return [each["code"] for each in compared.summary["warnings"]]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_each_value_to_its_own_stride(layout, result, cycles):
    compared = compare_strides(result, LAYOUTS[layout](cycles))
    summary, scores = compared.summary, compared.summary["agreement"]
    assert (summary["matched"], summary["missed"], summary["extra"]) == (len(cycles), 0, 0)
    assert layout == "durations" or summary["offset_s"] == pytest.approx(OFFSET_S, abs=0.003)
    assert codes(compared) == []
    biases = {"cycle_s": 0, "stance_s": -LONGER_STANCE_S} | (
        {} if layout == "vicon" else {"length_m": -LONGER_M}
    )
    for name, bias in biases.items():
        assert scores[name]["bias"] == pytest.approx(bias, abs=0.002), name
        # The neighbouring stride's value would scatter several times as much.
        assert scores[name]["loa_high"] - scores[name]["loa_low"] < 0.02, name


@pytest.mark.parametrize("name", ["sheet.csv", "sheet.xlsx"])
def test_a_file_as_a_spreadsheet_saves_it(name, result, cycles, tmp_path):
    if name.endswith("csv"):
        text = own_sheet(cycles).to_csv(sep=";", decimal=",", index=False)
        (tmp_path / name).write_text(f"Proband 7\n\n{text}Mittelwert;;1100,5;130,2;62,1\n")
    else:
        own_sheet(cycles).to_excel(tmp_path / name, startrow=2, index=False)
    compared = compare_strides(result, tmp_path / name)
    assert compared.summary["matched"] == len(cycles)
    assert compared.summary["agreement"]["length_m"]["bias"] == pytest.approx(-LONGER_M, abs=0.002)


def test_its_own_table_agrees_in_every_column(result):
    moments = ["start_s", "end_s", "heel_off_s", "toe_off_s", "heel_strike_s", "foot_flat_s"]
    reference = result.strides.drop(index=[10, 30, 31])
    reference[moments] += 100
    compared = compare_strides(result, reference)
    assert compared.summary["offset_s"] == pytest.approx(-100)
    assert {"stride_time_s", "speed_m_s", "stance_pct", "lift_m"} <= set(compared.summary["agreement"])
    assert max(score["rmse"] for score in compared.summary["agreement"].values()) < 1e-9
    assert list(compared.unmatched["heel_strike_s"]) == list(result.strides["heel_strike_s"][[10, 30, 31]])
    json.dumps(compared.summary, allow_nan=False)


def test_missed_and_extra_strides_count_only_where_both_measure(result, cycles):
    stray = cycles.iloc[[20]].assign(heel_strike_s=cycles["heel_strike_s"][20] + 0.5)
    later = cycles.iloc[[-1]].assign(heel_strike_s=500)
    reference = pd.concat([cycles[5:21], stray, cycles[21:30], cycles[31:40], cycles[60:], later])
    compared = compare_strides(result, reference)
    assert list(compared.unmatched["status"]) == ["missed", "extra"]
    assert compared.unmatched["reference_row"][0] == 17
    assert compared.summary["matched"] == len(reference) - 2


def test_a_part_is_placed_by_the_whole(result, cycles):
    part = gaitee.analyze(result.recording, start_s=30, end_s=36)
    summary = compare_strides(part, cycles).summary
    assert (summary["matched"], summary["missed"], summary["extra"]) == (len(part.strides), 0, 0)
    with pytest.raises(InputError, match="no stride within the part"):
        compare_strides(part, cycles[45:])


@pytest.mark.parametrize(("drift", "warned"), [(0.0005, []), (0.02, ["reference_clock"])])
def test_clocks_that_drift(drift, warned, result, cycles):
    compared = compare_strides(result, cycles[["heel_strike_s"]] / (1 + drift))
    assert compared.summary["matched"] == len(cycles) and codes(compared) == warned
    assert compared.summary["feet"][0]["drift_ppm"] == pytest.approx(1e6 * drift, abs=100)


def test_a_clock_that_jumps_by_a_stride_and_durations_with_rows_missing(result, cycles):
    jumping = cycles[["heel_strike_s", "cycle_s", "length_m"]].copy()
    jumping.loc[55:, "heel_strike_s"] -= cycles["cycle_s"][55] * 0.98
    durations = cycles[["cycle_s", "length_m"]].drop(index=[15, 40, 41, 60])
    for reference, warned in ((jumping, ["reference_clock"]), (durations, [])):
        compared = compare_strides(result, reference)
        score = compared.summary["agreement"]["length_m"]
        assert score["n"] > 0.9 * len(reference) and score["loa_high"] - score["loa_low"] < 0.02
        assert codes(compared) == warned


def test_the_foot_is_found_by_its_rhythm(result, cycles):
    steps = footfalls(cycles)
    unnamed = gaitee.analyze(result.recording.on_side(None))
    assert set(compare_strides(unnamed, steps).strides["foot"]) == {"left"}
    crossed = compare_strides(result, steps.assign(foot=steps["foot"].map({"L": "R", "R": "L"})))
    assert codes(crossed) == ["reference_sides_swapped"] and crossed.summary["matched"] == len(cycles)
    with pytest.raises(InputError, match="the other foot"):
        compare_strides(unnamed, steps.query("foot == 'R'"))


def test_another_walk_of_the_same_protocol_is_refused(result, walk):
    assert compare_strides(result, walk(*STAGES, seed=1).truth).summary["extra"] == 0
    for offset_s in (None, 0):
        with pytest.raises(InputError, match=r"another walk|does not have the strides"):
            compare_strides(result, walk(*STAGES, seed=2).truth, offset_s=offset_s)


def test_two_walks_to_one_metronome_keep_time_and_are_told_apart(result):
    beats_s, noise = np.arange(len(result.strides)) * 1.1, np.random.default_rng(2).normal
    own_s, other_s = beats_s + noise(0, 0.01, (2, len(beats_s)))
    paced = replace(
        result, strides=result.strides.assign(heel_strike_s=own_s, cycle_s=np.diff(own_s, prepend=np.nan))
    )
    assert compare_strides(paced, pd.DataFrame({"heel_strike_s": own_s - 3})).summary["matched"] == len(own_s)
    with pytest.raises(InputError, match="another"):
        compare_strides(paced, pd.DataFrame({"heel_strike_s": other_s}))


def test_a_short_reference_needs_its_offset(result, cycles):
    with pytest.raises(InputError, match=r"too few, too regular.*offset_s"):
        compare_strides(result, cycles[20:24])
    compared = compare_strides(result, cycles[20:24], offset_s=OFFSET_S + 0.2)
    assert list(compared.strides["heel_strike_s"]) == list(result.strides["heel_strike_s"][21:25])
    assert codes(compared) == ["reference_unverified"] and compared.summary["offset_source"] == "given"


def test_a_stated_offset_is_held_against_the_rhythm(result, cycles):
    assert codes(compare_strides(result, cycles, offset_s=12.3)) == []
    with pytest.raises(InputError, match=r"read zero at 12\.3\d s .* not at 13\.5 s"):
        compare_strides(result, cycles, offset_s=13.5)
    with pytest.raises(InputError, match="number of seconds"):
        compare_strides(result, cycles, offset_s=np.nan)


def test_values_that_cannot_be_a_stride_s_are_left_out(result, cycles):
    halved = compare_strides(result, cycles.assign(length_m=cycles["length_m"] / 2))
    assert codes(halved) == ["reference_left_out"]
    assert not {"length_m", "speed_m_s"} & set(halved.summary["agreement"])
    stray = compare_strides(result, cycles.assign(length_m=cycles["length_m"].mask(cycles.index == 9, 27)))
    assert codes(stray) == ["reference_impossible"]
    assert stray.summary["agreement"]["length_m"]["n"] == len(cycles) - 1


@pytest.mark.parametrize(
    ("reference", "complaint"),
    [
        ({"parameter": ["length_m"], "mean": [1.3]}, "no times of strides"),
        ({"side": ["Left", "", "", "Right", "", ""], "cycle_s": [1.1] * 6}, "row 2 names no foot"),
        ({"time_s": np.arange(100) / 100}, "no step or stride"),
        ({"heel_strike_s": np.arange(60) * 1.15}, "too few, too regular"),
        ({"heel_strike_s": np.arange(60) * 3.0}, "another walk than"),
    ],
)
def test_tables_that_are_refused(reference, complaint, result):
    with pytest.raises(InputError, match=complaint):
        compare_strides(result, pd.DataFrame(reference))


def test_a_study_s_limits_take_in_how_subjects_differ(result, cycles):
    compared, biases_m = compare_strides(result, cycles), [0.0, 0.02, 0.04, 0.06]
    walks = [
        compared.strides.assign(subject=f"<s{k}>", length_m=compared.strides["length_m"] + bias_m)
        for k, bias_m in enumerate(biases_m)
    ]
    strides = pd.concat([*walks[:3], walks[3].drop(columns=["stance_s", "reference_stance_s"])])
    pooled = pool_references(strides, [compared.summary] * 4)
    length, stance = pooled["agreement"]["length_m"], pooled["agreement"]["stance_s"]
    assert length["sd_between"] == pytest.approx(np.std(biases_m, ddof=1), rel=0.01)
    # Student's t for four subjects, and not for some 300 strides.
    assert length["bias_high"] - length["bias"] == pytest.approx(3.182 * length["sd_between"] / 2, rel=0.01)
    assert (stance["subjects"], stance["icc_means"]) == (3, None) and length["icc_means"] is not None
    json.dumps(pooled, allow_nan=False)

    drawn = {"reference": reference_figure(strides, pooled["agreement"])}
    assert drawn["reference"].axes[0].get_title() == "Stride length"
    assert "4 walks of 4 subjects" in render(
        "study_reference.html", reference=pooled_reference_section(pooled), drawn=drawn
    )
    page = render("reference.html", reference=reference_section(compared), drawn=drawn)
    assert f"{len(cycles)} strides" in page and "<td>−0.030</td>" in page.replace("\n", "")


@pytest.fixture(scope="module")
def real(shared):
    import benchmark_reference

    return benchmark_reference


def test_a_real_optical_walkway(real):
    summary = compare_strides(real.both("tripod/instep"), real.OPTOGAIT).summary
    assert summary["matched"] >= 215 and [each["code"] for each in summary["warnings"]] == [
        "reference_impossible"
    ]
    left, right = summary["feet"]
    # The two sensors are not on one clock.
    assert (
        left["offset_s"] == pytest.approx(-14.66, abs=0.06)
        and 0.04 < left["offset_s"] - right["offset_s"] < 0.12
    )
    scores = summary["steady_agreement"]
    assert abs(scores["length_m"]["bias"]) < 0.04 and scores["length_m"]["rmse"] < 0.06
    assert abs(scores["cycle_s"]["bias"]) < 0.001 and scores["cycle_s"]["rmse"] < 0.025


def test_the_reference_shows_that_a_stated_clock_is_not_shared(real):
    stated = gaitee.combine_feet(*real.feet("tripod/instep"), shared_clock=True)
    assert "reference_clock" in codes(compare_strides(stated, real.OPTOGAIT))


@pytest.mark.parametrize(("side", "count"), [("left", 28), ("right", 29)])
def test_real_motion_capture(side, count, shared):
    path = shared / f"walks/madlab/mocap_walk_{side}"
    summary = compare_strides(gaitee.analyze(f"{path}.csv.gz"), f"{path}.events.csv").summary
    assert (summary["matched"], summary["missed"]) == (count, 0)
    assert abs(summary["offset_s"]) < 0.06 and summary["agreement"]["cycle_s"]["rmse"] < 0.02


def test_real_walks_that_are_much_alike_are_refused(real, walks):
    """One person at one speed, and walks of one course whose turns fall at the same strides."""
    for one, other in (
        ("gym/walk_04.0kmh", "gym/walk_04.2kmh"),
        ("felius/H16", "felius/H24"),
        ("felius/H32", "felius/H14"),
        ("mti/run_trial1", "mti/run_trial3"),
    ):
        assert real.attempt(walks.analysed(one), walks.analysed(other).strides[real.MADE]) is None
