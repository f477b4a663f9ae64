"""Two feet, each analysed on its own, as one walk in which distance and energy count once."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.alignment import align_feet, compare_feet
from gaitee.analysis.bilateral.counts import count_bouts, count_turns
from gaitee.analysis.bilateral.result import Foot, TwoFeet, beside_other_foot, feet_of
from gaitee.analysis.bilateral.step_timing import find_shared_clock, step_notices, time_steps
from gaitee.analysis.bilateral.symmetry import symmetry
from gaitee.analysis.bilateral.totals import describe_foot, level_and_settings, own_warnings, two_feet_totals
from gaitee.analysis.part import choose_part
from gaitee.analysis.pipeline import relevel, trim
from gaitee.analysis.result import Analysis, Summary
from gaitee.core.arrays import Floats, index_in
from gaitee.core.errors import InputError, Notice, as_dicts
from gaitee.core.messages import say
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.time_alignment import Offset
from gaitee.core.warning_codes import by_importance
from gaitee.core.writing.atomic import json_text
from gaitee.energy.uptake import MISSING, MOVING, RESTING, extent_s, window_means
from gaitee.grade.constants import GROUPS

# One foot starts or stops a step before the other. If it stands still while the other walks for longer than
# this, its sensor has died or come off.
LONGEST_WAIT_S = 5.0
OTHER_SIDE = {"left": "right", "right": "left"}


def combine_feet(
    first: Analysis,
    second: Analysis,
    *,
    level: Level | None = None,
    offset_s: float | None = None,
    shared_clock: bool | None = None,
) -> Analysis:
    """One analysis from those of a walk's two feet, made with the same person and model.

    At each moment speed and energy are the mean of the feet whose sensors work. `strides` lists both feet,
    with `foot` and the `share` by which a stride counts; `summary` gains `feet`, `symmetry` and
    `step_timing`. Times count from the earlier of the two first samples.

    Args:
        first: The analysis of one foot.
        second: That of the other.
        level: A level reference for both, as `analyze` takes it, with stretches in s on the walk's clock. By
            default each foot keeps its own.
        offset_s: When the second recording's first sample was taken, in s after the first's. By default it is
            found from the files' start times and the feet's speeds.
        shared_clock: Whether the sensors were synchronised, which step time and support need. By default they
            are taken to be if the recordings are equally long or have fine time stamps, and the feet
            alternate.
    """
    _check_alike(first, second)
    labels = _labels(first.recording, second.recording)
    if labels[0] == "right":
        first, second, labels = second, first, labels[::-1]
        offset_s = offset_s and -offset_s
    feet = [Foot(*pair) for pair in zip(labels, (first, second), strict=True)]
    if first.whole.strides.empty or second.whole.strides.empty:
        lone = _the_better(feet)
        return lone if level is None else relevel_feet(lone, level)

    offset = align_feet(first.whole, second.whole, offset_s, synchronised=bool(shared_clock))
    lags_s = (-offset.seconds, offset.seconds)
    feet = [foot._replace(offset_s=max(0.0, lag_s)) for foot, lag_s in zip(feet, lags_s, strict=True)]
    return _walk_of(_levelled(feet, level), offset, shared_clock, _spanning(feet))


def relevel_feet(analysis: Analysis, level: Level) -> Analysis:
    """The analysis of one foot or two against another level reference. Stretches are on the walk's clock."""
    if not isinstance(analysis, TwoFeet):
        return relevel(analysis, level)
    return _with_feet(analysis, _levelled(_all_feet(analysis), level), extent_s(analysis.timeline))


def trim_feet(analysis: Analysis, start_s: float | None, end_s: float | None) -> Analysis:
    """Another part of a walk of one foot or two, between these times on the walk's clock."""
    if not isinstance(analysis, TwoFeet):
        return trim(analysis, start_s, end_s)
    part = choose_part(analysis.recording, start_s, end_s)
    # To the end of the walk is to the end of each foot, whatever their clocks round to.
    part_s = part.span_s[0], np.inf if part.stop == len(analysis.recording) else part.span_s[1]
    return _with_feet(analysis, [_trimmed(foot, part_s) for foot in _all_feet(analysis)], part_s)


def _trimmed(foot: Foot, part_s: Span) -> Foot:
    """As it is if it has no sample within `part_s`."""
    recording = foot.analysis.recording
    start_s, end_s = np.clip(np.subtract(part_s, foot.offset_s), 0, recording.duration_s)
    sampled = end_s - start_s > 1 / recording.rate_hz
    return foot._replace(analysis=trim(foot.analysis, start_s, end_s)) if sampled else foot


def _all_feet(walk: TwoFeet) -> list[Foot]:
    """With the whole of one that has no strides in the walk's part."""
    own = {foot.label: foot for foot in walk.feet}
    return [own.get(foot.label, foot) for foot in feet_of(walk.whole)]


def _with_feet(walk: TwoFeet, feet: Sequence[Foot], part_s: Span) -> Analysis:
    """The walk from other analyses of its recordings, on the clock that it has found."""
    if walk.offset is None:
        return one_foot_of_two(feet[0].analysis, walk.loss, feet[0].label)
    return _walk_of(feet, walk.offset, walk.shared_clock, walk.recording, part_s)


def _walk_of(
    feet: Sequence[Foot],
    offset: Offset,
    shared_clock: bool | None,
    recording: Recording,
    part_s: Span = (0.0, np.inf),
) -> Analysis:
    """Of whole recordings or of their parts. A foot that has no strides within `part_s` is left out."""
    wholes = [foot._replace(analysis=foot.analysis.whole) for foot in feet]
    whole = _combined(wholes, offset, shared_clock, recording)
    dead, alive = sorted(feet, key=lambda foot: _held_within(foot, part_s))
    if not _held_within(dead, part_s)[0]:
        lone = _alone(alive, f"{dead.analysis.recording.name} has no strides in this part.")
        return replace(lone, recording=recording, part_of=whole, offset=offset, shared_clock=shared_clock)
    if any(foot.analysis.part_of for foot in feet):
        return replace(_combined(feet, offset, shared_clock, recording), part_of=whole)
    return whole


def _held_within(foot: Foot, part_s: Span) -> tuple[int, float]:
    """Its strides and its seconds."""
    start_s, end_s = np.clip(np.add(extent_s(foot.analysis.timeline), foot.offset_s), *part_s)
    return int((foot.analysis.strides["end_s"] + foot.offset_s).between(*part_s).sum()), end_s - start_s


def one_foot_of_two(alive: Analysis, cause: str, label: str) -> TwoFeet:
    """The result of the one sensor that worked; `cause` is a sentence on what is wrong with the other."""
    whole = alive.part_of and _alone(Foot(label, alive.whole), cause)
    return replace(_alone(Foot(label, alive), cause), part_of=whole)


def _alone(foot: Foot, cause: str) -> TwoFeet:
    alive = foot.analysis
    strides, timeline = (_shifted(table, foot.offset_s) for table in (alive.strides, alive.timeline))
    notice = Notice(
        "dead_sensor", f"One sensor is of no use, so only {alive.recording.name} counts. " + cause
    )
    summary: Summary = {
        **alive.summary,
        **level_and_settings([foot], np.ones(1), timeline),
        "warnings": by_importance([notice.as_dict(), *alive.summary["warnings"]]),
        "feet": [describe_foot(foot, strides)],
        "symmetry": None,
        "step_timing": {"clock": None, "reason": "Only one sensor worked."},
    }
    changed = {
        "strides": strides.assign(foot=foot.label, share=1.0),
        "timeline": timeline,
        "summary": summary,
    }
    return TwoFeet(**vars(alive) | changed, feet=(foot,), loss=cause)


def _check_alike(first: Analysis, second: Analysis) -> None:
    """Calibrations and level references belong to one sensor each, and may differ."""
    # As a file would hold them, so that a model equals its saved copy.
    models = [json.loads(json_text(each.model.as_dict())) for each in (first, second)]
    if first.person != second.person or models[0] != models[1]:
        raise InputError("The two feet were analysed with different body measures or models. Use the same.")


def _different_methods(feet: Sequence[Foot]) -> Iterator[Notice]:
    """Three channels get the planar method whatever was asked for, and have a warning of their own."""
    chosen = [foot.analysis.settings for foot in feet if foot.analysis.recording.channels != "planar"]
    if len({settings.baseline for settings in chosen}) > 1:
        yield Notice(
            "methods_differ",
            "The two feet were analysed with different methods or attitude filters, whose errors pass for an "
            "asymmetry. The settings listed are those of the first foot. Analyse both in the same way.",
        )


def _the_better(feet: Sequence[Foot]) -> Analysis:
    dead, alive = sorted(feet, key=lambda foot: _worth(foot.analysis))
    off_foot = [
        each["message"] for each in dead.analysis.summary["warnings"] if each["code"] == "not_on_foot"
    ]
    cause = " ".join([f"{dead.analysis.recording.name} has no strides.", *off_foot])
    return one_foot_of_two(alive.analysis, cause, alive.label)


def _combined(
    feet: Sequence[Foot], offset: Offset, shared_clock: bool | None, recording: Recording
) -> TwoFeet:
    rows = _on_shared_rows(feet)
    timeline = _mean_timeline(rows)
    clock = find_shared_clock(feet, offset, shared_clock)
    running = [foot.analysis.flags_of(foot.analysis.strides)["running"] for foot in feet]
    timing, tables = time_steps(clock, _strides(feet, rows), running)
    both = pd.concat(tables)
    strides = both.iloc[np.argsort(both["start_s"] + both["end_s"], kind="stable")].reset_index(drop=True)
    together = [table[beside_other_foot(table)] for table in tables]
    notices = [*compare_feet(feet, offset, *together), *_dropouts(feet, rows)]
    notices += step_notices(clock, notices) if shared_clock is None else []
    summary: Summary = {
        **two_feet_totals(feet, strides, timeline),
        "bouts": count_bouts(feet),
        "turns": count_turns(feet, rows),
        "warnings": by_importance(as_dicts([*notices, *_different_methods(feet)]) + own_warnings(feet)),
        "symmetry": symmetry([foot.label for foot in feet], together),
        "step_timing": timing,
    }
    whole = {"strides": strides, "summary": summary, "timeline": timeline, "recording": recording}
    return TwoFeet(
        **vars(feet[0].analysis) | whole, feet=tuple(feet), offset=offset, shared_clock=shared_clock
    )


def _levelled(feet: Sequence[Foot], level: Level | None) -> list[Foot]:
    """A stretch that one sensor missed serves the other. One that both missed is refused."""
    if level is None:
        return list(feet)
    chosen = choose_level(level)
    if isinstance(chosen, str):
        return [foot._replace(analysis=relevel(foot.analysis, chosen)) for foot in feet]
    spans: list[list[Span]] = [[] for _ in feet]
    for start_s, end_s in chosen:
        own = [(max(start_s - foot.offset_s, 0.0), end_s - foot.offset_s) for foot in feet]
        held = [_strides_within(foot.analysis, span) for foot, span in zip(feet, own, strict=True)]
        takers = [k for k, count in enumerate(held) if count >= GROUPS.fewest_strides]
        for k in takers or [int(np.argmin([foot.offset_s for foot in feet]))]:
            spans[k].append(own[k])
    return [
        foot._replace(analysis=relevel(foot.analysis, own)) for foot, own in zip(feet, spans, strict=True)
    ]


def _strides_within(analysis: Analysis, span: Span) -> int:
    walk = analysis.whole.walk
    return int(np.sum(walk.within(*span) & ~walk.stairs))


def _labels(first: Recording, second: Recording) -> tuple[str, str]:
    if first.foot == second.foot:
        return "first", "second"
    side = first.foot or OTHER_SIDE[str(second.foot)]
    return side, OTHER_SIDE[side]


def _worth(analysis: Analysis) -> tuple[int, float]:
    return len(analysis.strides), analysis.summary["resting_s"]


def _on_shared_rows(feet: Sequence[Foot]) -> list[pd.DataFrame]:
    """Each foot's timeline, cut at the borders of both. It is missing wherever that sensor says nothing."""
    own = [_shifted(foot.analysis.timeline, foot.offset_s) for foot in feet]
    edges = np.unique(
        np.concatenate([each[["start_s", "end_s"]].to_numpy().ravel() for each in own]).round(6)
    )
    middles = (edges[:-1] + edges[1:]) / 2
    rows = []
    for timeline, other in zip(own, reversed(own), strict=True):
        starts, ends = timeline["start_s"].to_numpy(), timeline["end_s"].to_numpy()
        walked_s = np.append(0, np.cumsum((other["end_s"] - other["start_s"]) * (other["state"] == MOVING)))
        borders = np.append(other["start_s"].iloc[0], other["end_s"])
        waited_s = np.interp(ends, borders, walked_s) - np.interp(starts, borders, walked_s)
        silent = (timeline["state"] == RESTING).to_numpy() & (waited_s > LONGEST_WAIT_S)
        at = np.minimum(np.searchsorted(ends, middles), len(ends) - 1)
        cut = timeline.iloc[at].reset_index(drop=True).assign(start_s=edges[:-1], end_s=edges[1:])
        cut["kcal"] *= np.diff(edges) / (ends - starts)[at]
        cut.loc[silent[at] | (middles < starts[0]) | (middles > ends[-1]), "state"] = MISSING
        rows.append(cut)
    return rows


def _shifted(table: pd.DataFrame, offset_s: float) -> pd.DataFrame:
    moments = ("start_s", "end_s", "heel_off_s", "toe_off_s", "heel_strike_s", "foot_flat_s")
    return table.assign(**{name: table[name] + offset_s for name in moments if name in table})


def _mean_timeline(rows: Sequence[pd.DataFrame]) -> pd.DataFrame:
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


def _strides(feet: Sequence[Foot], rows: Sequence[pd.DataFrame]) -> list[pd.DataFrame]:
    """A stride counts by half while the other sensor works, and in full where it does not."""
    tables = []
    for foot, other in zip(feet, reversed(rows), strict=True):
        strides = _shifted(foot.analysis.strides, foot.offset_s)
        shares = other.assign(share=np.where(other["state"] == MISSING, 1.0, 0.5))
        share = window_means(shares, strides["start_s"].to_numpy(), strides["end_s"].to_numpy(), "share")
        tables.append(strides.assign(foot=foot.label, share=share.round(6)))
    return tables


def _dropouts(feet: Sequence[Foot], rows: Sequence[pd.DataFrame]) -> Iterator[Notice]:
    for foot, own, other in zip(feet, rows, reversed(rows), strict=True):
        lost = own[(own["state"] == MISSING) & (other["state"] == MOVING)]
        if (lost_s := (lost["end_s"] - lost["start_s"]).sum()) > LONGEST_WAIT_S:
            yield Notice(
                "dead_sensor",
                f"{foot.analysis.recording.name} shows no strides for {lost_s:.0f} s in which the other foot "
                f"walks, between {lost['start_s'].iloc[0]:.0f} and {lost['end_s'].iloc[-1]:.0f} s. There the "
                "other foot counts alone. " + say("If these are two different walks, use {gaitee batch}."),
            )


def _spanning(feet: Sequence[Foot]) -> Recording:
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
    name = " and ".join(foot.analysis.recording.name for foot in feet)
    return replace(own, acc=acc, gyr=gyr, name=name, start_time=start_time)
