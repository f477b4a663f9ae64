"""Vectors and unit quaternions (w, x, y, z) as tuples, which compiled code keeps in registers."""

import math

from gaitee.core.arrays import Floats
from gaitee.strapdown.numeric.jit import kernel, routine

Vector = tuple[float, float, float]
Quaternion = tuple[float, float, float, float]

ZERO = (0.0, 0.0, 0.0)
IDENTITY = (1.0, 0.0, 0.0, 0.0)
# Up to this angle, the series for a quaternion is exact to rounding.
SERIES_RAD = 0.3


@routine
def row(samples: Floats, index: int) -> Vector:
    """Of a table with three columns. Indexed flat, so that the compiler can work on several rows at once."""
    flat = samples.flat
    return flat[3 * index], flat[3 * index + 1], flat[3 * index + 2]


@routine
def put(samples: Floats, index: int, vector: Vector) -> None:
    flat = samples.flat
    flat[3 * index], flat[3 * index + 1], flat[3 * index + 2] = vector


@routine
def three(values: Floats, first: int) -> Vector:
    return values[first], values[first + 1], values[first + 2]


@routine
def add(a: Vector, b: Vector, factor: float) -> Vector:
    """a + factor × b"""
    return a[0] + factor * b[0], a[1] + factor * b[1], a[2] + factor * b[2]


@routine
def scale(a: Vector, factor: float) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


@routine
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@routine
def norm(a: Vector) -> float:
    return math.sqrt(dot(a, a))


@routine
def unit(a: Vector) -> Vector:
    return scale(a, 1.0 / max(norm(a), 1e-300))


@routine
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@routine
def squared_second_difference(before: Vector, middle: Vector, after: Vector) -> float:
    second = add(add(before, after, 1.0), middle, -2.0)
    return dot(second, second)


@routine
def multiply(p: Quaternion, q: Quaternion) -> Quaternion:
    return (
        p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3],
        p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2],
        p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1],
        p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0],
    )


@routine
def inverse(q: Quaternion) -> Quaternion:
    return q[0], -q[1], -q[2], -q[3]


@routine
def _by_series(angle: Vector) -> Quaternion:
    """Several times faster than sin and cos."""
    square = dot(angle, angle)
    w = 1.0 - square * (1 / 8 - square * (1 / 384 - square * (1 / 46080 - square * (1 / 10321920))))
    k = 0.5 - square * (1 / 48 - square * (1 / 3840 - square * (1 / 645120 - square * (1 / 185794560))))
    return w, k * angle[0], k * angle[1], k * angle[2]


@routine
def from_rotation_vector(angle: Vector) -> Quaternion:
    if dot(angle, angle) < SERIES_RAD**2:
        return _by_series(angle)
    size = norm(angle)
    k = math.sin(size / 2) / size
    return math.cos(size / 2), k * angle[0], k * angle[1], k * angle[2]


@routine
def rotate(q: Quaternion, vector: Vector) -> Vector:
    axis = (q[1], q[2], q[3])
    twice = scale(cross(axis, vector), 2.0)
    return add(add(vector, twice, q[0]), cross(axis, twice), 1.0)


@routine
def coning_rotation(before: Vector, after: Vector, step_s: float) -> Vector:
    """The rotation vector of one step, for a body rate that changes linearly from `before` to `after`."""
    angle = scale(add(before, after, 1.0), step_s / 2)
    return add(angle, cross(before, after), step_s * step_s / 12)


@routine
def advance(q: Quaternion, before: Vector, after: Vector, step_s: float) -> Quaternion:
    return multiply(q, from_rotation_vector(coning_rotation(before, after, step_s)))


@routine
def to_steps(rotations: Floats, w: Floats) -> None:
    """Make each rotation vector a quaternion, for `step_at`: its x, y, z take the vector's place.

    Ahead of a chain of products this takes far less time than within it, the more so in a loop without a
    branch, which does several rows at once.
    """
    large = 0
    for i in range(len(rotations)):
        large += dot(row(rotations, i), row(rotations, i)) >= SERIES_RAD**2
    if large:
        for i in range(len(rotations)):
            _put_step(rotations, w, i, from_rotation_vector(row(rotations, i)))
    else:
        for i in range(len(rotations)):
            _put_step(rotations, w, i, _by_series(row(rotations, i)))


@routine
def _put_step(steps: Floats, w: Floats, i: int, q: Quaternion) -> None:
    w[i] = q[0]
    put(steps, i, (q[1], q[2], q[3]))


@routine
def step_at(steps: Floats, w: Floats, i: int) -> Quaternion:
    x, y, z = row(steps, i)
    return w.flat[i], x, y, z


@kernel
def turn_through(gyr: Floats, step_s: float) -> Quaternion:
    """The attitude at the last sample, relative to the first."""
    q = IDENTITY
    for i in range(1, len(gyr)):
        q = advance(q, row(gyr, i - 1), row(gyr, i), step_s)
    return q
