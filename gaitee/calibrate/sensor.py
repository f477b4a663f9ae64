"""Calibration from a sensor that rests in several poses and is turned by hand between them.

In each pose the accelerometer must read gravity, and each turn must carry one pose's gravity into the next
(after Tedaldi, Pretto and Menegatti 2014). No pose needs to be square.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gaitee.calibrate.calibration import Calibration, CalibrationSummary, checked
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats, Ints
from gaitee.core.errors import InputError, Notice
from gaitee.core.input_checks import check_recording
from gaitee.core.messages import say
from gaitee.core.recording import Recording
from gaitee.core.statistics import rmse
from gaitee.core.writing.atomic import PathLike
from gaitee.strapdown.detection.constants import STATIC
from gaitee.strapdown.detection.static_periods import find_standing
from gaitee.strapdown.eskf.bias_estimation import Gaussian, Sensor
from gaitee.strapdown.eskf.error_model import (
    ACC_BIAS,
    ACC_MATRIX,
    GYR_BIAS,
    GYR_MATRIX,
    SENSOR_STATES,
    calibrated_covariance,
)
from gaitee.strapdown.numeric.quaternions import inverse, rotate, turn_through

FEWEST_POSES = 6
# Poses closer than this count as one.
DISTINCT_DEG = 20.0
# A resting sensor stays within this angle; a hand that holds it does not.
RESTING_DEG = 1.0
# The gyroscope's noise has grown too large in a turn longer than this.
LONGEST_TURN_S = 20.0
# Noise of a pose's mean, and of the direction that a turn ends in.
POSE_SD_M_S2, TURN_SD_RAD = 0.005, 0.003
# Loose priors, which only hold what the poses leave open.
BIAS_SD_M_S2, SCALE_SD, MISALIGNMENT_SD = 1.0, 0.1, 0.02
# A calibration that is less sure than this is no better than none.
USEFUL_BIAS_SD_M_S2, USEFUL_SCALE_SD = 0.05, 0.005
# Poses that fit worse than this, or turns that miss by more, were not rests and turns of one rigid sensor.
WORST_POSE_M_S2, WORST_TURN_DEG = 0.05, 2.0
# Gyroscopes are sold as true to 3 %. A scale that is further off is doubtful, or impossible: a wrong sample
# rate or unit stretches every turn alike, and so fits the poses perfectly.
DOUBTFUL_SCALE_ERROR, IMPOSSIBLE_SCALE_ERROR = 0.05, 0.15


class Poses(NamedTuple):
    acc: Floats  # mean reading of each
    gyr: Floats
    samples: Ints  # middle of its first and of its last still window


def calibrate_sensor(
    recording: Recording | PathLike, *, latitude_deg: float | None = None, altitude_m: float = 0.0
) -> Calibration:
    """Bias, scale and misalignment of accelerometer and gyroscope.

    Args:
        recording: The sensor resting for three seconds on each of its six faces, and tipped over each axis
            between them: a `Recording`, or the path of a file that `read` opens without options.
        latitude_deg: The place's latitude in degrees, for its gravity. Without it, gravity is 9.80665 m/s².
        altitude_m: The place's height above the sea, in m.
    """
    from scipy.optimize import least_squares

    if not isinstance(recording, Recording):
        from gaitee.files.imu.reading import read

        recording = read(recording)
    check_recording(recording)
    gravity = local_gravity(latitude_deg, altitude_m)
    poses = _find_poses(recording)
    _require_variety(recording.name, poses)
    offset = np.median(poses.gyr, axis=0)
    turns = [
        (k, rates)
        for k, (before, after) in enumerate(pairwise(poses.samples))
        if np.isfinite(rates := recording.gyr[before[1] : after[0] + 1] - offset).all()
        and len(rates) < LONGEST_TURN_S * recording.rate_hz
    ]
    basis, prior_sd = _unknowns()

    def misfits(unknowns: Floats) -> tuple[Floats, Floats]:
        errors = basis @ unknowns
        force = poses.acc @ _matrix(errors, ACC_MATRIX).T + errors[ACC_BIAS : ACC_BIAS + 3]
        size = np.linalg.norm(force, axis=1)
        up, misses = force / size[:, None], np.empty((len(turns), 3))
        for row, (k, rates) in enumerate(turns):
            turned = turn_through(rates @ _matrix(errors, GYR_MATRIX).T, 1 / recording.rate_hz)
            misses[row] = up[k + 1] - rotate(inverse(turned), (up[k, 0], up[k, 1], up[k, 2]))
        return size - gravity, misses

    def residuals(unknowns: Floats) -> Floats:
        sizes, misses = misfits(unknowns)
        # Softened, so that one turn that was bumped or went beyond the gyroscope's range spoils nothing.
        softened = misses / np.sqrt(1 + np.linalg.norm(misses, axis=1, keepdims=True) / (3 * TURN_SD_RAD))
        return np.concatenate([sizes / POSE_SD_M_S2, softened.ravel() / TURN_SD_RAD, unknowns / prior_sd])

    fit = least_squares(residuals, np.zeros(len(prior_sd)), x_scale=prior_sd)
    errors, covariance = basis @ fit.x, basis @ np.linalg.inv(fit.jac.T @ fit.jac) @ basis.T
    errors[GYR_BIAS : GYR_BIAS + 3] = -_matrix(errors, GYR_MATRIX) @ offset
    notices = _judge(recording.name, np.sqrt(np.diag(covariance)), *misfits(fit.x))
    acc_gain, gyr_gain = (np.linalg.inv(_matrix(errors, at)) for at in (ACC_MATRIX, GYR_MATRIX))
    notices += _judge_gyr_scale(recording, np.diag(gyr_gain))
    summary: CalibrationSummary = {
        "kind": "sensor",
        "recording": recording.name,
        "poses": len(poses.acc),
        "gravity_m_s2": gravity,
        "acc_bias_m_s2": (-acc_gain @ errors[ACC_BIAS : ACC_BIAS + 3]).tolist(),
        "acc_scale": np.diag(acc_gain).tolist(),
        "acc_misalignment_deg": np.degrees(2 * acc_gain[[1, 0, 0], [2, 2, 1]]).tolist(),
        "gyr_bias_deg_s": np.degrees(offset).tolist(),
        "gyr_scale": np.diag(gyr_gain).tolist(),
        "warnings": [notice.as_dict() for notice in (*recording.notices, *notices)],
    }
    biases = Gaussian(errors, (covariance + covariance.T) / 2 + calibrated_covariance())
    return checked(Calibration(summary, sensor=Sensor(biases, gravity)))


def local_gravity(latitude_deg: float | None, altitude_m: float) -> float:
    if latitude_deg is None:
        return STANDARD_GRAVITY_M_S2
    if not (-90 <= latitude_deg <= 90 and -500 <= altitude_m <= 9000):
        raise InputError(
            f"Latitude {latitude_deg:g}° at {altitude_m:g} m is no place on the ground. Give degrees "
            "from −90 to 90, and metres above the sea."
        )
    from ahrs.utils import WGS

    return float(WGS().normal_gravity(latitude_deg, altitude_m))


def _matrix(errors: Floats, at: int) -> Floats:
    return np.eye(3) + errors[at : at + 9].reshape(3, 3)


def _unknowns() -> tuple[Floats, Floats]:
    """What each unknown adds to the bias states, and its prior. The accelerometer defines the axes."""
    unknowns = [([ACC_BIAS + axis], BIAS_SD_M_S2) for axis in range(3)]
    for r, c in np.ndindex(3, 3):
        sd = SCALE_SD if r == c else MISALIGNMENT_SD
        unknowns.append(([GYR_MATRIX + 3 * r + c], sd))
        if r <= c:
            unknowns.append(([ACC_MATRIX + 3 * r + c, ACC_MATRIX + 3 * c + r], sd))
    basis = np.zeros((SENSOR_STATES, len(unknowns)))
    for column, (places, _) in enumerate(unknowns):
        basis[places, column] = 1
    return basis, np.array([sd for _, sd in unknowns])


def _apart_deg(a: Floats, b: Floats) -> Floats:
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b), axis=-1), np.sum(a * b, axis=-1)))


def _find_poses(recording: Recording) -> Poses:
    """A pose is still windows that follow each other in one attitude and without a steady turn."""
    still, width = (
        find_standing(recording.acc, recording.gyr, recording.rate_hz),
        round(STATIC.window_s * recording.rate_hz),
    )
    if (offset := still.gyr_offset()) is not None:
        resting = np.linalg.norm(still.gyr - offset, axis=1) < np.radians(RESTING_DEG) / STATIC.window_s
        still = still.take(resting)
    moved = (np.diff(still.sample) > width) | (_apart_deg(still.acc[1:], still.acc[:-1]) > RESTING_DEG)
    groups = [
        group for group in np.split(np.arange(len(still.sample)), np.flatnonzero(moved) + 1) if len(group)
    ]
    # The first and last window of a rest may hold the end or the start of a turn.
    groups = [group[1:-1] if len(group) > 2 else group for group in groups]
    return Poses(
        np.array([still.acc[group].mean(axis=0) for group in groups]).reshape(-1, 3),
        np.array([still.gyr[group].mean(axis=0) for group in groups]).reshape(-1, 3),
        np.array([still.sample[group[[0, -1]]] for group in groups]).reshape(-1, 2),
    )


def _require_variety(name: str, poses: Poses) -> None:
    distinct: list[Floats] = []
    for force in poses.acc:
        if all(_apart_deg(force, other) > DISTINCT_DEG for other in distinct):
            distinct.append(force)
    if len(distinct) < FEWEST_POSES:
        cause = (
            "too few"
            if len(poses.acc) < FEWEST_POSES
            else f"too alike, only {len(distinct)} of them different"
        )
        raise InputError(
            f"{name} has {len(poses.acc)} resting pose(s), which are {cause}. Rest the sensor for "
            f"three seconds on each of its {FEWEST_POSES} faces."
        )


def _judge(name: str, sd: Floats, sizes: Floats, misses: Floats) -> list[Notice]:
    if (
        sd[ACC_BIAS : ACC_BIAS + 3].max() > USEFUL_BIAS_SD_M_S2
        or sd[ACC_MATRIX : ACC_MATRIX + 9 : 4].max() > USEFUL_SCALE_SD
    ):
        raise InputError(
            f"The poses in {name} are too alike to tell bias from scale. Rest the sensor with each "
            "axis pointing up and pointing down."
        )
    miss_deg = float(np.degrees(np.median(np.linalg.norm(misses, axis=1)))) if len(misses) else 0.0
    if rmse(sizes) > WORST_POSE_M_S2 or miss_deg > WORST_TURN_DEG:
        raise InputError(
            f"The poses and turns in {name} do not fit one sensor (poses miss gravity by up to "
            f"{np.abs(sizes).max():.2f} m/s², turns by {miss_deg:.1f}°). Check the sample rate and "
            "the units, and rest the sensor on a table, not in the hand."
        )
    unseen = [
        axis
        for axis, spread in zip("xyz", sd[GYR_MATRIX : GYR_MATRIX + 9 : 4], strict=True)
        if spread > 2 * USEFUL_SCALE_SD
    ]
    if not unseen:
        return []
    message = (
        f"The turns do not show the gyroscope's scale about {' and '.join(unseen)}. To calibrate it, "
        "also tip the sensor over that axis."
    )
    return [Notice("gyro_scale_unknown", message)]


def _judge_gyr_scale(recording: Recording, scales: Floats) -> list[Notice]:
    worst = scales[np.argmax(np.abs(scales - 1))]
    if abs(worst - 1) <= DOUBTFUL_SCALE_ERROR:
        return []
    message = (
        f"The gyroscope of {recording.name} reads {worst:.2f} times each turn. So would a sound one that was "
        f"sampled at {worst * recording.rate_hz:.0f} Hz, and not at {recording.rate_hz:.4g}. "
        + say("Check the sample rate, which you can give {with rate_hz}, and the gyroscope's unit and range.")
    )
    if abs(worst - 1) > IMPOSSIBLE_SCALE_ERROR:
        raise InputError(message)
    return [Notice("sensors_disagree", message)]
