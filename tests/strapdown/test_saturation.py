import numpy as np
import pytest

from gaitee.strapdown.diagnostics.hidden_motion import hidden_area
from gaitee.strapdown.diagnostics.saturation import acc_limits, gyr_limits, reconstruct
from gaitee.strapdown.numeric.jit import read_only


def waves(peak):
    time_s = np.arange(2000) / 200
    return np.sin(2 * np.pi * 2.3 * time_s)[:, None] * [peak, 1.0, 0.5]


def limits_of(samples):
    return gyr_limits(read_only(samples))


def test_round_peaks_are_not_clipped():
    assert np.isinf(limits_of(waves(7.0))).all()


@pytest.mark.parametrize("wobble", [0.0, 0.002])
def test_a_hard_limit_is_found_at_any_height_and_its_peaks_restored(wobble):
    true = waves(7.0)
    clipped = np.clip(true, -5.95, 5.95) + np.random.default_rng(0).normal(0, wobble, true.shape)
    limits, excess = limits_of(clipped), np.empty_like(true)
    np.testing.assert_allclose(limits[0], 5.95, rtol=0.005)
    assert np.isinf(limits[1:]).all()
    assert reconstruct(clipped, limits, excess) == pytest.approx(0.18, abs=0.03)
    assert np.abs(clipped + excess - true).max() < 0.15


def test_a_wobbling_plateau_is_found_at_a_usual_range():
    samples = np.clip(waves(11.0), -8.73, 8.73) * (1 + 0.01 * np.sin(np.arange(2000)))[:, None]
    assert np.isfinite(limits_of(samples)[0]).all()


def test_the_quantised_extremes_of_a_sensor_at_rest_are_no_limit():
    assert np.isinf(limits_of(np.random.default_rng(0).normal(0, 0.004, (999, 3)).round(2))).all()


def spikes():
    """Single samples of any height on x, while the other axes read anything."""
    rng = np.random.default_rng(1)
    samples = rng.normal(0, 0.3, (4000, 3))
    samples[50::100] = rng.uniform([4, -3, -3], [9, 3, 3], (40, 3))
    return samples


@pytest.mark.parametrize("mixing", [0.0, 0.02])
def test_single_clipped_samples_are_found_also_after_the_axes_were_mixed(mixing):
    true = spikes()
    calibrated = (np.clip(true, -7.3, 7.3) @ (np.eye(3) + mixing * np.tri(3, k=-1)) + 0.05).round(4)
    limits, excess = limits_of(calibrated), np.empty_like(true)
    assert np.isfinite(limits).tolist() == [[True, False], [False, False], [False, False]]
    assert reconstruct(calibrated, limits, excess) > 0.02
    assert (excess[true[:, 0] > 7.3, 0] > 0).all()
    assert not excess[true[:, 0] < 7.0].any()


def test_unclipped_spikes_are_no_ceiling_even_if_repeated_or_coarse():
    for samples in (spikes(), np.tile(spikes(), (9, 1)), spikes().round(1)):
        assert np.isinf(limits_of(samples)).all()


@pytest.mark.parametrize("peak", [1.05, 1.2, 1.6])
def test_the_hidden_area_is_about_what_was_cut_off(peak):
    true = waves(7.0 * peak)
    clipped = read_only(np.clip(true, -7, 7))
    halves = hidden_area(clipped, gyr_limits(clipped), np.array([[0, 1000], [1000, 2000]]), 200.0)
    cut_off = np.abs(true - clipped).reshape(2, -1).sum(axis=1) / 200
    assert np.all((halves > cut_off) & (halves < 2.5 * cut_off))


def test_a_peak_beside_a_gap_hides_a_finite_area():
    samples = np.zeros((20, 3))
    samples[8:10, 0], samples[10:12] = 7.0, np.nan
    assert 0 < hidden_area(samples, np.full((3, 2), 7.0), np.array([[0, 20]]), 200.0)[0] < 1


def test_an_accelerometer_that_filters_its_clipped_readings_is_found_and_round_peaks_are_not():
    range_m_s2, rng = 8 * 9.80665, np.random.default_rng(2)
    ringing = np.clip(waves(1.5 * range_m_s2), -range_m_s2, range_m_s2) + rng.normal(0, 1.5, (2000, 3))
    assert acc_limits(ringing)[0] == pytest.approx(range_m_s2, rel=0.08)
    for peak in np.linspace(0.9, 1.5, 25):
        assert np.isinf(acc_limits(waves(peak * range_m_s2) + rng.normal(0, 0.1, (2000, 3)))).all()
