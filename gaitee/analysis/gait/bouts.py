"""Pauses, and the bouts of walking between them."""

import numpy as np

from gaitee.core.arrays import Floats, Ints

# So long without a stride is a pause. For a slow walker it also takes this many of the strides beside it,
# which is more than one lost stride leaves.
PAUSE_S, PAUSE_STRIDES = 3.0, 1.5
# A single stride between two pauses is a shift of the foot, and no bout.
SHORTEST_BOUT = 2


def between_pauses(start_s: Floats, end_s: Floats) -> tuple[Ints, Ints]:
    """For each stride of one foot: the first stride since a pause, and one past the last before the next."""
    time_s = end_s - start_s
    shortest_s = np.maximum(PAUSE_S, PAUSE_STRIDES * np.minimum(time_s[:-1], time_s[1:]))
    pauses = np.cumsum(np.append(False, start_s[1:] - end_s[:-1] >= shortest_s))[: len(start_s)]
    return np.searchsorted(pauses, pauses), np.searchsorted(pauses, pauses, "right")


def find_bouts(start_s: Floats, end_s: Floats) -> Floats:
    """From the strides of one foot, rows of each bout's start and end in s."""
    first, stop = between_pauses(start_s, end_s)
    opens = (first == np.arange(len(first))) & (stop - first >= SHORTEST_BOUT)
    return np.column_stack([start_s[opens], end_s[stop[opens] - 1]])


def bout_numbers(start_s: Floats, end_s: Floats, bouts_s: Floats | None = None) -> Floats:
    """The bout that holds each stride, from 1, or NaN. By default the bouts are these strides' own."""
    bouts_s = find_bouts(start_s, end_s) if bouts_s is None else bouts_s
    edges_before = np.searchsorted(bouts_s.ravel(), (start_s + end_s) / 2)
    return np.where(edges_before % 2 == 1, (edges_before + 1) / 2, np.nan)


def count_bouts(numbers: Floats) -> int:
    """Bouts are numbered in the whole recording, so a part has those of which it holds a stride."""
    return len(np.unique(numbers[np.isfinite(numbers)]))
