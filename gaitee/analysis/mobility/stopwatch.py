"""A walk as the examiner of a timed test sees it: when it starts, how far it has come, and its rests."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import feet_of
from gaitee.analysis.gait.bouts import PAUSE_S, PAUSE_STRIDES, between_pauses
from gaitee.analysis.mobility.amounts import Travel, count_within, middles_s, seconds_in, stride_amounts
from gaitee.analysis.mobility.tables import turn_table
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats
from gaitee.energy.uptake import MISSING, MOVING, RESTING, extent_s

# Stepping up to the line covers less than this before the feet halt. It is brief, or its strides are less
# than this share of the walk's. The slowest patients take 20 s for as far, in strides of their usual length.
SHUFFLE_M, SHUFFLE_S, SHUFFLE_SHARE = 2.0, 10.0, 0.5


class Spell(NamedTuple):
    """Walking between two halts, in which no foot moves for longer than one lost stride would explain."""

    start_s: float  # of its first step
    end_s: float
    distance_m: float
    is_shuffle: bool


def find_spells(strides: pd.DataFrame) -> list[Spell]:
    if strides.empty:
        return []
    strides = strides.sort_values("heel_off_s")
    still_s = strides["heel_off_s"] - strides["foot_flat_s"].cummax().shift()
    halts = (still_s > PAUSE_STRIDES * strides["stride_time_s"].median()).cumsum()
    found = (
        strides.assign(distance_m=stride_amounts(strides)["distance_m"])
        .groupby(halts)
        .agg({"heel_off_s": "min", "end_s": "max", "distance_m": "sum", "length_m": "median"})
    )
    short_m = SHUFFLE_SHARE * strides["length_m"].median()
    return [
        Spell(start_s, end_s, far_m, far_m < SHUFFLE_M and (end_s - start_s < SHUFFLE_S or each_m < short_m))
        for start_s, end_s, far_m, each_m in found.to_numpy().tolist()
    ]


class Stopwatch:
    """For an analysis with strides. It reads the whole recording, so that a part's edge cuts no stride."""

    def __init__(self, analysis: Analysis) -> None:
        self.whole = analysis.whole
        strides = self.whole.strides.sort_values("start_s")
        start_s, end_s = strides["start_s"].to_numpy(), strides["end_s"].cummax().to_numpy()
        # After standing, a stride's way is made from the moment at which the heel lifts.
        stood = np.append(True, start_s[1:] > end_s[:-1])
        self.travel = Travel.of(
            np.where(stood, strides["heel_off_s"], start_s),
            strides["end_s"].to_numpy(),
            stride_amounts(strides)["distance_m"].to_numpy(),
        )
        # The time after each stride in which no foot makes one.
        holes_s = np.column_stack([end_s, np.append(start_s[1:], extent_s(self.whole.timeline)[1])])
        is_last = np.arange(len(end_s)) == len(end_s) - 1
        ends_walking = between_pauses(start_s, end_s)[1] == np.arange(len(end_s)) + 1
        self._pauses_s = holes_s[ends_walking & (self._seconds(RESTING, holes_s) >= PAUSE_S)]
        cut = (self._seconds(MISSING, holes_s) > 0) | (
            is_last & (self.whole.timeline["state"].iloc[-1] == MOVING)
        )
        self._unseen_s = holes_s[cut]

    @cached_property
    def turns(self) -> pd.DataFrame:
        return turn_table(self.whole)

    def between(self, start_s: float, end_s: float, stopped_s: float | None = None) -> dict[str, float]:
        """What happened in this time, under the names of the tables' columns.

        The watch is stopped at its end, or at `stopped_s`. Halting a moment before that is no rest.
        """
        rests_s = self._pauses_s[self._pauses_s[:, 0] <= (stopped_s or end_s) - PAUSE_S]
        pauses_s, unseen_s = rests_s.clip(start_s, end_s), self._unseen_s.clip(start_s, end_s)
        turns = count_within(middles_s(self.turns), np.array(start_s), np.array(end_s))
        return {
            "start_s": start_s,
            "end_s": end_s,
            "duration_s": end_s - start_s,
            "walked_m": float(self.travel.at(end_s) - self.travel.at(start_s)),
            "rests": int(count_within(rests_s[:, 0], np.array(start_s), np.array(end_s))),
            "rest_s": float(self._seconds(RESTING, pauses_s).sum()),
            "turns": np.nan if self.whole.summary["turns"] is None else int(turns),
            "missing_s": float(np.sum(self._seconds(MISSING, unseen_s) + self._seconds(MOVING, unseen_s))),
        }

    def misses_start(self, start_s: float) -> bool:
        """Whether the first step may lie before the recording, or in missing time."""
        timeline, before_s = self.whole.timeline, np.array([[start_s - PAUSE_S, start_s]])
        is_first = start_s <= self.travel.time_s[0]
        under_way = is_first and start_s < PAUSE_S and timeline["state"].iloc[0] == MOVING
        return bool(under_way or self._seconds(MISSING, before_s)[0])

    def lag_of_a_foot_s(self, start_s: float) -> float:
        """How long one foot stands on after the other's first step, if that is too long for one body."""
        lag_s = 0.0
        for foot in feet_of(self.whole):
            own_s, strides = start_s - foot.offset_s, foot.analysis.strides
            step_s = strides["heel_off_s"][strides["end_s"] > own_s].to_numpy()[:1]
            stood_s = seconds_in(foot.analysis.timeline, RESTING, np.full(len(step_s), own_s), step_s).sum()
            if stood_s > max(PAUSE_S, PAUSE_STRIDES * strides["stride_time_s"].median()):
                lag_s = float(stood_s)
        return lag_s

    def _seconds(self, state: str, spans_s: Floats) -> Floats:
        return seconds_in(self.whole.timeline, state, *spans_s.T)
