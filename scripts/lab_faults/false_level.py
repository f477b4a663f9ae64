"""Ground that is given as level and is not, and a level calibration that no longer holds.

An analysis is right if its kcal lie within 5 % of those with only the true level ground as the reference,
or of the program's if there is none. A calibration from a slope is never right, and a refusal is its warning.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import grade_scores
import numpy as np
import pairs
import pandas as pd
import tilting
import walks
from scipy.spatial.transform import Rotation

import gaitee
from lab_faults import Case, has_warning

KCAL_WITHIN = 0.05
CODES = ("level_disagrees", "calibration_mismatch")
GRADES_PCT = (3, 5, 7, 15, -3, -7, -15)
# Two level treadmill walks of one sensor. The second is tilted.
ONE_SPEED = [
    ("incline/1.8mph_+0pct", "incline/1.8mph_+0pct"),
    ("incline/2.7mph_+0pct", "incline/2.7mph_+0pct"),
    ("gym/walk_04.2kmh", "gym/walk_04.4kmh"),
    ("gym/walk_05.6kmh", "gym/walk_05.8kmh"),
]
TWO_SPEEDS = [
    ("incline/1.8mph_+0pct", "incline/2.7mph_+0pct"),
    ("incline/2.7mph_+0pct", "incline/1.8mph_+0pct"),
    ("gym/walk_03.0kmh", "gym/walk_05.0kmh"),
    ("gym/walk_06.0kmh", "gym/walk_04.0kmh"),
]
# Stages of (km/h, %), a minute each.
BRUCE = [(2.7, 10), (4.0, 12), (5.5, 14), (6.8, 16), (8.0, 18)]
PROTOCOLS = {
    "Bruce": BRUCE,
    "modified Bruce": [(2.7, 0), (2.7, 5), *BRUCE[:3]],
    "Bruce after a warm-up": [(4.0, 0), *BRUCE[:4]],
    "Balke": [(5.3, grade) for grade in (0, *range(2, 11))],
}


def cases() -> Iterator[Case]:
    yield from _tilted("one speed", ONE_SPEED)
    yield from _tilted("two speeds", TWO_SPEEDS)
    yield from _real_slopes()
    yield from _protocols()
    yield from _moved()
    yield from _level_walks()


def _warned(analysis: gaitee.Analysis) -> bool:
    return has_warning(analysis.summary["warnings"], *CODES)


def _case(kind: str, name: str, recording: gaitee.Recording, true_kcal: Any, **options: Any) -> Case:
    analysis = gaitee.analyze(recording, mass_kg=70, **options)
    return Case(kind, name, abs(analysis.summary["kcal"] / true_kcal - 1) <= KCAL_WITHIN, _warned(analysis))


def _refused(recordings: Sequence[gaitee.Recording]) -> bool:
    try:
        return has_warning(gaitee.calibrate_level(recordings).summary["warnings"], *CODES)
    except gaitee.InputError:
        return True


def _level_and_slope(
    label: str, name: str, level: gaitee.Recording, slope: gaitee.Recording, level_first: bool = True
) -> Iterator[Case]:
    recording, spans_s = grade_scores.joined([level, slope] if level_first else [slope, level])
    true_kcal = gaitee.analyze(recording, mass_kg=70, level=[spans_s[not level_first]]).summary["kcal"]
    yield _case(f"a slope within level all, {label}", name, recording, true_kcal, level="all")
    yield _case(f"a level and a sloping stretch, {label}", name, recording, true_kcal, level=spans_s)
    calibration = gaitee.calibrate_level(level)
    true_kcal = gaitee.analyze(slope, mass_kg=70, calibration=calibration).summary["kcal"]
    against = {"level": "all", "calibration": calibration}
    yield _case(f"a sloping stretch against a calibration, {label}", name, slope, true_kcal, **against)
    yield Case(f"a slope among calibration walks, {label}", name, False, _refused([level, slope]))


def _tilted(label: str, names: list[tuple[str, str]]) -> Iterator[Case]:
    for number, (level, tilted) in enumerate(names):
        for grade_pct in GRADES_PCT:
            name, slope = f"{level}, {tilted} at {grade_pct} %", tilting.uphill(tilted, grade_pct)
            yield from _level_and_slope(f"{label} (tilted)", name, walks.load(level), slope, number % 2 == 0)


def _real_slopes() -> Iterator[Case]:
    for level in grade_scores.INCLINE_LEVEL:
        for slope in ("incline/1.8mph_+15pct", "incline/2.7mph_-3pct"):
            name = f"{level}, {slope}"
            yield from _level_and_slope("on a treadmill (real)", name, walks.load(level), walks.load(slope))


def _protocols() -> Iterator[Case]:
    for name, stages in PROTOCOLS.items():
        program = pd.DataFrame(stages, columns=["speed_km_h", "grade_pct"]).assign(duration_s=60)
        for seed in range(4):
            recording = gaitee.simulate(program, seed=seed, rate_hz=100, offset_s=5).recording
            truly = gaitee.analyze(recording, mass_kg=70, level="off" if stages[0][1] else [(10, 65)])
            validation = gaitee.validate(truly, program, offset_s=5)
            by_program = validation.summary["kcal_reference"] if stages[0][1] else truly.summary["kcal"]
            kind = "a graded test with level all (simulated)"
            yield _case(kind, f"{name}, seed {seed}", recording, by_program, level="all")


def _moved() -> Iterator[Case]:
    for side in range(2):
        heel, instep = (pairs.load(f"tripod/{place}")[side] for place in ("heel", "instep"))
        for before, after in ((heel, instep), (instep, heel)):
            analysis = gaitee.analyze(after, calibration=gaitee.calibrate_level(before))
            yield Case("a sensor moved after its calibration (real)", after.name, False, _warned(analysis))
    for name in walks.index().query("grade_pct == 0 and not running").groupby("set").head(1).index:
        r, calibration = walks.load(name), gaitee.calibrate_level(walks.load(name))
        for angle_deg in (25, -35, 90):
            turn = Rotation.from_rotvec(angle_deg * walks.analysed(name).pitch_axes[0], degrees=True)
            turned = gaitee.Recording(r.acc @ turn.as_matrix(), r.gyr @ turn.as_matrix(), r.rate_hz)
            warned = _warned(gaitee.analyze(turned, calibration=calibration))
            kind = "a sensor turned about the pitch axis after its calibration (tilted)"
            yield Case(kind, f"{name} by {angle_deg}°", False, warned)


def _level_walks() -> Iterator[Case]:
    index = walks.index().query("grade_pct == 0")
    gym = list(index.query("set == 'gym'").sort_values(["running", "speed_km_h"]).index)
    recordings = {name: walks.load(name) for name in index.index}
    recordings |= {f"{name}, {r.name}": r for name in pairs.names() for r in pairs.load(name)}
    recordings["gym, joined"] = grade_scores.joined(gym)[0]
    for name, recording in recordings.items():
        whole = gaitee.analyze(recording, level="all")
        yield Case("level all on level ground (real)", name, True, _warned(whole), sound=True)
        if len(whole.strides) >= 12:
            first, second = np.percentile(whole.strides["start_s"], [45, 55])
            halves = gaitee.analyze(recording, level=[(0, first), (second, recording.duration_s)])
            yield Case("two stretches of level ground (real)", name, True, _warned(halves), sound=True)
    groups = [group for groups in grade_scores.SAME_SENSOR.values() for group in groups]
    for group in [*groups, gym, grade_scores.INCLINE_LEVEL]:
        kind = "level ground with a calibration by other walks (real)"
        for name, other in zip(group, np.roll(group, len(group) // 2), strict=True):
            calibration = gaitee.calibrate_level(walks.load(other))
            analysis = gaitee.analyze(walks.load(name), level="all", calibration=calibration)
            yield Case(kind, f"{name} by {other}", True, _warned(analysis), sound=True)
        refused = _refused([walks.load(name) for name in group])
        yield Case("a calibration by several level walks (real)", group[0], True, refused, sound=True)
