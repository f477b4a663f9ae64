"""Whether a stride depends on the rest of its file, and speed against a belt. Prints Markdown."""

from typing import Any

import numpy as np
import pandas as pd
import walks
from tables import show

import gaitee
from gaitee.core.statistics import rmse

# A cut leaves this much beside the first and the last steady stride.
MARGIN_S = 0.3


def steady_part(name: str) -> pd.DataFrame:
    """From the first steady stride to the last. A walk that is all turns loses two strides at each end."""
    strides = walks.analysed(name).strides
    steady = strides.index[strides["steady"]]
    return strides.loc[steady[0] : steady[-1]] if len(steady) >= 6 else strides.iloc[2:-2]


def moved_by_cutting(name: str) -> tuple[float, float]:
    """The same strides in the whole file against a file of the steady part: speed in %, and grade."""
    recording, whole = walks.load(name), steady_part(name)
    first = max(round((whole["start_s"].iloc[0] - MARGIN_S) * recording.rate_hz), 0)
    part = slice(first, round((whole["end_s"].iloc[-1] + MARGIN_S) * recording.rate_hz))
    alone = gaitee.Recording(recording.acc[part], recording.gyr[part], recording.rate_hz)
    cut = gaitee.analyze(alone, level="off").strides
    swings_s = cut["toe_off_s"].to_numpy()[:, None] + first / recording.rate_hz
    in_cut, in_whole = np.nonzero(np.abs(swings_s - whole["toe_off_s"].to_numpy()) < 0.1)
    cut, whole = cut.iloc[in_cut], whole.iloc[in_whole]
    longer = whole["length_m"].sum() / cut["length_m"].sum() - 1
    return 100 * longer, walks.grade_pct(whole) - walks.grade_pct(cut)


def speed_error_pct(name: str) -> float:
    """Of the steady strides of the whole file."""
    strides = walks.analysed(name).strides.query("steady")
    return float(100 * (walks.speed_km_h(strides) / walks.every_foot()["speed_km_h"][name] - 1))


def cuts() -> None:
    feet, rows = walks.every_foot().loc[walks.graded_walks()], list[tuple[Any, ...]]()
    for name, own in feet.groupby("set"):
        speed, grade = np.transpose([moved_by_cutting(each) for each in own.index])
        rows.append((name, len(own), rmse(speed), rmse(grade)))
    rows.append(("mean", len(feet), *np.mean([row[2:] for row in rows], axis=0)))
    show(
        "A file cut to its steady part, RMS change (real)",
        ["set", "walks", "speed, %", "grade, points"],
        rows,
    )


def belts() -> None:
    timed = walks.every_foot().query("speed_km_h.notna() and not running")
    errors = pd.Series({name: speed_error_pct(name) for name in timed.index}).groupby(timed["set"])
    show(
        "Walking speed against the belt, error in % (real)",
        ["set", "walks", "mean", "least", "greatest"],
        errors.agg(["size", "mean", "min", "max"]).itertuples(),
    )


if __name__ == "__main__":
    walks.require()
    cuts()
    belts()
