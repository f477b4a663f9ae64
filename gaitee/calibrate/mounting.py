"""How a sensor sits on the shoe, and how far two mountings are apart."""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, unit_vectors
from gaitee.grade.level_points import GradeStrides
from gaitee.strapdown.strides import Strides

# A sensor that stays on the laces tips by up to 16° between walks. Heel and instep are 35° or more apart.
SAME_TILT_DEG = 18.0
# A running foot is never quite flat, and is at its quietest with the heel up to this much higher.
RUNNING_TILT_DEG = 10.0
# The pitch axis follows the direction of travel, so it also turns as the foot toes in or out.
SAME_AXIS_DEG = 27.0
# With less of its travel in one direction of the foot, a walk went sideways or backwards too.
FORWARD_SHARE = 0.8


class Mounting(NamedTuple):
    """Unit vectors in the sensor's axes."""

    pitch_axis: Floats
    sole_up: Floats | None  # square to the ground under the resting foot, whatever its slope
    running: bool  # whether `sole_up` may be that of a run
    forwards: bool = True  # whether the walk showed the `pitch_axis`


def mounting_of(strides: Strides, stairs: Bools) -> Mounting:
    """Of most of these strides, of which there is one at least."""
    # The foot lies as the ground does, and so along its travel. The treads of stairs are level.
    slope = np.where(stairs | strides.rise_unknown, 0.0, strides.rise_m / strides.horizontal_m)
    running = bool(strides.running.mean() > 0.5)
    sole_ups = unit_vectors(strides.up - slope[:, None] * strides.forward)
    sole_up = unit_vectors(np.median(sole_ups[strides.running == running], axis=0))
    # In a curve the foot points to one side of its travel at the start, and to the other at the end.
    forward = unit_vectors(strides.forward + strides.forward_at_end)
    across = np.cross(sole_up, np.average(forward, axis=0, weights=strides.horizontal_m))
    return Mounting(unit_vectors(across), sole_up, running, bool(np.linalg.norm(across) > FORWARD_SHARE))


def pitched_against(mounting: Mounting | None, strides: Strides, walk: GradeStrides) -> GradeStrides:
    """The `walk` of these `strides`, with the pitch of each foot-flat counted from that of another walk."""
    if mounting is None or mounting.sole_up is None:
        return walk
    return walk._replace(flat_pitch=np.cross(strides.up, mounting.pitch_axis) @ mounting.sole_up)


def moved_deg(one: Mounting, other: Mounting) -> float | None:
    """The angle between two mountings, unless they may be the same."""
    axis_deg = _angle_deg(one.pitch_axis, other.pitch_axis) if one.forwards and other.forwards else 0.0
    tilt_deg = 0.0 if one.sole_up is None or other.sole_up is None else _angle_deg(one.sole_up, other.sole_up)
    same_tilt_deg = SAME_TILT_DEG + RUNNING_TILT_DEG * (one.running or other.running)
    return max(axis_deg, tilt_deg) if axis_deg > SAME_AXIS_DEG or tilt_deg > same_tilt_deg else None


def _angle_deg(one: Floats, other: Floats) -> float:
    return float(np.degrees(np.arctan2(np.linalg.norm(np.cross(one, other)), one @ other)))
