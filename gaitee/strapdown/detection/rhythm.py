"""The walker's own rhythm, which tells a stance from a pause.

Four seconds on one foot are a pause for most people, and an ordinary stance for some after a stroke. A cycle
here runs from the middle of one move of the foot to the middle of the next, so it holds one stance.
"""

import numpy as np

from gaitee.core.arrays import Bools, Floats, median
from gaitee.strapdown.detection.constants import RHYTHM


def usual_cycle_s(cycle_s: Floats, move_s: Floats, moved_m: Floats) -> Floats:
    """What each cycle would last without a pause in it. `move_s` and `moved_m` are of the moves around them.

    Three cycles in a row make a rhythm, so one or two long ones do not. Where the pace changes at once, the
    quicker rhythm judges the stance between the two. A cycle that is not known is infinite.
    """
    by_move_s = RHYTHM.cycle_over_move_ratio * np.maximum(move_s[:-1], move_s[1:])
    known = np.flatnonzero(cycle_s <= RHYTHM.longest_cycle_s)
    own_s = cycle_s[known]
    if len(known) == 2 and moved_m.max() < RHYTHM.slow_stride_m:
        return np.full(len(cycle_s), own_s.min())
    if len(known) < 3:
        return np.minimum(by_move_s, own_s.min(initial=np.inf))
    least_s = np.concatenate([[0, 0], np.min([own_s[:-2], own_s[1:-1], own_s[2:]], axis=0), [0, 0]])
    lasting_s = np.max([least_s[:-2], least_s[1:-1], least_s[2:]], axis=0)
    two_s = np.concatenate([[np.inf] * 2, np.maximum(own_s[:-1], own_s[1:]), [np.inf] * 2])
    usual_s = np.min([lasting_s, two_s[:-3], two_s[3:]], axis=0)
    return np.interp(np.arange(len(cycle_s)), known, usual_s)


def keeps_rhythm(cycle_s: Floats, usual_s: Floats) -> Bools:
    """Whether the person walks on through each cycle. An irregular walker may be later than a regular one."""
    changes = np.abs(np.diff(np.log(cycle_s[cycle_s <= RHYTHM.longest_cycle_s])))
    irregular = RHYTHM.pause_over_change_ratio * median(changes) if len(changes) else np.inf
    share = np.clip(irregular, RHYTHM.least_pause_share, RHYTHM.most_pause_share)
    late_s = np.maximum(RHYTHM.shortest_pause_s, share * usual_s)
    return (cycle_s <= RHYTHM.longest_cycle_s) & (cycle_s - usual_s < late_s)


def halts_within_a_step(cycle_s: Floats, moved_m: Floats) -> Bools:
    """Which cycles only part two halves of one slow step: they are brief, and the halves add up to a step."""
    halts = np.zeros(len(cycle_s), dtype=np.bool_)
    if len(cycle_s) < 3 or np.count_nonzero(cycle_s > RHYTHM.slow_cycle_s) < 2:
        return halts
    inner = np.arange(1, len(cycle_s) - 1)[:, None]
    around_s = median(cycle_s.take(inner + np.array([-2, -1, 1, 2]), mode="clip").T)
    around_m = median(moved_m.take(inner + np.array([-2, -1, 2, 3]), mode="clip").T)
    halts[1:-1] = (
        (RHYTHM.slow_cycle_s < around_s)
        & (around_s < RHYTHM.longest_cycle_s)
        & (cycle_s[1:-1] < np.min([RHYTHM.halt_share * around_s, cycle_s[:-2], cycle_s[2:]], axis=0))
        & (moved_m[1:-2] + moved_m[2:-1] < RHYTHM.halves_over_step_ratio * around_m)
    )
    return halts
