"""What a walk shows of its sensor's grade error where it is known to be level.

All grades here are fractions, not per cent.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.grade.bias_model import Evidence, places
from gaitee.grade.constants import GROUPS, LIMITS


class GradeStrides(NamedTuple):
    """The strides as a level reference sees them."""

    middle_s: Floats
    horizontal_m: Floats
    rise_m: Floats
    rise_sd_m: Floats  # of each stride's own error
    sensor_sd: Floats  # of the grade error that they share, without a reference
    pace_m_s: Floats  # the speed around each stride, without its own scatter
    running: Bools
    stairs: Bools
    turn_rad: Floats
    flat_pitch: (
        Floats  # of the foot-flat that it starts from, toe-up, against the walk's mean or a calibration's
    )
    heading_rad: Floats
    stretch: Ints
    unseen_s: Floats

    @property
    def telling(self) -> Bools:
        """The strides whose rise is known well enough to show the sensor's error. Stairs never do."""
        return (self.rise_sd_m < LIMITS.unknown_rise_sd_m) & ~self.stairs

    def within(self, start_s: float, end_s: float) -> Bools:
        """A stride belongs to the stretch that holds its middle."""
        return (self.middle_s >= start_s) & (self.middle_s < end_s)


class LevelPoints(NamedTuple):
    """The grade error of level strides, a row for each speed and gait."""

    speed_m_s: Floats
    running: Bools
    error: Floats
    sd: Floats
    strides: Ints

    def evidence(self) -> Evidence:
        count = len(self.error)
        weights = places(self.speed_m_s, self.running).weights(np.ones(count), np.arange(count), count)
        return Evidence(weights, self.error, self.sd)


NO_POINTS = LevelPoints(np.empty(0), np.empty(0, np.bool_), np.empty(0), np.empty(0), np.empty(0, np.int64))


def joined_points(parts: list[LevelPoints]) -> LevelPoints:
    return LevelPoints(*(np.concatenate(field) for field in zip(NO_POINTS, *parts, strict=True)))


def repeat_sd(sensor_sd: Floats) -> Floats:
    return np.hypot(GROUPS.repeat_sd_grade, GROUPS.repeat_share * sensor_sd)


def level_points(walk: GradeStrides, level: Bools) -> LevelPoints:
    """From the strides of one stretch that is `level`."""
    level = level & walk.telling
    if not level.any():
        return NO_POINTS
    pace, length, rise = walk.pace_m_s[level], walk.horizontal_m[level], walk.rise_m[level]
    step = np.round(np.log(pace / np.median(pace)) / GROUPS.speed_step_share)
    kinds, group, count = np.unique(2 * step + walk.running[level], return_inverse=True, return_counts=True)
    length_m = np.bincount(group, length)
    error = np.bincount(group, rise) / length_m
    scatter = np.bincount(group, (rise - error[group] * length) ** 2) * count / np.maximum(count - 1, 1)
    expected = np.bincount(group, walk.rise_sd_m[level] ** 2)
    sd = (
        np.sqrt((count * scatter + GROUPS.model_strides * expected) / (count + GROUPS.model_strides))
        / length_m
    )
    sd = np.hypot(sd, repeat_sd(np.bincount(group, walk.sensor_sd[level]) / count))
    points = LevelPoints(np.bincount(group, pace * length) / length_m, kinds % 2 == 1, error, sd, count)
    # The few strides of a start or a stop would bend the curve at the speed that was kept up.
    begins = np.flatnonzero(np.diff(group, prepend=-1))
    kept_up = np.zeros(len(count), dtype=np.bool_)
    kept_up[group[begins[np.diff(begins, append=len(group)) >= GROUPS.kept_up_strides]]] = True
    counted = (count >= GROUPS.fewest_strides) & (kept_up | (count >= GROUPS.least_share * count.max()))
    return LevelPoints._make(field[counted] for field in points)
