"""Gait parameters against force and motion capture, beside gaitmap. Prints Markdown."""

import argparse
import json
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

import benchmark_clearance
import dev
import force_truth
import gait_truth as truth
import numpy as np
import pairs
import pandas as pd
import walks
from tables import show

import gaitee
from gaitee.analysis.gait.trajectories import stride_trajectories, walked_path
from gaitee.core.statistics import bias, mae, rmse
from gaitee.strapdown.eskf.smoother import smooth
from gaitee.strapdown.trajectory import resample

Tables = Mapping[str, pd.DataFrame]

BY_MARKERS = {
    "cycle_s": ("Gait cycle (ms)", 1000),
    "stance_s": ("Stance (ms)", 1000),
    "swing_s": ("Swing (ms)", 1000),
    "step_time_s": ("Step time (ms)", 1000),
    "single_support_pct": ("Single support (percentage points)", 1),
    "double_support_pct": ("Double support (percentage points)", 1),
    "strike_angle_deg": ("Angle at heel strike (°)", 1),
    "toe_off_angle_deg": ("Angle at toe-off (°)", 1),
    "turn_deg": ("Turning angle (°)", 1),
}
BY_POSITION = {
    "lift_m": ("Lift (cm)", 100),
    "lateral_m": ("Lateral excursion (cm)", 100),
    "peak_swing_speed_m_s": ("Peak swing speed (cm/s)", 100),
}
TRACKED = ("pyshoe", "ucr")
SHUFFLE_M = 0.4
BY_INSOLE = {
    "heel_strike_s": ("Heel strike (ms)", 1000),
    "toe_off_s": ("Toe-off (ms)", 1000),
    "stance_pct": ("Stance (percentage points)", 1),
}
# The reference of rehab is the mean over so many contacts of each foot.
VICON_CONTACTS = 50


def by_gaitee(names: Sequence[str]) -> Tables:
    both = gaitee.combine_feet(*map(truth.analysed, truth.MADLAB)).strides
    tables = {name: truth.analysed(name).strides for name in names}
    return tables | {name: both[both["foot"] == name.rsplit("_", 1)[1]] for name in truth.MADLAB}


def by_gaitmap(names: Sequence[str], python: Path) -> Tables:
    """It is given the sensor's axes as gaitee found them, and the foot where the file's name has it."""
    samples, recordings = [], [truth.analysed(name).recording for name in names]
    for name, recording in zip(names, recordings, strict=True):
        strides = truth.analysed(name).track.strides
        up = strides.up.mean(axis=0)
        forward = np.cross(strides.horizontal_m @ strides.pitch_axis, up)
        axes = np.column_stack([forward, np.cross(up, forward), up])
        axes /= np.linalg.norm(axes, axis=0)
        samples.append(np.nan_to_num(np.hstack([recording.acc @ axes, np.degrees(recording.gyr) @ axes])))
    with tempfile.TemporaryDirectory() as folder:
        job, result = Path(folder, "job.npz"), Path(folder, "result.json")
        np.savez(
            job, *samples, rates_hz=[r.rate_hz for r in recordings], feet=[r.foot or "" for r in recordings]
        )
        subprocess.run([python, Path(__file__).with_name("gaitmap_gait_runner.py"), job, result], check=True)
        tables = dict(zip(names, map(pd.DataFrame, json.loads(result.read_text())), strict=True))
    left, right = (tables[name] for name in truth.MADLAB)
    return tables | dict(
        zip(truth.MADLAB, (truth.with_steps(left, right), truth.with_steps(right, left)), strict=True)
    )


def score(errors: pd.Series) -> str:
    return f"{mae(errors):.1f} ({bias(errors):+.1f}; {errors.count()})" if errors.count() else "not given"


def against_the_plate(methods: Mapping[str, Tables]) -> None:
    plate, rows = force_truth.plate(), []
    for name in pairs.names("tripod"):
        place = name.split("/")[1]
        feet = [
            [
                force_truth.on_the_steady_belt(f"{name}_{side}", tables[f"{name}_{side}"])
                for side in pairs.SIDES
            ]
            for tables in methods.values()
        ]
        stances = np.array([[force_truth.stance_pct(strides) for strides in each] for each in feet])
        for side, measured in zip(pairs.SIDES, stances.T, strict=True):
            rows.append([place, f"Stance, {side} (%)", plate["mean"]["stance_pct", side], *measured])
        true_pct = plate["mean"]["double_support_pct", "both"]
        rows.append([place, "Double support (%)", true_pct, *(stances.sum(axis=1) - 100)])
        sds_s = [np.sqrt(np.mean([strides["cycle_s"].var() for strides in each])) for each in feet]
        rows.append(
            [place, "SD of the cycle (ms)", *(1000 * np.array([plate["sd"]["cycle_s", "both"], *sds_s]))]
        )
    cells = [[*row[:2], *(f"{value:.1f}" for value in row[2:])] for row in rows]
    show("Against tripod's pressure plate (real)", ["Sensor", "Parameter", "Plate", *methods], cells)


def against_the_insoles(methods: Mapping[str, Tables]) -> None:
    rows = []
    for pace in ("slow", "normal", "fast"):
        name = f"insole/{pace}"
        errors = [
            pd.concat(force_truth.insole_errors(name, side, tables[f"{name}_{side}"]) for side in pairs.SIDES)
            for tables in methods.values()
        ]
        rows += [
            [pace, label, *(score(factor * each[column]) for each in errors)]
            for column, (label, factor) in BY_INSOLE.items()
        ]
    show("Against the insoles' force (real): MAE (bias; strides)", ["Pace", "Parameter", *methods], rows)


def strike_angle_errors_deg(tables: Tables) -> pd.Series:
    """Of each trial of rehab, against Vicon."""
    true = pd.read_csv(pairs.FOLDER / "rehab/index.csv", index_col="file")["strike_angle_deg"]
    errors = {}
    for name in pairs.names("rehab"):
        angles = pd.concat(
            tables[f"{name}_{side}"].get("strike_angle_deg", pd.Series(dtype=float))[:VICON_CONTACTS]
            for side in pairs.SIDES
        )
        errors[name] = angles.mean() - true[f"{name.split('/')[1]}_left.csv.gz"]
    return pd.Series(errors)


def against_motion_capture(methods: Mapping[str, Tables]) -> None:
    errors = [truth.marker_errors([tables[name] for name in truth.MADLAB]) for tables in methods.values()]
    rows = [
        ["madlab", label, *(score(factor * each[column]) for each in errors)]
        for column, (label, factor) in BY_MARKERS.items()
    ]
    angles = (score(strike_angle_errors_deg(tables)) for tables in methods.values())
    rows.append(["rehab", "Angle at heel strike, a trial's mean (°)", *angles])
    for folder in TRACKED:
        errors = [
            pd.concat(
                truth.position_errors(name, tables[name]) for name in truth.names(folder) if len(tables[name])
            )
            for tables in methods.values()
        ]
        rows += [
            [folder, label, *(score(factor * each[column]) for each in errors)]
            for column, (label, factor) in BY_POSITION.items()
        ]
    show(
        "Gait parameters against motion capture (real): MAE (bias; strides)",
        ["Set", "Parameter", *methods],
        rows,
    )


def lift_at_the_marker() -> None:
    """A marker a few centimetres from the sensor rises differently as the foot pitches.

    Its place on the shoe is not published, so it is fitted to the heights of the set's other walks.
    """
    ours, true, tilts = {}, {}, {}
    for name in truth.names("pyshoe"):
        analysis = truth.analysed(name)
        traced = [
            smooth(analysis.track.signals, block.strides.samples, block.biases.mean, block.noise).trajectories
            for block in analysis.track.blocks
        ]
        ours[name] = np.concatenate([resample(nodes, 101) for nodes in traced])
        true[name] = truth.true_trajectories(name, analysis.strides)
        up = np.concatenate([resample(nodes._replace(position_m=nodes.up), 101) for nodes in traced])
        tilts[name] = up - up[:, :1]
    errors, offsets = [], []
    for name in ours:
        others = [other for other in ours if other != name]
        higher = np.concatenate([(true[other] - ours[other])[..., 2].ravel() for other in others])
        offset = np.linalg.lstsq(np.concatenate([tilts[other].reshape(-1, 3) for other in others]), higher)[0]
        moved = ours[name] + (tilts[name] @ offset)[..., None] * (0, 0, 1)
        errors += list(100 * (truth.lift_m(moved) - truth.lift_m(true[name])))
        offsets.append(100 * np.linalg.norm(offset))
    row = ["pyshoe", f"{min(offsets):.1f} to {max(offsets):.1f}", score(pd.Series(errors))]
    header = ["Set", "From sensor to marker (cm)", "Lift (cm): MAE (bias; strides)"]
    show("Lift at the marker, each walk left out of the fit (real)", header, [row])


def variability() -> None:
    rows = []
    for name in truth.MADLAB:
        strides, markers = truth.analysed(name).strides.query("steady"), truth.by_markers(name).dropna()
        apart_s = np.abs(strides[["heel_strike_s"]].to_numpy() - markers["heel_strike_s"].to_numpy())
        both = apart_s.min(axis=1) < truth.SAME_EVENT_S
        series = (
            markers["cycle_s"].iloc[apart_s.argmin(axis=1)[both]],
            strides["cycle_s"][both],
            strides["stride_time_s"][both],
        )
        rows.append(
            [name.rsplit("_", 1)[1], str(both.sum()), *(f"{1000 * each.std():.1f}" for each in series)]
        )
    header = ["Foot", "Steady strides", "Motion capture", "cycle_s", "stride_time_s"]
    show("SD of the stride time on madlab (real), ms", header, rows)


def trajectories() -> None:
    rows = []
    for folder in TRACKED:
        apart, drifts = [], []
        for name in truth.names(folder):
            analysis = truth.analysed(name)
            strides, path = analysis.strides, walked_path(analysis)
            own = stride_trajectories(analysis, np.arange(len(strides)))
            apart.append(own - truth.true_trajectories(name, strides))
            true = truth.position_at(name, np.append(strides["start_s"].iloc[0], path["time_s"])) @ (1, 1j, 0)
            true, walked = true[1:] - true[0], (path["x_m"] + 1j * path["y_m"]).to_numpy()
            walked = walked * np.exp(1j * np.angle(np.vdot(walked, true)))
            drifts.append(100 * np.abs(walked - true).max() / analysis.summary["distance_m"])
        axes = [f"{100 * rmse(axis):.1f}" for axis in np.concatenate(apart).reshape(-1, 3).T]
        rows.append([folder, *axes, f"{np.median(drifts):.1f} (worst {max(drifts):.1f})"])
    header = ["Set", "Forward, RMSE (cm)", "Left", "Up", "Path: greatest error of a walk (% of its length)"]
    show("Trajectory and path against motion capture (real)", header, rows)


def shuffling(methods: Mapping[str, Tables]) -> None:
    """No reference counts these steps. Where both feet were recorded, they must land in turn."""
    names = truth.names("parkinson")
    both = [(name, f"{name[:-1]}r") for name in names if name.endswith("_l") and f"{name[:-1]}r" in names]
    rows = []
    for method, tables in methods.items():
        length_m = pd.concat(tables[name]["horizontal_m"] for name in names if len(tables[name]))
        landed = [
            [tables[name].get("heel_strike_s", pd.Series()).to_numpy() for name in pair] for pair in both
        ]
        sides = [np.argsort(np.concatenate(feet)) < len(feet[0]) for feet in landed]
        alternating = np.concatenate([np.diff(side) for side in sides])
        counts = (len(length_m), (length_m < SHUFFLE_M).sum(), len(alternating))
        rows.append([method, *map(str, counts), f"{100 * alternating.mean():.0f}"])
    header = [
        "Method",
        "Strides",
        f"Under {SHUFFLE_M} m",
        "Steps in the walks with both feet",
        "That alternate (%)",
    ]
    show("Shuffling steps in Parkinson's disease (real)", header, rows)


def gait_parameters(with_gaitmap: bool = True, python: Path | None = None) -> None:
    """`python` is that of an environment with gaitmap; by default one is made."""
    names = [*truth.MADLAB, *(name for folder in (*TRACKED, "parkinson") for name in truth.names(folder))]
    names += [
        f"{name}_{side}"
        for group in ("tripod", "insole", "rehab")
        for name in pairs.names(group)
        for side in pairs.SIDES
    ]
    methods = {"gaitee": by_gaitee(names)}
    if with_gaitmap:
        python = python or dev.environment(dev.ROOT / ".venv-gaitmap", "gaitmap==2.6.*", "gaitmap_mad==2.6.*")
        methods["gaitmap"] = by_gaitmap(names, python)
    against_the_plate(methods)
    against_the_insoles(methods)
    against_motion_capture(methods)
    lift_at_the_marker()
    variability()
    trajectories()
    shuffling(methods)
    benchmark_clearance.main()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-gaitmap", action="store_true")
    parser.add_argument("--gaitmap-python", type=Path, help="an interpreter that has gaitmap already")
    options = parser.parse_args()
    walks.require()
    gait_parameters(not options.no_gaitmap, options.gaitmap_python)


if __name__ == "__main__":
    main()
