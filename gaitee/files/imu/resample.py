"""From time stamps to an even grid.

Sensors sample on a steady clock. It is their stamps that are rounded, late, bursty or repeated, so the
samples are given places on a grid and are left as they are. Only stamps that show the sampling itself to be
uneven lead to interpolation.
"""

from dataclasses import dataclass

import numpy as np

from gaitee.core.arrays import Floats, Ints

# A step within this part of a period of a whole number of periods is taken to be that number.
STEP_TOLERANCE = 0.3
# A radio link delivers its backlog within about a second, so each second holds a stamp that is on time.
BLOCK_S = 1.0
# A stall this many blocks long, and then a burst, still counts as a delay and not as a loss.
STALL_BLOCKS = 3
# Quartz clocks differ by 0.01 % and the oscillator of a cheap sensor wanders by 0.1 % as it warms.
CLOCK_WANDER = 0.001
_JUDGED_STEPS = 100_000


class ClockError(Exception):
    """Stamps that fit no clock: the sample at which they fail, and how."""

    def __init__(self, sample: int, problem: str) -> None:
        self.sample, self.problem = sample, problem


@dataclass(frozen=True)
class Grid:
    """Row `i` is sample `slots[i]` of the grid, or sample `i` if `slots` is None.

    With `uneven` the rows fit no grid and must be interpolated at their stamps.
    """

    period_s: float
    start_s: float
    slots: Ints | None
    how: str
    uneven: bool = False


def typical_step(stamps: Floats) -> float:
    """The mean step over most stretches, which neither bursts nor gaps move. 0 if the stamps stand still."""
    for lag in (200, 2000, len(stamps) - 1):
        lag = max(1, min(lag, len(stamps) // 4)) if lag == 200 else min(lag, len(stamps) - 1)
        starts = np.arange(0, len(stamps) - lag, 1 + len(stamps) // _JUDGED_STEPS)
        spans = stamps[starts + lag] - stamps[starts]
        low, middle = np.percentile(spans, [10, 50])
        if low > 0:
            return float(spans[(spans > 0) & (spans < 2.5 * middle)].mean() / lag)
    return 0.0


def place(stamps_s: Floats, signal: Floats) -> Grid:
    """The grid for stamps that rise, or fall by no more than their jitter. `signal` is their samples."""
    if grid := on_lattice(stamps_s, signal):
        return grid
    period_s = _period_between_gaps(stamps_s)
    if _signal_follows(stamps_s, signal, np.arange(2, len(stamps_s), 1 + len(stamps_s) // _JUDGED_STEPS)):
        return _interpolated(stamps_s, period_s)
    grid = fit(
        stamps_s,
        _slots_under_jitter(stamps_s, period_s),
        "evenly sampled under coarse, jittered or bursty stamps",
    )
    sample, stray_s = worst_stray(stamps_s, grid)
    if stray_s > (1 + STALL_BLOCKS) * BLOCK_S + CLOCK_WANDER * (stamps_s[-1] - stamps_s[0]):
        raise ClockError(sample, f"strays {stray_s:.0f} s from any steady sample rate")
    return grid


def on_lattice(stamps_s: Floats, signal: Floats | None = None) -> Grid | None:
    """The grid, if every step is a whole number of periods: even sampling, perhaps with lost samples."""
    steps = np.diff(stamps_s)
    shortest, longest, mean = steps.min(), steps.max(), steps.mean()
    if shortest <= 0:
        return None
    if longest - mean < STEP_TOLERANCE * mean > mean - shortest:
        return _if_steady(stamps_s, fit(stamps_s, None, "evenly spaced stamps"))
    judged = steps[:: 1 + len(steps) // _JUDGED_STEPS]
    steps /= judged[judged < 1.55 * np.percentile(judged, 30)].mean()
    counts = np.rint(steps)
    steps -= counts
    # After a long gap the clock may resume at any phase.
    misfits = ((np.abs(steps, out=steps) > STEP_TOLERANCE) & (counts < 10)) | (counts < 1)
    del steps
    # 80 Hz written to 0.01 s has the stamps of 100 Hz that loses every fifth sample. The samples tell which.
    after_one_lost = np.flatnonzero((counts[1:] == 2) & (counts[:-1] == 1))[:_JUDGED_STEPS] + 2
    lost = None if signal is None else _signal_follows(stamps_s, signal, after_one_lost)
    if lost is False or (misfits.any() and not (lost and misfits.mean() < 0.1)):
        return None
    slots = np.zeros(len(stamps_s), dtype=np.int64)
    slots[1:] = np.cumsum(np.maximum(counts, 1, out=counts), out=counts)
    return _if_steady(stamps_s, fit(stamps_s, slots, "evenly spaced stamps with samples lost"))


def fit(stamps_s: Floats, slots: Ints | None, how: str) -> Grid:
    """The straight line through the stamps over the whole span."""
    rows = np.arange(0, len(stamps_s) - 1, 1 + len(stamps_s) // _JUDGED_STEPS)
    # Of samples that share a stamp only the last was taken at that time.
    rows = rows[stamps_s[rows + 1] != stamps_s[rows]]
    if len(rows) < 2:
        rows = np.array([0, len(stamps_s) - 1])
    x = (rows if slots is None else slots[rows]).astype(np.float64)
    y = stamps_s[rows] - stamps_s[0]
    period_s = float(np.sum((x - x.mean()) * y) / np.sum((x - x.mean()) ** 2))
    if slots is not None and slots[-1] == len(slots) - 1:
        slots = None
    return Grid(period_s, float(stamps_s[0] + y.mean() - period_s * x.mean()), slots, how)


def worst_stray(stamps_s: Floats, grid: Grid) -> tuple[int, float]:
    """The sample whose stamp lies furthest from its place, and by how many seconds."""
    rows = np.arange(0, len(stamps_s), 1 + len(stamps_s) // _JUDGED_STEPS)
    slots = rows if grid.slots is None else grid.slots[rows]
    strays = np.abs(stamps_s[rows] - grid.start_s - grid.period_s * slots)
    return int(rows[strays.argmax()]), float(strays.max())


def _if_steady(stamps_s: Floats, grid: Grid) -> Grid:
    allowed_s = 2 * grid.period_s + CLOCK_WANDER * (stamps_s[-1] - stamps_s[0])
    return grid if worst_stray(stamps_s, grid)[1] <= allowed_s else _interpolated(stamps_s, grid.period_s)


def _interpolated(stamps_s: Floats, period_s: float) -> Grid:
    return Grid(
        period_s, float(stamps_s[0]), None, "unevenly sampled, interpolated at its stamps", uneven=True
    )


def _signal_follows(stamps_s: Floats, signal: Floats, rows: Ints) -> bool | None:
    """Whether the signal moves further in a longer step, as it does if the stamps are the times of sampling.

    The step that ends at each of `rows` is compared with the one before. None if too few of them differ while
    the sensor moves smoothly.
    """
    step_s, before_s = stamps_s[rows] - stamps_s[rows - 1], stamps_s[rows - 1] - stamps_s[rows - 2]
    move, before = signal[rows] - signal[rows - 1], signal[rows - 1] - signal[rows - 2]
    size, size_before = np.linalg.norm(move, axis=1), np.linalg.norm(before, axis=1)
    # Noise turns back at every other step, while a swing keeps its direction.
    smooth = (move * before).sum(axis=1) > 0.95 * size * size_before
    differs = (np.minimum(step_s, before_s) > 0) & (np.abs(step_s - before_s) > 0.2 * before_s)
    telling = smooth & differs
    if telling.sum() < max(15, 0.05 * differs.sum()):
        return None
    powers = np.log(size[telling] / size_before[telling]) / np.log(step_s[telling] / before_s[telling])
    return bool(np.median(powers) > 0.5)


def _period_between_gaps(stamps_s: Floats) -> float:
    """The mean step, without the steps that are far longer than the pause between two bursts."""
    steps = np.diff(stamps_s)
    rough_s = typical_step(stamps_s)
    pauses = steps[steps > 0.5 * rough_s]
    period_s = float(steps[steps <= 2.5 * np.percentile(pauses, 90)].mean()) if len(pauses) else 0.0
    return period_s if period_s > 0.1 * rough_s else rough_s


def _slots_under_jitter(stamps_s: Floats, period_s: float) -> Ints | None:
    """A late stamp is followed by early ones. Only a loss makes every later stamp late."""
    rows = len(stamps_s)
    burst = rows / max(1, int(np.count_nonzero(stamps_s[1:] - stamps_s[:-1] > 0.5 * period_s)))
    width = int(min(max(min(BLOCK_S / period_s, rows / 8), 3 * burst, 16), rows))
    starts = np.arange(0, rows - width + 1, width)
    if len(starts) < 2:
        return None
    # The last burst is a block of its own, so that a loss just before it shows.
    starts = np.append(starts, rows - int(np.clip(2 * burst, 4, width - 1)))
    lost = np.zeros(rows, dtype=np.int64)
    for block, count in _losses(stamps_s, period_s, starts):
        first = max(0, starts[block] - width // 8)
        steps = np.diff(stamps_s[first : starts[block + 1] + 1]) / period_s
        # The loss lies at the longest step, or is shared among several that no burst explains.
        excess = np.where(steps > max(2 * burst + 2, 0.4 * steps.max()), steps - burst, 0)
        shares = excess / excess.sum() if excess.any() else np.arange(len(steps)) == steps.argmax()
        lost[first + 1 : first + 1 + len(steps)] += np.diff(
            np.rint(np.cumsum(shares) * count), prepend=0
        ).astype(np.int64)
    lost[1:] += 1
    return np.cumsum(lost, out=lost)


def _losses(stamps_s: Floats, period_s: float, starts: Ints) -> list[tuple[int, int]]:
    """Pairs of a block and the number of samples lost between its promptest stamp and the next block's."""
    for _ in range(2):
        lateness = (stamps_s - stamps_s[0]) / period_s
        lateness -= np.arange(len(stamps_s))
        floors = np.minimum.reduceat(lateness, starts)
        # Lateness that grows alike in most blocks is an error in the period.
        if len(starts) > 4:
            period_s *= 1 + max(-0.5, np.percentile(np.diff(floors), 50, method="lower") / starts[1])
    noise = 1.5 * np.median(np.abs(np.diff(floors))) if len(starts) > 4 else 1.0
    ahead = np.lib.stride_tricks.sliding_window_view(
        np.pad(floors, (0, STALL_BLOCKS), "edge"), STALL_BLOCKS + 1
    )
    rises = np.diff(ahead.min(axis=1))
    return [(int(block), round(rises[block])) for block in np.flatnonzero(rises > max(0.7, 5 * noise))]
