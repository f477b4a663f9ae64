"""Oxygen uptake measured by a metabolic cart, beside what the foot sensor predicts."""

from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError, Notice, NoticeDict, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.core.statistics import Agreement, agreement
from gaitee.core.steady_state import steady_part_within
from gaitee.energy.gas import weir_kcal_min
from gaitee.energy.uptake import extent_s, window_means
from gaitee.files.carts.reader import read_cart
from gaitee.files.tables.table import TableSource
from gaitee.treadmill.cart_clock import SHORTEST_OVERLAP_S, CartOffsetSource, align_cart
from gaitee.treadmill.fitted_stages import fitted_notice, fitted_stages
from gaitee.treadmill.validation import Validation, at_one_setting
from gaitee.treadmill.walk_stages import stages_of_walk

# A row stands for the time since the row before, up to this many usual intervals; beyond, the mask was off.
LONGEST_INTERVALS, LONGEST_BREATH_S = 2.0, 20.0
# An equation is seldom further from a person than this factor.
LARGEST_RATIO = 1.5


class CartSummary(TypedDict):
    """docs/treadmill.md explains the keys."""

    cart: str
    offset_s: float
    offset_source: CartOffsetSource
    overlap_s: float
    kcal_cart: float
    kcal_cart_by: Literal["weir", "kcal_per_litre"]
    kcal_demand: float
    kcal_uptake: float
    steady_stages: int
    agreement: Agreement
    fitted_stages: list[int]
    agreement_not_fitted: Agreement | None
    warnings: list[NoticeDict]


@dataclass(frozen=True, eq=False)
class CartComparison(ShownInNotebook):
    """What `compare_cart` returns.

    Attributes:
        series: The cart's rows on the recording's clock, beside the predicted uptake.
        stages: The steady-state means of both.
        summary: The offset, the totals in kcal, the agreement and the warnings.
    """

    series: pd.DataFrame
    stages: pd.DataFrame
    summary: CartSummary


def compare_cart(
    result: Analysis | Validation, cart: TableSource, *, offset_s: float | None = None
) -> CartComparison:
    """The oxygen uptake that a metabolic cart measured, beside what the foot sensor predicts.

    Args:
        result: An analysis with a body mass, whose stages are then found; or a validation, with its stages.
        cart: The cart's export, or a table of time and VO2.
        offset_s: When the cart's clock read zero, in s of the recording. By default it comes from the belt's
            log if that was the program, else from the shape of the two curves, else from the files' start
            times, else the two are taken to start together; the summary says which.
    """
    analysis = result.analysis if isinstance(result, Validation) else result
    person, uptake = analysis.person, analysis.whole.uptake()
    if person.mass_kg is None:
        raise InputError(
            say("A cart's readings are compared per kilogram. Give the body mass {with mass_kg}.")
        )
    gas = read_cart(cart, mass_kg=person.mass_kg)
    name, notices = gas.attrs["name"], list(gas.attrs["notices"])
    rows = cart_intervals(gas, person.mass_kg, person.kcal_per_litre)
    offset = align_cart(result, gas, rows, uptake, offset_s)
    offset_s = offset.seconds
    notices += offset.notices
    if abs((gas.attrs["mass_kg"] or person.mass_kg) / person.mass_kg - 1) > 0.05:
        notices.append(
            Notice(
                "cart_mass_differs",
                f"{name} states {gas.attrs['mass_kg']:g} kg, but {person.mass_kg:g} kg was given "
                "and is used.",
            )
        )

    rows[["start_s", "end_s"]] += offset_s
    seconds = uptake.assign(start_s=uptake["time_s"] - 1, end_s=uptake["time_s"])
    first_s, last_s = extent_s(analysis.timeline)
    start_s, end_s = (np.clip(rows[edge].to_numpy(), first_s, last_s) for edge in ("start_s", "end_s"))
    for column in ("demand_ml_kg_min", "uptake_ml_kg_min"):
        rows[column] = window_means(seconds, start_s, end_s, column)
    shared = rows[["cart_vo2_ml_kg_min", "uptake_ml_kg_min"]].notna().all(axis=1).to_numpy()
    minutes = np.where(shared, end_s - start_s, 0) / 60
    if not 60 * minutes.sum() >= SHORTEST_OVERLAP_S:
        raise InputError(
            f"{name} and {analysis.recording.name} hardly overlap at an offset of {offset_s:g} s. "
            + say("Check {cart_offset_s}.")
        )

    if isinstance(result, Validation):
        stages = _with_steady_means(result.run.unbroken(), rows, analysis)
        held = at_one_setting(result)
        stages = stages.assign(steady=stages["steady"] & held, name=result.stages["name"])
    else:
        stages = _with_steady_means(stages_of_walk(analysis), rows, analysis)
        stages = stages.dropna(subset="steady_from_s").reset_index(drop=True)
    settings = result.stages if isinstance(result, Validation) else None
    stages["fitted"] = fitted = fitted_stages(analysis, stages, settings, rows, offset_s)
    summary: CartSummary = {
        "cart": name,
        "offset_s": offset_s,
        "offset_source": offset.source,
        "overlap_s": 60 * float(minutes.sum()),
        "kcal_cart": float(np.nansum(rows["cart_kcal_min"] * minutes)),
        "kcal_cart_by": "weir" if "vco2_ml_min" in gas else "kcal_per_litre",
        "kcal_demand": float(np.nansum(person.kcal_min(rows["demand_ml_kg_min"].to_numpy()) * minutes)),
        "kcal_uptake": float(np.nansum(person.kcal_min(rows["uptake_ml_kg_min"].to_numpy()) * minutes)),
        "steady_stages": int(stages["steady"].sum()),
        "agreement": _agreement(stages),
        "fitted_stages": stages["stage"][fitted].tolist(),
        "agreement_not_fitted": _not_fitted(stages) if fitted.any() else None,
        "warnings": [],
    }
    if not 1 / LARGEST_RATIO < summary["kcal_cart"] / summary["kcal_uptake"] < LARGEST_RATIO:
        message = (
            f"{name} measures {summary['kcal_cart']:.1f} kcal where {summary['kcal_uptake']:.1f} "
            "are predicted, further apart than people differ. Check that it belongs to this walk, its "
            "offset and the mass."
        )
        notices.append(Notice("cart_disagrees", message))
    if fitted.any():
        notices.append(fitted_notice(analysis.model.name, name, stages))
    summary["warnings"] = as_dicts(notices)
    return CartComparison(rows, stages, summary)


def cart_intervals(gas: pd.DataFrame, mass_kg: float, kcal_per_litre: float) -> pd.DataFrame:
    """A cart's rows as a timeline of uptake and of energy, by Weir's equation where there is VCO2."""
    end_s, litres = gas["time_s"].to_numpy(), gas["vo2_ml_min"].to_numpy() / 1000
    usual_s = float(np.median(np.diff(end_s))) if len(end_s) > 1 else 0.0
    start_s = np.append(end_s[0] - usual_s, end_s[:-1])
    litres = np.where(end_s - start_s <= max(LONGEST_BREATH_S, LONGEST_INTERVALS * usual_s), litres, np.nan)
    kcal_min = kcal_per_litre * litres
    if "vco2_ml_min" in gas:
        by_weir = weir_kcal_min(litres, gas["vco2_ml_min"].to_numpy() / 1000)
        kcal_min = np.where(np.isfinite(by_weir), by_weir, kcal_min)
    return pd.DataFrame(
        {
            "start_s": start_s,
            "end_s": end_s,
            "cart_vo2_ml_kg_min": 1000 * litres / mass_kg,
            "cart_kcal_min": kcal_min,
        }
    )


def _agreement(stages: pd.DataFrame) -> Agreement:
    """Over the stages with a steady state. If there is none, over all, and without limits."""
    steady = stages[stages["steady"]]
    if len(steady):
        return agreement(steady["uptake_ml_kg_min"], steady["cart_vo2_ml_kg_min"])
    every = agreement(stages["uptake_ml_kg_min"], stages["cart_vo2_ml_kg_min"])
    return every | {"loa_low": None, "loa_high": None}


def _not_fitted(stages: pd.DataFrame) -> Agreement:
    others = stages[stages["steady"] & ~stages["fitted"]]
    return agreement(others["uptake_ml_kg_min"], others["cart_vo2_ml_kg_min"])


def _with_steady_means(stages: pd.DataFrame, rows: pd.DataFrame, analysis: Analysis) -> pd.DataFrame:
    """Only the chosen part of a stage counts."""
    timeline = analysis.timeline
    read = steady_part_within(stages, extent_s(timeline))
    from_s, end_s, reached = (read[column].to_numpy() for column in ("from_s", "to_s", "steady"))
    of_cart = {
        column: window_means(rows, from_s, end_s, column)
        for column in ("uptake_ml_kg_min", "cart_vo2_ml_kg_min", "cart_kcal_min")
    }
    return stages.assign(
        steady_from_s=from_s,
        steady=reached & np.isfinite(of_cart["cart_vo2_ml_kg_min"]),
        speed_km_h=3.6 * window_means(timeline, from_s, end_s, "speed_m_s"),
        grade_pct=window_means(timeline, from_s, end_s, "grade_pct"),
        demand_ml_kg_min=window_means(timeline, from_s, end_s, "vo2_ml_kg_min"),
        **of_cart,
    )
