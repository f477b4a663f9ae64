"""The Jacobian of the Kalman filter's estimate with respect to the bias states.

Each column is propagated and corrected as the estimate is, with the same gain. So a single pass also gives
the likelihood of the bias states (Friedland's separate-bias filter).

`jacobian` has a column for each bias state and a last one for the estimate's innovation. It is stored flat,
because a compiler that knows the length of a row works on several columns at once.
"""

from gaitee.core.arrays import Floats
from gaitee.strapdown.eskf.error_model import (
    ACC_BIAS,
    ACC_MATRIX,
    BIAS_STATES,
    CLIP_GAIN,
    DELAY,
    GYR_BIAS,
    GYR_MATRIX,
)
from gaitee.strapdown.eskf.kalman import ErrorState, Gain, correct, propagate
from gaitee.strapdown.numeric.jit import routine
from gaitee.strapdown.numeric.matrices import matvec
from gaitee.strapdown.numeric.quaternions import Quaternion, Vector, add, cross, dot, rotate

COLUMNS = BIAS_STATES + 1
# Rows are padded with zeros to this length, because a processor works on eight columns at once.
WIDTH = -(-COLUMNS // 8) * 8
# Where each three rows begin. The forcing of one node has only those of attitude and velocity.
ATTITUDE, VELOCITY, DISPLACEMENT, RESIDUAL, JACOBIAN_SIZE = (3 * WIDTH * k for k in range(5))
FORCING_SIZE = DISPLACEMENT


@routine
def entry(jacobian: Floats, at: int) -> Vector:
    return jacobian[at], jacobian[at + WIDTH], jacobian[at + 2 * WIDTH]


@routine
def _set(jacobian: Floats, at: int, vector: Vector) -> None:
    jacobian[at], jacobian[at + WIDTH], jacobian[at + 2 * WIDTH] = vector


@routine
def add_to(jacobian: Floats, at: int, vector: Vector, factor: float) -> None:
    _set(jacobian, at, add(entry(jacobian, at), vector, factor))


@routine
def _column(jacobian: Floats, c: int) -> ErrorState:
    return ErrorState(
        entry(jacobian, ATTITUDE + c), entry(jacobian, VELOCITY + c), entry(jacobian, DISPLACEMENT + c)
    )


@routine
def _set_column(jacobian: Floats, c: int, error: ErrorState) -> None:
    _set(jacobian, ATTITUDE + c, error.attitude)
    _set(jacobian, VELOCITY + c, error.velocity)
    _set(jacobian, DISPLACEMENT + c, error.displacement)


@routine
def add_forcing(
    forcing: Floats, q: Quaternion, force: Vector, rate: Vector, excess: Vector, step_s: float
) -> None:
    """Add what each bias state does to attitude and velocity in one sample."""
    add_to(forcing, ATTITUDE + CLIP_GAIN, rotate(q, excess), step_s)
    add_to(forcing, VELOCITY + DELAY, rotate(q, cross(rate, force)), step_s)
    axes = (rotate(q, (step_s, 0.0, 0.0)), rotate(q, (0.0, step_s, 0.0)), rotate(q, (0.0, 0.0, step_s)))
    for k in range(3):
        add_to(forcing, ATTITUDE + GYR_BIAS + k, axes[k], 1.0)
        add_to(forcing, VELOCITY + ACC_BIAS + k, axes[k], 1.0)
        for c in range(3):
            add_to(forcing, ATTITUDE + GYR_MATRIX + 3 * k + c, axes[k], rate[c])
            add_to(forcing, VELOCITY + ACC_MATRIX + 3 * k + c, axes[k], force[c])


@routine
def propagate_jacobian(jacobian: Floats, forcing: Floats, delta_v: Vector, span_s: float) -> None:
    """Over one node. Half of its `forcing` enters before the step and half after."""
    for at in range(FORCING_SIZE):
        jacobian[at] += forcing[at] / 2
    for c in range(WIDTH):
        _set_column(jacobian, c, propagate(_column(jacobian, c), delta_v, span_s))
    for at in range(FORCING_SIZE):
        jacobian[at] += forcing[at] / 2


@routine
def correct_jacobian(jacobian: Floats, gain: Gain, innovation: Vector, normal_matrix: Floats) -> None:
    """Take in the RESIDUAL rows, and add the weighted products of the innovations to `normal_matrix`."""
    for c in range(WIDTH):
        change = add(entry(jacobian, RESIDUAL + c), entry(jacobian, VELOCITY + c), -1.0)
        _set_column(jacobian, c, correct(_column(jacobian, c), gain, change))
        _set(jacobian, RESIDUAL + c, change)
    _set(jacobian, RESIDUAL + BIAS_STATES, innovation)
    for r in range(COLUMNS):
        weighted = matvec(gain.information, entry(jacobian, RESIDUAL + r))
        for c in range(WIDTH):
            normal_matrix[r, c] += dot(weighted, entry(jacobian, RESIDUAL + c))
    for at in range(RESIDUAL, JACOBIAN_SIZE):
        jacobian[at] = 0.0
