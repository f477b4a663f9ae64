"""The report's tables of stages: against the settings, against a metabolic cart, and their energy."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pandas as pd

from gaitee.core.flags import raised
from gaitee.core.statistics import FEWEST_PAIRS
from gaitee.report.agreement import score_row, score_rows, score_table
from gaitee.report.methods import CART_CLOCKS
from gaitee.report.text import clock, number, span
from gaitee.treadmill.stage_energy import applies

if TYPE_CHECKING:
    from gaitee.treadmill.cart_comparison import CartComparison
    from gaitee.treadmill.validation import Validation
    from gaitee.trial.result import Trial

STAGE_NOTES = {"calibration": "reference", "unsteady": "speed or grade changed"}
# A day's recording shows hundreds of stages, which are for a file and not for a page.
MOST_STAGES_SHOWN = 40
# Of each source: its columns of kcal, and the prefix of its rates.
ENERGY_SOURCES = {
    "Sensor": ("kcal", ""),
    "Settings": ("kcal_reference", "set_"),
    "Cart": ("kcal_cart", "cart_"),
}


def stage_labels(stages: pd.DataFrame) -> dict[int, str]:
    """Each stage's number, with the name that its protocol gives it."""
    names = stages["name"] if "name" in stages else [""] * len(stages)
    return {
        stage: f"{stage}: {name}" if name and name != str(stage) else str(stage)
        for stage, name in zip(stages["stage"], names, strict=True)
    }


def validation_section(validation: Validation) -> dict[str, Any]:
    summary, labels = validation.summary, stage_labels(validation.stages)
    flags = validation.flags_of(validation.stages)
    stages = [
        [
            labels[row.stage],
            str(row.strides),
            *(number(value, 2) for value in (row.set_speed_km_h, row.speed_km_h)),
            *map(number, (row.set_grade_pct, row.grade_pct, row.set_vo2_ml_kg_min, row.vo2_ml_kg_min)),
            ", ".join(STAGE_NOTES.get(flag, flag.replace("_", " ")) for flag in raised(flags, place)),
        ]
        for place, row in enumerate(validation.stages.itertuples())
    ]
    rows, without = list(score_rows(summary["agreement"])), summary["without_level"]
    if without:
        # A level reference leaves the speed as it is.
        others = list(score_rows(without["agreement"]))[1:]
        rows += [[f"{label}, without the level reference", *cells] for label, *cells in others]
    return {
        **summary,
        "stage_rows": stages,
        "scores": score_table("Sensor − setting", rows),
        "ramps": bool(validation.stages["ramp"].any()),
        "fewest": FEWEST_PAIRS,
    }


def cart_section(cart: CartComparison) -> dict[str, Any]:
    labels = stage_labels(cart.stages)
    stages = [
        [
            labels[row.stage],
            *map(number, (row.speed_km_h, row.grade_pct, row.demand_ml_kg_min, row.uptake_ml_kg_min)),
            number(row.cart_vo2_ml_kg_min),
            ", ".join(["no steady state"] * (not row.steady) + ["model fitted to it"] * row.fitted),
        ]
        for row in cart.stages.itertuples()
    ]
    scores = [score_row("Oxygen uptake (mL/kg/min)", cart.summary["agreement"], 2)]
    if (others := cart.summary["agreement_not_fitted"]) and others["n"]:
        scores.append(score_row("The same, without the stages that the model was fitted to", others, 2))
    return {
        **cart.summary,
        "stage_rows": stages,
        "scores": score_table("Predicted − measured", scores),
        "aligned_by": CART_CLOCKS[cart.summary["offset_source"]],
        "fewest": FEWEST_PAIRS,
    }


def stage_energy_section(trial: Trial) -> dict[str, Any] | None:
    """A table for each source. None where there is nothing to show."""
    stages = trial.stage_energy
    if stages is None or not applies(stages):
        return None
    shown = stages[stages["counted_s"] > 0]
    shown = shown if trial.validation else shown[:MOST_STAGES_SHOWN]
    labels = stage_labels(shown)

    def energy(row: pd.Series, source: str) -> list[str]:
        kcal, by = ENERGY_SOURCES[source]
        totals = [number(row[kcal]), number(row[f"{kcal}_cumulative"])]
        return [
            *totals,
            number(row[f"{by}kcal_min"], 2),
            number(row[f"{by}met"]),
            number(row[f"{by}cost_j_kg_m"], 2),
        ]

    def of_sensor(row: pd.Series) -> list[str]:
        walked = (
            []
            if trial.validation
            else [clock(row["start_s"]), number(row["speed_km_h"]), number(row["grade_pct"])]
        )
        intervals = [span(row[f"kcal_{of}_low"], row[f"kcal_{of}_high"]) for of in ("sensor", "model")]
        kcal, *others = energy(row, "Sensor")
        return [*walked, clock(row["counted_s"]), kcal, *intervals, *others]

    rows = [(labels[row["stage"]], row) for _, row in shown.iterrows()]
    others = [source for source in ("Settings", "Cart") if ENERGY_SOURCES[source][0] in stages]
    return {
        "sensor": [[label, *of_sensor(row)] for label, row in rows],
        "others": {source: [[label, *energy(row, source)] for label, row in rows] for source in others},
        "stages": int((stages["counted_s"] > 0).sum()),
        "kcal": stages["kcal"].sum(),
        "resting_ml_kg_min": trial.analysis.person.resting_vo2_ml_kg_min,
        "loaded": bool(trial.analysis.person.load_kg),
    }
