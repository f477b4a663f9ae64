import numpy as np
import pytest

import gaitee


def test_short_holes_are_bridged_and_long_ones_listed_without_touching_the_input():
    acc = np.arange(300.0).reshape(100, 3)
    acc[:2] = acc[10:15] = acc[50:56] = np.nan
    acc[80, 1] = np.inf
    acc[90:] = 0
    recording = gaitee.Recording(acc=acc, gyr=np.zeros((100, 3), dtype=np.float32), rate_hz=200)
    assert recording.bridged.tolist() == [[10, 15], [80, 81]]
    assert recording.gaps.tolist() == [[0, 2], [50, 56], [90, 100]]
    np.testing.assert_allclose(recording.acc[[10, 14, 80], 1], [31, 43, 241])
    assert np.isnan(acc[10]).all()


@pytest.mark.parametrize(
    ("acc", "rate_hz", "words"),
    [
        (np.zeros((3, 9)), 100, "shape"),
        (np.zeros((8, 3)), 100, "same clock"),
        (np.zeros((9, 3)), 0, "Hz"),
        (np.zeros((9, 3)), None, "Hz"),
        ([["a"] * 3] * 9, 100, "numbers"),
    ],
)
def test_impossible_arrays_are_refused(acc, rate_hz, words):
    with pytest.raises(gaitee.InputError, match=words):
        gaitee.Recording(acc, np.zeros((9, 3)), rate_hz)


def test_the_stretches_between_gaps_hold_every_measured_sample():
    acc = np.arange(300.0).reshape(100, 3)
    acc[40:60] = np.nan
    assert gaitee.Recording(acc, acc / 100, 200).between_gaps().tolist() == [[0, 40], [60, 100]]


@pytest.mark.parametrize("wild", [5000.0, -1e300, np.inf, np.nan])
@pytest.mark.parametrize("row", [1, 400, 998])
def test_a_wild_value_is_found_anywhere_and_large_sound_ones_are_left(row, wild):
    acc, gyr = np.random.default_rng(0).normal(size=(2, 1000, 3)) * [[[500]], [[1]]]
    gyr[row, 1] = wild
    assert gaitee.Recording(acc, gyr, 100).bridged.tolist() == [[row, row + 1]]
