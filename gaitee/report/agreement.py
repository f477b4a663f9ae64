"""Figures and tables of agreement, chiefly of stage means with their settings, for one walk or a study."""

from collections.abc import Iterator, Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaitee.core.statistics import Agreement, Line, PooledAgreement
from gaitee.report.headline import SCORED, error_unit
from gaitee.report.style import BLACK, GREY, MARKERS, PALETTE, VERMILION, literal, new_figure
from gaitee.report.text import UNKNOWN, number, span

# More subjects than this cannot be told apart by their markers anyway.
MOST_IN_LEGEND = 24
LONGEST_LABEL = 14
# More points than this make an SVG larger than a picture of them.
MOST_DRAWN = 500


def bland_altman(stages: pd.DataFrame, scores: Mapping[str, Agreement]) -> Figure:
    """`stages` are from `scored_values`; with a `subject` column, each subject has a marker."""
    figure, panels = _panels(stages)
    for quantity, axes in panels.items():
        (name, unit, _), measured = SCORED[quantity], stages[quantity]
        setting = stages[f"set_{quantity}"].where(measured.notna())
        # Against the mean of both, the errors at one setting would lie on a rising line by construction.
        constant = setting.nunique() == 1
        across = stages["stage"] if constant else setting
        draw_errors(axes, _subjects(stages), across, measured - setting, scores[quantity])
        if constant:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        label = f"Stage (all set to {setting.max():.3g} {unit})" if constant else f"Setting ({unit})"
        axes.set(title=name, xlabel=label, ylabel=f"Sensor − setting\n({error_unit(unit)})")
    group_legend(figure, panels["speed_km_h"])
    return figure


def draw_errors(axes: Axes, groups: pd.Series, across: pd.Series, error: pd.Series, score: Agreement) -> None:
    """One Bland-Altman plot, with a marker for each of the `groups`."""
    _scatter(axes, groups, across, error)
    axes.axhline(0, color=GREY, lw=0.8)
    for value, line in ((score["bias"], "-"), (score["loa_low"], "--"), (score["loa_high"], "--")):
        if value is not None:
            axes.axhline(value, color=BLACK, ls=line, lw=1.1)
    axes.margins(0.1)
    axes.locator_params(nbins=5)


def against_settings(stages: pd.DataFrame, fit: Line | None = None) -> Figure:
    """`fit` is the regression of the oxygen demand from the sensor on that from the settings."""
    figure, panels = _panels(stages)
    for quantity, axes in panels.items():
        (name, unit, _), measured = SCORED[quantity], stages[quantity]
        setting = stages[f"set_{quantity}"].where(measured.notna())
        _scatter(axes, _subjects(stages), setting, measured)
        low, high = min(measured.min(), setting.min()), max(measured.max(), setting.max())
        ends = np.array([low, high]) + max(0.08 * (high - low), 0.2) * np.array([-1, 1])
        axes.plot(ends, ends, color=GREY, lw=0.8, zorder=1)
        if fit and fit["r2"] is not None and quantity == "vo2_ml_kg_min":
            axes.plot(ends, fit["intercept"] + fit["slope"] * ends, "--", color=VERMILION, lw=1.2, zorder=1)
        axes.locator_params(nbins=5)
        axes.set(title=name, xlabel=f"Setting ({unit})", ylabel=f"Sensor ({unit})", xlim=ends, ylim=ends)
    group_legend(figure, panels["speed_km_h"])
    return figure


def against_carts(stages: pd.DataFrame, score: Agreement) -> Figure:
    """Of a study's steady stages: predicted against measured uptake, and its Bland-Altman plot."""
    figure, (equality, errors) = new_figure(1, 2, height_in=3.9)
    predicted, measured = stages["uptake_ml_kg_min"], stages["cart_vo2_ml_kg_min"]
    _scatter(equality, stages["subject"], measured, predicted)
    equality.axline((measured.mean(),) * 2, slope=1, color=GREY, lw=0.8, zorder=1)
    equality.set(title="Oxygen uptake", xlabel="Measured (mL/kg/min)", ylabel="Predicted (mL/kg/min)")
    draw_errors(errors, stages["subject"], (predicted + measured) / 2, predicted - measured, score)
    errors.set(xlabel="Mean of both (mL/kg/min)", ylabel="Predicted − measured\n(mL/kg/min)")
    group_legend(figure, errors)
    return figure


def score_table(title: str, rows: list[list[str]]) -> list[list[str]]:
    """The header and the `rows`, without the limits of agreement if there are none."""
    table = [[title, "Stages", "Bias", "RMSE", "95 % limits of agreement"], *rows]
    return table if any(row[-1] != UNKNOWN for row in rows) else [row[:-1] for row in table]


def score_rows(scores: Mapping[str, Agreement]) -> Iterator[list[str]]:
    """Under the header: quantity, n, bias, RMSE, limits of agreement."""
    for quantity, (name, unit, decimals) in SCORED.items():
        if scores[quantity]["n"]:
            yield score_row(f"{name} ({error_unit(unit)})", scores[quantity], decimals)


def score_row(label: str, score: Agreement, decimals: int) -> list[str]:
    limits = span(score["loa_low"], score["loa_high"], decimals, True)
    return [
        label,
        str(score["n"]),
        number(score["bias"], decimals, True),
        number(score["rmse"], decimals),
        limits,
    ]


def pooled_row(label: str, score: PooledAgreement, decimals: int) -> list[str]:
    """As `score_row`, with an interval after the bias, and then the SDs within and between subjects."""
    *first, rmse, limits = score_row(label, score, decimals)
    interval = span(score["bias_low"], score["bias_high"], decimals, True)
    spreads = number(score["sd_within"], decimals), number(score["sd_between"], decimals)
    return [*first, interval, rmse, limits, *spreads]


def _panels(stages: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
    """One for each quantity that is scored in any stage."""
    shown = [quantity for quantity in SCORED if stages[quantity].notna().any()]
    figure, panels = new_figure(1, len(shown), height_in=3.9 if "subject" in stages else 3.3)
    return figure, dict(zip(shown, panels, strict=True))


def _subjects(stages: pd.DataFrame) -> pd.Series:
    return stages.get("subject", pd.Series("", index=stages.index))


def _scatter(axes: Axes, groups: pd.Series, x: pd.Series, y: pd.Series) -> None:
    size, dense = 5 if len(x) < 150 else 3, len(x) > MOST_DRAWN
    for (name, own), colour, marker in zip(
        groups.groupby(groups, sort=False), cycle(PALETTE), cycle(MARKERS)
    ):
        name, rows = str(name), own.index
        label = literal(name if len(name) <= LONGEST_LABEL else f"{name[: LONGEST_LABEL - 1]}…")
        axes.plot(
            x[rows], y[rows], marker, color=colour, ms=size, mew=0, alpha=0.85, label=label, rasterized=dense
        )


def group_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if 1 < len(labels) <= MOST_IN_LEGEND:
        columns = 6 if max(map(len, labels)) <= 8 else 4
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
