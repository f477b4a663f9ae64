"""The sensor's place and the clearance of toe and heel, on real recordings. Prints Markdown."""

import numpy as np
import pairs
import pandas as pd
import walks
from tables import show

import gaitee
from gaitee.strapdown.shoe.constants import CLEARANCE

COLUMNS = ["toe_clearance_m", "heel_clearance_m"]
MADLAB = [f"madlab/mocap_walk_{side}" for side in pairs.SIDES]
# A measured heel strike this near one of the motion capture is the same one.
SAME_EVENT_S = 0.15


def by_markers(name: str, at_the_sole: bool) -> pd.DataFrame:
    """For each single stride that madlab lists, with mid-swing by its own events.

    A marker's height counts from its own in the two foot-flats. The markers stand about 5 cm above the floor,
    and a pitching foot lowers them against the point of the sole beneath; `at_the_sole` takes that point.
    """
    events, markers = walks.truth(name, "events"), walks.truth(name, "markers")
    lasting_s = events["end_s"] - events["start_s"]
    events = events[lasting_s < 1.6 * lasting_s.median()]
    time_s = np.linspace(events["start_s"], events["end_s"], 201, axis=1)
    toe, heel = (
        np.array([np.interp(time_s, markers["time_s"], markers[f"{point}_{axis}_m"]) for axis in "xyz"])
        for point in ("toe", "heel")
    )
    pitch = np.arctan2(toe[2] - heel[2], np.hypot(*(toe - heel)[:2]))
    upright = np.cos(pitch - pitch[:, :1]) if at_the_sole else 1.0
    toe_m, heel_m = (z - upright * z[:, [0, -1]].mean(axis=1, keepdims=True) for z in (toe[2], heel[2]))
    left_s, struck_s = (events[[event]].to_numpy() for event in ("toe_off_s", "heel_strike_s"))
    swung = (time_s - left_s) / (struck_s - left_s)
    middle = (CLEARANCE.mid_swing_from_share <= swung) & (swung <= CLEARANCE.mid_swing_to_share)
    return events.assign(
        toe_clearance_m=np.where(middle, toe_m, np.inf).min(axis=1), heel_clearance_m=heel_m.max(axis=1)
    )


def marker_errors(name: str, strides: pd.DataFrame, at_the_sole: bool = False) -> pd.DataFrame:
    """Measured minus true."""
    true = by_markers(name, at_the_sole).reset_index()
    apart_s = np.abs(true[["heel_strike_s"]].to_numpy() - strides["heel_strike_s"].to_numpy())
    matched = strides.iloc[apart_s.argmin(axis=1)].reset_index()
    return (matched[COLUMNS] - true[COLUMNS])[apart_s.min(axis=1) < SAME_EVENT_S]


def _cell(values_m: pd.Series, sign: str = "") -> str:
    return f"{100 * values_m.mean():{sign}.1f} ± {100 * values_m.std():.1f}".replace("-", "−")


def against_markers() -> None:
    rows = []
    for name, side in zip(MADLAB, pairs.SIDES, strict=True):
        for reference, at_the_sole in (("Each marker's own rise", False), ("The sole beneath it", True)):
            errors = marker_errors(name, walks.analysed(name).strides, at_the_sole)
            rows.append(
                [side, reference, *(_cell(errors[column], "+") for column in COLUMNS), str(len(errors))]
            )
    header = ["Foot", "Reference", "Toe", "Heel", "Strides"]
    show("Clearance against madlab's markers (real), without a shoe length: bias ± SD, cm", header, rows)


def two_sensors_on_one_shoe() -> None:
    rows = []
    for k, side in enumerate(pairs.SIDES):
        for worn in ("instep", "heel"):
            analysis = gaitee.analyze(pairs.load(f"tripod/{worn}")[k])
            steady, found = analysis.strides.query("steady"), analysis.track.strides
            lengths_m = found.behind_toe_m, found.above_toe_m, found.sole_m, found.toe_spring_m
            lengths = [f"{100 * np.nanmedian(each):.1f}" for each in lengths_m]
            rows.append([side, worn, *lengths, *(_cell(steady[column]) for column in COLUMNS)])
    header = ["Shoe", "Sensor", "Behind the toe", "Height", "Sole", "Toe raised by", "Toe", "Heel"]
    show("Two sensors on one shoe (real, tripod): mean ± SD, cm", header, rows)


def main() -> None:
    walks.require()
    against_markers()
    two_sensors_on_one_shoe()


if __name__ == "__main__":
    main()
