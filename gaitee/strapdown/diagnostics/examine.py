"""What is wrong between a recording's two sensors: their axes, a delay, or a filter on one alone."""

from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints
from gaitee.strapdown.detection.static_periods import find_standing
from gaitee.strapdown.diagnostics.axis_mapping import AxisFault, find_axis_fault, find_moves
from gaitee.strapdown.diagnostics.constants import EXCERPTS, LATENCY, SHARPNESS
from gaitee.strapdown.diagnostics.excerpts import Excerpts, take_excerpts
from gaitee.strapdown.diagnostics.latency import Lag, find_jolts, lever_lags, onset_lag, sharpness_db
from gaitee.strapdown.eskf.mechanization import cubic_weights
from gaitee.strapdown.numeric.jit import read_only


class Faults(NamedTuple):
    axes: AxisFault | None = None
    delay_s: float = 0.0  # of the gyroscope behind the accelerometer
    filtered: str | None = None  # "acc" or "gyr"
    unmatched: bool = False  # no one delay makes the two describe the same movement


def examine(acc: Floats, gyr: Floats, rate_hz: float, gapless: Ints) -> Faults:
    """Judged from some 25 s of movement, spread over the `gapless` stretches."""
    excerpts = take_excerpts(acc, gyr, rate_hz, gapless)
    if len(excerpts.acc) < EXCERPTS.fewest:
        return Faults()
    # A dead channel has a warning of its own, and would mislead every test here. Planar motion has three.
    channels = [each[..., axis] for each in (excerpts.acc, excerpts.gyr) for axis in range(3)]
    if 0 < sum((each == each[0, 0]).all() for each in channels) < 3:
        return Faults()
    acc_db, gyr_db = sharpness_db(excerpts)
    acc_sharp, gyr_sharp = acc_db > SHARPNESS.dullest_acc_db, gyr_db > SHARPNESS.dullest_gyr_db
    filtered = None
    if gyr_db - acc_db < SHARPNESS.least_sharper_db - SHARPNESS.margin_db and acc_sharp:
        filtered = "gyr"
    elif gyr_db - acc_db > SHARPNESS.most_sharper_db + acc_sharp * SHARPNESS.margin_db and gyr_sharp:
        filtered = "acc"

    onset, shift = onset_lag(excerpts), 0
    jolts = find_jolts(excerpts)
    if abs(onset.delay_s) > LATENCY.reach_s / 2:
        rows = round(onset.delay_s * rate_hz)
        shifted = take_excerpts(acc, gyr, rate_hz, gapless, rows)
        if len(shifted.acc):
            aligned = find_jolts(shifted)
            if lever_lags(aligned)[0].match > lever_lags(jolts)[0].match:
                excerpts, jolts, shift = shifted, aligned, rows

    offset = _gyr_offset(acc, gyr, rate_hz, gapless)
    moves = find_moves(excerpts, offset)
    if len(moves.rows) < EXCERPTS.enough_moves:
        longer = take_excerpts(acc, gyr, rate_hz, gapless, shift, slow=True)
        if len(longer.acc):
            moves = max(moves, find_moves(longer, offset), key=lambda each: len(each.rows))
    axes = find_axis_fault(moves, jolts)
    if axes:
        jolts = find_jolts(Excerpts(*with_axes(excerpts.acc, excerpts.gyr, axes), excerpts.rate_hz))
    lever, earlier, later = lever_lags(jolts)
    if max(lever.match, onset.match) < LATENCY.least_match_share:
        return Faults(filtered=filtered, unmatched=acc_sharp and gyr_sharp)
    drifts = min(earlier.match, later.match) > LATENCY.least_match_share
    drifts &= abs(earlier.delay_s - later.delay_s) > LATENCY.steady_s
    drifts &= len(excerpts.acc) >= LATENCY.excerpts_for_drift
    smallest_s = LATENCY.smallest_delay_s if acc_sharp or gyr_sharp else LATENCY.smallest_dull_delay_s
    delay_s = _agreed_s(onset, Lag(lever.delay_s + shift / rate_hz, lever.match), bool(filtered))
    return Faults(
        axes,
        delay_s if not LATENCY.early_allowance_s - smallest_s < delay_s < smallest_s else 0.0,
        filtered,
        drifts and not filtered,
    )


def _agreed_s(onset: Lag, lever: Lag, filtered: bool) -> float:
    """The two measures err for different reasons. A filter blurs the onsets, which then only confirm."""
    if abs(onset.delay_s - lever.delay_s) < LATENCY.agreeing_s and not filtered:
        return LATENCY.lever_share * lever.delay_s + (1 - LATENCY.lever_share) * onset.delay_s
    confirmed = onset.delay_s * np.sign(lever.delay_s) > LATENCY.smallest_delay_s
    return lever.delay_s if confirmed and lever.match > LATENCY.least_match_share else 0.0


def _gyr_offset(acc: Floats, gyr: Floats, rate_hz: float, gapless: Ints) -> Floats:
    rows, first, stop = round(EXCERPTS.standing_s * rate_hz), gapless[0, 0], gapless[-1, 1]
    for part in (slice(first, min(first + rows, stop)), slice(max(first, stop - rows), stop)):
        offset = find_standing(read_only(acc[part]), read_only(gyr[part]), rate_hz).gyr_offset()
        if offset is not None:
            return offset
    return np.zeros(3)


def with_axes(acc: Floats, gyr: Floats, fault: AxisFault) -> tuple[Floats, Floats]:
    return (acc @ fault.mapping.T, gyr) if fault.sensor == "acc" else (acc, gyr @ fault.mapping.T)


def advanced(samples: Floats, rows: float, gapless: Ints) -> Floats:
    """Each row replaced by what was read `rows` later, by cubic interpolation within each `gapless` stretch.

    The result stays within the extremes of each axis, so that a clipped peak stays flat.
    """
    whole, out = int(np.floor(rows)), samples.copy()
    weights, margin = cubic_weights(rows - whole), abs(whole) + 2
    for axis in range(3):
        column = samples[:, axis]
        for low, high in gapless:
            padded = np.pad(column[low:high], margin, "edge")[margin + whole - 1 :]
            out[low:high, axis] = np.correlate(padded, weights, "valid")[: high - low]
        np.clip(out[:, axis], np.nanmin(column), np.nanmax(column), out=out[:, axis])
    return out
