"""A running stride measured against the ground's mean speed, from the foot's whole rolling contact.

The smoother takes the ground's speed from the quietest moment of stance. A running foot rolls through that
moment, and a treadmill's belt is slow then: the landing brakes it, and the motor makes that up until the
next.

Whatever rolls on the ground without sliding moves along it at its pitch rate times its height, whether the
point of contact is under the heel or the toes. That holds for every point of a rigid foot, so the sensor's
distance from the toe does not enter. The height changes as the integration says, so one unknown is left,
the height in mid-stance, and all contacts share it. That of place.py cannot stand in for it, since it takes
the belt's recovery during the push-off for a lower sensor.

What the rolling does not explain of the sensor's velocity is the ground's. It is fitted as a straight line
in each contact, which lasts from this foot's landing to the other's.

A landing foot slides, and the sensor then rocks on the shoe, about a point well above the ground. In a fit
of velocities that rocking passes for a low sensor, and makes the run slow. So the fit starts halfway from the
landing to mid-stance, and is made on the distances covered, in which a vibration is small.
"""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.detection.turns import is_turning
from gaitee.strapdown.detection.zupt import LAND, LIFT
from gaitee.strapdown.diagnostics.saturation import reconstruct
from gaitee.strapdown.eskf.constants import CONTACT, GAIT, STRIDE
from gaitee.strapdown.eskf.error_model import ACC_SCALE, HEEL_LEVER, TOE_LEVER
from gaitee.strapdown.eskf.gait_states import is_on_floor
from gaitee.strapdown.eskf.mechanization import compensate
from gaitee.strapdown.eskf.smoother import Signals
from gaitee.strapdown.numeric.jit import kernel, routine
from gaitee.strapdown.numeric.quaternions import (
    IDENTITY,
    ZERO,
    Vector,
    add,
    advance,
    cross,
    dot,
    norm,
    rotate,
    row,
    scale,
    three,
)
from gaitee.strapdown.strides import Strides

# The terms of the fit. Each contact has its own place on the ground, and velocity and acceleration of the
# ground. All share the sensor's height and its place to the side. The last is the motion that they explain.
_PLACE, _ONE, _TIME, _PITCH, _YAW, _MOTION, _TERMS = range(7)
# Their products are summed as velocities, which show a slip, and as distances.
_VELOCITIES, _DISTANCES, _KINDS = range(3)


class _Contacts(NamedTuple):
    """One row a contact. Moments count in samples, and vectors are in the sensor's axes in mid-stance."""

    landing: Ints
    flat_from: Ints
    middle: Ints
    flat_to: Ints
    leaving: Ints
    up: Floats
    along: Floats  # the ground, forward
    normal: Floats


def over_whole_contacts(strides: Strides, signals: Signals, biases: Floats) -> Strides:
    """Lengthen each running stride by what the ground carried it, beyond its speed in mid-stance."""
    rows = _between_running_strides(strides)
    if len(rows) < CONTACT.fewest_contacts:
        return strides
    sums, landing_s = _contact_sums(strides, rows, signals, biases)
    velocities = sums[:, _VELOCITIES, _ONE:, _ONE:]
    usable = velocities[:, 0, 0] >= CONTACT.fewest_samples
    if usable.any():
        usable[usable] = _fit(velocities[usable])[1] < CONTACT.worst_fit_m_s
    if usable.sum() < CONTACT.fewest_contacts:
        return strides
    rows, time_s = rows[usable], (strides.end - strides.start) / signals.rate_hz
    _, at_middle_m_s, gain_m_s2 = _fit(sums[usable, _DISTANCES])[0].T
    # A floor does not gain speed, and no belt goes on slowing until toe-off. Where the ground seems to, the
    # tilt is wrong, as after a clipped turn.
    gain_m_s2 = (gain_m_s2 - max(float(np.median(gain_m_s2)), 0.0)) * (
        not is_on_floor(strides.turn_rad, GAIT)
    )
    step_s = time_s[rows] / 2
    mean_m_s = at_middle_m_s + gain_m_s2 * (landing_s[usable] + step_s / 2)

    running = np.flatnonzero(strides.running)
    width = min(2 * CONTACT.neighbours + 1, len(rows))
    first = np.clip(np.searchsorted(rows, running) - CONTACT.neighbours, 0, len(rows) - width)
    carried_m = np.zeros(len(time_s))
    carried_m[running] = -np.median(mean_m_s[first[:, None] + np.arange(width)], axis=1) * time_s[running]
    longer = 1 + carried_m / np.hypot(strides.horizontal_m, strides.rise_m)
    return strides._replace(
        horizontal_m=strides.horizontal_m * longer,
        rise_m=strides.rise_m * longer,
        peak_speed_m_s=strides.peak_speed_m_s + carried_m / time_s,
        shared_length_sd=np.hypot(strides.shared_length_sd, CONTACT.speed_sd_share * strides.running),
    )


def _between_running_strides(strides: Strides) -> Ints:
    """The strides that start from a contact in the midst of straight running on a floor or belt."""
    plain = strides.running & ~is_turning(strides.turn_rad)  # a foot that turns skids
    plain &= np.abs(strides.rise_m) < STRIDE.steepest_ramp_grade * strides.horizontal_m
    return 1 + np.flatnonzero(plain[1:] & plain[:-1] & (strides.start[1:] == strides.end[:-1]))


def _contact_sums(strides: Strides, rows: Ints, signals: Signals, biases: Floats) -> tuple[Floats, Floats]:
    """The sums of products of the fit's terms, and each contact's landing in s from mid-stance."""
    slope = np.arctan2(strides.rise_m[rows], strides.horizontal_m[rows])[:, None]
    up, forward, middle = strides.up[rows], strides.forward[rows], strides.start[rows]
    contacts = _Contacts(
        landing=np.minimum(strides.heel_strike[rows - 1].astype(np.int64), middle),
        flat_from=strides.samples[rows - 1, LAND],
        middle=middle,
        flat_to=strides.samples[rows, LIFT],
        leaving=np.maximum(
            (strides.toe_off[rows] - CONTACT.peeling_s * signals.rate_hz).astype(np.int64), middle
        ),
        up=up,
        along=np.cos(slope) * forward + np.sin(slope) * up,
        normal=np.cos(slope) * up - np.sin(slope) * forward,
    )
    work = np.empty((4, int((contacts.leaving - contacts.landing).max()) + 1, 3))
    sums, landing_s = np.zeros((len(rows), _KINDS, _TERMS, _TERMS)), np.zeros(len(rows))
    _sum_all(signals, contacts, biases, work, np.empty((_KINDS, _TERMS)), sums, landing_s)
    return sums, landing_s


def _fit(sums: Floats) -> tuple[Floats, Floats]:
    """Each contact's own unknowns, and the RMS of the motion that is left in it."""
    own = sums.shape[1] - (_TERMS - _PITCH)
    per_term = np.linalg.solve(sums[:, :own, :own], sums[:, :own, own:])
    left = sums[:, own:, own:] - sums[:, own:, :own] @ per_term

    def mean_square(weights: Floats) -> Floats:
        return np.abs(left @ weights @ weights) / sums[:, 0, 0]

    # A contact counts for less the further it is from the median height. Otherwise one long contact, such as
    # a walked step among the running ones, would decide for all.
    apart = mean_square(np.array([-np.median(left[:, 0, 2] / (left[:, 0, 0] + 1e-12)), 0.0, 1.0]))
    pooled = np.tensordot(1 / (apart + np.median(apart) + 1e-12), left, axes=1)
    # A foot that moves in one plane does not show where the sensor is to the side, nor does it matter.
    lever_m = np.linalg.lstsq(pooled[:2, :2], pooled[:2, 2], rcond=CONTACT.singular_share)[0]
    weights = np.append(-lever_m, 1.0)
    return per_term @ weights, np.sqrt(mean_square(weights))


@kernel
def _sum_all(
    signals: Signals,
    contacts: _Contacts,
    biases: Floats,
    work: Floats,
    terms: Floats,
    sums: Floats,
    landing_s: Floats,
) -> None:
    acc, gyr = work[0], work[1]
    gravity_m_s2 = signals.gravity_m_s2 * (1 - biases[ACC_SCALE])
    lever = scale(add(three(biases, HEEL_LEVER), three(biases, TOE_LEVER), 1.0), 0.5)
    for c in range(len(sums)):
        low, stop = contacts.landing[c], contacts.leaving[c] + 1
        raw_acc, raw_gyr, middle = signals.acc[low:stop], signals.gyr[low:stop], contacts.middle[c] - low
        reconstruct(raw_acc, signals.acc_limits, work[2])
        reconstruct(raw_gyr, signals.gyr_limits, work[3])
        compensate(raw_acc, raw_gyr, work[2], work[3], biases, signals.rate_hz, acc, gyr)
        along, normal = row(contacts.along, c), row(contacts.normal, c)
        flat_from, flat_to = max(contacts.flat_from[c] - low, 0), min(contacts.flat_to[c], stop - 1) - low
        landed = _fastest_turn(gyr, cross(normal, along), min(flat_from, middle))
        landing_s[c] = (landed - middle) / signals.rate_hz
        settled = min((landed + middle) // 2, flat_from)

        # The smoother took the foot to roll about its own lever arm throughout the foot-flat.
        rate = ZERO
        for i in range(flat_from, flat_to + 1):
            rate = add(rate, row(gyr, i), 1 / (flat_to + 1 - flat_from))
        axes = (scale(row(contacts.up, c), gravity_m_s2), along, normal)
        for last in (settled, stop - 1 - low):
            _sum_half(
                acc, gyr, work[3], middle, last, signals.rate_hz, cross(rate, lever), axes, terms, sums[c]
            )


@routine
def _fastest_turn(gyr: Floats, left: Vector, flat: int) -> int:
    """The load comes on, on heel or forefoot. Unlike the impact, this is the same all over the foot."""
    fastest = 0
    for i in range(flat + 1):
        if abs(dot(row(gyr, i), left)) > abs(dot(row(gyr, fastest), left)):
            fastest = i
    return fastest


@routine
def _sum_half(
    acc: Floats,
    gyr: Floats,
    gyr_excess: Floats,
    middle: int,
    last: int,
    rate_hz: float,
    velocity: Vector,
    axes: tuple[Vector, Vector, Vector],
    terms: Floats,
    sums: Floats,
) -> None:
    """Integrate from mid-stance, forward or back, to the sample `last`."""
    gravity, along, normal = axes
    left, way = cross(normal, along), 1 if last > middle else -1
    step_s, attitude, force, height_m = way / rate_hz, IDENTITY, row(acc, middle), 0.0
    terms.fill(0.0)
    terms[_DISTANCES, _PLACE] = 1.0
    for i in range(middle + way, last + way, way):
        attitude = advance(attitude, row(gyr, i - way), row(gyr, i), step_s)
        earlier, force, before = force, rotate(attitude, row(acc, i)), velocity
        velocity = add(add(velocity, add(earlier, force, 1.0), step_s / 2), gravity, -step_s)
        height_m += dot(add(before, velocity, 1.0), normal) * step_s / 2
        if norm(row(gyr_excess, i)) > 0:  # a reconstructed rate is too rough to show a lever arm
            continue
        rate = rotate(attitude, row(gyr, i))
        pitch = dot(rate, left)
        unexplained = dot(velocity, along) - pitch * height_m
        now = (1.0, (i - middle) / rate_hz, pitch, dot(rate, normal), unexplained)
        for r in range(_ONE, _TERMS):
            terms[_VELOCITIES, r] = now[r - _ONE]
            terms[_DISTANCES, r] += now[r - _ONE] * step_s
        for kind in range(_KINDS):
            for r in range(_TERMS):
                for k in range(_TERMS):
                    sums[kind, r, k] += terms[kind, r] * terms[kind, k]
