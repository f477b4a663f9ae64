"""Where the walking on a belt began, broke off and ended."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot, feet_of
from gaitee.analysis.gait.bouts import find_bouts
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats
from gaitee.core.spans import Span, joined_spans
from gaitee.energy.uptake import MISSING, extent_s
from gaitee.treadmill.program import Program

# A foot that covers less than this share of the slowest stage's speed is shuffling on the rails.
SHUFFLING_SHARE = 0.2
# But on a belt that barely moves, strides take this many times as long as usual, and still cover this much.
CRAWLING_RATIO, CRAWLING_M = 1.3, 0.1
# A stride below this share of the median of so many around it is on a belt that stops or starts. Between such
# strides, a foot that is still for this long stands.
STOPPING_SHARE, USUAL_STRIDES, SHORTEST_STAND_S = 0.6, 21, 0.7
# Fewer strides than this between two pauses are steps on the deck, or off it, and take up no program.
FEWEST_BOUT_STRIDES = 6
# A belt stops, or comes up to speed, within this long. Until then each stride is below this share of the
# upper quartile of those that lie further from the pause by up to PACE_S.
BELT_CHANGE_S, AT_PACE_SHARE, PACE_S = 30.0, 0.92, 8.0
# A gap in the samples may hide walking. So may movement without strides, unless the foot turns less than this
# share as fast as it does in the walking around it. This much of a pause must show that it does not.
QUIET_SHARE, SHORTEST_SEEN_S = 0.6, 2.0


class Pause(NamedTuple):
    """There is no walking from `start_s` to `end_s`. The belt may slow down before, and speed up after."""

    slowing_s: float
    start_s: float
    end_s: float
    at_pace_s: float
    seen: bool  # if not, the sensor lost this time, and the person may have walked on


class Walking(NamedTuple):
    wait: Pause  # from the first sample until the walking begins
    pauses: list[Pause]
    # When it ends for good, which is no pause.
    slowing_s: float
    last_s: float


def find_walking(whole: Analysis, program: Program) -> Walking:
    """A pause is one of both feet. `program` only says how slow and how brief its walking can be."""
    strides = whole.strides[~_shuffling(whole.strides, program)]
    bouts = _bouts(strides, np.diff(program.edges_s)[program.speed_m_s > 0].min())
    first_s = extent_s(whole.timeline)[0]
    wait, *pauses = (
        _pause(whole, strides, before, after) for before, after in pairwise([(first_s, first_s), *bouts])
    )
    return Walking(wait, pauses, _slowing_s(strides, bouts[-1]), bouts[-1][1])


def _shuffling(strides: pd.DataFrame, program: Program) -> pd.Series:
    speed_m_s, time_s = strides["speed_m_s"], strides["stride_time_s"]
    slow = speed_m_s < SHUFFLING_SHARE * min(program.slowest_m_s, speed_m_s.quantile(0.9))
    crawling = (time_s > CRAWLING_RATIO * time_s[~slow].median()) & (speed_m_s * time_s > CRAWLING_M)
    return slow & ~crawling


def _bouts(strides: pd.DataFrame, shortest_stage_s: float) -> list[Span]:
    feet = [own for _, own in strides.groupby("foot")] if "foot" in strides else [strides]
    bouts = [
        (start_s, end_s)
        for start_s, end_s in joined_spans(bout for own in feet for bout in _bouts_of_foot(own))
        if end_s - start_s >= shortest_stage_s / 2
        or max(own["start_s"].between(start_s, end_s, "left").sum() for own in feet) >= FEWEST_BOUT_STRIDES
    ]
    return bouts or [(strides["start_s"].min(), strides["end_s"].max())]


def _bouts_of_foot(strides: pd.DataFrame) -> list[list[float]]:
    """A belt that stops for a few seconds spends most of them slowing down and speeding up.

    So the time of its slowest strides counts towards a pause, provided that the foot did come to stand.
    """
    start_s, end_s, speed_m_s = (
        strides["start_s"].to_numpy(),
        strides["end_s"].to_numpy(),
        strides["speed_m_s"],
    )
    usual_m_s = speed_m_s.rolling(USUAL_STRIDES, center=True, min_periods=1).median()
    brisk = (speed_m_s >= STOPPING_SHARE * usual_m_s).to_numpy()
    edges_s, stood_s = find_bouts(start_s, end_s).ravel().tolist(), start_s[1:] - end_s[:-1]
    for before, after in pairwise(find_bouts(start_s[brisk], end_s[brisk])):
        between = (end_s[:-1] >= before[1]) & (start_s[1:] <= after[0])
        k = np.argmax(stood_s * between)
        known = any(before[1] <= at_s <= after[0] for at_s in edges_s)
        if between[k] and stood_s[k] >= SHORTEST_STAND_S and not known:
            edges_s += [end_s[k], start_s[k + 1]]
    return np.sort(edges_s).reshape(-1, 2).tolist()


def _pause(whole: Analysis, strides: pd.DataFrame, before: Span, after: Span) -> Pause:
    start_s, end_s = before[1], after[0]
    first = strides[strides["end_s"].between(end_s, min(after[1], end_s + BELT_CHANGE_S), "right")]
    at_pace_s = max([end_s, *_below_pace(first)["end_s"]])
    return Pause(
        _slowing_s(strides, before), start_s, end_s, at_pace_s, _seen(whole, (start_s, end_s), after)
    )


def _slowing_s(strides: pd.DataFrame, bout: Span) -> float:
    last = strides[strides["start_s"].between(max(bout[0], bout[1] - BELT_CHANGE_S), bout[1], "left")]
    return float(min([bout[1], *_below_pace(last[::-1])["start_s"]]))


def _below_pace(strides: pd.DataFrame) -> pd.DataFrame:
    """Of strides in order from a pause, those before the first that is at pace."""
    speed_m_s, time_s = strides["speed_m_s"].to_numpy(), strides["start_s"].to_numpy()
    for k in range(len(strides) - 1):
        further = np.abs(time_s[k + 1 :] - time_s[k + 1]) <= PACE_S
        if speed_m_s[k] >= AT_PACE_SHARE * np.quantile(speed_m_s[k + 1 :][further], 0.75):
            return strides[:k]
    return strides[:-1]


def _seen(whole: Analysis, pause: Span, bout: Span) -> bool:
    timeline = whole.timeline
    known = timeline[timeline["state"] != MISSING]
    # Between two gaps that lie close together, the part of a stride counts as rest.
    longest_s = (known["end_s"].clip(*pause) - known["start_s"].clip(*pause)).max()
    if longest_s >= min(SHORTEST_SEEN_S, (pause[1] - pause[0]) / 2):
        return True
    walking = bout[0], min(bout[1], bout[0] + BELT_CHANGE_S)
    for foot in feet_of(whole):
        paused, walked = _turning_rad_s(foot, pause), _turning_rad_s(foot, walking)
        if len(paused) >= SHORTEST_SEEN_S * foot.analysis.recording.rate_hz and len(walked):
            return bool(paused.mean() < QUIET_SHARE * walked.mean())
    return False


def _turning_rad_s(foot: Foot, span: Span) -> Floats:
    """In each sample that there is of this time."""
    recording = foot.analysis.recording
    first, stop = (max(0, round((at_s - foot.offset_s) * recording.rate_hz)) for at_s in span)
    rates = np.linalg.norm(recording.gyr[first:stop], axis=1)
    return rates[np.isfinite(rates)]
