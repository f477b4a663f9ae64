"""The trajectories of sensor, toe and heel through each stride, and the path that the strides add up to."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot, feet_of
from gaitee.analysis.gait.shoe import soles_m
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, Ints
from gaitee.core.errors import InputError
from gaitee.strapdown.retracing import retrace
from gaitee.strapdown.shoe.clearance import toe_and_heel

POINTS = 101


class Courses(NamedTuple):
    """Of shape (strides, points, axes), from where the sensor starts."""

    sensor_m: Floats  # forward, left and up
    toe_m: Floats  # forward, and height above the ground
    heel_m: Floats


def trajectories(analysis: Analysis, *, points: int = POINTS) -> pd.DataFrame:
    """The smoothed 3-D trajectory of the sensor in each stride. On a treadmill it is relative to the belt.

    Args:
        analysis: What `analyze` or `combine_feet` returned.
        points: The number of rows for each stride, at even steps of time from its `start_s` to its `end_s`.

    Returns:
        `stride` (its row in `analysis.strides`, from 0), `foot` for two feet, and `time_s`; `forward_m`,
        `left_m` and `up_m` from the stride's start, which end at its `horizontal_m`, 0 and `rise_m`; and the
        same points in the frame of `walked_path`, as `x_m`, `y_m` and `z_m`. `toe_forward_m` and
        `heel_forward_m` count like `forward_m`; `toe_height_m` and `heel_height_m` are above the ground. They
        are NaN on stairs, and where the sensor's place or the shoe's length is not known.
    """
    if not isinstance(points, int | np.integer) or points < 2:
        raise InputError(f"A trajectory cannot have {points!r} points. Give a whole number from 2.")
    feet, tables = feet_of(analysis), []
    for foot, heading_rad in zip(feet, _headings(feet), strict=True):
        strides = foot.analysis.strides
        own, toe, heel = stride_courses(foot.analysis, np.arange(len(strides)), points)
        origins = _footfalls(strides, heading_rad)[:-1, None]
        over = (own[..., 0] + 1j * own[..., 1]) * np.exp(1j * heading_rad)[:, None]
        placed = origins + np.stack([over.real, over.imag, own[..., 2]], axis=-1)
        time_s = np.linspace(strides["start_s"], strides["end_s"], points, axis=1)
        columns = {"time_s": foot.offset_s + time_s.ravel()}
        columns |= zip(("forward_m", "left_m", "up_m"), own.reshape(-1, 3).T, strict=True)
        columns |= zip(("x_m", "y_m", "z_m"), placed.reshape(-1, 3).T, strict=True)
        columns |= zip(("toe_forward_m", "toe_height_m"), toe.reshape(-1, 2).T, strict=True)
        columns |= zip(("heel_forward_m", "heel_height_m"), heel.reshape(-1, 2).T, strict=True)
        tables.append(_table(foot, np.repeat(_rows(analysis, foot), points), columns))
    return pd.concat(tables).sort_values("stride", kind="stable", ignore_index=True)


def walked_path(analysis: Analysis) -> pd.DataFrame:
    """Where each stride ends, counted from the first one's start, with x along that stride, y left and z up.

    The heading comes from the gyroscope alone, so it drifts. Whatever was walked during a gap in the samples
    is left out. Each of two feet starts at the origin, and the second is turned about it to fit the first.

    Args:
        analysis: What `analyze` or `combine_feet` returned.

    Returns:
        `stride` (its row in `analysis.strides`, from 0), `foot` for two feet, `time_s`, `x_m`, `y_m`, `z_m`,
        `heading_deg` (to the left of x), and `section`, which counts up from 1 at each gap: sections are
        joined as if the walk went straight on.
    """
    feet, tables = feet_of(analysis), []
    for foot, heading_rad in zip(feet, _headings(feet), strict=True):
        strides = foot.analysis.strides
        columns = {"time_s": foot.offset_s + strides["end_s"].to_numpy()}
        columns |= zip(("x_m", "y_m", "z_m"), _footfalls(strides, heading_rad)[1:].T, strict=True)
        columns |= {
            "heading_deg": np.degrees(heading_rad),
            "section": _sections(foot.analysis),
        }
        tables.append(_table(foot, _rows(analysis, foot), columns))
    return pd.concat(tables).sort_values("stride", ignore_index=True)


def stride_courses(analysis: Analysis, rows: Ints, points: int = POINTS) -> Courses:
    """For these rising `rows` of one foot's strides.

    What changed a stride's end after the smoother, as a level reference does, is shared out along the stride
    in proportion to the way covered. That leaves its lift, clearance and lateral excursion as they are.
    """
    smoothed, ups = retrace(analysis.track, rows, points)
    ends_m = analysis.strides[["horizontal_m", "rise_m"]].to_numpy()[rows]
    share = np.clip(smoothed[..., :1] / smoothed[:, -1:, :1], 0, 1)
    smoothed[..., ::2] += share * (ends_m[:, None] - smoothed[:, -1:, ::2])

    # The shoe's length may be known from strides that a part does not hold.
    whole = analysis.whole.track.strides
    among = np.searchsorted(whole.start, analysis.track.strides.start[rows])
    sole_m = soles_m(whole, analysis.settings.shoe_length_m)[among]
    return Courses(smoothed, *toe_and_heel(whole.take(among), sole_m, smoothed, ups))


def stride_trajectories(analysis: Analysis, rows: Ints, points: int = POINTS) -> Floats:
    """Those of the sensor alone."""
    return stride_courses(analysis, rows, points).sensor_m


def _sections(analysis: Analysis) -> Ints:
    gaps_before = np.searchsorted(analysis.recording.gaps[:, 0], analysis.track.strides.start)
    return np.cumsum(np.diff(gaps_before, prepend=-1) > 0)


def _footfalls(strides: pd.DataFrame, heading_rad: Floats) -> Floats:
    """The origin, and the end of each stride."""
    length_m = strides["horizontal_m"].to_numpy()
    steps = np.column_stack(
        [length_m * np.cos(heading_rad), length_m * np.sin(heading_rad), strides["rise_m"]]
    )
    return np.vstack([np.zeros(3), np.cumsum(steps, axis=0)])


def _headings(feet: Sequence[Foot]) -> list[Floats]:
    headings = [foot.analysis.track.strides.heading_rad for foot in feet]
    if len(feet) == 2:
        first, second = (foot.analysis.strides for foot in feet)
        at_s = second["end_s"].to_numpy() + feet[1].offset_s - feet[0].offset_s
        beside = np.interp(at_s, first["end_s"], np.exp(1j * headings[0]), left=0, right=0)
        headings[1] = headings[1] + np.angle(np.sum(beside * np.exp(-1j * headings[1])))
    return headings


def _rows(analysis: Analysis, foot: Foot) -> Ints:
    strides = analysis.strides
    return np.flatnonzero(strides["foot"] == foot.label) if foot.label else np.arange(len(strides))


def _table(foot: Foot, rows: Ints, columns: dict[str, Floats]) -> pd.DataFrame:
    return pd.DataFrame({"stride": rows, **({"foot": foot.label} if foot.label else {}), **columns})
