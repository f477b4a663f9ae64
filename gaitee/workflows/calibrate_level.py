"""Calibration from walks known to be level: the sensor's grade error at each of their speeds."""

import os
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from gaitee.analysis.level_calibration import (
    FEWEST_STRIDES,
    MeasuredStretch,
    analysed,
    calibration_of,
    knowing_gravity,
    measured_stretches,
    plainest_mounting,
    up_to_date,
)
from gaitee.analysis.level_evidence import evidence_of
from gaitee.analysis.level_reference import spans_of
from gaitee.analysis.level_warnings import disagreement, stairs_within
from gaitee.analysis.pipeline import analyze
from gaitee.analysis.result import Analysis
from gaitee.analysis.settings import choose_recording
from gaitee.calibrate.calibration import Calibration, CalibrationSummary, checked, choose_calibration
from gaitee.calibrate.kept_walks import LevelStretch, LevelWalk
from gaitee.calibrate.mounting import mounting_of, moved_deg, pitched_against
from gaitee.core.errors import InputError, Notice, as_dicts
from gaitee.core.messages import say
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.writing.atomic import PathLike
from gaitee.grade.bias_model import places
from gaitee.grade.level_agreement import judge
from gaitee.grade.level_points import LevelPoints
from gaitee.grade.level_readings import LevelReading, loop_readings, stated_readings
from gaitee.grade.loop_closure import close_loops
from gaitee.strapdown.eskf.constants import GAIT

# No working sensor is further off than this; the speed was not what was stated.
LARGEST_SPEED_ERROR = 0.1


def calibrate_level(
    recording: Recording | PathLike | Sequence[Recording | PathLike],
    *,
    speed_m_s: float | Sequence[float | None] | None = None,
    calibration: PathLike | Calibration | None = None,
    level: Level = "all",
) -> Calibration:
    """A level reference for other walks with the same sensor and mounting.

    The grade error changes with speed, so walk at the speeds of the test, and run if the test has running.
    One recording may hold several speeds. Standing before and after a walk does no harm.
    The result holds samples of the walks, from which a later release measures it again.

    Args:
        recording: A level walk or run, or a list of them; each a `Recording` or a file.
        speed_m_s: The known speed in m/s of most of each recording: one for all, or one (or None) for each.
            Lengths are then scaled to match it too.
        calibration: An earlier calibration of this sensor, whose corrections and speed scale are carried
            into the result. Its level walks are not.
        level: "all", or the level stretches of a single recording as a list of `(start_s, end_s)`.
    """
    sources = [recording] if isinstance(recording, Recording | str | os.PathLike) else _listed(recording)
    spans, known_m_s = _spans(level, len(sources)), _speeds(speed_m_s, len(sources))
    earlier = up_to_date(choose_calibration(calibration), analyze)
    earlier = replace(earlier, sensor=earlier.sensor._replace(gait=GAIT))  # even if a release made it
    walks = [_walk(source, spans, known) for source, known in zip(sources, known_m_s, strict=True)]
    analyses = [analysed(walk, earlier.sensor, analyze) for walk in walks]
    _check_level(walks, analyses)
    sensor = knowing_gravity(earlier.sensor, analyses)
    analyses = [analysed(walk, sensor, analyze) for walk in walks]
    doubts, stretches = _check_level(walks, analyses), measured_stretches(walks, analyses)
    for stretch in stretches:
        _check_speed(stretch)

    made = calibration_of(stretches, sensor)
    summary = _summary(analyses, stretches, made.level_points, doubts)
    evidence = evidence_of(walks, analyses, earlier, analyze)
    return checked(replace(made, summary=summary, evidence=evidence))


def _summary(
    analyses: Sequence[Analysis],
    stretches: Sequence[MeasuredStretch],
    points: LevelPoints,
    doubts: list[Notice],
) -> CalibrationSummary:
    counts = [len(each.strides) for each in stretches]
    grades = [each.strides["rise_m"].sum() / each.strides["horizontal_m"].sum() for each in stretches]
    longest = stretches[int(np.argmax(counts))]
    return {
        "kind": "level",
        "recording": ", ".join(each.recording.name for each in analyses),
        "strides": sum(counts),
        "false_grade_pct": float(100 * np.average(grades, 0, counts)),
        "speed_km_h": 3.6 * longest.speed_m_s,
        "known_speed_km_h": longest.stated.speed_m_s and 3.6 * longest.stated.speed_m_s,
        "grade_errors": [
            {
                "gait": "running" if points.running[k] else "walking",
                "speed_km_h": float(3.6 * points.speed_m_s[k]),
                "grade_error_pct": float(100 * points.error[k]),
                "sd_pct": float(100 * points.sd[k]),
                "strides": int(points.strides[k]),
            }
            for k in np.lexsort((points.speed_m_s, points.running))
        ],
        "warnings": as_dicts([*doubts, *(notice for each in analyses for notice in each.recording.notices)]),
    }


def _listed(recordings: Sequence[Recording | PathLike]) -> list[Recording | PathLike]:
    listed = list(recordings)
    if not listed:
        raise InputError("No recording was given. A level calibration needs one level walk or more.")
    return listed


def _spans(level: Level, count: int) -> Sequence[Span] | None:
    chosen = choose_level(level)
    if chosen == "all":
        return None
    if isinstance(chosen, str) or count > 1:
        raise InputError(
            say("For a calibration, give {level} the level stretches of one recording, as in 10:70.")
        )
    return chosen


def _speeds(speed_m_s: float | Sequence[float | None] | None, count: int) -> list[float | None]:
    speeds = np.array(speed_m_s, dtype=object, ndmin=1).tolist()
    if len(speeds) not in (1, count):
        raise InputError(
            f"There are {count} recording(s) and {len(speeds)} speeds. "
            + say("Give {speed_km_h} once, or once for each.")
        )
    return list(speeds * (count // len(speeds)))


def _walk(source: Recording | PathLike, spans: Sequence[Span] | None, known_m_s: float | None) -> LevelWalk:
    recording = choose_recording(source)
    if recording.channels == "planar":
        raise InputError(f"{recording.name} has three channels, and a level calibration needs all six.")
    known_m_s = None if known_m_s is None else float(known_m_s)
    # A stretch that runs past the end stops there. One that begins there keeps its times, to be refused by.
    last_s = recording.duration_s
    own = [(a, min(b, last_s) if a < last_s else b) for a, b in spans or [(0, last_s)]]
    return LevelWalk(recording, tuple(LevelStretch(float(a), float(b), known_m_s) for a, b in own))


def _check_level(walks: Sequence[LevelWalk], analyses: Sequence[Analysis]) -> list[Notice]:
    """Refuse stretches that cannot all be level, and warn of those that need not be."""
    for stretch in measured_stretches(walks, analyses):
        _check_stretch(stretch)
    _check_mountings(analyses)
    names, readings = [each.recording.name for each in analyses], list[LevelReading]()
    mounting = plainest_mounting(analyses)
    for number, (name, stated, analysis) in enumerate(zip(names, walks, analyses, strict=True), 1):
        name += f" (number {number})" * (names.count(name) > 1)
        walk = pitched_against(mounting, analysis.track.strides, analysis.walk)
        own = [(each.start_s, each.end_s) for each in stated.stretches]
        readings += stated_readings(walk, spans_of(walk, own), own, name)[0]
        readings += loop_readings(walk, close_loops(walk, places(walk.pace_m_s, walk.running)), name)
    verdict = judge(readings)
    if not verdict.disputed:
        return []
    message = f"{disagreement(readings, verdict)} " + _level_remedy()
    if verdict.accused.any():
        raise InputError("Not all of this is level: " + message)
    return [Notice("level_disagrees", message)]


def _check_stretch(stretch: MeasuredStretch) -> None:
    """Refuse one that is too short or holds stairs."""
    recording, (start_s, end_s, *_) = stretch.analysis.recording, stretch.stated
    is_part = start_s > 0 or end_s < recording.duration_s
    name = recording.name + f" from {start_s:g} to {end_s:g} s" * is_part
    if stairs_within(stretch.analysis.walk, (start_s, end_s)):
        raise InputError(f"{name} holds stairs. " + _level_remedy())
    if (count := stretch.rows.sum()) < FEWEST_STRIDES:
        raise InputError(
            f"{name} has {count} strides of a foot whose rise is known, and a level calibration needs "
            f"{FEWEST_STRIDES}. Record a minute of level walking."
        )


def _level_remedy() -> str:
    return say("Calibrate on a level floor or a treadmill at 0 %, or give {level} only the level part.")


def _check_mountings(analyses: Sequence[Analysis]) -> None:
    mountings = [mounting_of(each.track.strides, each.walk.stairs) for each in analyses]
    for analysis, mounting in zip(analyses, mountings, strict=True):
        if apart_deg := moved_deg(mountings[0], mounting):
            raise InputError(
                f"The sensor sits {apart_deg:.0f}° apart in {analyses[0].recording.name} and "
                f"{analysis.recording.name}. A calibration belongs to one sensor in one place on the shoe: "
                "calibrate each foot and each mounting on its own."
            )


def _check_speed(stretch: MeasuredStretch) -> None:
    known = stretch.stated.speed_m_s
    if known is not None and not abs(known / stretch.speed_m_s - 1) <= LARGEST_SPEED_ERROR:
        raise InputError(
            f"{stretch.analysis.recording.name} was walked at {3.6 * stretch.speed_m_s:.2f} km/h, too far "
            f"from the {3.6 * known:.2f} km/h given. Check the speed, its unit and the sample rate."
        )
