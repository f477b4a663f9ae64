"""From time stamps to an even grid.

Sensors sample on a steady clock. It is their stamps that are rounded, late, bursty or repeated, so the
samples are given places on a grid and are left as they are. Only stamps that show the sampling itself to be
uneven lead to interpolation.
"""

from dataclasses import dataclass, replace

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.files.imu import lateness

# A step within this part of a period of a whole number of periods is taken to be that number.
STEP_TOLERANCE = 0.3
# Up to this share of steps may be odd, which is no whole number. More are jitter, and tell nothing singly.
_MOST_ODD_SHARE = 0.05
# The steps that make up for an odd one follow it this closely.
_NEAR_STEPS = 3
# Quartz clocks differ by 0.01 % and the oscillator of a cheap sensor wanders by 0.1 % as it warms.
CLOCK_WANDER = 0.001
_JUDGED_STEPS = 100_000
_FEWEST_TELLING = 15
# So few samples, lost or not, leave the rate as it is.
_NEGLIGIBLE_SHARE = 0.002


class ClockError(Exception):
    """Stamps that fit no clock: the sample at which they fail, and how."""

    def __init__(self, sample: int, problem: str) -> None:
        self.sample, self.problem = sample, problem


@dataclass(frozen=True)
class Grid:
    """Row `i` is sample `slots[i]` of the grid, or sample `i` if `slots` is None.

    With `uneven` the rows fit no grid and must be interpolated at their stamps. If it is `uncertain`, the
    stamps keep to it too loosely to rule out further lost samples.
    """

    period_s: float
    start_s: float
    slots: Ints | None
    how: str
    uneven: bool = False
    uncertain: bool = False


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
    judged = np.arange(2, len(stamps_s), 1 + len(stamps_s) // _JUDGED_STEPS)
    # The true times of sampling do not stand still or fall.
    rising = np.count_nonzero(stamps_s[judged] > stamps_s[judged - 1]) > 0.995 * len(judged)
    if rising and _signal_follows(stamps_s, signal, judged):
        return _interpolated(stamps_s, period_s)
    grid = _under_jitter(stamps_s, signal, period_s)
    sample, stray_s = worst_stray(stamps_s, grid)
    if stray_s > lateness.BLOCK_S + lateness.STALL_S + CLOCK_WANDER * (stamps_s[-1] - stamps_s[0]):
        raise ClockError(sample, f"strays {stray_s:.0f} s from any steady sample rate")
    return grid


def _under_jitter(stamps_s: Floats, signal: Floats, period_s: float) -> Grid:
    negligible = _NEGLIGIBLE_SHARE * len(stamps_s)

    def grid_with(fewest_lost: int) -> tuple[Grid, float]:
        slots = lateness.slots_under_jitter(stamps_s, period_s, fewest_lost)
        grid = fit(stamps_s, slots, "evenly sampled under coarse, jittered or bursty stamps")
        wander = lateness.wander(stamps_s, grid.slots, grid.period_s)
        # Each gap may be miscounted by as much as the floor wanders, and all of them alike.
        gaps = 0 if grid.slots is None else np.count_nonzero(np.diff(grid.slots) > 4)
        return replace(grid, uncertain=wander > lateness.MOST_WANDER or gaps * wander > negligible), wander

    grid, wander = grid_with(fewest_lost=1)
    if grid.slots is None:
        return grid
    after_few = np.flatnonzero(np.isin(np.diff(grid.slots[1:]), (2, 3))) + 2
    if len(after_few) < negligible:
        return grid
    # Bursts of mostly six samples, and at regular times of five, look like losses too. Stamps that fit a
    # steady clock without such losses have none, unless the samples leap there. Within bursts "there" is
    # not known to a row.
    plain, plain_wander = grid_with(fewest_lost=2)
    placed = wander < 2 * plain_wander + 0.05 and lateness.burst_rows(stamps_s, period_s) < 1.5
    if placed and _signal_follows(grid.slots, signal, after_few[:_JUDGED_STEPS]):
        return grid
    if plain_wander < lateness.MOST_WANDER / 2:
        return plain
    if not plain.uncertain:
        return replace(plain, uncertain=True)
    return replace(grid, uncertain=grid.uncertain or len(after_few) > 5 * negligible)


def on_lattice(stamps_s: Floats, signal: Floats | None = None, most_odd: float = np.inf) -> Grid | None:
    """The grid, if nearly every step is a whole number of periods: even sampling, perhaps with losses."""
    steps = np.diff(stamps_s)
    shortest, longest, mean = steps.min(), steps.max(), steps.mean()
    if longest - mean < STEP_TOLERANCE * mean > mean - shortest:
        return _if_steady(stamps_s, fit(stamps_s, None, "evenly spaced stamps"))
    # Every so many steps could fall in time with the bursts, so those judged are drawn by lot.
    judged = (
        steps[np.random.default_rng(0).integers(0, len(steps), _JUDGED_STEPS)]
        if len(steps) > _JUDGED_STEPS
        else steps.copy()
    )
    short = np.percentile(judged, 30)
    if not len(single := judged[(0.5 * short < judged) & (judged < 1.55 * short)]):
        return None
    steps /= (period_s := float(single.mean()))
    if np.count_nonzero(_is_odd(judged / period_s)) > _MOST_ODD_SHARE * len(judged) + (len(judged) > 10):
        return None
    # Many sensors stamp their first sample while they are still starting.
    if 0 < steps[0] < 1.75:
        steps[0] = 1
    unusual = np.flatnonzero((steps < 1 - STEP_TOLERANCE) | (steps > 1 + STEP_TOLERANCE))
    lost, odd = np.rint(steps[unusual]) - 1, _is_odd(steps[unusual])
    del steps, judged
    if np.count_nonzero(odd) > most_odd:
        return None
    if odd.any():
        lost = _lost_around_odd_steps(stamps_s, period_s, unusual, odd, lost)
    # 80 Hz written to 0.01 s has the stamps of 100 Hz that loses every fifth sample. The samples tell which.
    one_lost = unusual[(lost == 1) & (np.diff(unusual, prepend=-1) > 1)][:_JUDGED_STEPS]
    if signal is not None and _signal_follows(stamps_s, signal, one_lost + 1) is False:
        return None
    slots = np.ones(len(stamps_s), dtype=np.int64)
    slots[0] = 0
    slots[unusual + 1] += lost.astype(np.int64)
    how = "evenly spaced stamps with samples lost" if lost.any() else "evenly spaced stamps"
    grid = _if_steady(stamps_s, fit(stamps_s, np.cumsum(slots, out=slots), how))
    if not odd.any():
        return grid
    # Each odd step shifts the stamps by a part of a period, so they may wander further than jittered ones.
    steady = (
        not grid.uneven and lateness.wander(stamps_s, grid.slots, grid.period_s) < 2 * lateness.MOST_WANDER
    )
    return grid if steady else None


def _is_odd(periods: Floats) -> Bools:
    """Of steps. After a long gap the clock may resume at any phase."""
    whole = np.rint(periods)
    return ((np.abs(periods - whole) > STEP_TOLERANCE) & (whole < 10)) | (whole < 1)


def _lost_around_odd_steps(stamps_s: Floats, period_s: float, at: Ints, odd: Bools, lost: Floats) -> Floats:
    """The samples `lost` in the steps `at`, where those near an `odd` one are counted together.

    A late stamp makes a long step and then short ones, so only the time that is never made up was lost.
    """
    opens = np.diff(at, prepend=-_NEAR_STEPS - 1) > _NEAR_STEPS
    group, firsts = np.cumsum(opens) - 1, np.flatnonzero(opens)
    origin = at[firsts][group]
    behind = np.rint((stamps_s[at + 1] - stamps_s[origin]) / period_s - (at + 1 - origin)).clip(0)
    # Each group is lifted above the one before, so that one running minimum serves them all.
    lift = group * (behind.max() + 1)
    stays = np.minimum.accumulate((behind + lift)[::-1])[::-1] - lift
    together = np.where(opens, stays, np.diff(stays, prepend=0))
    return np.where(np.logical_or.reduceat(odd, firsts)[group], together, lost)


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


def _signal_follows(stamps_s: Floats | Ints, signal: Floats, rows: Ints) -> bool | None:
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
    if telling.sum() < max(_FEWEST_TELLING, 0.05 * differs.sum()):
        return None
    powers = np.log(size[telling] / size_before[telling]) / np.log(step_s[telling] / before_s[telling])
    return bool(np.median(powers) > 0.5)


def _period_between_gaps(stamps_s: Floats) -> float:
    """The mean step, without the steps that are far longer than the pause between two bursts."""
    steps = np.diff(stamps_s)
    rough_s = typical_step(stamps_s)
    is_pause = steps > 0.5 * rough_s
    pauses = steps[is_pause]
    if len(pauses) > 2:
        # The first burst and the last are cut short.
        steps = steps[is_pause.argmax() : -1 - is_pause[::-1].argmax()]
    period_s = float(steps[steps <= 2.5 * np.percentile(pauses, 90)].mean()) if len(pauses) else 0.0
    return period_s if period_s > 0.1 * rough_s else rough_s
