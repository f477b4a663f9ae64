"""Gait parameters by motion capture, as tables in gaitee's names, and the errors of a method against them."""

from functools import cache

import numpy as np
import pairs
import pandas as pd
from walks import DATA

import gaitee
from gaitee.core.arrays import Floats
from gaitee.strapdown.eskf.constants import STRIDE

MADLAB = [f"walks/madlab/mocap_walk_{side}" for side in ("left", "right")]
# A measured heel strike this near one of the motion capture is the same one.
SAME_EVENT_S = 0.15


def names(folder: str) -> list[str]:
    found = (path.name.removesuffix(".csv.gz") for path in (DATA / "sensors" / folder).glob("*.csv.gz"))
    return sorted(f"sensors/{folder}/{name}" for name in found if "ankle" not in name)


@cache
def analysed(name: str) -> gaitee.Analysis:
    """Of a file under the data's folder, or of one foot of pairs.py, such as "tripod/heel_left"."""
    walk, _, side = name.rpartition("_")
    if walk in pairs.names():
        return gaitee.analyze(pairs.load(walk)[pairs.SIDES.index(side)])
    return gaitee.analyze(DATA / f"{name}.csv.gz")


def by_markers(name: str) -> pd.DataFrame:
    """A row for each stride that madlab lists. The foot's angles are those of the line from heel to toe."""
    events, markers = (pd.read_csv(DATA / f"{name}.{kind}.csv") for kind in ("events", "markers"))
    x, y, z = (markers[f"toe_{axis}_m"] - markers[f"heel_{axis}_m"] for axis in "xyz")
    pitch, yaw = np.degrees(np.arctan2(z, np.hypot(x, y))), np.degrees(np.unwrap(np.arctan2(y, x)))

    def change(angle: Floats, event: str, since: str) -> Floats:
        return np.subtract(*(np.interp(events[at], markers["time_s"], angle) for at in (event, since)))

    # One listed stride of the turn holds two.
    lasting_s = events["end_s"] - events["start_s"]
    single = lasting_s < 1.6 * lasting_s.median()
    follows = (events["start_s"] == events["end_s"].shift()) & single & single.shift(fill_value=False)
    struck_s = events["heel_strike_s"].shift().where(follows)
    return events.assign(
        cycle_s=events["heel_strike_s"] - struck_s,
        stance_s=events["toe_off_s"] - struck_s,
        swing_s=events["heel_strike_s"] - events["toe_off_s"],
        strike_angle_deg=change(pitch, "heel_strike_s", "end_s"),
        toe_off_angle_deg=change(pitch, "toe_off_s", "start_s"),
        turn_deg=change(yaw, "end_s", "start_s"),
    )[single]


def with_steps(own: pd.DataFrame, other: pd.DataFrame) -> pd.DataFrame:
    """Step time and support from two feet's events, for a table that has none."""
    rows = []
    for stride in own.to_dict("records"):
        landed_s, cycle_s = stride["heel_strike_s"], stride["cycle_s"]
        swing = other[(other["toe_off_s"] > landed_s - cycle_s) & (other["heel_strike_s"] < landed_s)]
        if len(swing) == 1:
            single_s = swing["swing_s"].iloc[0]
            stride["step_time_s"] = landed_s - swing["heel_strike_s"].iloc[0]
            stride["single_support_pct"] = 100 * single_s / cycle_s
            stride["double_support_pct"] = 100 * (stride["stance_s"] - single_s) / cycle_s
        rows.append(stride)
    return pd.DataFrame(rows)


def marker_errors(feet: list[pd.DataFrame]) -> pd.DataFrame:
    """Measured minus true, for each of madlab's strides that was found; `feet` are left and right."""
    left, right = map(by_markers, MADLAB)
    errors = []
    for truth, measured in zip((with_steps(left, right), with_steps(right, left)), feet, strict=True):
        apart_s = np.abs(truth[["heel_strike_s"]].to_numpy() - measured["heel_strike_s"].to_numpy())
        matched = measured.iloc[apart_s.argmin(axis=1)].reset_index()[list(truth)]
        errors.append((matched - truth)[apart_s.min(axis=1) < SAME_EVENT_S])
    return pd.concat(errors)


@cache
def positions(name: str) -> tuple[Floats, Floats]:
    """Times and the tracked point, in right-handed axes with z up: ucr has z down, and pyshoe is mirrored."""
    table = pd.read_csv(DATA / f"{name}.position.csv")
    signs = (1, -1, -1) if "ucr" in name else (1, -1, 1)
    return table["time_s"].to_numpy(), table[["x_m", "y_m", "z_m"]].to_numpy() * signs


def position_at(name: str, time_s: Floats) -> Floats:
    tracked_s, position = positions(name)
    return np.stack([np.interp(time_s, tracked_s, axis) for axis in position.T], axis=-1)


def true_trajectories(name: str, strides: pd.DataFrame, points: int = 101) -> Floats:
    """Forward, left and up between the borders of the method's own strides."""
    moved = position_at(name, np.linspace(strides["start_s"], strides["end_s"], points, axis=1))
    moved = moved - moved[:, :1]
    over = moved[..., 0] + 1j * moved[..., 1]
    over *= np.exp(-1j * np.angle(over[:, -1:]))
    return np.stack([over.real, over.imag, moved[..., 2]], axis=-1)


def lift_m(course: Floats) -> Floats:
    forward, up = course[..., 0], course[..., 2]
    return (up - np.clip(forward / forward[:, -1:], 0, 1) * up[:, -1:]).max(axis=1)


def position_errors(name: str, strides: pd.DataFrame) -> pd.DataFrame:
    """Measured minus true lift, lateral excursion and peak speed. The last is over 25 ms, as gaitee's is."""
    course = true_trajectories(name, strides)
    time_s = np.linspace(strides["start_s"], strides["end_s"], 101, axis=1)
    reach_m = np.linalg.norm(
        position_at(name, time_s + STRIDE.node_s) - position_at(name, time_s), axis=-1
    ).max(axis=1)
    truth = {
        "lift_m": lift_m(course),
        "lateral_m": np.abs(course[..., 1]).max(axis=1),
        "peak_swing_speed_m_s": reach_m / STRIDE.node_s,
    }
    return strides.reindex(columns=list(truth)) - pd.DataFrame(truth, index=strides.index)
