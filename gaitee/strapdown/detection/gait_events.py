"""Heel-off, toe-off, heel strike and foot-flat of each stride.

Pitch is positive toe-down. The swing is the greatest toe-up turn of the stride, and the push-off before it
collapses at toe-off. All events but the heel strike are read from the pitch rate, after Sabatini et al. 2005.
"""

import math

import numpy as np

from gaitee.core.arrays import Floats, Ints, crossed
from gaitee.strapdown.detection.constants import EVENTS, ZUPT
from gaitee.strapdown.detection.initial_contact import (
    PITCH_AXIS,
    WORK_ROWS,
    bend,
    highest_at,
    initial_contact,
    passes,
)
from gaitee.strapdown.detection.zupt import END, LAND, LIFT, START
from gaitee.strapdown.numeric.jit import kernel, routine
from gaitee.strapdown.numeric.quaternions import dot, row

# Columns: the four events and two more moments in samples, then the fastest rates of the push-off, the swing
# and the slap. Motion capture takes those two for toe-off and heel strike, and reads the foot's angles there.
# At PUSH_END the push-off has half collapsed. At TOES_UP a foot that lands on its heel has its toes highest;
# for any other it is the contact.
HEEL_OFF, TOE_OFF, HEEL_STRIKE, FOOT_FLAT, PUSH_END, TOES_UP, PUSH_RATE, SWING_RATE, SLAP_RATE = range(9)
EVENT_COLUMNS = SLAP_RATE + 1


def detect_events(
    acc: Floats, gyr: Floats, rate_hz: float, strides: Ints, pitch_axis: Floats, offset: Floats
) -> Floats:
    events = np.zeros((len(strides), EVENT_COLUMNS))
    work = np.empty((WORK_ROWS + 1, int((strides[:, END] - strides[:, START]).max(initial=0)) + 1))
    axes = _foot_axes(pitch_axis, acc.take(strides[:, END], axis=0))
    _detect_all(acc, gyr, rate_hz, strides, axes, float(offset @ pitch_axis), work, events)
    events[:, : TOES_UP + 1] += strides[:, [START]]
    return events


def _foot_axes(pitch_axis: Floats, flat_acc: Floats) -> Floats:
    """In the rows of initial_contact.py, from the specific force in the foot-flats."""
    along = crossed(pitch_axis, flat_acc.sum(axis=0))
    along /= np.linalg.norm(along) or 1.0
    return np.array([pitch_axis, along, crossed(along, pitch_axis)])


@kernel
def _detect_all(
    acc: Floats,
    gyr: Floats,
    rate_hz: float,
    strides: Ints,
    axes: Floats,
    offset: float,
    work: Floats,
    out: Floats,
) -> None:
    pitch_axis = row(axes, PITCH_AXIS)
    for s in range(len(strides)):
        start, end = strides[s, START], strides[s, END]
        rate, lift, land = (
            work[WORK_ROWS, : end - start + 1],
            strides[s, LIFT] - start,
            strides[s, LAND] - start,
        )
        for i in range(len(rate)):
            rate[i] = dot(row(gyr, start + i), pitch_axis) - offset
        top, bottom, toe_up = _swing(rate, lift, land)
        push = highest_at(rate, max(lift + 1, top - int(EVENTS.push_share * (land - lift))), top + 1, 1.0)
        out[s, PUSH_RATE] = rate[push]
        out[s, SWING_RATE] = max(-rate[highest_at(rate, top, bottom + 1, -1.0)], 0.0)
        out[s, SLAP_RATE] = max(rate[highest_at(rate, bottom, land, 1.0)], 0.0)

        out[s, HEEL_OFF] = _flat_edge(rate, 0, push, 1)
        half = out[s, PUSH_END] = passes(rate, push, top + 1, EVENTS.toe_off_share * rate[push])
        out[s, TOE_OFF] = max(_knee(rate, half, rate_hz), out[s, HEEL_OFF] + EVENTS.apart_samples)
        swing = int(out[s, TOE_OFF]), bottom, land
        contact = initial_contact(acc[start : end + 1], rate, axes, rate_hz, swing, work)
        out[s, TOES_UP] = out[s, HEEL_STRIKE] = max(contact, out[s, TOE_OFF] + EVENTS.apart_samples)
        if toe_up / rate_hz > EVENTS.tilted_rad:
            out[s, TOES_UP] = min(passes(rate, bottom, land, 0.0), out[s, HEEL_STRIKE])
        out[s, FOOT_FLAT] = max(
            _flat_edge(rate, len(rate) - 1, int(out[s, HEEL_STRIKE]), -1),
            out[s, HEEL_STRIKE] + EVENTS.apart_samples,
        )


@routine
def _swing(rate: Floats, lift: int, land: int) -> tuple[int, int, float]:
    """First and last sample of the greatest toe-up turn, and the summed rate that is left until foot-flat."""
    angle, highest, greatest, lowest = 0.0, -np.inf, -1.0, 0.0
    at_highest = top = bottom = lift + 1
    latest = math.ceil(lift + EVENTS.latest_swing_share * (land - lift))
    for first, stop, may_begin in ((lift + 1, latest, True), (max(latest, lift + 1), land, False)):
        for i in range(first, min(stop, land - 1)):
            angle += rate.flat[i]
            if may_begin and angle > highest:
                highest, at_highest = angle, i
            if highest - angle > greatest:
                greatest, lowest, top, bottom = highest - angle, angle, at_highest, i
    return top, bottom, angle - lowest


@routine
def _flat_edge(rate: Floats, border: int, towards: int, direction: int) -> float:
    """Going from a stride's border into it, where the foot ceases to be flat."""
    flat = max(ZUPT.flat_rad_s, ZUPT.flat_over_quietest_ratio * abs(rate[border]))
    for i in range(border + direction, towards, direction):
        if abs(rate[i]) > flat:
            return float(i - direction * (abs(rate[i]) - flat) / (abs(rate[i]) - abs(rate[i - direction])))
    return (border + towards) / 2


@routine
def _knee(rate: Floats, half: float, rate_hz: float) -> float:
    """Where the push-off's rate began the collapse that is `half` done, as the centroid of its bend."""
    span, weight, earlier = EVENTS.collapse_s * rate_hz, 1e-9, 0.0
    for k in range(EVENTS.collapse_points):
        before = span * (2 * k + 1) / (2 * EVENTS.collapse_points)
        knee = max(-bend(rate, half - before, max(span, 1.0)), 0.0)
        weight, earlier = weight + knee, earlier + knee * before
    return half - earlier / weight
