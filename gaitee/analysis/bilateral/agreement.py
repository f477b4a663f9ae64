"""Whether two feet tell of the same walk."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import FeetClock, Foot, are_copies, beside_other_foot, names_of
from gaitee.analysis.bilateral.timeline import LONGEST_WAIT_S, LONGEST_WAIT_STRIDES, known_span_s
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.energy.uptake import MISSING, MOVING

# Over so many strides, two feet of one body keep the same cadence and speed, to well within these shares.
WINDOW_STRIDES, CADENCE_TOLERANCE, SPEED_TOLERANCE = 10, 0.03, 0.08
# Two uncalibrated sensors measure one straight walk up to 3.2 % apart, in the 14 pairs on a treadmill.
DISTANCE_TOLERANCE = 0.05
# In a curve the outer foot goes further, by the step width for each radian. This is a wide one.
STEP_WIDTH_M = 0.25
# One foot may take a step more at each start or stop and in each turn, and shuffle in this share of the rest.
COUNT_TOLERANCE = 0.03


def different_walks(
    feet: Sequence[Foot], clock: FeetClock, strides: Sequence[pd.DataFrame]
) -> Iterator[Notice]:
    """Of the whole recordings. `strides` are each foot's, on the walk's clock and with their shares."""
    if doubt := _doubt(feet, clock, strides):
        yield Notice(
            "different_walks",
            f"{names_of(feet)} do not look like the two feet of one walk: {doubt}. "
            + say("They were combined all the same; for separate walks use {gaitee batch}."),
        )


def _doubt(feet: Sequence[Foot], clock: FeetClock, strides: Sequence[pd.DataFrame]) -> str | None:
    first, second = (foot.analysis for foot in feet)
    if are_copies(first, second):
        return "they hold the same samples"
    if first.recording.foot and first.recording.foot == second.recording.foot:
        return f"both are named as the {first.recording.foot} foot"
    # In a curve the outer foot is the faster, and shuffling feet differ at will; but they still take turns.
    if clock.in_step or clock.timing["clock"] in ("samples", "stamps"):
        return None
    window_s = WINDOW_STRIDES * strides[0]["stride_time_s"].median()
    a, b = (
        each.groupby(each["heel_strike_s"] // window_s)[["stride_time_s", "speed_m_s"]].median()
        for each in (own[beside_other_foot(own)] for own in strides)
    )
    apart = (2 * (a - b) / (a + b)).abs().dropna()
    if apart.empty:
        return "they never walk at the same time"
    time_share, speed_share = apart.median()
    # An irregular walker's medians differ by about the scatter of the strides.
    scatter = min(each["stride_time_s"].pct_change().abs().median() for each in strides)
    if time_share > max(CADENCE_TOLERANCE, scatter) or speed_share > max(SPEED_TOLERANCE, 2 * scatter):
        return (
            f"their speeds differ by {100 * speed_share:.0f} % and their cadences by {100 * time_share:.0f} %"
        )
    return None


def disagreement(feet: Sequence[Foot], strides: Sequence[pd.DataFrame], slack_s: float) -> Iterator[Notice]:
    """The feet's distances and stride counts, over the time in which both sensors gave samples."""
    one, other = (
        own[_recorded(own, foot, slack_s)] for own, foot in zip(strides, reversed(feet), strict=True)
    )
    if one.empty and other.empty:
        return
    summaries = [foot.analysis.summary for foot in feet]
    counts, metres = (len(one), len(other)), (one["length_m"].sum(), other["length_m"].sum())
    breaks = 1 + max(each["bouts"] for each in summaries) + sum(each["quality"]["gaps"] for each in summaries)
    turned_rad = max(abs(np.radians(each["turn_deg"].sum())) for each in (one, other))
    most_strides = breaks + max(each["turns"] or 0 for each in summaries) + COUNT_TOLERANCE * max(counts)
    most_m = DISTANCE_TOLERANCE * max(metres) + STEP_WIDTH_M * turned_rad
    most_m += np.sqrt(breaks) * max(metres) / max(counts)
    if np.ptp(counts) > most_strides or np.ptp(metres) > most_m:
        found = (
            f"{distance_m:.1f} m in {count} strides by {foot.analysis.recording.name}"
            for foot, distance_m, count in zip(feet, metres, counts, strict=True)
        )
        yield Notice(
            "feet_disagree",
            f"While both sensors recorded, the walk is {', but '.join(found)}. That is more than one walk "
            "allows, so distance, speed and symmetry are in doubt. Analyse each file by itself, and check "
            "that its sensor is calibrated and sits firmly.",
        )


def _recorded(strides: pd.DataFrame, other: Foot, slack_s: float) -> np.ndarray:
    """The strides in the middle of which the `other` foot's sensor gave samples."""
    middle_s = (strides["start_s"] + strides["end_s"]).to_numpy() / 2
    start_s, end_s = known_span_s(other, slack_s)
    recording = other.analysis.recording
    gaps_s = other.offset_s + recording.gaps.ravel() / recording.rate_hz
    in_gap = np.searchsorted(gaps_s, middle_s) % 2 == 1
    return (middle_s >= start_s) & (middle_s <= end_s) & ~in_gap


def dropouts(
    feet: Sequence[Foot], rows: Sequence[pd.DataFrame], strides: Sequence[pd.DataFrame]
) -> Iterator[Notice]:
    for foot, own, other, others in zip(feet, rows, reversed(rows), reversed(strides), strict=True):
        lost = own[(own["state"] == MISSING) & (other["state"] == MOVING)]
        lost_s, lost_strides = (lost["end_s"] - lost["start_s"]).sum(), (2 * others["share"] - 1).sum()
        if lost_s > LONGEST_WAIT_S and lost_strides > LONGEST_WAIT_STRIDES:
            yield Notice(
                "dead_sensor",
                f"{foot.analysis.recording.name} shows no strides for {lost_s:.0f} s in which the other foot "
                f"walks, between {lost['start_s'].iloc[0]:.0f} and {lost['end_s'].iloc[-1]:.0f} s. There the "
                "other foot counts alone. " + say("If these are two different walks, use {gaitee batch}."),
            )


def different_methods(feet: Sequence[Foot]) -> Iterator[Notice]:
    """Three channels get the planar method whatever was asked for, and have a warning of their own."""
    chosen = [foot.analysis.settings for foot in feet if foot.analysis.recording.channels != "planar"]
    if len({settings.baseline for settings in chosen}) > 1:
        yield Notice(
            "methods_differ",
            "The two feet were analysed with different methods or attitude filters, whose errors pass for an "
            "asymmetry. The settings listed are those of the first foot. Analyse both in the same way.",
        )
