"""The steps that measure one block of strides, over which the bias states and the gait are constant."""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints, crossed, runs
from gaitee.strapdown import baselines
from gaitee.strapdown.constants import BASELINES, REJECTION, UNCERTAINTY
from gaitee.strapdown.detection.gait_events import (
    PUSH_END,
    PUSH_RATE,
    SWING_RATE,
    TOE_OFF,
    TOES_UP,
    detect_events,
)
from gaitee.strapdown.detection.placement import is_on_foot, mid_stance_share
from gaitee.strapdown.detection.running import with_running
from gaitee.strapdown.detection.static_periods import Standing
from gaitee.strapdown.detection.zupt import END, FLAT_FROM, FLAT_TO, START
from gaitee.strapdown.eskf import smoother
from gaitee.strapdown.eskf.bias_estimation import (
    BiasEstimate,
    Gaussian,
    Sensor,
    estimate_biases,
    least_activity,
)
from gaitee.strapdown.eskf.constants import Noise
from gaitee.strapdown.eskf.error_model import (
    ACC_BIAS,
    ACC_MATRIX,
    GYR_BIAS,
    GYR_MATRIX,
    HEEL_LEVER,
    TOE_LEVER,
)
from gaitee.strapdown.eskf.running_contact import over_whole_contacts
from gaitee.strapdown.eskf.smoother import Signals, smooth
from gaitee.strapdown.place import with_place
from gaitee.strapdown.shoe.clearance import with_clearance
from gaitee.strapdown.sinking import false_rises_m
from gaitee.strapdown.strides import Strides, name_fields
from gaitee.strapdown.trajectory import Trajectories, measure_shapes

_DISPLACEMENT, _OWN_SD = (slice(first, first + 2) for first in (smoother.HORIZONTAL, smoother.HORIZONTAL_SD))
_UP, _FORWARD = (slice(first, first + 3) for first in (smoother.UP, smoother.FORWARD))


class Block(NamedTuple):
    strides: Strides
    biases: Gaussian
    noise: Noise
    on_foot: bool
    scale_delay_score: float  # see BiasEstimate


def measure_block(
    signals: Signals,
    samples: Ints,
    standing: Standing,
    sensor: Sensor,
    baseline: str | None,
    guess: Floats,
    fitted: int,
) -> Block:
    """The bias states are estimated from `fitted` of the strides, starting from the `guess`."""
    quietest = least_activity(signals.activity, samples)
    estimate = estimate_biases(signals, samples, standing, sensor, guess, fitted)
    biases = estimate.biases.mean
    smoothed = smooth(signals, samples, biases, estimate.noise)
    measured, shared_sd = smoothed.result, _shared_sd(estimate)
    measured[:, _OWN_SD] *= UNCERTAINTY.own_sd_share

    pitch_axis, offset = _pitch_axis(measured), -biases[GYR_BIAS : GYR_BIAS + 3]
    events = detect_events(signals.acc, signals.gyr, signals.rate_hz, samples, pitch_axis, offset)
    on_foot = is_on_foot(
        quietest,
        events,
        _stance_share(samples, events),
        _sensor_height_m(measured, biases),
        mid_stance_share(signals.gyr, events, pitch_axis, offset),
    )
    kept = _believable(measured, events, (samples[:, END] - samples[:, START]) / signals.rate_hz)

    if baseline and on_foot and kept.any():
        moved = _by_baseline(baseline, signals, samples, standing, sensor)
        shared_sd = np.hypot(shared_sd, _replace_displacement(measured, moved, kept))
    measured[:, _DISPLACEMENT] *= sensor.length_scale

    strides = _with_gait(name_fields(samples, measured, events, shared_sd, quietest, pitch_axis), signals)
    strides = _with_shapes(strides, events, smoothed.trajectories, signals, sensor.length_scale).take(kept)
    strides, trajectories = with_place(strides), smoothed.trajectories
    false_rise_m = np.zeros(kept.sum()) if baseline else false_rises_m(strides, signals, offset, sensor.gait)
    strides = strides._replace(rise_m=strides.rise_m - false_rise_m)
    strides = with_clearance(strides, trajectories._replace(rows=trajectories.rows[kept]), false_rise_m)
    if not baseline:
        strides = over_whole_contacts(strides, signals, biases)
    return Block(strides, estimate.biases, estimate.noise, on_foot, estimate.scale_delay_score)


def _shared_sd(estimate: BiasEstimate) -> Floats:
    """Of the errors of length and of rise that the block's strides share, both as shares of length."""
    sensitivity = estimate.sensitivity
    variance = np.sum(sensitivity @ estimate.biases.covariance * sensitivity, axis=1)
    fitted_sd = max(1, estimate.scale_delay_score) * np.sqrt(variance)
    unseen_sd = UNCERTAINTY.unseen_length_share, UNCERTAINTY.unseen_grade
    return np.hypot(UNCERTAINTY.shared_sd_share * fitted_sd, unseen_sd)


def _pitch_axis(measured: Floats) -> Floats:
    """The foot pitches about the axis across its travel, which settles the mounting and the side at once."""
    axis = measured[:, smoother.HORIZONTAL] @ crossed(measured[:, _UP], measured[:, _FORWARD])
    return axis / np.linalg.norm(axis)


def _stance_share(samples: Ints, events: Floats) -> Floats:
    return 1 - (events[:, TOES_UP] - events[:, TOE_OFF]) / (samples[:, END] - samples[:, START])


def _sensor_height_m(measured: Floats, biases: Floats) -> float:
    """Above the point that the foot rolls about."""
    lever_m = biases[HEEL_LEVER : TOE_LEVER + 3].reshape(2, 3).mean(axis=0)
    return float(lever_m @ measured[:, _UP].mean(axis=0))


def _believable(measured: Floats, events: Floats, time_s: Floats) -> Bools:
    """The other strides come from corrupt samples."""
    horizontal_m, rise_m = measured[:, _DISPLACEMENT].T
    return (
        (horizontal_m > 0)
        & (np.hypot(horizontal_m, rise_m) < REJECTION.fastest_m_s * time_s)
        & (measured[:, smoother.RISE_SD] < REJECTION.worthless_sd_m)
        & (measured[:, smoother.NIS] < REJECTION.worthless_nis_ratio)
        & (np.maximum(events[:, SWING_RATE], events[:, PUSH_RATE]) > REJECTION.least_pitch_rate_rad_s)
    )


def _replace_displacement(measured: Floats, moved: Floats, kept: Bools) -> Floats:
    """Put a baseline's length and rise into `measured`, and return the error that its strides share.

    A baseline has no error model of its own; it is at least as far off as it is from the smoother.
    """
    apart, length_m = moved - measured[:, _DISPLACEMENT], measured[:, smoother.HORIZONTAL]
    shared = apart[kept].sum(axis=0) / length_m[kept].sum()
    measured[:, _OWN_SD] = np.hypot(measured[:, _OWN_SD], apart - shared * length_m[:, None])
    measured[:, _DISPLACEMENT] = moved
    return shared


def _with_gait(strides: Strides, signals: Signals) -> Strides:
    """Walking or running, whose rise is less certain."""
    strides = with_running(strides, signals.gyr, signals.rate_hz)
    return strides._replace(
        shared_rise_sd=np.hypot(strides.shared_rise_sd, UNCERTAINTY.running_unseen_grade * strides.running)
    )


def _with_shapes(
    strides: Strides, events: Floats, trajectories: Trajectories, signals: Signals, length_scale: float
) -> Strides:
    leaving = np.where(strides.running, strides.toe_off, events[:, PUSH_END])
    moments = np.column_stack([leaving, events[:, TOES_UP]])
    shapes = measure_shapes(trajectories, signals.gyr, signals.rate_hz, strides.pitch_axis[0], moments)
    return strides._replace(**shapes._replace(peak_speed_m_s=length_scale * shapes.peak_speed_m_s)._asdict())


def _by_baseline(name: str, signals: Signals, samples: Ints, standing: Standing, sensor: Sensor) -> Floats:
    """On the calibrated samples, with the gyroscope nulled in standing, one gap-free stretch at a time."""
    known, first, moved = sensor.biases.mean, samples[0, FLAT_FROM], []
    acc_matrix, gyr_matrix = (np.eye(3) + known[at : at + 9].reshape(3, 3) for at in (ACC_MATRIX, GYR_MATRIX))
    offset = standing.gyr_offset()
    gyr_bias = known[GYR_BIAS : GYR_BIAS + 3] if offset is None else -gyr_matrix @ offset
    for low, high in first + runs(np.isfinite(signals.activity[first : samples[-1, FLAT_TO] + 1])):
        inside = samples[(samples[:, START] >= low) & (samples[:, END] < high)]
        if len(inside) == 0:
            continue
        margin = round(BASELINES.settling_s * signals.rate_hz)
        low, high = max(low, inside[0, START] - margin), min(high, inside[-1, END] + margin)
        acc = signals.acc[low:high] @ acc_matrix.T + known[ACC_BIAS : ACC_BIAS + 3]
        gyr = signals.gyr[low:high] @ gyr_matrix.T + gyr_bias
        if name == "sabatini":
            moved.append(baselines.sabatini(acc, gyr, signals.rate_hz, inside - low))
        else:
            moved.append(baselines.attitude_filter(name, acc, gyr, signals.rate_hz, inside - low))
    return np.concatenate(moved)
