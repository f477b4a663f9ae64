"""The toe's least height in mid-swing, and the heel's greatest (after Mariani et al. 2012).

In the air the shoe is rigid, so a point of it is as high as the sensor plus the upward part of its offset.
The ground is the line from that point's foot-flat before the stride to the one after, on a slope too.
"""

import numpy as np

from gaitee.core.arrays import Floats, quantile
from gaitee.strapdown.numeric.jit import kernel
from gaitee.strapdown.numeric.quaternions import add, dot, row
from gaitee.strapdown.place import heights_m, long_axes, near_stairs, with_sole
from gaitee.strapdown.shoe.constants import CLEARANCE
from gaitee.strapdown.strides import Strides
from gaitee.strapdown.trajectory import Trajectories, highest


def with_clearance(
    strides: Strides, trajectories: Trajectories, false_rise_m: Floats | float = 0.0
) -> Strides:
    """Of one block, whose place is known. `false_rise_m` is the sensor's error in the trajectories' rise.

    A sole of length L has its heel at most `heel_base_m` + L `heel_sine` above the ground, so that a length
    can be given afterwards.
    """
    found = np.empty((3, len(strides.start)))
    swings = np.column_stack([strides.toe_off, strides.heel_strike])
    along = long_axes(strides)
    _measure_all(trajectories, swings, _toe_offsets_m(strides, along), along, found)
    found[:, near_stairs(strides) | np.isnan(strides.behind_toe_m)] = np.nan
    toe_m, heel_base_m, heel_sine = found
    # A runner's toe is high in mid-swing, and falls from there to the landing.
    toe_m[strides.running] = np.nan
    toe_m[toe_m < -CLEARANCE.highest_toe_spring_m] = np.nan
    spring_m = _toe_spring_m(toe_m[np.isfinite(toe_m)])
    return with_sole(strides, false_rise_m)._replace(
        toe_spring_m=np.full(len(toe_m), spring_m),
        toe_clearance_m=np.maximum(toe_m + spring_m, 0.0),
        heel_base_m=heel_base_m,
        heel_sine=heel_sine,
    )


def toe_and_heel(strides: Strides, sole_m: Floats, sensor_m: Floats, ups: Floats) -> tuple[Floats, Floats]:
    """How far forward and how high above the ground each is, of shape (strides, points, 2).

    `sensor_m` and `ups` are the sensor's position and the direction of up in its axes, at the same points.
    A shoe bends where a rigid one would pass through the ground.
    """
    along = long_axes(strides)
    toe_m = _toe_offsets_m(strides, along)
    toe_m[np.isnan(strides.heel_base_m)] = np.nan
    forward_m, end_m = sensor_m[..., 0], sensor_m[:, -1:]
    share = np.clip(forward_m / end_m[..., 0], 0, 1)
    # As complex numbers, forward is real and up is imaginary, and a product turns.
    pitched = np.einsum("spi,si->sp", ups, strides.up + 1j * along)
    pitched *= np.exp(1j * np.arctan2(end_m[..., 2], end_m[..., 0]))

    def course(offset_m: Floats, spring_m: Floats) -> Floats:
        ahead_m = (pitched * np.einsum("si,si->s", offset_m, along + 1j * strides.up)[:, None]).real
        up_m = sensor_m[..., 2] + np.einsum("spi,si->sp", ups - ups[:, :1], offset_m)
        height_m = up_m - share * up_m[:, -1:] + spring_m[:, None]
        return np.stack([forward_m + ahead_m, np.maximum(height_m, 0.0)], axis=-1)

    heel_m = toe_m - sole_m[:, None] * along
    return course(toe_m, strides.toe_spring_m), course(heel_m, np.zeros(len(sole_m)))


def _toe_offsets_m(strides: Strides, along: Floats) -> Floats:
    """From the sensor to the toe, in the sensor's axes."""
    return strides.behind_toe_m[:, None] * along - heights_m(strides)[:, None] * strides.up


def _toe_spring_m(least_m: Floats) -> float:
    """How far the tip of the shoe must at least stand above the ground in foot-flat.

    The push-off does not show that, but swings do not pass through the ground.
    """
    return max(-quantile(least_m, CLEARANCE.touching_share), 0.0) if len(least_m) else 0.0


@kernel
def _measure_all(
    trajectories: Trajectories, swings: Floats, toes_m: Floats, along: Floats, out: Floats
) -> None:
    for s in range(len(swings)):
        toe_off, heel_strike = swings[s, 0], swings[s, 1]
        since = toe_off + CLEARANCE.mid_swing_from_share * (heel_strike - toe_off)
        until = toe_off + CLEARANCE.mid_swing_to_share * (heel_strike - toe_off)
        out[0, s] = highest(trajectories, s, row(toes_m, s), -1.0, since, until)[0]
        # A foot that hardly pushes off can have its heel highest a little before toe-off.
        heel_m = add(row(toes_m, s), row(along, s), -CLEARANCE.usual_sole_m)
        peak_m, node = highest(trajectories, s, heel_m, 1.0, 2 * toe_off - since, heel_strike)
        sine = -dot(row(trajectories.up, node), row(along, s))
        out[1, s], out[2, s] = peak_m - CLEARANCE.usual_sole_m * sine, sine
