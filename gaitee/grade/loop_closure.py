"""Loop closure: a walk that comes back as its own level reference. All grades here are fractions.

Whoever is back where they were is as high as they were, whatever the ground did in between, so the rise over
a loop is the sensor's error. The exception is a path that comes back above itself: a stairwell, or a ramp
that winds or doubles back.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.grade.bias_model import NO_EVIDENCE, Evidence, Places, error_likelihood, largest_error
from gaitee.grade.constants import CLOSURE, LIMITS
from gaitee.grade.level_points import GradeStrides
from gaitee.grade.loops import find_loops
from gaitee.strapdown.detection.turns import is_straight, is_turning


class LoopClosure(NamedTuple):
    """What the loops of a walk show of its sensor's error."""

    evidence: Evidence
    length_m: float  # of the loops that it rests on
    strides: Ints  # that lie on them
    ramp: float | None  # the mean grade of the loops, if they were taken for a ramp


NO_CLOSURE = LoopClosure(NO_EVIDENCE, 0.0, np.empty(0, np.int64), None)


def close_loops(walk: GradeStrides, at: Places) -> LoopClosure:
    apart = (np.diff(walk.stretch, prepend=0) > 0) | walk.stairs | np.append(False, walk.stairs)[:-1]
    # Strides that a dropout has cut went on at the pace around them. Their rise is not known.
    unseen_m = walk.unseen_s * walk.pace_m_s
    loops = find_loops(walk.horizontal_m + unseen_m, walk.heading_rad, np.cumsum(apart))
    count, sizes = len(loops.first), loops.last - loops.first + 1
    if count == 0:
        return NO_CLOSURE
    loop = np.repeat(np.arange(count), sizes)
    stride = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes - loops.first, sizes)
    share = np.where(stride == loops.last[loop], loops.last_share[loop], 1.0)

    def total(values: Floats) -> Floats:
        return np.bincount(loop, share * values[stride], count).astype(np.float64)

    length_m = total(walk.horizontal_m)
    error = total(walk.rise_m) / length_m
    unseen_rise_sd_m = CLOSURE.gap_slope_sd_grade * np.sqrt(loops.gap_m**2 + total(unseen_m**2))
    sd = np.hypot(np.sqrt(total(walk.rise_sd_m**2)), unseen_rise_sd_m) / length_m
    # Of loops that differ by a ramp, those that climb least are the level ones.
    usual = error[np.argsort(np.abs(error))[(count - 1) // 2]]
    kept = np.abs(error - usual) < LIMITS.gentlest_ramp_grade
    grade, inside = float(np.average(error[kept], weights=length_m[kept])), stride[kept[loop]]
    expected_sd = np.hypot(walk.sensor_sd[inside].mean(), np.sum(sd[kept] ** -2) ** -0.5)
    if _is_ramp(walk, inside, grade, float(expected_sd)):
        return NO_CLOSURE._replace(ramp=grade)
    weights = at.take(stride).weights(share * walk.horizontal_m[stride], loop, count)
    evidence = Evidence(weights[kept], error[kept], sd[kept])
    return LoopClosure(evidence, float(length_m[kept].sum()), inside, None)


def _is_ramp(walk: GradeStrides, strides: Ints, grade: float, sd: float) -> bool:
    """Whether a ramp explains the loops' `grade` better than an error of this sensor does."""
    if abs(grade) <= LIMITS.gentlest_ramp_grade:
        return False
    if abs(grade) > largest_error(walk.sensor_sd[strides].mean()):
        return True
    as_error = error_likelihood(grade / sd) / sd
    as_ramp = CLOSURE.ramp_share / (2 * (LIMITS.possible_error_grade - LIMITS.gentlest_ramp_grade))
    # Half of all ramps are taken to wind without landings.
    return bool(np.logaddexp(0, _landings(walk, strides, grade)) > np.log(2 * as_error / as_ramp))


def _landings(walk: GradeStrides, strides: Ints, grade: float) -> float:
    """The logarithm of the odds that the turns give for a ramp with level landings against a level floor."""
    # The foot-flat that a stride starts from lies between its own turn and that of the stride before.
    own, before = walk.turn_rad[strides], walk.turn_rad[np.maximum(strides - 1, 0)]
    leg = strides[is_straight(own) & is_straight(before)]
    turning, in_turn = strides[is_turning(own)], strides[is_turning(own) & is_turning(before)]
    if len(leg) == 0 or len(in_turn) == 0:
        return 0.0

    def odds(seen: float, expected: float, sd: float) -> float:
        return (seen - expected / 2) * expected / sd**2

    def climb(rows: Ints) -> float:
        return float(walk.rise_m[rows].sum() / walk.horizontal_m[rows].sum())

    pitch = float(np.median(walk.flat_pitch[leg]) - np.median(walk.flat_pitch[in_turn]))
    climb_sd = np.linalg.norm(walk.rise_sd_m[turning]) / walk.horizontal_m[turning].sum()
    by_pitch = odds(
        pitch,
        CLOSURE.landing_pitch_share * grade,
        CLOSURE.landing_pitch_sd_rad * np.sqrt(1 + 1 / len(in_turn)),
    )
    return by_pitch + odds(
        climb(leg) - climb(turning),
        CLOSURE.landing_climb_share * grade,
        np.hypot(CLOSURE.landing_climb_sd_grade, climb_sd),
    )
