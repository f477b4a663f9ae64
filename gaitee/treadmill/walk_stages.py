"""The stages of a walk that has no program, found from its oxygen demand."""

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.steady_state import EPOCH_S, find_stages
from gaitee.energy.person import MET_ML_KG_MIN
from gaitee.energy.uptake import window_means


def stages_of_walk(analysis: Analysis) -> pd.DataFrame:
    """The stretches of a minute or more of the whole recording in which the oxygen demand holds one level."""
    timeline = analysis.whole.timeline
    edges_s = np.arange(timeline["start_s"].iloc[0], timeline["end_s"].iloc[-1] + 1e-9, EPOCH_S)
    demand = window_means(timeline, edges_s[:-1], edges_s[1:], "vo2_ml_kg_min")
    return find_stages(edges_s, demand / MET_ML_KG_MIN)
