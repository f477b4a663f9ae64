"""The agreement of a study's walks with their carts, pooled over its subjects."""

import pandas as pd

from gaitee.core.errors import Notice
from gaitee.core.statistics import PooledAgreement, pooled_agreement


def pool_carts(
    stages: pd.DataFrame, stage_subjects: pd.Series, walks: pd.DataFrame, walk_subjects: pd.Series
) -> dict[str, PooledAgreement]:
    """Of predicted minus measured: uptake over the stages with a steady state, and kcal over the walks.

    `stages` are those of the walks' cart comparisons, stacked. `walks` have `kcal_uptake` and `kcal_cart`.
    """
    steady, fitted = _marked(stages, "steady"), _marked(stages, "fitted")
    uptakes = stages.reindex(columns=["uptake_ml_kg_min", "cart_vo2_ml_kg_min"]).astype(float)

    def over(rows: pd.Series) -> PooledAgreement:
        return pooled_agreement(
            uptakes["uptake_ml_kg_min"][rows], uptakes["cart_vo2_ml_kg_min"][rows], stage_subjects[rows]
        )

    scores = {
        "vo2_ml_kg_min": over(steady),
        "kcal": pooled_agreement(walks["kcal_uptake"], walks["kcal_cart"], walk_subjects),
    }
    return scores | ({"vo2_not_fitted_ml_kg_min": over(steady & ~fitted)} if fitted.any() else {})


def fitted_notices(stages: pd.DataFrame) -> list[Notice]:
    """`stages` are as for `pool_carts`, with each walk's `folder`."""
    steady, fitted = _marked(stages, "steady"), _marked(stages, "fitted")
    if not fitted.any():
        return []
    remedy = "Report that of the other stages" if (steady & ~fitted).any() else "Test them on other walks"
    folders = ", ".join(map(str, stages["folder"][fitted].unique()))
    message = (
        f"Personal models were fitted to {fitted.sum()} of the {(steady | fitted).sum()} stages in which "
        f"they are compared with a cart, in {folders}. So the pooled agreement with the carts is better than "
        f"it would be on new walks. {remedy}."
    )
    return [Notice("scored_on_fitted", message)]


def _marked(stages: pd.DataFrame, column: str) -> pd.Series:
    """The tables of earlier releases, which a study may hold, lack `fitted`."""
    return stages.reindex(columns=[column])[column].eq(True)
