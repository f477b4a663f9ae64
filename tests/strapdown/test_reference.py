"""The kernels against the plain reference, which is written from docs/filter.md."""

from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from scipy.linalg import block_diag

from gaitee.strapdown.detection.static_periods import Standing
from gaitee.strapdown.detection.zupt import FLAT_FROM, FLAT_TO
from gaitee.strapdown.diagnostics.saturation import reconstruct
from gaitee.strapdown.eskf import bias_estimation, smoother
from gaitee.strapdown.eskf.bias_estimation import Sensor
from gaitee.strapdown.tracking import track
from gaitee.treadmill.simulator import REALISTIC
from tests.strapdown import reference

# The greatest difference, as a share of a quantity's largest value.
ROUNDING = 1e-7
# Each with the property that its strides must have.
REAL = {
    "madlab/mocap_walk_left": lambda strides: np.abs(strides.turn_rad) > 1,
    "madlab/stairs_up_right": lambda strides: strides.rise_m > 0.2,
    "llio/walk_35": lambda strides: strides.running & (strides.clipped_share > 0.05),
    "xio/short_loop": lambda strides: strides.horizontal_m > 1,
    "gym/run_10.0kmh": lambda strides: strides.running,
    "gym/walk_01.0kmh": lambda strides: strides.horizontal_m > 0,
    "incline/2.7mph_+15pct": lambda strides: strides.rise_m > 0.1,
    "felius/H24": lambda strides: strides.clipped_share > 0.05,
    "mti/walk_trial1": lambda strides: np.abs(strides.turn_rad) > 0.3,
    "parkinson/pt3_1_r": lambda strides: strides.horizontal_m < 0.2,
    "ucr/left": lambda strides: strides.horizontal_m > 0,
}
SIMULATED = {
    "uphill": ((10, 5, 12), {"rate_hz": 400}),
    "slow": ((16, 1, -5), {"rate_hz": 60}),
    "clipped run": ((8, 10, 0), {"errors": replace(REALISTIC, gyr_range_deg_s=250, acc_range_g=4)}),
}


def tracked(recording):
    return track(recording.acc, recording.gyr, recording.rate_hz, recording.gaps, Sensor())


def case_of(found, wanted):
    """Three strides, with the recording's own bias states moved so that none is zero."""
    samples, block = found.strides.samples[wanted], found.blocks[0]
    assert len(samples) > 1
    sd = np.append(np.sqrt(np.diag(Sensor().biases.covariance)), [0.3, 0.3, 0.3])
    biases = block.biases.mean + 0.2 * sd * np.random.default_rng(len(samples)).normal(size=len(sd))
    return found.signals, samples[[0, len(samples) // 2, -1]], biases, block.noise


def by_reference(signals, stride, biases, noise):
    """The reconstruction of clipped peaks is an input to the filter, and has tests of its own."""
    part = reference.window(stride, signals.activity, signals.rate_hz)
    acc, gyr = signals.acc[part], signals.gyr[part]
    acc_excess, gyr_excess = np.zeros((2, *acc.shape))
    reconstruct(acc, signals.acc_limits, acc_excess)
    reconstruct(gyr, signals.gyr_limits, gyr_excess)
    given = SimpleNamespace(
        **{"acc": acc, "gyr": gyr, "acc_excess": acc_excess, "gyr_excess": gyr_excess},
        **{"rate_hz": signals.rate_hz, "gravity_m_s2": signals.gravity_m_s2},
        activity=signals.activity[part],
        stride=stride - part.start,
    )
    plain = reference.smooth(given, biases, noise)
    plain.samples += part.start
    return plain


def compared(signals, strides, biases, noise):
    """Each quantity's name, with its value by the kernels and by the reference."""
    smoothed = smoother.smooth(signals, strides, biases, noise)
    derived = smoother.smooth(signals, strides, biases, noise, jacobians=True)
    plains = [by_reference(signals, stride, biases, noise) for stride in strides]
    for s, plain in enumerate(plains):
        result, nodes = smoothed.result[s], slice(*smoothed.trajectories.rows[s])
        yield "displacement", result[[smoother.HORIZONTAL, smoother.RISE]], plain.displacement
        yield "sd", result[[smoother.HORIZONTAL_SD, smoother.RISE_SD]], plain.sd
        yield "nis", result[smoother.NIS], plain.nis
        yield "directions", result[smoother.FORWARD :], plain.directions
        yield "turn", np.exp(1j * result[smoother.TURN]), np.exp(1j * plain.turn)
        yield "nodes", smoothed.trajectories.sample[nodes], plain.samples
        yield "backward pass", smoothed.trajectories.position_m[nodes], plain.path
        yield "tilt", smoothed.trajectories.up[nodes], plain.up
        yield "sensitivity", derived.sensitivity[s, :, :-1], plain.sensitivity
        sizes = np.sqrt(np.outer(*[np.diag(plain.normal_matrix) + 1e-2] * 2))
        yield "normal matrix", derived.normal_matrix[s] / sizes, plain.normal_matrix / sizes
    for in_full in (False, True):
        yield from compared_biases(signals, strides, derived, plains, biases, in_full)


def compared_biases(signals, strides, derived, plains, about, in_full):
    """The first sample of each stride stands in for a still window."""
    standing = Standing(strides[:, 1], signals.acc[strides[:, 1]], np.full((len(strides), 3), 0.01))
    covariance = block_diag(Sensor().biases.covariance, 0.1 * np.eye(3))
    alike = np.array([1.0, 0.3, 0.9])[: len(strides)]
    prior = bias_estimation.Gaussian(about / 3, covariance)
    standing_matrix = bias_estimation._standing_normal_matrix(standing, about, signals.gravity_m_s2, in_full)
    fast, fast_score = bias_estimation._solve(derived, alike, standing_matrix, about, prior)
    rows = reference.standing_rows(standing.acc, 0.01, signals.gravity_m_s2, about, in_full)
    mean, covariance, score = reference.estimate_biases(plains, alike, rows, about, *prior)
    sd = np.sqrt(np.diag(covariance))
    yield "score", fast_score, score
    yield "biases", fast.mean / sd, mean / sd
    yield "their covariance", fast.covariance / np.outer(sd, sd), covariance / np.outer(sd, sd)


def assert_agreement(*case):
    for name, fast, plain in compared(*case):
        np.testing.assert_allclose(fast, plain, rtol=0, atol=ROUNDING * np.abs(plain).max(), err_msg=name)


@pytest.mark.parametrize("name", REAL)
def test_real_strides(walks, name):
    found = tracked(walks.load(name))
    assert_agreement(*case_of(found, REAL[name](found.strides)))


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_strides(walk, name):
    stage, options = SIMULATED[name]
    found = tracked(walk(stage, **options).recording)
    if "clipped" in name:
        assert np.isfinite(found.signals.acc_limits).any() and np.isfinite(found.signals.gyr_limits).any()
    assert_agreement(*case_of(found, found.strides.horizontal_m > 0))


def test_a_window_stops_short_of_gaps(walk):
    found = tracked(walk((10, 6, 0)).recording)
    signals, strides, biases, noise = case_of(found, slice(2, -2))
    activity = signals.activity.copy()
    activity[[strides[1, FLAT_FROM] - 2, strides[1, FLAT_TO] + 3]] = np.nan
    assert_agreement(signals._replace(activity=activity), strides[[1, 1]], biases, noise)
