"""The report's section on the lab's own reference, for one walk or a study."""

from collections.abc import Mapping
from math import ceil
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from gaitee.analysis.reference.comparison import COMPARED, StrideAgreement, StrideComparison
from gaitee.analysis.reference.pooling import PooledReference
from gaitee.core.statistics import FEWEST_PAIRS, Agreement
from gaitee.report.agreement import draw_errors, group_legend, pooled_row, score_row
from gaitee.report.style import new_figure
from gaitee.report.text import UNKNOWN, number, span

# The parameters that a validation paper plots. Others fill the page only where a reference lacks these.
PLOTTED = ("length_m", "speed_m_s", "cycle_s", "stance_s", "swing_s", "step_time_s", "double_support_pct")
MOST_PANELS, PANELS_ACROSS = 6, 3
# More strides than this are not listed one by one.
MOST_LISTED = 12


def reference_figure(strides: pd.DataFrame, scores: Mapping[str, Agreement]) -> Figure | None:
    """Bland-Altman plots, with a marker for each `subject` of a study, or else for each foot."""
    shown = [name for name in dict.fromkeys([*PLOTTED, *scores]) if name in scores and scores[name]["n"]]
    if not (shown := shown[:MOST_PANELS]):
        return None
    strides = strides.reset_index(drop=True)
    groups = strides["subject" if "subject" in strides else "foot"].fillna("").sort_values(kind="stable")
    rows = ceil(len(shown) / PANELS_ACROSS)
    figure, panels = new_figure(rows, ceil(len(shown) / rows), height_in=0.6 + 2.7 * rows)
    for name, axes in zip(shown, panels, strict=False):
        (label, unit, _), measured, reference = COMPARED[name], strides[name], strides[f"reference_{name}"]
        draw_errors(axes, groups, (measured + reference) / 2, measured - reference, scores[name])
        axes.set(title=label, xlabel=f"Mean of both ({unit})", ylabel=f"Sensor − reference ({unit})")
    for axes in panels[len(shown) :]:
        axes.remove()
    group_legend(figure, panels[0])
    return figure


def reference_section(compared: StrideComparison) -> dict[str, Any]:
    summary, strides, unmatched = compared.summary, compared.strides, compared.unmatched
    steady = strides[strides["steady"]]
    times = {status: own["heel_strike_s"] for status, own in unmatched.groupby("status")}
    return {
        **summary,
        "scores": _score_rows(strides, summary["agreement"]),
        "steady": len(steady),
        "steady_scores": _score_rows(steady, summary["steady_agreement"])
        if FEWEST_PAIRS <= len(steady) < len(strides)
        else [],
        "foot_rows": [
            [
                foot["foot"].capitalize() or UNKNOWN,
                *map(str, (foot["matched"], foot["missed"], foot["extra"])),
                number(foot["offset_s"], 3),
                number(foot["drift_ppm"], 0, True),
                number(foot["timing_sd_s"], 3),
            ]
            for foot in summary["feet"]
        ],
        "unmatched": {
            status: ", ".join(map(number, own)) if len(own) <= MOST_LISTED else span(own.min(), own.max())
            for status, own in times.items()
        },
    }


def pooled_reference_section(pooled: PooledReference) -> dict[str, Any]:
    scores, spreads = [], []
    for name, score in pooled["agreement"].items():
        if score["n"]:
            *errors, within, between = pooled_row(_label(name), score, COMPARED[name].decimals)
            of_means = _with_interval(score["icc_means"], score["icc_means_low"], score["icc_means_high"])
            scores.append(errors)
            spreads.append([errors[0], within, between, number(score["icc"], 2), of_means])
    return {**pooled, "scores": scores, "spreads": spreads, "fewest": FEWEST_PAIRS}


def _score_rows(strides: pd.DataFrame, scores: Mapping[str, StrideAgreement]) -> list[list[str]]:
    rows = []
    for name, score in scores.items():
        decimals = COMPARED[name].decimals
        label, count, *errors = score_row(_label(name), score, decimals)
        means = [number(mean, decimals) for mean in strides[[name, f"reference_{name}"]].dropna().mean()]
        icc = _with_interval(score["icc"], score["icc_low"], score["icc_high"])
        rows.append([label, count, *means, *errors, icc])
    return rows


def _label(name: str) -> str:
    return f"{COMPARED[name].label} ({COMPARED[name].unit})"


def _with_interval(icc: float | None, low: float | None, high: float | None) -> str:
    return UNKNOWN if icc is None else f"{number(icc, 2)} ({span(low, high, 2)})"
