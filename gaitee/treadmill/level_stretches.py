"""The level stretches of a validation: the user's, held against the program, and those of level stages."""

from typing import NamedTuple

import numpy as np

from gaitee.analysis.bilateral.result import feet_of
from gaitee.core.arrays import Bools, Floats, runs
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say
from gaitee.core.spans import Span
from gaitee.grade.constants import GROUPS
from gaitee.treadmill.stage_means import END_MARGIN_S, StageMeans


class Believed(NamedTuple):
    spans: list[Span]
    notices: list[Notice]


def against_program(spans: list[Span], means: StageMeans) -> Believed:
    """`means` are of the whole recording.

    A stretch that holds the steady walking of a stage with a grade is not believed at all. One that only
    reaches into the time in which the deck moves loses that time.
    """
    program, middle_s, (from_s, to_s) = means.program, means.middle_s, means.window_s
    graded = means.moving & (program.grade_ends_pct != 0).any(axis=0)
    # The deck is level again only when the next stage has settled.
    tilted_s = means.run.edges_s[:-1] + END_MARGIN_S, np.append(from_s[1:], means.run.edges_s[-1])
    tilted = _within(middle_s, *tilted_s)[graded].any(axis=0)
    steady = _within(middle_s, from_s, to_s) & graded[:, None]

    believed = Believed([], [])
    for start_s, end_s in spans:
        inside = (middle_s >= start_s) & (middle_s <= end_s)
        contradicting = (steady & inside).any(axis=1)
        if not (inside & tilted).any():
            believed.spans.append((start_s, end_s))
        elif not contradicting.any() and (level := _stretches(means, inside & ~tilted)):
            believed.spans.extend(level)
        else:
            touched = graded & (_within(middle_s, *tilted_s) & inside).any(axis=1)
            rows = contradicting if contradicting.any() else touched
            believed.notices.append(_contradiction(start_s, end_s, means, rows))
    return believed


def of_level_stages(means: StageMeans, numbers: list[int], all_needed: bool) -> list[Span]:
    """The steady part of each of these stages. Unless all are needed, one that was not walked is left out."""
    rows, (from_s, to_s) = np.array(numbers) - 1, means.window_s
    pieces = means.run.pieces().query("not interrupted")
    spans: list[list[Span]] = []
    for row in rows:
        own_s = pieces.loc[pieces["row"] == row, ["start_s", "end_s"]].to_numpy()
        own_s = np.clip(own_s, max(from_s[row], 0.0), to_s[row])
        enough = _within(means.middle_s, *own_s.T).sum(axis=1) >= _fewest_strides(means)
        spans.append([(start_s, end_s) for start_s, end_s in own_s[enough].tolist()])
    if not (all(spans) if all_needed else any(spans)):
        row = rows[spans.index([])]
        raise InputError(
            f"Stage {row + 1} holds {means.strides[row]} strides of {means.analysis.recording.name}, too few "
            "for a level reference. " + say("Choose another {with level_stage}, or check {offset_s}.")
        )
    return [span for own in spans for span in own]


def _within(time_s: Floats, from_s: Floats, to_s: Floats) -> Bools:
    """(stretches, times)."""
    return (time_s >= from_s[:, None]) & (time_s < to_s[:, None])


def _fewest_strides(means: StageMeans) -> int:
    return len(feet_of(means.analysis)) * GROUPS.fewest_strides


def _stretches(means: StageMeans, strides: Bools) -> list[Span]:
    """The time of each run of these strides that is long enough for a reference."""
    start_s, end_s = means.analysis.strides[["start_s", "end_s"]].to_numpy().T
    return [
        (float(start_s[first]), float(end_s[stop - 1]))
        for first, stop in runs(strides)
        if stop - first >= _fewest_strides(means)
    ]


def _contradiction(start_s: float, end_s: float, means: StageMeans, rows: Bools) -> Notice:
    numbers, edges_s = np.flatnonzero(rows) + 1, means.run.edges_s
    grades = means.program.grade_ends_pct[:, rows]
    grade = " to ".join(dict.fromkeys(f"{each:.3g}" for each in (grades.min(), grades.max())))
    return Notice(
        "level_disagrees",
        f"Stage(s) {', '.join(map(str, numbers))} were set to a grade of {grade} %, between "
        f"{max(edges_s[numbers[0] - 1], 0):.0f} and {edges_s[numbers[-1]]:.0f} s. So the stretch from "
        f"{start_s:.0f} to {end_s:.0f} s, which was given as level, is not used as a reference. "
        + say(
            "Give {level} only the level part, or use {level_stage}. If the stretch is right, check the "
            "program, {offset_s} and {stop_s}."
        ),
    )
