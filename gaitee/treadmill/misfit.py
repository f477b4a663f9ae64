"""How badly a measured speed and grade fit a program, in seconds of a plainly wrong speed.

Treadmills are often miscalibrated, and a sensor has its own error. So besides the misfit with the settings
there is one with each stage at its own measured level, in which only the times of change count.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.treadmill.program import Program, course

STEP_S = 0.5
HALF_STRIDE_S = 0.75
# Differences in speed and grade that are clearly more than noise: from a setting, and from a stage's own
# level.
SETTING_SCALES = (0.15, 2.0)
LEVEL_SCALES = (0.08, 1.5)
# Walking outside the program (a warm-up) costs as much as missing a setting by about its scale.
OUTSIDE_LOSS = 0.6
# The stages' own levels hold for offsets this far from the one at which they were read.
REFINE_S = 10.0
SHIFTS_S = np.arange(-REFINE_S, REFINE_S + STEP_S / 2, STEP_S)
CHANGES_S = (0.0, 1.5, 3.0, 5.0, 8.0, 16.0)
RAMP_STEP_S = 10.0


class Samples(NamedTuple):
    time_s: Floats
    values: Floats  # (2, samples): speed in m/s and grade in %, NaN where they are unknown or do not count


class Bias(NamedTuple):
    """What belt and sensor are off by in all stages alike."""

    speed_ratio: float = 1.0
    grade_pct: float = 0.0

    def taken_from(self, values: Floats) -> Floats:
        return np.array([values[0] / self.speed_ratio, values[1] - self.grade_pct])


def sampled(timeline: pd.DataFrame) -> Samples:
    time_s = np.arange(timeline["start_s"].iloc[0] + STEP_S / 2, timeline["end_s"].iloc[-1], STEP_S)
    rows = timeline.iloc[np.searchsorted(timeline["end_s"], time_s)]
    speed = rows["speed_m_s"].to_numpy()
    # A stride's speed is that at its middle: held as a step, it would not fit a belt that speeds up.
    ends_s = timeline[["start_s", "end_s"]].to_numpy()
    inward_s = np.minimum(np.diff(ends_s) / 2, HALF_STRIDE_S) * [1, -1]
    smooth = np.interp(time_s, (ends_s + inward_s).ravel(), np.repeat(timeline["speed_m_s"].to_numpy(), 2))
    speed = np.where((speed > 0) & np.isfinite(smooth), smooth, speed)
    return Samples(time_s, np.array([speed, np.where(speed > 0, rows["grade_pct"], np.nan)]))


def setting_losses(values: Floats, program: Program, starts: Ints) -> Floats:
    """Against the settings, for each of the samples at which the program's clock may read zero."""
    outside = OUTSIDE_LOSS * STEP_S * (values[0] > 0)
    total, edges_s = np.full(len(starts), outside.sum()), _step_edges_s(program)
    settings = _settings(program, (edges_s[:-1] + edges_s[1:]) / 2)
    for (start_s, end_s), setting in zip(pairwise(edges_s), settings.T, strict=True):
        gathered = np.append(0.0, np.cumsum(_off_setting(values, setting) - outside))
        first, stop = (gathered.take(starts + round(at_s / STEP_S), mode="clip") for at_s in (start_s, end_s))
        total += stop - first
    return total


def setting_loss(values: Floats, program: Program, clock_s: Floats) -> float:
    """The same for one reading of the program's clock at each sample."""
    inside = (clock_s >= program.edges_s[0]) & (clock_s < program.edges_s[-1])
    outside = OUTSIDE_LOSS * STEP_S * (values[0] > 0)
    return float(np.where(inside, _off_setting(values, _settings(program, clock_s)), outside).sum())


def common_bias(values: Floats, program: Program, clock_s: Floats) -> Bias:
    speed, grade = _settings(program, clock_s)
    both = (speed > 0) & (values[0] > 0) & np.isfinite(values[1])
    if not both.any():
        return Bias()
    return Bias(float(np.median(values[0, both] / speed[both])), float(np.median((values[1] - grade)[both])))


def level_losses(values: Floats, paused: Bools, program: Program, clock_s: Floats, bouts: Ints) -> Floats:
    """Against the stages' own levels: (bouts, SHIFTS_S), for the program that much later in that bout.

    `bouts` are the samples at their borders. The belt starts to change at a stage's start; how long speed and
    grade take is fitted. `paused` samples cost nothing, and only show the level where the belt should stand.
    """
    edges_s, speeds, grades = program.edges_s, program.speed_ends_m_s, program.grade_ends_pct
    borders_s = np.concatenate([edges_s[:1] - 2 * REFINE_S, edges_s, edges_s[-1:] + 2 * REFINE_S])
    # A warm-up or a cool-down has a level of its own if it lies far from the program, or beyond a pause.
    inside = (clock_s >= edges_s[0]) & (clock_s < edges_s[-1])
    far = (clock_s < borders_s[0] - 2 * REFINE_S) | (clock_s > borders_s[-1] + 2 * REFINE_S)
    bout = np.repeat(np.arange(len(bouts) - 1), np.diff(bouts))
    apart = (far | (_sums(inside & ~paused, bouts) == 0)[bout]) & (values[0] > 0) & ~paused
    # Standing is never the level of a stage that moves, nor a belt that slows down that of any.
    ignored = apart | np.where(values[0] > 0, paused, program.belt_speed_m_s(clock_s) > 0)
    paused, stretch = paused | apart | far, 2 * bout + (clock_s > edges_s[0])
    part = np.where(ignored, 0, np.searchsorted(borders_s, clock_s, "right"))
    # Only the time around a change tells shifts apart, but candidates are compared over all of it.
    next_s = np.append(edges_s, np.inf)[np.searchsorted(edges_s, clock_s - REFINE_S - max(CHANGES_S))]
    near = (next_s < clock_s + REFINE_S) & ~paused
    shifted, near_bouts = clock_s[near] - SHIFTS_S[:, None], np.searchsorted(np.flatnonzero(near), bouts)

    total = np.zeros((len(SHIFTS_S), len(bouts) - 1))
    settings = ((speeds, np.zeros(2)), (grades, np.array([grades[0, 0], grades[1, -1]])))
    for row, (ends, outside), scale in zip(values, settings, LEVEL_SCALES, strict=True):
        alone = pd.Series(np.where(apart, row, np.nan))
        total += _sums(_loss((alone - alone.groupby(stretch).transform("median")).to_numpy(), scale), bouts)
        off = pd.Series(row - course(edges_s, ends, outside, 0, clock_s))
        own = off.groupby(part).median().reindex(range(1, len(borders_s))).fillna(0.0).to_numpy()
        levels = edges_s, ends + own[1:-1], outside + own[[0, -1]]
        total += _sums(_loss(row - course(*levels, 0, clock_s), scale) * ~(near | paused), bouts)
        fits = [_sums(_loss(row[near] - course(*levels, s, shifted), scale), near_bouts) for s in CHANGES_S]
        total += np.min(fits, axis=0)
    return total.T


def _sums(losses: Floats | Bools, borders: Ints) -> Floats:
    return np.stack([losses[..., first:stop].sum(axis=-1) for first, stop in pairwise(borders)], axis=-1)


def _loss(difference: Floats, scale: float) -> Floats:
    """Quadratic at first, and bounded, so that one wrong stage cannot rule."""
    square = np.nan_to_num(difference / scale) ** 2
    return STEP_S * square / (1 + square)


def _settings(program: Program, clock_s: Floats) -> Floats:
    return np.array([program.belt_speed_m_s(clock_s), program.belt_grade_pct(clock_s)])


def _off_setting(values: Floats, setting: Floats) -> Floats:
    """Standing has no grade to miss, so on a moving belt it is charged for one."""
    speed, grade = (_loss(values[k] - setting[k], scale) for k, scale in enumerate(SETTING_SCALES))
    return (speed + grade + STEP_S * (values[0] == 0) * (setting[0] > 0)) / 2


def _step_edges_s(program: Program) -> Floats:
    """The stages' edges, with each ramp as a flight of short steps."""
    within = [
        np.arange(start_s, end_s - RAMP_STEP_S / 2, RAMP_STEP_S)
        for (start_s, end_s), ramp in zip(pairwise(program.edges_s), program.ramps, strict=True)
        if ramp
    ]
    return np.unique(np.concatenate([program.edges_s, *within]))
