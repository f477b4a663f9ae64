"""Two feet, each analysed on its own, as one walk in which distance and energy count once."""

import json
from collections.abc import Sequence

import numpy as np

from gaitee.analysis.bilateral.clock import judge_clock, placed
from gaitee.analysis.bilateral.result import Foot, TwoFeet, feet_of
from gaitee.analysis.bilateral.timeline import spanning_recording
from gaitee.analysis.bilateral.walk import one_foot_of_two, walk_of
from gaitee.analysis.part import choose_part
from gaitee.analysis.pipeline import relevel, trim
from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.writing.atomic import json_text
from gaitee.energy.uptake import extent_s
from gaitee.grade.constants import GROUPS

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
            found from the feet's starts, stops, turns and rhythm, and from the files' stamps.
        shared_clock: Whether the sensors were synchronised, which step timing needs. By default one file that
            holds both, or the devices' stamps or counters, must show it. Recordings that are only equally
            long get step timing with the warning `clock_unverified`.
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

    clock = judge_clock(feet, offset_s, shared_clock)
    feet = placed(feet, clock.offset_s)
    return walk_of(_levelled(feet, level), clock, spanning_recording(feet))


def relevel_feet(analysis: Analysis, level: Level) -> Analysis:
    """The analysis of one foot or two against another level reference. Stretches are on the walk's clock."""
    if not isinstance(analysis, TwoFeet):
        return relevel(analysis, level)
    part_s = extent_s(analysis.timeline)
    return _with_feet(analysis, _levelled(_all_feet(analysis, part_s), level), part_s)


def trim_feet(analysis: Analysis, start_s: float | None, end_s: float | None) -> Analysis:
    """Another part of a walk of one foot or two, between these times on the walk's clock."""
    if not isinstance(analysis, TwoFeet):
        return trim(analysis, start_s, end_s)
    part = choose_part(analysis.recording, start_s, end_s)
    # To the end of the walk is to the end of each foot, whatever their clocks round to.
    part_s = part.span_s[0], np.inf if part.stop == len(analysis.recording) else part.span_s[1]
    return _with_feet(analysis, [_trimmed(foot, part_s) for foot in feet_of(analysis.whole)], part_s)


def _trimmed(foot: Foot, part_s: Span) -> Foot:
    """As it is if it has no sample within `part_s`."""
    recording = foot.analysis.recording
    start_s, end_s = np.clip(np.subtract(part_s, foot.offset_s), 0, recording.duration_s)
    sampled = end_s - start_s > 1 / recording.rate_hz
    return foot._replace(analysis=trim(foot.analysis, start_s, end_s)) if sampled else foot


def _all_feet(walk: TwoFeet, part_s: Span) -> list[Foot]:
    """Also the one that was left out, for having no strides in the walk's part."""
    own = {foot.label: foot for foot in walk.feet}
    return [own.get(foot.label) or _trimmed(foot, part_s) for foot in feet_of(walk.whole)]


def _with_feet(walk: TwoFeet, feet: Sequence[Foot], part_s: Span) -> Analysis:
    """The walk from other analyses of its recordings, on the clock that it has found."""
    if walk.clock is None:
        return one_foot_of_two(feet[0].analysis, walk.loss, feet[0].label)
    return walk_of(feet, walk.clock, walk.recording, part_s)


def _check_alike(first: Analysis, second: Analysis) -> None:
    """Calibrations and level references belong to one sensor each, and may differ."""
    # As a file would hold them, so that a model equals its saved copy.
    models = [json.loads(json_text(each.model.as_dict())) for each in (first, second)]
    if first.person != second.person or models[0] != models[1]:
        raise InputError("The two feet were analysed with different body measures or models. Use the same.")


def _the_better(feet: Sequence[Foot]) -> Analysis:
    dead, alive = sorted(feet, key=lambda foot: _worth(foot.analysis))
    off_foot = [
        each["message"] for each in dead.analysis.summary["warnings"] if each["code"] == "not_on_foot"
    ]
    cause = " ".join([f"{dead.analysis.recording.name} has no strides.", *off_foot])
    return one_foot_of_two(alive.analysis, cause, alive.label)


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
