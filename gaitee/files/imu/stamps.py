"""A file's stamps made fit to measure: filled in, unwrapped, rid of strays, and put in order."""

import numpy as np

from gaitee.core.arrays import Bools, Floats
from gaitee.files.imu import resample, stray_stamps
from gaitee.files.imu.stray_stamps import FEW_ROWS
from gaitee.files.imu.stream import SampleRows
from gaitee.files.imu.time_columns import TimeColumn
from gaitee.files.tables import time_cells

# Packets overtake each other by less than this. A clock that goes further back has been restarted.
LONGEST_SETBACK_S = 1.0
# Counters start again at a power of two or of ten, and clocks after a day: the Xsens MTi's counts at 10 kHz.
WRAPS = (
    *(2.0**bits for bits in (8, 10, 12, 16, 24, 31, 32)),
    *(1e3, 1e4, 1e5, 1e6),
    *(time_cells.DAY_S * ticks for ticks in (1, 1e3, 1e4, 1e6)),
)
_JUDGED_STEPS = 100_000


def repair(rows: SampleRows, time: TimeColumn) -> float | None:
    """Mend what can be mended in any unit. Returns the usual step, or None if the stamps tell no time."""
    stamps = rows.stamps
    assert stamps is not None
    known = np.abs(stamps) < 1e20
    if not known.all():
        if known.sum() < 2:
            return None
        stamps = _filled(stamps, known)
    # A spreadsheet that shortens stamps to 1.59593E+12 leaves too few steps to measure.
    if np.count_nonzero(stamps[1:] != stamps[:-1]) < min(3, max(1, len(stamps) - 1)):
        return None
    rows.stamps = stamps = unwrap(stamps, (3600.0, time_cells.DAY_S) if time.written_out else WRAPS)
    step = resample.typical_step(stamps)
    if step <= 0:
        return None
    kept, mended = stray_stamps.mend(stamps, step)
    rows.keep(kept)
    if mended:
        rows.notes.append(f"{mended} stray stamps set right")
    if len(rows) < len(stamps):
        rows.notes.append(f"{len(stamps) - len(rows)} first or last rows with stray stamps left out")
    return step


def unwrap(stamps: Floats, moduli: tuple[float, ...]) -> Floats:
    """A counter that starts again at zero on reaching one of `moduli`, as if it went on counting."""
    falls = np.flatnonzero(stamps[1:] < stamps[:-1])
    falls = falls[stamps[falls + 1] < stamps[falls] / 2]
    if not len(falls):
        return stamps
    # After a stray stamp the count is soon back where it was.
    reach = np.arange(2 * FEW_ROWS + 1)
    earlier, later = (stamps.take(falls[:, None] + rows, mode="clip") for rows in (-reach, 1 + reach))
    falls = falls[np.median(earlier - later, axis=1) > 0.25 * (stamps[falls] - stamps[falls + 1])]
    if not len(falls):
        return stamps
    highest = max(stamps[falls].max(), np.percentile(stamps[:: 1 + len(stamps) // _JUDGED_STEPS], 90))
    modulus = min(
        (each for each in moduli if each > highest - min(stamps[falls + 1].min(), 0)), default=np.inf
    )
    wraps = falls[stamps[falls] - stamps[falls + 1] > 0.75 * modulus]
    # Two recordings in one file also fall to zero, but from anywhere and not from the very top.
    steps = np.diff(stamps[:_JUDGED_STEPS])
    overshoot = stamps[wraps + 1] + modulus - stamps[wraps]
    if not len(wraps) or overshoot.min() > max(20 * np.median(np.abs(steps)), 0.02 * modulus):
        return stamps
    turns = np.zeros(len(stamps))
    turns[wraps + 1] = modulus
    return stamps + np.cumsum(turns)


def _filled(stamps: Floats, known: Bools) -> Floats:
    """Some loggers stamp only the first sample of each packet."""
    rows, at = np.arange(len(stamps)), np.flatnonzero(known)
    step = np.median(np.diff(stamps[at]) / np.diff(at))
    # Counting on from the latest stamp keeps a gap in one place.
    latest = np.maximum.accumulate(np.where(known, rows, at[0]))
    return stamps[latest] + step * (rows - latest)


def put_in_order(rows: SampleRows) -> None:
    """Drop rows that were sent twice, and sort rows that overtook each other. The stamps are in s."""
    assert rows.stamps is not None
    falls = np.flatnonzero(rows.stamps[1:] < rows.stamps[:-1])
    setbacks = falls[rows.stamps[falls] - rows.stamps[falls + 1] > LONGEST_SETBACK_S]
    if len(setbacks):
        seconds = rows.stamps[setbacks[0]] - rows.stamps[setbacks[0] + 1]
        raise resample.ClockError(int(setbacks[0]) + 1, f"goes back by {seconds:.6g} s")
    # Stamps that are sound once sorted were taken with the samples; otherwise the rows' order is the truth.
    if len(falls) and len(distinct := np.unique(rows.stamps)) > max(2, 0.9 * len(rows)):
        grid = resample.on_lattice(distinct, most_odd=len(falls) / 2)
        if grid and not grid.uneven:
            rows.keep(np.argsort(rows.stamps, kind="stable"))
            rows.notes.append("rows sorted by their stamps")
    repeats = np.flatnonzero(rows.stamps[1:] == rows.stamps[:-1]) + 1
    copies = repeats
    for samples in rows.samples.values():
        for axis in range(3):
            copies = copies[samples[copies, axis] == samples[copies - 1, axis]]
    # Under coarse stamps a sensor at rest also repeats a row now and then, but mostly does not.
    if len(copies) > 0.9 * len(repeats) and len(rows) - len(copies) > 1:
        kept = np.ones(len(rows), dtype=bool)
        kept[copies] = False
        rows.keep(kept)
        rows.notes.append(f"{len(copies)} rows that were sent twice left out")
