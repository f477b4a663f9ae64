"""Turning: the strides in which the foot turns, and the whole turns that they add up to.

Angles are those of the foot about the vertical, positive to the left.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints, crossed
from gaitee.strapdown.detection.constants import TURNS
from gaitee.strapdown.strides import Strides


def is_turning(turn_rad: Floats) -> Bools:
    return np.abs(turn_rad) > TURNS.turning_rad


def is_straight(turn_rad: Floats) -> Bools:
    """Within half of what is turning. Between the two lie gentle curves and the edges of turns."""
    return np.abs(turn_rad) <= TURNS.turning_rad / 2


class WholeTurns(NamedTuple):
    """One row a turn."""

    start: Ints  # the first sample of its first stride
    end: Ints  # the last sample of its last


def find_whole_turns(strides: Strides) -> WholeTurns:
    """Runs of strides that are not straight and bend the same way, far enough in all.

    They need not be turning strides: after a stroke, people turn round in steps of under 20°.
    """
    turn_rad = strides.turn_rad + pivots_rad(strides)
    side, afresh = np.sign(turn_rad) * ~is_straight(turn_rad), _starts_afresh(strides)
    edges = np.flatnonzero((np.diff(side, prepend=np.nan, append=np.nan) != 0) | np.append(afresh, False))
    turned_rad, walked_m = (
        np.diff(np.append(0, np.cumsum(each))[edges]) for each in (turn_rad * side, strides.horizontal_m)
    )
    # A hesitation joins the runs on its two sides, but makes no whole turn of two swerves.
    sides, goes_on = np.pad(side[edges[:-1]], 1), ~np.append(afresh, True)[edges]
    hesitates = (sides[1:-1] == 0) & (sides[:-2] * sides[2:] > 0) & (walked_m < TURNS.on_the_spot_m)
    hesitates &= goes_on[:-1] & goes_on[1:]
    group = np.cumsum(~(hesitates | np.roll(hesitates, 1)))
    whole = np.unique(group[turned_rad >= TURNS.whole_turn_rad])
    first, stop = (edges[np.searchsorted(group, whole, end)] for end in ("left", "right"))
    return WholeTurns(strides.start[first], strides.end[stop - 1])


def _starts_afresh(strides: Strides) -> Bools:
    """The strides after a long pause, or after a gap across which the heading is not known."""
    afresh = np.zeros(len(strides.start), dtype=np.bool_)
    longest = TURNS.longest_pause_ratio * (strides.end - strides.start)[1:]
    afresh[1:] = (strides.start[1:] - strides.end[:-1] > longest) | (np.diff(strides.stretch) != 0)
    return afresh


def pivots_rad(strides: Strides) -> Floats:
    """How far the foot turned on the spot, in a pause before each stride."""
    turn_rad = np.zeros(len(strides.turn_rad))
    followed = ~_starts_afresh(strides)[1:] & (strides.unseen_s[1:] == 0)
    stood = 1 + np.flatnonzero((strides.start[1:] > strides.end[:-1]) & followed)
    ended, began = strides.forward_at_end[stood - 1], strides.forward[stood]
    veer = np.arctan2(np.sum(crossed(ended, began) * strides.up[stood], 1), np.sum(ended * began, 1))
    pivot = strides.heading_rad[stood] - strides.heading_rad[stood - 1] - veer
    turn_rad[stood] = (pivot + np.pi) % (2 * np.pi) - np.pi
    return turn_rad
