"""Strides that went beyond the sensor's range: how far off they may be, and whose terrain they take.

A stride whose rise clipping hides takes the terrain of a stride whose rise is known: its lender. It keeps its
own reading where there is no lender, or where the reading shows other ground than the lender's in spite of
the clipping. Either way its standard deviations say how little is known.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints, with_neighbours
from gaitee.grade.constants import TERRAIN
from gaitee.grade.terrain import terrain_stretches
from gaitee.strapdown.diagnostics.constants import HIDDEN
from gaitee.strapdown.diagnostics.hidden_motion import HiddenMotion
from gaitee.strapdown.eskf.constants import STRIDE
from gaitee.strapdown.eskf.smoother import hidden_motion
from gaitee.strapdown.strides import Strides
from gaitee.strapdown.tracking import Track

# Where the samples fall on a peak is chance, so what a stride hides shows better in the mean of itself and
# this many on each side.
DOUBT_REACH = 3
# The ground is much the same for this many strides, and no longer after a turn of this size.
ALIKE_STRIDES, ALIKE_TURN_RAD = 15.0, np.pi / 2
# Further apart, grades differ with this standard deviation.
GROUND_SD = 0.04
# A lender is sought among this many strides of known rise on each side.
CANDIDATES = 15
# However near the lender, a walk that reads this many standard deviations off is on other ground, as stairs
# are. No clipped walk was seen to err by as much; a sprint may.
OTHER_GROUND_SDS = 4.0


def allow_for_clipping(tracked: Track, by_smoother: bool) -> Strides:
    """The track's strides. The usual error of a clipped run is known only if measured `by_smoother`."""
    strides, running = tracked.strides, tracked.strides.running
    own = hidden_motion(tracked.signals, strides.borders)
    if not (own.velocity_m_s.any() or own.turn_rad.any()):
        return strides
    usual = HiddenMotion(
        _mean_around(own.velocity_m_s, running), _mean_around(own.turn_rad, running), own.time_s
    )
    most = HiddenMotion(*np.maximum(own, usual))
    unknown = most.grade_sd >= HIDDEN.unknown_sd_grade
    unknown |= running & (most.tilt >= HIDDEN.unknown_running_grade)

    # A clipped run reads too steep and too short. If its rise is known, it stays as it was measured, and that
    # goes into its standard deviations instead.
    too_steep = running * HIDDEN.running_tilt_share * usual.tilt
    too_short_m = running * HIDDEN.running_speed_share * usual.velocity_m_s * own.time_s
    mended = unknown & by_smoother
    horizontal_m = strides.horizontal_m + mended * too_short_m
    mended_rise_m = horizontal_m * (strides.rise_m / strides.horizontal_m - too_steep)
    length_sd = np.hypot(most.length_sd(horizontal_m), ~mended * too_short_m / horizontal_m)
    strides = strides._replace(
        horizontal_m=horizontal_m,
        rise_m=np.where(mended, mended_rise_m, strides.rise_m),
        shared_length_sd=np.hypot(strides.shared_length_sd, length_sd),
        clipped_grade_sd=np.hypot(most.grade_sd, ~mended * too_steep),
        rise_unknown=unknown,
    )
    return borrow_terrain(strides)


def _mean_around(values: Floats, running: Bools) -> Floats:
    """Over the neighbours of the same gait."""
    alike = with_neighbours(running, DOUBT_REACH) == running[:, None]
    return np.average(with_neighbours(values, DOUBT_REACH), axis=1, weights=alike)


class _Ground(NamedTuple):
    """For each of some strides, the stretch of one grade that it lies in. Grades are fractions."""

    stretch: Ints
    grade: Floats
    sd: Floats  # from the scatter of its strides
    clipped_sd: Floats


def _ground(strides: Strides, rows: Ints, apart: Bools | bool = False) -> _Ground:
    """A stretch also begins at each of the `rows` that is `apart` from the one before."""
    length_m, rise_m, sd_m = strides.horizontal_m[rows], strides.rise_m[rows], strides.rise_sd_m[rows]
    clipped_m = strides.clipped_grade_sd[rows] * length_m
    begins = np.diff(terrain_stretches(length_m, rise_m, np.hypot(sd_m, clipped_m)), prepend=-1) > 0
    stretch = np.cumsum(begins | apart) - 1
    length, rise, variance, clipped = (
        np.bincount(stretch, each)[stretch] for each in (length_m, rise_m, sd_m**2, clipped_m)
    )
    return _Ground(stretch, rise / length, np.sqrt(variance) / length, clipped / length)


def borrow_terrain(strides: Strides) -> Strides:
    """With the lender's grade, where that is nearer the truth than the stride's own reading."""
    unknown, known = np.flatnonzero(strides.rise_unknown), np.flatnonzero(~strides.rise_unknown)
    if len(unknown) == 0 or len(known) < TERRAIN.fewest_strides:
        return strides
    lent, own = _ground(strides, known), _ground(strides, unknown, np.diff(unknown, prepend=-2) > 1)
    # Stairs end where their last step is, and lend to nobody.
    lent_sd = np.where(np.abs(lent.grade) < STRIDE.steepest_ramp_grade, np.hypot(lent.sd, lent.clipped_sd), 1)
    best, far = _best_lenders(strides.turn_rad, unknown, known, lent_sd)

    def mean(values: Floats) -> Floats:
        """The strides of a stretch decide together, or their noise would choose between them."""
        return (np.bincount(own.stretch, values) / np.bincount(own.stretch))[own.stretch]

    own_sd, lent_sd = np.hypot(own.sd, own.clipped_sd), lent_sd[best]
    off = np.abs(own.grade - mean(lent.grade[best]))
    running = mean(strides.running[unknown].astype(float)) > 0.5
    # Near a lender the ground seldom changes just where the clipping begins, and a sprint's error has long
    # tails. Far from one the reading counts for more.
    borrows = mean(far) ** 2 * off < own_sd
    borrows &= running | (off < OTHER_GROUND_SDS * own_sd)
    # Whichever is taken, the other may have been right: far from the lender, with even odds.
    borrowed_sd = np.sqrt(lent_sd**2 + far / 2 * off**2 + (far * np.minimum(own_sd, GROUND_SD)) ** 2)
    doubt = running * (1 - mean(far)) ** 2 * off
    borrows &= mean(lent_sd) < np.hypot(own_sd, doubt)

    rows = unknown[borrows]
    rise_m, grade_sd, lender = strides.rise_m.copy(), strides.clipped_grade_sd.copy(), strides.lender.copy()
    rise_m[rows] = lent.grade[best[borrows]] * strides.horizontal_m[rows]
    lender[rows] = known[best[borrows]] - rows
    grade_sd[unknown] = np.where(borrows, borrowed_sd, np.hypot(grade_sd[unknown], doubt))
    return strides._replace(rise_m=rise_m, clipped_grade_sd=grade_sd, lender=lender)


def _best_lenders(turn_rad: Floats, unknown: Ints, known: Ints, lent_sd: Floats) -> tuple[Ints, Floats]:
    """For each `unknown` stride, which of the `known` tells its ground best, and how far that is: 0 to 1."""
    steps = 1 / ALIKE_STRIDES + np.abs(turn_rad) / ALIKE_TURN_RAD
    place = np.cumsum(steps) - steps / 2
    near = np.searchsorted(known, unknown)[:, None] + np.arange(-CANDIDATES, CANDIDATES)
    near = np.clip(near, 0, len(known) - 1)
    far = 1 - np.exp(-np.abs(place[known[near]] - place[unknown, None]))
    best = np.arange(len(unknown)), np.argmin(np.hypot(lent_sd[near], GROUND_SD * far), axis=1)
    return near[best], far[best]
