"""Grade measured against a level reference: the user's word, a calibration, or loop closure."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypedDict

import numpy as np

from gaitee.calibrate.calibration import Calibration
from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.options.level import ChosenLevel
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.grade.bias_model import fit_curves, places
from gaitee.grade.constants import GROUPS, LIMITS
from gaitee.grade.level_points import GradeStrides, level_points, repeat_sd
from gaitee.grade.loop_closure import NO_CLOSURE, close_loops

Reference = Literal["none", "returns", "stated", "calibration"]

# Wide enough to leave the size of the error to the evidence.
ANY_SIZE_SD = 0.2
# The grade error of a sensor of which nothing is known.
TYPICAL_SD = 0.014
# A floor or deck that is called level is so to within this.
FLOOR_SD = 0.001


class LevelSummary(TypedDict):
    """What the reference was, and what it removed."""

    removed_pct: float | None  # from the mean grade
    spans_s: list[list[float]]  # that were stated to be level
    returning_m: float  # of the walk that lies on loops
    referenced_pct: float  # of the distance


class Levelled(NamedTuple):
    rise_m: Floats
    shared_sd: Floats  # of each stride's grade, as a fraction: the error that does not average out
    referenced: Bools  # the strides that have a reference
    spans: Sequence[Span]  # level by the user's word
    span: Ints  # the one that holds each stride, or −1
    ramp: float | None  # the mean grade of loops that were taken for a ramp, as a fraction
    returning_m: float
    source: Reference  # of those that have a reference

    @property
    def stated(self) -> Bools:
        return self.span >= 0

    def reference(self, rows: slice) -> Reference:
        return self.source if self.referenced[rows].any() else "none"

    def summary(self, walk: GradeStrides, rows: slice) -> LevelSummary:
        """Of these `rows` of the `walk`, which is as it was before the reference."""
        horizontal_m, known = walk.horizontal_m[rows], self.referenced[rows]
        length_m, removed_m = max(float(horizontal_m.sum()), 1e-9), (walk.rise_m - self.rise_m)[rows].sum()
        return LevelSummary(
            removed_pct=float(100 * removed_m / length_m) if known.any() else None,
            spans_s=[list(span) for span in self.spans],
            returning_m=self.returning_m,
            referenced_pct=float(100 * horizontal_m[known].sum() / length_m),
        )


def refer_to_level(
    walk: GradeStrides,
    level: ChosenLevel,
    calibration: Calibration,
    doubted: bool,
    recording: Recording,
    part_s: Span,
) -> Levelled:
    """`walk` is that of the whole `recording`. The word "all" speaks of the part that was chosen of it.

    The intervals do not rest on a calibration that is `doubted`.
    """
    spans = (part_s,) if level == "all" else () if isinstance(level, str) else level
    span = _spans_of(walk, spans, recording.name, must_hold_strides=level != "all")
    at, stated = places(walk.pace_m_s, walk.running), span >= 0
    evidence = [level_points(walk, span == k).evidence() for k in range(len(spans))]
    evidence.append(calibration.level_points.evidence())
    loops = close_loops(walk, at) if level == "auto" else NO_CLOSURE
    evidence.append(loops.evidence)
    # A loop mixes speeds and gaits, which only what the sensor can be off by keeps apart.
    size_sd = LIMITS.doubtful_sd_ratio * walk.sensor_sd.max() if loops.length_m else ANY_SIZE_SD
    curves = fit_curves(evidence, size_sd)

    known, error = curves.known[at.node] & ~walk.stairs, at.read(curves.error) * ~walk.stairs
    rise_m = walk.rise_m - error * walk.horizontal_m
    # The user's word stands: whatever rise is left in a stated stretch is the sensor's too.
    left = np.bincount(span + 1, rise_m) / np.maximum(np.bincount(span + 1, walk.horizontal_m), 1e-9)
    rise_m = rise_m - stated * left[span + 1] * walk.horizontal_m

    curve_sd = np.sqrt(np.maximum(at.read(np.diag(curves.covariance)), 0))
    if loops.length_m and known.any():
        # Loops pin down the mean over their speeds and gaits far better than the error at each.
        mean = at.weights(known * walk.horizontal_m, np.zeros_like(span), 1)[0]
        curve_sd *= np.sqrt(max(mean @ curves.covariance @ mean, 0)) / np.average(
            curve_sd, weights=known * walk.horizontal_m
        )
    shared_sd = np.where(known, np.hypot(curve_sd, repeat_sd(walk.sensor_sd)), walk.sensor_sd)
    if doubted and not stated.any():
        shared_sd = np.hypot(np.maximum(walk.sensor_sd, TYPICAL_SD), error)
    # A level calibration of format version 1 has no points, and levels every stride through its corrections.
    calibrated = calibration.pitch_axis is not None
    known |= stated | (calibrated and not len(calibration.level_points.error))
    source: Reference = "stated" if stated.any() else "calibration" if calibrated else "returns"
    spans = tuple((start_s, min(end_s, recording.duration_s)) for start_s, end_s in spans)
    shared_sd = np.where(stated, FLOOR_SD, shared_sd)
    return Levelled(rise_m, shared_sd, known, spans, span, loops.ramp, loops.length_m, source)


def _spans_of(walk: GradeStrides, spans: Sequence[Span], name: str, must_hold_strides: bool) -> Ints:
    """The stated span of each stride, or −1. Stairs are never level."""
    span = np.full(len(walk.middle_s), -1)
    for k, (start_s, end_s) in enumerate(spans):
        inside = walk.within(start_s, end_s) & ~walk.stairs
        if must_hold_strides and len(span) and inside.sum() < GROUPS.fewest_strides:
            raise InputError(
                f"{name} has {inside.sum()} stride(s) from {start_s:g} to {end_s:g} s, too few for a level "
                f"reference; its strides lie between {walk.middle_s[0]:.0f} and {walk.middle_s[-1]:.0f} s. "
                + say(
                    "Give {level} half a minute or more of level walking, in seconds from the first sample."
                )
            )
        span[inside] = k
    return span
