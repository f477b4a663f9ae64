"""Single stamps that leave their clock, which goes on as if nothing had happened. Any unit will do."""

from bisect import bisect_right

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints, runs

# So many rows in a row may stray on no other evidence. A longer run is a clock that was set or restarted,
# unless the stamps on both sides leave room for it.
FEW_ROWS = 8
# Strays are judged against this many rows on either side.
_REACH_ROWS = 512
# A few first or last rows that lie this many periods from the rest are no part of its clock.
_APART_PERIODS = 100
_JUDGED_STEPS = 100_000


def mend(stamps: Floats, step: float) -> tuple[slice, int]:
    """Give each stray the stamp of its place, in place. Returns the rows to keep, and how many were mended.

    Strays at either end have no place between two sound stamps, and are the rows to leave out.
    """
    falls = np.flatnonzero(stamps[1:] < stamps[:-1])
    first, stop, mended = 0, len(stamps), 0
    if len(falls):
        every = 1 + len(stamps) // _JUDGED_STEPS
        scatter = float(np.percentile(np.abs(stamps[1::every] - stamps[:-1:every] - step), 70))
        # Where falls are common they are jitter, or rows that overtook each other, and only large ones count.
        common = len(falls) > max(100, len(stamps) / 1000)
        leeway = max(8 * scatter, 2 * FEW_ROWS * step) if common else min(scatter, step)
        for start, end in _surroundings(falls[stamps[falls] - stamps[falls + 1] > leeway], len(stamps)):
            rising = _longest_rise(stamps[start:end])
            mended += _mend_between(stamps[start:end], rising, step, leeway, scatter < step / 3)
            # Rows that merely overtook each other at an end are sorted later.
            if start == 0 and (lead := int(rising.argmax())) <= FEW_ROWS:
                first = _far_rows(stamps, lead, 2 * FEW_ROWS * step)
            if end == len(stamps) and (tail := int(rising[::-1].argmax())) <= FEW_ROWS:
                stop -= _far_rows(stamps[::-1], tail, 2 * FEW_ROWS * step)
    if stop - first > 10 * FEW_ROWS:
        first += _far_rows(stamps[first:], FEW_ROWS, _APART_PERIODS * step)
        stop -= _far_rows(stamps[:stop][::-1], FEW_ROWS, _APART_PERIODS * step)
    return slice(first, stop), mended


def _surroundings(falls: Ints, rows: int) -> list[tuple[int, int]]:
    groups = np.split(falls, np.flatnonzero(np.diff(falls) > 2 * _REACH_ROWS) + 1) if len(falls) else []
    return [(max(0, each[0] - _REACH_ROWS), min(rows, each[-1] + _REACH_ROWS)) for each in groups]


def _longest_rise(stamps: Floats) -> Bools:
    """The most stamps that never fall, by patience sorting."""
    tops: list[float] = []
    piles = np.empty(len(stamps), dtype=np.int64)
    for row, stamp in enumerate(stamps.tolist()):
        piles[row] = pile = bisect_right(tops, stamp)
        tops[pile : pile + 1] = [stamp]
    rising, wanted = np.zeros(len(stamps), dtype=bool), len(tops) - 1
    for row, pile in zip(range(len(stamps) - 1, -1, -1), piles[::-1].tolist(), strict=True):
        if pile == wanted:
            rising[row], wanted = True, wanted - 1
    return rising


def _mend_between(stamps: Floats, rising: Bools, step: float, leeway: float, exact: bool) -> int:
    """Mend what lies over `leeway` from the `rising` stamps. Only `exact` ones show a row's true place."""
    ordered, mended = np.sort(stamps), 0
    lowest, highest = stamps[rising][[0, -1]]
    for start, stop in runs(~rising):
        if start == 0 or stop == len(stamps):
            continue
        before, run, after = stamps[start - 1], stamps[start:stop], stamps[stop]
        far = np.flatnonzero((run < before - leeway) | (run > after + leeway))
        has_room = after - before > (len(far) / 2 + 1) * step
        if not len(far) or not (has_room or len(far) <= FEW_ROWS):
            continue
        # Rows that came late, or twice, have true stamps: these fill a hole, or repeat another's.
        at = np.clip(np.searchsorted(ordered, run), 1, len(ordered) - 2)
        nearest = np.minimum(ordered[at] - ordered[at - 1], ordered[at + 1] - ordered[at]) / step
        true = (np.abs(nearest - 1) < 0.3) | ((nearest == 0) & (not has_room))
        if not (exact and true.all() and lowest <= run.min() <= run.max() <= highest):
            run[far] = np.minimum(before + step * (far + 1), after)
            mended += len(far)
    return mended


def _far_rows(stamps: Floats, most: int, leap: float) -> int:
    """How many of the first `most` rows lie before a leap, forwards or back."""
    leaps = np.flatnonzero(np.abs(np.diff(stamps[: most + 1])) > leap)
    return int(leaps[-1]) + 1 if len(leaps) else 0
