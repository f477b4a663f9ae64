"""The forward filter over one stride: the process noise of the swing, and the ZUPTs of the foot-flats."""

import math
from typing import NamedTuple

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.detection.zupt import END, FLAT_FROM, FLAT_TO, LAND, LIFT, START
from gaitee.strapdown.eskf import bias_jacobians, kalman
from gaitee.strapdown.eskf.bryson_frazier import keep_measurement, keep_node
from gaitee.strapdown.eskf.constants import STRIDE, Noise
from gaitee.strapdown.eskf.error_model import (
    ACC_SCALE,
    HEEL_LEVER,
    IMPACT_LOSS,
    STANCE_DRAG,
    STANCE_LIFT,
    TOE_LEVER,
)
from gaitee.strapdown.eskf.kalman import Covariance, ErrorState
from gaitee.strapdown.eskf.mechanization import (
    CLIPPED_ATTITUDE,
    CLIPPED_VELOCITY,
    RATE,
    SCALARS,
    SECOND_DIFFERENCE,
    VELOCITY,
    attitude_at,
    between,
)
from gaitee.strapdown.numeric.jit import routine
from gaitee.strapdown.numeric.matrices import AXES, ZERO_MATRIX, Matrix, plus_outer
from gaitee.strapdown.numeric.quaternions import (
    ZERO,
    Vector,
    add,
    cross,
    dot,
    norm,
    rotate,
    row,
    scale,
    three,
    unit,
)


class Buffers(NamedTuple):
    """Room for the longest stride. Samples count from the start of its window."""

    stride: Ints  # in the columns of zupt.py
    acc: Floats  # compensated by the bias states
    gyr: Floats
    acc_excess: Floats  # what reconstruction added above the sensor's range
    gyr_excess: Floats
    scratch: Floats  # for the integration
    samples: Ints  # of the nodes
    nodes: Floats
    forcing: Floats  # by the bias states at each node; empty unless Jacobians are wanted
    jacobian: Floats  # of the estimate, likewise; see bias_jacobians.py
    history: Floats  # for the backward pass; empty if there is to be none


class NominalState(NamedTuple):
    """The stride as plain integration sees it, in the navigation frame. The filter finds its errors."""

    first: int  # the node at the stride's start
    last: int  # at its end
    nodes: int  # how many the whole window has
    rate_hz: float
    up: Vector
    gravity_m_s2: float  # as this accelerometer reads it
    displacement: Vector
    turn_rad: float
    second_difference_m_s: float  # the root of the sum of SECOND_DIFFERENCE over its nodes
    clipped: bool  # whether anything was reconstructed above the sensors' ranges


class ForwardEstimate(NamedTuple):
    """The error of the stride's displacement, and its covariance."""

    error: Vector
    covariance: Matrix
    nis_sum: float  # of the normalised innovations squared
    measurements: int  # three for each ZUPT


@routine
def roll_samples(stride: Ints, rate_hz: float) -> int:
    flat = (stride[LIFT] - stride[FLAT_FROM] + stride[FLAT_TO] - stride[LAND]) / 2
    return int(min(STRIDE.roll_s * rate_hz, STRIDE.roll_of_flat_share * flat))


@routine
def run_filter(
    work: Buffers,
    nominal: NominalState,
    activity: Floats,
    biases: Floats,
    noise: Noise,
    normal_matrix: Floats,
) -> ForwardEstimate:
    """Run the filter over the nodes. With Jacobians, add the innovations to `normal_matrix`.

    Displacement gathers only from the stride's start to its end, so the ZUPTs after that smooth it.
    """
    stride, samples, up, jacobian = work.stride, work.samples, nominal.up, work.jacobian
    roll = roll_samples(stride, nominal.rate_hz)
    forward = unit(add(nominal.displacement, up, -dot(nominal.displacement, up)))
    # The foot lies on the ground, which slopes as the stride does unless it is a stair's tread.
    slope = dot(nominal.displacement, up) / max(dot(nominal.displacement, forward), STRIDE.least_run_m)
    ramp = slope / (1 + (slope / STRIDE.steepest_ramp_grade) ** (2 * STRIDE.tread_order))
    along, normal = unit(add(forward, up, ramp)), unit(add(up, forward, -ramp))
    speed_m_s = norm(nominal.displacement) * nominal.rate_hz / (stride[END] - stride[START])

    tilt = plus_outer(ZERO_MATRIX, scale(forward, STRIDE.tilt_sd_rad))
    tilt = plus_outer(tilt, scale(cross(up, forward), STRIDE.tilt_sd_rad))
    error = ErrorState(ZERO, ZERO, ZERO)
    covariance = kalman.initial_covariance(tilt, STRIDE.velocity_sd_m_s**2)
    nis_sum, measurements = 0.0, 0
    jacobian.fill(0.0)
    for j in range(nominal.nodes):
        i, span = samples[j], samples[max(j, 1)] - samples[max(j, 1) - 1]
        delta_v = between(work.nodes, max(j - 1, 0), j, VELOCITY)
        if j > 0:
            span_s = span / nominal.rate_hz
            error, covariance = _time_update(
                work, nominal, normal, j, delta_v, span_s, error, covariance, biases, noise
            )
        if len(work.history):
            keep_node(work.history[j], delta_v, error.displacement, covariance)
        if stride[LIFT] + roll < i < stride[LAND] - roll:
            continue
        landed = i > stride[LIFT] + roll
        flat_from, flat_to = (stride[LAND], stride[FLAT_TO]) if landed else (stride[FLAT_FROM], stride[LIFT])
        toe_share = min(max((i - flat_from) / max(flat_to - flat_from, 1), 0.0), 1.0)
        from_middle_s = (i - (flat_from + flat_to) / 2) / nominal.rate_hz
        gained = speed_m_s**2 * min(max(from_middle_s, -STRIDE.stance_s), STRIDE.stance_s)
        lift, drag = scale(normal, gained), scale(along, gained)
        residual = _rolling_residual(work, nominal, j, toe_share, lift, drag, biases)
        innovation = add(residual, error.velocity, -1.0)

        variance = noise.zupt_m_s**2 + (noise.zupt_per_activity_m * activity[i]) ** 2
        covariance, gain = kalman.measurement_update(
            covariance, variance * noise.zupt_correlation_s * nominal.rate_hz / span
        )
        error = kalman.correct(error, gain, innovation)
        nis_sum += kalman.quadratic_form(gain.information, innovation)
        measurements += 3
        if len(jacobian):
            bias_jacobians.correct_jacobian(jacobian, gain, innovation, normal_matrix)
        if len(work.history):
            keep_measurement(work.history[j], gain, innovation)
    return ForwardEstimate(error.displacement, covariance.dd, nis_sum, measurements)


@routine
def _time_update(
    work: Buffers,
    nominal: NominalState,
    normal: Vector,
    j: int,
    delta_v: Vector,
    span_s: float,
    error: ErrorState,
    covariance: Covariance,
    biases: Floats,
    noise: Noise,
) -> tuple[ErrorState, Covariance]:
    """Step to node `j`. Half of what it gathered enters before the step and half after.

    An impact acts along the ground's `normal`, so on a slope what it loses is not vertical.
    """
    node, inside = work.nodes[j], nominal.first < j <= nominal.last
    lost_m_s = node[SECOND_DIFFERENCE, 0] / nominal.second_difference_m_s if inside else 0.0
    inside_s = span_s if inside else 0.0
    half_lost = scale(normal, lost_m_s / 2 * biases[IMPACT_LOSS])
    error = kalman.propagate(_plus_velocity(error, half_lost), delta_v, inside_s)
    covariance = _with_half_noise(covariance, node, noise, nominal.clipped)
    covariance = kalman.propagate_covariance(covariance, delta_v, inside_s)
    if len(work.jacobian):
        forcing = work.forcing[j]
        bias_jacobians.add_to(
            forcing, bias_jacobians.VELOCITY + ACC_SCALE, nominal.up, nominal.gravity_m_s2 * span_s
        )
        bias_jacobians.add_to(forcing, bias_jacobians.VELOCITY + IMPACT_LOSS, normal, lost_m_s)
        bias_jacobians.propagate_jacobian(work.jacobian, forcing, delta_v, inside_s)
    return _plus_velocity(error, half_lost), _with_half_noise(covariance, node, noise, nominal.clipped)


@routine
def _plus_velocity(error: ErrorState, by: Vector) -> ErrorState:
    return ErrorState(error.attitude, add(error.velocity, by, 1.0), error.displacement)


@routine
def _with_half_noise(covariance: Covariance, node: Floats, noise: Noise, clipped: bool) -> Covariance:
    if clipped:
        share = noise.clipped_share * math.sqrt(0.5)
        attitude, velocity = row(node, CLIPPED_ATTITUDE), row(node, CLIPPED_VELOCITY)
        covariance = kalman.plus_noise_along(covariance, scale(attitude, share), scale(velocity, share))
    return kalman.plus_noise(covariance, node[SCALARS, 1] / 2, node[SCALARS, 2] / 2)


@routine
def _rolling_residual(
    work: Buffers, nominal: NominalState, j: int, toe_share: float, lift: Vector, drag: Vector, biases: Floats
) -> Vector:
    """The velocity that rolling gives the sensor, less the integrated one.

    `lift` goes with STANCE_LIFT, and `drag` with STANCE_DRAG.
    """
    q, rate, jacobian = attitude_at(work.nodes[j]), row(work.nodes[j], RATE), work.jacobian
    time_s = (work.samples[j] - work.samples[nominal.first]) / nominal.rate_hz
    velocity = add(
        between(work.nodes, nominal.first, j, VELOCITY), nominal.up, -nominal.gravity_m_s2 * time_s
    )
    lever = add(scale(three(biases, HEEL_LEVER), 1 - toe_share), three(biases, TOE_LEVER), toe_share)
    if len(jacobian):
        bias_jacobians.add_to(jacobian, bias_jacobians.RESIDUAL + STANCE_LIFT, lift, 1.0)
        bias_jacobians.add_to(jacobian, bias_jacobians.RESIDUAL + STANCE_DRAG, drag, 1.0)
        for k in range(3):
            swept = rotate(q, cross(rate, AXES[k]))
            bias_jacobians.add_to(jacobian, bias_jacobians.RESIDUAL + HEEL_LEVER + k, swept, 1 - toe_share)
            bias_jacobians.add_to(jacobian, bias_jacobians.RESIDUAL + TOE_LEVER + k, swept, toe_share)
    ground = add(scale(lift, biases[STANCE_LIFT]), drag, biases[STANCE_DRAG])
    return add(add(rotate(q, cross(rate, lever)), ground, 1.0), velocity, -1.0)
