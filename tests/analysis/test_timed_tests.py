import json
from dataclasses import replace

import numpy as np
import pytest

import gaitee
from gaitee.analysis.mobility.timed_tests import choose_test, timed_test
from gaitee.analysis.pipeline import trim
from gaitee.report.mobility import mobility_section
from gaitee.report.page import render


@pytest.fixture(scope="module")
def walked(walk):
    """Stages of (seconds, m/s) after 3 s of standing, without the samples in `lost_s`."""

    def run(*stages, lost_s=(0, 0), offset_s=3):
        stages = [(seconds, 3.6 * speed, 0) for seconds, speed in stages]
        recording = walk(*stages, ideal=True, rate_hz=100, offset_s=offset_s).recording
        acc = recording.acc.copy()
        acc[slice(*(round(100 * each) for each in lost_s))] = np.nan
        return gaitee.analyze(replace(recording, acc=acc))

    return run


@pytest.fixture(scope="module")
def rested(walked):
    return walked((70, 1.25), (20, 0), (50, 1.0))


def codes(test):
    return [each["code"] for each in test.summary["warnings"]]


def page(result, test=None):
    return render("mobility.html", mobility=mobility_section(result, test, None), drawn={})


def test_two_minutes_count_from_the_first_step_and_run_on_through_a_rest(rested):
    test = timed_test(rested, "2mwt")
    summary, minutes = test.summary, test.minutes
    assert summary["start_s"] == pytest.approx(3, abs=1) and summary["duration_s"] == pytest.approx(120)
    assert summary["distance_m"] == pytest.approx(70 * 1.25 + 30, abs=2)
    assert minutes["distance_m"].tolist() == pytest.approx([75, 42.5], abs=2)
    assert minutes["total_m"].iloc[-1] == pytest.approx(summary["distance_m"])
    assert minutes["rests"].tolist() == [0, 1] and summary["rest_s"] == pytest.approx(18, abs=3)
    assert summary["complete"] and codes(test) == [] and summary["lengths"] is None
    assert f"{summary['distance_m']:.1f} <span>m" in page(rested, test)


def test_two_feet_give_the_distance_once(rested):
    both = gaitee.combine_feet(rested, rested, offset_s=0.5)
    one, two = (timed_test(each, "2mwt").summary for each in (rested, both))
    assert two["distance_m"] == pytest.approx(one["distance_m"], abs=0.5) and two["rests"] == 1
    assert two["warnings"] == []
    assert "test_unclear" in codes(timed_test(gaitee.combine_feet(rested, rested, offset_s=5), "2mwt"))


def test_a_recording_that_is_too_short_has_its_whole_minutes_and_no_result(rested):
    test = timed_test(rested, "6mwt")
    assert codes(test) == ["test_too_short"] and not test.summary["complete"]
    assert test.summary["distance_m"] is test.summary["speed_m_s"] is None
    assert test.minutes["distance_m"].notna().tolist() == [True, True, False]
    assert test.summary["walked_m"] == pytest.approx(rested.summary["distance_m"])
    assert "is too short" in page(rested, test) and "tiles" not in page(rested, test)
    json.dumps(test.summary, allow_nan=False)
    assert codes(timed_test(trim(rested, None, 121), "2mwt")) == ["test_too_short"]


@pytest.mark.parametrize("name", ["2mwt", "10mwt"])
def test_no_walk_is_no_test(rested, name):
    test = timed_test(trim(rested, 78, 90), name)
    assert codes(test) == ["test_too_short"] and test.minutes.empty and test.passes.empty


def test_a_shuffle_to_the_line_does_not_start_the_clock(walked):
    test = timed_test(walked((4, 0.35), (6, 0), (122, 1.25)), "2mwt")
    assert test.summary["start_s"] == pytest.approx(13, abs=1) and 0.3 < test.summary["skipped_m"] < 2
    assert test.summary["distance_m"] == pytest.approx(150, abs=2) and codes(test) == []


def test_a_walk_to_the_line_is_pointed_out_and_a_part_leaves_it_out(walked):
    analysis = walked((10, 1.0), (20, 0), (122, 1.25))
    test = timed_test(analysis, "2mwt")
    assert codes(test) == ["test_unclear"] and "start_s=32" in test.summary["warnings"][0]["message"]
    again = timed_test(trim(analysis, 32, None), "2mwt")
    assert codes(again) == [] and again.summary["distance_m"] == pytest.approx(150, abs=2)


def test_a_recording_that_begins_after_the_test_does_is_pointed_out(walked):
    assert codes(timed_test(walked((120, 1.25), (30, 0), offset_s=-15), "2mwt")) == ["test_unclear"]
    assert codes(timed_test(walked((150, 1.25), offset_s=-15), "2mwt")) == []


@pytest.mark.parametrize(("lost_s", "complete"), [(2, True), (15, False)])
def test_missing_time_is_neither_filled_in_nor_a_rest(walked, lost_s, complete):
    test = timed_test(walked((125, 1.25), lost_s=(30, 30 + lost_s)), "2mwt")
    summary = test.summary
    assert codes(test) == ["test_incomplete"] and summary["complete"] == complete and summary["rests"] == 0
    assert summary["walked_m"] == pytest.approx(1.25 * (120 - summary["missing_s"]), abs=2)
    assert lost_s <= summary["missing_s"] < lost_s + 2.5


@pytest.mark.parametrize(("seconds", "timed_m"), [(8.5, 6), (12, 10)])
def test_the_10_m_test_leaves_out_speeding_up_and_slowing_down(walked, seconds, timed_m):
    analysis = walked((seconds, 1.25), (5, 0))
    test = timed_test(analysis, "10mwt")
    assert test.summary["speed_m_s"] == pytest.approx(1.25, rel=0.03)
    assert analysis.summary["mean_speed_m_s"] < 0.95 * 1.25
    assert (test.summary["distance_m"], len(test.passes), codes(test)) == (timed_m, 1, [])
    assert f"middle {timed_m} m" in page(analysis, test)


def test_each_walk_of_10_m_is_timed_and_the_way_to_the_line_is_not(walked):
    test = timed_test(walked((4, 1.0), (8, 0), (14, 1.0), (8, 0), (10, 1.5), (4, 0)), "10mwt")
    assert test.passes["speed_m_s"].tolist() == pytest.approx([1.0, 1.5], rel=0.04)
    assert test.summary["speed_m_s"] == test.passes["speed_m_s"][0]


def test_a_10_m_test_that_is_too_short_or_has_a_gap_has_no_result(walked):
    short, cut = walked((5, 1.25), (4, 0)), walked((12, 1.25), (4, 0), lost_s=(9, 9.3))
    tests = [timed_test(each, "10mwt") for each in (short, cut)]
    assert list(map(codes, tests)) == [["test_too_short"], ["test_incomplete"]]
    assert [each.summary["speed_m_s"] for each in tests] == [None, None]


def test_a_test_is_named_as_people_write_it():
    assert list(map(choose_test, ["6MWT", "2 min", "ten-metre walk test", "10m"])) == [
        "6mwt",
        "2mwt",
        "10mwt",
        "10mwt",
    ]
    with pytest.raises(gaitee.InputError, match="2mwt, 6mwt or 10mwt"):
        choose_test("6m")


def test_a_steady_walk_gets_no_section_and_one_with_a_rest_lists_its_bouts(walked, rested):
    assert page(walked((30, 1.25), lost_s=(15, 20))).strip() == ""
    assert "<h2>Bouts</h2>" in page(rested) and "<h2>Turns</h2>" not in page(rested)


@pytest.mark.parametrize(("name", "lengths"), [("S001H", 8), ("S016P", 4)])
def test_real_two_minute_tests_have_lengths_of_14_m(shared, name, lengths):
    import pairs

    both = gaitee.combine_feet(*map(gaitee.analyze, pairs.load(f"stroke/{name}")))
    test = timed_test(both, "2mwt")
    summary = test.summary
    assert codes(test) == [] and (summary["lengths"], summary["turns"], summary["rests"]) == (
        lengths,
        lengths,
        0,
    )
    assert summary["length_m"] == pytest.approx(14, rel=0.04)
    assert 0.93 < summary["along_course_m"] / summary["distance_m"] < 0.99
    # The person stopped when told to, two minutes after the start.
    assert both.strides["end_s"].max() == pytest.approx(summary["end_s"], abs=3)
