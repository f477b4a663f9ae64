"""One foot's strides paired with a reference's, and the evidence that the pairs are the same strides."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.reference import rhythm
from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.statistics import errors, scatter_sd

# Two strides are the same if both their ends lie within this share of a cycle. The other foot lands at 0.3 of
# it at the nearest, and systems differ in their events by 0.05.
SAME_CYCLES = 0.2
# Beside the cycle, these vary enough to tell one stride from the next, and most references have them.
WITNESSES = ("length_m", "swing_s", "stance_s")
# A gap of more strides than this parts two passes.
PASS_STRIDES = 3
# No two systems time a pass to better than this.
FINEST_S = 0.005
# Times that agree to this share of the cycles' own scatter are of one walk, whatever shaped it.
CLOSE_SCATTERS = 0.45
# Two good systems agree on a heel strike to this share of a cycle, as an SD.
CLOSE_CYCLES = 0.015

# Cycles that correlate by this much, over this many strides, are plainly the same ones.
CLEAR_CORRELATION, STRETCH_STRIDES = 0.7, 20
# How far two walks stray in a stride is judged over this many. It is taken as no more than this many times
# the scatter of the cycles, since slower changes may be those of the course, which both walks share.
STRAYING_STRIDES, MOST_STRAYING = 4, 2.0
# A heel strike that is further off than this many SDs was mistimed, as in a turn.
ODD_SDS = 2.5
# In correlation. In real recordings the same foot came to 0.02 at most, and the other mostly to 0.1.
OTHER_FOOT_LEAD = 0.06
# Over few strides chance gives a larger lead: up to this divided by their number.
CHANCE_LEAD = 8.0


class Gait(NamedTuple):
    """One foot's gait cycles, by the time at which each ends. A witness may have more than one reading."""

    time_s: Floats
    cycle_s: Floats
    witnesses: dict[str, list[Floats]]
    passes: Ints
    steady: Bools

    @classmethod
    def of(cls, rows: pd.DataFrame, others: pd.DataFrame | None = None) -> "Gait":
        tables = [rows] if others is None else [rows, others.loc[rows.index]]
        known = [name for name in WITNESSES if name in rows and rows[name].notna().any()]
        # A stance is its cycle less its swing, and adds nothing to those two.
        used = known if others is None or "swing_s" not in known else [n for n in known if n != "stance_s"]
        return cls(
            rows["time_s"].to_numpy(),
            rows["cycle_s"].to_numpy(),
            {name: [each[name].to_numpy() for each in tables if name in each] for name in used},
            pd.factorize(rows["pass"])[0] if "pass" in rows else np.zeros(len(rows), dtype=np.int64),
            rows["steady"].to_numpy() if "steady" in rows else np.ones(len(rows), dtype=np.bool_),
        )

    @property
    def usual_s(self) -> float:
        known = self.cycle_s[np.isfinite(self.cycle_s)]
        return float(np.median(known)) if len(known) else 1.0


class Pairing(NamedTuple):
    """For each of the reference's strides: its time on the sensor's clock, and the sensor's stride or −1.

    `unsure` marks pairs that may be one stride off. `evidence` is as in `rhythm`. `share` is that of the
    reference's strides, during the sensor's, that are paired.
    """

    time_s: Floats
    stride: Ints
    unsure: Bools
    evidence: float
    share: float
    offset_s: float
    # None for a reference without a clock.
    drift: float | None = None
    timing_sd_s: float | None = None
    wanders: bool = False  # the heel strikes stray apart, as those of two walks do
    blurred: bool = False  # rows are missing, and the values are too noisy to show exactly where


def nearest(times_s: Floats, wanted_s: Floats) -> Ints:
    return np.searchsorted((times_s[:-1] + times_s[1:]) / 2, wanted_s)


def same_strides(sensor: Gait, reference: Gait, time_s: Floats, stride: Ints) -> Ints:
    """`stride`, but −1 where an end lies too far off, or where another row is nearer to that stride."""
    late_s, longer_s = time_s - sensor.time_s[stride], reference.cycle_s - sensor.cycle_s[stride]
    within_s = SAME_CYCLES * np.nan_to_num(
        np.fmin(reference.cycle_s, sensor.cycle_s[stride]), nan=sensor.usual_s
    )
    near = np.flatnonzero(
        (stride >= 0) & (np.abs(late_s) < within_s) & ~(np.abs(late_s - longer_s) > within_s)
    )
    near = near[np.argsort(np.abs(late_s[near]) + np.abs(np.nan_to_num(longer_s[near])), kind="stable")]
    best = near[np.unique(stride[near], return_index=True)[1]]
    paired = np.full(len(stride), -1)
    paired[best] = stride[best]
    return paired


def spread_sd(values: Floats) -> float:
    """From the size that four in five stay within, which is 1.28 SDs; a median would hide a misfit."""
    known = errors(values)
    return float(np.quantile(np.abs(known - np.median(known)), 0.8)) / 1.28 if len(known) else np.nan


def evidences(sensor: Gait, reference: Gait, stride: Ints, timing_sd_s: float | None) -> list[float]:
    """That of the cycles, and of each witness beyond them.

    Turns, starts and stops shape every walk of a course alike. They count only where the times agree more
    closely than those of two walks do, and nearly as closely as two good systems do.
    """
    rows, at = stride >= 0, stride[stride >= 0]
    cycle_s = errors(sensor.cycle_s[at])
    if len(cycle_s) < rhythm.FEWEST_STRIDES:
        return [0.0]
    apart_s = spread_sd(sensor.cycle_s[at] - reference.cycle_s[rows]) if timing_sd_s is None else timing_sd_s
    if not apart_s < min(CLOSE_SCATTERS * scatter_sd(cycle_s), 2 * CLOSE_CYCLES * sensor.usual_s):
        rows = rows & sensor.steady[stride]
        at = stride[rows]
    found = [rhythm.in_step(sensor.cycle_s[at], reference.cycle_s[rows])]
    told = [rhythm.variation(sensor.cycle_s[at]), rhythm.variation(reference.cycle_s[rows])]
    for name, readings in reference.witnesses.items():
        if name in sensor.witnesses:
            own = sensor.witnesses[name][0][at]
            best = max(rhythm.in_step(own, each[rows], told) for each in readings)
            found.append(max(best - np.log(len(readings)), 0.0))
            told.append(rhythm.variation(own))
    return found


def agrees_throughout(sensor: Gait, reference: Gait, stride: Ints) -> bool:
    """Whether the cycles plainly vary together in every stretch of the reference."""
    paired_s = np.where(stride >= 0, sensor.cycle_s[stride], np.nan)
    stretches = np.array_split(np.arange(len(stride)), max(len(stride) // STRETCH_STRIDES, 1))
    return all(
        rhythm.correlation(paired_s[rows], reference.cycle_s[rows]) > CLEAR_CORRELATION for rows in stretches
    )


def is_other_foot(sensor: Gait, reference: Gait, stride: Ints) -> bool:
    """The other foot's cycles vary with this one's too, but more so with cycles that are half a stride off.

    Those are the means of two of this foot's, or the times from one toe-off to the next.
    """
    rows, at = stride >= 0, stride[stride >= 0]
    means_s = np.append(sensor.cycle_s, np.nan) + np.append(np.nan, sensor.cycle_s)
    lifts_s = np.diff(sensor.time_s - sensor.witnesses["swing_s"][0], prepend=np.nan, append=np.nan)
    own, *shifted = (
        rhythm.correlation(each, reference.cycle_s[rows])
        for each in (sensor.cycle_s[at], means_s[at], means_s[at + 1], lifts_s[at], lifts_s[at + 1])
    )
    return max(shifted) > own + max(OTHER_FOOT_LEAD, CHANCE_LEAD / max(len(at), 1))


def keeping_time(sensor: Gait, reference: Gait, stride: Ints, late_s: Floats) -> float:
    """The evidence that the heel strikes or the toe-offs do not stray apart, as those of two walks would."""
    cycle_s = errors(sensor.cycle_s[sensor.steady])
    if len(cycle_s) < 3 * STRAYING_STRIDES:
        return 0.0
    # A walker who follows a beat makes up for a long stride with a short one, and so hardly strays.
    sums_s = np.convolve(cycle_s, np.repeat([1, -1], STRAYING_STRIDES), "valid")
    step_sd_s = min(spread_sd(sums_s) / np.sqrt(STRAYING_STRIDES), MOST_STRAYING * scatter_sd(cycle_s))
    events_s = [late_s[stride >= 0]]
    if "swing_s" in reference.witnesses:
        lifted_s = late_s - sensor.witnesses["swing_s"][0][stride] + reference.witnesses["swing_s"][0]
        if len(lifted_s := errors(lifted_s[stride >= 0])) >= rhythm.FEWEST_STRIDES:
            events_s.append(lifted_s - np.median(lifted_s))
    limits_s = [ODD_SDS * spread_sd(each) for each in events_s]
    return max(
        rhythm.of_keeping_time(each.clip(-limit_s, limit_s), step_sd_s)
        for each, limit_s in zip(events_s, limits_s, strict=True)
    )


def across_gaps(sensor: Gait, stride: Ints, late_s: Floats) -> list[float]:
    """The evidence of each pass that begins on time, after strides that the reference did not see.

    Another walk would have strayed meanwhile, by about as much as those strides vary.
    """
    at, late_s = stride[stride >= 0], late_s[stride >= 0]
    gaps = np.flatnonzero(np.diff(at) > PASS_STRIDES) + 1
    means_s = [each.mean() for each in np.split(late_s, gaps)] if len(gaps) else []
    found = []
    for gap, jump_s in zip(gaps, np.abs(np.diff(means_s)), strict=True):
        unseen_s = np.diff(sensor.time_s[at[gap - 1] : at[gap] + 1])
        strayed_s = min(np.sqrt(np.sum((unseen_s - np.median(unseen_s)) ** 2)), SAME_CYCLES * sensor.usual_s)
        found.append(float(np.log(max(strayed_s / max(jump_s, FINEST_S), 1.0))))
    return found
