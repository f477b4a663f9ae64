"""The bias states, estimated from many strides at once and from any standing near them.

What the accelerometer reads of gravity shows best in standing, and next in slow walking. A brisk walk hardly
shows it, because its foot-flats are short and not still, and 0.1 m/s² of doubt is worth two points of grade.
So the last functions here carry that reading from where it shows to where it does not.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats, Ints
from gaitee.strapdown.detection.static_periods import Standing
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.diagnostics.constants import HIDDEN
from gaitee.strapdown.eskf.constants import ESTIMATION, SCATTER, Noise
from gaitee.strapdown.eskf.error_model import (
    ACC_BIAS,
    ACC_MATRIX,
    ACC_SCALE,
    BIAS_STATES,
    DELAY,
    GYR_BIAS,
    GYR_MATRIX,
    IMPACT_LOSS,
    SENSOR_STATES,
    STANCE_LIFT,
    scaled_noise,
)
from gaitee.strapdown.eskf.smoother import (
    GYR_CLIPPED,
    HORIZONTAL,
    MEASUREMENTS,
    RESIDUAL_VELOCITY,
    SECOND_DIFFERENCE_M_S,
    Signals,
    Smoothed,
    hidden_motion,
    smooth,
)


class Gaussian(NamedTuple):
    """A Gaussian over the bias states, in the order of error_model."""

    mean: Floats
    covariance: Floats


class BiasEstimate(NamedTuple):
    biases: Gaussian
    noise: Noise  # scaled to the recording
    sensitivity: Floats  # of length and rise, both as shares of length, to the bias states
    # How many standard deviations the data ask for of a gyroscope scale or a delay beyond what the prior
    # allows. A wrong sample rate shows as such a scale.
    scale_delay_score: float


def spread_evenly(count: int, most: int) -> Ints:
    """At most `most` indices below `count`, from all over."""
    chosen = min(count, most)
    return (2 * np.arange(chosen) + 1) * count // max(2 * chosen, 1)


def _within_range(signals: Signals, strides: Ints) -> Ints:
    """Without those whose rise clipping hides, if enough are left: the fit would spread their error.

    That goes for the accelerometer. A gyroscope's clipped peaks have a state of their own, CLIP_GAIN.
    """
    tilt = hidden_motion(signals, strides[:, [START, END]]).tilt
    sound = HIDDEN.tilt_sd_share * tilt < HIDDEN.unknown_sd_grade
    return strides[sound] if sound.sum() >= ESTIMATION.fewest_sound_strides else strides


def first_guess(signals: Signals, strides: Ints, standing: Standing, prior: Gaussian, noise: Noise) -> Floats:
    strides = _within_range(signals, strides)
    biases = np.append(prior.mean, np.zeros(BIAS_STATES - SENSOR_STATES))
    if (offset := standing.gyr_offset()) is not None:
        biases[GYR_BIAS : GYR_BIAS + 3] = -offset
    smoothed = smooth(
        signals, strides[spread_evenly(len(strides), ESTIMATION.first_strides)], biases, noise, jacobians=True
    )
    standing_matrix = _standing_normal_matrix(standing, biases, signals.gravity_m_s2)
    return _solve(smoothed, standing_matrix, biases, _with_gait_states(prior, 0.0))[0].mean


def estimate_biases(
    signals: Signals,
    strides: Ints,
    standing: Standing,
    prior: Gaussian,
    noise: Noise,
    biases: Floats,
    most: int,
) -> BiasEstimate:
    """A step of Gauss-Newton from a guess of the `biases`, with the noise scaled to this sensor's impacts.

    It looks at `most` of the strides.
    """
    strides = _within_range(signals, strides)
    sizes, weights = _scatters(signals, strides, biases, noise, most // 2)
    # Where the strides show little, they are presumed to scatter as is usual, but not to lose anything.
    scatter = float(weights @ sizes / (1 + weights.sum()))
    noise = scaled_noise(noise, scatter + SCATTER.usual_share / (1 + float(weights.sum())), signals.rate_hz)
    smoothed = smooth(signals, strides[spread_evenly(len(strides), most)], biases, noise, jacobians=True)
    standing_matrix = _standing_normal_matrix(standing, biases, signals.gravity_m_s2)
    posterior, score = _solve(smoothed, standing_matrix, biases, _with_gait_states(prior, scatter))
    # An impact that saturates the sensor loses upward velocity. None makes any, so a surplus is not its.
    if posterior.mean[IMPACT_LOSS] < 0:
        posterior, score = _solve(smoothed, standing_matrix, biases, _with_gait_states(prior, 0.0))
    sensitivity = smoothed.sensitivity[:, :, :-1].sum(axis=0) / smoothed.result[:, HORIZONTAL].sum()
    return BiasEstimate(posterior, noise, sensitivity, score)


def _with_gait_states(prior: Gaussian, scatter: float) -> Gaussian:
    more = (0, BIAS_STATES - SENSOR_STATES)
    covariance = np.pad(prior.covariance, more)
    covariance[STANCE_LIFT, STANCE_LIFT] = ESTIMATION.stance_lift_per_m**2
    covariance[IMPACT_LOSS, IMPACT_LOSS] = (ESTIMATION.loss_over_scatter_ratio * scatter) ** 2
    return Gaussian(np.pad(prior.mean, more), covariance)


def _scatters(
    signals: Signals, strides: Ints, biases: Floats, noise: Noise, pairs: int
) -> tuple[Floats, Floats]:
    """Estimates, with weights, of the SD of the velocity that an impact hides, over its second differences.

    Neighbours have the same bias states, so what their residual velocities differ by is this scatter.
    """
    first = 2 * spread_evenly(len(strides) // 2, pairs)
    result = smooth(
        signals, strides[np.column_stack([first, first + 1]).ravel()], biases, noise, filtered=False
    ).result
    residual, second_differences, length, clipped = (
        result[:, column].reshape(-1, 2)
        for column in (RESIDUAL_VELOCITY, SECOND_DIFFERENCE_M_S, HORIZONTAL, GYR_CLIPPED)
    )
    second_difference_m_s = np.hypot(second_differences[:, 0], second_differences[:, 1])
    apart = np.abs(residual[:, 0] - residual[:, 1]) / second_difference_m_s
    sizes = np.minimum(apart / SCATTER.mean_of_sd_share, SCATTER.greatest_share)
    # A clipping gyroscope scatters the residual velocity too, but not at the impact.
    by_clipping = SCATTER.clipping_m_s * clipped.max(axis=1) / (SCATTER.usual_share * second_difference_m_s)
    return sizes, (length.min(axis=1) > SCATTER.alike_share * length.max(axis=1)) / (1 + by_clipping**2)


def _solve(
    smoothed: Smoothed, standing_matrix: Floats, about: Floats, prior: Gaussian
) -> tuple[Gaussian, float]:
    """Reweighted least squares on the innovations, which are linear in the biases near `about`."""
    result, normal_matrix = smoothed.result, smoothed.normal_matrix
    worth = 1 / (1 + len(result) / ESTIMATION.most_independent_strides)
    biases = about
    for _ in range(ESTIMATION.reweightings):
        step = np.append(biases - about, 1.0)
        nis = normal_matrix @ step @ step / result[:, MEASUREMENTS]
        usual = np.sort(nis)[len(nis) // 2] + 1e-12
        trust = max(ESTIMATION.usual_nis_ratio / usual, ESTIMATION.least_trust_ratio)
        trust = min(trust, ESTIMATION.greatest_trust_ratio)
        weights = trust * worth / (1 + (nis / (ESTIMATION.outlying_ratio * usual)) ** 2)
        total = standing_matrix + np.einsum("s,sij->ij", weights, normal_matrix)
        information, information_vector = total[:-1, :-1], -total[:-1, -1]
        # This form needs no inverse of the prior, which is singular on purpose.
        covariance = np.linalg.solve(np.eye(BIAS_STATES) + prior.covariance @ information, prior.covariance)
        biases = prior.mean + covariance @ (information_vector + information @ (about - prior.mean))
    suspects = np.zeros((2, BIAS_STATES))
    suspects[0, GYR_MATRIX : GYR_MATRIX + 9 : 4] = suspects[1, DELAY] = 1
    unexplained = np.diag(suspects @ (information - information @ covariance @ information) @ suspects.T)
    gradient = information_vector - information @ (biases - about)
    scores = suspects @ gradient / np.sqrt(np.maximum(unexplained, 1e-12))
    return Gaussian(biases, covariance), float(np.abs(scores).max())


def _standing_normal_matrix(standing: Standing, biases: Floats, gravity_m_s2: float) -> Floats:
    """What standing says, in the filter's columns: the force is as large as gravity, and the rate is zero."""
    raw, offset = standing.acc, standing.gyr_offset()
    if offset is None:
        return np.zeros((BIAS_STATES + 1, BIAS_STATES + 1))
    force = raw + biases[ACC_BIAS : ACC_BIAS + 3] + raw @ biases[ACC_MATRIX : ACC_MATRIX + 9].reshape(3, 3).T
    size = np.linalg.norm(force, axis=1)
    up = force / size[:, None]
    gravity = np.zeros((len(raw), BIAS_STATES + 1))
    gravity[:, ACC_BIAS : ACC_BIAS + 3] = up
    gravity[:, ACC_MATRIX : ACC_MATRIX + 9] = (up[:, :, None] * raw[:, None, :]).reshape(-1, 9)
    gravity[:, ACC_SCALE] = gravity_m_s2
    gravity[:, -1] = size - gravity_m_s2 * (1 - biases[ACC_SCALE])
    rate = np.zeros((3, BIAS_STATES + 1))
    rate[:, GYR_BIAS : GYR_BIAS + 3] = np.eye(3)
    rate[:, -1] = offset + biases[GYR_BIAS : GYR_BIAS + 3]
    return (
        gravity.T @ gravity / (len(raw) * ESTIMATION.standing_gravity_sd_m_s2**2)
        + rate.T @ rate / ESTIMATION.standing_offset_sd_rad_s**2
    )


def with_fitted_gravity(prior: Gaussian, fits: Sequence[Gaussian], up: Floats) -> Gaussian:
    """The prior, updated by the gravity that these fits read. `up` is in the sensor's axes at foot-flat."""
    jacobian, own = _gravity_jacobian(up), slice(SENSOR_STATES)
    shortfalls = [jacobian @ fit.mean[own] for fit in fits]
    weights = [1 / (jacobian @ fit.covariance[own, own] @ jacobian + 1e-12) for fit in fits]
    return _gravity_update(prior, jacobian, float(np.average(shortfalls, weights=weights)))


def with_standing_gravity(prior: Gaussian, standing: Standing, gravity_m_s2: float) -> Gaussian:
    """The prior, updated by what the sensor read in the middle one of these still windows."""
    size = np.linalg.norm(standing.acc, axis=1)
    middle = np.argsort(size)[len(size) // 2]
    return _gravity_update(prior, _gravity_jacobian(standing.acc[middle]), gravity_m_s2 - size[middle])


def _gravity_jacobian(up: Floats) -> Floats:
    """By how much each bias state makes up for a reading of gravity that falls short."""
    up, jacobian = up / np.linalg.norm(up), np.zeros(SENSOR_STATES)
    jacobian[ACC_BIAS : ACC_BIAS + 3] = up
    jacobian[ACC_MATRIX : ACC_MATRIX + 9] = STANDARD_GRAVITY_M_S2 * np.outer(up, up).ravel()
    jacobian[ACC_SCALE] = STANDARD_GRAVITY_M_S2
    return jacobian


def _gravity_update(prior: Gaussian, jacobian: Floats, shortfall_m_s2: float) -> Gaussian:
    cross_covariance = prior.covariance @ jacobian
    variance = jacobian @ cross_covariance + ESTIMATION.standing_gravity_sd_m_s2**2
    return Gaussian(
        prior.mean + cross_covariance * (shortfall_m_s2 - jacobian @ prior.mean) / variance,
        prior.covariance - np.outer(cross_covariance, cross_covariance) / variance,
    )
