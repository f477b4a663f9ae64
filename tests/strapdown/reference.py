"""docs/filter.md in dense matrices, for the tests to hold the kernels against.

It shares only the constants with them. In the place of the Kalman filter, the backward pass and the
Jacobian's recursion, it writes every node's error state as a linear function of the first one, of all process
noise and of the bias states, and conditions that on all ZUPTs at once.
"""

import math
from types import SimpleNamespace

import numpy as np
from scipy.linalg import block_diag, solve_triangular
from scipy.spatial.transform import Rotation

from gaitee.strapdown.eskf.constants import ESTIMATION, STRIDE

SIZES = {
    **{"acc_bias": 3, "acc_matrix": 9, "gyr_bias": 3, "gyr_matrix": 9, "delay": 1, "clip_gain": 1},
    **{"heel_lever": 3, "toe_lever": 3, "acc_scale": 1, "stance_lift": 1, "impact_loss": 1},
    "stance_drag": 1,
}
STATES = sum(SIZES.values())
AT = SimpleNamespace(
    **dict(zip(SIZES, np.split(np.arange(STATES), np.cumsum([*SIZES.values()])), strict=False))
)
ATTITUDE, VELOCITY, DISPLACEMENT = slice(0, 3), slice(3, 6), slice(6, 9)
EYE, NONE = np.eye(3), np.zeros((3, 3))


def skew(v):
    return np.array([[0, -v[2], v[1]], [v[2], 0, -v[0]], [-v[1], v[0], 0]])


def unit(v):
    return v / np.linalg.norm(v)


def shifted(samples, by):
    return samples[np.clip(np.arange(len(samples)) + by, 0, len(samples) - 1)]


def trapezoids(values, step_s):
    return np.vstack([np.zeros(3), np.cumsum((values[1:] + values[:-1]) / 2 * step_s, axis=0)])


def roll_of(stride, rate_hz):
    flat_from, _, lift, land, _, flat_to = stride
    flat = (lift - flat_from + flat_to - land) / 2
    return math.floor(min(STRIDE.roll_s * rate_hz, STRIDE.roll_of_flat_share * flat))


def window(stride, activity, rate_hz):
    flat_from, start, _, _, end, flat_to = stride
    roll, reach = roll_of(stride, rate_hz), math.floor(STRIDE.reach_s * rate_hz)
    missing = np.concatenate([[-1], np.flatnonzero(np.isnan(activity)), [len(activity)]])
    low = max(flat_from - roll, start - reach, missing[missing < start].max() + 1)
    high = min(flat_to + roll, end + reach, missing[missing > end].min() - 1)
    return slice(low, high + 1)


def node_samples(borders, rate_hz):
    nodes = [0]
    for border in borders:
        begin, length = nodes[-1], border - nodes[-1]
        steps = min(length, math.ceil(length / (STRIDE.node_s * rate_hz)))
        nodes += [begin + length * k // steps for k in range(1, steps + 1)]
    return np.array(nodes)


def compensated(given, biases):
    whole, part = divmod(biases[AT.delay][0] * given.rate_hz, 1)
    weights = np.linalg.solve(np.vander([-1, 0, 1, 2]).T, np.vander([part], 4)[0])
    rate = given.gyr + (1 + biases[AT.clip_gain]) * given.gyr_excess
    rate = sum(weight * shifted(rate, int(whole) + k) for k, weight in enumerate(weights, -1))
    return (
        (given.acc + given.acc_excess) @ (EYE + biases[AT.acc_matrix].reshape(3, 3)).T + biases[AT.acc_bias],
        rate @ (EYE + biases[AT.gyr_matrix].reshape(3, 3)).T + biases[AT.gyr_bias],
    )


def attitudes(gyr, step_s):
    curvature = shifted(gyr, -1) + gyr - shifted(gyr, -2) - shifted(gyr, 1)
    before, after = shifted(gyr, -1) + curvature / 24, gyr + curvature / 24
    steps = Rotation.from_rotvec((before + after) * step_s / 2 + np.cross(before, after) * step_s**2 / 12)
    matrices = [EYE]
    for step in steps.as_matrix()[1:]:
        matrices.append(matrices[-1] @ step)
    return np.array(matrices)


def nominal_state(given, biases):
    """At every sample of the window."""
    _, start, _, _, end, _ = given.stride
    acc, gyr = compensated(given, biases)
    rotation = attitudes(gyr, 1 / given.rate_hz)
    integral = trapezoids(np.einsum("iab,ib->ia", rotation, acc), 1 / given.rate_hz)
    up, gravity_m_s2 = unit(integral[end] - integral[start]), given.gravity_m_s2 * (1 - biases[AT.acc_scale])
    time_s = (np.arange(len(acc)) - start) / given.rate_hz
    velocity = integral - integral[start] - np.outer(time_s, up * gravity_m_s2)
    position = trapezoids(velocity, 1 / given.rate_hz)
    position -= position[start]
    forward = unit((EYE - np.outer(up, up)) @ position[end])
    slope = up @ position[end] / max(forward @ position[end], STRIDE.least_run_m)
    ramp = 1 / (1 + (slope / STRIDE.steepest_ramp_grade) ** (2 * STRIDE.tread_order))
    return SimpleNamespace(
        **{"acc": acc, "gyr": gyr, "rotation": rotation, "integral": integral, "up": up},
        **{"gravity_m_s2": gravity_m_s2, "velocity": velocity, "position": position},
        along=unit(forward + up * slope * ramp),
        normal=unit(up - forward * slope * ramp),
        speed_m_s=np.linalg.norm(position[end]) / time_s[end],
    )


def second_differences(given, nominal, noise):
    """Of each sample, squared: the force's as a velocity, and the rate's as an angle."""
    span = max(1, round(noise.second_difference_span_s * given.rate_hz))
    acc, gyr = (
        np.sum((shifted(each, -span) - 2 * each + shifted(each, span)) ** 2, axis=1) * span / given.rate_hz**2
        for each in (nominal.acc, nominal.gyr)
    )
    landing = np.arange(len(acc)) > given.stride[3] - noise.landing_s * given.rate_hz
    return acc * np.where(landing, 1, (noise.acc_swing_share / noise.acc_landing_share) ** 2), gyr


def process_noise(given, nominal, noise, squares, since):
    """Q of the node whose samples are `since`."""
    step_s, span_s = 1 / given.rate_hz, len(since) / given.rate_hz
    velocity = noise.velocity_m_s_sqrt_s**2 * span_s + noise.acc_landing_share**2 * squares[0][since].sum()
    attitude = (
        noise.attitude_rad_sqrt_s**2 * span_s
        + noise.attitude_per_rate_sqrt_s**2 * step_s * np.sum(nominal.gyr[since] ** 2)
        + noise.gyr_share**2 * squares[1][since].sum()
    )
    turned, gained = (
        noise.clipped_share * nominal.rotation[since[-1]] @ excess[since].sum(axis=0) * step_s
        for excess in (given.gyr_excess, given.acc_excess)
    )
    return block_diag(
        attitude * EYE + np.outer(turned, turned), velocity * EYE + np.outer(gained, gained), NONE
    )


def forcing(given, nominal, since, lost_m_s):
    out = np.zeros((9, STATES))
    for i in since:
        step, acc, gyr = nominal.rotation[i] / given.rate_hz, nominal.acc[i], nominal.gyr[i]
        out[ATTITUDE, AT.gyr_bias] += step
        out[ATTITUDE, AT.gyr_matrix] += np.kron(step, gyr)
        out[ATTITUDE, AT.clip_gain[0]] += step @ given.gyr_excess[i]
        out[VELOCITY, AT.acc_bias] += step
        out[VELOCITY, AT.acc_matrix] += np.kron(step, acc)
        out[VELOCITY, AT.delay[0]] += step @ skew(gyr) @ acc
        out[VELOCITY, AT.acc_scale[0]] += nominal.up * nominal.gravity_m_s2 / given.rate_hz
    out[VELOCITY, AT.impact_loss[0]] = nominal.normal * lost_m_s
    return out


def rolling(given, nominal, i, flat):
    """The measured velocity is this matrix times the bias states."""
    toe_share = np.clip((i - flat[0]) / max(flat[1] - flat[0], 1), 0, 1)
    from_middle_s = np.clip((i - np.mean(flat)) / given.rate_hz, -STRIDE.stance_s, STRIDE.stance_s)
    out, swept = np.zeros((3, STATES)), nominal.rotation[i] @ skew(nominal.gyr[i])
    out[:, AT.heel_lever], out[:, AT.toe_lever] = (1 - toe_share) * swept, toe_share * swept
    out[:, AT.stance_lift[0]] = nominal.normal * nominal.speed_m_s**2 * from_middle_s
    out[:, AT.stance_drag[0]] = nominal.along * nominal.speed_m_s**2 * from_middle_s
    return out


def error_model(given, nominal, noise, nodes):
    """Each node's error state is `by_noise` times standard normal draws, plus `by_bias` times the biases."""
    _, start, _, _, end, _ = given.stride
    squares = second_differences(given, nominal, noise)
    by_noise, by_bias = np.zeros((len(nodes), 9, 18 * len(nodes))), np.zeros((len(nodes), 9, STATES))
    level = EYE - np.outer(nominal.up, nominal.up)
    by_noise[0, :, :9] = block_diag(STRIDE.tilt_sd_rad * level, STRIDE.velocity_sd_m_s * EYE, NONE)
    for j in range(1, len(nodes)):
        since, inside = np.arange(nodes[j - 1] + 1, nodes[j] + 1), start < nodes[j] <= end
        inside_s = inside * len(since) / given.rate_hz
        tilting = -skew(nominal.integral[nodes[j]] - nominal.integral[nodes[j - 1]])
        f = np.block([[EYE, NONE, NONE], [tilting, EYE, NONE], [tilting * inside_s / 2, inside_s * EYE, EYE]])
        half = np.zeros((9, 9))
        half[:6, :6] = np.linalg.cholesky(process_noise(given, nominal, noise, squares, since)[:6, :6] / 2)
        by_noise[j] = f @ by_noise[j - 1]
        by_noise[j, :, 18 * j : 18 * j + 18] = np.hstack([f @ half, half])
        lost_m_s = inside * squares[0][since].sum() / np.sqrt(squares[0][start + 1 : end + 1].sum())
        by_bias[j] = f @ by_bias[j - 1] + (f + np.eye(9)) @ forcing(given, nominal, since, lost_m_s) / 2
    return by_noise, by_bias


def zupts(given, nominal, noise, nodes):
    """The nodes that have one, the matrices of `rolling`, and the variances."""
    flat_from, _, lift, land, _, flat_to = given.stride
    roll, spans_s = roll_of(given.stride, given.rate_hz), np.diff(nodes, prepend=-nodes[1]) / given.rate_hz
    measured = np.flatnonzero((nodes <= lift + roll) | (nodes >= land - roll))
    matrices = [
        rolling(given, nominal, i, (flat_from, lift) if i <= lift + roll else (land, flat_to))
        for i in nodes[measured]
    ]
    variance = noise.zupt_m_s**2 + (noise.zupt_per_activity_m * given.activity[nodes]) ** 2
    return (
        measured,
        np.vstack(matrices),
        np.repeat((variance * noise.zupt_correlation_s / spans_s)[measured], 3),
    )


def smooth(given, biases, noise):
    """`given` has the window's samples, the `stride` within it, `rate_hz` and `gravity_m_s2`."""
    _, start, _, _, end, _ = given.stride
    nominal = nominal_state(given, biases)
    nodes, up = node_samples([start, end, len(given.acc) - 1], given.rate_hz), nominal.up
    by_noise, by_bias = error_model(given, nominal, noise, nodes)
    measured, by_rolling, variances = zupts(given, nominal, noise, nodes)
    # All other bias states are in the nominal state already.
    expected = by_bias[:, :, AT.impact_loss] @ biases[AT.impact_loss]
    residual = by_rolling @ biases - (nominal.velocity[nodes] + expected[:, VELOCITY])[measured].ravel()
    change = by_rolling - np.vstack(by_bias[measured, VELOCITY])

    # The residuals' covariance is root @ root.T.
    seen = np.vstack(by_noise[measured, VELOCITY])
    root = np.linalg.qr(np.hstack([seen, np.diag(np.sqrt(variances))]).T, mode="r").T
    seen, whitened = (
        solve_triangular(root, each, lower=True) for each in (seen, np.column_stack([change, residual]))
    )
    shown = by_noise[:, DISPLACEMENT] @ seen.T
    unknown = by_noise[-1, DISPLACEMENT] - shown[-1] @ seen
    covariance = by_noise[-1, DISPLACEMENT] @ unknown.T

    acc_scale, own = 1 / (1 - biases[AT.acc_scale]), (start <= nodes) & (nodes <= end)
    path = acc_scale * (nominal.position[nodes] + expected[:, DISPLACEMENT] + shown @ whitened[:, -1])[own]
    forward = unit(path[-1] - up * (up @ path[-1]))
    axes = np.array([forward, np.cross(up, forward), up])
    jacobian = by_bias[-1, DISPLACEMENT] + shown[-1] @ whitened[:, :-1]
    jacobian[:, AT.acc_scale[0]] += path[-1]
    *axis, scalar = Rotation.from_matrix(nominal.rotation[end] @ nominal.rotation[start].T).as_quat()
    return SimpleNamespace(
        displacement=axes[[0, 2]] @ path[-1],
        sd=np.sqrt(np.diag(axes @ covariance @ axes.T))[[0, 2]],
        nis=np.mean(whitened[:, -1] ** 2),
        measurements=len(residual),
        turn=2 * np.arctan(axis @ up / scalar),
        directions=np.concatenate([*axes[[0, 2]] @ nominal.rotation[start], forward @ nominal.rotation[end]]),
        samples=nodes[own],
        path=path @ axes.T,
        up=up @ nominal.rotation[nodes[own]],
        normal_matrix=whitened.T @ whitened,
        sensitivity=axes[[0, 2]] @ jacobian,
    )


def standing_rows(acc, gyr_offset, gravity_m_s2, about, in_full):
    """Whitened measurements of still windows: their derivatives by the bias states, then their residuals."""
    rows, ups = np.zeros((len(acc) + 3, STATES + 1)), []
    for row, raw in zip(rows, acc, strict=False):
        force = raw + about[AT.acc_matrix].reshape(3, 3) @ raw + about[AT.acc_bias]
        row[AT.acc_bias], row[AT.acc_matrix] = unit(force), np.kron(unit(force), raw)
        row[AT.acc_scale] = gravity_m_s2
        row[-1] = np.linalg.norm(force) - gravity_m_s2 * (1 - about[AT.acc_scale][0])
        row /= ESTIMATION.standing_gravity_sd_m_s2 * np.sqrt(len(acc))
        ups.append(unit(force))
    rows[-3:, AT.gyr_bias], rows[-3:, -1] = EYE, gyr_offset + about[AT.gyr_bias]
    rows[-3:] /= ESTIMATION.standing_offset_sd_rad_s
    return rows if in_full else np.array([ups[len(ups) // 2] @ rows[-3:]])


def estimate_biases(strides, alike, standing, about, prior_mean, prior_covariance):
    """Mean, covariance and score, by least squares in the prior's own standard normal coordinates."""
    variances, directions = np.linalg.eigh(prior_covariance)
    root = directions * np.sqrt(np.maximum(variances, 0))
    to_step = np.block([[root, (prior_mean - about)[:, None]], [np.zeros(STATES), 1]])
    biases = about
    for _ in range(ESTIMATION.reweightings):
        step = np.append(biases - about, 1)
        nis = np.array([step @ each.normal_matrix @ step / each.measurements for each in strides])
        usual = min(each for each in nis if alike[nis <= each].sum() > alike.sum() / 2)
        trust = np.clip(
            ESTIMATION.usual_nis_ratio / usual, ESTIMATION.least_trust_ratio, ESTIMATION.greatest_trust_ratio
        )
        weights = trust * alike / (1 + alike.sum() / ESTIMATION.most_independent_strides)
        weights /= 1 + (nis / (ESTIMATION.outlying_ratio * usual)) ** 2
        total = standing.T @ standing + np.tensordot(weights, [each.normal_matrix for each in strides], 1)
        whitened = to_step.T @ total @ to_step
        spread = np.linalg.inv(np.eye(STATES) + whitened[:-1, :-1])
        biases = prior_mean - root @ spread @ whitened[:-1, -1]
    suspects = np.zeros((2, STATES + 1))
    suspects[0, AT.gyr_matrix], suspects[1, AT.delay] = EYE.ravel(), 1
    on_steady_ground = to_step.copy()
    on_steady_ground[AT.stance_drag, :-1] = 0
    return biases, root @ spread @ root.T, max(score(total, on_steady_ground, each) for each in suspects)


def score(total, to_step, suspect):
    """One more unknown, without a prior, moves the biases along `suspect`: its estimate over its SD."""
    wider = np.column_stack([suspect, to_step])
    whitened = wider.T @ total @ wider
    spread = np.linalg.inv(np.diag([0] + [1] * STATES) + whitened[:-1, :-1])
    return abs(spread[0] @ whitened[:-1, -1]) / np.sqrt(spread[0, 0])
