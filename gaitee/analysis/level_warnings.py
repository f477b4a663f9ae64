"""The warnings of a level reference: it is missing, it may have removed a ramp, or it is not level."""

from collections.abc import Iterator, Sequence

import numpy as np

from gaitee.analysis.level_reference import Levelled, LevelSummary, Reference
from gaitee.core.arrays import Bools, Ints, rows_of
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.core.spans import Span
from gaitee.core.statistics import Z_95
from gaitee.grade.bias_model import largest_error
from gaitee.grade.constants import GROUPS, LIMITS
from gaitee.grade.level_points import GradeStrides
from gaitee.grade.terrain import terrain_grade_pct

# Within a level stretch at one speed, the error wanders by less than this.
LARGEST_SPREAD_PCT = 4.0
# A reference that leaves this share of the distance without one is not enough.
NOTABLE_SHARE = 0.1


def level_notices(walk: GradeStrides, levelled: Levelled, rows: slice) -> Iterator[Notice]:
    """For these `rows` of the `walk`, which is as it was before the reference.

    A stretch that is not level spoils every stride, so it is named wherever it lies.
    """
    chosen, reference = rows_of(walk, rows), levelled.reference(rows)
    yield from _unreferenced(chosen, ~levelled.referenced[rows] & ~chosen.stairs, reference, levelled.ramp)
    yield from _not_level(walk, levelled.span, levelled.spans)
    yield from _large_closure(reference, levelled.summary(walk, rows))


def _unreferenced(
    walk: GradeStrides, without: Bools, reference: Reference, ramp: float | None
) -> Iterator[Notice]:
    if not len(without):
        return
    if reference != "none" and walk.horizontal_m[without].sum() < NOTABLE_SHARE * walk.horizontal_m.sum():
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


def unevenness(walk: GradeStrides, rows: Bools) -> str | None:
    """Why these strides do not look level, if they do not."""
    length_m, rise_m = walk.horizontal_m[rows], walk.rise_m[rows]
    if abs(mean := 100 * rise_m.sum() / length_m.sum()) > 100 * largest_error(walk.sensor_sd[rows]):
        return f"has a grade of {mean:+.1f} %, too much for a sensor's error"
    # The error changes with speed and gait, so only strides near the usual ones are compared.
    pace, running = walk.pace_m_s[rows], walk.running[rows]
    usual = np.argsort(pace)[len(pace) // 2]
    alike = (np.abs(pace / pace[usual] - 1) < 0.1) & (running == running[usual])
    terrain = terrain_grade_pct(length_m[alike], rise_m[alike], walk.rise_sd_m[rows][alike])
    low, high = np.percentile(terrain, [15, 85])
    if high - low > LARGEST_SPREAD_PCT:
        return f"has a grade that changes, from {low:+.1f} to {high:+.1f} %"
    return None


def _not_level(walk: GradeStrides, span: Ints, spans: Sequence[Span]) -> Iterator[Notice]:
    for k, (start_s, end_s) in enumerate(spans):
        stairs = walk.stairs & walk.within(start_s, end_s)
        cause = unevenness(walk, span == k) if (span == k).any() else None
        if stairs.sum() >= GROUPS.fewest_strides:
            cause = cause or "holds stairs, whose climb was kept"
        if cause:
            yield Notice(
                "level_disagrees",
                f"The stretch from {start_s:.0f} to {end_s:.0f} s was given as level, but {cause}. "
                + say("If it is not level, grade and energy are wrong: give {level} only the level part."),
            )
