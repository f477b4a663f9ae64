"""A sensor's grade error as a function of speed, from strides whose true grade is known.

The error is a Gaussian process over speed, one for walking and one for running. It follows the evidence where
there is some, and grows uncertain away from it. All grades here are fractions, not per cent.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.grade.constants import CURVE, LIMITS

# The curve is straight between these speeds, and constant above the last.
SPEEDS_M_S = np.concatenate(
    [
        np.arange(0, CURVE.fastest_walk_m_s, CURVE.walking_step_m_s),
        np.arange(
            CURVE.fastest_walk_m_s, CURVE.fastest_run_m_s + CURVE.running_step_m_s / 2, CURVE.running_step_m_s
        ),
    ]
)
NODES = 2 * len(SPEEDS_M_S)


class Evidence(NamedTuple):
    """Mean grade errors, a row for each group of strides."""

    weights: Floats  # (groups, NODES): where on the two curves its length lies; a row sums to 1
    error: Floats
    sd: Floats


NO_EVIDENCE = Evidence(np.empty((0, NODES)), np.empty(0), np.empty(0))


class Places(NamedTuple):
    """Where each stride lies on the curves: `part` of the way from `node` to the next."""

    node: np.ndarray
    part: Floats

    def take(self, rows: np.ndarray) -> "Places":
        return Places(self.node[rows], self.part[rows])

    def read(self, values: Floats) -> Floats:
        return (1 - self.part) * values[self.node] + self.part * values[self.node + 1]

    def weights(self, amounts: Floats, group: np.ndarray, groups: int) -> Floats:
        """The share of each group's `amounts` that lies on each node."""
        at, size = group * NODES + self.node, groups * NODES
        sums = np.bincount(at, amounts * (1 - self.part), size) + np.bincount(
            at + 1, amounts * self.part, size
        )
        sums = sums.reshape(groups, NODES)
        return sums / np.maximum(sums.sum(axis=1, keepdims=True), 1e-12)


def places(speed_m_s: Floats, running: Bools) -> Places:
    at = np.interp(speed_m_s, SPEEDS_M_S, np.arange(len(SPEEDS_M_S)))
    node = np.minimum(at.astype(np.int64), len(SPEEDS_M_S) - 2)
    return Places(node + len(SPEEDS_M_S) * running, at - node)


class Curves(NamedTuple):
    """At the nodes. A gait without evidence is not `known`, and has neither an error nor a covariance."""

    error: Floats
    covariance: Floats
    known: Bools


def fit_curves(parts: Sequence[Evidence], size_sd: float) -> Curves:
    """`size_sd` is how large the error could be for all that is known without the evidence."""
    weights, error, sd = (np.concatenate(field) for field in zip(NO_EVIDENCE, *parts, strict=True))
    prior, known = np.zeros((NODES, NODES)), np.zeros(NODES, dtype=np.bool_)
    for gait in (slice(0, NODES // 2), slice(NODES // 2, NODES)):
        share = weights[:, gait].sum(axis=1)
        if (share > 0).any():
            worth = share / sd**2
            speed = (worth / np.maximum(share, 1e-12)) @ weights[:, gait] @ SPEEDS_M_S / worth.sum()
            prior[gait, gait] = size_sd**2 + _shape(np.sqrt(worth @ error**2 / worth.sum()), speed)
            known[gait] = share.max() > CURVE.known_gait_share
    scaled = weights / sd[:, None]
    covariance = np.linalg.solve(np.eye(NODES) + prior @ scaled.T @ scaled, prior)
    return Curves(
        known * (covariance @ (scaled.T @ (error / sd))), covariance * np.outer(known, known), known
    )


def largest_error(sensor_sd: Floats) -> Floats:
    """A mean grade beyond this is the ground's. `sensor_sd` is that of the error without a reference."""
    doubtful = LIMITS.doubtful_sd_ratio * sensor_sd
    return np.clip(doubtful, LIMITS.possible_error_grade, LIMITS.largest_error_grade)


def error_likelihood(sds: Floats | float) -> Floats:
    """The density of an error of so many standard deviations.

    Sensors' errors have long tails, as Student's t with four degrees of freedom has.
    """
    return 0.375 * (1 + np.square(sds) / 4) ** -2.5


def _shape(size: float, speed_m_s: float) -> Floats:
    """The covariance of the changes with speed of an error that has this size at this speed."""
    apart = np.sqrt(3) * np.abs(SPEEDS_M_S[:, None] - SPEEDS_M_S) / CURVE.bend_m_s
    slope = CURVE.slope_share**2 * np.outer(SPEEDS_M_S - speed_m_s, SPEEDS_M_S - speed_m_s)
    return (size**2 + CURVE.least_size_grade**2) * (
        slope + CURVE.bend_share**2 * (1 + apart) * np.exp(-apart)
    )
