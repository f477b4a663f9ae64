"""The gait parameters of each stride.

A stride's gait cycle is the one that holds its swing: from the heel strike of the stride before to its own.
"""

import numpy as np

from gaitee.analysis.gait.bouts import bout_numbers
from gaitee.analysis.gait.shoe import clearance_columns
from gaitee.analysis.gait.steady import find_steady
from gaitee.core.arrays import Floats
from gaitee.core.flags import Flags
from gaitee.strapdown.strides import Strides


def gait_columns(
    strides: Strides, rate_hz: float, flags: Flags, planar: bool, shoe_length_m: float | None
) -> dict[str, np.ndarray]:
    """With `planar`, the sensor measured nothing outside the sagittal plane."""
    follows = np.append(False, strides.start[1:] == strides.end[:-1])[: len(strides.start)]

    def before(moments: Floats) -> Floats:
        return np.where(follows, np.roll(moments, 1), np.nan)

    struck, flat = before(strides.heel_strike), before(strides.foot_flat)
    cycle, stance = strides.heel_strike - struck, strides.toe_off - struck
    # A running foot rolls through its stance and is never flat.
    share_pct = np.where(flags["running"], np.nan, 100 / stance)
    start_s, end_s = strides.borders.T / rate_hz
    sideways = np.nan if planar else 1.0
    return {
        "cycle_s": cycle / rate_hz,
        "stance_s": stance / rate_hz,
        "swing_s": (strides.heel_strike - strides.toe_off) / rate_hz,
        "loading_pct": share_pct * (flat - struck),
        "foot_flat_pct": share_pct * (strides.heel_off - flat),
        "push_off_pct": share_pct * (strides.toe_off - strides.heel_off),
        "strike_angle_deg": np.degrees(strides.strike_angle_rad),
        "toe_off_angle_deg": np.degrees(strides.toe_off_angle_rad),
        "turn_deg": sideways * np.degrees(strides.turn_rad),
        "lift_m": strides.lift_m,
        "lateral_m": sideways * strides.lateral_m,
        "peak_swing_speed_m_s": strides.peak_speed_m_s,
        "steady": find_steady(start_s, end_s, cycle / rate_hz, strides.horizontal_m, flags),
        **clearance_columns(strides, shoe_length_m),
        "bout": bout_numbers(start_s, end_s),
    }
