"""What `analyze` and `combine_feet` return, and the keys of its summary."""

from dataclasses import dataclass, field
from typing import NamedTuple, NotRequired

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.keys import FootSummary, StepTiming, Symmetry
from gaitee.analysis.gait.summary import GaitTotals
from gaitee.analysis.level_reference import LevelSummary, Reference
from gaitee.analysis.settings import Settings, UsedSettings
from gaitee.analysis.strides import SharedSd
from gaitee.analysis.timeline import Quality
from gaitee.analysis.totals import EnergyTotals, MotionTotals
from gaitee.calibrate.calibration import Calibration
from gaitee.core.arrays import Floats
from gaitee.core.errors import NoticeDict
from gaitee.core.flags import Flags, flags_at
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.options.level import ChosenLevel
from gaitee.core.recording import Recording
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.uptake import extent_s, uptake_by_second
from gaitee.grade.level_points import GradeStrides
from gaitee.strapdown.place import SensorPlace
from gaitee.strapdown.tracking import Track


class Summary(MotionTotals, EnergyTotals, GaitTotals):
    """docs/reference.md explains the keys."""

    grade_reference: Reference
    grade_interval_pct: list[float] | None
    level: LevelSummary
    quality: Quality
    sensor_place: SensorPlace | None
    settings: UsedSettings
    version: str
    warnings: list[NoticeDict]
    # Of two feet only.
    feet: NotRequired[list[FootSummary] | None]
    symmetry: NotRequired[Symmetry | None]
    step_timing: NotRequired[StepTiming | None]


class StrideFlags(NamedTuple):
    """The flags of one foot's strides. They are found by time, because users filter, sort and copy tables."""

    end_s: Floats
    flags: Flags

    def of(self, strides: pd.DataFrame, offset_s: float = 0.0) -> Flags:
        """`offset_s` is the time of the sensor's first sample on the clock of `strides`."""
        middle_s = (strides["start_s"].to_numpy() + strides["end_s"].to_numpy()) / 2 - offset_s
        return flags_at(self.flags, np.searchsorted(self.end_s[:-1], middle_s))


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(ShownInNotebook):
    """What `analyze` returns; docs/reference.md lists the columns and keys.

    Attributes:
        strides: A row for each stride.
        summary: The totals, warnings and settings.
        timeline: Every moment that was analysed, in rows that are moving, resting or missing.
        recording: The samples, after any correction of their axes or of a delay.
    """

    strides: pd.DataFrame
    summary: Summary
    timeline: pd.DataFrame
    recording: Recording
    person: Person
    # The rest serves gaitee's own reports and comparisons, and is not public.
    settings: Settings = field(kw_only=True)
    track: Track = field(kw_only=True)
    walk: GradeStrides = field(kw_only=True)  # before the level reference
    shared_sd: SharedSd = field(kw_only=True)
    stride_flags: StrideFlags = field(kw_only=True)
    level: ChosenLevel = field(kw_only=True)
    part_of: "Analysis | None" = field(default=None, kw_only=True)

    @property
    def whole(self) -> "Analysis":
        """That of the whole recording. Other clocks are aligned on it, since a part may fit anywhere."""
        return self.part_of or self

    @property
    def model(self) -> EnergyModel:
        return self.settings.model

    @property
    def calibration(self) -> Calibration:
        return self.settings.calibration

    @property
    def pitch_axes(self) -> Floats:
        return self.track.strides.pitch_axis

    def flags_of(self, strides: pd.DataFrame) -> Flags:
        """The flags of these rows of `strides`, as masks."""
        return self.stride_flags.of(strides)

    def __repr__(self) -> str:
        return f"Analysis({self.recording.name!r}, {len(self.strides)} strides)"

    def uptake(self) -> pd.DataFrame:
        """Each second's steady-state demand, and the uptake a cart would see as it lags behind.

        The person is taken to be at rest when the recording begins. A later part takes over the uptake of
        the walking before it.
        """
        seconds = uptake_by_second(self.whole.timeline, self.person.resting_vo2_ml_kg_min)
        start_s, end_s = extent_s(self.timeline)
        return seconds[seconds["time_s"].between(start_s, end_s + 1, "neither")].reset_index(drop=True)
