"""Figures of a walk over time. A long walk is shown by the means of short stretches, not by its strides."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitee.core.arrays import Floats, runs
from gaitee.energy.uptake import MISSING, MOVING, extent_s, window_means
from gaitee.report.style import BLACK, BLUE, GREY, MARKERS, ORANGE, PALE, SKY, VERMILION, legend, new_figure
from gaitee.treadmill.validation import Validation
from gaitee.trial.result import Trial

FOOT_COLOURS = (BLUE, ORANGE)
# More strides than this merge into a smear, and swell the file.
MOST_DOTS = 3000
# About as many stretches as the eye can tell apart across a page.
STRETCHES = 480
BAND = (0.05, 0.95)


class TimeAxis(NamedTuple):
    start_s: float
    end_s: float
    unit: str
    unit_s: float

    @classmethod
    def of(cls, trial: Trial) -> "TimeAxis":
        timeline = trial.analysis.timeline
        start_s, end_s = extent_s(timeline)
        lasting_s = end_s - start_s
        unit = ("s", 1.0) if lasting_s <= 180 else ("min", 60.0) if lasting_s <= 3 * 3600 else ("h", 3600.0)
        return cls(start_s, end_s, *unit)

    @property
    def edges_s(self) -> Floats:
        return np.linspace(self.start_s, self.end_s, STRETCHES + 1)


def is_crowded(trial: Trial) -> bool:
    return len(trial.analysis.strides) > MOST_DOTS


def speed_and_grade(trial: Trial) -> Figure:
    figure, panels, clock = _time_panels(trial, 2)
    strides = trial.analysis.strides
    series = (("speed_km_h", 3.6 * strides["speed_m_s"], 2.0), ("grade_pct", strides["grade_pct"], 8.0))
    for axes, (quantity, values, least_span) in zip(panels, series, strict=True):
        _each_stride(axes, trial, clock, values)
        if trial.validation:
            _program_steps(axes, trial.validation, clock, quantity)
        _widen(axes, least_span)
    if not (trial.validation or is_crowded(trial)):
        timeline = trial.analysis.timeline
        terrain = timeline["grade_pct"].where(timeline["state"] == MOVING)
        edges = np.append(clock.start_s, timeline["end_s"]) / clock.unit_s
        panels[1].stairs(
            terrain, edges, baseline=None, color=GREY, lw=1.2, label="Terrain, as used for energy"
        )
    panels[0].set_ylabel("Speed (km/h)")
    panels[1].set_ylabel("Grade (%)")
    legend(panels[0], source=panels[1])
    return figure


def velocity(trial: Trial) -> Figure:
    figure, panels, clock = _time_panels(trial, 2, height_in=3.8)
    strides = trial.analysis.strides
    for axes, column, name, least_span in zip(
        panels, ("horizontal_m", "rise_m"), ("Horizontal", "Vertical"), (0.6, 0.12), strict=True
    ):
        _each_stride(axes, trial, clock, strides[column] / strides["stride_time_s"])
        axes.set_ylabel(f"{name}\nspeed (m/s)")
        _widen(axes, least_span)
    legend(panels[0])
    return figure


def energy(trial: Trial) -> Figure:
    """In kcal, or without a body mass in oxygen for each kilogram."""
    figure, (rate, total), clock = _time_panels(trial, 2, height_in=4.2)
    timeline, person = trial.analysis.timeline, trial.analysis.person
    factor = 1.0 if person.mass_kg is None else person.kcal_min(1.0)
    edges_s = clock.edges_s if is_crowded(trial) else np.append(clock.start_s, timeline["end_s"])
    demand = factor * window_means(timeline, edges_s[:-1], edges_s[1:], "vo2_ml_kg_min")
    rate.stairs(demand, edges_s / clock.unit_s, baseline=None, color=BLUE, lw=1, label="From the sensor")
    if trial.validation:
        _program_steps(rate, trial.validation, clock, "vo2_ml_kg_min", factor)
    if not is_crowded(trial):
        uptake = trial.analysis.uptake()
        lagging = factor * uptake["uptake_ml_kg_min"]
        rate.plot(
            uptake["time_s"] / clock.unit_s, lagging, "--", color=VERMILION, label="As a cart would see it"
        )
    rows = factor * timeline["vo2_ml_kg_min"] * (timeline["end_s"] - timeline["start_s"]) / 60
    spent = np.interp(edges_s, np.append(clock.start_s, timeline["end_s"]), np.append(0, np.nancumsum(rows)))
    total.plot(edges_s / clock.unit_s, spent, color=BLUE)
    names = ("Oxygen demand\n(mL/kg/min)", "Cumulative\noxygen (mL/kg)")
    if person.mass_kg is not None:
        names = ("Energy rate\n(kcal/min)", "Cumulative\nenergy (kcal)")
    for axes, name in zip((rate, total), names, strict=True):
        axes.set_ylabel(name)
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    legend(rate)
    return figure


def cart(trial: Trial) -> Figure:
    assert trial.cart
    figure, (axes,), clock = _time_panels(trial, 1, height_in=3.0)
    rows = trial.cart.series
    time = (rows["start_s"] + rows["end_s"]) / 2 / clock.unit_s
    dense = len(rows) > MOST_DOTS
    axes.plot(time, rows["cart_vo2_ml_kg_min"], ".", ms=4, color=GREY, label="Cart", rasterized=dense)
    axes.plot(
        time, rows["demand_ml_kg_min"], color=BLUE, lw=1, label="Demand from the sensor", rasterized=dense
    )
    axes.plot(
        time,
        rows["uptake_ml_kg_min"],
        "--",
        color=VERMILION,
        label="As a cart would see it",
        rasterized=dense,
    )
    axes.set_ylabel("Oxygen uptake (mL/kg/min)")
    axes.set_ylim(bottom=0)
    legend(axes)
    return figure


def signals(trial: Trial) -> Figure:
    """What the sensor read, for a recording in which no stride was found."""
    figure, panels, clock = _time_panels(trial, 2, height_in=3.8)
    recording = trial.feet[0].analysis.recording
    starts = np.unique(np.linspace(0, len(recording), 2 * STRETCHES, endpoint=False).astype(int))
    series = (
        (recording.acc, 1.0, "Acceleration\n(m/s²)", 12),
        (recording.gyr, 180 / np.pi, "Angular rate\n(deg/s)", 50),
    )
    for axes, (samples, factor, name, least_top) in zip(panels, series, strict=True):
        size = factor * np.sqrt(np.einsum("ij,ij->i", samples, samples))
        low, high = np.fmin.reduceat(size, starts), np.fmax.reduceat(size, starts)
        axes.fill_between(starts / recording.rate_hz / clock.unit_s, low, high, color=BLUE, lw=0.8)
        top = max(axes.get_ylim()[1], least_top)
        axes.set(ylabel=name, ylim=(-top / 30, top))
    legend(panels[0])
    return figure


def _time_panels(trial: Trial, count: int, height_in: float = 4.6) -> tuple[Figure, list[Axes], TimeAxis]:
    """Axes over the whole recording, with its missing time shaded."""
    figure, panels = new_figure(count, height_in=height_in, sharex=True)
    clock, timeline = TimeAxis.of(trial), trial.analysis.timeline
    edges = (
        np.append(clock.start_s, timeline["end_s"])[runs((timeline["state"] == MISSING).to_numpy())]
        / clock.unit_s
    )
    if len(edges):
        for axes in panels:
            axes.broken_barh(
                [(start, end - start) for start, end in edges],
                (0, 1),
                transform=axes.get_xaxis_transform(),
                color=PALE,
                label="Missing",
                rasterized=len(edges) > STRETCHES,
                zorder=0,
            )
            axes.ignore_existing_data_limits = True
    panels[-1].set(
        xlim=(clock.start_s / clock.unit_s, clock.end_s / clock.unit_s), xlabel=f"Time ({clock.unit})"
    )
    figure.align_ylabels()
    return figure, panels, clock


def _each_stride(axes: Axes, trial: Trial, clock: TimeAxis, values: pd.Series) -> None:
    strides = trial.analysis.strides
    middle_s = (strides["start_s"] + strides["end_s"]) / 2
    if is_crowded(trial):
        stretches = values.groupby(np.searchsorted(clock.edges_s, middle_s) - 1)
        low, median, high = (stretches.quantile(q).reindex(range(STRETCHES)) for q in (BAND[0], 0.5, BAND[1]))
        edges = clock.edges_s / clock.unit_s
        low, high = (np.append(side, side.iloc[-1]) for side in (low, high))
        axes.fill_between(
            edges, low, high, step="post", color=SKY, alpha=0.5, lw=0, label="90 % of the strides"
        )
        label = f"Median of each {(clock.end_s - clock.start_s) / STRETCHES:.0f} s"
        axes.stairs(median, edges, baseline=None, color=BLUE, lw=1, label=label)
        return
    size = float(np.clip(45 / np.sqrt(len(strides)), 1.5, 4.5))
    for foot, colour, marker in zip(trial.feet, FOOT_COLOURS, MARKERS, strict=False):
        own = strides["foot"] == foot.label if foot.label else slice(None)
        label = f"{foot.label.capitalize()} foot" if foot.label else "Stride"
        axes.plot(
            middle_s[own] / clock.unit_s, values[own], marker, ms=size, mew=0, color=colour, label=label
        )


def _program_steps(
    axes: Axes, validation: Validation, clock: TimeAxis, quantity: str, factor: float = 1.0
) -> None:
    line = validation.run.settings_line(validation.stages[f"set_{quantity}"].to_numpy())
    edges = np.append(line.time_s[:, 0], line.time_s[-1, 1]) / clock.unit_s
    ends = {"speed_km_h": 3.6 * line.speed_m_s, "grade_pct": line.grade_pct}
    style: dict[str, Any] = {"color": BLACK, "lw": 1, "label": "From the settings", "zorder": 3}
    if validation.program.ramps.any() and quantity in ends:
        axes.plot(line.time_s.ravel() / clock.unit_s, ends[quantity].ravel(), **style)
    else:
        axes.stairs(factor * line.of_stages[:, 0], edges, baseline=None, **style)


def _widen(axes: Axes, least_span: float) -> None:
    """So that the noise of a steady walk does not fill the axis and look like a hill."""
    low, high = axes.get_ylim()
    margin = max(0.0, least_span - (high - low)) / 2
    axes.set_ylim(low - margin, high + margin)
