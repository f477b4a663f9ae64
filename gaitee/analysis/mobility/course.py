"""A walk to and fro as a tape along the corridor has it: straight from one turning point to the next."""

from itertools import pairwise

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot, feet_of
from gaitee.analysis.gait.trajectories import walked_path
from gaitee.analysis.result import Analysis

# A turn that goes further than a corner sends the walker back.
TURNED_BACK_DEG = 110.0
# On a straight course, the way between two turning points is at most this much longer than their distance.
LONGEST_DETOUR = 1.25
# The outer foot walks up to 6 % further than the mean of both. One that differs by more has missed a part.
LARGEST_DIFFERENCE = 0.1


def along_course(
    whole: Analysis, turns: pd.DataFrame, start_s: float, end_s: float, walked_m: float
) -> dict[str, float]:
    """Empty unless the walk between these times goes to and fro along a straight line, without a gap."""
    back = turns[(turns["angle_deg"].abs() > TURNED_BACK_DEG) & turns["start_s"].between(start_s, end_s)]
    # One foot's path will do. The turns' times are surest on the clock of the foot that they were taken from.
    feet = [foot for foot in feet_of(whole) if len(back) and foot.analysis.summary["turns"]]
    feet.sort(key=lambda foot: -(back["foot"] == foot.label).sum())
    return next(filter(None, (_of_foot(foot, back, start_s, end_s, walked_m) for foot in feet)), {})


def _of_foot(
    foot: Foot, back: pd.DataFrame, start_s: float, end_s: float, walked_m: float
) -> dict[str, float]:
    path, strides = walked_path(foot.analysis), foot.analysis.strides
    time_s = foot.offset_s + np.append(strides["start_s"].iloc[0], path["time_s"])
    points = np.append(0, path["x_m"] + 1j * path["y_m"])
    path_m = np.append(0, strides["horizontal_m"].cumsum())
    is_partial = abs(np.ptp(np.interp([start_s, end_s], time_s, path_m)) / walked_m - 1) > LARGEST_DIFFERENCE
    if is_partial or path["section"][(time_s[1:] > start_s) & (time_s[:-1] < end_s)].nunique() != 1:
        return {}

    ends_s = [time_s[max(np.searchsorted(time_s, start_s, "right") - 1, 0)]]
    for from_s, to_s in back[["start_s", "end_s"]].to_numpy():
        within_s = np.append(from_s, time_s[(time_s > from_s) & (time_s <= to_s)])
        away_m = np.abs(np.interp(within_s, time_s, points) - np.interp(ends_s[-1], time_s, points))
        ends_s.append(within_s[np.argmax(away_m)])
    ends_s = [*(each for each in ends_s if each < end_s), end_s]
    straight_m = np.array([abs(np.diff(np.interp(each, time_s, points))[0]) for each in pairwise(ends_s)])
    own_m = np.ptp(np.interp(ends_s, time_s, path_m))
    if len(straight_m) < 2 or own_m > LONGEST_DETOUR * straight_m.sum():
        return {}
    straight_m *= walked_m / own_m  # the shape is one foot's, and the scale that of both
    return {
        "lengths": len(straight_m) - 1,
        "length_m": float(np.median(straight_m[:-1])),
        "last_length_m": float(straight_m[-1]),
        "along_course_m": float(straight_m.sum()),
    }
