import numpy as np
import pytest
from ahrs.filters import AngularRate
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

from gaitee.strapdown.numeric.quaternions import (
    from_rotation_vector,
    inverse,
    multiply,
    rotate,
    to_steps,
    turn_through,
)

vectors = st.tuples(*[st.floats(-3, 3)] * 3)


def as_scipy(q):
    return Rotation.from_quat([*q[1:], q[0]])


@given(vectors, st.sampled_from([1.0, 0.1, 1e-9]))
def test_rotation_vectors_match_scipy_on_both_sides_of_the_series(angle, size):
    angle = tuple(size * np.array(angle))
    q = from_rotation_vector(angle)
    assert np.linalg.norm(q) == pytest.approx(1, abs=1e-13)
    assert (as_scipy(q).inv() * Rotation.from_rotvec(angle)).magnitude() < 1e-12


@given(vectors, vectors, vectors)
def test_products_and_rotated_vectors_match_scipy(first, second, vector):
    q = multiply(from_rotation_vector(first), inverse(from_rotation_vector(second)))
    expected = (Rotation.from_rotvec(first) * Rotation.from_rotvec(second).inv()).apply(vector)
    np.testing.assert_allclose(rotate(q, vector), expected, atol=1e-12)


def tumbling(time_s):
    return np.array([4 * np.sin(7 * time_s), 6 * np.cos(5 * time_s), 2 + 0 * time_s]).T


def test_integration_matches_ahrs():
    step_s = 0.001
    gyr = np.ascontiguousarray(tumbling(np.arange(1001) * step_s))
    q, integrator = np.array([1.0, 0, 0, 0]), AngularRate(Dt=step_s)
    for rate in (gyr[1:] + gyr[:-1]) / 2:
        q = integrator.update(q, rate, method="closed", dt=step_s)
    assert (as_scipy(turn_through(gyr, step_s)).inv() * as_scipy(q)).magnitude() < 2e-5


def test_integration_matches_the_differential_equation():
    exact = solve_ivp(
        lambda t, q: 0.5 * np.array(multiply(q, (0, *tumbling(t)))),
        (0, 1),
        [1, 0, 0, 0],
        rtol=1e-10,
        atol=1e-12,
    )
    ours = turn_through(np.ascontiguousarray(tumbling(np.arange(201) / 200)), 1 / 200)
    assert (as_scipy(ours).inv() * as_scipy(exact.y[:, -1])).magnitude() < 3e-4


@pytest.mark.parametrize("largest_rad", [0.29, 0.31, 3.0])
def test_steps_match_scipy_whether_or_not_the_series_reaches_them_all(largest_rad):
    angles = np.outer(np.linspace(0, largest_rad, 9), [0.6, 0.0, -0.8])
    steps, w = angles.copy(), np.empty(len(angles))
    to_steps(steps, w)
    np.testing.assert_allclose(
        np.column_stack([steps, w]), Rotation.from_rotvec(angles).as_quat(), atol=1e-14, rtol=0
    )
