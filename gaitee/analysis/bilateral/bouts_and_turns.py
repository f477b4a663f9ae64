"""The bouts and turns of a walk, from those that each of its one or two feet has alone."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import Foot
from gaitee.analysis.gait.bouts import bout_numbers, find_bouts
from gaitee.core.arrays import Floats, Ints, rows_of
from gaitee.core.spans import joined_spans
from gaitee.energy.uptake import MISSING, window_means
from gaitee.strapdown.detection.turns import WholeTurns, find_whole_turns


def shared_bouts(feet: Sequence[Foot], strides: pd.DataFrame) -> Floats:
    """The column `bout` of the walk's `strides`, numbered in the whole recordings.

    Bouts of the two feet that overlap are one. What is no bout for either foot is none for both.
    """
    own = [find_bouts(*on_walk_s(foot, foot.analysis.whole.track.strides.borders).T) for foot in feet]
    bouts_s = np.reshape(joined_spans(np.vstack(own).tolist()), (-1, 2))
    return bout_numbers(strides["start_s"].to_numpy(), strides["end_s"].to_numpy(), bouts_s)


def shared_turns(feet: Sequence[Foot], timelines: Sequence[pd.DataFrame]) -> list[tuple[Foot, WholeTurns]]:
    """While both sensors work, those of the foot that shows more; and those that only one could see.

    Turns are too brief to be matched by their times, which are often seconds apart on two sensors' clocks.
    Each foot's timeline is on the walk's clock, and missing wherever its sensor says nothing. A sensor with
    three channels sees no turns, and is left out.
    """
    seeing = [foot for foot in feet if foot.analysis.summary["turns"] is not None]
    own = [(foot, find_whole_turns(foot.analysis.track.strides)) for foot in seeing]
    if len(own) < 2:
        return own
    seen = []
    for (foot, turns), other in zip(own, reversed(timelines), strict=True):
        start_s, end_s = on_walk_s(foot, turns.start), on_walk_s(foot, turns.end)
        seen.append(window_means(other.assign(works=other["state"] != MISSING), start_s, end_s, "works") > 0)
    leader = int(np.argmax([each.sum() for each in seen]))
    return [(foot, rows_of(turns, ~seen[k] | (k == leader))) for k, (foot, turns) in enumerate(own)]


def count_turns(feet: Sequence[Foot], timelines: Sequence[pd.DataFrame]) -> int | None:
    counts = [len(turns.start) for _, turns in shared_turns(feet, timelines)]
    return sum(counts) if counts else None


def on_walk_s(foot: Foot, samples: Ints) -> Floats:
    return foot.offset_s + samples / foot.analysis.recording.rate_hz
