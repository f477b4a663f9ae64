"""A few seconds of movement from all over a recording: enough to judge its sensors, whatever its length."""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints, lengths
from gaitee.strapdown.diagnostics.constants import EXCERPTS
from gaitee.strapdown.eskf.bias_estimation import spread_evenly


class Excerpts(NamedTuple):
    acc: Floats  # (excerpts, samples, 3)
    gyr: Floats
    rate_hz: float

    def averaged(self, width: int) -> "Excerpts":
        """Each `width` samples as one."""
        if width == 1:
            return self
        stop = self.acc.shape[1] // (2 * width) * 2 * width
        acc, gyr = (np.mean([each[:, k:stop:width] for k in range(width)], axis=0) for each in self[:2])
        return Excerpts(acc, gyr, self.rate_hz / width)


def take_excerpts(
    acc: Floats, gyr: Floats, rate_hz: float, gapless: Ints, shift: int = 0, slow: bool = False
) -> Excerpts:
    """From the `gapless` stretches, in the order of time, without overlap; none if the sensor hardly moves.

    The gyroscope's samples are taken `shift` rows later. The excerpts are longer for a `slow` walk.
    """
    length_s = EXCERPTS.slow_length_s if slow else EXCERPTS.length_s
    # A length that Fourier transforms are quick at.
    unit = 1 << int(np.log2(length_s * rate_hz) - 2)
    length = unit * round(length_s * rate_hz / unit)
    first, stop = gapless.T
    first, stop = first + max(0, -shift), stop - max(0, shift)
    places = np.concatenate([[0], np.cumsum(np.maximum(stop - first, 0) // length)])
    chosen = spread_evenly(int(places[-1]), EXCERPTS.most_places)
    stretch = np.searchsorted(places, chosen, "right") - 1
    starts = first[stretch] + (chosen - places[stretch]) * length
    probed = gyr.take(starts[:, None] + spread_evenly(length, EXCERPTS.probes), axis=0)
    stepping = lengths(probed) > EXCERPTS.stepping_rad_s
    starts = starts[stepping.mean(axis=1) > EXCERPTS.stepping_share]
    rows = starts[spread_evenly(len(starts), EXCERPTS.most), None] + np.arange(length)
    taken = Excerpts(acc.take(rows, axis=0), gyr.take(rows + shift, axis=0), rate_hz)
    return taken.averaged(max(1, int(rate_hz / EXCERPTS.enough_rate_hz)))
