"""Where in a recording the sensor was put on anew: on another shoe, or in another place on it."""

import numpy as np

from gaitee.core.arrays import Floats, Ints, unit_vectors
from gaitee.strapdown.constants import MOUNTINGS
from gaitee.strapdown.detection.zupt import END, LAND, LIFT, START


def find_remountings(acc: Floats, gyr: Floats, samples: Ints) -> list[int]:
    """The strides that begin a new mounting. Only a break between two strides can hold one.

    A mounting shows in the direction of gravity at foot-flat, and of the axis that the foot pitches about.
    """
    count, reach, fewest = len(samples), MOUNTINGS.reach_strides, MOUNTINGS.fewest_strides
    breaks = 1 + np.flatnonzero(samples[1:, START] > samples[:-1, END])
    breaks = breaks[(breaks >= fewest) & (breaks <= count - fewest)]
    if not len(breaks):
        return []
    shares = np.linspace(0, 1, 2 * MOUNTINGS.points + 1)[1::2]

    def through(values: Floats, first: int, last: int) -> Floats:
        rows = np.outer(samples[:, first], 1 - shares) + np.outer(samples[:, last], shares)
        return values.take(np.rint(rows).astype(int), axis=0)

    up = unit_vectors(np.ones(len(shares)) @ through(acc, LAND, END))
    # Weighted so, the rates add up to the mean attitude through the move, in which the toes point down.
    pitched = (1 - 2 * shares) @ through(gyr, LIFT, LAND)
    seen = np.stack([up, unit_vectors(np.cross(pitched, up))], axis=1)
    sums = np.cumsum(np.pad(seen, ((1, 0), (0, 0), (0, 0))), axis=0)
    first, stop = np.maximum(breaks - reach, 0), np.minimum(breaks + reach, count)
    before = (sums[breaks] - sums[first]) / (breaks - first)[:, None, None]
    after = (sums[stop] - sums[breaks]) / (stop - breaks)[:, None, None]
    clear = np.linalg.norm([before, after], axis=-1).min(axis=0) > MOUNTINGS.agreeing_share
    cosine = np.where(clear, np.sum(unit_vectors(before) * unit_vectors(after), axis=-1), 1).min(axis=1)
    apart_rad = np.arccos(np.clip(cosine, -1, 1))
    cuts: list[int] = []
    for k in np.argsort(-apart_rad)[: np.count_nonzero(apart_rad > MOUNTINGS.apart_rad)]:
        if all(abs(breaks[k] - cut) >= reach for cut in cuts):
            cuts.append(int(breaks[k]))
    return sorted(cuts)
