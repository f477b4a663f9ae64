"""What clipping does to a stride's grade and speed, from the motion that its clipped peaks can hide.

Velocity that the accelerometer misses is taken for a tilt of the stride: Δv in a stride of T seconds can pass
for a grade of up to Δv / gT. A peak is only ever cut, and each stride has the same peaks, so the error is
shared between strides and does not average out.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats, Ints
from gaitee.strapdown.diagnostics.constants import HIDDEN
from gaitee.strapdown.numeric.jit import kernel


class HiddenMotion(NamedTuple):
    """One row a stride: the area of its peaks above each sensor's range."""

    velocity_m_s: Floats
    turn_rad: Floats
    time_s: Floats  # of the stride

    @property
    def tilt(self) -> Floats:
        """The grade that the whole of the hidden velocity would pass for, as a fraction."""
        return self.velocity_m_s / (STANDARD_GRAVITY_M_S2 * self.time_s)

    @property
    def grade_sd(self) -> Floats:
        return np.hypot(HIDDEN.tilt_sd_share * self.tilt, HIDDEN.grade_sd_per_rad * self.turn_rad)

    def length_sd(self, length_m: Floats) -> Floats:
        """As a share of the length."""
        by_velocity = HIDDEN.speed_sd_share * self.velocity_m_s * self.time_s / length_m
        return np.hypot(by_velocity, HIDDEN.length_sd_per_rad * self.turn_rad)


def hidden_area(samples: Floats, limits: Floats, borders: Ints, rate_hz: float) -> Floats:
    """Of the peaks above the `limits` that begin between each pair of `borders`, integrated over time."""
    areas = np.zeros(len(borders))
    if np.isfinite(limits).any():
        _sum_peaks(samples, limits, np.ascontiguousarray(borders), areas)
    return areas / rate_hz


@kernel
def _sum_peaks(samples: Floats, limits: Floats, borders: Ints, areas: Floats) -> None:
    """Each peak is taken for the parabola that continues its flanks.

    That is more than reconstruction dares to add, and follows what is lost from real peaks that were clipped
    on purpose, from one sample to a third of the stride.
    """
    count = len(samples)
    for s in range(len(borders)):
        for axis in range(3):
            for side in range(2):
                sign, limit, first = 1.0 - 2.0 * side, limits[axis, side], max(borders[s, 0], 2)
                while limit < np.inf and first < min(borders[s, 1], count - 2):
                    stop = first
                    while stop < count - 2 and sign * samples[stop, axis] >= limit:
                        stop += 1
                    if stop > first:
                        slopes = 0.0
                        for edge, way in ((first - 1, -1), (stop, 1)):
                            beside = sign * samples[edge, axis]
                            slopes += max(limit - beside, beside - sign * samples[edge + way, axis])
                        # A gap beside the peak leaves no flank, and NaN fails this comparison.
                        height, highest = slopes * (stop - first + 1) / 12, HIDDEN.highest_ratio * limit
                        areas[s] += (stop - first) * (height if height < highest else highest)
                    first = stop + 1
