"""The warnings of a level reference: it is missing, it may have removed a ramp, or it is not level."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaitee.analysis.level_reference import Levelled, LevelSummary, Reference
from gaitee.core.arrays import Bools, Ints, rows_of
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.statistics import Z_95
from gaitee.grade.constants import AGREEMENT, GROUPS, LIMITS
from gaitee.grade.level_agreement import Verdict, accused_runs
from gaitee.grade.level_points import GradeStrides
from gaitee.grade.level_readings import LevelReading

# A message names no more stretches than this.
MOST_NAMED = 5


def level_notices(walk: GradeStrides, levelled: Levelled, rows: slice) -> Iterator[Notice]:
    """For these `rows` of the `walk`, which is as it was before the reference.

    A stretch that is not level spoils every stride, so it is named wherever it lies.
    """
    chosen, reference = rows_of(walk, rows), levelled.reference(rows)
    yield from _unreferenced(chosen, ~levelled.referenced[rows] & ~chosen.stairs, reference, levelled.ramp)
    yield from _not_level(levelled.readings, levelled.verdict)
    yield from _stairs(walk, levelled.spans)
    yield from _large_closure(reference, levelled.summary(walk, rows))


def _unreferenced(
    walk: GradeStrides, without: Bools, reference: Reference, ramp: float | None
) -> Iterator[Notice]:
    if not len(without):
        return
    if reference != "none" and np.average(without, weights=walk.horizontal_m) < LIMITS.unreferenced_share:
        return
    margin = 100 * Z_95 * np.mean(walk.sensor_sd[without] if without.any() else walk.sensor_sd)
    gait = "running" if walk.running[without].sum() > without.sum() / 2 else "walking"
    cause = "There is no level reference"
    if reference != "none":
        cause += f" for {gait}, whose grade error differs from that of the other gait"
    elif ramp is not None:
        cause = (
            f"The path comes back, but with a grade of {100 * ramp:+.1f} %, which is more like a winding "
            "ramp than an error of this sensor. It was kept, and there is no level reference"
        )
    yield Notice(
        "no_level_reference",
        f"{cause}, so the grade may be off by {margin:.1f} percentage points either way, and the energy "
        + say(
            "with it. Mark level {} at the speeds of the test {with level:START:END}, give {level:all} if "
            "the whole floor is level, or give a {calibration} from {gaitee calibrate level}.",
            gait,
        ),
    )


def _large_closure(reference: Reference, summary: LevelSummary) -> Iterator[Notice]:
    """What loop closure removes is worth a warning if it is steep enough to have been a ramp."""
    removed_pct = summary["removed_pct"] or 0
    if reference == "returns" and abs(removed_pct) > 100 * LIMITS.gentlest_ramp_grade:
        yield Notice(
            "level_from_returns",
            f"The path comes back to where it was, so a grade of {removed_pct:+.1f} % was taken for the "
            "sensor's error and removed. "
            + say("If the route was a ramp that doubles back, use {level:off}."),
        )


def disagreement(readings: Sequence[LevelReading], verdict: Verdict) -> str:
    """What does not fit, with its time, and why."""
    anchor = None if verdict.anchor is None else readings[verdict.anchor]
    if anchor and not verdict.accused.any():
        return f"{_grade_of([anchor])}, which is as likely a slope as an error of this sensor."
    runs = accused_runs(readings, verdict)
    named = "; ".join(_grade_of(run) for run in runs[:MOST_NAMED])
    if len(runs) > MOST_NAMED:
        named += f"; {len(runs) - MOST_NAMED} more part(s) slope too"
    if anchor is None:
        return f"{named}, too much for a sensor's error."
    return f"{named}, but {_grade_of([anchor])}. A sensor's error does not change that much."


def _where(run: Sequence[LevelReading]) -> str:
    if run[0].claim.kind == "calibration":
        speeds = dict.fromkeys(
            f"{3.6 * each.speed_m_s:.1f}" for each in sorted(run, key=lambda r: r.speed_m_s)
        )
        return f"{run[0].claim.name} at {', '.join(speeds)} km/h"
    return f"{run[0].claim.name} from {run[0].span_s[0]:.0f} to {max(each.span_s[1] for each in run):.0f} s"


def _grade_of(run: Sequence[LevelReading]) -> str:
    sure = [each for each in run if each.strides >= AGREEMENT.fewest_strides] or run
    grades = dict.fromkeys(f"{100 * pick(each.grade for each in sure):+z.1f}" for pick in (min, max))
    return f"{_where(run)} has a grade of {' to '.join(grades)} %"


def _not_level(readings: Sequence[LevelReading], verdict: Verdict) -> Iterator[Notice]:
    if not verdict.disputed:
        return
    message = f"Not all that was given as level {'is' if verdict.accused.any() else 'need be'} so: "
    message += disagreement(readings, verdict)
    message += " What does not fit was not used as a level reference." * bool(verdict.accused.any())
    if verdict.instead is not None:
        message += (
            f" It cannot be told whether {_where([readings[verdict.instead]])} is level after all, so the "
            "intervals hold both."
        )
    elif verdict.perhaps_none:
        message += " It cannot be told whether any of it is level, so the intervals hold both."
    unsettled = verdict.instead is not None or verdict.perhaps_none
    kinds = {each.claim.kind for each, out in zip(readings, verdict.accused, strict=True) if out or unsettled}
    if "stated" in kinds:
        message += say(" Give {level} only the level part.")
    if "calibration" in kinds:
        message += say(" Check that the {calibration} is of this sensor, and from a level floor.")
    if kinds == {"returns"}:
        message += " Check whether the route was a ramp that doubles back."
    yield Notice("level_disagrees", message)


def stairs_within(walk: GradeStrides, span_s: Span) -> bool:
    return int(np.sum(walk.stairs & walk.within(*span_s))) >= GROUPS.fewest_strides


def _stairs(walk: GradeStrides, spans: Sequence[Span]) -> Iterator[Notice]:
    for start_s, end_s in spans:
        if stairs_within(walk, (start_s, end_s)):
            yield Notice(
                "level_disagrees",
                f"The stretch from {start_s:.0f} to {end_s:.0f} s was given as level, but holds stairs, "
                "whose climb was kept. " + say("Give {level} only the level part."),
            )


def remounting_notices(recording: Recording, remounted: Ints, levelled: Levelled) -> Iterator[Notice]:
    """The grade error belongs to one mounting, so a reference holds only on its own side of a new one."""
    if len(remounted) and (levelled.referenced & ~levelled.stated).any():
        times = " and ".join(f"{sample / recording.rate_hz:.0f}" for sample in remounted)
        yield Notice(
            "sensor_moved",
            f"The sensor of {recording.name} sits differently from {times} s on, but one level reference was "
            "used for all of it, so grade and energy may be far outside their intervals. Split the file "
            "there, and give each piece its own reference.",
        )
