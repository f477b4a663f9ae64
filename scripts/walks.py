"""The real walks, their truth, and the ways the benchmarks and tests alter them."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import gaitee
from gaitee.core.arrays import Floats

DATA = Path(os.environ.get("GAITEE_DATA", Path(__file__).resolve().parents[2] / "shared"))
STAIRS_RISE_M = 0.29
SIDES = ("left", "right")


def names(part: str = "") -> list[str]:
    """Such as "llio/walk_31"."""
    found = (path.relative_to(DATA / "walks").as_posix() for path in (DATA / "walks").glob("*/*.csv.gz"))
    return sorted(name.removesuffix(".csv.gz") for name in found if part in name)


def require() -> None:
    if not names():
        raise SystemExit(f"There are no walks in {DATA}. Set GAITEE_DATA to the folder of real recordings.")


def level_names() -> list[str]:
    return [name for name in names() if "stairs" not in name]


@cache
def index() -> pd.DataFrame:
    """Every recording of a foot in walks/ and sensors/, by name, with its set, activity, path and truth."""
    more = pd.read_csv(DATA / "sensors" / "index.csv").query("place != 'ankle'")
    more.index = more["file"].str.removesuffix(".csv.gz")
    # The one llio walk that does not come back is a zigzag.
    level = {name: "" if name == "llio/walk_33" else "returns" for name in level_names()}
    first = pd.DataFrame({"path": level, "grade_pct": 0.0, "activity": "walk"})
    stairs = pd.DataFrame({"activity": "stairs"}, index=names("stairs"))
    both = pd.concat([first, stairs, more[["path", "grade_pct", "activity", "speed_km_h"]]]).sort_index()
    return both.assign(set=both.index.str.split("/").str[0], running=both["activity"] == "run")


@cache
def paired() -> pd.DataFrame:
    """Each foot in pairs/, as in `index`. All walk on the level."""
    folder = DATA / "pairs"
    feet = [f"{path.parent.name}/{path.name.removesuffix('.csv.gz')}" for path in folder.glob("*/*.csv.gz")]
    insoles = [path.name.removesuffix(".txt.gz") for path in folder.glob("insole/*.txt.gz")]
    feet += [f"insole/{pace}_{side}" for pace in insoles for side in SIDES]
    table = pd.DataFrame({"grade_pct": 0.0, "activity": "walk", "running": False}, index=sorted(feet))
    table["set"] = table.index.str.split("/").str[0]
    rehab = pd.read_csv(folder / "rehab" / "index.csv")
    table["speed_km_h"] = rehab["speed_km_h"].set_axis("rehab/" + rehab["file"].str.removesuffix(".csv.gz"))
    plate = pd.read_csv(folder / "tripod" / "zebris.csv", index_col="parameter")
    table.loc[table["set"] == "tripod", "speed_km_h"] = plate["mean"]["speed_km_h"]
    return table


@cache
def every_foot() -> pd.DataFrame:
    return pd.concat([index(), paired()]).sort_index()


def graded_walks() -> list[str]:
    """The walks whose grade is known, with each foot of the pairs."""
    return sorted([*graded(), *paired().index])


def graded(running: bool = False) -> list[str]:
    """The walks, or the runs, whose grade is known."""
    return list(index().query(f"grade_pct.notna() and running == {running}").index)


def returning() -> list[str]:
    return list(index().query("grade_pct == 0 and path == 'returns'").index)


def _file(name: str, ending: str) -> Path:
    paths = (DATA / folder / f"{name}.{ending}" for folder in ("walks", "pairs"))
    return next((path for path in paths if path.parent.is_dir()), DATA / "sensors" / f"{name}.{ending}")


@cache
def load(name: str) -> gaitee.Recording:
    if name.startswith("insole"):
        pace, side = name.split("_")
        return gaitee.read_feet(_file(pace, "txt.gz"))[SIDES.index(side)]
    return gaitee.read(_file(name, "csv.gz"))


@cache
def analysed(name: str) -> gaitee.Analysis:
    """As the sensor alone gives it, without a level reference."""
    return gaitee.analyze(load(name), mass_kg=70, level="off")


def truth(name: str, kind: str) -> pd.DataFrame:
    return pd.read_csv(_file(name, f"{kind}.csv"))


def grade_pct(strides: pd.DataFrame) -> float:
    return float(100 * strides["rise_m"].sum() / strides["horizontal_m"].sum()) if len(strides) else np.nan


def speed_km_h(strides: pd.DataFrame) -> float:
    return float(3.6 * strides["length_m"].sum() / (strides["end_s"] - strides["start_s"]).sum())


def event_errors_s(name: str, event: str) -> Floats:
    """How far each event of the motion capture is from the nearest of ours."""
    return np.abs(truth(name, "events")[[event]].to_numpy() - analysed(name).strides[event].to_numpy()).min(
        axis=1
    )


def stair_rise_m(strides: pd.DataFrame) -> float:
    """The median over the strides that span two steps, not a landing."""
    return float(strides["rise_m"][strides["rise_m"].abs() > 0.75 * STAIRS_RISE_M].median())


@dataclass
class Score:
    surveyed: int
    found: int
    invented: int
    errors_m: pd.Series  # of horizontal length, indexed as the strides are


def score(name: str, strides: pd.DataFrame, unlisted: bool = False) -> Score:
    """Against the surveyed footfalls of llio, or the heel marker of madlab's motion capture.

    Its list of strides leaves out the steps at both ends, which pivot or start from standing; `unlisted` adds
    them.
    """
    middle_s = ((strides["start_s"] + strides["end_s"]) / 2).to_numpy()
    if "llio" in name:
        falls = truth(name, "footfalls")
        lengths = np.hypot(np.diff(falls["x_m"]), np.diff(falls["y_m"]))
        which = pd.Series(np.searchsorted(falls["time_s"], middle_s) - 1, index=strides.index)
        real = which.between(0, len(lengths) - 1) & ~which.duplicated()
        return Score(
            len(lengths), real.sum(), (~real).sum(), strides["horizontal_m"][real] - lengths[which[real]]
        )
    markers, events = truth(name, "markers"), truth(name, "events")
    heel = [
        [np.interp(strides[edge], markers["time_s"], markers[f"heel_{axis}_m"]) for axis in "xy"]
        for edge in ("start_s", "end_s")
    ]
    lengths = np.linalg.norm(np.subtract(heel[0], heel[1]), axis=0)
    inside = (events[["start_s"]].to_numpy() < middle_s) & (middle_s < events[["end_s"]].to_numpy())
    single = events["end_s"] - events["start_s"] < 1.6 * (events["end_s"] - events["start_s"]).median()
    invented = np.sum(lengths < 0.1) + np.maximum(inside[single].sum(axis=1) - 1, 0).sum()
    errors = strides["horizontal_m"] - lengths
    return Score(
        len(events), inside.any(axis=1).sum(), invented, errors if unlisted else errors[inside.any(axis=0)]
    )


def position_errors_m(name: str, strides: pd.DataFrame) -> Floats:
    """Of horizontal length, against the marker that pyshoe and ucr tracked on the shoe."""
    marker = truth(name, "position").dropna()
    ends = [
        [np.interp(strides[edge], marker["time_s"], marker[axis]) for axis in ("x_m", "y_m")]
        for edge in ("start_s", "end_s")
    ]
    return np.asarray(strides["horizontal_m"] - np.linalg.norm(np.subtract(ends[0], ends[1]), axis=0))


def _clipped(r: gaitee.Recording) -> gaitee.Recording:
    limit = 0.85 * np.abs(r.gyr).max()
    return gaitee.Recording(r.acc, np.clip(r.gyr, -limit, limit), r.rate_hz)


def _clipped_in_every_stride(r: gaitee.Recording) -> gaitee.Recording:
    limit = 0.85 * np.percentile(np.abs(r.gyr), 99.5, axis=0).max()
    return gaitee.Recording(r.acc, np.clip(r.gyr, -limit, limit), r.rate_hz)


def _offset(axis: int) -> Callable[[gaitee.Recording], gaitee.Recording]:
    return lambda r: gaitee.Recording(r.acc, r.gyr + np.radians(8) * np.eye(3)[axis], r.rate_hz)


FAULTS: dict[str, Callable[[gaitee.Recording], gaitee.Recording]] = {
    **{f"gyro offset of 8 deg/s on {'xyz'[axis]}": _offset(axis) for axis in range(3)},
    "accelerometer scale +3 %": lambda r: gaitee.Recording(1.03 * r.acc, r.gyr, r.rate_hz),
    "accelerometer scale −3 %": lambda r: gaitee.Recording(0.97 * r.acc, r.gyr, r.rate_hz),
    "gyro clipped 15 % below its highest peak": _clipped,
    "gyro clipped 15 % below its usual peak": _clipped_in_every_stride,
}
# What the estimator corrects only in part.
HARMFUL_FAULTS: dict[str, Callable[[gaitee.Recording], gaitee.Recording]] = {
    "gyro scale +3 %": lambda r: gaitee.Recording(r.acc, 1.03 * r.gyr, r.rate_hz),
    "sample rate given 3 % too high": lambda r: gaitee.Recording(r.acc, r.gyr, 1.03 * r.rate_hz),
    "gyro one sample late": lambda r: gaitee.Recording(r.acc[1:], r.gyr[:-1], r.rate_hz),
}


def cut_mid_swing(name: str, recording: gaitee.Recording) -> tuple[gaitee.Recording, pd.DataFrame]:
    """From the third swing to the third last, so without any standing; and the strides that should remain."""
    strides = analysed(name).strides
    first, last = (
        ((strides["toe_off_s"] + strides["heel_strike_s"]) / 2).iloc[[2, -3]] * recording.rate_hz
    ).astype(int)
    return gaitee.Recording(
        recording.acc[first:last], recording.gyr[first:last], recording.rate_hz
    ), strides.iloc[3:-3]
