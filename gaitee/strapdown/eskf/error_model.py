"""The bias states, and how large they and the filter's noise are expected to be. See docs/filter.md."""

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.strapdown.eskf.constants import CALIBRATED, PRIORS, SCATTER, Noise, Priors

# A level calibration holds the grade error that one revision of the estimator makes. Raise this with any
# change that moves real grades or lengths, so that calibrations and studies are measured again.
REVISION = 3

# The bias states are errors that stay for minutes, as places in one vector.
# All are corrections: true = raw + matrix·raw + bias.
ACC_BIAS = 0  # 3, m/s²
ACC_MATRIX = 3  # 3 × 3: scale of each axis and misalignment; the common scale is ACC_SCALE
GYR_BIAS = 12  # 3, rad/s
GYR_MATRIX = 15  # 3 × 3
DELAY = 24  # s by which the gyroscope lags the accelerometer
CLIP_GAIN = 25  # share by which the reconstruction of clipped gyroscope peaks falls short
HEEL_LEVER = 26  # 3, m, from the point the foot rolls about to the sensor, as the foot becomes flat
TOE_LEVER = 29  # 3, m, the same at heel-off
# The share by which the accelerometer reads low, estimated as the size of gravity. As a factor on the
# samples it would be biased, since shrinking them also shrinks every residual.
ACC_SCALE = 32
SENSOR_STATES = 33
# These three belong to the walk and not to the sensor, so no calibration holds them.
STANCE_LIFT = 33  # 1/m: upward acceleration through the foot-flat, over the squared walking speed
IMPACT_LOSS = 34  # velocity away from the ground, as a share of the stride's second differences
STANCE_DRAG = 35  # 1/m: as STANCE_LIFT, but forward. A belt is braked by the landing, and speeds up again
BIAS_STATES = 36


def prior_covariance(priors: Priors) -> Floats:
    """The same in every direction, so that the result does not depend on the mounting."""
    identity = np.eye(3).ravel()
    common = np.outer(identity, identity)
    transpose = np.eye(9)[np.arange(9).reshape(3, 3).T.ravel()]
    stretch, twist = (np.eye(9) + transpose) / 2 - common / 3, np.eye(9) - transpose
    blocks = {
        ACC_BIAS: priors.acc_bias_m_s2**2 * np.eye(3),
        ACC_MATRIX: priors.acc_axes_share**2 * stretch,
        GYR_BIAS: priors.gyr_bias_rad_s**2 * np.eye(3),
        GYR_MATRIX: priors.gyr_scale_share**2 * common
        + priors.gyr_axes_share**2 * stretch
        + priors.gyr_twist_rad**2 * twist,
        DELAY: priors.delay_s**2 * np.eye(1),
        CLIP_GAIN: priors.clip_gain_share**2 * np.eye(1),
        HEEL_LEVER: np.kron(priors.lever_m**2 + priors.lever_shift_m**2 * np.eye(2), np.eye(3)),
        ACC_SCALE: priors.acc_scale_share**2 * np.eye(1),
    }
    covariance = np.zeros((SENSOR_STATES, SENSOR_STATES))
    for first, block in blocks.items():
        covariance[first : first + len(block), first : first + len(block)] = block
    return covariance


def calibrated_covariance() -> Floats:
    return prior_covariance(PRIORS._replace(**CALIBRATED._asdict()))


def scaled_noise(noise: Noise, scatter: float, rate_hz: float) -> Noise:
    """For a sensor whose impacts scatter the velocity by this share of their second differences.

    One that filters before it samples hides a thirtieth of what one without a filter does.
    """
    least = max(SCATTER.least_ratio, (SCATTER.coarse_hz / rate_hz) ** 2)
    factor = min(max(scatter / SCATTER.usual_share, least), SCATTER.greatest_ratio)
    return noise._replace(
        acc_landing_share=factor * noise.acc_landing_share,
        acc_swing_share=factor * noise.acc_swing_share,
        gyr_share=factor * noise.gyr_share,
    )
