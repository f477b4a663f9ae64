"""The two 95 % intervals of each stage's kcal, by the rules that give those of a whole walk."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot, feet_of
from gaitee.analysis.result import Analysis
from gaitee.analysis.totals import sensor_margins
from gaitee.core.arrays import Floats, rows_of
from gaitee.energy.interval import model_interval_kcal
from gaitee.energy.uptake import MOVING

INTERVALS = ("kcal_sensor_low", "kcal_sensor_high", "kcal_model_low", "kcal_model_high")
_STRIDE_COLUMNS = ("speed_m_s", "speed_sd_m_s", "terrain_grade_pct", "grade_sd_pct")


class _Margins(NamedTuple):
    """Of one foot's strides in one stage."""

    below_kcal_s: float
    above_kcal_s: float
    stairs_share: float


def stage_intervals(analysis: Analysis, counted: pd.DataFrame, kcal: Floats) -> dict[str, Floats]:
    """`counted` is the timeline of a `CountedTime`. Two feet share errors, so a second narrows nothing."""
    ends = np.full((len(kcal), len(INTERVALS)), np.nan)
    if np.isfinite(kcal).any():
        stages = {row: counted[counted["row"] == row] for row in counted["row"].unique()}
        moving = [pieces[pieces["state"] == MOVING] for pieces in stages.values()]
        feet = [_margins(foot, moving) for foot in feet_of(analysis)]
        for (row, pieces), moved, *margins in zip(stages.items(), moving, *feet, strict=True):
            below, above, stairs_share = np.mean([each for each in margins if each] or [(0, 0, 0)], axis=0)
            moved_s = (moved["end_s"] - moved["start_s"]).sum()
            ends[row, :2] = kcal[row] - below * moved_s, kcal[row] + above * moved_s
            ends[row, 2:] = (
                model_interval_kcal(pieces, analysis.person, analysis.model, stairs_share) or np.nan
            )
    return dict(zip(INTERVALS, ends.T, strict=True))


def _margins(foot: Foot, stages: list[pd.DataFrame]) -> Iterator[_Margins | None]:
    """For each of these timelines of movement; None where this foot has no stride in it."""
    whole = foot.analysis.whole
    strides, shared_sd = whole.strides, whole.shared_sd
    start_s, end_s = (strides[edge].to_numpy() + foot.offset_s for edge in ("start_s", "end_s"))
    columns, flags = {name: strides[name].to_numpy() for name in _STRIDE_COLUMNS}, whole.flags_of(strides)
    for pieces in stages:
        time_s = _passed_s(pieces, end_s) - _passed_s(pieces, start_s)
        if not (rows := time_s > 0).any():
            yield None
            continue
        own = {name: values[rows] for name, values in columns.items()}
        below, above = sensor_margins(
            whole.model, whole.person, own, flags["running"][rows], rows_of(shared_sd, rows), time_s[rows]
        )
        yield _Margins(below / time_s.sum(), above / time_s.sum(), flags["stairs"][rows].mean())


def _passed_s(pieces: pd.DataFrame, time_s: Floats) -> Floats:
    """How much of the `pieces` lies before each of these times."""
    spans_s = pieces[["start_s", "end_s"]].to_numpy()
    passed_s = np.repeat(np.append(0, np.cumsum(np.diff(spans_s))), 2)[1:-1]
    return np.interp(time_s, spans_s.ravel(), passed_s) if len(pieces) else np.zeros(len(time_s))
