"""What the strides and the timeline of one foot or two come to, with nothing counted twice."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats
from gaitee.energy.uptake import extent_s, window_means


def stride_amounts(strides: pd.DataFrame) -> pd.DataFrame:
    """What each stride adds to the totals of the summary. Beside one of the other foot, that is half."""
    share = strides.get("share", 1.0)
    climb_m = share * strides["terrain_grade_pct"] / 100 * strides["horizontal_m"]
    return pd.DataFrame(
        {
            "strides": 1,
            "steps": 2.0 * share,
            "stride_time_s": share * strides["stride_time_s"],
            "distance_m": share * strides["length_m"],
            "climb_m": climb_m.clip(lower=0),
            "descent_m": climb_m.clip(upper=0).abs(),
        }
    )


def middles_s(table: pd.DataFrame) -> Floats:
    """A stride, a turn or a bout belongs to the stretch of time that holds its middle."""
    return np.asarray((table["start_s"] + table["end_s"]) / 2, dtype=np.float64)


def count_within(moments_s: Floats, start_s: Floats, end_s: Floats) -> np.ndarray:
    in_order = np.sort(moments_s)
    return np.searchsorted(in_order, end_s) - np.searchsorted(in_order, start_s)


def seconds_in(timeline: pd.DataFrame, state: str, start_s: Floats, end_s: Floats) -> Floats:
    """The time in this state within each window."""
    start_s, end_s = np.clip([start_s, end_s], *extent_s(timeline))
    share = window_means(timeline.assign(held=timeline["state"] == state), start_s, end_s, "held")
    return np.nan_to_num(share * (end_s - start_s)).round(6)


class Travel(NamedTuple):
    """The distance walked, against time. The body is taken to advance evenly through each stride."""

    time_s: Floats
    distance_m: Floats

    @classmethod
    def of(cls, start_s: Floats, end_s: Floats, distance_m: Floats) -> "Travel":
        """From one stride or more. Those of two feet may overlap."""
        time_s, speed = np.append(start_s, end_s), distance_m / (end_s - start_s)
        order = np.argsort(time_s)
        speeds = np.cumsum(np.append(speed, -speed)[order]).clip(min=0)
        return cls(time_s[order], np.append(0, np.cumsum(speeds[:-1] * np.diff(time_s[order]))))

    def at(self, time_s: Floats | float) -> Floats:
        return np.asarray(np.interp(time_s, self.time_s, self.distance_m))

    def when(self, distance_m: Floats) -> Floats:
        return np.asarray(np.interp(distance_m, self.distance_m, self.time_s))
