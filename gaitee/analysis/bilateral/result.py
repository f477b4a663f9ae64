"""The result of a walk with a sensor on each foot."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.keys import StepTiming
from gaitee.analysis.result import Analysis
from gaitee.core.errors import Notice
from gaitee.core.flags import Flags


class Foot(NamedTuple):
    label: str  # "left" or "right"; "first" or "second" where the files do not tell; "" for a lone foot
    analysis: Analysis
    offset_s: float = 0.0  # of its first sample, on the clock of the walk


class FeetClock(NamedTuple):
    """How the clocks of two whole recordings stand to each other. It holds for every part of the walk."""

    offset_s: float  # when the second foot's first sample was taken, after the first's
    timing: StepTiming
    in_step: bool  # the strides show two legs of one body
    slack_s: float  # how far the feet may still be apart at some time, by a drift or by a wrong offset
    notices: tuple[Notice, ...]


@dataclass(frozen=True, eq=False, repr=False)
class TwoFeet(Analysis):
    """One walk from two sensors. `feet` holds the analysis of each one that was used, with its samples.

    `recording` is that of the sensor that started first, over the whole walk and named for both.
    """

    feet: tuple[Foot, ...] = field(kw_only=True)
    # If only one sensor worked there is no clock, and `loss` says what was wrong with the other.
    clock: FeetClock | None = field(default=None, kw_only=True)
    loss: str = field(default="", kw_only=True)

    def flags_of(self, strides: pd.DataFrame) -> Flags:
        flags = {name: np.zeros(len(strides), dtype=np.bool_) for name in self.stride_flags.flags}
        for foot in self.feet:
            own = (strides["foot"] == foot.label).to_numpy()
            for name, mask in foot.analysis.stride_flags.of(strides[own], foot.offset_s).items():
                flags[name][own] = mask
        return flags


def beside_other_foot(strides: pd.DataFrame) -> pd.Series:
    """The strides through which the other sensor worked too, and which therefore count by half."""
    return strides["share"] < 0.51


def feet_of(analysis: Analysis) -> tuple[Foot, ...]:
    """The one or two sensors behind an analysis."""
    return analysis.feet if isinstance(analysis, TwoFeet) else (Foot("", analysis),)


def on_walk_clock(table: pd.DataFrame, offset_s: float) -> pd.DataFrame:
    """The strides or the timeline of a foot whose first sample was taken at `offset_s`."""
    moments = ("start_s", "end_s", "heel_off_s", "toe_off_s", "heel_strike_s", "foot_flat_s")
    return table.assign(**{name: table[name] + offset_s for name in moments if name in table})


def names_of(feet: Sequence[Foot]) -> str:
    return " and ".join(foot.analysis.recording.name for foot in feet)


def are_copies(first: Analysis, second: Analysis) -> bool:
    """Whether one recording was given twice."""
    return first.strides["length_m"].equals(second.strides["length_m"])
