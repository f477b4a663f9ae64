"""Whether two series of strides rise and fall together, from one stride to the next.

The period says nothing: it repeats with every stride, and in every walk at that speed. Nor does a trend,
which every walk of one protocol shares. What belongs to one walk alone is how each stride differs from those
around it. Evidence is −ln of the chance that unrelated strides would agree so well.
"""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import gammaln, logsumexp, stdtr

from gaitee.core.arrays import Floats

# A stride is held against the mean of this many on each side, without their largest and smallest.
NEIGHBOURS = 3
# Turns and stops come at the same places in every walk of a course, so the largest fifth count no more.
CLIPPED_QUANTILE = 0.8
# Where the two sides differ by this many times that size, the protocol changed the pace, and nothing counts.
CHANGE_OF_PACE = 1.75
# A correlation over fewer strides than this is no evidence.
FEWEST_STRIDES = 5
# Rounded values can agree perfectly by chance.
BEST_CORRELATION = 0.995
# Values that differ by less than this are equal but for the arithmetic.
NO_VARIATION = 1e-7


def variation(values: Floats) -> Floats:
    """How each value differs from those around it, with an RMS of 1; NaN where it is unknown."""
    known = np.isfinite(values)
    varied, own = np.full(len(values), np.nan), values[known]
    if len(own) < FEWEST_STRIDES:
        return varied
    around = sliding_window_view(np.pad(own, NEIGHBOURS, mode="reflect"), 2 * NEIGHBOURS + 1)
    change = np.median(around[:, :NEIGHBOURS], axis=1) - np.median(around[:, -NEIGHBOURS:], axis=1)
    own = own - np.sort(np.delete(around, NEIGHBOURS, axis=1), axis=1)[:, 1:-1].mean(axis=1)
    largest = np.quantile(np.abs(own), CLIPPED_QUANTILE)
    if largest > NO_VARIATION:
        own = np.where(np.abs(change) > CHANGE_OF_PACE * largest, 0.0, own.clip(-largest, largest))
        varied[known] = own / max(np.sqrt(np.mean(own**2)), NO_VARIATION)
    return varied


def of_correlation(r: float, count: int) -> float:
    if count < FEWEST_STRIDES or not r > 0:
        return 0.0
    r, freedom = min(r, BEST_CORRELATION), count - 3
    chance = stdtr(freedom, -r * np.sqrt(freedom / (1 - r**2)))
    # Where the chance is too small for a float, its leading term serves.
    return float(-np.log(chance) if chance > 0 else -freedom / 2 * np.log1p(-(r**2)))


def correlation(one: Floats, other: Floats, beside: Sequence[Floats] = ()) -> float:
    """Of the variations of paired values, apart from what they share with the variations `beside` them."""
    known = np.isfinite(one + other)
    varied = np.column_stack([variation(one[known]), variation(other[known])])
    if len(varied) < FEWEST_STRIDES or np.isnan(varied).any():
        return 0.0
    shared = np.nan_to_num(np.column_stack([np.ones(len(varied)), *(each[known] for each in beside)]))
    first, second = (varied - shared @ np.linalg.lstsq(shared, varied, rcond=None)[0]).T
    size = np.sqrt(first @ first * (second @ second))
    return float(first @ second / size) if size > NO_VARIATION else 0.0


def in_step(one: Floats, other: Floats, beside: Sequence[Floats] = ()) -> float:
    """The evidence of that `correlation`."""
    return of_correlation(correlation(one, other, beside), int(np.isfinite(one + other).sum()) - len(beside))


def of_keeping_time(late_s: Floats, step_sd_s: float) -> float:
    """The evidence that heel strikes stay as close as `late_s`, once an offset and a drift are taken out.

    Those of two walks stray apart as a random walk with steps of `step_sd_s`. The sum of its squares is that
    of independent cosine waves, and Chernoff's bound gives the chance that it stays this small.
    """
    count = len(late_s)
    if count < FEWEST_STRIDES or not step_sd_s > NO_VARIATION:
        return 0.0
    variances = 1 / (2 * np.sin(np.pi * np.arange(2, count) / (2 * count))) ** 2
    left_s = late_s - np.polyval(np.polyfit(np.arange(count), late_s, 1), np.arange(count))
    squares = max(np.sum(left_s**2) / step_sd_s**2, count * (1 - BEST_CORRELATION))
    rates = np.geomspace(1e-4, 1e3, 60)
    return max(float(np.max(np.log1p(2 * np.outer(rates, variances)).sum(axis=1) / 2 - rates * squares)), 0.0)


def together(evidences: Iterable[float]) -> float:
    """Of independent tests, by Fisher's method: each that shows nothing weakens the others."""
    each = list(evidences)
    total, terms = sum(each), np.arange(len(each))
    return float(total - logsumexp(terms * np.log(total) - gammaln(terms + 1))) if total > 0 else 0.0
