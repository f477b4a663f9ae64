"""Lost samples under jittered or bursty stamps.

A stamp is never early, and a late one is followed by prompt ones. So the lateness of the promptest stamp in
each block of rows, its floor, is level, and only a loss lifts it for good. Lateness is counted in periods.
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitee.core.arrays import Floats, Ints

# A radio link delivers its backlog within about a second, so each second holds a stamp that is on time.
BLOCK_S = 1.0
# A stall this long, and then a burst, still counts as a delay and not as a loss.
STALL_S = 3.0
# Floors that scatter by less than this show a single lost sample.
_QUIET = 0.3
_LEAST_RISE = 0.6
_FEWEST_BLOCKS = 8
# Floors that leave their trend by more than this (RMS) hide losses.
MOST_WANDER = 0.35
# The trend follows a warming oscillator over this many blocks.
_TREND_BLOCKS = 30


def slots_under_jitter(stamps_s: Floats, period_s: float, fewest_lost: int) -> Ints | None:
    """The place of each row on the grid. `period_s` need only be near the true one.

    Fewer than `fewest_lost` samples in one place are not believed.
    """
    least = fewest_lost - 1 + _LEAST_RISE
    rows = len(stamps_s)
    burst = burst_rows(stamps_s, period_s)
    narrowest = max(8, int(np.ceil(1.5 * burst)))
    if rows < 2 * narrowest:
        return None
    for _ in range(2):
        floors = _floors(stamps_s, None, period_s, narrowest)
        merged, slope, noise = _clearest_blocks(floors, BLOCK_S / period_s / narrowest, least)
        period_s *= 1 + max(-0.5, slope / (merged * narrowest))
    width = merged * narrowest
    floors = _floors(stamps_s, None, period_s, width)
    # The last bursts are a block of their own, so that a loss just before them shows.
    tail = int(np.clip(2 * burst, 4, rows // 2))
    last = (stamps_s[-tail:] - stamps_s[0]) / period_s - np.arange(rows - tail, rows)
    starts = np.append(np.arange(0, min(len(floors) * width, rows - tail), width), rows - tail)
    floors = np.append(floors[: len(starts) - 1], last.min())
    # Few blocks tell their scatter badly, and the short last one has more of it.
    fewest = np.full(len(floors) - 1, max(least, (2 + _FEWEST_BLOCKS / len(floors)) * noise))
    fewest[-1] *= 1 + merged**0.5
    lost = np.zeros(rows, dtype=np.int64)
    for block, count in _rises(floors, max(3, round(STALL_S / period_s / width)), fewest):
        first = max(0, starts[block] - width // 4)
        steps = np.diff(stamps_s[first : starts[block + 1] + 1]) / period_s
        # The loss lies at the longest step, or is shared among several that no burst explains.
        excess = np.where(steps > max(2 * burst + 2, 0.4 * steps.max()), steps - burst, 0)
        shares = excess / excess.sum() if excess.any() else np.arange(len(steps)) == steps.argmax()
        lost[first + 1 : first + 1 + len(steps)] += np.diff(
            np.rint(np.cumsum(shares) * count), prepend=0
        ).astype(np.int64)
    lost[1:] += 1
    return np.cumsum(lost, out=lost)


def wander(stamps_s: Floats, slots: Ints | None, period_s: float) -> float:
    """How far the floor leaves its trend (RMS), with the rows in `slots`. Missed losses show here."""
    width = int(max(16, BLOCK_S / period_s, 2 * burst_rows(stamps_s, period_s)))
    floors = _floors(stamps_s, slots, period_s, width)
    if len(floors) < 6:
        return 0.0
    # One block that is off is a stall, or a gap placed a few rows early.
    floors = np.median(sliding_window_view(floors, 3), axis=1)
    blocks = np.arange(min(_TREND_BLOCKS, len(floors)))
    starts = np.linspace(0, len(floors) - len(blocks), -(-len(floors) // len(blocks))).astype(np.int64)
    parts = floors[blocks[:, None] + starts]
    slope, level = np.polyfit(blocks, parts, 1)
    return float(np.sqrt(np.mean((parts - level - slope * blocks[:, None]) ** 2)))


def burst_rows(stamps_s: Floats, period_s: float) -> float:
    """How many rows arrive together, on average."""
    return len(stamps_s) / max(1, int(np.count_nonzero(stamps_s[1:] - stamps_s[:-1] > 0.5 * period_s)))


def _floors(stamps_s: Floats, slots: Ints | None, period_s: float, width: int) -> Floats:
    """Of each whole block of `width` rows."""
    # A stamp that falls behind the one before it would pass for the promptest of all.
    lateness = np.maximum.accumulate(stamps_s)
    lateness -= stamps_s[0]
    lateness /= period_s
    lateness -= np.arange(len(stamps_s)) if slots is None else slots
    return _lowest(lateness, width)


def _lowest(values: Floats, width: int) -> Floats:
    whole = len(values) // width * width
    return np.minimum.reduceat(values[:whole], np.arange(0, whole, width)) if whole else values[:0]


def _clearest_blocks(floors: Floats, most: float, least: float) -> tuple[int, float, float]:
    """How many blocks to merge into one, and then the usual change of the floor and its scatter.

    Wide blocks have steadier floors, but narrow ones keep frequent losses apart, which would otherwise pass
    for a longer period.
    """
    found: list[tuple[int, float, float]] = []
    merged = 1
    while merged == 1 or (merged <= max(most, 2) and len(floors) // merged >= _FEWEST_BLOCKS):
        changes = np.diff(_lowest(floors, merged))
        if len(changes) < 4:
            return 1, 0.0, 2.0
        # Losses only lift the floor, so its falls show the scatter.
        low, usual = np.percentile(changes, [5, 40])
        for _ in range(3):
            usual = changes[np.abs(changes - usual) <= max(least, 1.5 * (usual - low))].mean()
        # Blocks so wide that most hold a loss rise faster than their halves did.
        if found and usual - 2 * found[-1][1] > max(least, found[-1][2]):
            break
        found.append((merged, float(usual), float(usual - low)))
        if usual - low < _QUIET:
            break
        merged *= 2
    return min(found, key=lambda each: each[2])


def _rises(floors: Floats, stall: int, least: Floats) -> list[tuple[int, int]]:
    """Pairs of a block and the number of samples lost between its promptest stamp and the next block's."""
    ahead = sliding_window_view(np.pad(floors, (0, stall), "edge"), stall + 1).min(axis=1)
    rises = np.diff(ahead)
    # A loss early in a block lifts its floor in part, and the next one's by the rest.
    padded = np.pad(rises, 1)
    to_next = (rises < least) & (padded[2:] > rises) & (padded[2:] >= padded[:-2])
    to_previous = (rises < least) & (padded[:-2] > rises) & ~to_next
    rises = np.bincount(np.arange(len(rises)) + 1 + to_next - to_previous, rises, len(rises) + 2)[1:-1]
    return [(int(block), round(rises[block])) for block in np.flatnonzero(rises > least)]
