"""Where the sensor sits on the shoe, from the push-off.

From foot-flat to toe-off the foot turns by an angle a about the toe. A sensor that lies d behind the toe and
h above it moves forward by d (1 − cos a) + h sin a, and up by d sin a − h (1 − cos a).
"""

from typing import TypedDict

import numpy as np

from gaitee.strapdown.eskf.constants import STRIDE
from gaitee.strapdown.strides import Strides


class SensorPlace(TypedDict):
    behind_toe_m: float
    height_m: float


def with_place(strides: Strides) -> Strides:
    """Of one block. Each stride gives a place, and the median of those that push off furthest counts."""
    if len(strides.start) == 0:
        return strides
    grade = strides.rise_m / strides.horizontal_m
    slope = np.where(np.abs(grade) < STRIDE.steepest_ramp_grade, np.arctan(grade), 0.0)
    # As complex numbers, forward is real and up is imaginary, and a product turns.
    moved = (strides.pushed_forward_m + 1j * strides.pushed_up_m) * np.exp(-1j * slope)
    chord = np.exp(1j * strides.toe_off_angle_rad) - 1
    telling = np.abs(chord) >= np.median(np.abs(chord))
    from_toe = moved[telling] / chord[telling]
    return strides._replace(
        behind_toe_m=np.full(len(slope), -np.median(from_toe.real)),
        above_toe_m=np.full(len(slope), np.median(from_toe.imag)),
    )


def sensor_place(strides: Strides) -> SensorPlace | None:
    """That of most of these strides."""
    known = np.isfinite(strides.behind_toe_m)
    if not known.any():
        return None
    return {
        "behind_toe_m": float(np.median(strides.behind_toe_m[known])),
        "height_m": float(np.median(strides.above_toe_m[known])),
    }
