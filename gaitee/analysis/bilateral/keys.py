"""What a second foot adds to the summary of an analysis."""

from typing import Literal, TypedDict

from gaitee.analysis.gait.summary import Spread
from gaitee.analysis.level_reference import Reference
from gaitee.strapdown.place import SensorPlace

# For each measure, the mean of either foot under its label, and "index_pct".
Symmetry = dict[str, dict[str, float]]


class FootSummary(TypedDict):
    """One foot on its own."""

    foot: str
    recording: str
    offset_s: float
    calibration: str | None
    strides: int
    distance_m: float
    climb_m: float
    mean_speed_m_s: float | None
    kcal: float | None
    mean_grade_pct: float | None
    grade_reference: Reference
    gait: dict[str, Spread]
    sensor_place: SensorPlace | None


class StepTiming(TypedDict):
    """What shows that the feet share a clock; or None, and a sentence on why step timing is left out.

    "samples" is one file, or else two of equal length with the warning `clock_unverified`.
    """

    clock: Literal["stated", "samples", "stamps"] | None
    reason: str | None
