"""A part selects from the whole, and other movement beside a walk leaves the walk as it is."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from lab_faults import beside

import gaitee
from gaitee.analysis.pipeline import trim
from gaitee.strapdown.detection.mountings import find_remountings


def codes(analysis):
    return {each["code"] for each in analysis.summary["warnings"]}


@pytest.fixture(scope="module")
def whole(walk):
    recording = walk((50, 5, 0), (50, 5, 8), offset_s=10, rate_hz=100, seed=4).recording
    return gaitee.analyze(recording, mass_kg=70, level=[(18, 55)])


@pytest.fixture(scope="module")
def short(walk):
    return walk((30, 5, 0), offset_s=3, rate_hz=100, seed=5).recording


def test_a_part_has_the_strides_of_the_whole_and_a_level_stretch_from_outside(whole):
    part = gaitee.analyze(whole.recording, mass_kg=70, level=[(18, 55)], start_s=75, end_s=105)
    inside = whole.strides.query("start_s >= 75 and end_s <= 105")
    pd.testing.assert_frame_equal(part.strides, inside.reset_index(drop=True), check_exact=True)
    assert part.summary["grade_reference"] == "stated" and part.summary["duration_s"] == 30
    assert part.summary["mean_grade_pct"] == pytest.approx(8, abs=0.7)
    assert part.summary["distance_m"] == pytest.approx(inside["length_m"].sum())
    assert part.whole.summary == whole.summary

    own, every = gaitee.trajectories(part), gaitee.trajectories(whole)
    np.testing.assert_allclose(own["up_m"], every["up_m"][every["stride"].isin(inside.index)], atol=1e-12)
    assert gaitee.walked_path(part)["heading_deg"].iloc[0] == 0


@given(st.floats(0.1, 109))
def test_two_parts_add_up_to_the_whole_wherever_it_is_cut(whole, cut_s):
    before, after = trim(whole, None, cut_s), trim(whole, cut_s, None)
    for key in ("kcal", "moving_s", "resting_s", "duration_s"):
        assert before.summary[key] + after.summary[key] == pytest.approx(whole.summary[key])
    assert 0 <= len(whole.strides) - len(before.strides) - len(after.strides) <= 1
    low, high = after.summary["kcal_sensor_interval"]
    assert low <= after.summary["kcal"] <= high


def test_level_all_speaks_of_the_part_alone(whole):
    part = gaitee.analyze(whole.recording, level="all", start_s=18, end_s=55)
    assert part.summary["level"]["spans_s"] == [[18, 55]] and "level_disagrees" not in codes(part)
    assert part.whole.strides.query("start_s > 75")["grade_pct"].median() == pytest.approx(8, abs=0.7)


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("other", ["cycling", "handled"])
def test_long_other_movement_does_not_discard_or_change_a_short_walk(short, other, order):
    movement = beside.cycling(short, 600, 60) if other == "cycling" else beside.carried(short, 600)
    alone, both = gaitee.analyze(short), gaitee.analyze(beside.joined(*[short, movement][::order]))
    assert codes(both) == codes(alone) | {"unrecognised_movement"}
    assert both.summary["strides"] == pytest.approx(alone.summary["strides"], abs=1)
    assert both.strides["length_m"].median() == pytest.approx(alone.strides["length_m"].median(), rel=0.005)
    assert both.summary["missing_s"] == pytest.approx(600, abs=3)


def test_a_part_that_holds_only_cycling_has_no_kcal(short):
    both = beside.joined(short, beside.cycling(short, 100, 60))
    part = gaitee.analyze(both, mass_kg=70, start_s=50)
    assert "not_on_foot" in codes(part) and part.summary["kcal"] is None


def test_a_fault_of_the_sensor_is_found_from_the_walk_beside_cycling(short):
    both = beside.joined(beside.cycling(short, 600, 60), short)
    spoilt = gaitee.analyze(gaitee.Recording(both.acc, both.gyr * [1, -1, 1], both.rate_hz))
    assert "axes_mismatch" in codes(spoilt)
    assert spoilt.summary["distance_m"] == pytest.approx(
        gaitee.analyze(both).summary["distance_m"], rel=0.005
    )


def test_a_walk_and_a_run_with_reversed_axes_are_both_kept_beside_cycling(walk):
    sound = walk((30, 5, 0), (30, 10, 0), offset_s=3, rate_hz=200, seed=5).recording
    both = beside.joined(sound, beside.cycling(sound, 30, 60))
    spoilt = gaitee.analyze(gaitee.Recording(both.acc, -both.gyr, both.rate_hz))
    # The last strides of the belt's stop never come to rest, and border on the cycling.
    steady = gaitee.analyze(sound).strides.query("steady")["start_s"]
    assert np.abs(spoilt.strides[["start_s"]].to_numpy() - steady.to_numpy()).min(axis=0).max() < 0.02
    assert spoilt.summary["strides"] == gaitee.analyze(both).summary["strides"]


@pytest.mark.parametrize("axis_deg", [(180, 0, 0), (0, 180, 0), (0, 0, 180), (0, 60, 0)])
def test_a_sensor_that_is_put_on_anew_is_measured_on_each_side_as_if_alone(short, axis_deg):
    alone = gaitee.analyze(short, level="off").strides
    both = gaitee.analyze(beside.joined(short, beside.turned(short, axis_deg)), level="off").strides
    for column in ("length_m", "stance_pct", "strike_angle_deg"):
        np.testing.assert_allclose(both[column][-20:-3], alone[column][-20:-3], rtol=0.03)


@pytest.mark.parametrize(("counts", "cuts"), [((20, 4), []), ((20, 7), [20]), ((20, 14, 20), [20, 34])])
def test_a_new_mounting_needs_a_few_strides_of_its_own(short, counts, cuts):
    samples = gaitee.analyze(short).track.strides.samples[2:]
    worn = beside.joined(*(beside.turned(short, (0, 70 * k, 0)) for k in range(len(counts))))
    rows = np.vstack([samples[:count] + k * len(short) for k, count in enumerate(counts)])
    assert find_remountings(worn.acc, worn.gyr, rows) == cuts


def test_a_level_reference_across_two_mountings_is_warned(short):
    moved, same = (beside.joined(short, beside.turned(short, (0, deg, 0))) for deg in (70, 0))
    assert "sensor_moved" in codes(gaitee.analyze(moved, level=[(5, 30)], start_s=40))
    assert "sensor_moved" not in codes(gaitee.analyze(moved, level="all"))
    assert "sensor_moved" not in codes(gaitee.analyze(same, level=[(5, 30)]))


def test_no_real_recording_is_taken_for_remounted(walks):
    import pairs

    patients = [gaitee.analyze(each) for name in pairs.names("stroke") for each in pairs.load(name)]
    for each in [*map(walks.analysed, walks.index().index), *patients]:
        assert not find_remountings(each.recording.acc, each.recording.gyr, each.track.strides.samples), each


def test_a_corrupt_stretch_does_not_refuse_the_walk_beside_it(short):
    junk = gaitee.Recording(*np.random.default_rng(0).uniform(-300, 300, (2, 600, 3)), short.rate_hz)
    part, alone = (
        gaitee.analyze(beside.joined(short, junk), end_s=short.duration_s - 1),
        gaitee.analyze(short),
    )
    assert codes(part) == codes(alone)
    assert part.summary["distance_m"] == pytest.approx(alone.summary["distance_m"], rel=0.005)
