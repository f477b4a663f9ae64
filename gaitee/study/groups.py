"""A study's results by condition or group."""

import re
from collections.abc import Collection, Sequence

import pandas as pd

from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.units import key

GROUPING_WORDS = {
    "condition",
    "group",
    "treatment",
    "cohort",
    "arm",
    "bedingung",
    "gruppe",
    "groupe",
    "grupo",
}
# A column with more values than this holds a measurement or a remark.
MOST_LEVELS = 12
STATISTICS = ("measure", "mean", "sd", "n", "walks")


def names_a_group(column: str) -> bool:
    return bool(GROUPING_WORDS & set(re.findall(r"[a-z]+", column.lower())))


def choose_grouping(
    own: pd.DataFrame, wanted: str | Sequence[str] | None, sheet: str, never: Collection[str] = ()
) -> list[str]:
    """Among the user's `own` columns: those `wanted`, or those named like a condition or a group.

    Failing these, the first that sorts every row into a few classes, and is not among `never`.
    """
    if wanted is not None:
        names = {key(name): name for name in own}
        wanted = [wanted] if isinstance(wanted, str) else wanted
        if unknown := [name for name in wanted if key(name) not in names]:
            raise InputError(
                f'{sheet} has no column "{unknown[0]}" of your own to group by. '
                + (
                    say("Give {group_by} one of {}.", ", ".join(own))
                    if len(own.columns)
                    else "Add it to the sheet."
                )
            )
        return list(dict.fromkeys(names[key(name)] for name in wanted))
    levels = {
        name: spelt_alike(own[name]).nunique() for name in own if any(own[name]) and name not in STATISTICS
    }
    named = [name for name in levels if names_a_group(name)]
    few = [
        name
        for name, count in levels.items()
        if 1 < count <= min(MOST_LEVELS, len(own) / 2) and (own[name] != "").all() and name not in never
    ]
    return named or few[:1]


def by_group(labels: pd.DataFrame, subjects: pd.Series, measures: pd.DataFrame) -> pd.DataFrame:
    """A row for each combination of `labels` and each measure that any of its walks has.

    A subject's walks are averaged first, so `mean` and `sd` are over the `n` subjects.
    """
    keys, rows = [spelt_alike(labels[name]) for name in labels], []
    for group, walks in measures.groupby(keys, sort=False) if keys else [((), measures)]:
        means = walks.groupby(subjects).mean()
        figures = zip(measures, means.mean(), means.std(), means.count(), walks.count(), strict=True)
        rows += [(*group, *each) for each in figures if each[-1]]
    return pd.DataFrame(rows, columns=[*labels, *STATISTICS])


def subjects_of(table: pd.DataFrame) -> pd.Series:
    """A walk without a subject stands for a subject of its own."""
    return table["subject"].where(table["subject"] != "", table["folder"])


def spelt_alike(cells: pd.Series) -> pd.Series:
    """Shod and shod are one condition, under the spelling that comes first."""
    if pd.api.types.is_numeric_dtype(cells):
        return cells
    return cells.groupby(cells.str.casefold().str.split().str.join(" ")).transform("first")
