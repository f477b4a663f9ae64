"""The two- and six-minute walk tests, and the 10 m test."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.gait.bouts import PAUSE_S
from gaitee.analysis.gait.tables import Staged, analysis_of
from gaitee.analysis.mobility.amounts import middles_s
from gaitee.analysis.mobility.course import along_course
from gaitee.analysis.mobility.stopwatch import Spell, Stopwatch, find_spells
from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError, Notice, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.energy.uptake import extent_s

KEYS = [
    *("test", "complete", "start_s", "end_s", "duration_s", "distance_m", "speed_m_s", "walked_m"),
    *("rests", "rest_s", "turns", "missing_s", "skipped_m", "lengths", "length_m", "last_length_m"),
    "along_course_m",
]
MINUTES = [
    *("minute", "start_s", "end_s", "distance_m", "total_m", "speed_m_s", "rests", "rest_s", "turns"),
    "missing_s",
]
PASSES = [
    *("pass", "walked_m", "timed_m", "start_s", "end_s", "duration_s", "speed_m_s", "rest_s", "missing_s"),
]
TITLES = {"2mwt": "two-minute walk test", "6mwt": "six-minute walk test", "10mwt": "10 m walk test"}
_SPELLINGS = {
    "2mwt": r"(2|two)(mw|min|minutes?)(walk)?(t|test)?",
    "6mwt": r"(6|six)(mw|min|minutes?)(walk)?(t|test)?",
    "10mwt": r"(10|ten)(mw?|metres?|meters?)(walk)?(t|test)?",
}
TEST_MINUTES = {"2mwt": 2, "6mwt": 6}
# A hand on a stopwatch is no more exact, so a recording may end this much before the test does.
REACTION_S = 0.5
# Missing time beyond the first share of a test costs more than the sensor's error. Beyond the second it
# costs about the least change that matters to a patient, and the test has no result.
NOTABLE_SHARE, RUINOUS_SHARE = 0.01, 0.05
# A later start that gives this much more distance may be the true one.
RIVAL_RATIO = 1.03
# The two usual courses, as (length, timed middle) in m. Each leaves 2 m to speed up and 2 m to slow down.
COURSES_M = (14.0, 10.0), (10.0, 6.0)
# A walk may measure this share of its course: closing steps are missed, and turns cut it short.
COURSE_SHARE = 0.9


@dataclass(frozen=True, eq=False)
class TimedTest(ShownInNotebook):
    """What `timed_test` returns; docs/walk-tests.md lists the columns and keys.

    Attributes:
        summary: The result, which is None unless `complete`, and the test's warnings.
        minutes: A row for each minute of a two- or six-minute test that the recording reaches.
        passes: A row for each straight walk that is long enough for a 10 m test. The first is the result.
    """

    summary: dict[str, Any]
    minutes: pd.DataFrame
    passes: pd.DataFrame


class _Timed(NamedTuple):
    values: dict[str, Any]
    rows: list[dict[str, float]]
    notices: list[Notice]


def choose_test(test: str) -> str:
    plain = re.sub(r"[\s_-]", "", str(test).lower())
    for name, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, plain):
            return name
    raise InputError(f"There is no timed test {test!r}. Give 2mwt, 6mwt or 10mwt.")


def timed_test(result: Analysis | Staged, test: str) -> TimedTest:
    """The result of a clinical walk test. Nothing is extrapolated: a test that was cut short has none.

    The test begins with the first step in the analysed part, after any shuffle up to the line. So the
    `start_s` of `analyze` leaves out a walk to the start.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.
        test: "2mwt" or "6mwt" for the distance in two or six minutes, or "10mwt" for the speed over the
            middle of a straight walk: 10 m of 14 m or more, else 6 m of 10 m.
    """
    analysis, name = analysis_of(result), choose_test(test)
    spells = find_spells(analysis.strides)
    first = next((k for k, spell in enumerate(spells) if not spell.is_shuffle), None)
    if first is None:
        cause = f"There is no walk in {analysis.recording.name}, so the {TITLES[name]} has no result."
        timed = _Timed({}, [], [Notice("test_too_short", cause)])
    else:
        watch, walk = Stopwatch(analysis), spells[first:]
        timed = (
            _timed_walk(analysis, watch, name, walk) if name in TEST_MINUTES else _ten_metres(analysis, watch)
        )
        if lag_s := watch.lag_of_a_foot_s(walk[0].start_s):
            cause = f"One foot of {analysis.recording.name} sets off {lag_s:.0f} s after the other, so their "
            remedy = "clocks may be apart and the test's start wrong. Time each foot alone."
            timed.notices.append(Notice("test_unclear", cause + remedy))
    values = {
        "test": name,
        "complete": not pd.isna(timed.values.get("distance_m")),
        "skipped_m": float(sum(spell.distance_m for spell in spells[:first])),
        **timed.values,
    }
    summary = {key: None if pd.isna(values.get(key)) else values[key] for key in KEYS}
    return TimedTest(
        summary | {"warnings": as_dicts(timed.notices)},
        pd.DataFrame(timed.rows if name in TEST_MINUTES else [], columns=MINUTES),
        pd.DataFrame([] if name in TEST_MINUTES else timed.rows, columns=PASSES),
    )


def _timed_walk(analysis: Analysis, watch: Stopwatch, name: str, spells: list[Spell]) -> _Timed:
    test_s, last_s = 60.0 * TEST_MINUTES[name], float(extent_s(analysis.timeline)[1])
    start_s = spells[0].start_s
    end_s = min(start_s + test_s, last_s)
    edges_s = [*(start_s + np.arange(0, max(end_s - start_s - 1e-6, 1e-6), 60)).tolist(), end_s]
    minutes, total_m = [], 0.0
    for number, span_s in enumerate(pairwise(edges_s), 1):
        row = _with_result(watch.between(*span_s, end_s), 60.0)
        total_m += row["walked_m"]
        minutes.append(row | {"minute": number, "total_m": total_m})
    values = _with_result(watch.between(start_s, end_s), test_s)
    notices = list(_shortfalls(analysis.recording.name, name, values, test_s))

    notices += _doubts_of_start(watch, name, values, spells, last_s)
    if np.isfinite(values["distance_m"]):
        values |= along_course(analysis.whole, watch.turns, start_s, end_s, values["walked_m"])
    return _Timed(values, minutes, notices)


def _doubts_of_start(
    watch: Stopwatch, name: str, values: dict[str, float], spells: list[Spell], last_s: float
) -> Iterator[Notice]:
    test_s, start_s = 60.0 * TEST_MINUTES[name], values["start_s"]
    timed = f"The {TITLES[name]} in {watch.whole.recording.name} is timed from the step at {start_s:.0f} s. "
    later_s = np.array([each.start_s for each in spells[1:] if each.start_s + test_s <= last_s + REACTION_S])
    later_m = watch.travel.at(later_s + test_s) - watch.travel.at(later_s)
    idle_s = values["end_s"] - spells[-1].end_s
    if len(later_m) and later_m.max() > RIVAL_RATIO * values["walked_m"]:
        rival_s = later_s[np.argmax(later_m)]
        cause = f"From {rival_s:.0f} s, after a halt, it would come to {later_m.max():.0f} m. "
        remedy = say("If that is the test, give {start_s:{}}.", max(int(rival_s - 1), 0))
        yield Notice("test_unclear", timed + cause + remedy)
    # If the walk goes on to the end, it makes up for any steps that were missed before the start.
    elif idle_s >= PAUSE_S and watch.misses_start(start_s) and np.isfinite(values["distance_m"]):
        cause = f"Earlier steps may not have been recorded, for the walk ends {idle_s:.0f} s too soon. "
        yield Notice("test_unclear", timed + cause + "Start to record while the person still stands.")


def _with_result(values: dict[str, float], due_s: float) -> dict[str, float]:
    """A distance and a speed stand only for time that was all but wholly measured."""
    whole = values["duration_s"] >= due_s - REACTION_S and values["missing_s"] <= RUINOUS_SHARE * due_s
    distance_m = values["walked_m"] if whole else np.nan
    return values | {"distance_m": distance_m, "speed_m_s": distance_m / values["duration_s"]}


def _shortfalls(recording: str, name: str, values: dict[str, float], test_s: float) -> Iterator[Notice]:
    if values["duration_s"] < test_s - REACTION_S:
        yield Notice(
            "test_too_short",
            f"What was analysed of {recording} is too short for the {TITLES[name]}: it ends "
            f"{values['duration_s']:.1f} s after the first step, at {values['walked_m']:.1f} m. The test has "
            "no result, and none is extrapolated. Record until after the test's end.",
        )
    elif values["missing_s"] > NOTABLE_SHARE * test_s:
        lost_m = values["walked_m"] * values["missing_s"] / max(values["duration_s"] - values["missing_s"], 1)
        yield Notice(
            "test_incomplete",
            f"{values['missing_s']:.1f} s of the {TITLES[name]} in {recording} were not measured, which at "
            f"its pace is {lost_m:.0f} m. That is not added to the {values['walked_m']:.1f} m measured"
            + (", and the test has no result. Repeat it." if np.isnan(values["distance_m"]) else "."),
        )


def _ten_metres(analysis: Analysis, watch: Stopwatch) -> _Timed:
    recording = analysis.recording.name
    passes: list[dict[str, float]] = []
    walks = list(_straight_walks(analysis.strides, middles_s(watch.turns)))
    for walk in walks:
        from_m, to_m = watch.travel.at(np.array(walk))
        if timed_m := next((timed for whole, timed in COURSES_M if to_m - from_m >= COURSE_SHARE * whole), 0):
            row = watch.between(
                *watch.travel.when((from_m + to_m + np.array([-1, 1]) * timed_m) / 2).tolist()
            )
            speed = np.nan if row["missing_s"] else timed_m / row["duration_s"]
            row |= {"walked_m": float(to_m - from_m), "timed_m": timed_m, "speed_m_s": speed}
            passes.append(row | {"pass": len(passes) + 1})
    if not passes:
        longest_m = max((float(np.ptp(watch.travel.at(np.array(walk)))) for walk in walks), default=0.0)
        cause = (
            f"The longest walk without a turn in {recording} measures {longest_m:.1f} m, which is too short "
            "for the 10 m walk test. The test has no result. Record a straight walk of 10 m or more."
        )
        return _Timed({"walked_m": longest_m}, [], [Notice("test_too_short", cause)])

    first, notices = passes[0], []
    if first["missing_s"]:
        cause = f"{first['missing_s']:.1f} s in the middle of the walk in {recording} were not measured, "
        notices.append(Notice("test_incomplete", cause + "so the 10 m walk test has no result. Repeat it."))
    elif analysis.summary["turns"] is None and first["walked_m"] >= COURSE_SHARE * 2 * COURSES_M[-1][0]:
        cause = (
            f"Three channels show no turns, so the middle of the {first['walked_m']:.0f} m in {recording} "
            "may be the turn between two walks. "
        )
        notices.append(Notice("test_unclear", cause + say("Choose one with {start_s} and {end_s}.")))
    return _Timed(first | {"distance_m": None if first["missing_s"] else first["timed_m"]}, passes, notices)


def _straight_walks(strides: pd.DataFrame, turns_s: np.ndarray) -> Iterator[tuple[float, float]]:
    """Between two turns: each spell that is a course long, or else all of them with the halts between."""
    for _, own in strides.groupby(np.searchsorted(np.sort(turns_s), middles_s(strides))):
        spells = [spell for spell in find_spells(own) if not spell.is_shuffle]
        long = [spell for spell in spells if spell.distance_m >= COURSE_SHARE * COURSES_M[-1][0]]
        yield from ((spell.start_s, spell.end_s) for spell in long)
        if spells and not long:
            yield spells[0].start_s, spells[-1].end_s
