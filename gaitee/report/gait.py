"""Figures of gait: the gyroscope's cycles, the mean stride of the foot, and the path from above."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from gaitee.analysis.bilateral.result import Foot
from gaitee.analysis.gait.trajectories import stride_courses, walked_path
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, Ints
from gaitee.report.gait_tables import FEWEST_STEADY
from gaitee.report.style import BLACK, BLUE, GREEN, GREY, ORANGE, VERMILION, legend, new_figure
from gaitee.report.time_series import FOOT_COLOURS, MOST_DOTS
from gaitee.strapdown.eskf.bias_estimation import spread_evenly
from gaitee.trial.result import Trial

CYCLES = 3
EVENTS = {
    "heel_off_s": ("Heel-off", BLUE, "o"),
    "toe_off_s": ("Toe-off", ORANGE, "^"),
    "heel_strike_s": ("Heel strike", VERMILION, "v"),
    "foot_flat_s": ("Foot-flat", GREEN, "s"),
}
# More strides would not move the mean by the width of its line.
MOST_TRAJECTORIES = 400


def gyro_cycles(trial: Trial) -> Figure:
    figure, panels = new_figure(len(trial.feet), height_in=0.8 + 2.0 * len(trial.feet), sharey=True)
    for axes, foot in zip(panels, trial.feet, strict=True):
        _cycles(axes, foot)
    legend(panels[0])
    panels[-1].set_xlabel("Time (s)")
    return figure


def _cycles(axes: Axes, foot: Foot) -> None:
    strides, recording = _typical_run(foot.analysis.strides), foot.analysis.recording
    borders_s = np.append(strides["start_s"], strides["end_s"].iloc[-1])
    samples = np.arange(*np.round(borders_s[[0, -1]] * recording.rate_hz).astype(int))
    time_s = samples / recording.rate_hz
    pitch_deg_s = np.degrees(recording.gyr[samples] @ foot.analysis.pitch_axes[strides.index[0]])
    axes.plot(time_s + foot.offset_s, pitch_deg_s, color=BLACK, lw=1)
    axes.ticklabel_format(useOffset=False)
    for border_s in borders_s:
        axes.axvline(border_s + foot.offset_s, color=GREY, lw=0.8, ls=":")
    for column, (name, colour, marker) in EVENTS.items():
        at_s = strides[column].to_numpy()
        axes.plot(
            at_s + foot.offset_s, np.interp(at_s, time_s, pitch_deg_s), marker, color=colour, ms=7, label=name
        )
    axes.set_ylabel(
        f"{foot.label.capitalize()} foot\npitch rate (deg/s)" if foot.label else "Pitch rate (deg/s)"
    )


def _typical_run(strides: pd.DataFrame) -> pd.DataFrame:
    """Strides that follow each other, with the usual flags and near the median speed."""
    follows = np.append(False, np.isclose(strides["start_s"].iloc[1:], strides["end_s"].iloc[:-1], rtol=0))
    unusual = strides["flags"] != strides["flags"].mode()[0]
    oddness = (strides["speed_m_s"] - strides["speed_m_s"].median()).abs() + unusual
    for count in range(CYCLES, 1, -1):
        joined = pd.Series(follows).rolling(count - 1).sum() == count - 1
        if joined.any():
            last = oddness.rolling(count).sum()[joined].idxmin()
            return strides.iloc[last - count + 1 : last + 1]
    return strides.loc[[oddness.idxmin()]]


def foot_path(trial: Trial) -> Figure:
    """A column for each foot: the stride from the side, and from above."""
    count = len(trial.feet)
    figure, panels = new_figure(2, count, height_in=4.8, sharex=True, sharey="row")
    for k, (foot, colour) in enumerate(zip(trial.feet, FOOT_COLOURS, strict=False)):
        rows, kind = _alike(foot.analysis)
        courses = stride_courses(foot.analysis, rows)
        forward, left, up = np.moveaxis(courses.sensor_m, -1, 0)
        height = up - np.clip(forward / forward[:, -1:], 0, 1) * up[:, -1:]
        planar = foot.analysis.recording.channels == "planar"
        _mean_course(panels[k], forward, height, colour, "-", "Sensor")
        _mean_course(panels[count + k], forward, (np.nan if planar else 1) * left, colour, "-", "Sensor")
        for name, course, style in (("Toe", courses.toe_m, ":"), ("Heel", courses.heel_m, "--")):
            if len(known := course[np.isfinite(course).all(axis=(1, 2))]):
                _mean_course(panels[k], known[..., 0], known[..., 1], BLACK, style, name)
        if len(panels[k].lines) > 1:
            panels[k].legend(loc="upper right", ncols=3, frameon=False, columnspacing=1)
            panels[k].update_datalim([(0, 1.2 * panels[k].dataLim.ymax)])  # room for the legend
        if planar:
            panels[count + k].text(
                0.5, 0.5, "Not measured", ha="center", transform=panels[count + k].transAxes
            )
        whose = f"{foot.label.capitalize()} foot, " if foot.label else ""
        panels[k].set_title(f"{whose}{len(rows)} {kind}", size="medium")
        panels[count + k].set_xlabel("Forward (m)")
    reach = max(*np.abs(panels[count].get_ylim()), 5)
    panels[0].set_ylabel("From the side:\nheight (cm)")
    panels[count].set(ylabel="From above:\nto the left (cm)", ylim=(-reach, reach))
    figure.align_ylabels()
    return figure


def _mean_course(axes: Axes, forward_m: Floats, across_m: Floats, colour: str, style: str, name: str) -> None:
    cm = 100 * across_m
    along, mean, sd = forward_m.mean(axis=0), cm.mean(axis=0), cm.std(axis=0, ddof=min(len(cm) - 1, 1))
    axes.fill_between(along, mean - sd, mean + sd, color=colour, alpha=0.1 if colour == BLACK else 0.25, lw=0)
    axes.plot(along, mean, style, color=colour, lw=1.4 if colour == BLACK else 2, label=name)


def _alike(analysis: Analysis) -> tuple[Ints, str]:
    """The steady strides, if there are enough, of the commonest kind: a mean of kinds is no stride."""
    strides = analysis.strides
    steady = strides["steady"].sum() >= FEWEST_STEADY
    strides = strides[strides["steady"]] if steady else strides
    flags = analysis.flags_of(strides)
    stairs, running = flags["stairs"], flags["running"]
    names = ("strides upstairs", "strides downstairs", "running strides")
    kinds = pd.Series(
        np.select([stairs & (strides["rise_m"] > 0), stairs, running], names, "walking strides")
    )
    rows = strides.index.to_numpy()[kinds == kinds.mode()[0]]
    return rows[spread_evenly(len(rows), MOST_TRAJECTORIES)], f"{'steady ' * int(steady)}{kinds.mode()[0]}"


def is_over_ground(trial: Trial) -> bool:
    """A foot cannot tell a belt from a straight corridor, but nobody turns on a belt."""
    return not trial.validation and bool(trial.analysis.summary["turns"])


def path_from_above(trial: Trial) -> Figure:
    """To scale, and turned to lie along the page."""
    path = walked_path(trial.analysis)
    points = (path["x_m"] + 1j * path["y_m"]).to_numpy()
    points = points * np.exp(-0.5j * np.angle(np.sum((points - points.mean()) ** 2)))
    shape = np.ptp(np.append(points.imag, 0)) / np.ptp(np.append(points.real, 0))
    figure, (axes,) = new_figure(height_in=float(np.clip(1.4 + 8 * shape, 2.2, 5.0)))
    for foot, colour in zip(trial.feet, FOOT_COLOURS, strict=False):
        rows = (path["foot"] == foot.label).to_numpy() if foot.label else slice(None)
        own = np.append(0, points[rows])
        label = f"{foot.label.capitalize()} foot" if foot.label else "Footfalls"
        dense = len(own) > MOST_DOTS
        axes.plot(
            own.real,
            own.imag,
            "-" if dense else ".-",
            color=colour,
            lw=0.8,
            ms=4,
            label=label,
            rasterized=dense,
        )
        lost = own[1 + np.flatnonzero(np.diff(path["section"].to_numpy()[rows]))]
        if len(lost):
            axes.plot(
                lost.real,
                lost.imag,
                "x",
                color=VERMILION,
                label="Gap: part of the way is lost",
                rasterized=dense,
            )
    axes.plot(0, 0, "o", color=GREEN, ms=8, label="Start")
    axes.plot(points[-1].real, points[-1].imag, "s", color=BLACK, ms=6, label="End")
    axes.set(xlabel="Along (m)", ylabel="Across (m)")
    axes.set_aspect("equal", adjustable="datalim")
    legend(axes)
    return figure
