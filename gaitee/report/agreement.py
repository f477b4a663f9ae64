"""Figures and tables of stage means against their settings, for one walk or a study."""

from collections.abc import Iterator, Mapping
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaitee.core.statistics import Agreement, Line
from gaitee.report.headline import SCORED, error_unit
from gaitee.report.style import BLACK, GREY, MARKERS, PALETTE, VERMILION, literal, new_figure
from gaitee.report.text import UNKNOWN, number, span

# More subjects than this cannot be told apart by their markers anyway.
MOST_IN_LEGEND = 24
LONGEST_LABEL = 14


def bland_altman(stages: pd.DataFrame, scores: Mapping[str, Agreement]) -> Figure:
    """`stages` are from `scored_values`; with a `subject` column, each subject has a marker."""
    figure, panels = _panels(stages)
    for quantity, axes in panels.items():
        (name, unit, _), measured = SCORED[quantity], stages[quantity]
        setting = stages[f"set_{quantity}"].where(measured.notna())
        # Against the mean of both, the errors at one setting would lie on a rising line by construction.
        constant = setting.nunique() == 1
        _scatter(axes, stages, stages["stage"] if constant else setting, measured - setting)
        axes.axhline(0, color=GREY, lw=0.8)
        score = scores[quantity]
        for value, line in ((score["bias"], "-"), (score["loa_low"], "--"), (score["loa_high"], "--")):
            if value is not None:
                axes.axhline(value, color=BLACK, ls=line, lw=1.1)
        axes.margins(0.1)
        axes.locator_params(nbins=5)
        if constant:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
        across = f"Stage (all set to {setting.max():.3g} {unit})" if constant else f"Setting ({unit})"
        axes.set(title=name, xlabel=across, ylabel=f"Sensor − setting\n({error_unit(unit)})")
    _subject_legend(figure, panels["speed_km_h"])
    return figure


def against_settings(stages: pd.DataFrame, fit: Line | None = None) -> Figure:
    """`fit` is the regression of the oxygen demand from the sensor on that from the settings."""
    figure, panels = _panels(stages)
    for quantity, axes in panels.items():
        (name, unit, _), measured = SCORED[quantity], stages[quantity]
        setting = stages[f"set_{quantity}"].where(measured.notna())
        _scatter(axes, stages, setting, measured)
        low, high = min(measured.min(), setting.min()), max(measured.max(), setting.max())
        ends = np.array([low, high]) + max(0.08 * (high - low), 0.2) * np.array([-1, 1])
        axes.plot(ends, ends, color=GREY, lw=0.8, zorder=1)
        if fit and fit["r2"] is not None and quantity == "vo2_ml_kg_min":
            axes.plot(ends, fit["intercept"] + fit["slope"] * ends, "--", color=VERMILION, lw=1.2, zorder=1)
        axes.locator_params(nbins=5)
        axes.set(title=name, xlabel=f"Setting ({unit})", ylabel=f"Sensor ({unit})", xlim=ends, ylim=ends)
    _subject_legend(figure, panels["speed_km_h"])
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


def _panels(stages: pd.DataFrame) -> tuple[Figure, dict[str, Axes]]:
    """One for each quantity that is scored in any stage."""
    shown = [quantity for quantity in SCORED if stages[quantity].notna().any()]
    figure, panels = new_figure(1, len(shown), height_in=3.9 if "subject" in stages else 3.3)
    return figure, dict(zip(shown, panels, strict=True))


def _scatter(axes: Axes, stages: pd.DataFrame, x: pd.Series, y: pd.Series) -> None:
    groups = stages.groupby("subject", sort=False).groups if "subject" in stages else {"": stages.index}
    for (subject, rows), colour, marker in zip(groups.items(), cycle(PALETTE), cycle(MARKERS)):
        label = subject if len(subject) <= LONGEST_LABEL else f"{subject[: LONGEST_LABEL - 1]}…"
        size = 5 if len(stages) < 150 else 3
        axes.plot(x[rows], y[rows], marker, color=colour, ms=size, mew=0, alpha=0.85, label=literal(label))


def _subject_legend(figure: Figure, axes: Axes) -> None:
    handles, labels = axes.get_legend_handles_labels()
    if 1 < len(labels) <= MOST_IN_LEGEND:
        columns = 6 if max(map(len, labels)) <= 8 else 4
        figure.legend(handles, labels, loc="outside lower center", ncols=columns, frameon=False)
