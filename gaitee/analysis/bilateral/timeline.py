"""Two feet on one timeline: when each sensor says something, and their mean."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot, names_of, on_walk_clock
from gaitee.core.arrays import Floats, index_in
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.energy.uptake import MISSING, MOVING, RESTING, extent_s, window_means

# One foot starts or stops a step before the other. If it stands still while the other walks for longer than
# both of these, its sensor has died or come off.
LONGEST_WAIT_S, LONGEST_WAIT_STRIDES = 5.0, 2.5


def extent_on_walk_s(foot: Foot) -> Span:
    start_s, end_s = extent_s(foot.analysis.timeline)
    return start_s + foot.offset_s, end_s + foot.offset_s


def known_span_s(foot: Foot, slack_s: float) -> Floats:
    """Its part; and `slack_s` more at an end of its recording where it stands."""
    whole = foot.analysis.whole.timeline
    at_end = np.equal(extent_s(foot.analysis.timeline), extent_s(whole))
    standing = at_end & (whole["state"].iloc[[0, -1]] == RESTING).to_numpy()
    return np.add(extent_on_walk_s(foot), standing * np.array([-slack_s, slack_s]))


def shared_rows(feet: Sequence[Foot], slack_s: float) -> list[pd.DataFrame]:
    """Each foot's timeline, cut at the borders of both. It is missing wherever that sensor says nothing.

    That is judged on the whole recordings, and the rows are those of the feet's parts. Where one foot seems
    to walk alone for up to `slack_s`, the clocks are off: the other saw that walking too, at another time.
    """
    own = [on_walk_clock(foot.analysis.whole.timeline, foot.offset_s) for foot in feet]
    parts_s = np.array([extent_on_walk_s(foot) for foot in feet])
    known_s = [known_span_s(foot, slack_s) for foot in feet]
    borders_s = [each[["start_s", "end_s"]].to_numpy().ravel() for each in own]
    edges = np.unique(np.concatenate([*borders_s, *known_s]).clip(parts_s.min(), parts_s.max()).round(6))
    middles = (edges[:-1] + edges[1:]) / 2
    rows = []
    for timeline, other, (from_s, to_s) in zip(own, reversed(own), known_s, strict=True):
        starts, ends = timeline["start_s"].to_numpy(), timeline["end_s"].to_numpy()
        waited_s, waited_strides = _walked_within(other, np.append(starts[0], ends))
        too_long = (waited_s > LONGEST_WAIT_S + slack_s) & (waited_strides > LONGEST_WAIT_STRIDES)
        silent = (timeline["state"] == RESTING).to_numpy() & too_long
        at = np.minimum(np.searchsorted(ends, middles), len(ends) - 1)
        cut = timeline.iloc[at].reset_index(drop=True).assign(start_s=edges[:-1], end_s=edges[1:])
        cut["kcal"] *= np.diff(edges) / (ends - starts)[at]
        cut.loc[silent[at] | (middles < from_s) | (middles > to_s), "state"] = MISSING
        rows.append(cut)
    return rows


def _walked_within(timeline: pd.DataFrame, edges_s: Floats) -> Iterator[Floats]:
    """The seconds, and then the strides, between each two of these edges."""
    borders_s = np.append(timeline["start_s"].iloc[0], timeline["end_s"])
    moving = (timeline["state"] == MOVING).to_numpy()
    for amounts in (np.diff(borders_s) * moving, moving):
        yield np.diff(np.interp(edges_s, borders_s, np.append(0, np.cumsum(amounts))))


def with_shares(strides: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """A stride counts by half while the `other` foot's rows say something, and in full where they do not."""
    shares = other.assign(share=np.where(other["state"] == MISSING, 1.0, 0.5))
    share = window_means(shares, strides["start_s"].to_numpy(), strides["end_s"].to_numpy(), "share")
    return strides.assign(share=share.round(6))


def mean_timeline(rows: Sequence[pd.DataFrame]) -> pd.DataFrame:
    known, moving = (
        np.array([each["state"] != MISSING for each in rows]),
        np.array([each["state"] == MOVING for each in rows]),
    )

    def mean(column: str, counted: np.ndarray) -> Floats:
        values = np.where(counted, [each[column] for each in rows], 0)
        return values.sum(axis=0) / np.where(counted.any(axis=0), counted.sum(axis=0), np.nan)

    return rows[0].assign(
        state=np.select([moving.any(axis=0), known.any(axis=0)], [MOVING, RESTING], MISSING).astype(object),
        running=np.any(moving & np.array([each["running"] for each in rows]), axis=0),
        grade_pct=mean("grade_pct", np.where(moving.any(axis=0), moving, known)),
        **{column: mean(column, known) for column in ("speed_m_s", "vo2_ml_kg_min", "kcal")},
    )


def spanning_recording(feet: Sequence[Foot]) -> Recording:
    """The samples of the sensor that started first, named for both, with a gap if the other runs on."""
    earlier, later = sorted(feet, key=lambda foot: foot.offset_s)
    own, other = earlier.analysis.recording, later.analysis.recording
    count = max(len(own), round((later.offset_s + other.duration_s) * own.rate_hz))
    acc, gyr = own.acc, own.gyr
    if count > len(own) or len(own.bridged):
        acc, gyr = np.full((2, count, 3), np.nan)
        measured = (index_in(own.bridged, np.arange(len(own))) < 0)[:, None]
        np.copyto(acc[: len(own)], own.acc, where=measured)
        np.copyto(gyr[: len(own)], own.gyr, where=measured)
    start_time = own.start_time or (other.start_time and other.start_time - timedelta(seconds=later.offset_s))
    return replace(own, acc=acc, gyr=gyr, name=names_of(feet), start_time=start_time)
