from statistics import NormalDist

import numpy as np
import pytest

from gaitee.core.statistics import Z_95, agreement, bias, errors, intraclass, mae, regression, rmse

# Errors of +1, −1, +3, +2 and 0: their sum is 5, and the sum of their squares 15.
REFERENCE = np.array([10.0, 20.0, 30.0, 40.0, 50.0])
ESTIMATE = np.array([11.0, 19.0, 33.0, 42.0, 50.0])


def test_the_95_per_cent_factor_is_the_normal_quantile():
    assert NormalDist().cdf(Z_95) == pytest.approx(0.975, abs=1e-8)


def test_an_overestimate_is_a_positive_bias():
    assert bias(ESTIMATE, REFERENCE) == 1
    assert mae(ESTIMATE, REFERENCE) == pytest.approx(7 / 5)
    assert rmse(ESTIMATE, REFERENCE) == pytest.approx(3**0.5)
    assert rmse([3, -4, np.nan]) == pytest.approx(12.5**0.5)
    assert (mae([3, -4]), errors([3, np.nan]).tolist()) == (3.5, [3])
    assert np.isnan(bias([np.nan], [1.0]))


def test_limits_of_agreement_use_the_sample_sd_of_the_known_pairs():
    # SD² = (15 − 5 × 1²) / 4 = 2.5, and 1.96 × 1.5811 = 3.099.
    score = agreement(np.append(ESTIMATE, [np.nan, 7]), np.append(REFERENCE, [7, np.nan]))
    expected = {"n": 5, "bias": 1, "rmse": 1.732, "loa_low": -2.099, "loa_high": 4.099}
    assert score == pytest.approx(expected, abs=1e-3)


def test_the_line_of_estimate_on_reference():
    # Sxx = 1000, Sxy = 1010, Syy = 1030, so the residual sum of squares is 1030 − 1010² / 1000 = 9.9.
    expected = {"slope": 1.01, "intercept": 0.7, "r2": 1 - 9.9 / 1030, "standard_error": 3.3**0.5}
    assert regression(ESTIMATE, REFERENCE) == pytest.approx(expected)
    assert regression(ESTIMATE / 100, REFERENCE / 100)["slope"] == pytest.approx(1.01)
    assert regression(ESTIMATE, np.zeros(5)) is None
    assert regression(np.zeros(5), REFERENCE) is None


def test_three_points_give_a_bias_but_no_limits_and_no_r2():
    score = agreement(ESTIMATE[:3], REFERENCE[:3])
    assert (score["bias"], score["loa_low"], score["loa_high"]) == (1, None, None)
    assert regression(ESTIMATE[:3], REFERENCE[:3])["r2"] is None
    assert regression(ESTIMATE[:2], REFERENCE[:2]) is None
    assert agreement([], []) == {"n": 0, "bias": None, "rmse": None, "loa_low": None, "loa_high": None}


def test_the_icc_of_shrout_and_fleiss():
    """Their six targets and four judges give 0.29. The interval is that of R's package psych for them."""
    judges = [9, 6, 8, 7, 10, 6], [2, 1, 4, 1, 5, 2], [5, 3, 6, 2, 6, 4], [8, 2, 8, 6, 9, 7]
    found = intraclass(*judges)
    assert found["icc"] == pytest.approx(0.290, abs=5e-4)
    assert found["icc_low"] == pytest.approx(0.019, abs=5e-4)
    assert found["icc_high"] == pytest.approx(0.76, abs=5e-3)


def test_a_bias_lowers_the_icc():
    # The items' variance is 250, and that of the methods 10² / 2.
    assert intraclass(REFERENCE + 10, REFERENCE)["icc"] == pytest.approx(250 / 300)
    assert set(intraclass([*REFERENCE, np.nan], [*REFERENCE, 7]).values()) == {1.0}


@pytest.mark.parametrize("values", [[], [1, 2, 3], [2, 2, 2, 2, 2]])
def test_no_icc_without_four_items_that_differ(values):
    assert set(intraclass(values, np.add(values, 1)).values()) == {None}
