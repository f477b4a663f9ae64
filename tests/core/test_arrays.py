"""The quick helpers give what numpy's own do."""

import numpy as np
import pytest

from gaitee.core.arrays import crossed, lengths, median


@pytest.mark.parametrize("count", [1, 2, 5, 6])
def test_the_median_is_numpys_also_with_unknown_and_infinite_values(count):
    values = np.random.default_rng(count).normal(size=(count, 3))
    values[0, 1:] = np.nan, np.inf
    np.testing.assert_array_equal(median(values), np.median(values, axis=0))


@pytest.mark.parametrize("shapes", [((3,), (3,)), ((3, 3), (3, 3)), ((4, 3), (3,)), ((0, 3), (0, 3))])
def test_cross_products_and_lengths_are_numpys(shapes):
    a, b = map(np.random.default_rng(0).random, shapes)
    np.testing.assert_allclose(crossed(a, b), np.cross(a, b))
    np.testing.assert_allclose(lengths(a), np.linalg.norm(a, axis=-1))
