"""The stages of a walk that has no program, found from its oxygen demand and its grade."""

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, Ints
from gaitee.core.steady_state import (
    BELT_LAG_S,
    EPOCH_S,
    NOISE_FLOOR_MET,
    SHORTEST_PIECE_S,
    SHORTEST_STAGE_S,
    find_stages,
)
from gaitee.energy.person import MET_ML_KG_MIN
from gaitee.energy.uptake import window_means

# A percentage point of grade adds about this share to the demand of walking.
SHARE_PER_GRADE_PCT = 0.07
# A change has not begun in an epoch that has made less than this share of it.
UNCHANGED_SHARE = 0.1
# A stage begins with the change of pace, which is 95 % done after this long.
CHANGE_S = 3 * BELT_LAG_S
# The thirds of one stage differ by less than this share, also when a walker tires.
UNEVEN_SHARE = 0.2
# A border is known to an epoch, so a stage of a minute may be found that much shorter.
SHORTEST_FOUND_S = SHORTEST_STAGE_S - EPOCH_S


def stages_of_walk(analysis: Analysis) -> pd.DataFrame:
    """The stretches of a minute or more of the whole recording in which demand and grade hold one level."""
    timeline = analysis.whole.timeline
    edges_s = np.arange(timeline["start_s"].iloc[0], timeline["end_s"].iloc[-1] + 1e-9, EPOCH_S)
    demand, grade_pct = (
        window_means(timeline, edges_s[:-1], edges_s[1:], name) for name in ("vo2_ml_kg_min", "grade_pct")
    )
    epochs = []
    for first, stop in _held(demand / MET_ML_KG_MIN):
        # A slow climb can cost as much as a brisk level walk, so the grade is searched by itself too.
        above_pct = grade_pct[first:stop] - np.nanmin(grade_pct[first:stop])
        grades = _held(NOISE_FLOOR_MET * np.exp(SHARE_PER_GRADE_PCT * above_pct))
        epochs += list(first + grades) if len(grades) > 1 else [(first, stop)]
    start_s, end_s = edges_s[np.array(epochs, dtype=np.int64).reshape(-1, 2).T]
    return pd.DataFrame({"stage": np.arange(1, len(start_s) + 1), "start_s": start_s, "end_s": end_s})


def _held(met: Floats) -> Ints:
    """Rows of the first epoch of a stage, and that after its last."""
    # A stop just before the recording ends needs the length of a piece, which it would take from the stage.
    padded = np.append(met, met[-1:].repeat(round(SHORTEST_PIECE_S / EPOCH_S)))
    found = find_stages(
        np.arange(0, len(padded) + 1, dtype=np.float64) * EPOCH_S, padded, shortest_s=SHORTEST_FOUND_S
    )
    borders = np.rint(found[["start_s", "end_s"]].to_numpy() / EPOCH_S).astype(np.int64)
    # The approach to a level fits as well from the last epoch of the level before.
    before, at, after = (padded.take(borders + step, mode="clip") for step in (-1, 0, 2))
    borders += (borders > 0) & (np.abs(at - before) < UNCHANGED_SHARE * np.abs(after - before))
    borders = np.minimum(borders, len(met))
    borders = borders[EPOCH_S * np.diff(borders)[:, 0] >= SHORTEST_FOUND_S]
    return borders[[_is_level(met[first:stop]) for first, stop in borders]]


def _is_level(met: Floats) -> bool:
    """Where the setting changes every half minute, the search takes the steps for the noise of one stage."""
    thirds = [np.nanmedian(third) for third in np.array_split(met[round(CHANGE_S / EPOCH_S) :], 3)]
    return bool(np.ptp(thirds) <= UNEVEN_SHARE * max(*thirds, NOISE_FLOOR_MET))
