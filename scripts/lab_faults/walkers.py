"""Slow walkers, pauses, lost strides, and a belt's start and stop.

Right means: speed and cadence within 10 % of the foot's own swings, which are counted from the gyroscope
alone; a pause's time within 25 % as rest; all but one stride found; the CV of stride time within 1 point of
the pressure plate's.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np
import pairs
import pandas as pd
import walks
from scipy.ndimage import gaussian_filter1d
from scipy.signal import correlate, find_peaks

import gaitee
from gaitee.core.arrays import Floats
from lab_faults import Case, has_warning

LOST = "unrecognised_movement"
HEALTHY = ("madlab/mocap_walk_left", "llio/walk_31", "xio/long_loop")
# By the plots of their gyroscopes, this foot drags or hangs, and the other takes a quick step.
PARETIC = {"stroke/S006P": "left", "stroke/S009H": "left"}


def swings_s(recording: gaitee.Recording) -> Floats:
    """One moment in each swing: the peaks of the angular rate, smoothed over a part of its own period."""
    rate_hz = recording.rate_hz
    rate = np.linalg.norm(np.nan_to_num(recording.gyr - np.nanmedian(recording.gyr, axis=0)), axis=1)
    rough = gaussian_filter1d(rate, 0.15 * rate_hz)
    likeness = correlate(rough - rough.mean(), rough - rough.mean())[len(rate) - 1 :][: round(7 * rate_hz)]
    lags, found = find_peaks(likeness, prominence=0)
    period = lags[found["prominences"] > 0.5 * found["prominences"].max()][0]
    smooth = gaussian_filter1d(rate, period / 7)
    peaks = find_peaks(smooth, height=0.3 * np.percentile(smooth, 95), distance=0.6 * period)[0]
    return np.asarray(peaks / rate_hz)


def own_cycle_s(recording: gaitee.Recording) -> float:
    """The mean time from swing to swing, without the pauses."""
    cycle_s = np.diff(swings_s(recording))
    return float(cycle_s[cycle_s < 1.75 * np.median(cycle_s)].mean())


def pace_errors(result: gaitee.Analysis, cycle_s: float) -> Floats:
    """Of cadence and speed in the summary, the gait summary and the stride table, as shares."""
    summary, strides, gait = result.summary, result.strides, result.summary["gait"]
    length_m = strides["length_m"].mean()
    cadences = (
        summary["mean_cadence_steps_min"],
        gait["cadence_steps_min"]["mean"],
        strides["cadence_steps_min"].mean(),
    )
    speeds = np.array(
        [summary["mean_speed_m_s"], gait["speed_m_s"]["mean"], strides["speed_m_s"].mean()], dtype=float
    )
    lengths_m = np.array([length_m, gait["length_m"]["mean"], length_m], dtype=float)
    return np.append(np.array(cadences, dtype=float) / 120, speeds / lengths_m) * cycle_s - 1


def with_standing(recording: gaitee.Recording, at_s: Floats, extra_s: Floats | float) -> gaitee.Recording:
    """The foot is held for so much longer at each of these moments, in which it must be flat.

    The gyroscope then reads its offset, for which the recording needs a second of standing.
    """
    rate_hz, rng = recording.rate_hz, np.random.default_rng(0)
    at, counts = np.rint(at_s * rate_hz).astype(int), np.ones(len(recording), dtype=int)
    counts[at] += np.rint(np.multiply(extra_s, rate_hz)).astype(int)
    acc, gyr = (np.repeat(each, counts, axis=0) for each in (recording.acc, recording.gyr))
    held = np.repeat(counts > 1, counts)
    force = gaussian_filter1d(recording.acc, 0.02 * rate_hz, axis=0)
    acc[held] = np.repeat(force, counts, axis=0)[held] + rng.normal(0, 0.03, (held.sum(), 3))
    seconds = recording.gyr[: len(recording) // round(rate_hz) * round(rate_hz)].reshape(
        -1, round(rate_hz), 3
    )
    stillest = seconds[np.nanargmin(seconds.var(axis=1).sum(axis=1))]
    gyr[held] = stillest.mean(axis=0) + rng.normal(0, 0.003, (held.sum(), 3))
    return gaitee.Recording(acc, gyr, rate_hz)


def with_corrupt_swing(recording: gaitee.Recording, stride: "pd.Series[float]") -> gaitee.Recording:
    acc = recording.acc.copy()
    middle = round((stride["toe_off_s"] + stride["heel_strike_s"]) / 2 * recording.rate_hz)
    acc[middle : middle + 3] += [[900], [700], [800]]
    return gaitee.Recording(acc, recording.gyr, recording.rate_hz)


@cache
def feet(name: str) -> tuple[gaitee.Analysis, ...]:
    return tuple(gaitee.analyze(each, level="off") for each in pairs.load(name))


def cases() -> Iterator[Case]:
    yield from _after_a_stroke()
    yield from _slowed_and_paused()
    yield from _lost_strides()
    yield from _belt()


def _warned(result: gaitee.Analysis) -> bool:
    return has_warning(result.summary["warnings"], LOST)


def _agrees(result: gaitee.Analysis, cycle_s: float) -> bool:
    return bool(np.all(np.abs(pace_errors(result, cycle_s)) < 0.1))


def _after_a_stroke() -> Iterator[Case]:
    for name in pairs.names("stroke"):
        kind, cycles_s = "Speed and cadence after a stroke (real)", list(map(own_cycle_s, pairs.load(name)))
        for side, foot, cycle_s in zip(pairs.SIDES, feet(name), cycles_s, strict=True):
            yield Case(kind, f"{name} {side}", _agrees(foot, cycle_s), _warned(foot))
        both = gaitee.combine_feet(*feet(name))
        right = _agrees(both, float(np.mean(cycles_s)))
        if name in PARETIC:
            swing = (both.summary["symmetry"] or {}).get("swing_s")
            right &= swing is not None and swing[PARETIC[name]] == max(swing[side] for side in pairs.SIDES)
        yield Case(kind, f"{name} both", right, _warned(both))


def _slowed_and_paused() -> Iterator[Case]:
    for name in HEALTHY:
        recording, before = walks.load(name), walks.analysed(name)
        flats_s, usual_s = before.strides["end_s"].to_numpy()[:-1], before.strides["stride_time_s"].mean()
        for cycle_s in (3, 4.5, 6):
            slow = gaitee.analyze(with_standing(recording, flats_s, cycle_s - usual_s), level="off")
            kind = "Cycles of 3 to 6 s, by longer foot-flats (simulated)"
            yield Case(kind, f"{name} {cycle_s} s", _agrees(slow, cycle_s), _warned(slow))
        for pause_s in (2, 3, 5):
            paused = gaitee.analyze(with_standing(recording, flats_s[[5]], pause_s), level="off")
            rest_s = paused.summary["resting_s"] - before.summary["resting_s"]
            kind = "A pause of 2 to 5 s is rest (simulated)"
            yield Case(kind, f"{name} {pause_s} s", abs(rest_s / pause_s - 1) < 0.25, _warned(paused))


def _lost_strides() -> Iterator[Case]:
    dragged = feet("stroke/S006P")[0]
    found = len(dragged.strides) >= len(swings_s(dragged.recording)) - 1
    yield Case("A dragged foot (real)", "stroke/S006P left", found, _warned(dragged))
    for name, before in [(name, walks.analysed(name)) for name in HEALTHY] + [("S006P", dragged)]:
        after = gaitee.analyze(with_corrupt_swing(before.recording, before.strides.iloc[8]), level="off")
        right = abs(after.summary["distance_m"] / before.summary["distance_m"] - 1) < 0.005
        yield Case("A stride lost to corrupt samples (simulated)", name, right, _warned(after))
    sound = {name: walks.analysed(name) for name in walks.index().index}
    for name in pairs.names():
        sound |= {f"{name} {side}": foot for side, foot in zip(pairs.SIDES, feet(name), strict=True)}
    for name, result in sound.items():
        yield Case("A dragged foot (real)", name, True, _warned(result), sound=True)


def _belt() -> Iterator[Case]:
    plate = pd.read_csv(pairs.FOLDER / "tripod" / "zebris.csv").set_index("parameter").loc["cycle_s"]
    for name in pairs.names("tripod"):
        results = *feet(name), gaitee.combine_feet(*feet(name))
        for side, result in zip((*pairs.SIDES, "both"), results, strict=True):
            error = (result.summary["gait"]["cycle_s"]["cv_pct"] or 0) - 100 * plate["sd"] / plate["mean"]
            yield Case("A belt's start and stop (real)", f"{name} {side}", bool(abs(error) < 1), False)
