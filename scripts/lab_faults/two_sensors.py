"""Two feet on two clocks: equal length, a drift, a late start, false stamps, and a foot that measures short.

Step time is right if it is left out, or if its symmetry index is within 3 points of the truth. An offset is
right within a fifth of a cycle, with the pair's distance within 1 % of the range of the two whole feet's. A
warning of the offset counts only where the figures are wrong.
"""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime, timedelta
from functools import cache

import numpy as np
import pairs
import pandas as pd
import walks
from scipy.interpolate import CubicSpline

import gaitee
from gaitee.core.arrays import Floats
from lab_faults import Case, has_warning

STEP_TOLERANCE_PCT = 3.0
PLATE_STEP_INDEX_PCT = -0.5
CLOCK_WARNINGS = ("clock_unverified", "clock_drift")
OF_A_PAIR = (*CLOCK_WARNINGS, "feet_disagree", "feet_offset", "different_walks", "dead_sensor")
OTHER_PAIRS = ("madlab/mocap_walk_", "ucr/", "ms/", "qmt/foot_")
NOON = datetime(2024, 1, 1, 12, 0, 0, 250_000)


def resampled(recording: gaitee.Recording, at_s: Floats) -> gaitee.Recording:
    """What a sensor would record whose samples were really taken at these times."""
    samples = np.hstack([recording.acc, recording.gyr])
    new = CubicSpline(np.arange(len(recording)) / recording.rate_hz, samples)(
        at_s.clip(0, recording.duration_s)
    )
    return replace(recording, acc=new[:, :3], gyr=new[:, 3:])


def drifting(recording: gaitee.Recording, ppm: float, late_s: float = 0.0) -> gaitee.Recording:
    """On a clock that gains `ppm`, and as long as before."""
    return resampled(recording, np.arange(len(recording)) / recording.rate_hz / (1 + 1e-6 * ppm) - late_s)


def started_late(recording: gaitee.Recording, late_s: float) -> gaitee.Recording:
    first = round(late_s * recording.rate_hz)
    return replace(recording, acc=recording.acc[first:], gyr=recording.gyr[first:])


def _repeated(recording: gaitee.Recording, duration_s: float) -> gaitee.Recording:
    rows = np.arange(round(duration_s * recording.rate_hz)) % len(recording)
    return replace(recording, acc=recording.acc[rows], gyr=recording.gyr[rows])


def limping(recording: gaitee.Recording, strides: pd.DataFrame, longer_s: Floats) -> gaitee.Recording:
    """Each of its `strides` lands that much later after an unchanged toe-off, as a tiring leg does.

    Only its timing is true to life: the stride also comes out longer.
    """
    toe_off_s, strike_s = strides["toe_off_s"].to_numpy(), strides["heel_strike_s"].to_numpy()
    new_s, old_s = (np.column_stack([toe_off_s, each]).ravel() for each in (strike_s + longer_s, strike_s))
    time_s = np.arange(len(recording)) / recording.rate_hz
    at_s = time_s + np.interp(time_s, new_s, old_s - new_s)
    slowed = resampled(recording, at_s)
    return replace(slowed, gyr=slowed.gyr * np.gradient(at_s, time_s)[:, None])


@cache
def simulated_pair(duration_s: float) -> tuple[gaitee.Recording, gaitee.Recording]:
    """The right foot repeats the left, half a cycle later."""
    program = pd.DataFrame({"duration_s": [duration_s], "speed_km_h": [4.5], "grade_pct": [0]})
    walk = gaitee.simulate(program, rate_hz=100, offset_s=3)
    half_s = float(walk.truth["heel_strike_s"].diff().median()) / 2
    left = replace(walk.recording, foot="left", name="left")
    return left, replace(drifting(left, 0, half_s), foot="right", name="right")


@cache
def _analysed(name: str) -> tuple[gaitee.Analysis, ...]:
    if name in OTHER_PAIRS:
        return tuple(gaitee.analyze(replace(walks.load(name + side), foot=side)) for side in pairs.SIDES)  # type: ignore[arg-type]
    return tuple(map(gaitee.analyze, pairs.load(name)))


def _step_index_pct(both: gaitee.Analysis) -> float:
    return float((both.summary["symmetry"] or {}).get("step_time_s", {}).get("index_pct", np.nan))


def _steps(kind: str, name: str, both: gaitee.Analysis, true_pct: float, *codes: str) -> Case:
    wrong = abs(_step_index_pct(both) - true_pct) > STEP_TOLERANCE_PCT
    return Case(kind, name, not wrong, has_warning(both.summary["warnings"], *codes))


def _sound(kind: str, name: str, both: gaitee.Analysis, codes: tuple[str, ...] = OF_A_PAIR) -> Case:
    return Case(kind, name, True, has_warning(both.summary["warnings"], *codes), sound=True)


def _equal_length() -> Iterator[Case]:
    kind = "Two clocks, equal length (real)"
    for name in pairs.names("tripod"):
        yield _steps(kind, name, gaitee.combine_feet(*_analysed(name)), PLATE_STEP_INDEX_PCT, *CLOCK_WARNINGS)
    for name in pairs.names("insole"):
        yield _sound(kind, name, gaitee.combine_feet(*_analysed(name)))


def _drifts(kind: str, name: str, feet: tuple[gaitee.Analysis, ...], *ppms: float) -> Iterator[Case]:
    left, right = feet
    sound = gaitee.combine_feet(left, right, shared_clock=True)
    yield _sound(kind, name, sound, CLOCK_WARNINGS)
    for ppm in ppms:
        both = gaitee.combine_feet(left, gaitee.analyze(drifting(right.recording, ppm)), shared_clock=True)
        yield _steps(kind, f"{name}, {ppm} ppm", both, _step_index_pct(sound), "clock_drift")


def _drift() -> Iterator[Case]:
    for name in pairs.names("rehab"):
        kind = "Clocks that drift for two or three minutes, resampled (real)"
        yield from _drifts(kind, name, _analysed(name), 100, -300, 1000)
        repeated = tuple(gaitee.analyze(_repeated(foot.recording, 600)) for foot in _analysed(name))
        kind = "Clocks that drift for ten minutes, a walk repeated and resampled (real)"
        yield from _drifts(kind, name, repeated, 30, 100, -100, 1000)
    kind = "Clocks that drift for ten minutes (simulated)"
    left, right = map(gaitee.analyze, simulated_pair(600))
    yield from _drifts(kind, "ten minutes", (left, right), 30, -30, 100, -100, 300, 1000)
    time_s = right.strides["heel_strike_s"].to_numpy()
    for name, longer_s in {"a growing limp": 1e-4 * time_s, "a sudden limp": 0.05 * (time_s > 300)}.items():
        tired = gaitee.analyze(limping(right.recording, right.strides, longer_s))
        yield _sound(kind, name, gaitee.combine_feet(left, tired, shared_clock=True), CLOCK_WARNINGS)


def _aligned(kind: str, name: str, both: gaitee.Analysis, sound: gaitee.Analysis, offset_s: float) -> Case:
    left, right = (foot["offset_s"] for foot in both.summary["feet"] or ())
    cycle_s = sound.strides["stride_time_s"].median()
    is_right = abs(right - left - offset_s) <= cycle_s / 5
    low, high = sorted(foot["distance_m"] for foot in sound.summary["feet"] or ())
    is_right &= 0.99 * low <= both.summary["distance_m"] <= 1.01 * high
    return Case(kind, name, is_right, not is_right and has_warning(both.summary["warnings"], *OF_A_PAIR[2:]))


def _late_starts() -> Iterator[Case]:
    for k, name in enumerate((*pairs.names("rehab"), *OTHER_PAIRS)):
        feet, late = _analysed(name), k % 2
        sound = gaitee.combine_feet(*feet, shared_clock=True)
        yield _sound("One sensor starts late, cut (real)", name, sound)
        for late_s in (0.3, 1, 14, min(60, feet[0].recording.duration_s // 2)):
            cut = gaitee.analyze(started_late(feet[late].recording, late_s))
            both = gaitee.combine_feet(feet[1 - late], cut)
            offset_s = late_s if late else -late_s
            yield _aligned("One sensor starts late, cut (real)", f"{name}, {late_s} s", both, sound, offset_s)
        for wrong_s in (1.0, -14.0):
            starts = NOON, NOON + timedelta(seconds=wrong_s)
            stamped = (
                replace(foot, recording=replace(foot.recording, start_time=start))
                for foot, start in zip(feet, starts, strict=True)
            )
            both = gaitee.combine_feet(*stamped)
            yield _aligned("False start times (real)", f"{name}, {wrong_s} s", both, sound, 0)
    for name in pairs.names("stroke"):
        summary = gaitee.combine_feet(*_analysed(name)).summary
        low, high = sorted(foot["distance_m"] for foot in summary["feet"] or ())
        is_right = low - 0.05 <= summary["distance_m"] <= high + 0.05
        warned = not is_right and has_warning(summary["warnings"], *OF_A_PAIR[2:])
        yield Case("Sensors started apart: distance between the feet's (real)", name, is_right, warned)


def _disagreeing() -> Iterator[Case]:
    kind = "One foot measures 15 % short (real)"
    for name in (*pairs.names("rehab")[::2], *OTHER_PAIRS):
        left, right = _analysed(name)
        yield _sound(kind, name, gaitee.combine_feet(left, right), ("feet_disagree",))
        if name != "ucr/":  # there the right is the outer foot, and goes 13 % further
            short = replace(right, strides=right.strides.assign(length_m=0.85 * right.strides["length_m"]))
            warnings = gaitee.combine_feet(left, short).summary["warnings"]
            yield Case(kind, name, False, has_warning(warnings, "feet_disagree", "different_walks"))


def cases() -> Iterator[Case]:
    for each in (_equal_length, _drift, _late_starts, _disagreeing):
        yield from each()
