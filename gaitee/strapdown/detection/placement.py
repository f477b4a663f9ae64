"""Whether the sensor is on a foot. A foot lies flat once a stride; a shank or thigh only slows down.

A fast foot does not quite rest either. It then shows itself by its heel and toe rockers: it slaps down and
pushes off about as fast as it swings, which no shank does.
"""

import numpy as np

from gaitee.core.arrays import Floats, median
from gaitee.strapdown.detection.constants import PLACEMENT, RUNNING
from gaitee.strapdown.detection.gait_events import PUSH_RATE, SLAP_RATE, SWING_RATE, TOE_OFF, TOES_UP
from gaitee.strapdown.eskf.bias_estimation import spread_evenly


def mid_stance_share(gyr: Floats, events: Floats, pitch_axis: Floats, offset: Floats) -> float:
    """Of the turn in pitch from the swing's end to toe-off, the share made in mid-stance; a median."""
    strikes, times = events[:-1, TOES_UP], events[1:, TOE_OFF] - events[:-1, TOES_UP]
    chosen = spread_evenly(len(times), PLACEMENT.stances_judged)[:, None]
    shares = (np.arange(PLACEMENT.stance_points) + 0.5) / PLACEMENT.stance_points
    rates = (gyr[np.rint(strikes[chosen] + shares * times[chosen]).astype(int)] - offset) @ pitch_axis
    rates = rates[rates.sum(axis=1) > 0]
    middle = rates[:, (PLACEMENT.mid_stance_from_share < shares) & (shares < PLACEMENT.mid_stance_to_share)]
    if len(rates) < PLACEMENT.fewest_stances:
        return 0.0
    return float(median(middle.sum(axis=1) / rates.sum(axis=1)))


def is_on_foot(quietest: Floats, events: Floats, stance: Floats, height_m: float, mid_stance: float) -> bool:
    """Judge a run of strides by their least activity in stance, their events and their share of stance.

    `mid_stance` is from `mid_stance_share`.
    """
    rates = np.column_stack([quietest, events[:, SLAP_RATE], events[:, PUSH_RATE]])
    rolling, slap, push = median(rates / np.maximum(events[:, [SWING_RATE]], 1e-6))
    flies = median(stance) < RUNNING.stance_share
    runs = push > PLACEMENT.weakest_push_share and (slap > PLACEMENT.weakest_slap_share or flies)
    runs |= slap > PLACEMENT.hard_slap_share and flies
    if rolling >= (PLACEMENT.ringing_share if runs else PLACEMENT.restless_share):
        return False
    still = rolling < PLACEMENT.flat_share or median(quietest) < PLACEMENT.still_rad_s
    if rolling < PLACEMENT.surely_flat_share or (still and mid_stance < PLACEMENT.pivot_share):
        return True
    # A runner who lands on the forefoot has no slap.
    has_rockers = slap > PLACEMENT.weakest_slap_share or push > PLACEMENT.weakest_push_share or flies
    return bool(has_rockers and height_m < PLACEMENT.highest_shoe_m)
