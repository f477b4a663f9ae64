"""Spells in which the sensor does not move: they show the gyroscope's offset and the size of gravity."""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Bools, Floats, Ints, index_in, lengths
from gaitee.strapdown.detection.constants import STATIC
from gaitee.strapdown.numeric.jit import kernel
from gaitee.strapdown.numeric.quaternions import ZERO, add, dot, norm, put, row, scale


class Standing(NamedTuple):
    """One row a still window: its middle sample and its mean readings."""

    sample: Ints
    acc: Floats
    gyr: Floats

    def between(self, start: int, stop: int) -> "Standing":
        return self.take(slice(*np.searchsorted(self.sample, [start, stop])))

    def outside(self, spans: Ints) -> "Standing":
        return self.take(index_in(spans, self.sample) < 0)

    def take(self, rows: Bools | Ints | slice) -> "Standing":
        return Standing(self.sample[rows], self.acc[rows], self.gyr[rows])

    def gyr_offset(self) -> Floats | None:
        """The mean of the half of the windows that agree best: a median that no rotation changes."""
        if len(self.gyr) == 0:
            return None
        offset = self.gyr.sum(axis=0) / len(self.gyr)
        for _ in range(STATIC.offset_rounds):
            distance = lengths(self.gyr - offset)
            near = distance <= np.sort(distance)[(len(distance) - 1) // 2] + 1e-9
            offset = near @ self.gyr / np.count_nonzero(near)
        return offset


def find_standing(acc: Floats, gyr: Floats, rate_hz: float) -> Standing:
    width = max(2, round(STATIC.window_s * rate_hz))
    acc_means, gyr_means = np.full((2, len(acc) // width, 3), np.nan)
    _still_means(acc, gyr, width, acc_means, gyr_means)
    still = np.flatnonzero(np.isfinite(acc_means[:, 0]))
    return Standing(still * width + width // 2, acc_means[still], gyr_means[still])


@kernel
def _still_means(acc: Floats, gyr: Floats, width: int, acc_means: Floats, gyr_means: Floats) -> None:
    for window in range(len(acc_means)):
        force, rate, force_square, rate_square, still = ZERO, ZERO, 0.0, 0.0, True
        for i in range(window * width, (window + 1) * width):
            a, w = row(acc, i), row(gyr, i)
            if not dot(w, w) < STATIC.largest_offset_rad_s**2:
                still = False
                break
            force, force_square = add(force, a, 1 / width), force_square + dot(a, a) / width
            rate, rate_square = add(rate, w, 1 / width), rate_square + dot(w, w) / width
        if (
            still
            and force_square - dot(force, force) < STATIC.acc_scatter_m_s2**2
            and rate_square - dot(rate, rate) < STATIC.gyr_scatter_rad_s**2
            and abs(norm(scale(force, 1 / STANDARD_GRAVITY_M_S2)) - 1) < STATIC.gravity_error_share
        ):
            put(acc_means, window, force)
            put(gyr_means, window, rate)
