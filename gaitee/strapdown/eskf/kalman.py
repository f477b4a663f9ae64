"""A Kalman filter on the errors of attitude, velocity and displacement, with velocity as its measurement.

The 9 × 9 matrices of docs/filter.md are worked in 3 × 3 blocks, without the blocks that are zero.
"""

from typing import NamedTuple

from gaitee.strapdown.numeric.jit import routine
from gaitee.strapdown.numeric.matrices import (
    ZERO_MATRIX,
    Matrix,
    cross_rows,
    matmul,
    plus,
    plus_diagonal,
    plus_outer,
    scaled,
    symmetric,
    symmetric_inverse,
    transposed,
    vecmat,
)
from gaitee.strapdown.numeric.quaternions import Vector, add, cross, dot


class ErrorState(NamedTuple):
    """What must be added to the nominal state. `attitude` is a small rotation of the navigation frame."""

    attitude: Vector
    velocity: Vector
    displacement: Vector


class Covariance(NamedTuple):
    """Of an ErrorState. `va` has a row for each axis of velocity and a column for each of attitude."""

    aa: Matrix
    va: Matrix
    vv: Matrix
    da: Matrix
    dv: Matrix
    dd: Matrix


class Gain(NamedTuple):
    """The Kalman gain, transposed: each block has a row for each axis of the measured velocity."""

    attitude: Matrix
    velocity: Matrix
    displacement: Matrix
    information: Matrix  # the inverse of the innovation's covariance


@routine
def initial_covariance(tilt: Matrix, velocity_variance: float) -> Covariance:
    return Covariance(
        tilt,
        ZERO_MATRIX,
        plus_diagonal(ZERO_MATRIX, velocity_variance),
        ZERO_MATRIX,
        ZERO_MATRIX,
        ZERO_MATRIX,
    )


@routine
def plus_noise(p: Covariance, attitude_variance: float, velocity_variance: float) -> Covariance:
    """Process noise that is the same in every direction."""
    aa, vv = plus_diagonal(p.aa, attitude_variance), plus_diagonal(p.vv, velocity_variance)
    return Covariance(aa, p.va, vv, p.da, p.dv, p.dd)


@routine
def plus_noise_along(p: Covariance, attitude: Vector, velocity: Vector) -> Covariance:
    """Process noise of the size and direction of each vector."""
    return Covariance(plus_outer(p.aa, attitude), p.va, plus_outer(p.vv, velocity), p.da, p.dv, p.dd)


@routine
def propagate(error: ErrorState, delta_v: Vector, span_s: float) -> ErrorState:
    """F x, over one node: a tilt misdirects `delta_v`, and velocity adds to displacement."""
    gained = cross(error.attitude, delta_v)
    displacement = add(error.displacement, add(error.velocity, gained, 0.5), span_s)
    return ErrorState(error.attitude, add(error.velocity, gained, 1.0), displacement)


@routine
def propagate_covariance(p: Covariance, delta_v: Vector, span_s: float) -> Covariance:
    """F P Fᵀ, with the F of `propagate`. g is the velocity gained, m the mean velocity, and w the new one."""
    ga, vg, dg = transposed(cross_rows(p.aa, delta_v)), cross_rows(p.va, delta_v), cross_rows(p.da, delta_v)
    gg = symmetric(cross_rows(ga, delta_v))
    vw, gw = plus(p.vv, vg, 1.0), plus(transposed(vg), gg, 1.0)
    mm = plus(plus(p.vv, plus(vg, transposed(vg), 1.0), 0.5), gg, 0.25)
    dm = plus(p.dv, dg, 0.5)
    return Covariance(
        p.aa,
        plus(p.va, ga, 1.0),
        symmetric(plus(vw, gw, 1.0)),
        plus(p.da, plus(p.va, ga, 0.5), span_s),
        plus(plus(p.dv, dg, 1.0), plus(vw, gw, 0.5), span_s),
        symmetric(plus(p.dd, plus(plus(dm, transposed(dm), 1.0), mm, span_s), span_s)),
    )


@routine
def measurement_update(p: Covariance, variance: float) -> tuple[Covariance, Gain]:
    """The covariance after a ZUPT with this `variance` on each axis, and the gain for `correct`."""
    information = symmetric_inverse(plus_diagonal(p.vv, variance))
    gain = Gain(
        matmul(information, p.va),
        plus_diagonal(scaled(information, -variance), 1.0),  # equals information × p.vv
        matmul(information, transposed(p.dv)),
        information,
    )
    posterior = Covariance(
        symmetric(plus(p.aa, matmul(transposed(p.va), gain.attitude), -1.0)),
        scaled(gain.attitude, variance),
        scaled(gain.velocity, variance),
        plus(p.da, matmul(p.dv, gain.attitude), -1.0),
        scaled(transposed(gain.displacement), variance),
        symmetric(plus(p.dd, matmul(p.dv, gain.displacement), -1.0)),
    )
    return posterior, gain


@routine
def correct(error: ErrorState, gain: Gain, innovation: Vector) -> ErrorState:
    return ErrorState(
        add(error.attitude, vecmat(gain.attitude, innovation), 1.0),
        add(error.velocity, vecmat(gain.velocity, innovation), 1.0),
        add(error.displacement, vecmat(gain.displacement, innovation), 1.0),
    )


@routine
def quadratic_form(block: Matrix, direction: Vector) -> float:
    return dot(direction, vecmat(block, direction))
