"""A study's agreement with its treadmill's settings, its carts and its references, pooled over subjects."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pandas as pd

from gaitee.analysis.reference.pooling import PooledReference, pool_references
from gaitee.core.statistics import PooledAgreement, pooled_agreement
from gaitee.report.headline import SCORED
from gaitee.study.groups import spelt_alike, subjects_of
from gaitee.treadmill.cart_pooling import pool_carts
from gaitee.treadmill.validation import scored_values
from gaitee.trial.agreement import agreement_table
from gaitee.trial.columns import label_in
from gaitee.trial.result import TrialSummary

POOLED_TABLES = ("stages", "cart_stages", "reference_strides")
ALL_GROUPS = "all"


class Pooled(NamedTuple):
    """Each is None if no walk was compared in that way."""

    settings: dict[str, PooledAgreement] | None
    cart: dict[str, PooledAgreement] | None
    reference: PooledReference | None


def pool(
    results: pd.DataFrame, tables: Mapping[str, pd.DataFrame], walks: Mapping[str, TrialSummary]
) -> Pooled:
    """Over the walks in `results`. `tables` are stacked, and `walks` are summaries by their folders."""
    stages, carts, strides = (_rows_of(tables[name], results["folder"]) for name in POOLED_TABLES)
    references = [own for folder in results["folder"] if (own := walks[folder]["reference"])]
    has_cart = results["kcal_cart"].notna().any()
    return Pooled(
        _against_settings(stages, results) if len(stages) else None,
        pool_carts(carts, carts["subject"], results, subjects_of(results)) if has_cart else None,
        pool_references(strides, references) if references else None,
    )


def pooled_table(
    results: pd.DataFrame,
    labels: pd.DataFrame,
    tables: Mapping[str, pd.DataFrame],
    walks: Mapping[str, TrialSummary],
) -> pd.DataFrame:
    """Over all walks, and then over each group that their `labels` make."""
    parts = [((ALL_GROUPS,) * len(labels.columns), results)]
    labels = labels.rename(columns=lambda name: label_in("pooled_agreement", name))
    if (labels.nunique() > 1).any():
        parts += results.groupby([spelt_alike(labels[name]) for name in labels], sort=False)
    found = []
    for group, own in parts:
        settings, cart, reference = pool(own, tables, walks)
        scores: dict[str, Any] = {"settings": settings, "cart": cart}
        if reference:
            steady = _rows_of(tables["reference_strides"], own["folder"]).query("steady")
            scores["reference"] = reference["agreement"]
            scores["reference, steady"] = pool_references(steady, ())["agreement"] if len(steady) else None
        if (table := agreement_table(scores)) is not None:
            named = pd.DataFrame(dict(zip(labels, group, strict=True)), index=table.index)
            found.append(named.join(table))
    return pd.concat(found, ignore_index=True) if found else pd.DataFrame()


def _rows_of(table: pd.DataFrame, folders: pd.Series) -> pd.DataFrame:
    if table.empty:
        return pd.DataFrame(columns=["subject", "folder"])
    return table[table["folder"].isin(folders)].assign(subject=subjects_of).reset_index(drop=True)


def _against_settings(stages: pd.DataFrame, results: pd.DataFrame) -> dict[str, PooledAgreement]:
    scored = scored_values(stages)
    scores = {
        name: pooled_agreement(scored[name], scored[f"set_{name}"], scored["subject"]) for name in SCORED
    }
    kcal = pooled_agreement(results["kcal_program"], results["kcal_reference"], subjects_of(results))
    return scores | {"kcal": kcal}
