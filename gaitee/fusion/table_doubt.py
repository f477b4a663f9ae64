"""How much of heart rate's difference from the lower body, on a slope, is more than the error of its table.

A table made from walking spans so few beats that the scatter of its stages leaves its slope open by a fifth
or more, and a climb multiplies that error. If its MET came from the speed, it also knows no more of the
person's economy than the foot does. So a difference counts only as far as a typical heart would show it too.
That doubt moves a result toward the lower body and never beyond it, so an untypical heart is not misread.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.statistics import regression
from gaitee.energy.demand import LEVEL_TOLERANCE_PCT
from gaitee.fusion.heart_rate import HeartRateCalibration

# The 22 healthy adults of Lankford et al. (2020) have a mean of 9.9, and range from 6 to 16.
TYPICAL_BPM_PER_MET = 10.0
# A single stage cannot show how far it is off. Stages of different days scatter by about 5 bpm, and those of
# one session less.
ASSUMED_SCATTER_BPM = 3.0


class Doubt(NamedTuple):
    """The constants that scripts/benchmark_fusion.py chooses among; these are its choice."""

    # A table whose slope has this relative standard error is believed as much as the typical slope.
    even_error: float = 0.025
    # An excess speaks for a load only beyond this many standard errors of the table's reading.
    errors: float = 1.0


CHOSEN_DOUBT = Doubt()


def confirmed_shares(
    calibration: HeartRateCalibration,
    hr_bpm: Floats,
    hr_met: Floats,
    lower_met: Floats,
    grade_pct: Floats,
    doubt: Doubt = CHOSEN_DOUBT,
) -> tuple[Floats, Floats]:
    """Of each minute's difference: the share that is confirmed, and the part of that which is sure."""
    rows_bpm, rows_met = calibration.given
    # Rest lies off the line of the stages, so it is left out where they are enough.
    line = regression(rows_bpm[1:], rows_met[1:]) or regression(rows_bpm, rows_met)
    scatter_bpm = line["standard_error"] if line else ASSUMED_SCATTER_BPM
    spread_bpm, from_mean_bpm = np.linalg.norm(rows_bpm - rows_bpm.mean()), hr_bpm - rows_bpm.mean()
    slope_error = scatter_bpm / spread_bpm
    error_bpm = np.hypot(scatter_bpm / np.sqrt(len(rows_bpm)), slope_error * from_mean_bpm)
    error_met = error_bpm * np.linalg.norm(rows_met - rows_met.mean()) / spread_bpm

    typical_met = rows_met.mean() + from_mean_bpm / TYPICAL_BPM_PER_MET
    toward_typical = slope_error**2 / (slope_error**2 + doubt.even_error**2)
    gap_met = hr_met - lower_met

    def share(lost_met: Floats) -> Floats:
        return np.clip(1 - lost_met / np.where(gap_met == 0, np.inf, gap_met), 0, 1)

    confirmed = share(toward_typical * (hr_met - typical_met))
    # The equations read low on nearly everyone's descents, so a heart rate that says still less is wrong.
    confirmed[(gap_met < 0) & (grade_pct < -LEVEL_TOLERANCE_PCT)] = 0
    sure = np.minimum(confirmed, share(doubt.errors * error_met))
    if calibration.by_cart:  # it holds the person's economy, so an excess is real even without a load
        confirmed[gap_met > 0] = sure[gap_met > 0] = 1
    return confirmed.round(6), sure.round(6)
