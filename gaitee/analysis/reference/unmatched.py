"""The strides that only the sensor or only the reference has, within the time that both cover."""

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.result import feet_of
from gaitee.analysis.reference.pairing import Pairing
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats
from gaitee.energy.uptake import extent_s

# A reference that lacks more strides than this in a row was not measuring, and has not missed them.
LONGEST_LAPSE = 10


def own_rows(rows: pd.DataFrame, pairing: Pairing) -> pd.DataFrame:
    """The rows of the sensor's foot, with their `stride`, `placed_s` and `unsure`.

    Of each run of steps without sides, that is the chain with more pairs.
    """
    rows = rows.assign(stride=pairing.stride, placed_s=pairing.time_s, unsure=pairing.unsure)
    pairs = (rows["stride"] >= 0).groupby(rows["chain"]).sum()
    return rows[rows["chain"].isin(pairs.groupby(pairs.index // 2).idxmax()) | (rows["stride"] >= 0)]


def unmatched_strides(
    analysis: Analysis, foot: str, strides: pd.DataFrame, shown: Bools, rows: pd.DataFrame
) -> pd.DataFrame:
    """`strides` are all of the foot's, `shown` those in the analysed part, and `rows` from `own_rows`."""
    lone = rows[(rows["stride"] < 0) & ~rows["unsure"]]
    missed = lone[_recorded(analysis, foot, lone["placed_s"].to_numpy(), strides["cycle_s"].median())]
    unpaired = ~np.isin(np.arange(len(strides)), rows["stride"])
    extra = strides[unpaired & shown & _watched(analysis.whole, strides, rows.dropna(subset="placed_s"))]
    return pd.DataFrame(
        {
            "status": np.array(["missed"] * len(missed) + ["extra"] * len(extra), dtype=object),
            "heel_strike_s": np.append(missed["placed_s"], extra["heel_strike_s"]),
            "reference_row": pd.array([*missed["row"], *[None] * len(extra)], dtype="Int64"),
        }
    )


def _recorded(analysis: Analysis, foot: str, time_s: Floats, cycle_s: float) -> Bools:
    """Whether the sensor has every sample of the strides that land at these times, from rest to rest."""
    sensors = feet_of(analysis.whole)
    own = next((each for each in sensors if each.label == foot), sensors[0])
    recording, (start_s, end_s) = own.analysis.recording, extent_s(analysis.timeline)
    spans_s = (own.offset_s + recording.between_gaps() / recording.rate_hz).clip(start_s, end_s)
    within = (time_s[:, None] - cycle_s >= spans_s[:, 0]) & (time_s[:, None] + cycle_s / 2 <= spans_s[:, 1])
    return within.sum(axis=1) > 0


def _watched(whole: Analysis, strides: pd.DataFrame, rows: pd.DataFrame) -> Bools:
    """The strides between two rows of one pass. A walker who turns or stands there has left the walkway."""
    rows = rows.sort_values("placed_s")
    gap = np.searchsorted(rows["placed_s"], strides["time_s"])
    within_pass = np.concatenate(
        [[False], rows["pass"].to_numpy()[1:] == rows["pass"].to_numpy()[:-1], [False]]
    )
    unpaired = ~np.isin(np.arange(len(strides)), rows["stride"])
    resumes = (strides["start_s"] - strides["end_s"].shift() > strides["stride_time_s"].median()).to_numpy()
    left = whole.flags_of(strides)["turn"] & unpaired | resumes
    lapses, leavings = (np.bincount(gap, each, len(within_pass)) for each in (unpaired, left))
    return (within_pass & (lapses <= LONGEST_LAPSE) & ((leavings == 0) | (lapses <= 1)))[gap]
