"""Which of a cart's stages a personal model was made from. Agreement on them shows its fit, not its error."""

from dataclasses import astuple

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats
from gaitee.core.errors import Notice
from gaitee.energy.personal import PersonalModel
from gaitee.energy.uptake import window_means

# The same breaths give the same mean, to the digits that a converted file keeps.
SAME_READING = 2e-4
# A stage that was typed with its settings is measured by a sensor without a level reference within this.
ALIKE_M_S, ALIKE_PCT = 0.12, 3.0
# Uptake is typed to one decimal.
ROUNDING_ML_KG_MIN = 0.051
# Another minute of the same stage reads a per cent or so apart, and another day about five. The more stages
# agree, the less that can be chance, so each further one allows the first share, up to the second.
SHARE_A_STAGE, LARGEST_SHARE = 0.005, 0.015


def fitted_stages(
    analysis: Analysis,
    stages: pd.DataFrame,
    settings: pd.DataFrame | None,
    series: pd.DataFrame,
    cart_zero_s: float,
) -> Bools:
    """`stages` and `series` are a cart comparison's, and `settings` the stages of its validation."""
    model, read = analysis.model, stages["cart_vo2_ml_kg_min"].notna().to_numpy()
    if not isinstance(model, PersonalModel):
        return np.zeros(len(stages), dtype=bool)
    # The model's uptakes are per kilogram of the mass that was given when it was made.
    masses = (analysis.person.mass_kg or 1) / (model.mass_kg or analysis.person.mass_kg or 1)
    scales = np.array([1.0, masses])
    if model.readings:
        return read & _by_readings(model, stages, series, cart_zero_s, scales)
    if settings is not None:
        stages = stages.assign(speed_km_h=settings["set_speed_km_h"], grade_pct=settings["set_grade_pct"])
    return read & np.any(
        [_by_means(model, stages[read], scale).reindex(stages.index, fill_value=False) for scale in scales],
        axis=0,
    )


def fitted_notice(model: str, cart: str, stages: pd.DataFrame) -> Notice:
    others = stages["steady"] & ~stages["fitted"]
    remedy = "Report that of the other stages" if others.any() else "Test the model on another walk"
    return Notice(
        "scored_on_fitted",
        f"The model {model} was fitted to the uptake that {cart} gives for stage(s) "
        f"{', '.join(map(str, stages['stage'][stages['fitted']]))}, so its agreement with this cart is "
        f"better than it would be on a new walk. {remedy}.",
    )


def _by_readings(
    model: PersonalModel, stages: pd.DataFrame, series: pd.DataFrame, cart_zero_s: float, scales: Floats
) -> Bools:
    """The stages that hold a stretch in which this cart reads just what the model records."""
    from_s, to_s, recorded = np.transpose([astuple(each) for each in model.readings])
    from_s, to_s = from_s + cart_zero_s, to_s + cart_zero_s
    found = window_means(series, from_s, to_s, "cart_vo2_ml_kg_min")
    same = (np.abs(np.outer(scales, found) / recorded - 1) <= SAME_READING).any(axis=0)
    middle_s = (from_s + to_s)[same] / 2
    return ((stages[["start_s"]].to_numpy() < middle_s) & (middle_s < stages[["end_s"]].to_numpy())).any(
        axis=1
    )


def _by_means(model: PersonalModel, stages: pd.DataFrame, scale: float) -> pd.Series:
    """For a model that was typed, or saved without its readings. All its stages that recur must agree."""
    measured = scale * stages["cart_vo2_ml_kg_min"]
    without_lag = measured * stages["demand_ml_kg_min"] / stages["uptake_ml_kg_min"]
    vo2 = measured if stages["steady"].any() else without_lag
    nearest, errors = [], []
    for own in model.stages:
        alike = vo2[
            ((stages["speed_km_h"] / 3.6 - own.speed_m_s).abs() <= ALIKE_M_S)
            & ((stages["grade_pct"] - own.grade_pct).abs() <= ALIKE_PCT)
        ].dropna()
        if len(alike):
            each, merged = (alike - own.vo2_ml_kg_min).abs(), abs(alike.mean() - own.vo2_ml_kg_min)
            nearest += list(alike.index) if merged < each.min() else [each.idxmin()]
            errors.append((min(merged, each.min()) - ROUNDING_ML_KG_MIN) / own.vo2_ml_kg_min)
    agree = max(errors, default=np.inf) <= min(SHARE_A_STAGE * (len(errors) - 1), LARGEST_SHARE)
    return pd.Series(stages.index.isin(nearest) & agree, stages.index)
