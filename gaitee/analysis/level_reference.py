"""Grade measured against a level reference: the user's word, a calibration, or loop closure."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from gaitee.calibrate.calibration import Calibration
from gaitee.core.arrays import Bools, Floats, Ints, median, rows_of
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.options.level import ChosenLevel
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.statistics import Z_95
from gaitee.grade.bias_model import fit_curves, places
from gaitee.grade.constants import GROUPS, LIMITS
from gaitee.grade.level_agreement import Verdict, accused_runs, judge
from gaitee.grade.level_points import NO_POINTS, GradeStrides, LevelPoints, level_points, repeat_sd
from gaitee.grade.level_readings import LevelReading, calibration_readings, loop_readings, stated_readings
from gaitee.grade.loop_closure import NO_CLOSURE, LoopClosure, close_loops

Reference = Literal["none", "returns", "stated", "calibration"]


class LevelSummary(TypedDict):
    """What the reference was, and what it removed."""

    removed_pct: float | None  # from the mean grade
    spans_s: list[list[float]]  # that were stated to be level
    not_level_s: list[list[float]]  # the parts of them that were not believed
    returning_m: float  # of the walk that lies on loops
    referenced_pct: float  # of the distance


class Levelled(NamedTuple):
    rise_m: Floats
    shared_sd: Floats  # of each stride's grade, as a fraction: the error that does not average out
    referenced: Bools  # the strides that have a reference
    spans: Sequence[Span]  # level by the user's word
    stated: Bools  # the strides in them that were believed to be
    readings: Sequence[LevelReading]  # of all that was said to be level
    verdict: Verdict  # on those
    ramp: float | None  # the mean grade of loops that were taken for a ramp, as a fraction
    returning_m: float
    source: Reference  # of those that have a reference

    def reference(self, rows: slice) -> Reference:
        return self.source if self.referenced[rows].any() else "none"

    def summary(self, walk: GradeStrides, rows: slice) -> LevelSummary:
        """Of these `rows` of the `walk`, which is as it was before the reference."""
        horizontal_m, known = walk.horizontal_m[rows], self.referenced[rows]
        length_m, removed_m = max(float(horizontal_m.sum()), 1e-9), (walk.rise_m - self.rise_m)[rows].sum()
        return LevelSummary(
            removed_pct=float(100 * removed_m / length_m) if known.any() else None,
            spans_s=[list(span) for span in self.spans],
            not_level_s=[
                [run[0].span_s[0], max(each.span_s[1] for each in run)]
                for run in accused_runs(self.readings, self.verdict)
                if run[0].claim.kind == "stated"
            ],
            returning_m=self.returning_m,
            referenced_pct=float(100 * horizontal_m[known].sum() / length_m),
        )


class _Grades(NamedTuple):
    """Of each stride, if certain evidence is believed."""

    rise_m: Floats
    shared_sd: Floats
    referenced: Bools


def refer_to_level(
    walk: GradeStrides,
    level: ChosenLevel,
    calibration: Calibration,
    doubted: bool,
    recording: Recording,
    part_s: Span,
) -> Levelled:
    """`walk` is that of the whole `recording`. The word "all" speaks of the part that was chosen of it.

    A calibration that is `doubted` gives way to the recording's own evidence, and no interval rests on it.
    """
    spans = (part_s,) if level == "all" else () if isinstance(level, str) else level
    span = spans_of(walk, spans)
    if level != "all":
        _require_strides(walk, span, spans, recording.name)
    spans = tuple((start_s, min(end_s, recording.duration_s)) for start_s, end_s in spans)
    loops = NO_CLOSURE if level == "off" else close_loops(walk, places(walk.pace_m_s, walk.running))
    points = NO_POINTS if doubted and (spans or loops.length_m) else calibration.level_points

    pieces, piece = stated_readings(walk, span, spans, recording.name)
    sensor_sd = float(median(walk.sensor_sd)) if len(span) else LIMITS.typical_sd_grade
    readings = [
        *pieces,
        *calibration_readings(points, sensor_sd, calibration.sole_up is not None),
        *loop_readings(walk, loops, recording.name),
    ]
    verdict = judge(readings)

    def believed(level_readings: Bools) -> tuple[Ints, LevelPoints, LoopClosure]:
        of_pieces, of_points, of_loops = np.split(level_readings, np.cumsum([len(pieces), len(points.error)]))
        # Beside the user's word, loops are only a witness. They take its place where it proves wrong.
        closing = of_loops.all() and (not spans or not of_pieces.all())
        kept_points = rows_of(points, of_points)
        return (
            np.where(np.append(of_pieces, True)[piece], span, -1),
            kept_points,
            loops if closing else NO_CLOSURE,
        )

    kept_span, kept_points, kept_loops = believed(verdict.level)
    rise_m, shared_sd, known = _grades(walk, kept_span, kept_points, kept_loops, doubted)
    for rival in verdict.rivals:
        other = _grades(walk, *believed(rival), doubted)
        shared_sd = np.maximum(
            shared_sd, other.shared_sd + np.abs(other.rise_m - rise_m) / walk.horizontal_m / Z_95
        )

    # A level calibration of format version 1 has no points, and levels every stride through its corrections.
    by_corrections = calibration.pitch_axis is not None and not len(calibration.level_points.error)
    stated, calibrated = kept_span >= 0, by_corrections or len(kept_points.error)
    return Levelled(
        rise_m,
        shared_sd,
        referenced=known | by_corrections,
        spans=spans,
        stated=stated,
        readings=readings,
        verdict=verdict,
        ramp=None if spans else loops.ramp,
        returning_m=kept_loops.length_m,
        source="stated" if stated.any() else "calibration" if calibrated else "returns",
    )


def _grades(
    walk: GradeStrides, span: Ints, points: LevelPoints, loops: LoopClosure, doubted: bool
) -> _Grades:
    """`span` is the level stretch that holds each stride, or −1."""
    at, stated, telling = places(walk.pace_m_s, walk.running), span >= 0, walk.telling
    evidence = [level_points(walk, span == k).evidence() for k in np.unique(span[stated])]
    # A loop mixes speeds and gaits, which only what the sensor can be off by keeps apart.
    size_sd = LIMITS.doubtful_sd_ratio * walk.sensor_sd.max() if loops.length_m else LIMITS.any_size_grade
    curves = fit_curves([*evidence, points.evidence(), loops.evidence], size_sd)

    known, error = curves.known[at.node] & ~walk.stairs, at.read(curves.error) * ~walk.stairs
    rise_m = walk.rise_m - error * walk.horizontal_m
    # Whatever rise is left in a level stretch is the sensor's too. Strides that tell nothing keep theirs
    # from the others.
    group = 2 * (span + 1) + telling
    left = np.bincount(group, rise_m) / np.maximum(np.bincount(group, walk.horizontal_m), 1e-9)
    rise_m = rise_m - stated * left[group] * walk.horizontal_m

    curve_sd = np.sqrt(np.maximum(at.read(np.diag(curves.covariance)), 0))
    if loops.length_m and known.any():
        # Loops pin down the mean over their speeds and gaits far better than the error at each.
        mean = at.weights(known * walk.horizontal_m, np.zeros_like(span), 1)[0]
        curve_sd *= np.sqrt(max(mean @ curves.covariance @ mean, 0)) / np.average(
            curve_sd, weights=known * walk.horizontal_m
        )
    shared_sd = np.where(known, np.hypot(curve_sd, repeat_sd(walk.sensor_sd)), walk.sensor_sd)
    if doubted and not stated.any():
        shared_sd = np.hypot(np.maximum(walk.sensor_sd, LIMITS.typical_sd_grade), error)
    return _Grades(rise_m, np.where(stated, LIMITS.floor_sd_grade, shared_sd), known | stated)


def spans_of(walk: GradeStrides, spans: Sequence[Span]) -> Ints:
    """The span that holds each stride, or −1. Stairs are never level."""
    span = np.full(len(walk.middle_s), -1)
    for k, (start_s, end_s) in enumerate(spans):
        span[walk.within(start_s, end_s) & ~walk.stairs] = k
    return span


def _require_strides(walk: GradeStrides, span: Ints, spans: Sequence[Span], name: str) -> None:
    for k, (start_s, end_s) in enumerate(spans):
        if len(span) and (count := np.sum(span == k)) < GROUPS.fewest_strides:
            raise InputError(
                f"{name} has {count} stride(s) from {start_s:g} to {end_s:g} s, too few for a level "
                f"reference; its strides lie between {walk.middle_s[0]:.0f} and {walk.middle_s[-1]:.0f} s. "
                + say(
                    "Give {level} half a minute or more of level walking, in seconds from the first sample."
                )
            )
