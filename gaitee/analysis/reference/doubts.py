"""Warnings of how a reference was placed."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from gaitee.analysis.reference.cycles import Cycles
from gaitee.analysis.reference.placement import Placed
from gaitee.core.errors import Notice
from gaitee.core.messages import say

# Clocks that differ by more move a stride time by 3 ms, which is no longer negligible beside its error.
NOTABLE_DRIFT = 0.003
# Two sensors on one clock can differ by up to this in how they time a heel strike.
NOTABLE_OFFSET_S = 0.04


def doubts(
    name: str, feet: Sequence[str], cycles: Cycles, placed: Mapping[str, Placed], steps: bool
) -> Iterator[Notice]:
    """`name` is the reference's, and `feet` the sensors'. With `steps`, step times are compared."""
    if not all(each.confirmed for each in placed.values()):
        yield Notice(
            "reference_unverified",
            f"{name}: its strides are too few or too regular for their rhythm to confirm the offset. "
            + say("They are paired {by reference_offset_s} alone, so make sure that it is right."),
        )
    sides = {foot: cycles.rows.loc[each.rows[0], "foot"] for foot, each in placed.items()}
    if swapped := [foot for foot, side in sides.items() if {foot, side} == {"left", "right"}]:
        yield Notice(
            "reference_sides_swapped",
            f"The {swapped[0]} sensor's strides are those that {name} lists as {sides[swapped[0]]}, and are "
            "compared with those. Check on which shoe each sensor was.",
        )
    if len(placed) < min(len(feet), cycles.rows["chain"].nunique()):
        lost = next(foot for foot in feet if foot not in placed)
        yield Notice(
            "reference_left_out",
            f"The {lost} foot's strides were not found in {name}, so only the other foot is compared. Check "
            "that its recording is of this walk.",
        )
    pairings = [each.pairing for each in placed.values()]
    if any(each.blurred for each in pairings):
        yield Notice(
            "reference_unverified",
            f"{name}: without one running clock, the order of its rows leaves some pairs in doubt. The least "
            "sure are left out, and others may be one stride off. Give each row's time as heel_strike_s.",
        )
    if cycles.clocked and any(each.drift is None for each in pairings):
        yield Notice(
            "reference_clock",
            f"{name}: its clock jumps against the sensor's, so the strides are paired by their order and "
            "rhythm. Check whether either recording was paused, or lost samples.",
        )
    if (drift := max(abs(each.drift or 0.0) for each in pairings)) > NOTABLE_DRIFT:
        yield Notice(
            "reference_clock",
            f"{name}: its clock and the sensor's differ in rate by {100 * drift:.1f} %, which enters the "
            "bias of every time. Check the sample rate of both.",
        )
    apart_s = np.ptp([each.offset_s for each in pairings])
    if steps and cycles.clocked and apart_s > NOTABLE_OFFSET_S:
        yield Notice(
            "reference_clock",
            f"{name} puts the two sensors {1000 * apart_s:.0f} ms apart, which enters the error of the step "
            "times. Check that they were synchronised.",
        )
