"""The energy of stages: kcal over the time that counts, and the rates of their steady parts."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, Ints
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.energy.uptake import MISSING, extent_s
from gaitee.energy.walk_run import STILL_M_S
from gaitee.treadmill.stage_intervals import stage_intervals

# Times are rounded on their way through each foot's clock, which leaves slivers up to this long.
SLIVER_S = 1e-5


class CountedTime(NamedTuple):
    """The time over which stages' kcal are summed, whether by the sensor, the settings or a cart."""

    timeline: pd.DataFrame  # the analysis's, cut to that time and so with holes; `row` is each piece's stage
    stages: int

    @classmethod
    def of(cls, analysis: Analysis, rows: Ints, spans_s: Floats, stages: int) -> "CountedTime":
        """What the sensor knows of `spans_s`, which are (start, end) in order, in the stages `rows`."""
        timeline, spans_s = analysis.timeline, np.clip(spans_s, *extent_s(analysis.timeline))
        held = spans_s[:, 1] > spans_s[:, 0]
        rows, spans_s, ends_s = rows[held], spans_s[held], timeline["end_s"].to_numpy()
        edges_s = np.union1d(ends_s, spans_s)
        from_s, to_s = edges_s[:-1], edges_s[1:]
        span, outside = np.divmod(np.searchsorted(spans_s.ravel(), from_s, "right") - 1, 2)
        source = np.searchsorted(ends_s, from_s, "right")
        kept = (outside == 0) & (timeline["state"].to_numpy()[source] != MISSING) & (to_s - from_s > SLIVER_S)
        cut = timeline.iloc[source[kept]].assign(start_s=from_s[kept], end_s=to_s[kept], row=rows[span[kept]])
        kcal = analysis.person.kcal_min(cut["vo2_ml_kg_min"].to_numpy()) * (to_s - from_s)[kept] / 60
        return cls(cut.assign(kcal=kcal).reset_index(drop=True), stages)

    @property
    def spans_s(self) -> tuple[Floats, Floats]:
        return self.timeline["start_s"].to_numpy(), self.timeline["end_s"].to_numpy()

    @property
    def seconds(self) -> Floats:
        return np.nan_to_num(60 * self.integral(1.0))

    def integral(self, per_min: Floats | float) -> Floats:
        """Of a rate in each piece, over each stage. A stage that has no time is not known, and so not 0."""
        (from_s, to_s), rows = self.spans_s, self.timeline["row"].to_numpy()
        sums = np.bincount(rows, per_min * (to_s - from_s) / 60, self.stages)
        return np.where(np.bincount(rows, minlength=self.stages) > 0, sums, np.nan)

    def kcal(self, person: Person) -> Floats:
        """By the sensor."""
        return self.integral(person.kcal_min(self.timeline["vo2_ml_kg_min"].to_numpy()))

    def totals(self, name: str, kcal: Floats) -> dict[str, Floats]:
        """With the running total, which passes over a stage that has no time but ends at an unknown one."""
        has_time = self.seconds > 0
        return {
            name: kcal,
            f"{name}_cumulative": np.where(has_time, np.where(has_time, kcal, 0).cumsum(), np.nan),
        }


def rates(
    person: Person,
    vo2_ml_kg_min: Floats,
    speed_km_h: Floats,
    prefix: str = "",
    kcal_min: Floats | None = None,
) -> dict[str, Floats]:
    """Gross kcal/min and MET, and the net cost of transport per kilogram of the body without its load.

    A cart gives its own `kcal_min`, because it knows the fuel that the oxygen burnt.
    """
    if kcal_min is None:
        kcal_min, as_oxygen = person.kcal_min(vo2_ml_kg_min), vo2_ml_kg_min
    else:
        as_oxygen = kcal_min / person.kcal_min(1.0)
    net_w_kg, speed_m_s = person.w_kg_from_vo2(as_oxygen - person.resting_vo2_ml_kg_min), speed_km_h / 3.6
    return {
        f"{prefix}kcal_min": kcal_min,
        f"{prefix}met": vo2_ml_kg_min / MET_ML_KG_MIN,
        f"{prefix}cost_j_kg_m": net_w_kg / np.where(speed_m_s >= STILL_M_S, speed_m_s, np.nan),
    }


def by_sensor(
    analysis: Analysis, counted: CountedTime, vo2_ml_kg_min: Floats, speed_km_h: Floats
) -> dict[str, Floats]:
    """The sensor's columns of a table of stages whose steady parts have this demand and speed."""
    kcal = counted.kcal(analysis.person)
    return {
        "counted_s": counted.seconds,
        **counted.totals("kcal", kcal),
        **stage_intervals(analysis, counted.timeline, kcal),
        **rates(analysis.person, vo2_ml_kg_min, speed_km_h),
    }
