"""Where the sensor sits on the shoe, from the push-off, and how long the sole is, from the landing.

From foot-flat to toe-off the foot turns by an angle a about the toe. A sensor that lies d behind the toe and
h above it moves forward by d (1 − cos a) + h sin a, and up by d sin a − h (1 − cos a). The shoe bends on the
way, but is straight again when it leaves. It lands on the heel in the same manner.
"""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from gaitee.core.arrays import Bools, Floats, crossed, quantile, unit_vectors
from gaitee.core.ranges import SHOE_LENGTH_M
from gaitee.strapdown.eskf.constants import STRIDE
from gaitee.strapdown.shoe.constants import CLEARANCE, PLACE
from gaitee.strapdown.strides import Strides


class SensorPlace(TypedDict):
    behind_toe_m: float
    height_m: float | None


class Worn(NamedTuple):
    """Strides between which the sensor kept its place."""

    first: int  # the row of the first one
    strides: int
    place: SensorPlace


def with_place(strides: Strides) -> Strides:
    """Of one block. Each stride gives a place, and the median of those that push off well counts."""
    count = len(strides.start)
    if count == 0:
        return strides
    # Where the foot points, as shares of the stride's direction and of that to its left.
    ahead, aside = _ahead(strides), -np.einsum("ij,ij->i", strides.forward, strides.pitch_axis)
    pushed_rad = -strides.pushed_angle_rad
    telling = _plain(strides, ahead) & (pushed_rad > PLACE.least_push_rad)
    if not telling.any():
        return strides
    telling &= pushed_rad >= PLACE.strong_share * quantile(pushed_rad[telling], PLACE.strong_quantile_share)

    # As complex numbers, forward is real and up is imaginary, and a product turns.
    slope = np.arctan2(strides.rise_m, strides.horizontal_m)
    moved = strides.pushed_forward_m * ahead + strides.pushed_left_m * aside + 1j * strides.pushed_up_m
    from_toe = (moved * np.exp(-1j * slope))[telling] / (np.exp(-1j * pushed_rad[telling]) - 1)
    behind_m = _shown(-from_toe.real, -PLACE.outside_m, SHOE_LENGTH_M[1])
    above_m = _shown(from_toe.imag, -PLACE.outside_m, PLACE.highest_m)
    if quantile(pushed_rad[telling]) < PLACE.least_push_for_height_rad or math.isnan(behind_m):
        above_m = math.nan
    elif math.isnan(above_m):  # whatever turned so far about such a point was no shoe
        behind_m = math.nan
    return strides._replace(behind_toe_m=np.full(count, behind_m), above_toe_m=np.full(count, above_m))


def with_sole(strides: Strides, false_rise_m: Floats | float) -> Strides:
    """Of one block, whose place is known. From the sensor's height alone, because the heel still travels.

    `false_rise_m` is the part of each stride's traced rise that is the sensor's error. A runner's heel is
    still far from the ground when the toe is highest, so runs show nothing.
    """
    walked = _plain(strides, _ahead(strides)) & ~strides.running
    rows = walked & (strides.strike_angle_rad > PLACE.least_strike_rad)
    rows &= -strides.pushed_angle_rad > PLACE.least_push_rad
    if 2 * np.count_nonzero(rows) <= np.count_nonzero(walked):
        return strides

    def hidden_m(moments: Floats, way_share: Floats | float) -> Floats:
        """That error grows with time, but was taken for a slope, which grows with the way covered."""
        return (false_rise_m * (way_share - (moments - strides.start) / (strides.end - strides.start)))[rows]

    pushed_m = hidden_m(strides.toe_off, strides.pushed_forward_m / strides.horizontal_m)
    behind_m = strides.behind_toe_m[rows] - pushed_m / np.sin(strides.pushed_angle_rad[rows])
    angle = strides.strike_angle_rad[rows]
    raised_m = strides.raised_height_m[rows] + hidden_m(strides.heel_strike, 1.0)
    ahead_m = (raised_m + heights_m(strides)[rows] * (1 - np.cos(angle))) / np.sin(angle)
    return strides._replace(sole_m=np.full(len(rows), _shown(behind_m + ahead_m, *SHOE_LENGTH_M)))


def heights_m(strides: Strides) -> Floats:
    """Of the sensor, and a usual one where the push-off is too weak to show it."""
    return np.where(np.isnan(strides.above_toe_m), CLEARANCE.usual_height_m, strides.above_toe_m)


def _ahead(strides: Strides) -> Floats:
    """The cosine of the angle from where the foot points to where it goes."""
    return np.einsum("ij,ij->i", strides.forward, long_axes(strides))


def _plain(strides: Strides, ahead: Floats) -> Bools:
    return ~near_stairs(strides) & (ahead > math.cos(PLACE.furthest_aside_rad))


def _shown(each_m: Floats, least_m: float, most_m: float) -> float:
    """The median, if several strides agree on it and it can be true."""
    if len(each_m) < 2:
        return math.nan
    median = quantile(each_m)
    # The standard error of a median is about twice the median deviation, over the root of the count.
    error_m = 2 * quantile(np.abs(each_m - median)) / math.sqrt(len(each_m))
    return median if error_m < PLACE.worst_error_m and least_m <= median <= most_m else math.nan


def near_stairs(strides: Strides) -> Bools:
    """On a flight, or stepping into or out of it. The ground is no line there, and the toe is lifted."""
    steep = np.abs(strides.rise_m) > STRIDE.steepest_ramp_grade * strides.horizontal_m
    near = steep.copy()
    near[1:] |= steep[:-1]
    near[:-1] |= steep[1:]
    return near


def long_axes(strides: Strides) -> Floats:
    """Towards the toe, level in the foot-flat that each stride starts from, in the sensor's axes."""
    return unit_vectors(crossed(strides.pitch_axis, strides.up))


def places_worn(strides: Strides) -> list[Worn]:
    """One place, unless the sensor was moved, or none if no stride shows it."""
    known = np.flatnonzero(np.isfinite(strides.behind_toe_m))
    moves = 1 + np.flatnonzero(np.abs(np.diff(strides.behind_toe_m[known])) > PLACE.apart_m)
    worn = []
    for rows in np.split(known, moves) if len(known) else ():
        above_m = strides.above_toe_m[rows]
        above_m = above_m[np.isfinite(above_m)]
        place: SensorPlace = {
            "behind_toe_m": quantile(strides.behind_toe_m[rows]),
            "height_m": quantile(above_m) if len(above_m) else None,
        }
        worn.append(Worn(int(rows[0]), len(rows), place))
    return worn


def sensor_place(strides: Strides) -> SensorPlace | None:
    """The one in which the sensor made most of these strides."""
    worn = places_worn(strides)
    return max(worn, key=lambda each: each.strides).place if worn else None
