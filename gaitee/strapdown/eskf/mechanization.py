"""Strapdown mechanization of one stride, in the frame that the sensor had as the stride's window opened.

Gravity is left in: its direction is not known yet. The result is kept at nodes some 25 ms apart, together
with the process noise gathered since the node before and, on request, what each bias state would have added.
"""

import math

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.eskf.bias_jacobians import add_forcing
from gaitee.strapdown.eskf.constants import STRIDE, Noise
from gaitee.strapdown.eskf.error_model import (
    ACC_BIAS,
    ACC_MATRIX,
    CLIP_GAIN,
    DELAY,
    GYR_BIAS,
    GYR_MATRIX,
)
from gaitee.strapdown.numeric.jit import routine
from gaitee.strapdown.numeric.matrices import Matrix, matvec, plus_diagonal
from gaitee.strapdown.numeric.quaternions import (
    IDENTITY,
    ZERO,
    Quaternion,
    Vector,
    add,
    coning_rotation,
    dot,
    multiply,
    put,
    rotate,
    row,
    scale,
    squared_second_difference,
    step_at,
    three,
    to_steps,
)

# A node is a few vectors. VELOCITY and POSITION are the single and double integrals of specific force; RATE
# is in the sensor's axes; ATTITUDE holds a quaternion's x, y, z; SCALARS its w and the variances gathered by
# attitude and velocity; the next two are what reconstruction above the sensor's range added; and
# SECOND_DIFFERENCE starts with the acceleration's squared second differences, as a velocity squared.
VELOCITY, POSITION, RATE, ATTITUDE, SCALARS, CLIPPED_ATTITUDE, CLIPPED_VELOCITY, SECOND_DIFFERENCE = range(8)
NODE_ROWS = 8


@routine
def attitude_at(node: Floats) -> Quaternion:
    return node[SCALARS, 0], node[ATTITUDE, 0], node[ATTITUDE, 1], node[ATTITUDE, 2]


@routine
def between(nodes: Floats, earlier: int, later: int, which: int) -> Vector:
    return add(row(nodes[later], which), row(nodes[earlier], which), -1.0)


@routine
def place_nodes(samples: Ints, last: int, stop: int, rate_hz: float) -> int:
    """Append evenly spread nodes behind node `last`, up to sample `stop`, and return the new last."""
    start = samples[last]
    count = min(stop - start, math.ceil((stop - start) / (STRIDE.node_s * rate_hz)))
    for k in range(1, count + 1):
        samples[last + k] = start + (stop - start) * k // count
    return last + count


@routine
def cubic_weights(u: float) -> tuple[float, float, float, float]:
    """Of four samples in a row, for the value `u` of the way from the second to the third."""
    return (
        -u * (u - 1) * (u - 2) / 6,
        (u + 1) * (u - 1) * (u - 2) / 2,
        -(u + 1) * u * (u - 2) / 2,
        (u + 1) * u * (u - 1) / 6,
    )


@routine
def _matrix_of(biases: Floats, first: int) -> Matrix:
    return plus_diagonal((three(biases, first), three(biases, first + 3), three(biases, first + 6)), 1.0)


@routine
def _shift(samples: Floats, rows: float, out: Floats) -> None:
    """Fill `out` with what was read `rows` later, by cubic interpolation. The end samples go on for ever."""
    count, whole = len(samples), math.floor(rows)
    weights = cubic_weights(rows - whole)
    low = min(max(1 - whole, 0), count)
    high = max(min(count - whole - 2, count), low)
    inner, read = out[low:high].flat, samples[low + whole - 1 :].flat
    for at in range(3 * (high - low)):
        value = 0.0
        for k in range(4):
            value += weights[k] * read[at + 3 * k]
        inner[at] = value
    for first, stop in ((0, low), (high, count)):
        for i in range(first, stop):
            vector = ZERO
            for k in range(4):
                vector = add(vector, row(samples, min(max(i + whole - 1 + k, 0), count - 1)), weights[k])
            put(out, i, vector)


@routine
def compensate(
    raw_acc: Floats,
    raw_gyr: Floats,
    acc_excess: Floats,
    gyr_excess: Floats,
    biases: Floats,
    rate_hz: float,
    acc: Floats,
    gyr: Floats,
) -> None:
    """Apply the bias states. The gyroscope is shifted by its delay, and waits for that in `acc`."""
    count, gain = len(raw_acc), 1 + biases[CLIP_GAIN]
    matrix, bias = _matrix_of(biases, GYR_MATRIX), three(biases, GYR_BIAS)
    for i in range(count):
        put(acc, i, add(matvec(matrix, add(row(raw_gyr, i), row(gyr_excess, i), gain)), bias, 1.0))
    _shift(acc[:count], biases[DELAY] * rate_hz, gyr)
    matrix, bias = _matrix_of(biases, ACC_MATRIX), three(biases, ACC_BIAS)
    for i in range(count):
        put(acc, i, add(matvec(matrix, add(row(raw_acc, i), row(acc_excess, i), 1.0)), bias, 1.0))


@routine
def _step_rotation(gyr: Floats, older: int, i: int, later: int, step_s: float) -> Vector:
    """Of the step to sample `i`. The neighbours give the rate's curvature, which matters up to 100 Hz."""
    before, after = row(gyr, i - 1), row(gyr, i)
    curvature = add(add(before, after, 1.0), add(row(gyr, older), row(gyr, later), 1.0), -1.0)
    return coning_rotation(add(before, curvature, 1 / 24), add(after, curvature, 1 / 24), step_s)


@routine
def _find_steps(gyr: Floats, step_s: float, steps: Floats, w: Floats) -> None:
    """The turn to each sample. With the ends left out of the long loop, it does several rows at once."""
    last = len(gyr) - 1
    put(steps, 0, ZERO)
    for i in range(2, last):
        put(steps, i, _step_rotation(gyr, i - 2, i, i + 1, step_s))
    for i in (min(1, last), last):
        put(steps, i, _step_rotation(gyr, max(i - 2, 0), i, min(i + 1, last), step_s))
    to_steps(steps[: last + 1], w)


@routine
def _squared_second_differences(samples: Floats, span: int, out: Floats) -> None:
    """Over `span` samples to each side, or as many as there are."""
    middle, later, inner, last = samples[span:], samples[2 * span :], out[span:], len(samples) - 1
    for i in range(len(later)):
        inner[i] = squared_second_difference(row(samples, i), row(middle, i), row(later, i))
    for inward in range(min(span, last + 1)):
        for i in (inward, last - inward):
            before, after = row(samples, max(i - span, 0)), row(samples, min(i + span, last))
            out[i] = squared_second_difference(before, row(samples, i), after)


@routine
def integrate(
    acc: Floats,
    gyr: Floats,
    gyr_excess: Floats,
    rate_hz: float,
    samples: Ints,
    land: int,
    noise: Noise,
    scratch: Floats,
    nodes: Floats,
    forcing: Floats,
) -> None:
    """Fill `nodes`, one for each of `samples`, and `forcing` too unless it is empty.

    `scratch` is two tables as long as `acc`.
    """
    step_s, steps, values = 1.0 / rate_hz, scratch[0], scratch[1].reshape(3, -1)
    w, acc_squares, attitude_variances = values[0], values[1], values[2]
    _find_steps(gyr, step_s, steps, w)
    _find_noise(acc, gyr, rate_hz, land, noise, acc_squares, attitude_variances)
    # The trapezoids of both integrals are summed without their width, which spares multiplications.
    q, once, twice, force = IDENTITY, ZERO, ZERO, row(acc, samples[0])
    for j in range(len(samples)):
        first, stop = samples[max(j - 1, 0)] + 1, samples[j] + 1
        squares, attitude_variance = 0.0, 0.0
        for i in range(first, stop):
            q = multiply(q, step_at(steps, w, i))
            earlier, force = force, rotate(q, row(acc, i))
            before, once = once, add(once, add(earlier, force, 1.0), 1.0)
            twice = add(twice, add(before, once, 1.0), 1.0)
            squares += acc_squares.flat[i]
            attitude_variance += attitude_variances.flat[i]
            if len(forcing):
                add_forcing(forcing[j], q, row(acc, i), row(gyr, i), row(gyr_excess, i), step_s)
        node, span_s = nodes[j], (stop - first) * step_s
        velocity_variance = noise.velocity_m_s_sqrt_s**2 * span_s + noise.acc_landing_share**2 * squares
        node[SECOND_DIFFERENCE, 0] = squares
        put(node, VELOCITY, scale(once, step_s / 2))
        put(node, POSITION, scale(twice, step_s * step_s / 4))
        put(node, RATE, row(gyr, samples[j]))
        put(node, ATTITUDE, (q[1], q[2], q[3]))
        put(node, SCALARS, (q[0], attitude_variance, velocity_variance))


@routine
def _find_noise(
    acc: Floats, gyr: Floats, rate_hz: float, land: int, noise: Noise, squares: Floats, variances: Floats
) -> None:
    """What each sample adds to a node's SECOND_DIFFERENCE, and to the variance of its attitude."""
    step_s, span = 1.0 / rate_hz, max(1, round(noise.second_difference_span_s * rate_hz))
    per_square, landing = step_s * step_s * span, land - noise.landing_s * rate_hz
    swing_weight = (noise.acc_swing_share / noise.acc_landing_share) ** 2
    _squared_second_differences(acc, span, squares)
    for i in range(len(acc)):
        squares[i] *= (1.0 if i > landing else swing_weight) * per_square
    _squared_second_differences(gyr, span, variances)
    for i in range(len(gyr)):
        by_rate = noise.attitude_per_rate_sqrt_s**2 * dot(row(gyr, i), row(gyr, i))
        by_jolts = noise.gyr_share**2 * per_square * variances[i]
        variances[i] = (noise.attitude_rad_sqrt_s**2 + by_rate) * step_s + by_jolts


@routine
def add_clipping(
    acc_excess: Floats, gyr_excess: Floats, rate_hz: float, samples: Ints, nodes: Floats
) -> None:
    """Fill in CLIPPED_ATTITUDE and CLIPPED_VELOCITY, which are read only in a stride that was clipped."""
    for j in range(1, len(samples)):
        attitude, velocity = ZERO, ZERO
        for i in range(samples[j - 1] + 1, samples[j] + 1):
            attitude = add(attitude, row(gyr_excess, i), 1 / rate_hz)
            velocity = add(velocity, row(acc_excess, i), 1 / rate_hz)
        put(nodes[j], CLIPPED_ATTITUDE, rotate(attitude_at(nodes[j]), attitude))
        put(nodes[j], CLIPPED_VELOCITY, rotate(attitude_at(nodes[j]), velocity))
