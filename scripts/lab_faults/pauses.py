"""Pauses in a treadmill test, and level stretches that its program contradicts.

A test with pauses is right if its kcal are within 3 % of the settings', and each stage that was walked is
laid out within 4 s of where it was. One with a false level stretch is right if every stage's grade is within
2.5 points of its setting, and one that is level throughout if the speed of every stage is scored.

The real tests are put together from real strides, and from standing that is made of a real foot-flat.
"""

from collections.abc import Iterator, Sequence
from functools import cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pairs
import pandas as pd
import tilting
import walks

import gaitee
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats
from lab_faults import Case, has_warning

KCAL_TOLERANCE_PCT, TIME_TOLERANCE_S, GRADE_TOLERANCE_PCT = 3.0, 4.0, 2.5
LEAD_S = 8.0
SIMULATED_HZ, REAL_HZ = 100.0, 500 / 3

# Seconds, km/h and %. On a ramp the last two are text.
Stage = tuple[float, Any, Any]


class Pause(NamedTuple):
    at_s: float  # on the program's clock
    length_s: float
    stopped: bool  # the program's clock, which else runs on
    doing: str = "standing"  # or "shuffling", or "lost" for a gap in the middle of it


class Test(NamedTuple):
    recordings: Sequence[gaitee.Recording]
    stages: Sequence[Stage]
    starts_s: Floats  # of the stages, as they were walked
    options: dict[str, Any]  # of `analyze`


def table(stages: Sequence[Stage]) -> pd.DataFrame:
    return pd.DataFrame(stages, columns=["duration_s", "speed_km_h", "grade_pct"])


def _course(
    stages: Sequence[Stage], pauses: Sequence[Pause]
) -> Iterator[tuple[int, float, float, Pause | None]]:
    """In order: each stage, from and to when on the program's clock, and the pause that follows."""
    edges_s, now_s = np.cumsum([0, *(stage[0] for stage in stages)]), 0.0
    for pause in [*pauses, Pause(edges_s[-1], LEAD_S, False)]:
        cuts_s = [now_s, *edges_s[(edges_s > now_s) & (edges_s < pause.at_s)], pause.at_s]
        for from_s, to_s in pairwise(cuts_s):
            if to_s > from_s:
                yield (
                    int(np.searchsorted(edges_s, to_s)) - 1,
                    from_s,
                    to_s,
                    pause if to_s == pause.at_s else None,
                )
        now_s = pause.at_s + pause.length_s * (not pause.stopped)


def _starts_s(stages: Sequence[Stage], pauses: Sequence[Pause]) -> Floats:
    planned_s = np.cumsum([0.0, *(stage[0] for stage in stages[:-1])])
    return (
        LEAD_S + planned_s + sum(each.length_s * (planned_s >= each.at_s) for each in pauses if each.stopped)
    )


def _between(setting: Any, shares: Floats) -> Any:
    """The part of a ramp, such as "4 to 7", between two shares of its length."""
    if not isinstance(setting, str):
        return setting
    return " to ".join(
        f"{value:.3f}" for value in np.interp(shares, [0, 1], list(map(float, setting.split("to"))))
    )


def simulated(stages: Sequence[Stage], pauses: Sequence[Pause] = (), seeds: Sequence[int] = (0,)) -> Test:
    """The belt takes 3 s to stop, and as long to start. Each seed is a foot."""
    edges_s, rows = np.cumsum([0, *(stage[0] for stage in stages)]), []
    for row, from_s, to_s, pause in _course(stages, pauses):
        shares = (np.array([from_s, to_s]) - edges_s[row]) / stages[row][0]
        speed, grade = (_between(setting, shares) for setting in stages[row][1:])
        rows.append((to_s - from_s, speed, grade))
        if pause:
            rows.append((pause.length_s, 0, str(grade).split()[-1]))
    errors = gaitee.SensorErrors(acc_bias_m_s2=0.01, scale=0.002)
    walked = [
        gaitee.simulate(table(rows), seed=seed, rate_hz=SIMULATED_HZ, offset_s=LEAD_S, errors=errors)
        for seed in seeds
    ]
    return Test([each.recording for each in walked], stages, _starts_s(stages, pauses), {})


@cache
def _strides(name: str, grade_pct: float) -> list[Floats]:
    """The samples of each stride that is whole and at the usual pace, tilted to this grade, at REAL_HZ."""
    tilt_pct = grade_pct - walks.index().loc[name, "grade_pct"]
    recording = tilting.uphill(name, tilt_pct) if tilt_pct else walks.load(name)
    strides, time_s = walks.analysed(name).strides, np.arange(len(recording)) / recording.rate_hz
    usual = strides[(strides["speed_m_s"] / strides["speed_m_s"].median() - 1).abs() < 0.1]
    channels = np.hstack([recording.acc, recording.gyr]).T
    found = [
        np.column_stack(
            [np.interp(np.arange(start_s, end_s - 1e-6, 1 / REAL_HZ), time_s, c) for c in channels]
        )
        for start_s, end_s in usual[["start_s", "end_s"]].to_numpy()
    ]
    return [samples for samples in found if np.isfinite(samples).all()]


def _standing(foot_flat: Floats, pause: Pause, rate_hz: float) -> Floats:
    from scipy.spatial.transform import Rotation

    time_s = np.arange(round(pause.length_s * rate_hz)) / rate_hz
    up = foot_flat[:3] / np.linalg.norm(foot_flat[:3])
    samples = np.zeros((len(time_s), 6))
    # The foot rocks by 10° about a level axis, once a second.
    rocking = np.radians(10) * (pause.doing == "shuffling") * np.sin(np.pi * time_s) ** 2
    axis = np.cross(up, [1, 0, 0]) / np.linalg.norm(np.cross(up, [1, 0, 0]))
    samples[:, :3] = Rotation.from_rotvec(-np.outer(rocking, axis)).apply(STANDARD_GRAVITY_M_S2 * up)
    samples[:, 3:] = np.outer(np.gradient(rocking, time_s), axis)
    samples += np.random.default_rng(0).normal(size=samples.shape) * np.repeat([0.02, 0.003], 3)
    if pause.doing == "lost":
        samples[len(samples) // 4 : -len(samples) // 4] = np.nan
    return samples


def real(stages: Sequence[Stage], pauses: Sequence[Pause] = (), names: Sequence[str] = ()) -> Test:
    """`names` are the recordings of the stages; by default those of the set gym at their speeds."""
    names, rate_hz = names or [f"gym/walk_{stage[1]:04.1f}kmh" for stage in stages], REAL_HZ
    first = _strides(names[0], stages[0][2])[0][0]
    parts, due_s = [_standing(first, Pause(0, LEAD_S, False), rate_hz)], LEAD_S
    for row, from_s, to_s, pause in _course(stages, pauses):
        due_s += to_s - from_s
        if stages[row][1]:
            strides = _strides(names[row], stages[row][2])
            while sum(map(len, parts)) + len(strides[0]) / 2 < due_s * rate_hz:
                parts.append(strides[len(parts) % len(strides)])
        else:
            parts.append(_standing(parts[-1][-1], Pause(0, to_s - from_s, False), rate_hz))
        if pause:
            parts.append(_standing(parts[-1][-1], pause, rate_hz))
            due_s += pause.length_s
    samples = np.vstack(parts)
    recording = gaitee.Recording(samples[:, :3], samples[:, 3:], rate_hz)
    graded = any(stage[2] for stage in stages)
    level = [(LEAD_S, LEAD_S + min([stages[0][0], *(each.at_s for each in pauses)]))] if graded else "all"
    return Test([recording], stages, _starts_s(stages, pauses), {"level": level})


def tripod(stopped: bool) -> Test:
    """Both feet of one walk, twice in a row: a belt's real stop, 13 s of standing, and its real start."""
    feet = pairs.load("tripod/instep")
    twice = [gaitee.Recording(np.tile(r.acc, (2, 1)), np.tile(r.gyr, (2, 1)), r.rate_hz) for r in feet]
    # By the strides: the belt starts at 5.5 s, and begins to slow down at 137.5 s.
    stages = [(132.0 + (132.0 if stopped else feet[0].duration_s), 3.7, 0)]
    return Test(twice, stages, np.array([5.5]), {"level": "all"})


def validated(test: Test, program: Any = None, **options: Any) -> gaitee.Validation:
    feet = [gaitee.analyze(each, mass_kg=70, **test.options | options) for each in test.recordings]
    analysis = feet[0] if len(feet) == 1 else gaitee.combine_feet(*feet, offset_s=0)
    return gaitee.validate(analysis, table(test.stages) if program is None else program)


def is_right(test: Test, validation: gaitee.Validation) -> bool:
    stages = validation.stages
    # A ramp is cut into further stages, and a rest may take in the pause before it.
    starts_s = stages["start_s"].to_numpy()
    walked_s = test.starts_s[[stage[1] != 0 for stage in test.stages]]
    in_place = np.abs(walked_s[:, None] - starts_s).min(axis=1).max() <= TIME_TOLERANCE_S
    return bool(in_place and abs(validation.summary["kcal_error_pct"] or 0) <= KCAL_TOLERANCE_PCT)


def _case(kind: str, name: str, test: Test, sound: bool = False, **options: Any) -> Case:
    try:
        validation = validated(test, **options)
    except gaitee.InputError:
        return Case(kind, name, right=False, warned=True, sound=sound)
    warned = has_warning(validation.summary["warnings"], "stage_interrupted")
    return Case(kind, name, is_right(test, validation), warned, sound)


def _pauses(stage_s: float) -> dict[str, list[Pause]]:
    """For a program of three stages or more."""
    found: dict[str, list[Pause]] = {}
    for stopped, clock in ((True, "belt paused"), (False, "on the rails")):
        found |= {
            f"{clock}, 5 s within a stage": [Pause(1.4 * stage_s, 5, stopped)],
            f"{clock}, 20 s at a stage's start": [Pause(stage_s + 6, 20, stopped)],
            f"{clock}, 30 s across a border": [Pause(2 * stage_s - 12, 30, stopped)],
            f"{clock}, after every stage": [
                Pause(k * stage_s - 25 * (not stopped), 25, stopped) for k in (1, 2, 3)
            ],
        }
    mixed = [Pause(0.6 * stage_s, 15, False), Pause(1.5 * stage_s, 40, True), Pause(2.5 * stage_s, 10, False)]
    return found | {"belt paused, 3 min": [Pause(1.5 * stage_s, 180, True)], "both clocks": mixed}


def _paused() -> Iterator[Case]:
    speeds: list[Stage] = [(90, km_h, 0) for km_h in (3, 4, 5, 6)]
    hills: list[Stage] = [(90, 4.0, grade) for grade in (0, 4, 8, 12)]
    for kind, make, stages in (
        ("Pause, speeds (real)", real, speeds),
        ("Pause, grades (tilted)", real, hills),
        ("Pause, running (simulated)", simulated, [(90, km_h, 1) for km_h in (8, 10, 12, 14)]),
    ):
        yield _case(kind, "no pause", make(stages), sound=True)
        for name, pauses in _pauses(90).items():
            yield _case(kind, name, make(stages, pauses))

    kind = "Pause, speeds (real)"
    rested = [row for stage in speeds for row in (stage, (20, 0, 0))][:-1]
    yield _case(kind, "rests as planned", real(rested), sound=True)
    yield _case(
        kind, "rests that took longer", real(rested, [Pause(at_s, 15, True) for at_s in (110, 220, 330)])
    )
    for doing in ("shuffling", "lost"):
        for stopped in (True, False):
            yield _case(kind, f"{doing}, stopped: {stopped}", real(speeds, [Pause(130, 30, stopped, doing)]))
    paused = real(speeds, [Pause(130, 30, True)])
    yield _case(kind, "a part that holds it", paused, start_s=100, end_s=260)
    yield _case(kind, "a part after it", paused, sound=True, start_s=230)
    yield _case(kind, "an early stop", real([*speeds[:2], (50, 5, 0)]), sound=True, program=table(speeds))
    slow: list[Stage] = [(90, km_h, 0) for km_h in (1, 2, 3)]
    yield _case(kind, "slow, no pause", real(slow), sound=True)
    yield _case(kind, "slow", real(slow, [Pause(40, 10, True)]))
    # This console's speeds are not the belt's, so the program has those that were measured.
    inclined: list[Stage] = [(90, 2.0, 0), (90, 2.3, 15), (90, 3.35, 0), (90, 3.25, -3)]
    names = [f"incline/{each}pct" for each in ("1.8mph_+0", "1.8mph_+15", "2.7mph_+0", "2.7mph_-3")]
    yield _case("Pause, grades (real)", "no pause", real(inclined, (), names), sound=True)
    for name, pauses in _pauses(90).items():
        yield _case("Pause, grades (real)", name, real(inclined, pauses, names))
    for stopped in (True, False):
        yield _case("Pause, a belt's stop and start (real)", f"stopped: {stopped}", tripod(stopped))

    kind = "Pause, ramps and two feet (simulated)"
    ramp: list[Stage] = [(60, 3, 0), (300, "3 to 7", "0 to 10"), (60, 4, 0)]
    yield _case(kind, "a ramp without a pause", simulated(ramp), sound=True)
    for stopped in (True, False):
        yield _case(kind, f"a ramp, stopped: {stopped}", simulated(ramp, [Pause(200, 30, stopped)]))
        yield _case(
            kind, f"two feet, stopped: {stopped}", simulated(hills, [Pause(130, 30, stopped)], (1, 2))
        )


def _uninterrupted() -> Iterator[Case]:
    """Every real walk on a belt, as a program of one stage at its own speed."""
    feet = {name: [walks.load(name)] for name in walks.index().query("path == 'treadmill'").index}
    feet |= {name: list(pairs.load(name)) for name in (*pairs.names("tripod"), *pairs.names("rehab"))}
    for name, recordings in feet.items():
        analyses = [gaitee.analyze(each) for each in recordings]
        analysis = analyses[0] if len(analyses) == 1 else gaitee.combine_feet(*analyses)
        strides = analysis.strides
        start_s, km_h = strides["start_s"].min(), 3.6 * strides["speed_m_s"].median()
        program = table([(strides["end_s"].max() - start_s, km_h, 0)])
        warnings = gaitee.validate(analysis, program, offset_s=start_s, transition_s=0).summary["warnings"]
        yield Case("Pause, speeds (real)", name, True, has_warning(warnings, "stage_interrupted"), sound=True)


def _levels() -> Iterator[Case]:
    kind = "Level against the program (tilted)"
    for grade in (3, 7, 15):
        test = real([(60, 4.0, 0), (60, 4.0, grade), (60, 4.4, grade)])
        for level in ("all", [(75, 125)], [(10, 65), (135, 185)], [(10, 65)]):
            validation = validated(test, level=level)
            errors = validation.stages["grade_pct"] - validation.stages["set_grade_pct"]
            right = bool(errors.abs().max() <= GRADE_TOLERANCE_PCT)
            warned = has_warning(validation.summary["warnings"], "level_disagrees")
            yield Case(kind, f"{grade} %, {level}", right, warned, sound=level == [(10, 65)])
    summary = validated(real([(60, km_h, 0) for km_h in (3, 4, 5, 6)])).summary
    scored = summary["agreement"]["speed_km_h"]["n"] == 4
    yield Case(
        "Speed under --level all (real)",
        "four speeds",
        scored,
        has_warning(summary["warnings"], "nothing_scored"),
    )


def cases() -> Iterator[Case]:
    yield from _paused()
    yield from _uninterrupted()
    yield from _levels()
