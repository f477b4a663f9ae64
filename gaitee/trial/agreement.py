"""The agreement of a walk or a study with all that it was compared with, as one table."""

from collections.abc import Mapping
from typing import Any, TypeAlias

import pandas as pd

from gaitee.trial.result import Trial

# By what the sensor was held against, and then by the measure.
Scores: TypeAlias = Mapping[str, Mapping[str, Mapping[str, Any]] | None]


def walk_scores(trial: Trial) -> Scores:
    cart, reference = trial.summary["cart"], trial.summary["reference"]
    scores: dict[str, Any] = {"settings": trial.validation and trial.validation.summary["agreement"]}
    if cart:
        not_fitted = cart["agreement_not_fitted"] or {"n": 0}
        scores["cart"] = {"vo2_ml_kg_min": cart["agreement"], "vo2_not_fitted_ml_kg_min": not_fitted}
    if reference:
        scores |= {"reference": reference["agreement"], "reference, steady": reference["steady_agreement"]}
    return scores


def agreement_table(scores: Scores) -> pd.DataFrame | None:
    """None if nothing could be scored."""
    rows = [
        {"against": against, "measure": measure, **score}
        for against, own in scores.items()
        for measure, score in (own or {}).items()
        if score["n"]
    ]
    if not rows:
        return None
    table = pd.DataFrame(rows)
    return table.astype(dict.fromkeys(table.columns[table.isna().any()], float))
