"""The bias states, estimated from many strides at once.

Only strides that obey the model steer the estimate, so it hardly depends on what else the recording holds.
Standing adds what strides cannot show: the gyroscope's offset about the vertical, and to a foot that runs the
rest of that offset and the size of gravity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats, Ints
from gaitee.strapdown.detection.static_periods import Standing
from gaitee.strapdown.detection.zupt import END, FLAT_TO, LAND, START
from gaitee.strapdown.diagnostics.constants import HIDDEN
from gaitee.strapdown.eskf.constants import ESTIMATION, GAIT, NOISE, PRIORS, SCATTER, GaitModel, Noise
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
    STANCE_DRAG,
    prior_covariance,
    scaled_noise,
)
from gaitee.strapdown.eskf.gait_states import alike_weights, gait_variances, is_on_floor
from gaitee.strapdown.eskf.smoother import (
    GYR_CLIPPED,
    HORIZONTAL,
    MEASUREMENTS,
    RESIDUAL_VELOCITY,
    SECOND_DIFFERENCE_M_S,
    TURN,
    Signals,
    Smoothed,
    hidden_motion,
    smooth,
)
from gaitee.strapdown.numeric.jit import kernel


class Gaussian(NamedTuple):
    """A Gaussian over the bias states, in the order of error_model."""

    mean: Floats
    covariance: Floats


class Sensor(NamedTuple):
    """What is known before the recording is seen."""

    biases: Gaussian = Gaussian(np.zeros(SENSOR_STATES), prior_covariance(PRIORS))
    gravity_m_s2: float = STANDARD_GRAVITY_M_S2
    length_scale: float = 1.0
    noise: Noise = NOISE
    gait: GaitModel = GAIT
    levelled: bool = False  # whether a level calibration holds its grade error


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


def least_activity(activity: Floats, strides: Ints) -> Floats:
    """Of the foot-flat that each stride ends in."""
    least = np.empty(len(strides))
    _least_of_all(activity, np.ascontiguousarray(strides), least)
    return least


@kernel
def _least_of_all(activity: Floats, strides: Ints, least: Floats) -> None:
    for s in range(len(strides)):
        lowest = activity[strides[s, LAND]]
        for i in range(strides[s, LAND] + 1, strides[s, FLAT_TO]):
            lowest = min(lowest, activity.flat[i])
        least[s] = lowest


def never_rests(signals: Signals, strides: Ints, model: GaitModel) -> bool:
    """In a third of these strides or more."""
    some = strides[spread_evenly(len(strides), ESTIMATION.fitted_strides)]
    return bool(3 * np.sum(least_activity(signals.activity, some) >= model.resting_rad_s) >= len(some))


def first_guess(signals: Signals, strides: Ints, standing: Standing, sensor: Sensor) -> Floats:
    strides = _within_range(signals, strides)
    biases = np.append(sensor.biases.mean, np.zeros(BIAS_STATES - SENSOR_STATES))
    if (offset := standing.gyr_offset()) is not None:
        biases[GYR_BIAS : GYR_BIAS + 3] = -offset
    fitted = strides[spread_evenly(len(strides), ESTIMATION.first_strides)]
    return _step(signals, fitted, standing, sensor, biases, 0.0).biases.mean


def estimate_biases(
    signals: Signals, strides: Ints, standing: Standing, sensor: Sensor, guess: Floats, most: int
) -> BiasEstimate:
    """From `most` of the strides, with the noise scaled to this sensor's impacts."""
    strides = _within_range(signals, strides)
    fitted = strides[spread_evenly(len(strides), most)]
    for _ in range(sensor.gait.most_steps):
        sizes, weights = _scatters(signals, strides, guess, sensor, most // 2)
        # Where the strides show little, they are presumed to scatter as is usual, but not to lose anything.
        scatter = float(weights @ sizes / (1 + weights.sum()))
        presumed = scatter + SCATTER.usual_share / (1 + float(weights.sum()))
        scaled = sensor._replace(noise=scaled_noise(sensor.noise, presumed, signals.rate_hz))
        estimate = _step(signals, fitted, standing, scaled, guess, scatter)
        moved, guess = np.abs(estimate.sensitivity @ (estimate.biases.mean - guess)), estimate.biases.mean
        if moved.max() < ESTIMATION.settled_share:
            break
    return estimate


def _step(
    signals: Signals, strides: Ints, standing: Standing, sensor: Sensor, about: Floats, scatter: float
) -> BiasEstimate:
    """One of Gauss-Newton."""
    smoothed, model = smooth(signals, strides, about, sensor.noise, jacobians=True), sensor.gait
    speed_m_s = _speeds_m_s(smoothed.result, strides, signals.rate_hz)
    on_floor = is_on_floor(smoothed.result[:, TURN], model)
    alike = np.ones(len(strides)) if on_floor else alike_weights(speed_m_s, model)
    in_full = len(standing.sample) > 0 and never_rests(signals, strides, model)
    standing_matrix = _standing_normal_matrix(standing, about, signals.gravity_m_s2, in_full)

    prior = Gaussian(np.zeros(BIAS_STATES), np.diag(gait_variances(speed_m_s, on_floor, scatter, model)))
    prior.mean[:SENSOR_STATES], prior.covariance[:SENSOR_STATES, :SENSOR_STATES] = sensor.biases
    posterior, score = _solve(smoothed, alike, standing_matrix, about, prior)
    # An impact that saturates the sensor loses upward velocity. None makes any, so a surplus is not its.
    if posterior.mean[IMPACT_LOSS] < 0:
        prior.covariance[IMPACT_LOSS, IMPACT_LOSS] = 0
        posterior, score = _solve(smoothed, alike, standing_matrix, about, prior)
    sensitivity = smoothed.sensitivity[:, :, :-1].sum(axis=0) / (smoothed.result[:, HORIZONTAL].sum() + 1e-12)
    return BiasEstimate(posterior, sensor.noise, sensitivity, score)


def _scatters(
    signals: Signals, strides: Ints, biases: Floats, sensor: Sensor, pairs: int
) -> tuple[Floats, Floats]:
    """Estimates, with weights, of the SD of the velocity that an impact hides, over its second differences.

    Neighbours have the same bias states, so what their residual velocities differ by is this scatter.
    """
    first = 2 * spread_evenly(len(strides) // 2, pairs)
    if len(first) == 0:
        return np.empty(0), np.empty(0)
    strides = strides[np.column_stack([first, first + 1]).ravel()]
    result = smooth(signals, strides, biases, sensor.noise, filtered=False).result
    alike = alike_weights(_speeds_m_s(result, strides, signals.rate_hz), sensor.gait)
    residual, second_differences, length, clipped, alike = (
        np.array([each[:-1], each[1:]])
        for each in (*result[:, [RESIDUAL_VELOCITY, SECOND_DIFFERENCE_M_S, HORIZONTAL, GYR_CLIPPED]].T, alike)
    )
    second_difference_m_s = np.hypot(second_differences[0], second_differences[1])
    apart = np.abs(residual[0] - residual[1]) / second_difference_m_s
    sizes = np.minimum(apart / SCATTER.mean_of_sd_share, SCATTER.greatest_share)
    # A clipping gyroscope scatters the residual velocity too, but not at the impact.
    by_clipping = SCATTER.clipping_m_s * clipped.max(axis=0) / (SCATTER.usual_share * second_difference_m_s)
    weights = alike.min(axis=0) * (length.min(axis=0) > SCATTER.alike_share * length.max(axis=0))
    weights[1::2] *= sensor.gait.between_pairs_weight
    return sizes, weights / (1 + sensor.gait.between_pairs_weight) / (1 + by_clipping**2)


def _speeds_m_s(result: Floats, strides: Ints, rate_hz: float) -> Floats:
    return result[:, HORIZONTAL] * rate_hz / (strides[:, END] - strides[:, START])


def _solve(
    smoothed: Smoothed, alike: Floats, standing_matrix: Floats, about: Floats, prior: Gaussian
) -> tuple[Gaussian, float]:
    """Reweighted least squares on the innovations, which are linear in the biases near `about`."""
    result, normal_matrix = smoothed.result, np.ascontiguousarray(smoothed.normal_matrix)
    flat = normal_matrix.reshape(len(result), -1)
    worth = alike / (1 + alike.sum() / ESTIMATION.most_independent_strides)
    biases = about
    for _ in range(ESTIMATION.reweightings):
        step = np.append(biases - about, 1.0)
        nis = flat @ np.outer(step, step).ravel() / result[:, MEASUREMENTS]
        order = np.argsort(nis)
        usual = nis[order[np.argmax(np.cumsum(alike[order]) > alike.sum() / 2)]] + 1e-12
        trust = max(ESTIMATION.usual_nis_ratio / usual, ESTIMATION.least_trust_ratio)
        trust = min(trust, ESTIMATION.greatest_trust_ratio)
        weights = trust * worth / (1 + (nis / (ESTIMATION.outlying_ratio * usual)) ** 2)
        total = standing_matrix + (weights @ flat).reshape(normal_matrix.shape[1:])
        biases, covariance = _updated(prior, total, about)
    return Gaussian(biases, covariance), _scale_delay_score(prior, total, about)


def _updated(prior: Gaussian, normal_matrix: Floats, about: Floats) -> Gaussian:
    """This form needs no inverse of the prior, which is singular on purpose."""
    information, information_vector = normal_matrix[:-1, :-1], -normal_matrix[:-1, -1]
    covariance = np.linalg.solve(np.eye(BIAS_STATES) + prior.covariance @ information, prior.covariance)
    mean = prior.mean + covariance @ (information_vector + information @ (about - prior.mean))
    return Gaussian(mean, np.asarray(covariance, dtype=np.float64))


def _scale_delay_score(prior: Gaussian, normal_matrix: Floats, about: Floats) -> float:
    """The ground is taken to be steady here, or a wrong sample rate would pass for a belt's drag."""
    steady = Gaussian(prior.mean, prior.covariance.copy())
    steady.covariance[STANCE_DRAG, STANCE_DRAG] = 0
    biases, covariance = _updated(steady, normal_matrix, about)
    suspects, information = np.zeros((2, BIAS_STATES)), normal_matrix[:-1, :-1]
    suspects[0, GYR_MATRIX : GYR_MATRIX + 9 : 4] = suspects[1, DELAY] = 1
    unexplained = np.diag(suspects @ (information - information @ covariance @ information) @ suspects.T)
    gradient = -normal_matrix[:-1, -1] - information @ (biases - about)
    return float(np.abs(suspects @ gradient / np.sqrt(np.maximum(unexplained, 1e-12))).max())


def _standing_normal_matrix(standing: Standing, biases: Floats, gravity_m_s2: float, in_full: bool) -> Floats:
    """What standing says, in the filter's columns: the rate about the vertical is zero.

    `in_full` adds that it is zero about any axis, and that the force is as large as gravity.
    """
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
    rate /= ESTIMATION.standing_offset_sd_rad_s
    gravity /= np.sqrt(len(raw)) * ESTIMATION.standing_gravity_sd_m_s2
    rows = np.vstack([gravity, rate]) if in_full else up[[len(up) // 2]] @ rate
    return rows.T @ rows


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
