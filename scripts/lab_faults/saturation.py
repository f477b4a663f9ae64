"""Real walks and runs that go beyond the sensor's range, clipped by calculation.

A case is right if `grade_interval_pct` holds the true grade, `kcal_sensor_interval` holds the kcal of the
same recording unclipped, and no more strides are flagged as stairs than there. Where walking of known rise
lies on the same ground, the mean grade must also be within 3 percentage points of the unclipped one, and its
interval no more than 3 points wider on each side. Every other case is calibrated after the clipping, which
mixes its axes.
"""

from collections.abc import Iterator, Sequence
from itertools import count
from typing import NamedTuple

import numpy as np
import tilting
import walks

import gaitee
from gaitee.analysis.result import Summary
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats
from lab_faults import Case, has_warning

# A factory calibration's share of the other axes.
MIXING = np.array([[1.01, 0.012, -0.008], [-0.006, 0.99, 0.015], [0.011, -0.009, 1.0]])
RUNS = [f"gym/run_{speed:04.1f}kmh" for speed in (7, 8, 9, 10)]
WARM_UP, COOL_DOWN = "gym/walk_03.0kmh", "gym/walk_04.0kmh"
COURSES = [
    *(f"mti/{name}" for name in ("mixed_trial8", "run_trial1", "run_trial2", "run_trial3")),
    *(f"llio/walk_{number}" for number in (35, 38, 43, 44)),
]
HARD_WALKS = [
    *("ms/left", "ms/right", "madlab/mocap_walk_left", "madlab/mocap_walk_right"),
    *("openshoe/loop_44_7kmh", "llio/walk_31", "gym/walk_07.0kmh"),
]
# Their own sensors saturate now and then.
REALLY_CLIPPED = ("felius", "gym", "llio", "pyshoe")
NEAR_PCT = 3.0


class Range(NamedTuple):
    g: float = np.inf
    deg_s: float = np.inf
    axis: int | None = None  # the only one that is clipped

    def __str__(self) -> str:
        return f"{self.g:g} g" if self.g < np.inf else f"{self.deg_s:g} deg/s"


IMPACTS = [Range(g=g) for g in (2, 3, 4, 6, 8)]
RATES = [Range(deg_s=deg_s) for deg_s in (250, 500, 1000)]


def clipped(recording: gaitee.Recording, limit: Range, mixed: bool = False) -> gaitee.Recording:
    mixing = MIXING if mixed else np.eye(3)

    def cut(values: Floats, most: float) -> Floats:
        each = np.where(np.arange(3) == limit.axis, most, most if limit.axis is None else np.inf)
        return (np.clip(values @ np.linalg.inv(mixing), -each, each) @ mixing).round(4)

    acc, gyr = (
        cut(recording.acc, limit.g * STANDARD_GRAVITY_M_S2),
        cut(recording.gyr, np.radians(limit.deg_s)),
    )
    return gaitee.Recording(acc, gyr, recording.rate_hz)


def sprint(name: str, grade_pct: float, longer: float, seconds: float) -> gaitee.Recording:
    """The start of a run with strides and impacts this many times as large, and its cadence unchanged."""
    run, up = walks.load(name), tilting.directions(name).up
    movement = run.acc - np.nanmean(np.sum(run.acc * up, axis=1)) * up
    acc, rows = tilting.uphill(name, grade_pct).acc + (longer - 1) * movement, round(seconds * run.rate_hz)
    return gaitee.Recording(acc[:rows], run.gyr[:rows], run.rate_hz)


def between_walks(middle: gaitee.Recording, grade_pct: float) -> gaitee.Recording:
    """A gap stands at each join."""
    first, last = (tilting.uphill(name, grade_pct) for name in (WARM_UP, COOL_DOWN))
    gap = np.full((60, 3), np.nan)
    acc = np.vstack([first.acc, gap, middle.acc, gap, last.acc])
    return gaitee.Recording(acc, np.vstack([first.gyr, gap, middle.gyr, gap, last.gyr]), middle.rate_hz)


class Scene(NamedTuple):
    kind: str
    name: str
    recording: gaitee.Recording
    grade_pct: float | None  # None where it changes, and the unclipped recording's stands for it
    ranges: Sequence[Range]
    near: bool = False  # whether walking of known rise shows all the ground


def scenes() -> Iterator[Scene]:
    for name in RUNS:
        one_axis = Range(g=4, axis=int(np.argmax(np.nanmax(np.abs(walks.load(name).acc), axis=0))))
        for grade in (0, 10):
            run, label = tilting.uphill(name, grade), f"{name} at {grade} %"
            yield Scene(
                "A run that saturates throughout", label, run, grade, [*IMPACTS[1:], one_axis, *RATES]
            )
            yield Scene(
                "A run between walks", label, between_walks(run, grade), grade, IMPACTS[1:], near=True
            )
            for longer in (2.5, 3.5):
                fast = between_walks(sprint(name, grade, longer, 12), grade)
                yield Scene("A sprint between walks", f"{label} × {longer}", fast, grade, [Range(g=16)], True)
        hill = between_walks(tilting.uphill(name, 10), 0)
        yield Scene("A run up a hill between level walks", name, hill, None, IMPACTS[1:])
    for name in COURSES:
        yield Scene("A course walked and run", name, walks.load(name), 0, [*IMPACTS, *RATES])
        yield Scene(
            "A course walked and run", f"{name} on a slope", tilting.on_plane(name, 10), None, IMPACTS
        )
    for name in HARD_WALKS:
        yield Scene("A hard walk that saturates", name, walks.load(name), 0, [*IMPACTS, *RATES])


class Outcome(NamedTuple):
    scene: Scene
    name: str
    holds_grade: bool
    holds_kcal: bool
    right: bool
    warned: bool


def outcomes() -> Iterator[Outcome]:
    turn = count()
    for scene in scenes():
        whole = gaitee.analyze(scene.recording, mass_kg=70).summary
        peaks = (
            np.nanmax(np.abs(scene.recording.acc)) / STANDARD_GRAVITY_M_S2,
            np.nanmax(np.abs(scene.recording.gyr)),
        )
        for limit in scene.ranges:
            if peaks[0] > limit.g or np.degrees(peaks[1]) > 1.05 * limit.deg_s:
                cut = gaitee.analyze(clipped(scene.recording, limit, next(turn) % 2 == 1), mass_kg=70).summary
                yield _judged(scene, f"{scene.name}, {limit}", whole, cut)


def _judged(scene: Scene, name: str, whole: Summary, cut: Summary) -> Outcome:
    warned = has_warning(cut["warnings"], "clipping")
    grades, kcals = cut["grade_interval_pct"], cut["kcal_sensor_interval"]
    if grades is None or kcals is None:
        return Outcome(scene, name, False, False, False, warned)
    unclipped_pct = whole["mean_grade_pct"] or 0.0
    holds_grade = grades[0] <= (unclipped_pct if scene.grade_pct is None else scene.grade_pct) <= grades[1]
    holds_kcal = kcals[0] <= (whole["kcal"] or 0.0) <= kcals[1]
    wider_pct = (np.ptp(grades) - np.ptp(whole["grade_interval_pct"] or 0.0)) / 2
    near = max(abs(np.mean(grades) - unclipped_pct), wider_pct) < NEAR_PCT
    no_stairs = cut["quality"]["flags"]["stairs"] <= whole["quality"]["flags"]["stairs"]
    right = holds_grade and holds_kcal and no_stairs and bool(near or not scene.near)
    return Outcome(scene, name, holds_grade, holds_kcal, right, warned)


def cases() -> Iterator[Case]:
    for each in outcomes():
        yield Case(f"{each.scene.kind} (clipped by calculation)", each.name, each.right, each.warned)
    for name in walks.index().index:
        analysis = walks.analysed(name)
        if not analysis.summary["quality"]["flags"]["clipping"] or not name.startswith(REALLY_CLIPPED):
            warned = has_warning(analysis.summary["warnings"], "clipping")
            yield Case("Within the sensor's range (real)", name, True, warned, sound=True)
