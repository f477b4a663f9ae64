"""The spells in which the sensor is not worn, told from a person's rest by the signals.

A resting foot shifts now and then, and rocks by some hundredths of a degree in between. That is as little as
a sensor's noise, but a real tilt shows in the gyroscope and the accelerometer alike, and noise does not. So
no sensor's noise level has to be known.
"""

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Bools, Floats, Ints, runs
from gaitee.strapdown.tracking import Track

# Without a sign of life for this long, the sensor is not worn. That is longer than the resting baseline of a
# laboratory's protocol, and short enough for half an hour on a table to be found.
UNWORN_S = 25 * 60.0
# Readings are averaged over cells and tilts over half a second. A window of half a minute is judged as one.
CELL_S, CELLS_A_TILT, TILTS_A_WINDOW = 0.1, 5, 60
# A cell that turns this much faster than its window is a movement: 3 deg/s, 15 times a noisy gyroscope's.
SHIFT_RAD_S = 0.05
# The two sensors agree on the tilts if they correlate by this much: three standard deviations of what noise
# does. Real standing feet reach 0.33 to 0.94.
AGREEMENT = 0.3
# From one tilt to the next the quietest standing foot moves by twice this, which is 0.01°.
LEAST_TILT_RAD = 1.7e-4


def find_unworn(tracked: Track) -> Ints:
    """Rows of (first sample, one past the last). They hold no stride, but may hold gaps."""
    acc, gyr, rate_hz = tracked.signals.acc, tracked.signals.gyr, tracked.signals.rate_hz
    pauses = np.concatenate([[0], tracked.strides.borders.ravel(), [len(acc)]]).reshape(-1, 2)
    found = [
        first + lifeless_spells(acc[first:stop], gyr[first:stop], rate_hz)
        for first, stop in pauses[pauses[:, 1] - pauses[:, 0] >= UNWORN_S * rate_hz]
    ]
    return np.vstack([pauses[:0], *found])


def lifeless_spells(acc: Floats, gyr: Floats, rate_hz: float) -> Ints:
    """Those that are long enough without their gaps. The samples after the last whole window go with it."""
    cell = max(1, round(CELL_S * rate_hz))
    width = cell * CELLS_A_TILT * TILTS_A_WINDOW
    alive, known = _signs_of_life(acc, gyr, cell, rate_hz)
    spells = runs(~alive)
    seen_s = np.diff(np.append(0, np.cumsum(known))[spells]).ravel() * width / rate_hz
    return np.append(width * np.arange(len(alive)), len(acc))[spells[seen_s >= UNWORN_S]]


def _signs_of_life(acc: Floats, gyr: Floats, cell: int, rate_hz: float) -> tuple[Bools, Floats]:
    """For each whole window: whether the sensor shifts or rocks, and the share that no gap touches."""
    width = cell * CELLS_A_TILT * TILTS_A_WINDOW
    force, rate = (
        _means(each[: len(each) // width * width], cell).reshape(-1, width // cell, 3) for each in (acc, gyr)
    )
    known = np.isfinite(force @ np.ones(3) + rate @ np.ones(3))
    force, rate = np.where(known[..., None], force, np.nan), np.where(known[..., None], rate, 0.0)
    offset = np.einsum("wck->wk", rate) / np.maximum(known.sum(axis=1), 1)[:, None]
    rate = (rate - offset[:, None]) * known[..., None]
    shifts = np.einsum("wck,wck->wc", rate, rate).max(axis=1) > SHIFT_RAD_S**2
    rocks = np.pad(_rocks(force, np.cumsum(rate, axis=1) * cell / rate_hz), 1)
    # A foot goes on rocking. One window alone is chance, or someone leaning on the table.
    return shifts | (rocks[1:-1] & (rocks[:-2] | rocks[2:])), known.mean(axis=1)


def _rocks(force: Floats, angle_rad: Floats) -> Bools:
    """Whether gravity moves in the sensor's axes as the gyroscope says. Both are (windows, cells, 3)."""
    up, angle_rad = (
        _means(each.reshape(-1, 3), CELLS_A_TILT).reshape(-1, TILTS_A_WINDOW, 3)
        for each in (force / STANDARD_GRAVITY_M_S2, angle_rad)
    )
    seen = np.nan_to_num(np.diff(up, axis=1))
    expected = np.nan_to_num(np.cross((up[:, 1:] + up[:, :-1]) / 2, np.diff(angle_rad, axis=1)))
    shared, own, other = (
        np.mean(np.sum(a * b, axis=2), axis=1)
        for a, b in ((seen, expected), (seen, seen), (expected, expected))
    )
    return np.asarray(shared > np.maximum(AGREEMENT * np.sqrt(own * other), LEAST_TILT_RAD**2))


def _means(vectors: Floats, count: int) -> Floats:
    """Of each `count` rows in turn. As a product of matrices this is ten times as fast as `mean`."""
    return vectors.reshape(-1, 3 * count) @ np.tile(np.eye(3) / count, (count, 1))
