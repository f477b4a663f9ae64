"""The line from the sensor's place to its false grade, fitted to the real walks with each sensor left out."""

from dataclasses import replace
from functools import cache

import grade_scores as scores
import numpy as np
import pandas as pd
import walks

import gaitee
from gaitee.calibrate.calibration import NONE
from gaitee.strapdown.eskf.constants import GAIT

# These two sets were recorded with the same sensors.
SAME_SENSORS = {"stroke": "felius"}


def with_line(sinking_grade: float, still_behind_toe_m: float) -> gaitee.Calibration:
    gait = GAIT._replace(sinking_grade=sinking_grade, still_behind_toe_m=still_behind_toe_m)
    return replace(NONE, sensor=NONE.sensor._replace(gait=gait))


@cache
def uncorrected() -> pd.DataFrame:
    """The scores of each walk without the line, and the two terms that it is made of."""
    table = scores.table(walks.graded_walks(), level="off", calibration=with_line(0.0, 1.0))
    level, sloping = (
        table["error"]
        - scores.table(table["name"], level="off", calibration=with_line(0.01, still_m))["error"]
        for still_m in (np.inf, 1.0)
    )
    return table.assign(one=level, behind_m=level - sloping, sensors=table["set"].replace(SAME_SENSORS))


def fit(table: pd.DataFrame) -> tuple[float, float]:
    """By least squares. Each set weighs the same, and within it a walk counts less the wider its interval."""
    root = 1 / (table["margin"] * np.sqrt(table.groupby("set")["set"].transform("size")))
    terms = table[["one", "behind_m"]].mul(root, axis=0)
    at_toe, slope = np.linalg.lstsq(terms, table["error"] * root)[0]
    return float(at_toe / 100), float(-at_toe / slope)


@cache
def left_out() -> pd.DataFrame:
    """The scores of each walk with the line that the other sensors give."""
    table = uncorrected()
    each = (
        scores.table(own["name"], level="off", calibration=with_line(*fit(table.drop(own.index))))
        for _, own in table.groupby("sensors")
    )
    return pd.concat(each).sort_values("name", ignore_index=True)
