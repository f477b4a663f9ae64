"""Where the sensor sits on the shoe, from the push-off, and how long the sole is, from the landing.

From foot-flat to toe-off the foot turns by an angle a about the toe. A sensor that lies d behind the toe and
h above it moves forward by d (1 − cos a) + h sin a, and up by d sin a − h (1 − cos a). The shoe bends on the
way, but is straight again when it leaves. It lands on the heel in the same manner.
"""

import math
from typing import NamedTuple, TypedDict

import numpy as np

from gaitee.core.arrays import Bools, Floats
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
    ahead = np.einsum("ij,ij->i", strides.forward, long_axes(strides))
    aside = -np.einsum("ij,ij->i", strides.forward, strides.pitch_axis)
    plain = ~near_stairs(strides) & (ahead > math.cos(PLACE.furthest_aside_rad))

    pushed_rad = -strides.pushed_angle_rad
    telling = plain & (pushed_rad > PLACE.least_push_rad)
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
    sole_m = _sole_m(strides, plain, behind_m, above_m)
    return strides._replace(
        behind_toe_m=np.full(count, behind_m),
        above_toe_m=np.full(count, above_m),
        sole_m=np.full(count, sole_m),
    )


def _sole_m(strides: Strides, plain: Bools, behind_m: float, above_m: float) -> float:
    """From the sensor's height alone, because a landing heel still slides. A runner's sinks in too far."""
    landing = plain & ~strides.running & (strides.strike_angle_rad > PLACE.least_strike_rad)
    if 2 * np.count_nonzero(landing) < np.count_nonzero(plain & ~strides.running):
        return math.nan
    angle = strides.strike_angle_rad[landing]
    above_m = CLEARANCE.usual_height_m if math.isnan(above_m) else above_m
    raised_m = strides.struck_height_m[landing] + PLACE.heel_sunk_m + above_m * (1 - np.cos(angle))
    return _shown(behind_m + raised_m / np.sin(angle), *SHOE_LENGTH_M)


def _shown(each_m: Floats, least_m: float, most_m: float) -> float:
    """The median, if several strides agree on it and it can be true."""
    if len(each_m) < 2:
        return math.nan
    median = quantile(each_m)
    # The standard error of a median is about twice the median deviation, over the root of the count.
    error_m = 2 * quantile(np.abs(each_m - median)) / math.sqrt(len(each_m))
    return median if error_m < PLACE.worst_error_m and least_m <= median <= most_m else math.nan


def quantile(values: Floats, share: float = 1 / 2) -> float:
    """As numpy's, which takes ten times as long for a block's strides."""
    ordered, at = np.sort(values), share * (len(values) - 1)
    below = ordered[math.floor(at)]
    return float(below + at % 1 * (ordered[math.ceil(at)] - below))


def near_stairs(strides: Strides) -> Bools:
    """On a flight, or stepping into or out of it. The ground is no line there, and the toe is lifted."""
    steep = np.abs(strides.rise_m) > STRIDE.steepest_ramp_grade * strides.horizontal_m
    near = steep.copy()
    near[1:] |= steep[:-1]
    near[:-1] |= steep[1:]
    return near


def long_axes(strides: Strides) -> Floats:
    """Towards the toe, level in the foot-flat that each stride starts from, in the sensor's axes."""
    along = np.cross(strides.pitch_axis, strides.up)
    return along / np.sqrt(np.einsum("ij,ij->i", along, along))[:, None]


def places_worn(strides: Strides) -> list[Worn]:
    """One place, unless the sensor was moved, or none if no stride shows it."""
    known = np.flatnonzero(np.isfinite(strides.behind_toe_m))
    moves = 1 + np.flatnonzero(np.abs(np.diff(strides.behind_toe_m[known])) > PLACE.apart_m)
    worn = []
    for rows in np.split(known, moves) if len(known) else ():
        heights_m = strides.above_toe_m[rows]
        heights_m = heights_m[np.isfinite(heights_m)]
        place: SensorPlace = {
            "behind_toe_m": quantile(strides.behind_toe_m[rows]),
            "height_m": quantile(heights_m) if len(heights_m) else None,
        }
        worn.append(Worn(int(rows[0]), len(rows), place))
    return worn


def sensor_place(strides: Strides) -> SensorPlace | None:
    """The one in which the sensor made most of these strides."""
    worn = places_worn(strides)
    return max(worn, key=lambda each: each.strides).place if worn else None
