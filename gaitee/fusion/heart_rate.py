"""A person's table of heart rate against MET."""

from dataclasses import KW_ONLY, dataclass, field

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, Notice
from gaitee.fusion.signals import PLAUSIBLE

# Quiet standing on a cart reads up to this. A first row above it is exercise, or in mL/kg/min.
HIGHEST_RESTING_MET = 2.2

# Over fewer beats than this, the walking stages alone give no trustworthy slope.
SLOPE_SPAN_BPM = 15.0

# An athlete's heart rises by about 6 bpm a MET and a patient's by 20; far outside, the table is suspect.
USUAL_BPM_PER_MET = (3.5, 35.0)


@dataclass(frozen=True, eq=False)
class HeartRateCalibration:
    """Rows of heart rate and MET, the resting row first.

    MET is linear between the rows, the resting value below them, and continued above them along the slope
    of the walking stages. Stages in which MET falls as heart rate rises are pooled, with a notice.
    `by_cart` says that MET was measured, and not taken from the speed.
    """

    hr_bpm: Floats
    met: Floats
    _: KW_ONLY
    name: str = "The heart-rate calibration"
    by_cart: bool = False
    notices: tuple[Notice, ...] = field(init=False)
    given: tuple[Floats, Floats] = field(init=False, repr=False)  # the rows before any were pooled

    def __post_init__(self) -> None:
        hr_bpm, met = np.asarray(self.hr_bpm, dtype=float), np.asarray(self.met, dtype=float)
        _check_rows(hr_bpm, met, self.name)
        object.__setattr__(self, "given", (hr_bpm, met))
        hr_bpm, met, pooled = _rising(hr_bpm, met)
        object.__setattr__(self, "hr_bpm", hr_bpm)
        object.__setattr__(self, "met", met)
        notices = []
        if pooled:
            message = f"{self.name}: MET falls between some stages as heart rate rises; they were averaged."
            notices.append(Notice("calibration_pooled", message))
        if not USUAL_BPM_PER_MET[0] <= 1 / self.met_per_bpm <= USUAL_BPM_PER_MET[1]:
            message = (
                f"{self.name}: heart rate rises by {1 / self.met_per_bpm:.1f} bpm a MET, which is unusual. "
                "Check the table, or calibrate again."
            )
            notices.append(Notice("calibration_unusual", message))
        object.__setattr__(self, "notices", tuple(notices))

    @property
    def resting_bpm(self) -> float:
        return float(self.hr_bpm[0])

    @property
    def highest_bpm(self) -> float:
        return float(self.hr_bpm[-1])

    @property
    def met_per_bpm(self) -> float:
        """The slope above the table. Rest lies off the exercise line, so it is left out where it can be."""
        first = 1 if self.hr_bpm[-1] - self.hr_bpm[1] >= SLOPE_SPAN_BPM else 0
        return float(np.polyfit(self.hr_bpm[first:], self.met[first:], 1)[0])

    def met_at(self, hr_bpm: Floats) -> Floats:
        above_bpm = np.maximum(np.asarray(hr_bpm) - self.highest_bpm, 0)
        return np.interp(hr_bpm, self.hr_bpm, self.met) + self.met_per_bpm * above_bpm


def _check_rows(hr_bpm: Floats, met: Floats, name: str) -> None:
    if hr_bpm.ndim != 1 or hr_bpm.shape != met.shape or len(met) < 2:
        raise InputError(f"{name} needs hr_bpm and met for rest and for at least one walking stage.")
    for column, values, (low, high) in (("hr_bpm", hr_bpm, PLAUSIBLE["hr_bpm"]), ("met", met, (0.5, 25.0))):
        odd = np.flatnonzero(~((values >= low) & (values <= high)))
        if len(odd):
            found = "no value" if np.isnan(values[odd[0]]) else f"{values[odd[0]]:g}"
            raise InputError(
                f"{name} has {found} for {column} in data row {odd[0] + 1}. Give {low:g} to {high:g}."
            )
    if met[0] > HIGHEST_RESTING_MET:
        raise InputError(f"{name} starts at {met[0]:g} MET, which is not rest. Put the resting row first.")
    if hr_bpm[1:].min() <= hr_bpm[0] or met[1:].min() < met[0] or met.max() == met[0]:
        raise InputError(
            f"{name} has a stage that is not above its first row ({hr_bpm[0]:g} bpm, {met[0]:g} MET). Put "
            "the resting row first, and measure rest again if the person was not calm."
        )


def _rising(hr_bpm: Floats, met: Floats) -> tuple[Floats, Floats, bool]:
    """The rows in order of heart rate, with the stages that break the rise of MET merged into their mean."""
    distinct_bpm, row = np.unique(hr_bpm, return_inverse=True)
    distinct_met = np.bincount(row, met) / np.bincount(row)
    if (np.diff(distinct_met) > 0).all():
        return distinct_bpm, distinct_met, False
    from scipy.optimize import isotonic_regression

    stages_bpm, stages_met = distinct_bpm[1:], distinct_met[1:]
    blocks = isotonic_regression(stages_met).blocks
    pooled_bpm, pooled_met = (
        np.add.reduceat(v, blocks[:-1]) / np.diff(blocks) for v in (stages_bpm, stages_met)
    )
    fell = bool((np.diff(stages_met) < 0).any())
    return np.append(hr_bpm[0], pooled_bpm), np.append(met[0], pooled_met), fell
