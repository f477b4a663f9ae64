"""What a sensor reads on each piece of ground that is said to be level. All grades here are fractions."""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Ints
from gaitee.core.spans import Span
from gaitee.grade.constants import AGREEMENT
from gaitee.grade.level_points import GradeStrides, LevelPoints, repeat_sd
from gaitee.grade.loop_closure import LoopClosure
from gaitee.grade.terrain import terrain_stretches


class Claim(NamedTuple):
    """One statement that ground is level, which may be wrong as a whole or in part."""

    kind: Literal["stated", "calibration", "returns"]
    name: str  # of its recording, or what else a message calls it
    number: int = 0  # tells apart those of one kind and name


class LevelReading(NamedTuple):
    """A piece of a claim. If it is level, its grade is the sensor's error at its speed."""

    claim: Claim
    span_s: Span  # in its recording; a calibration has none
    strides: int
    grade: float
    sd: float  # of the grade, against another level walk at that speed
    sensor_sd: float  # of the sensor's error, without a reference
    speed_m_s: float
    running: float  # the share of it that was run
    flat_pitch: float = np.nan  # of the foot, which lies as the ground does


def stated_readings(
    walk: GradeStrides, span: Ints, spans: Sequence[Span], name: str
) -> tuple[list[LevelReading], Ints]:
    """The `spans`, cut where grade or gait changes, in order of time; and the reading of each stride, or −1.

    `span` is the one that holds each stride, or −1. A stride that tells nothing goes with the nearest.
    """
    readings: list[LevelReading] = []
    piece, telling = np.full(len(span), -1), walk.telling
    for number, (start_s, end_s) in enumerate(spans):
        inside = span == number
        told, untold = np.flatnonzero(inside & telling), np.flatnonzero(inside & ~telling)
        if not len(told):
            continue
        for rows in sorted(_of_one_grade(walk, told), key=lambda rows: rows[0]):
            from_s = start_s if rows[0] == told[0] else walk.middle_s[rows[0]]
            to_s = end_s if rows[-1] == told[-1] else walk.middle_s[rows[-1]]
            piece[rows] = len(readings)
            readings.append(_read(walk, rows, Claim("stated", name, number), (float(from_s), float(to_s))))
        piece[untold] = piece[told[np.rint(np.interp(untold, told, np.arange(len(told)))).astype(int)]]
    return readings, piece


def calibration_readings(points: LevelPoints, sensor_sd: float, pitch_known: bool) -> list[LevelReading]:
    """If the pitch of its foot-flat is known, that is counted from the slope that its walks read."""
    claim, no_time = Claim("calibration", "the calibration"), (np.nan, np.nan)
    own_gait = points.running == points.running.all()
    mean_error = points.error[own_gait] @ points.strides[own_gait] / max(points.strides[own_gait].sum(), 1)
    pitches = np.where(pitch_known & own_gait, mean_error, np.nan)
    length_m = points.strides * points.speed_m_s * AGREEMENT.usual_stride_s
    points = points._replace(sd=np.hypot(points.sd, AGREEMENT.stray_climb_m / length_m))
    return [
        LevelReading(claim, no_time, strides, error, sd, sensor_sd, speed_m_s, float(running), pitch)
        for speed_m_s, running, error, sd, strides, pitch in zip(*points, pitches, strict=True)
    ]


def loop_readings(walk: GradeStrides, loops: LoopClosure, name: str) -> list[LevelReading]:
    """All the loops make one reading, since those that differ have been set aside."""
    if not loops.length_m:
        return []
    rows, (_, errors, sds) = loops.strides, loops.evidence
    span_s = float(walk.middle_s[rows[0]]), float(walk.middle_s[rows[-1]])
    reading = _read(walk, rows, Claim("returns", f"the looping path of {name}"), span_s)
    sd = float(np.hypot(np.sum(sds**-2) ** -0.5, repeat_sd(walk.sensor_sd[rows].mean())))
    return [reading._replace(grade=float(np.average(errors, weights=sds**-2)), sd=sd, flat_pitch=np.nan)]


def _of_one_grade(walk: GradeStrides, strides: Ints) -> Iterator[Ints]:
    for rows in (strides[walk.running[strides]], strides[~walk.running[strides]]):
        if len(rows):
            terrain = terrain_stretches(walk.horizontal_m[rows], walk.rise_m[rows], walk.rise_sd_m[rows])
            yield from np.split(rows, np.flatnonzero(np.diff(terrain)) + 1)


def _read(walk: GradeStrides, rows: Ints, claim: Claim, span_s: Span) -> LevelReading:
    length_m, rise_m, pace_m_s = walk.horizontal_m[rows], walk.rise_m[rows], walk.pace_m_s[rows]
    total_m, sensor_sd = length_m.sum(), walk.sensor_sd[rows].mean()
    grade = rise_m.sum() / total_m
    # A wild stride adds as much to the scatter as to the climb, and so proves nothing.
    scatter_m = AGREEMENT.alike_ratio * np.linalg.norm(rise_m - grade * length_m)
    scatter_m = max(scatter_m, np.linalg.norm(walk.rise_sd_m[rows]))
    # A belt that changes its speed seems to climb by the change of v² / 2g.
    by_belt_m = np.ptp(pace_m_s**2) / (2 * STANDARD_GRAVITY_M_S2)
    climb_sd_m = np.sqrt(scatter_m**2 + by_belt_m**2 + AGREEMENT.stray_climb_m**2)
    return LevelReading(
        claim,
        span_s,
        strides=len(rows),
        grade=grade,
        sd=np.hypot(climb_sd_m / total_m, repeat_sd(sensor_sd)),
        sensor_sd=sensor_sd,
        speed_m_s=pace_m_s @ length_m / total_m,
        running=walk.running[rows] @ length_m / total_m,
        flat_pitch=float(np.median(walk.flat_pitch[rows])),
    )
