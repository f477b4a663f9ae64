"""Calibration from walks known to be level: the sensor's grade error at each of their speeds."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.level_reference import spans_of
from gaitee.analysis.level_warnings import disagreement, stairs_within
from gaitee.analysis.pipeline import analyze
from gaitee.analysis.result import Analysis
from gaitee.analysis.settings import choose_recording
from gaitee.calibrate.calibration import Calibration, CalibrationSummary, checked, choose_calibration
from gaitee.calibrate.mounting import Mounting, mounting_of, moved_deg, pitched_against
from gaitee.core.arrays import Bools
from gaitee.core.errors import InputError, Notice, as_dicts
from gaitee.core.messages import say
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.writing.atomic import PathLike
from gaitee.grade.bias_model import places
from gaitee.grade.level_agreement import judge
from gaitee.grade.level_points import NO_POINTS, joined_points, level_points
from gaitee.grade.level_readings import LevelReading, loop_readings, stated_readings
from gaitee.grade.loop_closure import close_loops
from gaitee.strapdown.eskf import bias_estimation

# With fewer, the noise of single strides is as large as the error to be found.
FEWEST_STRIDES = 10
# No working sensor is further off than this; the speed was not what was stated.
LARGEST_SPEED_ERROR = 0.1


class _Stretch(NamedTuple):
    """The level strides of a walk. All of it is analysed: the standing around them shows the gyro's bias."""

    analysis: Analysis
    rows: Bools

    @property
    def strides(self) -> pd.DataFrame:
        return self.analysis.strides[self.rows]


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

    Args:
        recording: A level walk or run, or a list of them; each a `Recording` or a file.
        speed_m_s: The known speed in m/s of most of each recording: one for all, or one (or None) for each.
            Lengths are then scaled to match it too.
        calibration: An earlier calibration of this sensor, whose corrections and speed scale are carried
            into the result. Its level walks are not.
        level: "all", or the level stretches of a single recording as a list of `(start_s, end_s)`.
    """
    sources = [recording] if isinstance(recording, Recording | str | os.PathLike) else _listed(recording)
    spans = _spans(level, len(sources))
    known_m_s = _speeds(speed_m_s, len(sources)) * len(spans)
    before = replace(choose_calibration(calibration), pitch_axis=None, sole_up=None, level_points=NO_POINTS)
    walks = [_walk(choose_recording(source), before) for source in sources]
    _level_stretches(walks, spans)
    mounting = _one_mounting(walks)
    _check_level(walks, spans, mounting)
    # The errors are those of a sensor whose reading of gravity is known, as it will be in later walks.
    before = _knowing_gravity(before, walks)
    walks = [_walk(walk.recording, before) for walk in walks]
    stretches, doubts = _level_stretches(walks, spans), _check_level(walks, spans, mounting)

    measured_m_s = [_steady_speed(each.strides) for each in stretches]
    scale = _length_scale([each.analysis for each in stretches], measured_m_s, known_m_s)
    points = joined_points([level_points(each.walk, rows) for each, rows in stretches])
    points = points._replace(speed_m_s=scale * points.speed_m_s)
    counts = [len(each.strides) for each in stretches]
    grades = [each.strides["rise_m"].sum() / each.strides["horizontal_m"].sum() for each in stretches]
    longest = int(np.argmax(counts))
    summary: CalibrationSummary = {
        "kind": "level",
        "recording": ", ".join(walk.recording.name for walk in walks),
        "strides": sum(counts),
        "false_grade_pct": float(100 * np.average(grades, 0, counts)),
        "speed_km_h": 3.6 * measured_m_s[longest],
        "known_speed_km_h": None if (known := known_m_s[longest]) is None else 3.6 * known,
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
        "warnings": as_dicts([*doubts, *(notice for walk in walks for notice in walk.recording.notices)]),
    }
    sensor = before.sensor._replace(length_scale=scale * before.sensor.length_scale)
    axis, sole_up = mounting.pitch_axis, mounting.sole_up
    return checked(Calibration(summary, sensor=sensor, pitch_axis=axis, sole_up=sole_up, level_points=points))


def _listed(recordings: Sequence[Recording | PathLike]) -> list[Recording | PathLike]:
    listed = list(recordings)
    if not listed:
        raise InputError("No recording was given. A level calibration needs one level walk or more.")
    return listed


def _spans(level: Level, count: int) -> Sequence[Span | None]:
    chosen = choose_level(level)
    if chosen == "all":
        return [None]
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


def _walk(recording: Recording, before: Calibration) -> Analysis:
    if recording.channels == "planar":
        raise InputError(f"{recording.name} has three channels, and a level calibration needs all six.")
    return analyze(recording, calibration=before, level="off")


def _level_stretches(walks: Sequence[Analysis], spans: Sequence[Span | None]) -> list[_Stretch]:
    """It refuses any that is too short or holds stairs."""
    return [_level_stretch(walk, span) for walk in walks for span in spans]


def _level_stretch(analysis: Analysis, span: Span | None) -> _Stretch:
    start_s, end_s = span or (0, np.inf)
    name = analysis.recording.name + (f" from {start_s:g} to {end_s:g} s" if span else "")
    if stairs_within(analysis.walk, (start_s, end_s)):
        raise InputError(f"{name} holds stairs. " + _level_remedy())
    rows = analysis.walk.within(start_s, end_s) & analysis.walk.telling
    if rows.sum() < FEWEST_STRIDES:
        raise InputError(
            f"{name} has {rows.sum()} strides of a foot whose rise is known, and a level calibration needs "
            f"{FEWEST_STRIDES}. Record a minute of level walking."
        )
    return _Stretch(analysis, rows)


def _check_level(walks: Sequence[Analysis], spans: Sequence[Span | None], mounting: Mounting) -> list[Notice]:
    """Refuse stretches that cannot all be level, and warn of those that need not be."""
    names, readings = [each.recording.name for each in walks], list[LevelReading]()
    for number, (name, analysis) in enumerate(zip(names, walks, strict=True), 1):
        name += f" (number {number})" * (names.count(name) > 1)
        walk = pitched_against(mounting, analysis.track.strides, analysis.walk)
        own = [span or (0, analysis.recording.duration_s) for span in spans]
        readings += stated_readings(walk, spans_of(walk, own), own, name)[0]
        readings += loop_readings(walk, close_loops(walk, places(walk.pace_m_s, walk.running)), name)
    verdict = judge(readings)
    if not verdict.disputed:
        return []
    message = f"{disagreement(readings, verdict)} " + _level_remedy()
    if verdict.accused.any():
        raise InputError("Not all of this is level: " + message)
    return [Notice("level_disagrees", message)]


def _level_remedy() -> str:
    return say("Calibrate on a level floor or a treadmill at 0 %, or give {level} only the level part.")


def _knowing_gravity(calibration: Calibration, walks: Sequence[Analysis]) -> Calibration:
    fits = [block.biases for walk in walks for block in walk.track.blocks]
    up = walks[0].track.strides.up.sum(axis=0)
    biases = bias_estimation.with_fitted_gravity(calibration.sensor.biases, fits, up)
    return replace(calibration, sensor=calibration.sensor._replace(biases=biases, levelled=True))


def _one_mounting(walks: Sequence[Analysis]) -> Mounting:
    """As the first plain walk shows it, or else a run. It refuses a second mounting."""
    mountings = [mounting_of(each.track.strides, each.walk.stairs) for each in walks]
    for walk, mounting in zip(walks, mountings, strict=True):
        if apart_deg := moved_deg(mountings[0], mounting):
            raise InputError(
                f"The sensor sits {apart_deg:.0f}° apart in {walks[0].recording.name} and "
                f"{walk.recording.name}. A calibration belongs to one sensor in one place on the shoe: "
                "calibrate each foot and each mounting on its own."
            )
    return min(mountings, key=lambda each: (not each.forwards, each.running))


def _length_scale(
    walks: Sequence[Analysis], measured_m_s: list[float], known_m_s: list[float | None]
) -> float:
    ratios = []
    for walk, measured, known in zip(walks, measured_m_s, known_m_s, strict=True):
        if known is not None:
            if not abs(known / measured - 1) <= LARGEST_SPEED_ERROR:
                raise InputError(
                    f"{walk.recording.name} was walked at {3.6 * measured:.2f} km/h, too far from the "
                    f"{3.6 * known:.2f} km/h given. Check the speed, its unit and the sample rate."
                )
            ratios.append(known / measured)
    return float(np.mean(ratios or 1.0))


def _steady_speed(strides: pd.DataFrame) -> float:
    """Over the steady strides near the median speed, since a recording may hold several speeds.

    A walk that is all curves has few steady strides, so there every stride near that speed counts.
    """
    length_m, time_s = strides["horizontal_m"], strides["stride_time_s"]
    speed = length_m / time_s
    usual = np.abs(speed / np.percentile(speed, 50, method="nearest") - 1) < 0.1
    steady = usual & strides["steady"]
    counted = steady if steady.sum() >= FEWEST_STRIDES else usual
    return float(length_m[counted].sum() / time_s[counted].sum())
