"""The strides over which gait is summarised. docs/gait.md states the rule."""

import numpy as np

from gaitee.analysis.gait.bouts import between_pauses
from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.flags import Flags
from gaitee.core.statistics import scatter_sd

# Getting up to speed, or stopping, takes at least four steps.
SETTLING_STRIDES = 2
# A cycle this many times as long or as short as those around it is a hesitation, or two strides taken as one.
IRREGULAR_RATIO, NEIGHBOURS = 1.5, 2
UNSTEADY_FLAGS = ("turn", "stairs")
# Two paces differ if they are this share apart, and this many SDs of the walker's own scatter from one stride
# to the next. A healthy walker's SD is 2 %, and a patient's up to 30 %.
PACE_SHARE, PACE_SDS = 0.05, 2.0
# The pace before and after a stride is the median of this many, so that a stage of ten strides is one.
PACE_STRIDES = 7
# The pace that a start leads to, or a stop comes from, is the median of more: a belt may take a minute.
REACHED_STRIDES = 15
# A bout that begins or ends within this share of that pace has no start or stop beyond its settling strides.
SLOW_START_SHARE = 0.15


def find_steady(start_s: Floats, end_s: Floats, cycle_s: Floats, length_m: Floats, flags: Flags) -> Bools:
    if len(cycle_s) == 0:
        return np.zeros(0, dtype=np.bool_)
    first, stop = between_pauses(start_s, end_s)
    index = np.arange(len(cycle_s))
    steady = (index >= first + SETTLING_STRIDES) & (index < stop - SETTLING_STRIDES)
    steady &= ~_disturbed(end_s - start_s, cycle_s, flags)
    steady[steady] = ~_changing_pace((length_m / cycle_s)[steady], first[steady])
    return steady


def _disturbed(time_s: Floats, cycle_s: Floats, flags: Flags) -> Bools:
    """By a turn, stairs, a hesitation, a short pause or a change of gait, in this stride or one beside it."""
    broken, running = np.isnan(cycle_s), flags["running"]
    around = np.arange(len(broken))[:, None] + np.arange(2 * NEIGHBOURS + 1)
    lasting_s = np.pad(np.where(broken, time_s, cycle_s), NEIGHBOURS, mode="symmetric")
    usual_s = np.sort(lasting_s.take(around))[:, NEIGHBOURS]
    odd = (cycle_s > IRREGULAR_RATIO * usual_s) | (IRREGULAR_RATIO * cycle_s < usual_s)
    odd |= np.any([flags[name] for name in UNSTEADY_FLAGS], axis=0)
    # In a walk an uncertain rise marks a stumble or a corrupt sample; in a run every impact makes one.
    odd |= flags["uncertain"] & ~running
    changed = broken | (running != np.roll(running, 1))
    return odd | np.append(False, odd[:-1]) | changed | np.append((odd | changed)[1:], False)


def _changing_pace(speed_m_s: Floats, bout: Ints) -> Bools:
    """The strides on the way from one pace to another, or from or to standing.

    A stride that is merely slower or faster than those on both sides is not: that is variability.
    """
    if len(speed_m_s) < 2:
        return np.zeros(len(speed_m_s), dtype=np.bool_)
    first, last = np.searchsorted(bout, bout), np.searchsorted(bout, bout, "right") - 1
    level, index = np.log(np.maximum(speed_m_s, 1e-6)), np.arange(len(bout))
    least = max(PACE_SHARE, PACE_SDS * scatter_sd(level))

    reach = np.arange(-REACHED_STRIDES, REACHED_STRIDES + 1)
    near = level.take(np.minimum(np.maximum(index[:, None] + reach, first[:, None]), last[:, None]))
    earlier, later = near[:, REACHED_STRIDES - 1 :: -1], near[:, REACHED_STRIDES + 1 :]

    def pace(levels: Floats) -> Floats:
        return np.sort(levels)[:, levels.shape[1] // 2]

    own = pace(near[:, np.abs(reach) <= 1])
    gained, to_gain = own - pace(earlier[:, :PACE_STRIDES]), pace(later[:, :PACE_STRIDES]) - own
    between = (np.minimum(gained, to_gain) > least) | (np.maximum(gained, to_gain) < -least)
    starting = _on_the_way_up(pace(later) - own, first, least)
    stopping = _on_the_way_up((pace(earlier) - own)[::-1], (index[-1] - last)[::-1], least)[::-1]
    return between | starting | stopping


def _on_the_way_up(below: Floats, first: Ints, least: float) -> Bools:
    """From a bout's slow `first` stride, those that are all more than `least` `below` the pace after them."""
    reached = np.append(0, np.cumsum(below <= least))
    return (reached[1:] == reached[first]) & (below[first] > SLOW_START_SHARE)
