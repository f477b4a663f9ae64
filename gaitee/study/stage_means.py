"""Each stage of a program, averaged over a study's subjects."""

import pandas as pd

from gaitee.study.groups import by_group, subjects_of
from gaitee.trial.columns import label_in

SETTING = ["stage", "set_speed_km_h", "set_grade_pct"]
RATES = [
    *("speed_km_h", "grade_pct"),
    *(f"{source}{name}" for source in ("", "set_", "cart_") for name in ("kcal_min", "met", "cost_j_kg_m")),
]
AMOUNTS = ["counted_s", "kcal", "kcal_reference", "kcal_cart"]
TOTALS = ["kcal_cumulative", "kcal_reference_cumulative", "kcal_cart_cumulative"]
# A stage with less than this share of the longest like it was cut short, and its kcal would lower the mean.
WHOLE_SHARE = 0.95


def stage_means(stages: pd.DataFrame, energy: pd.DataFrame, labels: pd.DataFrame) -> pd.DataFrame:
    """From the stacked tables of stages and of their energy. `labels` make the groups, by folder.

    Stages of one number are averaged only where their settings are the same, whatever their programs' names.
    """
    if "counted_s" not in stages:
        return pd.DataFrame()
    by_cart = [name for name in (*RATES, *AMOUNTS, *TOTALS) if name in energy and name not in stages]
    if by_cart:
        stages = stages.merge(energy[["folder", "stage", *by_cart]], how="left", on=["folder", "stage"])
    setting = stages[SETTING].round(2)
    longest_s = stages["counted_s"].groupby([setting[name] for name in SETTING]).transform("max")
    short = stages["counted_s"] < WHOLE_SHARE * longest_s
    measures = stages.reindex(columns=[*RATES, *AMOUNTS, *TOTALS])
    measures.loc[short, AMOUNTS] = measures.loc[short.groupby(stages["folder"]).cummax(), TOTALS] = None
    labels = labels.rename(columns=lambda name: label_in("stage_means", name))
    groups = labels.loc[stages["folder"]].set_axis(stages.index).join(setting)
    table = by_group(groups, subjects_of(stages), measures)
    first_seen = table.groupby(list(labels), sort=False).ngroup() if len(labels.columns) else 0
    return table.assign(_=first_seen).sort_values(["_", *SETTING], ignore_index=True).drop(columns="_")
