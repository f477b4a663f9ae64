"""Constructed minutes on slopes, with and without a load. They are model-labelled: no cart measured them.

Both sources err here as they do in people. So the network learns how far heart rate must exceed the lower
body before a load is likelier than those errors.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.energy.demand import demand_sd
from gaitee.energy.equations import EQUATIONS
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.energy.walk_run import is_running
from gaitee.fusion.compendium import met_on_grade
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.minutes import EPOCHS_PER_MINUTE, MINUTE_S, RESTING_MET, minute_table
from gaitee.fusion.signals import SourceSignals

SEED = 2011
PEOPLE, MINUTES = 200, 150
CLIMBS = 0.7
HARDEST_MET = 16.0

# The slope of a person's table is known to about this share, which tells above its last stage.
TABLE_SLOPE_SD = 0.15
# A load, soft ground or arm work adds this share to the cost above rest.
BURDEN = (0.3, 1.2)
# Downhill, heart rate follows uptake loosely and a load costs little, so it must be plain to be believed.
BURDENED_DOWNHILL, HR_SD_DOWNHILL_BPM = 0.05, 14.0


class SlopeScenes(NamedTuple):
    """The constants that scripts/benchmark_fusion.py chooses among; these are its choice."""

    burdened: float = 0.55  # the share of the climbs
    heart_valid: float = 0.25  # without a burden the lower body is always valid, and heart rate this often
    hr_sd_bpm: float = 6.0  # from bout to bout at one uptake


CHOSEN = SlopeScenes()


@cache
def slope_minutes(scenes: SlopeScenes = CHOSEN) -> pd.DataFrame:
    """Labelled minutes of PEOPLE drawn people; the same on every call."""
    rng = np.random.default_rng(SEED)
    return pd.concat([_one_person(scenes, rng) for _ in range(PEOPLE)], ignore_index=True)


def _one_person(scenes: SlopeScenes, rng: np.random.Generator) -> pd.DataFrame:
    speed_m_s, uphill = rng.uniform(0.4, 1.9, MINUTES), rng.random(MINUTES) < CLIMBS
    grade_pct = np.where(uphill, rng.triangular(2, 2, 35, MINUTES), -rng.uniform(2, 20, MINUTES))
    sd = demand_sd(EQUATIONS["acsm"], Person(), speed_m_s, grade_pct, is_running(speed_m_s)) / MET_ML_KG_MIN
    own_met = met_on_grade(speed_m_s, grade_pct) + sd * rng.normal(size=MINUTES)
    burdened = rng.random(MINUTES) < np.where(uphill, scenes.burdened, BURDENED_DOWNHILL)
    net_met = np.maximum(own_met - RESTING_MET, 0.2) * (1 + burdened * rng.uniform(*BURDEN, MINUTES))

    resting_bpm, bpm_per_met, last_stage_net_met = (
        rng.uniform(45, 90),
        rng.uniform(6, 14),
        rng.uniform(2.5, 9),
    )
    stages = np.array([0.0, last_stage_net_met])
    calibration = HeartRateCalibration(resting_bpm + bpm_per_met * stages, RESTING_MET + stages)
    bend_met = TABLE_SLOPE_SD * rng.normal() * np.maximum(net_met - last_stage_net_met, 0)
    scatter_bpm = rng.normal(0, np.where(uphill, scenes.hr_sd_bpm, HR_SD_DOWNHILL_BPM))
    hr_bpm = resting_bpm + bpm_per_met * (net_met + bend_met) + scatter_bpm

    columns = {"hr_bpm": hr_bpm, "speed_m_s": speed_m_s, "grade_pct": grade_pct}
    epochs = {name: np.repeat(values, EPOCHS_PER_MINUTE) for name, values in columns.items()}
    minutes = minute_table(
        SourceSignals("slopes", 0.0, MINUTES * MINUTE_S, epochs).with_compendium(), calibration
    )
    labelled = minutes.assign(
        heart_rate_valid=1.0 * (burdened | (rng.random(MINUTES) < scenes.heart_valid)),
        lower_body_valid=1.0 * ~burdened,
        upper_body_valid=np.nan,
    )
    return labelled[RESTING_MET + net_met < HARDEST_MET]
