"""The displacement of each stride, from everything between the foot-flat before it and the one after.

Assumes that in each foot-flat the foot rolls on the ground without sliding, and that the ground (or belt)
does not accelerate. Assumes nothing about its slope. The residual velocity after integration is shared out
among tilt, impact and clipping by how likely each is, as Wang, Fehr and Adamczyk (2024) do for impact and
bias. docs/filter.md has the equations.
"""

import math
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.detection.zupt import END, FLAT_FROM, FLAT_TO, LAND, START
from gaitee.strapdown.diagnostics.hidden_motion import HiddenMotion, hidden_area
from gaitee.strapdown.diagnostics.saturation import reconstruct
from gaitee.strapdown.eskf import kalman
from gaitee.strapdown.eskf.bias_jacobians import (
    COLUMNS,
    DISPLACEMENT,
    FORCING_SIZE,
    JACOBIAN_SIZE,
    WIDTH,
    entry,
)
from gaitee.strapdown.eskf.bryson_frazier import KEPT_ROWS, smooth_backward, smoothed_error
from gaitee.strapdown.eskf.constants import STRIDE, Noise
from gaitee.strapdown.eskf.error_model import ACC_SCALE
from gaitee.strapdown.eskf.mechanization import (
    NODE_ROWS,
    POSITION,
    SECOND_DIFFERENCE,
    VELOCITY,
    add_clipping,
    attitude_at,
    between,
    compensate,
    integrate,
    place_nodes,
)
from gaitee.strapdown.eskf.stride_model import (
    Buffers,
    ForwardEstimate,
    NominalState,
    roll_samples,
    run_filter,
)
from gaitee.strapdown.numeric.jit import aligned_zeros, kernel, routine
from gaitee.strapdown.numeric.matrices import ZERO_MATRIX
from gaitee.strapdown.numeric.quaternions import (
    ZERO,
    Vector,
    add,
    cross,
    dot,
    inverse,
    multiply,
    norm,
    rotate,
    row,
    scale,
    unit,
)
from gaitee.strapdown.trajectory import Trajectories, extend_trajectory, new_trajectories

# Columns of a stride's result. NIS is the normalised innovation squared, as a mean over the MEASUREMENTS.
# CLIPPED is the greatest excess as a share of the range, and GYR_CLIPPED the gyroscope's. RESIDUAL_VELOCITY
# is the upward velocity that the nominal state ends with. FORWARD and UP are unit vectors in the sensor's
# axes at the stride's start.
(
    HORIZONTAL,
    RISE,
    HORIZONTAL_SD,
    RISE_SD,
    TURN,
    NIS,
    MEASUREMENTS,
    CLIPPED,
    GYR_CLIPPED,
    RESIDUAL_VELOCITY,
    SECOND_DIFFERENCE_M_S,
) = range(11)
FORWARD, UP, FORWARD_AT_END, RESULT_COLUMNS = 11, 14, 17, 20


class Signals(NamedTuple):
    """A recording as the kernels need it."""

    acc: Floats
    gyr: Floats
    activity: Floats  # the ZUPT test statistic, in rad/s; NaN in gaps
    rate_hz: float
    acc_limits: Floats
    gyr_limits: Floats
    gravity_m_s2: float


def hidden_motion(signals: Signals, borders: Ints) -> HiddenMotion:
    """What lay above the sensors' ranges, between each pair of `borders`."""
    return HiddenMotion(
        hidden_area(signals.acc, signals.acc_limits, borders, signals.rate_hz),
        hidden_area(signals.gyr, signals.gyr_limits, borders, signals.rate_hz),
        (borders[:, 1] - borders[:, 0]) / signals.rate_hz,
    )


class Smoothed(NamedTuple):
    result: Floats  # (strides, RESULT_COLUMNS)
    normal_matrix: Floats  # (strides, columns, columns), in the columns of bias_jacobians.py
    sensitivity: Floats  # (strides, 2, columns): of horizontal length and rise to the bias states
    trajectories: Trajectories  # of no stride in a pass for `jacobians`


def smooth(
    signals: Signals,
    strides: Ints,
    biases: Floats,
    noise: Noise,
    *,
    jacobians: bool = False,
    filtered: bool = True,
) -> Smoothed:
    """`biases` are the bias states to compensate; `jacobians` adds what is needed to improve on them.

    Unless `filtered`, the result is that of plain integration.
    """
    count, columns, lengths = len(strides), COLUMNS * jacobians, strides[:, END] - strides[:, START]
    out = Smoothed(
        np.zeros((count, RESULT_COLUMNS)),
        aligned_zeros(count, columns, WIDTH),
        np.zeros((count, 2, columns)),
        new_trajectories(lengths[: count if filtered and not jacobians else 0], signals.rate_hz),
    )
    longest = int(lengths.max(initial=0) + 2 * STRIDE.reach_s * signals.rate_hz) + 4
    work = Buffers(
        stride=np.empty(strides.shape[1], dtype=np.int64),
        acc=np.empty((longest, 3)),
        gyr=np.empty((longest, 3)),
        acc_excess=np.empty((longest, 3)),
        gyr_excess=np.empty((longest, 3)),
        scratch=np.empty((2, longest, 3)),
        samples=np.zeros(longest, dtype=np.int64),
        nodes=np.empty((longest, NODE_ROWS, 3)),
        forcing=aligned_zeros(longest * jacobians, FORCING_SIZE),
        jacobian=aligned_zeros(JACOBIAN_SIZE * jacobians),
        history=np.empty((0 if jacobians else longest, KEPT_ROWS, 3)),
    )
    _smooth_all(signals, np.ascontiguousarray(strides), biases, noise, filtered, work, out)
    return out._replace(normal_matrix=out.normal_matrix[..., :columns])


@kernel
def _smooth_all(
    signals: Signals,
    strides: Ints,
    biases: Floats,
    noise: Noise,
    filtered: bool,
    work: Buffers,
    out: Smoothed,
) -> None:
    for s in range(len(strides)):
        low, stop = _window(signals, strides[s])
        for column in range(strides.shape[1]):
            work.stride[column] = strides[s, column] - low
        acc, gyr, result = signals.acc[low:stop], signals.gyr[low:stop], out.result[s]
        result[GYR_CLIPPED] = reconstruct(gyr, signals.gyr_limits, work.gyr_excess)
        result[CLIPPED] = max(result[GYR_CLIPPED], reconstruct(acc, signals.acc_limits, work.acc_excess))
        compensate(acc, gyr, work.acc_excess, work.gyr_excess, biases, signals.rate_hz, work.acc, work.gyr)
        gravity_m_s2 = signals.gravity_m_s2 * (1 - biases[ACC_SCALE])
        nominal = _nominal_state(work, stop - low, signals.rate_hz, gravity_m_s2, noise, result[CLIPPED] > 0)
        estimate = ForwardEstimate(ZERO, ZERO_MATRIX, 0.0, 0)
        if filtered:
            estimate = run_filter(
                work, nominal, signals.activity[low:stop], biases, noise, out.normal_matrix[s]
            )
            result[NIS] = estimate.nis_sum / estimate.measurements
            result[MEASUREMENTS] = estimate.measurements
        acc_scale = signals.gravity_m_s2 / nominal.gravity_m_s2
        _read_out(work, nominal, estimate, acc_scale, result, out.sensitivity[s])
        if len(out.trajectories.rows):
            smooth_backward(work.history, nominal.first, nominal.nodes)
            _trace(work, nominal, acc_scale, out.trajectories, s, low)


@routine
def _window(signals: Signals, stride: Ints) -> tuple[int, int]:
    """The stride with the foot-flats around it, short of any gap."""
    reach, roll = int(STRIDE.reach_s * signals.rate_hz), roll_samples(stride, signals.rate_hz)
    low = max(stride[FLAT_FROM] - roll, stride[START] - reach, 0)
    high = min(stride[FLAT_TO] + roll, stride[END] + reach, len(signals.acc) - 1)
    for i in range(low, stride[FLAT_FROM]):
        if math.isnan(signals.activity[i]):
            low = i + 1
    for i in range(high, stride[FLAT_TO], -1):
        if math.isnan(signals.activity[i]):
            high = i - 1
    return low, high + 1


@routine
def _nominal_state(
    work: Buffers, count: int, rate_hz: float, gravity_m_s2: float, noise: Noise, clipped: bool
) -> NominalState:
    nodes, samples = work.nodes, work.samples
    first = place_nodes(samples, 0, work.stride[START], rate_hz)
    last = place_nodes(samples, first, work.stride[END], rate_hz)
    total = 1 + place_nodes(samples, last, count - 1, rate_hz)
    acc, gyr, land = work.acc[:count], work.gyr[:count], work.stride[LAND]
    work.forcing[:total].fill(0.0)
    integrate(
        acc, gyr, work.gyr_excess, rate_hz, samples[:total], land, noise, work.scratch, nodes, work.forcing
    )
    if clipped:
        add_clipping(work.acc_excess, work.gyr_excess, rate_hz, samples[:total], nodes)

    # The foot is about as still at the end as at the start, so what the force adds up to is gravity.
    up = unit(between(nodes, first, last, VELOCITY))
    displacement = _nominal_displacement(work, first, last, rate_hz, scale(up, gravity_m_s2))
    turned = multiply(attitude_at(nodes[last]), inverse(attitude_at(nodes[first])))
    turn_rad = 2 * math.atan(dot((turned[1], turned[2], turned[3]), up) / turned[0])
    squares = 1e-12
    for j in range(first + 1, last + 1):
        squares += nodes[j, SECOND_DIFFERENCE, 0]
    return NominalState(
        first, last, total, rate_hz, up, gravity_m_s2, displacement, turn_rad, math.sqrt(squares), clipped
    )


@routine
def _nominal_displacement(work: Buffers, first: int, node: int, rate_hz: float, gravity: Vector) -> Vector:
    """Uncorrected displacement from rest at node `first`."""
    time_s = (work.samples[node] - work.samples[first]) / rate_hz
    displacement = add(between(work.nodes, first, node, POSITION), row(work.nodes[first], VELOCITY), -time_s)
    return add(displacement, gravity, -time_s * time_s / 2)


@routine
def _read_out(
    work: Buffers,
    nominal: NominalState,
    estimate: ForwardEstimate,
    acc_scale: float,
    result: Floats,
    sensitivity: Floats,
) -> None:
    up, displacement = nominal.up, scale(add(nominal.displacement, estimate.error, 1.0), acc_scale)
    across = add(displacement, up, -dot(displacement, up))
    forward = unit(across)
    result[HORIZONTAL], result[RISE], result[TURN] = norm(across), dot(displacement, up), nominal.turn_rad
    result[HORIZONTAL_SD] = math.sqrt(kalman.quadratic_form(estimate.covariance, forward))
    result[RISE_SD] = math.sqrt(kalman.quadratic_form(estimate.covariance, up))
    time_s = (work.samples[nominal.last] - work.samples[nominal.first]) / nominal.rate_hz
    result[RESIDUAL_VELOCITY] = (
        norm(between(work.nodes, nominal.first, nominal.last, VELOCITY)) - nominal.gravity_m_s2 * time_s
    )
    result[SECOND_DIFFERENCE_M_S] = nominal.second_difference_m_s
    to_sensor = inverse(attitude_at(work.nodes[nominal.first]))
    forward_in_sensor, up_in_sensor = rotate(to_sensor, forward), rotate(to_sensor, up)
    forward_at_end = rotate(inverse(attitude_at(work.nodes[nominal.last])), forward)
    for axis in range(3):
        result[FORWARD + axis], result[UP + axis] = forward_in_sensor[axis], up_in_sensor[axis]
        result[FORWARD_AT_END + axis] = forward_at_end[axis]
    for c in range(sensitivity.shape[1] - 1):
        effect = add(entry(work.jacobian, DISPLACEMENT + c), displacement, 1.0 if c == ACC_SCALE else 0.0)
        sensitivity[0, c], sensitivity[1, c] = dot(effect, forward), dot(effect, up)


@routine
def _trace(
    work: Buffers, nominal: NominalState, acc_scale: float, trajectories: Trajectories, stride: int, low: int
) -> None:
    """The smoothed position of each node from the stride's start to its end, which is the one reported."""
    first, up, gravity = nominal.first, nominal.up, scale(nominal.up, nominal.gravity_m_s2)
    left = unit(cross(up, add(nominal.displacement, smoothed_error(work.history, nominal.last), 1.0)))
    forward = cross(left, up)
    for j in range(first, nominal.last + 1):
        displacement = _nominal_displacement(work, first, j, nominal.rate_hz, gravity)
        displacement = add(displacement, smoothed_error(work.history, j), 1.0)
        position = scale(
            (dot(displacement, forward), dot(displacement, left), dot(displacement, up)), acc_scale
        )
        tilt = rotate(inverse(attitude_at(work.nodes[j])), up)
        extend_trajectory(trajectories, stride, low + work.samples[j], position, tilt)
