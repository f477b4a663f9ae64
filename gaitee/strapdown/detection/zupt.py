"""Finding the foot-flats, in which the filter makes its zero-velocity updates (ZUPTs), in any mounting.

The test statistic is the sensor's activity. A foot-flat is a valley in it at which the foot has also stopped.
The second test matters in slow walking and on stairs, where a foot can glide through the air almost without
turning.
"""

import math
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Bools, Floats, Ints, rows_of
from gaitee.strapdown.detection.constants import RHYTHM, ZUPT
from gaitee.strapdown.detection.rhythm import halts_within_a_step, keeps_rhythm, usual_cycle_s
from gaitee.strapdown.numeric.jit import kernel, routine
from gaitee.strapdown.numeric.quaternions import (
    IDENTITY,
    ZERO,
    Vector,
    add,
    coning_rotation,
    dot,
    multiply,
    norm,
    put,
    rotate,
    row,
    scale,
    squared_second_difference,
    step_at,
    to_steps,
    unit,
)

# Columns of a valley: its first flat sample, its quietest, and its last.
FIRST, QUIETEST, LAST = 0, 1, 2
# Columns of a stride, in samples: the foot is flat from FLAT_FROM to LIFT and again from LAND to FLAT_TO, and
# the stride runs from START to END.
FLAT_FROM, START, LIFT, LAND, END, FLAT_TO = range(6)


@routine
def half_window(rate_hz: float) -> int:
    """The samples of the still window on each side of its middle."""
    return max(1, round(ZUPT.window_s * rate_hz / 2))


class _Raw(NamedTuple):
    """The samples as a rough integration takes them, and its room for the steps of the longest move."""

    acc: Floats
    gyr: Floats
    gyr_offset: Vector
    rate_hz: float
    steps: Floats
    w: Floats


def _raw(acc: Floats, gyr: Floats, gyr_offset: Vector, rate_hz: float, longest_move: float) -> _Raw:
    """The `longest_move` counts in samples. The integration takes in a still window before it and after."""
    room = math.ceil(longest_move) + 2 * (2 * half_window(rate_hz) + 1)
    return _Raw(acc, gyr, gyr_offset, rate_hz, np.empty((room, 3)), np.empty(room))


class _FootMoves(NamedTuple):
    """One row for each time that the foot moved from one valley to another."""

    before: Ints  # the valley that it left
    after: Ints  # the valley that it came to
    moved_m: Floats
    seen: Ints  # the first and the last sample of the stretch without a gap in which it lies

    def take(self, rows: Bools) -> "_FootMoves":
        return rows_of(self, rows)

    def times_s(self, rate_hz: float) -> Floats:
        return (self.after[:, FIRST] - self.before[:, LAST]) / rate_hz

    def stances(self) -> Ints:
        """The samples from the end of each move to the start of the next."""
        return self.before[1:, LAST] - self.after[:-1, FIRST]

    def gapless(self) -> Bools:
        """Whether each move and the next lie in one stretch."""
        return self.seen[1:, 0] == self.seen[:-1, 0]

    def cycles_s(self, rate_hz: float) -> Floats:
        """From the middle of each move to that of the next."""
        # A gap may hide a step, unless it is brief and lies within one stance.
        until, since = self.seen[:-1, 1], self.seen[1:, 0]
        in_stance = (self.after[:-1, LAST] == until) & (self.before[1:, FIRST] == since)
        known = self.gapless() | (in_stance & (since - until < ZUPT.usual_shortest_move_s * rate_hz))
        return np.where(known, np.diff(self.before[:, LAST] + self.after[:, FIRST]) / (2 * rate_hz), np.inf)

    def rhythm(self, rate_hz: float) -> tuple[Floats, Floats]:
        """Each cycle, and the walker's usual one there."""
        cycle_s = self.cycles_s(rate_hz)
        return cycle_s, usual_cycle_s(cycle_s, self.times_s(rate_hz), self.moved_m)

    def follow(self, soon_s: float, rate_hz: float) -> Bools:
        """Whether the next move comes `soon_s` after each at the latest, or else in the walker's rhythm."""
        soon = (self.stances() < soon_s * rate_hz) & self.gapless()
        return soon if soon.all() else soon | keeps_rhythm(*self.rhythm(rate_hz))


def find_strides(
    acc: Floats, gyr: Floats, offset: Floats, rate_hz: float, activity: Floats, gapless: Ints | None = None
) -> Ints:
    """The strides within the stretches that are `gapless`, or in all. Fills `activity`, in rad/s."""
    stretches = [(0, len(acc))] if gapless is None else [(low, high) for low, high in gapless if high > low]
    found = [_find_moves(acc, gyr, _vector(offset), rate_hz, activity, *each) for each in stretches]
    if not any(len(moves.moved_m) for _, moves in found):
        return np.empty((0, FLAT_TO + 1), dtype=np.int64)
    valleys = np.concatenate([each for each, _ in found])
    moves = _FootMoves._make(map(np.concatenate, zip(*(each for _, each in found), strict=True)))
    steps = _whole_steps(moves.take(_are_steps(moves, rate_hz)), rate_hz)
    return _borders(_with_one_stance(steps, valleys, rate_hz, activity), rate_hz, activity)


def _find_moves(
    acc: Floats, gyr: Floats, gyr_offset: Vector, rate_hz: float, activity: Floats, low: int, high: int
) -> tuple[Ints, _FootMoves]:
    """The valleys and the moves from sample `low` up to `high`."""
    acc, gyr, activity = acc[low:high], gyr[low:high], activity[low:high]
    _activity(acc, gyr, gyr_offset, np.zeros(2 * half_window(rate_hz) + 1), activity)
    valleys = np.empty((int(len(acc) / rate_hz / ZUPT.window_s) + 2, 3), dtype=np.int64)
    valleys = valleys[: _find_valleys(activity, rate_hz, valleys)]
    plausible = np.empty(len(valleys), dtype=np.bool_)
    _mark_plausible(activity, valleys, rate_hz, plausible)
    valleys = valleys.compress(plausible, axis=0)
    pairs, moved_m = np.empty((len(valleys), 2), dtype=np.int64), np.empty(len(valleys))
    raw = _raw(acc, gyr, gyr_offset, rate_hz, ZUPT.longest_drag_s * rate_hz)
    count = _pair_stances(raw, activity, valleys, pairs, moved_m)
    valleys += low
    before, after = valleys.take(pairs[:count].T, axis=0)
    return valleys, _FootMoves(before, after, moved_m[:count], np.full((count, 2), [low, high - 1]))


def _drift_m(time_s: Floats) -> Floats:
    """How far a foot that stays where it is may seem to go: an error of the rate tilts gravity, ever more."""
    return STANDARD_GRAVITY_M_S2 * ZUPT.drift_rad_s * time_s**3 / 12


def _are_steps(moves: _FootMoves, rate_hz: float) -> Bools:
    """Which moves of the foot are steps. A very short one is, between two others and beside a shuffle.

    Between two dragged steps, whose rough length says little, so is any move that takes as long.
    """
    time_s = moves.times_s(rate_hz)
    steps = moves.moved_m > np.maximum(ZUPT.shortest_step_m, _drift_m(time_s))
    # A long stance between two very short moves is no walking, whatever its rhythm.
    soon = moves.follow(ZUPT.longest_move_s, rate_hz)
    soon &= (moves.stances() < ZUPT.longest_move_s * rate_hz) | steps[:-1] | steps[1:]
    shuffling = np.minimum(moves.moved_m[:-2], moves.moved_m[2:]) < ZUPT.shuffle_m
    slow = time_s > ZUPT.dragging_s
    dragging = slow[1:-1] & (slow & steps)[:-2] & (slow & steps)[2:]
    steps[1:-1] |= (shuffling | dragging) & soon[:-1] & soon[1:]
    return steps


def _whole_steps(steps: _FootMoves, rate_hz: float) -> _FootMoves:
    """A dragged foot may halt on its way. The moves before and after that are one step."""
    halts = halts_within_a_step(steps.cycles_s(rate_hz), steps.moved_m) & steps.gapless()
    halts &= steps.after[1:, FIRST] - steps.before[:-1, LAST] <= ZUPT.longest_drag_s * rate_hz
    first, kept = np.flatnonzero(halts), np.ones(len(steps.moved_m), dtype=np.bool_)
    steps.after[first], kept[first + 1] = steps.after[first + 1], False
    steps.moved_m[first] += steps.moved_m[first + 1]
    return steps.take(kept)


def _with_one_stance(steps: _FootMoves, valleys: Ints, rate_hz: float, activity: Floats) -> _FootMoves:
    """A slow foot may wait on its toes or its heel. Two steps of one rhythm meet where it is quietest."""
    apart = (steps.before[1:, FIRST] != steps.after[:-1, FIRST]) & steps.gapless()
    if not apart.any():
        return steps
    cycle_s, usual_s = steps.rhythm(rate_hz)
    for i in np.flatnonzero(apart & (cycle_s < RHYTHM.without_step_ratio * usual_s)):
        low, high = np.searchsorted(
            valleys[:, QUIETEST], [steps.after[i, QUIETEST], steps.before[i + 1, QUIETEST]]
        )
        stance = valleys[low + np.argmin(activity[valleys[low : high + 1, QUIETEST]])]
        longest = max(stance[FIRST] - steps.before[i, LAST], steps.after[i + 1, FIRST] - stance[LAST])
        if longest <= ZUPT.longest_drag_s * rate_hz:
            steps.after[i] = steps.before[i + 1] = stance
    return steps


def _borders(steps: _FootMoves, rate_hz: float, activity: Floats) -> Ints:
    """Strides meet in the middle of a foot-flat, and take only the edge of a pause."""
    before, after, (first, last) = steps.before, steps.after, steps.seen.T
    flat_from, lift, land, flat_to = before[:, FIRST], before[:, LAST], after[:, FIRST], after[:, LAST]
    stance, unpaused = steps.stances(), steps.follow(RHYTHM.shortest_pause_s, rate_hz)
    walks_on = unpaused & (flat_from[1:] == land[:-1])
    from_walk, into_walk = np.zeros((2, len(land)), dtype=np.bool_)
    from_walk[1:] = into_walk[:-1] = walks_on
    # Beside a pause, a stride is given as much foot-flat as it has on its other side, or as others have.
    half_before, half_after = (lift - flat_from) // 2, (flat_to - land) // 2
    edge = np.full(len(land), round(ZUPT.edge_s * rate_hz))
    if unpaused.any():
        edge = np.interp(np.arange(len(land)), np.flatnonzero(unpaused), stance[unpaused] / 2).astype(int)
    lead, tail = np.where(into_walk, half_after, edge), np.where(from_walk, half_before, edge)
    start, end = (flat_from + lift) // 2, (land + flat_to) // 2
    start = np.where(from_walk, start, np.maximum(lift - lead, np.where(flat_from == first, first, start)))
    end = np.where(into_walk, end, np.minimum(land + tail, np.where(flat_to == last, last, end)))
    # A valley that the file cuts may be any lull in the swing, unless it is quiet and half a still window
    # long.
    least = half_window(rate_hz)
    quiet_before, quiet_after = (activity[each[:, QUIETEST]] < ZUPT.flat_rad_s for each in (before, after))
    seen = (flat_from > first) | ((lift - first >= least) & quiet_before)
    seen &= (flat_to < last) | ((flat_to - land >= least) & quiet_after)
    # A gap that takes much of a slow stride's foot-flat would make it seem fast.
    lacking = np.where((start == first) & (first > 0), lead - (lift - start), 0)
    lacking += np.where((end == last) & (last < len(activity) - 1), tail - (end - land), 0)
    seen &= lacking < ZUPT.cut_share * (end - start)
    return np.column_stack([flat_from, start, lift, land, end, flat_to]).compress(seen, axis=0)


@kernel
def _activity(acc: Floats, gyr: Floats, gyr_offset: Vector, window: Floats, out: Floats) -> None:
    """Root mean square of angular rate and of acceleration other than gravity, over the still window.

    The roots have loops of their own, in which several samples are worked at once.
    """
    count, half, slot, total = len(out), len(window) // 2, 0, 0.0
    for i in range(count):
        rate = add(row(gyr, i), gyr_offset, -1.0)
        excess = (norm(row(acc, i)) - STANDARD_GRAVITY_M_S2) / ZUPT.acc_per_rate_m_s
        out[i] = min(dot(rate, rate) + excess * excess, ZUPT.wildest_rad_s**2)
    for i in range(count + half):
        square = out[i] if i < count else 0.0
        total += square - window[slot]
        window[slot], slot = square, (slot + 1 if slot < 2 * half else 0)
        if i >= half:
            out[i - half] = total
    for i in range(count):
        out[i] = math.sqrt(max(out[i], 1e-9) / (min(i + half, count - 1) - max(0, i - half) + 1))


@routine
def _flat_until(activity: Floats, quietest: int, direction: int, rate_hz: float) -> int:
    """The last flat sample in this direction before the foot moves."""
    least = ZUPT.flat_over_quietest_ratio * activity[quietest]
    flat = max(ZUPT.flat_rad_s, least)
    edge = i = quietest
    while 0 <= i < len(activity) and activity[i] <= max(flat, ZUPT.moving_rad_s):
        if activity[i] <= flat:
            edge = i
        i += direction
    # A very slow foot lands with so little activity that the usual limit would take its landing for flat.
    peak, reach = 0.0, int(2 * ZUPT.usual_shortest_move_s * rate_hz)
    for k in range(reach):
        inside = 0 <= edge + direction * k < len(activity)
        peak = max(peak, activity[edge + direction * k] if inside else np.inf)
        if ZUPT.flat_of_peak_share * peak >= flat:
            return edge
    # It may also hover before a gentle slap, so the edge moves in past all activity nearby.
    outer, flat = edge, max(least, ZUPT.flat_of_peak_share * peak)
    for k in range(abs(outer - quietest)):
        if activity[outer - direction * k] > flat and (k < reach // 2 or outer - direction * k == edge):
            edge = outer - direction * (k + 1)
    return edge


@kernel
def _find_valleys(activity: Floats, rate_hz: float, out: Ints) -> int:
    """Fill `out` with the candidate stances in the `activity`, and return their number."""
    found, quietest, peak, falling = 0, 0, 0.0, True
    for i in range(len(activity) + 1):
        ended = i == len(activity)
        if not falling:
            if not ended and activity[i] < ZUPT.valley_share * peak:
                falling, quietest, peak = True, i, activity[i]
            elif not ended and activity[i] > peak:
                peak = activity[i]
        elif ended or activity[i] > max(ZUPT.moving_rad_s, activity[quietest] / ZUPT.valley_share):
            first = _flat_until(activity, quietest, -1, rate_hz)
            last = _flat_until(activity, quietest, 1, rate_hz)
            if found < len(out):
                out[found, FIRST], out[found, QUIETEST], out[found, LAST] = first, quietest, last
                found += 1
            if not ended:
                falling, peak = False, activity[i]
        else:
            peak, least = max(peak, activity[i]), activity[quietest]
            pushed_off = least > ZUPT.ringing_rad_s and peak > ZUPT.flat_over_quietest_ratio * least
            if activity[i] * (ZUPT.flat_over_quietest_ratio if pushed_off else 1.0) < least:
                quietest, peak = i, activity[i]
    return found


@routine
def _travel(raw: _Raw, before: Ints, after: Ints) -> tuple[float, float]:
    """A rough integration from rest: the share of its top speed that is left, and the distance."""
    acc, gyr, offset, rate_hz, steps, w = raw
    half, step_s = half_window(rate_hz), 1.0 / rate_hz
    start = max((before[FIRST] + before[LAST]) // 2, before[LAST] - 2 * half)
    end = min((after[FIRST] + after[LAST]) // 2, after[FIRST] + 2 * half)
    gravity = ZERO
    for i in range(max(0, start - half), min(len(acc), start + half + 1)):
        gravity = add(gravity, row(acc, i), 1.0)
    gravity = scale(unit(gravity), STANDARD_GRAVITY_M_S2)
    for k in range(end - start):
        earlier, rate = add(row(gyr, start + k), offset, -1.0), add(row(gyr, start + k + 1), offset, -1.0)
        put(steps, k, coning_rotation(earlier, rate, step_s))
    to_steps(steps[: max(end - start, 0)], w)
    # Time counts in samples here, which spares multiplications.
    attitude, velocity, position, top, squares = IDENTITY, ZERO, ZERO, 1e-9 * rate_hz**2, 0.0
    for k in range(end - start):
        i, attitude = start + k + 1, multiply(attitude, step_at(steps, w, k))
        velocity = add(velocity, add(rotate(attitude, row(acc, i)), gravity, -1.0), 1.0)
        position = add(position, velocity, 1.0)
        top = max(top, dot(velocity, velocity))
        squares += squared_second_difference(row(acc, max(i - 2, 0)), row(acc, i - 1), row(acc, i))
    left = norm(velocity) - ZUPT.hidden_share * math.sqrt(squares)
    return left / math.sqrt(top), norm(add(position, velocity, -(end - start) / 2)) * step_s**2


def rough_travel_m(acc: Floats, gyr: Floats, offset: Floats, rate_hz: float, rests: Ints) -> Floats:
    """How far the foot went between each row's two samples, at which it rests. NaN across a gap."""
    moved_m = np.empty(len(rests))
    raw = _raw(acc, gyr, _vector(offset), rate_hz, np.diff(rests).max(initial=0))
    _travel_all(raw, np.repeat(rests[..., None], LAST + 1, axis=2), moved_m)
    return moved_m * (moved_m > _drift_m(np.diff(rests).ravel() / rate_hz))


def _vector(values: Floats) -> Vector:
    return float(values[0]), float(values[1]), float(values[2])


@kernel
def _travel_all(raw: _Raw, valleys: Ints, out: Floats) -> None:
    for i in range(len(out)):
        out[i] = _travel(raw, valleys[i, 0], valleys[i, 1])[1]


@routine
def _apart_s(valleys: Ints, earlier: int, later: int, rate_hz: float) -> float:
    return float(valleys[later, FIRST] - valleys[earlier, LAST]) / rate_hz


@routine
def _outdone(activity: Floats, valleys: Ints, index: int, rival: int, rate_hz: float) -> bool:
    """Whether a quieter valley lies too close to this one for a step to fit between them."""
    if rival < 0 or rival >= len(valleys) or _surely_down(activity, valleys, index, rate_hz):
        return False
    apart_s = _apart_s(valleys, min(index, rival), max(index, rival), rate_hz)
    own, other = activity[valleys[index, QUIETEST]], activity[valleys[rival, QUIETEST]]
    restless = own > max(ZUPT.flat_rad_s, other / ZUPT.valley_share)
    return bool(own > other and apart_s < (ZUPT.usual_shortest_move_s if restless else ZUPT.shortest_move_s))


@kernel
def _mark_plausible(activity: Floats, valleys: Ints, rate_hz: float, out: Bools) -> None:
    """Rule out the valleys where the foot merely reverses its turn, at toe-off and at heel strike."""
    for i in range(len(valleys)):
        out[i] = not (
            _outdone(activity, valleys, i, i - 1, rate_hz) or _outdone(activity, valleys, i, i + 1, rate_hz)
        )


@kernel
def _pair_stances(raw: _Raw, activity: Floats, valleys: Ints, out: Ints, moved_m: Floats) -> int:
    """Fill `out` with the pairs of valleys between which the foot moved, and return their number."""
    steps, origin, rate_hz = 0, 0, raw.rate_hz
    while origin < len(valleys) - 1:
        landing, stepped_m, stopped, settling_m = origin + 1, 0.0, False, 0.0
        for candidate in range(origin + 1, len(valleys)):
            move_s = _apart_s(valleys, origin, candidate, rate_hz)
            if not ZUPT.shortest_move_s <= move_s <= ZUPT.longest_drag_s:
                break
            down = _surely_down(activity, valleys, candidate, rate_hz)
            both_down = down and _surely_down(activity, valleys, origin, rate_hz)
            if move_s > ZUPT.longest_move_s and not (
                both_down and _gentle(activity, valleys, origin, candidate)
            ):
                if down:
                    break
                continue
            share, distance_m = _travel(raw, valleys[origin], valleys[candidate])
            if stopped and distance_m > stepped_m + settling_m:
                break
            # A foot that has only lifted its heel, and trembles there, has its step still before it.
            trembles = activity[valleys[candidate, QUIETEST]] > ZUPT.trembling_rad_s
            waits = trembles and not down and distance_m < ZUPT.shortest_step_m
            if (share < ZUPT.stopped_share and not waits) or both_down:
                landing, stepped_m, stopped = candidate, distance_m, True
                settling_m = _may_settle_m(activity, valleys, candidate, share, rate_hz)
            if down or (stopped and settling_m == 0):
                break
        if stepped_m > ZUPT.shortest_shuffle_m:
            out[steps, 0], out[steps, 1], moved_m[steps] = origin, landing, stepped_m
            steps += 1
        origin = landing
    return steps


@routine
def _gentle(activity: Floats, valleys: Ints, earlier: int, later: int) -> bool:
    """Whether the move between two valleys is as slow as a dragged step."""
    total = 0.0
    for i in range(valleys[earlier, LAST], valleys[later, FIRST]):
        total += activity[i]
    return bool(total < ZUPT.dragged_rad_s * (valleys[later, FIRST] - valleys[earlier, LAST]))


@routine
def _may_settle_m(activity: Floats, valleys: Ints, index: int, share: float, rate_hz: float) -> float:
    """A slow step can half stop before its heel strikes; how much further it may then go."""
    if index + 1 == len(valleys):
        return 0.0
    if _apart_s(valleys, index, index + 1, rate_hz) >= ZUPT.usual_shortest_move_s:
        return 0.0
    quieter = activity[valleys[index + 1, QUIETEST]] / activity[valleys[index, QUIETEST]]
    if share > ZUPT.stopped_share / 2 and quieter < 1:
        return ZUPT.hovering_m
    return ZUPT.settling_m if quieter < ZUPT.valley_share else 0.0


@routine
def _surely_down(activity: Floats, valleys: Ints, index: int, rate_hz: float) -> bool:
    lasting = valleys[index, LAST] - valleys[index, FIRST] > ZUPT.surely_down_s * rate_hz
    return bool(lasting and activity[valleys[index, QUIETEST]] < ZUPT.flat_rad_s)
