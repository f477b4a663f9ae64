"""The analysis of a walk from those of its feet, once their clocks are known. A part only selects."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.agreement import different_methods, different_walks, disagreement, dropouts
from gaitee.analysis.bilateral.bouts_and_turns import count_turns, shared_bouts
from gaitee.analysis.bilateral.result import FeetClock, Foot, TwoFeet, beside_other_foot, on_walk_clock
from gaitee.analysis.bilateral.step_timing import time_feet
from gaitee.analysis.bilateral.symmetry import symmetry
from gaitee.analysis.bilateral.timeline import (
    extent_on_walk_s,
    mean_timeline,
    shared_rows,
    with_shares,
)
from gaitee.analysis.bilateral.totals import describe_foot, level_and_settings, own_warnings, two_feet_totals
from gaitee.analysis.gait.bouts import count_bouts
from gaitee.analysis.result import Analysis, Summary
from gaitee.core.errors import Notice, as_dicts
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.warning_codes import by_importance


def walk_of(
    feet: Sequence[Foot], clock: FeetClock, recording: Recording, part_s: Span = (0.0, np.inf)
) -> TwoFeet:
    """Of whole recordings or of their parts. A foot that has no strides within `part_s` is left out."""
    wholes = [foot._replace(analysis=foot.analysis.whole) for foot in feet]
    _, paired = time_feet(clock.timing, wholes)
    rows = shared_rows(wholes, clock.slack_s)
    tables = _listed(wholes, paired, rows)
    of_whole = [*different_walks(wholes, clock, tables), *clock.notices, *different_methods(wholes)]
    whole = _combined(wholes, clock, recording, rows, tables, of_whole)

    absent, present = sorted(feet, key=lambda foot: _held_within(foot, part_s))
    if not _held_within(absent, part_s)[0]:
        absent_rows = rows[0] if absent is feet[0] else rows[1]
        lone = _alone(present, _loss(absent, present, absent_rows), clock.notices)
        return replace(lone, recording=recording, part_of=whole, clock=clock)
    if not any(foot.analysis.part_of for foot in feet):
        return whole
    rows = shared_rows(feet, clock.slack_s)
    part = _combined(feet, clock, recording, rows, _listed(feet, paired, rows), of_whole)
    return replace(part, part_of=whole)


def one_foot_of_two(alive: Analysis, cause: str, label: str) -> TwoFeet:
    """The result of the one sensor that worked; `cause` is a sentence on what is wrong with the other."""
    whole = alive.part_of and _alone(Foot(label, alive.whole), cause)
    return replace(_alone(Foot(label, alive), cause), part_of=whole)


def _held_within(foot: Foot, part_s: Span) -> tuple[int, float]:
    """Its strides and its seconds."""
    start_s, end_s = np.clip(extent_on_walk_s(foot), *part_s)
    sampled = end_s - start_s > 1 / foot.analysis.recording.rate_hz
    return len(foot.analysis.strides) if sampled else 0, end_s - start_s


def _loss(absent: Foot, present: Foot, absent_rows: pd.DataFrame) -> str:
    """Empty if both sensors work, and the part is only too still or too short to hold a stride of each."""
    strides = on_walk_clock(present.analysis.strides, present.offset_s)
    alone = ~beside_other_foot(with_shares(strides, absent_rows))
    return f"{absent.analysis.recording.name} has no strides in this part." if alone.any() else ""


def _listed(
    feet: Sequence[Foot], paired: Sequence[pd.DataFrame], rows: Sequence[pd.DataFrame]
) -> list[pd.DataFrame]:
    """Of the `paired` strides of each whole recording, those in that foot's part, with `foot` and `share`."""
    tables = []
    for foot, strides, other in zip(feet, paired, reversed(rows), strict=True):
        chosen = foot.analysis.whole.strides["start_s"].isin(foot.analysis.strides["start_s"])
        table = with_shares(strides[chosen].assign(foot=foot.label), other)
        of_both = strides.columns.difference(foot.analysis.strides.columns, sort=False)
        tables.append(table[[*table.columns.drop(of_both), *of_both]])
    return tables


def _combined(
    feet: Sequence[Foot],
    clock: FeetClock,
    recording: Recording,
    rows: Sequence[pd.DataFrame],
    tables: Sequence[pd.DataFrame],
    of_whole: Sequence[Notice],
) -> TwoFeet:
    timeline, both = mean_timeline(rows), pd.concat(tables)
    strides = both.iloc[np.argsort(both["start_s"] + both["end_s"], kind="stable")].reset_index(drop=True)
    strides["bout"] = shared_bouts(feet, strides)
    notices = [*of_whole, *dropouts(feet, rows, tables), *disagreement(feet, tables, clock.slack_s)]
    summary: Summary = {
        **two_feet_totals(feet, strides, timeline),
        "bouts": count_bouts(strides["bout"].to_numpy()),
        "turns": count_turns(feet, rows),
        "warnings": by_importance(as_dicts(notices) + own_warnings(feet)),
        "symmetry": symmetry([foot.label for foot in feet], [own[beside_other_foot(own)] for own in tables]),
        "step_timing": clock.timing,
    }
    whole = {"strides": strides, "summary": summary, "timeline": timeline, "recording": recording}
    return TwoFeet(**vars(feet[0].analysis) | whole, feet=tuple(feet), clock=clock)


def _alone(foot: Foot, cause: str, of_clock: Sequence[Notice] = ()) -> TwoFeet:
    alive = foot.analysis
    strides, timeline = (on_walk_clock(table, foot.offset_s) for table in (alive.strides, alive.timeline))
    notices = [each for each in of_clock if each.code == "feet_offset"]  # it places the part
    if cause:
        only = f"One sensor is of no use, so only {alive.recording.name} counts. "
        notices.append(Notice("dead_sensor", only + cause))
    reason = "Only one sensor worked." if cause else "This part does not hold a stride of each foot."
    summary: Summary = {
        **alive.summary,
        **level_and_settings([foot], np.ones(1), timeline),
        "warnings": by_importance([*as_dicts(notices), *alive.summary["warnings"]]),
        "feet": [describe_foot(foot, strides)],
        "symmetry": None,
        "step_timing": {"clock": None, "reason": reason},
    }
    changed = {
        "strides": strides.assign(foot=foot.label, share=1.0),
        "timeline": timeline,
        "summary": summary,
    }
    return TwoFeet(**vars(alive) | changed, feet=(foot,), loss=cause)
