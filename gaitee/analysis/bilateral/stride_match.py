"""Where one foot's strides fall among the other's, judged by the strides alone.

Each foot has three odometers: it counts strides, distance and heading. Between two swings of one foot, the
other's odometers advance as its own do, but only at the true lag. That one rule takes in starts and stops,
turns, and the small changes of rhythm that both legs share.

Feet swing in turn, so the lag is then set to put each swing midway between two of the other foot. A limp
moves the swings from there, by up to a twelfth of a cycle in the people after a stroke of `pairs/rehab`. The
lag is therefore good for joining two recordings, and says nothing about step time.
"""

from typing import NamedTuple

import numpy as np

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, running_median
from gaitee.energy.uptake import MISSING

# The first strides of each foot are matched. More would add no certainty, and drifting clocks blur them.
MATCHED_STRIDES, FEWEST_STRIDES = 120, 5
# Standing before the first stride shows when the walk began; more of it could be a sensor that lay dead.
LEAD_IN_S = 5.0
# Sensors are not started further apart than this, unless their stamps say so.
REACH_S = 1800.0
# Odometers that agree within this share of a stride, or of a right angle, do so by chance.
CHANCE_MISFIT = 0.005
# Each stride adds about one unit of noise to a lag's score. In units of their joint noise, a lag that leads
# another by the first rules it out. One that leads its NEIGHBOURS, from two strides away, by the second is
# sharp.
CLEAR_LEAD, SHARP_LEAD, NEIGHBOURS = 3.0, 5.0, 4
# Cheap sensors run up to 2 % off their nominal rate, in either direction.
LARGEST_DRIFT = 0.04
# A drift that adds up to less than this share of a cycle may as well be a change of gait.
LEAST_DRIFT_CYCLES = 0.1
# Over this many strides, the timing of two legs strays hardly further than over one. That of two separate
# walkers strays over three times as far, as a random walk does.
STRAYING_STRIDES, MOST_STRAYING = 12, 2.2
# The mean resultant length of the swings' phases, in feet that keep step and in those that keep it closely.
# Over so many strides the second alone shows one body; the first needs a sharp lag, and twice the strides.
IN_STEP, CLOSELY_IN_STEP, CLOSE_STRIDES = 0.7, 0.98, 18


class Match(NamedTuple):
    """Time `t` of the second recording is `t + lag_s + drift * (t - from_s)` of the first."""

    lag_s: float
    drift: float
    from_s: float  # the second foot's first swing that both sensors saw
    cycle_s: float
    in_step: bool = False  # swing by swing, as two legs are. Without that, the lag is good to a cycle

    def on_first(self, second_s: Floats) -> Floats:
        return second_s + self.lag_s + self.drift * (second_s - self.from_s)


class _Odometers(NamedTuple):
    swing_s: Floats  # the middle of each swing
    readings: Floats  # then: strides, distance in usual strides, and heading in right angles
    known_s: Floats  # from when to when they can be read
    lost: Floats  # how often until then the sensor fell silent between two swings, and may have missed some

    def retimed(self, match: Match) -> "_Odometers":
        return self._replace(swing_s=match.on_first(self.swing_s), known_s=match.on_first(self.known_s))


def match_strides(first: Analysis, second: Analysis, expected_s: float) -> Match | None:
    """None unless the strides clearly show a lag.

    The lag beside `expected_s` is taken if it fits about as well as the best.
    """
    if min(len(first.strides), len(second.strides)) < FEWEST_STRIDES:
        return None
    one, other = _odometers(first), _odometers(second)
    cycle_s = float(min(np.median(np.diff(each.swing_s)) for each in (one, other)))
    match = _by_odometers(one, other, cycle_s, expected_s)
    if not (match and match.in_step):
        match = _at_one_cadence(one, other, cycle_s, expected_s) or match
    return match or _by_start_and_stop(first, second, cycle_s)


def _at_one_cadence(one: _Odometers, other: _Odometers, cycle_s: float, expected_s: float) -> Match | None:
    """A drift of some per cent blurs the rhythm of a steady walk, but shows in the two feet's cadences."""
    ratio = float(np.median(np.diff(one.swing_s)) / np.median(np.diff(other.swing_s)))
    if abs(ratio - 1) > LARGEST_DRIFT:
        return None
    match = _by_odometers(one, other.retimed(Match(0.0, ratio - 1, 0.0, cycle_s)), cycle_s, expected_s)
    if not (match and match.in_step):
        return None
    from_s = match.from_s / ratio
    lag_s, drift = match.lag_s + match.from_s - from_s, ratio * (1 + match.drift) - 1
    return match._replace(lag_s=lag_s, drift=drift, from_s=from_s)


def _by_odometers(one: _Odometers, other: _Odometers, cycle_s: float, expected_s: float) -> Match | None:
    earliest_s = max(one.known_s[0] - other.known_s[1], expected_s - REACH_S)
    latest_s = min(one.known_s[1] - other.known_s[0], expected_s + REACH_S)
    lags_s = np.arange(earliest_s, latest_s, cycle_s / 2)
    if not len(lags_s):
        return None
    scorer = _Scorer(one, other, lags_s)
    rough = _with_drift(one, other, float(lags_s[np.argmax(scorer.scores)]), cycle_s)
    if rough is None:
        return None
    lags_s = rough.lag_s + cycle_s * np.arange(-NEIGHBOURS, NEIGHBOURS + 0.1, 0.5)
    matches = [_in_turn(one, other, rough._replace(lag_s=lag_s)) for lag_s in (*lags_s, expected_s)]
    scores, counts = np.array([scorer.of(each) for each in matches]).T
    best = int(np.argmax(scores))
    behind = (scores[best] - scores) / np.sqrt(max(counts[best], 1))
    apart = np.array([abs(each.lag_s - matches[best].lag_s) / cycle_s for each in matches])
    sharp = behind[(apart > 1.5) & (apart < NEIGHBOURS + 1)].min(initial=np.inf) >= SHARP_LEAD
    match = matches[-1 if behind[-1] < CLEAR_LEAD else best]
    in_step = _keep_step(_shared_phases(one, other, match), sharp)
    return match._replace(in_step=in_step) if in_step or sharp else None


def _by_start_and_stop(first: Analysis, second: Analysis, cycle_s: float) -> Match | None:
    """For a walk too irregular for a sharp lag: feet that saw all of it cover each share of it together."""
    passed_s, standing = [], []
    for analysis in (first, second):
        swing_s, (_, distance, _), *_ = _odometers(analysis)
        passed_s.append(np.interp(distance[-1] * np.linspace(0.1, 0.9, 9), distance, swing_s))
        # From the second stride at either end, since the first may be a shift of the foot.
        standing.append(np.array([swing_s[1], analysis.recording.duration_s - swing_s[-2]]) > 2.25 * cycle_s)
    lags_s = passed_s[0] - passed_s[1]
    if not np.all(standing, axis=0).any() or np.ptp(lags_s) > 1.5 * cycle_s:
        return None
    return Match(float(np.median(lags_s)), 0.0, float(passed_s[1][0]), cycle_s)


def swing_middles_s(analysis: Analysis) -> Floats:
    return (analysis.strides["toe_off_s"].to_numpy() + analysis.strides["heel_strike_s"].to_numpy()) / 2


def _odometers(analysis: Analysis) -> _Odometers:
    toe_off_s, lasting_s, length_m = analysis.strides[["toe_off_s", "swing_s", "length_m"]].to_numpy().T
    # The moment of an impact scatters for each foot by itself, and would blur the rhythm that they share.
    swing_s = toe_off_s + running_median(lasting_s, 2) / 2
    turn_deg = np.nan_to_num(analysis.strides["turn_deg"].to_numpy())
    steps = np.array([np.ones(len(swing_s)), length_m / np.median(length_m), turn_deg / 90])
    known_s = np.clip([swing_s[0] - LEAD_IN_S, swing_s[-1] + LEAD_IN_S], 0, analysis.recording.duration_s)
    silent_s = analysis.timeline["start_s"][analysis.timeline["state"] == MISSING]
    lost = np.searchsorted(silent_s, swing_s).astype(float)
    return _Odometers(swing_s, np.cumsum(steps, axis=1) - steps / 2, known_s, lost)


class _Scorer:
    """How much better the odometers agree at a lag than on average over `lags_s`, summed over the strides."""

    def __init__(self, one: _Odometers, other: _Odometers, lags_s: Floats) -> None:
        self.one, self.other = one, other
        self.usual, self.scores = [], np.zeros(len(lags_s))
        for own, beside, shifts_s in ((other, one, lags_s), (one, other, -lags_s)):
            # Leaving out the lags at which no stride can be compared halves the work.
            first_s, last_s = own.swing_s[:MATCHED_STRIDES][[0, -1]]
            usable = (last_s + shifts_s > beside.known_s[0]) & (first_s + shifts_s < beside.known_s[1])
            misfit = _misfits(own, beside, shifts_s[usable])
            usual = np.nansum(misfit, axis=1) / np.maximum(np.isfinite(misfit).sum(axis=1), 1)
            self.usual.append(usual)
            self.scores[usable] += np.nansum(usual[:, None] - misfit, axis=0)

    def of(self, match: Match) -> tuple[float, int]:
        """The score, and the number of strides that it rests on."""
        other, none = self.other.retimed(match), np.zeros(1)
        misfits = _misfits(other, self.one, none), _misfits(self.one, other, none)
        gains = np.concatenate(self.usual) - np.concatenate(misfits).ravel()
        # One stride off, a swing's phase takes on the scatter of a whole cycle. By chance it is off by 0.1.
        strays = np.abs(np.angle(_shared_phases(self.one, self.other, match))) / (2 * np.pi)
        in_turn = np.log(0.1 / (strays + CHANCE_MISFIT)).sum()
        return float(np.nansum(gains) + in_turn), int(np.isfinite(gains).sum())


def _misfits(own: _Odometers, beside: _Odometers, shifts_s: Floats) -> Floats:
    """A row for each stride and a column for each shift. As logarithms, a stumble weighs little."""
    at_s = own.swing_s[:MATCHED_STRIDES, None] + shifts_s
    product = np.where((at_s[:-1] > beside.known_s[0]) & (at_s[1:] < beside.known_s[1]), 1.0, np.nan)
    product[np.diff(own.lost[:MATCHED_STRIDES]) > 0] = np.nan
    if np.ptp(beside.lost):
        product[np.diff(np.interp(at_s, beside.swing_s, beside.lost), axis=0) > 0] = np.nan
    for mine, theirs in zip(own.readings[:, :MATCHED_STRIDES], beside.readings, strict=True):
        apart = np.interp(at_s, beside.swing_s, theirs) - mine[:, None]
        product *= np.abs(np.diff(apart, axis=0)) + CHANCE_MISFIT
    return np.log(product)


def _shared_swings_s(one: _Odometers, other: _Odometers, lag_s: float) -> Floats:
    """The first of the other foot's swings that lie between two in a row of this one's."""
    at_s = other.swing_s + lag_s
    in_row = np.concatenate([[False], np.diff(one.lost) == 0, [False]])
    return other.swing_s[in_row[np.searchsorted(one.swing_s, at_s)]][:MATCHED_STRIDES]


def _phases(one: _Odometers, at_s: Floats) -> np.ndarray:
    """Points on the unit circle, which go round once a cycle and are 1 midway between two swings."""
    return np.exp(2j * np.pi * np.interp(at_s, one.swing_s, one.readings[0]))


def _with_drift(one: _Odometers, other: _Odometers, lag_s: float, cycle_s: float) -> Match | None:
    """The drift at which the feet keep step best. `lag_s` holds for the middle of the matched strides."""
    swing_s = _shared_swings_s(one, other, lag_s)
    if len(swing_s) < FEWEST_STRIDES - 1:
        return None
    since_s, least = swing_s - np.median(swing_s), LEAST_DRIFT_CYCLES * cycle_s / np.ptp(swing_s)
    most = int(2 * LARGEST_DRIFT / least)
    drifts = least / 2 * np.arange(-most, most + 1)
    kept = np.abs(_phases(one, swing_s + lag_s + drifts[:, None] * since_s).sum(axis=1))
    drift = float(drifts[np.argmax(kept)])
    drift = drift if abs(drift) >= least else 0.0
    return Match(lag_s + drift * since_s[0], drift, float(swing_s[0]), cycle_s)


def _shared_phases(one: _Odometers, other: _Odometers, match: Match) -> np.ndarray:
    return _phases(one, match.on_first(_shared_swings_s(one, other, match.lag_s)))


def _in_turn(one: _Odometers, other: _Odometers, match: Match) -> Match:
    """The nearest lag at which the feet swing in turn."""
    for _ in range(2):
        late_s = np.angle(_shared_phases(one, other, match).sum()) / (2 * np.pi) * match.cycle_s
        match = match._replace(lag_s=float(match.lag_s - late_s))
    return match


def _keep_step(phases: np.ndarray, sharp: bool) -> bool:
    if len(phases) < (FEWEST_STRIDES - 1 if sharp else CLOSE_STRIDES):
        return False
    near, far = (
        np.median(np.abs(np.angle(phases[apart:] / phases[:-apart])))
        for apart in (1, min(STRAYING_STRIDES, len(phases) // 2))
    )
    kept = abs(phases.mean()) >= (IN_STEP if sharp and len(phases) >= 2 * CLOSE_STRIDES else CLOSELY_IN_STEP)
    return bool(kept and far <= MOST_STRAYING * near + CHANCE_MISFIT)
