"""Placing a reference that has one running clock: an offset, and a little drift."""

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from gaitee.analysis.reference import rhythm
from gaitee.analysis.reference.pairing import (
    CLOSE_CYCLES,
    SAME_CYCLES,
    Gait,
    Pairing,
    across_gaps,
    evidences,
    keeping_time,
    nearest,
    same_strides,
    spread_sd,
)
from gaitee.core.arrays import Floats, Ints

# Offsets are tried at this many to a cycle, and this many of the best by each measure are looked at closely.
GRID, BY_RHYTHM, BY_TIME = 20, 7, 3
# The clocks are first set against each other over this many strides to each side, and then over ever more.
FIRST_REACH, GROWTH = 12, 3
# A rate of 102.4 Hz taken for 100 is the most that passes for drift.
MOST_DRIFT = 0.025
# Over fewer strides than this, a drift cannot be told from the scatter of the events.
DRIFT_STRIDES = 15
# Errors of single events scatter 0.7 times as much as their changes from one stride to the next. The
# differences between two walks add up, and soon scatter more than this.
WANDERING = 1.2


def likely_offsets(sensor: Gait, reference: Gait) -> list[float]:
    """By cross-correlation: where the strides vary most alike, and where most heel strikes coincide."""
    tick_s, width = sensor.usual_s / GRID, round(2 * SAME_CYCLES * GRID) | 1
    ticks = [np.round((each.time_s - each.time_s[0]) / tick_s).astype(int) for each in (sensor, reference)]
    size = 1 << int(ticks[0][-1] + ticks[1][-1] + 2 * width).bit_length()

    def spectrum(own: Floats, other: Floats) -> np.ndarray:
        first, second = (
            np.fft.rfft(np.bincount(at, np.nan_to_num(values), size))
            for at, values in zip(ticks, (own, other), strict=True)
        )
        return first * second.conj()

    def summed(spectra: np.ndarray) -> Floats:
        return width * uniform_filter1d(np.fft.irfft(spectra, size), width, mode="wrap")

    series = [(sensor.cycle_s, reference.cycle_s)] * 2
    series += [
        (sensor.witnesses[name][0], readings[0])
        for name, readings in reference.witnesses.items()
        if name in sensor.witnesses
    ]
    alike = summed(np.sum([spectrum(*map(rhythm.variation, pair)) for pair in series], axis=0))
    coinciding = spectrum(np.ones(len(ticks[0])), np.ones(len(ticks[1])))
    count = summed(coinciding)
    # Averaged once more, a plateau of offsets that give the same pairs peaks at its middle.
    by_rhythm = uniform_filter1d(alike / np.sqrt(count.clip(1)), width, mode="wrap")
    by_time = uniform_filter1d(np.fft.irfft(coinciding, size), 2, mode="wrap")

    def peaks(score: Floats, most: int) -> Ints:
        found = np.flatnonzero((score == maximum_filter1d(score, width, mode="wrap")) & (count > 0.5))
        return found[np.argsort(-score[found])[:most]]

    best = np.union1d(peaks(by_rhythm, BY_RHYTHM), peaks(by_time, BY_TIME))
    lags = np.where(best > ticks[0][-1] + width, best - size, best)
    return list(sensor.time_s[0] - reference.time_s[0] + lags * tick_s)


def pair_at(sensor: Gait, reference: Gait, offset_s: float, most_drift: float = MOST_DRIFT) -> Pairing:
    """The pairs near an offset, from where they agree best outward."""
    since_s = reference.time_s - reference.time_s[_best_row(sensor, reference, offset_s)]
    reach_s, drift = FIRST_REACH * sensor.usual_s, 0.0
    while True:
        time_s = reference.time_s + offset_s + drift * since_s
        late_s = sensor.time_s[nearest(sensor.time_s, time_s)] - time_s
        used = (np.abs(since_s) <= reach_s) & (np.abs(late_s) < SAME_CYCLES * sensor.usual_s)
        if used.any():
            apart_s = (time_s + late_s - reference.time_s)[used]
            offset_s, drift = _line(since_s[used], apart_s, most_drift)
        if reach_s > GROWTH * np.abs(since_s).max():
            break
        reach_s *= GROWTH

    time_s = reference.time_s + offset_s + drift * since_s
    closest = nearest(sensor.time_s, time_s)
    stride, late_s = same_strides(sensor, reference, time_s, closest), sensor.time_s[closest] - time_s
    paired = stride >= 0
    timing_sd_s = spread_sd(late_s[paired])
    told = evidences(sensor, reference, stride, timing_sd_s)
    # Cycles that agree also keep the heel strikes together, so the two are one piece of evidence.
    told[0] = max(told[0], keeping_time(sensor, reference, stride, late_s))
    # Of a table of steps without sides, only every second row can be this foot's.
    offered = np.unique(closest[np.abs(late_s) < sensor.usual_s / 2])
    return Pairing(
        time_s,
        stride,
        unsure=np.zeros(len(stride), dtype=np.bool_),
        evidence=rhythm.together([*told, *across_gaps(sensor, stride, late_s)]),
        share=paired.sum() / max(len(offered), 1),
        offset_s=offset_s + drift * float(np.median(since_s[paired])) if paired.any() else offset_s,
        drift=drift,
        timing_sd_s=timing_sd_s,
        wanders=timing_sd_s
        > max(WANDERING * spread_sd(np.diff(late_s[paired])), CLOSE_CYCLES * sensor.usual_s),
    )


def _best_row(sensor: Gait, reference: Gait, offset_s: float) -> int:
    """With drift, an offset holds for a part of a long walk only."""
    time_s = reference.time_s + offset_s
    stride = same_strides(sensor, reference, time_s, nearest(sensor.time_s, time_s))
    rows = np.flatnonzero(stride >= 0)
    if len(rows) == 0:
        return len(stride) // 2
    alike = rhythm.variation(sensor.cycle_s[stride[rows]]) * rhythm.variation(reference.cycle_s[rows])
    by_row = np.bincount(rows, np.nan_to_num(alike, nan=1e-3), len(stride))
    return int(rows[uniform_filter1d(by_row, 4 * FIRST_REACH, mode="constant")[rows].argmax()])


def _line(since_s: Floats, apart_s: Floats, most_drift: float) -> tuple[float, float]:
    """Tukey's resistant line, through the medians of the first and last third."""
    third, drift = len(since_s) // 3, 0.0
    if len(since_s) >= DRIFT_STRIDES:
        across_s = np.median(since_s[-third:]) - np.median(since_s[:third])
        for _ in range(3):
            left_s = apart_s - drift * since_s
            drift += (np.median(left_s[-third:]) - np.median(left_s[:third])) / across_s
        drift = float(np.clip(drift, -most_drift, most_drift))
    return float(np.median(apart_s - drift * since_s)), drift
