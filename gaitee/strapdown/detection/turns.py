"""Turning: the strides in which the foot turns, and the whole turns that they add up to.

Angles are those of the foot about the vertical, positive to the left.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints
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
    side = np.sign(turn_rad) * ~is_straight(turn_rad)
    edges = np.flatnonzero(np.diff(side, prepend=np.nan, append=np.nan) != 0)
    turned_rad = np.diff(np.append(0, np.cumsum(turn_rad * side))[edges])
    whole = turned_rad >= TURNS.whole_turn_rad
    return WholeTurns(strides.start[edges[:-1][whole]], strides.end[edges[1:][whole] - 1])


def pivots_rad(strides: Strides) -> Floats:
    """How far the foot turned on the spot, in a pause before each stride."""
    turn_rad = np.zeros(len(strides.turn_rad))
    without_gap = (np.diff(strides.stretch) == 0) & (strides.unseen_s[1:] == 0)
    stood = 1 + np.flatnonzero((strides.start[1:] > strides.end[:-1]) & without_gap)
    ended, began = strides.forward_at_end[stood - 1], strides.forward[stood]
    veer = np.arctan2(np.sum(np.cross(ended, began) * strides.up[stood], 1), np.sum(ended * began, 1))
    pivot = strides.heading_rad[stood] - strides.heading_rad[stood - 1] - veer
    turn_rad[stood] = (pivot + np.pi) % (2 * np.pi) - np.pi
    return turn_rad
