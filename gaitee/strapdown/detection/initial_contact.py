"""The initial contact as a force plate times it: the moment at which the ground takes hold of the heel.

In the last of the swing the heel sinks ever faster, and the leg brakes it. The ground ends both, so the
heel's acceleration steps up and forward. That step is there in every landing, also in one too soft to show
an impact, and a low rate or a filter hardly moves its middle. The pitch rate does not mark the contact: a
foot begins to turn toe-down 20 to 50 ms before it touches, and in slow walking up to 200 ms before.

The foot's course is integrated in its sagittal plane, back from the foot-flat. That is too rough for a
height, but its errors are smooth and do not make a step.
"""

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats
from gaitee.strapdown.detection.constants import EVENTS
from gaitee.strapdown.numeric.jit import routine
from gaitee.strapdown.numeric.quaternions import dot, row

# Rows of the work space: the foot's angle toe-up, the sensor's velocity forward and up, and the step in the
# heel's acceleration.
_ANGLE, _FORWARD, _UP, _STEP, WORK_ROWS = range(5)
# Rows of a foot's axes, which are unit vectors in the sensor's.
PITCH_AXIS, LONG_AXIS, UP_AXIS = range(3)


@routine
def initial_contact(
    acc: Floats, rate: Floats, axes: Floats, rate_hz: float, swing: tuple[int, int, int], work: Floats
) -> float:
    """In samples of `acc` and of the pitch `rate`, which end in a foot-flat.

    `swing` holds the toe-off, the end of the swing's toe-up turn and the beginning of that foot-flat.
    """
    toe_off, raised, land = swing
    span = max(EVENTS.loading_s * rate_hz, 1.0)
    rate = rate[: land + int(2 * span) + 1]
    first = min(_trace_back(acc, rate, axes, rate_hz, min(toe_off, raised), work), land)
    airborne_m_s = max(EVENTS.landing_speed_share * work[_FORWARD, first], EVENTS.landing_m_s)
    lowest = highest_at(work[_ANGLE], raised, land, -1.0)

    # Only the ground makes the heel drop after a landing on the forefoot, or the sole slap down after one on
    # the heel. A runner's foot can skid on until then, and show its contact in no other way.
    latest = float(land)
    if work[_ANGLE, lowest] < -EVENTS.tilted_rad:
        first, latest = max(first, lowest - int(span)), passes(rate, lowest, land, -EVENTS.heel_drop_rad_s)
    if work[_ANGLE, raised] > EVENTS.tilted_rad:
        latest = min(latest, passes(rate, raised, land, EVENTS.slap_rad_s))
    behind_m = _heel_behind_m(rate, work[_UP], raised, land)
    return min(_first_jolt(rate, work, (first, land), span, airborne_m_s, behind_m), latest)


@routine
def _heel_behind_m(rate: Floats, up: Floats, raised: int, land: int) -> float:
    """From the slap's peak on the foot turns about its heel, and the sensor sinks at the rate times this."""
    sunk, turned = 0.0, 1e-6
    for i in range(highest_at(rate, raised, land, 1.0), land):
        sunk, turned = sunk - up[i] * rate[i], turned + rate[i] ** 2
    return min(max(sunk / turned, EVENTS.shortest_lever_m), EVENTS.longest_lever_m)


@routine
def _first_jolt(
    rate: Floats, work: Floats, window: tuple[int, int], span: float, airborne_m_s: float, behind_m: float
) -> float:
    """Within the `window` of samples. It uses up the work space."""
    (first, land), stop = window, len(rate)
    angle, forward, up, step = (
        work[_ANGLE, :stop],
        work[_FORWARD, :stop],
        work[_UP, :stop],
        work[_STEP, :stop],
    )
    reach, greatest = round(span), 0.0
    for i in range(first, land + 1):
        # A jolt counts for less the faster the foot travels, so that a scuff in the swing is no contact.
        slowed, step[i] = min(1 - forward[i] / airborne_m_s, 1.0), 0.0
        if slowed > 0:
            before, after = max(i - reach, 0), min(i + reach, stop - 1)
            turned = rate[after] - 2 * rate[i] + rate[before]
            lifted = max(up[after] - 2 * up[i] + up[before] + _lever_m(behind_m, angle[after]) * turned, 0.0)
            stopped = max(forward[after] - 2 * forward[i] + forward[before], 0.0)
            # A step forward without one upward is the leg's own, as it stops the foot in the air.
            step[i] = slowed * (lifted + min(stopped, EVENTS.grip_ratio * lifted))
            greatest = max(greatest, step[i])
    # The slap of the sole that follows can be the greater jolt.
    at = first
    while at < land and (step[at] < EVENTS.first_jolt_share * greatest or step[at] < step[at + 1]):
        at += 1

    # A heel that skids is braked harder than before, which would cancel the step upward.
    lever_m, grips = _lever_m(behind_m, between(angle, at + span)), bend(forward, at, span) > 0
    for i in range(max(at - int(span) - 1, 0), min(at + int(span) + 3, stop)):
        up[i] += lever_m * rate[i] + grips * forward[i]
    return _half_way(up, at, span, step)


@routine
def _trace_back(acc: Floats, rate: Floats, axes: Floats, rate_hz: float, first: int, work: Floats) -> int:
    """Fill the work space from the end back to `first`, and return where the foot travels fastest."""
    half_s = 1 / (2 * rate_hz)
    angle = forward = up = later_forward = later_up = sine = 0.0
    cosine, later_rate, fastest, top = 1.0, -rate[-1], len(rate) - 1, -np.inf
    angles, forwards, ups = work[_ANGLE].flat, work[_FORWARD].flat, work[_UP].flat
    long_axis, up_axis = row(axes, LONG_AXIS), row(axes, UP_AXIS)
    for i in range(len(rate) - 1, first - 1, -1):
        turn = (rate.flat[i] + later_rate) * half_s
        near = 1 - turn**2 / 2
        angle, cosine, sine = angle + turn, cosine * near - sine * turn, sine * near + cosine * turn
        along, normal = dot(row(acc, i), long_axis), dot(row(acc, i), up_axis)
        gain_forward = along * cosine - normal * sine
        gain_up = along * sine + normal * cosine - STANDARD_GRAVITY_M_S2
        forward -= (gain_forward + later_forward) * half_s
        up -= (gain_up + later_up) * half_s
        later_rate, later_forward, later_up = rate.flat[i], gain_forward, gain_up
        angles[i], forwards[i], ups[i] = angle, forward, up
        if forward > top:
            fastest, top = i, forward
    for i in range(first):
        angles[i], forwards[i], ups[i] = angle, forward, up
    return fastest


@routine
def _lever_m(behind_m: float, toe_up_rad: float) -> float:
    """How far behind the sensor the foot's lowest part is: the heel, or else the forefoot, as far ahead."""
    return behind_m * min(max(toe_up_rad / EVENTS.tilted_rad, -1.0), 1.0)


@routine
def _half_way(velocity: Floats, at: int, span: float, gained: Floats) -> float:
    """Where the velocity that the heel gained in the last `span` is half way through its rise near `at`.

    That is at once after a hard impact, and half a span after a soft touch, as with a threshold of force.
    """
    low = high = at
    for i in range(at, min(at + int(span) + 3, len(velocity))):
        gained[i] = velocity[i] - between(velocity, i - span)
        if gained[i] > gained[high]:
            high = i
    for i in range(at, high):
        if gained[i] < gained[low]:
            low = i
    return passes(gained, low, high, (gained[low] + gained[high]) / 2)


@routine
def highest_at(values: Floats, first: int, stop: int, sign: float) -> int:
    """Where the `values` from `first` up to `stop` are highest, or with a `sign` of −1 lowest."""
    at, top = first, -np.inf
    for i in range(first, stop):
        if sign * values.flat[i] > top:
            at, top = i, sign * values.flat[i]
    return at


@routine
def passes(values: Floats, first: int, last: int, level: float) -> float:
    """Where the `values` first pass `level`, either way; `last` if they do not."""
    for i in range(first + 1, last + 1):
        if (values[i - 1] < level) != (values[i] < level):
            return float(i - (values[i] - level) / (values[i] - values[i - 1]))
    return float(last)


@routine
def between(values: Floats, moment: float) -> float:
    """Interpolated, and held beyond both ends."""
    moment = min(max(moment, 0.0), len(values) - 1.0)
    i = min(int(moment), len(values) - 2)
    return float(values[i] + (moment - i) * (values[i + 1] - values[i]))


@routine
def bend(values: Floats, moment: float, span: float) -> float:
    """Their change over the `span` after `moment`, less that over the span before."""
    return between(values, moment + span) - 2 * between(values, moment) + between(values, moment - span)
