"""A sensor's largest swings, measured in rows: what a recording shows of its rate without any clock."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from gaitee.core.arrays import Floats, runs

# The liveliest few stretches are looked at. Each holds a stride even at 2,000 Hz.
_STRETCH_ROWS = 2048
_STRETCHES = 4
_MOST_SWINGS = 24
_FEWEST_SWINGS = 3
# The acceleration is averaged over so many parts around a swing, so that an impact does not count as a tilt.
_PARTS = 15


@dataclass(frozen=True)
class Swing:
    """A typical one of the largest tilts in one direction. The gyroscope is in the file's own unit."""

    rows: float
    fastest: float
    summed_gyr_per_rad: float  # for each radian through which the acceleration's direction moves

    def turn_ratio(self, gyr_unit_rad_s: float, rate_hz: float) -> float:
        """The angle by the gyroscope, over the angle by gravity."""
        return self.summed_gyr_per_rad * gyr_unit_rad_s / rate_hz


def typical_swing(acc_at: Callable[[slice], Floats], gyr: Floats) -> Swing | None:
    """None if the sensor does not tilt to and fro. `acc_at` gives the acceleration in rows of `gyr`."""
    found = [_swings(acc_at(rows), gyr[rows]) for rows in _liveliest(gyr)]
    swings = np.concatenate(found) if found else np.empty((0, 4))
    swings = swings[np.argsort(-swings[:, 0])[:_MOST_SWINGS]]
    if len(swings) < _FEWEST_SWINGS:
        return None
    summed, rows, fastest, moved_rad = swings[swings[:, 0] >= swings[_FEWEST_SWINGS - 1, 0] / 2].T
    # Less than this is the noise of a sensor at rest.
    if np.median(moved_rad) < np.radians(10):
        return None
    per_rad = np.median(summed / np.maximum(moved_rad, 1e-9))
    return Swing(float(np.median(rows)), float(np.median(fastest)), float(per_rad))


def _liveliest(gyr: Floats) -> list[slice]:
    every = 32
    starts = np.arange(0, len(gyr), _STRETCH_ROWS)
    change = np.nan_to_num(np.abs(np.diff(gyr[::every], axis=0, prepend=gyr[:1])) @ np.ones(3))
    chosen = starts[np.argsort(-np.add.reduceat(change, starts // every))[:_STRETCHES]]
    return [slice(start, start + _STRETCH_ROWS) for start in chosen]


def _swings(acc: Floats, gyr: Floats) -> Floats:
    """A row for each: the gyroscope's sum, the length, the peak, and the angle that gravity spans."""
    if not (known := np.isfinite(acc @ np.ones(3) + gyr @ np.ones(3))).all():
        acc, gyr = acc[known], gyr[known]
    if len(acc) < _PARTS or not (up := acc.sum(axis=0)).any():
        return np.empty((0, 4))
    # The mean is the gyroscope's bias, and a turn about the vertical leaves gravity where it is.
    tilting = (gyr - gyr.mean(axis=0)) @ (np.eye(3) - np.outer(up, up) / (up @ up))
    pitching = tilting @ np.linalg.eigh(tilting.T @ tilting)[1][:, -1]
    least = 0.1 * np.abs(pitching).max()
    spans = np.concatenate([runs(pitching > least), runs(pitching < -least)])
    angle = np.append(0, np.cumsum(pitching))
    summed = np.abs(angle[spans[:, 1]] - angle[spans[:, 0]])
    largest = np.argsort(-summed)[:_MOST_SWINGS]
    first, stop = spans[largest].T
    # Within a swing the foot's own acceleration can cancel the tilt, so as long again on either side counts.
    before, after = np.maximum(2 * first - stop, 0), np.minimum(2 * stop - first, len(acc))
    edges = np.linspace(before, after, _PARTS + 1, axis=1)
    lower, upper = np.floor(edges[:, :-1]).astype(np.int64), np.ceil(edges[:, 1:]).astype(np.int64)
    total = np.vstack([np.zeros(3), np.cumsum(acc, axis=0)])
    parts = total[upper] - total[lower]
    parts /= np.maximum(np.linalg.norm(parts, axis=2, keepdims=True), 1e-300)
    moved_rad = np.arccos(np.clip((parts @ parts.transpose(0, 2, 1)).min(axis=(1, 2), initial=1), -1, 1))
    fastest = [np.abs(pitching[start:end]).max() for start, end in zip(first, stop, strict=True)]
    return np.column_stack([summed[largest], stop - first, fastest, moved_rad])
