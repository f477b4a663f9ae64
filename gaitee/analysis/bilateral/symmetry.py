"""The two feet's gait summaries set against each other."""

from collections.abc import Sequence

import pandas as pd

from gaitee.analysis.bilateral.keys import Symmetry
from gaitee.analysis.bilateral.step_timing import DOUBLE_SUPPORT, STEP_COLUMNS
from gaitee.analysis.gait.summary import summarise

# Each key of the symmetry, and its parameter in the gait summary, where the stride time is `cycle_s`.
MEASURES = {
    "stance_pct": "stance_pct",
    "stance_s": "stance_s",
    "swing_s": "swing_s",
    "stride_time_s": "cycle_s",
    **{name: name for name in ("length_m", "speed_m_s", "cycle_s", *STEP_COLUMNS, DOUBLE_SUPPORT)},
}
FEWEST_STRIDES = 3


def symmetry(labels: Sequence[str], strides: Sequence[pd.DataFrame]) -> Symmetry | None:
    """Each foot's mean over its steady strides, and their difference in per cent of their mean.

    `strides` are each foot's while both sensors worked: a stage that only one of them measured would
    otherwise pass for a limp.
    """
    first, second = (summarise([own]) for own in strides)
    found = {}
    for measure, name in MEASURES.items():
        if name in first and min(first[name]["n"], second[name]["n"]) >= FEWEST_STRIDES:
            a, b = first[name]["mean"] or 0.0, second[name]["mean"] or 0.0
            found[measure] = {labels[0]: a, labels[1]: b, "index_pct": 200 * (a - b) / (a + b)}
    return found or None
