"""The motion of a rigid foot that lies flat, rolls over its toes, swings, and rolls over its heel.

In running it lands on its heel or its forefoot, and never lies still.

This is geometry only, and shares nothing with the code that measures strides. The frame is the belt's: x
forward, z against gravity. The foot's origin is its heel.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints

TOES_M = np.array([0.19, 0.0, 0.0])
CLEARANCE_M, RUNNING_CLEARANCE_M = 0.04, 0.12
# The heel lands with this velocity, as a share of a speed of up to 2.2 m/s, and loses it in the impact.
LANDING_VELOCITY = np.array([0.2, 0.0, -0.25])
FASTEST_LANDING_M_S, APPROACH_S = 2.2, 0.06
# In swing the foot also rolls and yaws by these angles, so that no sensor axis is spared.
SWING_ROLL_RAD, SWING_YAW_RAD = 0.12, 0.1
# A runner lands this far toe-up on the heel or toe-down on the forefoot, and rolls this fast in mid-stance.
HEEL_FIRST_RAD, FOREFOOT_RAD, ROLLING_RAD_S = 0.3, 0.14, 0.7
# After a heel landing, the point of contact moves to the toes. At this angle, which is that of mid-stance, it
# passes under the instep.
ROCKER_RAD = 0.024

# A time, with the toe-down angle to the ground, its rate and its acceleration.
Knot = tuple[Floats, Floats, Floats, Floats]


class Footfalls(NamedTuple):
    """One row a stride, from one mid-foot-flat to the next."""

    start_s: Floats
    end_s: Floats
    length_m: Floats
    slope_rad: Floats
    running: Bools
    forefoot: bool  # whether running strides land on it


def stride_time_s(speed_m_s: float, running: bool) -> float:
    """Walkers lengthen and quicken their strides about equally as they speed up. Runners mostly lengthen."""
    return 0.76 * (speed_m_s / 2.2) ** -0.18 if running else 1.05 * (max(speed_m_s, 0.25) / 1.39) ** -0.45


def event_times(steps: Footfalls) -> Floats:
    """Heel-off, toe-off, heel strike and foot-flat, as four rows. A runner's heel rises from the start.

    The heel strike is the middle of the impact, and the toes bear on the ground until toe-off, as a force
    plate would time them.
    """
    time_s = steps.end_s - steps.start_s
    speed = steps.length_m / time_s
    swing, push = (
        np.interp(speed, [0.25, 1.0, 2.0], [0.27, 0.36, 0.41]),
        np.interp(speed, [0.25, 2.0], [0.16, 0.25]),
    )
    walked = [(1 - swing - push - 0.1) / 2, push, swing, np.full(len(speed), 0.1)]
    # A foot that is down for less than half the stride leaves both in the air for the rest of each step.
    contact = np.interp(speed, [2.1, 4.0, 7.0], [0.42, 0.33, 0.27])
    run = [0 * contact, 0.6 * contact, 1 - contact, 0.22 * contact]
    return steps.start_s + time_s * np.cumsum(np.where(steps.running, run, walked), axis=0)


def pose(steps: Footfalls, time_s: Floats, impact_s: float) -> tuple[Floats, Floats]:
    """Position (n, 3) of the heel and attitude (n, 3, 3) of the foot. An impact lasts 4 × `impact_s`."""
    k = np.clip(np.searchsorted(steps.start_s, time_s, side="right") - 1, 0, None)
    events, running = event_times(steps)[:, k], steps.running[k]
    _, toe_off, strike, flat = events
    speed = (steps.length_m / (steps.end_s - steps.start_s))[k]
    along = np.column_stack([np.cos(steps.slope_rad), 0 * steps.slope_rad, np.sin(steps.slope_rad)])
    landing = np.cumsum(steps.length_m[:, None] * along, axis=0)
    leaving = (landing - steps.length_m[:, None] * along)[k]
    old_slope, new_slope = np.append(steps.slope_rad[0], steps.slope_rad[:-1])[k], steps.slope_rad[k]

    phase = np.clip((time_s - toe_off) / (strike - toe_off), 0, 1)
    across, arch = _quintic(phase, (0, 0, 0), (1, 0, 0)), 64 * (phase * (1 - phase)) ** 3
    pitch = _through(_walking_knots(events, speed), time_s) if not running.all() else 0 * time_s
    if running.any():
        pitch = np.where(running, _through(_running_knots(steps, k, events, speed), time_s), pitch)
    rocked = np.where((time_s < toe_off) | (time_s >= flat), np.tanh(pitch / ROCKER_RAD), 1 - across)
    sunk_m = TOES_M[0] * ROCKER_RAD * rocked * (running & (not steps.forefoot))
    pitch = pitch - old_slope - across * (new_slope - old_slope)
    attitude = (
        _about(2, SWING_YAW_RAD * arch)
        @ _about(1, pitch)
        @ _about(0, SWING_ROLL_RAD * arch * (1 - 2 * phase))
    )

    on_toes = leaving + _about(1, -old_slope) @ TOES_M - attitude @ TOES_M
    landed_on_toes = running & (steps.forefoot | (time_s >= flat))
    landed = landing[k] + landed_on_toes[:, None] * (_about(1, -new_slope) @ TOES_M - attitude @ TOES_M)
    position = on_toes + across[:, None] * (landed - on_toes)
    position[:, 2] += np.where(running, RUNNING_CLEARANCE_M, CLEARANCE_M) * arch - sunk_m
    early_s = np.clip(strike - time_s, -1, 1)
    approach_s = impact_s * np.logaddexp(0, early_s / impact_s) * np.exp(-((early_s / APPROACH_S) ** 2))
    return position - (approach_s * np.minimum(speed, FASTEST_LANDING_M_S))[
        :, None
    ] * LANDING_VELOCITY, attitude


def _walking_knots(events: Floats, speed: Floats) -> list[Knot]:
    heel_off, toe_off, strike, flat = events
    pushed, raised = (
        np.interp(speed, [0.25, 1.4, 2.2], [0.45, 0.95, 1.1]),
        np.interp(speed, [0.25, 2.0], [0.15, 0.5]),
    )
    push_s, swing_s, slap_s, zero = toe_off - heel_off, strike - toe_off, flat - strike, 0 * speed
    rate, reverse_s = 1.3 * pushed / push_s, 0.07 * swing_s
    top = pushed + rate * reverse_s / 2
    return [
        (heel_off, zero, zero, zero),
        (toe_off, pushed, rate, -0.8 * rate / reverse_s),
        (toe_off + reverse_s, top, zero, -0.8 * rate / reverse_s),
        (toe_off + 0.55 * swing_s, (top - raised) / 2, -1.4 * (top + raised) / swing_s, zero),
        (strike, -raised, zero, 7 * raised / slap_s**2),
        (flat, zero, zero, zero),
    ]


def _running_knots(steps: Footfalls, k: Ints, events: Floats, speed: Floats) -> list[Knot]:
    """The foot turns fastest as it leaves the ground, and turns on as the knee bends."""
    start, toe_off, strike, flat = events
    joined = steps.running[1:] & steps.running[:-1] & (steps.start_s[1:] == steps.end_s[:-1])
    rolling = ROLLING_RAD_S * np.concatenate([[False], joined, [False]])
    rolled = rolling * np.append(0, steps.end_s - event_times(steps)[3]) * 0.6
    push_s, swing_s, settle_s, zero = toe_off - start, strike - toe_off, flat - strike, 0 * speed
    pushed, top = np.interp(speed, [2.1, 5.0], [0.65, 0.75]), np.interp(speed, [2.1, 5.0], [1.2, 1.7])
    if steps.forefoot:
        raised = 0.03
        landing = [
            (strike - 0.13 * swing_s, zero - raised, zero, zero + 150),
            (strike, zero + FOREFOOT_RAD, zero, -6 * FOREFOOT_RAD / settle_s**2),
        ]
    else:
        raised = HEEL_FIRST_RAD
        landing = [(strike, zero - raised, zero, 7 * raised / settle_s**2)]
    top_s = toe_off + 0.27 * swing_s
    return_s = landing[0][0] - top_s
    return [
        (start, rolled[k], rolling[k], zero),
        (toe_off, pushed, 2.1 * pushed / push_s, zero),
        (top_s, top, zero, -6 * (top + raised) / return_s**2),
        (top_s + 0.55 * return_s, (top - raised) / 2, -1.45 * (top + raised) / return_s, zero),
        *landing,
        (flat, zero, zero, zero),
        (steps.end_s[k], rolled[k + 1], rolling[k + 1], zero),
    ]


def _through(knots: list[Knot], time_s: Floats) -> Floats:
    pitch = np.zeros(len(time_s))
    for (begin, *first), (end, *last) in pairwise(knots):
        span = end - begin
        ends = [(angle, slope * span, curve * span**2) for angle, slope, curve in (first, last)]
        pitch = np.where(time_s >= begin, _quintic(np.clip((time_s - begin) / span, 0, 1), *ends), pitch)
    return pitch


def _quintic(u: Floats, first: tuple[Any, Any, Any], last: tuple[Any, Any, Any]) -> Floats:
    """The polynomial with this value, slope and curvature at 0 and at 1."""

    def side(near: Floats, value: Any, slope: Any, curve: Any) -> Floats:
        return (1 - near) ** 3 * (
            value + near * (3 * value + slope + near * (6 * value + 3 * slope + curve / 2))
        )

    return side(u, *first) + side(1 - u, last[0], -last[1], last[2])


def _about(axis: int, angle: Floats) -> Floats:
    i, j = (axis + 1) % 3, (axis + 2) % 3
    matrices = np.zeros((len(angle), 3, 3))
    matrices[:, axis, axis] = 1
    matrices[:, i, i] = matrices[:, j, j] = np.cos(angle)
    matrices[:, j, i], matrices[:, i, j] = np.sin(angle), -np.sin(angle)
    return matrices
