"""The lag between two feet by their speeds alone, for those whose strides do not keep step."""

import numpy as np

from gaitee.analysis.bilateral.stride_match import LEAD_IN_S
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats
from gaitee.core.time_alignment import overlaps
from gaitee.energy.uptake import window_means

STEP_S = 0.5
# A lag is taken from the speeds only if it halves the misfit, and saves as much of it as three seconds of one
# foot walking alone. Less is within how two feet differ in a turn.
LEAST_GAIN_M2_S = 5.0


def lag_by_speeds(first: Analysis, second: Analysis, unaided_s: float) -> float | None:
    """None unless it fits clearly better than `unaided_s`, and than no lag at all."""
    each = overlaps(_speeds(first), _speeds(second))
    usable = each.shared >= each.enough
    if not usable.any():
        return None
    squares = each.squares_a - 2 * each.products + each.squares_b
    misfit = np.where(usable, squares / np.maximum(each.shared, 1), np.inf)
    lags_s, best = each.lags * STEP_S, int(np.argmin(misfit))

    def fits(lag_s: float) -> bool:
        own = misfit[np.argmin(np.abs(lags_s - lag_s))]
        gain = (own - misfit[best]) * each.shared[best] * STEP_S
        return lags_s[0] <= lag_s <= lags_s[-1] and (own <= 2 * misfit[best] or gain < LEAST_GAIN_M2_S)

    return None if fits(unaided_s) else 0.0 if fits(0.0) else float(lags_s[best])


def _speeds(analysis: Analysis) -> Floats:
    starts_s = np.arange(0, analysis.strides["end_s"].iloc[-1], STEP_S)
    speed = window_means(analysis.timeline, starts_s, starts_s + STEP_S, "speed_m_s")
    return np.where(starts_s >= analysis.strides["start_s"].iloc[0] - LEAD_IN_S, speed, np.nan)
