"""How well estimates agree with reference values: bias, RMSE, limits of agreement, ICC, a regression line.

An error is always the estimate minus the reference, so a positive bias is an overestimate. Pairs in which
either value is unknown are left out.

Over a study, the stages of one subject are not independent. Their pooled agreement follows
Bland and Altman (2007), J Biopharm Stat 17:571, for a true value that varies: the variance of one
difference is that within a subject plus that between subjects, from a one-way analysis of variance.
"""

from typing import TYPE_CHECKING, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from gaitee.core.arrays import Floats

if TYPE_CHECKING:
    from pandas import Series

# 95 % of a normal distribution lies within this many standard deviations of its mean.
Z_95 = 1.959964

# Three pairs say next to nothing of their scatter: its 95 % interval spans a factor of twelve.
FEWEST_PAIRS = 4

# Values closer than this are the same setting.
_NO_SPREAD = 1e-9


class Agreement(TypedDict):
    """In the unit of the values. Bias and RMSE need one pair, and the limits `FEWEST_PAIRS`."""

    n: int
    bias: float | None
    rmse: float | None
    loa_low: float | None
    loa_high: float | None


class Line(TypedDict):
    """estimate = slope × reference + intercept; `standard_error` is the scatter about it.

    `r2` needs `FEWEST_PAIRS`.
    """

    slope: float
    intercept: float
    r2: float | None
    standard_error: float


def errors(estimate: ArrayLike, reference: ArrayLike = 0.0) -> Floats:
    """Estimate minus reference, where both are known. Without a reference the estimates are the errors."""
    difference = np.ravel(np.asarray(estimate, dtype=np.float64) - np.asarray(reference, dtype=np.float64))
    return difference[np.isfinite(difference)]


def bias(estimate: ArrayLike, reference: ArrayLike = 0.0) -> float:
    """The mean error; NaN without a pair."""
    return _mean(errors(estimate, reference))


def mae(estimate: ArrayLike, reference: ArrayLike = 0.0) -> float:
    """The mean absolute error; NaN without a pair."""
    return _mean(np.abs(errors(estimate, reference)))


def rmse(estimate: ArrayLike, reference: ArrayLike = 0.0) -> float:
    """The root of the mean squared error; NaN without a pair."""
    return float(np.sqrt(_mean(errors(estimate, reference) ** 2)))


def agreement(estimate: ArrayLike, reference: ArrayLike) -> Agreement:
    """Bias, RMSE and the 95 % limits of agreement of Bland and Altman (1986), Lancet 327:307."""
    error = errors(estimate, reference)
    count = len(error)
    half = Z_95 * float(error.std(ddof=1)) if count >= FEWEST_PAIRS else None
    return {
        "n": count,
        "bias": bias(error) if count else None,
        "rmse": rmse(error) if count else None,
        "loa_low": None if half is None else bias(error) - half,
        "loa_high": None if half is None else bias(error) + half,
    }


def regression(estimate: Floats, reference: Floats) -> Line | None:
    """Least squares of estimate on reference; None for fewer than three pairs, or without spread."""
    known = np.isfinite(estimate - reference)
    x, y = reference[known], estimate[known]
    if len(x) < 3 or min(np.ptp(x), np.ptp(y)) < _NO_SPREAD:
        return None
    slope, intercept = np.polyfit(x, y, 1)
    squares = float(np.sum((y - slope * x - intercept) ** 2))
    return {
        "slope": float(slope),
        "intercept": float(intercept),
        "r2": 1 - squares / float(np.sum((y - y.mean()) ** 2)) if len(x) >= FEWEST_PAIRS else None,
        "standard_error": float(np.sqrt(squares / (len(x) - 2))),
    }


class Intraclass(TypedDict):
    """With its 95 % confidence interval."""

    icc: float | None
    icc_low: float | None
    icc_high: float | None


def intraclass(*methods: ArrayLike) -> Intraclass:
    """ICC(2,1) of Shrout and Fleiss (1979), Psychol Bull 86:420, with their approximate interval.

    That is the two-way random, absolute-agreement form for single values, so a bias lowers it. It needs
    `FEWEST_PAIRS` items that every method measured, and some spread among them.
    """
    from scipy.special import fdtri

    values = np.column_stack([np.asarray(each, dtype=np.float64) for each in methods])
    values = values[np.isfinite(values).all(axis=1)]
    n, k = values.shape
    if n < FEWEST_PAIRS or np.ptp(values.mean(axis=1)) < _NO_SPREAD:
        return {"icc": None, "icc_low": None, "icc_high": None}
    if np.ptp(values, axis=1).max() < _NO_SPREAD:
        return {"icc": 1.0, "icc_low": 1.0, "icc_high": 1.0}

    # The mean squares between items, between methods, and of what is left.
    by_item, by_method = values.mean(axis=1, keepdims=True), values.mean(axis=0)
    items, raters = k * by_item.var(ddof=1), n * by_method.var(ddof=1)
    error = np.sum((values - by_item - by_method + values.mean()) ** 2) / ((n - 1) * (k - 1))
    rest = k * raters + (k * n - k - n) * error

    def at(ratio: float) -> float:
        return float(n * (items - ratio * error) / (ratio * rest + n * items))

    # Satterthwaite's degrees of freedom. They fall below 1 only for a negative ICC.
    icc = at(1.0)
    first, second = k * icc * raters, (n * (1 + (k - 1) * icc) - k * icc) * error
    freedom = max((k - 1) * (n - 1) * (first + second) ** 2 / ((n - 1) * first**2 + second**2), 1.0)
    return {
        "icc": icc,
        "icc_low": at(fdtri(n - 1, freedom, 0.975)),
        "icc_high": at(1 / fdtri(freedom, n - 1, 0.975)),
    }


def _mean(values: Floats) -> float:
    return float(values.mean()) if len(values) else np.nan


class PooledAgreement(Agreement):
    """With the SD within and between subjects, and the 95 % confidence interval of the bias."""

    subjects: int
    sd_within: float | None
    sd_between: float | None
    bias_low: float | None
    bias_high: float | None


def pooled_agreement(measured: "Series", reference: "Series", subject: "Series") -> PooledAgreement:
    """One subject shows nothing of how subjects differ, and so gives no limits; nor do three pairs."""
    from scipy.stats import t

    difference = (measured - reference).dropna()
    groups = difference.groupby(subject)
    sizes, count, subjects = groups.size().to_numpy(), len(difference), groups.ngroups
    score: PooledAgreement = {
        **agreement(measured, reference),
        "loa_low": None,
        "loa_high": None,
        "subjects": subjects,
        "sd_within": None,
        "sd_between": None,
        "bias_low": None,
        "bias_high": None,
    }
    if subjects < 2 or count < FEWEST_PAIRS:
        return score

    bias, repeated = float(difference.mean()), count > subjects
    within = float(((difference - groups.transform("mean")) ** 2).sum()) / max(count - subjects, 1)
    among = float(sizes @ (groups.mean() - bias) ** 2) / (subjects - 1)
    usual_size = (count**2 - sizes @ sizes) / ((subjects - 1) * count)
    between = max(among - within, 0.0) / usual_size
    half = Z_95 * float(np.sqrt(between + within))
    margin = float(
        t.ppf(0.975, subjects - 1) * np.sqrt(between * (sizes @ sizes) / count**2 + within / count)
    )
    return score | {
        "loa_low": bias - half,
        "loa_high": bias + half,
        "sd_within": float(np.sqrt(within)) if repeated else None,
        "sd_between": float(np.sqrt(between)) if repeated else None,
        "bias_low": bias - margin,
        "bias_high": bias + margin,
    }


def scatter_sd(values: Floats) -> float:
    """From the steps between neighbours, so that a trend or an outlier adds little.

    Two draws of a normal variable differ by a median of 0.954 SDs.
    """
    return float(np.median(np.abs(np.diff(values)))) / 0.954
