"""The trajectory of the sensor through each stride, and the gait parameters that are read from it.

Positions are forward, left and up from the stride's start, with forward towards its end. On a treadmill they
are relative to the belt.
"""

import math
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.eskf.constants import STRIDE
from gaitee.strapdown.numeric.jit import kernel, routine
from gaitee.strapdown.numeric.quaternions import (
    IDENTITY,
    ZERO,
    Vector,
    add,
    advance,
    cross,
    dot,
    inverse,
    put,
    rotate,
    row,
    scale,
    unit,
)
from gaitee.strapdown.shoe.constants import PLACE


class Trajectories(NamedTuple):
    """The smoother's nodes from each stride's start to its end, one stride after the other."""

    rows: Ints  # for each stride, its first row in the fields below and one past its last
    sample: Ints
    position_m: Floats
    up: Floats  # in the sensor's axes


class Shapes(NamedTuple):
    """One value a stride. Angles are the foot's pitch against its foot-flat, toe-up positive."""

    strike_angle_rad: Floats
    toe_off_angle_rad: Floats
    lift_m: Floats
    lateral_m: Floats
    peak_speed_m_s: Floats
    pushed_angle_rad: Floats  # these four are the foot's pitch and the sensor's position as the push-off ends
    pushed_forward_m: Floats
    pushed_left_m: Floats
    pushed_up_m: Floats
    raised_height_m: Floats  # of the sensor above its foot-flat, at the moment of the strike angle


def new_trajectories(lengths: Ints, rate_hz: float) -> Trajectories:
    """Room for strides of these `lengths` in samples. The smoother fills it, and sets each stride's end."""
    edges = np.append(0, np.cumsum(np.ceil(lengths / (STRIDE.node_s * rate_hz)).astype(np.int64) + 2))
    rows = np.column_stack([edges[:-1], edges[:-1]])
    return Trajectories(rows, np.empty(edges[-1], dtype=np.int64), *np.empty((2, edges[-1], 3)))


@routine
def extend_trajectory(
    trajectories: Trajectories, stride: int, sample: int, position_m: Vector, up: Vector
) -> None:
    at = trajectories.rows[stride, 1]
    trajectories.sample[at], trajectories.rows[stride, 1] = sample, at + 1
    put(trajectories.position_m, at, position_m)
    put(trajectories.up, at, up)


def measure_shapes(
    trajectories: Trajectories, gyr: Floats, rate_hz: float, pitch_axis: Floats, events: Floats
) -> Shapes:
    """`events` holds each stride's toe-off, and when its toe is highest before the landing, in samples."""
    shapes = Shapes(*np.empty((len(Shapes._fields), len(trajectories.rows))))
    _measure_all(trajectories, gyr, rate_hz, pitch_axis.reshape(1, 3), np.ascontiguousarray(events), shapes)
    return shapes


@kernel
def _measure_all(
    trajectories: Trajectories, gyr: Floats, rate_hz: float, axis: Floats, events: Floats, out: Shapes
) -> None:
    for s in range(len(events)):
        first, last = trajectories.rows[s, 0], trajectories.rows[s, 1] - 1
        leaving, landing = (
            _up_at(trajectories, s, events[s, 0], gyr, rate_hz),
            _up_at(trajectories, s, events[s, 1], gyr, rate_hz),
        )
        out.toe_off_angle_rad[s] = _pitch(leaving, row(trajectories.up, first), row(axis, 0))
        out.strike_angle_rad[s] = _pitch(landing, row(trajectories.up, last), row(axis, 0))
        pushed = _end_of_push(trajectories, s, events[s, 0], events[s, 1], row(axis, 0))
        out.pushed_angle_rad[s] = out.toe_off_angle_rad[s]
        if pushed != events[s, 0]:
            leaving = _up_at(trajectories, s, pushed, gyr, rate_hz)
            out.pushed_angle_rad[s] = _pitch(leaving, row(trajectories.up, first), row(axis, 0))
        out.pushed_forward_m[s], out.pushed_left_m[s], out.pushed_up_m[s] = _position_at(
            trajectories, s, pushed
        )
        raised_m = _position_at(trajectories, s, events[s, 1])
        out.raised_height_m[s] = _height(raised_m, row(trajectories.position_m, last))
        out.lift_m[s] = highest(
            trajectories, s, ZERO, 1.0, trajectories.sample[first], trajectories.sample[last]
        )[0]
        lateral_m, peak_square = 0.0, 0.0
        for j in range(first + 1, last + 1):
            step = add(row(trajectories.position_m, j), row(trajectories.position_m, j - 1), -1.0)
            peak_square = max(
                peak_square, dot(step, step) / (trajectories.sample[j] - trajectories.sample[j - 1]) ** 2
            )
            lateral_m = max(lateral_m, abs(trajectories.position_m[j, 1]))
        out.lateral_m[s], out.peak_speed_m_s[s] = lateral_m, math.sqrt(peak_square) * rate_hz


@routine
def _up_at(trajectories: Trajectories, stride: int, moment: float, gyr: Floats, rate_hz: float) -> Vector:
    """Up in the sensor's axes between two samples, by turning on from the nearest node."""
    sample, j, last = trajectories.sample.flat, trajectories.rows[stride, 0], trajectories.rows[stride, 1] - 1
    while j < last and sample[j] + sample[j + 1] < 2 * moment:
        j += 1
    i, turned = sample[j], IDENTITY
    direction = 1 if moment > i else -1
    while direction * (moment - i) > 0:
        part = min(direction * (moment - i), 1.0)
        reached = add(scale(row(gyr, i), 1 - part), row(gyr, i + direction), part)
        turned = advance(turned, row(gyr, i), reached, direction * part / rate_hz)
        i += direction
    return rotate(inverse(turned), row(trajectories.up, j))


@routine
def _pitch(up: Vector, flat_up: Vector, pitch_axis: Vector) -> float:
    """The elevation of the foot's long axis: the one that is level in foot-flat and across the pitch axis."""
    along = unit(cross(pitch_axis, flat_up))
    sine = min(max(dot(up, along), -1.0), 1.0)
    # At a runner's toe-off the sole can pass the vertical.
    return math.asin(sine) if dot(up, flat_up) >= 0 else math.copysign(math.pi, sine) - math.asin(sine)


@routine
def _end_of_push(
    trajectories: Trajectories, stride: int, toe_off: float, toes_up: float, pitch_axis: Vector
) -> float:
    """Toe-off, unless the foot has far to turn yet, as in running: then it is still rolling over its toes."""
    first, stop = trajectories.rows[stride, 0], trajectories.rows[stride, 1]
    sample, along = trajectories.sample.flat, unit(cross(pitch_axis, row(trajectories.up, first)))
    top, furthest = first, 0.0
    for j in range(first + 1, stop):
        down = -dot(row(trajectories.up, j), along)
        if sample[j] < toes_up and down > furthest:
            top, furthest = j, down
    wanted = math.sin(min(PLACE.pushed_share * math.asin(min(furthest, 1.0)), PLACE.furthest_push_rad))
    before = 0.0
    for j in range(first + 1, top + 1):
        down = -dot(row(trajectories.up, j), along)
        if down >= wanted > before:
            return max(toe_off, sample[j] - (sample[j] - sample[j - 1]) * (down - wanted) / (down - before))
        before = down
    return toe_off


@routine
def _summit(sample: Ints, node: int, values: Vector, since: float, until: float) -> tuple[float, float]:
    """The moment and the value at which the parabola through a node and its neighbours is highest."""
    before, middle, after = values
    back, on = sample[node - 1] - sample[node], sample[node + 1] - sample[node]
    bend = ((after - middle) / on - (before - middle) / back) / (on - back)
    slope = (after - middle) / on - bend * on
    step = -slope / (2 * bend) if bend < 0 else (on if after > before else back)
    step = min(max(step, back, since - sample[node]), on, until - sample[node])
    return sample[node] + step, middle + step * (slope + bend * step)


@routine
def _height(position_m: Vector, end_m: Vector) -> float:
    """Above the line from the stride's start to its end, which is level beyond them."""
    return position_m[2] - min(max(position_m[0] / end_m[0], 0.0), 1.0) * end_m[2]


@routine
def _point_height(trajectories: Trajectories, first: int, last: int, j: int, offset_m: Vector) -> float:
    """Of the point of the shoe at this offset from the sensor, above the line between its own foot-flats."""
    at, end, flat = (
        row(trajectories.position_m, j),
        row(trajectories.position_m, last),
        row(trajectories.up, first),
    )
    raised_m = dot(add(row(trajectories.up, j), flat, -1.0), offset_m)
    raised_at_end_m = dot(add(row(trajectories.up, last), flat, -1.0), offset_m)
    return _height((at[0], at[1], at[2] + raised_m), (end[0], end[1], end[2] + raised_at_end_m))


@routine
def highest(
    trajectories: Trajectories, stride: int, offset_m: Vector, sign: float, since: float, until: float
) -> tuple[float, int]:
    """The greatest height of a point of the shoe between two moments, and the node nearest to it.

    With a `sign` of −1, the least.
    """
    sample, first, last = trajectories.sample, trajectories.rows[stride, 0], trajectories.rows[stride, 1] - 1
    if last - first < 2:
        return 0.0, first
    top, peak = first + 1, -np.inf
    for j in range(first + 1, last):
        if sample[j] + sample[j + 1] > 2 * since and sample[j - 1] + sample[j] <= 2 * until:
            height = sign * _point_height(trajectories, first, last, j, offset_m)
            if height > peak:
                top, peak = j, height
    before = sign * _point_height(trajectories, first, last, top - 1, offset_m)
    peak = sign * _point_height(trajectories, first, last, top, offset_m)
    after = sign * _point_height(trajectories, first, last, top + 1, offset_m)
    return sign * _summit(sample, top, (before, peak, after), since, until)[1], top


def resample(trajectories: Trajectories, points: int) -> Floats:
    """Positions of shape (strides, points, 3), at even steps of each stride's time."""
    out = np.empty((len(trajectories.rows), points, 3))
    _resample_all(trajectories, out)
    return out


@kernel
def _resample_all(trajectories: Trajectories, out: Floats) -> None:
    sample = trajectories.sample
    for s in range(len(out)):
        start, end = sample[trajectories.rows[s, 0]], sample[trajectories.rows[s, 1] - 1]
        for k in range(out.shape[1]):
            put(out[s], k, _position_at(trajectories, s, start + (end - start) * k / (out.shape[1] - 1)))


@routine
def _position_at(trajectories: Trajectories, stride: int, moment: float) -> Vector:
    """By the cubic through the four nearest nodes."""
    sample, j, stop = trajectories.sample.flat, trajectories.rows[stride, 0], trajectories.rows[stride, 1]
    while j + 4 < stop and sample[j + 2] < moment:
        j += 1
    position = (0.0, 0.0, 0.0)
    for node in range(j, min(j + 4, stop)):
        weight = 1.0
        for other in range(j, min(j + 4, stop)):
            if other != node:
                weight *= (moment - sample[other]) / (sample[node] - sample[other])
        position = add(position, row(trajectories.position_m, node), weight)
    return position
