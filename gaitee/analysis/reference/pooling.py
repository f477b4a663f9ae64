"""The agreement with their references over the walks of a study, from each walk's saved table."""

from collections.abc import Sequence
from typing import TypedDict

import pandas as pd

from gaitee.analysis.reference.comparison import COMPARED, ReferenceSummary
from gaitee.core.statistics import PooledAgreement, intraclass, pooled_agreement


class PooledStrideAgreement(PooledAgreement):
    """`icc` is over all strides, which are not independent: only that of the subjects' means has limits."""

    icc: float | None
    icc_means: float | None
    icc_means_low: float | None
    icc_means_high: float | None


class PooledReference(TypedDict):
    walks: int
    subjects: int
    matched: int
    missed: int
    extra: int
    agreement: dict[str, PooledStrideAgreement]


def pool_references(strides: pd.DataFrame, summaries: Sequence[ReferenceSummary]) -> PooledReference:
    """`strides` are those of all the comparisons, with a `subject`; `summaries` are theirs."""
    strides = strides.reset_index(drop=True)
    return {
        "walks": len(summaries),
        "subjects": strides["subject"].nunique(),
        "matched": len(strides),
        "missed": sum(each["missed"] for each in summaries),
        "extra": sum(each["extra"] for each in summaries),
        "agreement": {name: _pooled(strides, name) for name in COMPARED if f"reference_{name}" in strides},
    }


def _pooled(strides: pd.DataFrame, name: str) -> PooledStrideAgreement:
    pairs = strides[[name, f"reference_{name}"]].astype(float).dropna()
    measured, reference = pairs.iloc[:, 0], pairs.iloc[:, 1]
    of_means = intraclass(*pairs.groupby(strides["subject"]).mean().to_numpy().T)
    return {
        **pooled_agreement(measured, reference, strides["subject"]),
        "icc": intraclass(measured, reference)["icc"],
        "icc_means": of_means["icc"],
        "icc_means_low": of_means["icc_low"],
        "icc_means_high": of_means["icc_high"],
    }
