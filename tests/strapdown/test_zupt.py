import numpy as np
import pytest

import gaitee
from gaitee.strapdown.detection.zupt import FIRST, LAST, QUIETEST, _are_steps, _find_valleys, _FootMoves


def last_valley(time_s, activity):
    activity, valleys = np.interp(np.arange(800) / 200, time_s, activity), np.empty((9, 3), dtype=np.int64)
    return valleys[: _find_valleys(activity, 200.0, valleys)][-1] / 200


@pytest.mark.parametrize("hover", [0.45, 0.1])
def test_a_gentle_landing_is_not_part_of_the_foot_flat(hover):
    """At 1 km/h a foot can hover, and then slap down, more quietly than a fast foot lies flat."""
    valley = last_valley([0, 1, 1.4, 1.8, 1.95, 2.15], [0.02, 0.02, 1.3, hover, 0.6, 0.02])
    assert valley[FIRST] == pytest.approx(2.1, abs=0.03)
    assert valley[LAST] > 3.9


def test_a_brisk_foot_is_flat_from_30_degrees_a_second():
    assert last_valley([0, 1, 1.4, 1.8, 2.2], [0.1, 0.1, 7, 0.9, 0.1])[FIRST] == pytest.approx(2.0, abs=0.01)


def test_a_very_short_move_is_a_step_only_in_the_midst_of_a_shuffle():
    moved_m = np.array([0.06, 1.2, 0.06, 1.2, 0.3, 0.06, 0.06, 0.2, 0.06, 0.2])
    lift = 100 * np.arange(10) + 500 * (np.arange(10) == 9)
    before, after = (np.repeat(each[:, None], 3, axis=1) for each in (lift, lift + 50))
    moves = _FootMoves(before, after, moved_m, np.zeros((10, 2), dtype=int))
    assert np.flatnonzero(~_are_steps(moves, 100.0)).tolist() == [0, 2, 8]


def test_real_shuffling_steps_of_5_and_10_cm_are_found(shared):
    """Its pitch rate shows 34 swings, of which those at 12 and 15.5 s are the smallest."""
    strides = gaitee.analyze(shared / "sensors/parkinson/pt3_1_r.csv.gz").strides
    shortest = strides.query("11 < toe_off_s < 12.3 or 15 < toe_off_s < 16")
    assert len(strides) == 34 and len(shortest) == 2 and shortest["horizontal_m"].max() < 0.12


def test_a_ringing_stance_is_not_given_up_for_the_lull_in_the_air_after_it():
    activity = np.interp(np.arange(160) / 200, [0, 0.1, 0.2, 0.35, 0.5, 0.7], [4, 25, 4, 9, 3.5, 25])
    valleys = np.empty((9, 3), dtype=np.int64)
    assert valleys[: _find_valleys(activity, 200.0, valleys)][-1, QUIETEST] == 40
