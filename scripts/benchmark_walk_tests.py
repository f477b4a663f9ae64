"""Turns against motion capture, timed tests against their course, and wear. Prints Markdown."""

from collections.abc import Iterator

import numpy as np
import pairs
import pandas as pd
import walks
from tables import show

import gaitee
from gaitee.analysis.mobility.tables import turn_table
from gaitee.analysis.mobility.timed_tests import timed_test
from gaitee.analysis.wear import lifeless_spells
from gaitee.core.arrays import Floats, runs
from gaitee.core.statistics import bias, rmse

# A marker rests while it is slower than this, and a footfall lies this far from the one before.
RESTING_M_S, LEAST_STRIDE_M = 0.15, 0.12
HALF_FLAT_FRAMES = 20
# The definition of a turn in docs/gait.md, which is applied to the markers here by code of its own.
BEND_DEG, TURN_DEG = 10, 45
MEASURES = {"angle_deg": 1, "duration_s": 2, "strides": 2, "peak_rate_deg_s": 1}
# A second is still if the rate scatters by less than this.
STILL_RAD_S = 0.03
UNWORN = ("poses/xsens_poses.csv.gz", "poses/ferraris_session.csv.gz", "formats/more/ax6.cwa")


def footfalls(name: str) -> tuple[Floats, Floats]:
    """The time of each foot-flat, and the foot's true heading then in degrees."""
    return by_two_markers(name) if name.startswith("madlab") else by_one_marker(name)


def by_two_markers(name: str) -> tuple[Floats, Floats]:
    """From the markers on heel and toe alone. A pivot or a closing step belongs to the stride before it."""
    markers = walks.truth(name, "markers").dropna()
    time_s = markers["time_s"].to_numpy()
    heel, toe = (
        (markers[f"{part}_x_m"] + 1j * markers[f"{part}_y_m"]).to_numpy() for part in ("heel", "toe")
    )
    speed = np.convolve(np.abs(np.gradient((heel + toe) / 2, time_s)), np.ones(9) / 9, "same")
    first, stop = runs(speed < RESTING_M_S).T
    last_there = np.append(np.abs(np.diff(heel[first])) > LEAST_STRIDE_M, True)
    # Where the foot stands, the moment is as near to its stride as a foot-flat's middle is in walking.
    rows = np.minimum((first + stop) // 2, first + HALF_FLAT_FRAMES)[last_there]
    rows[0] = stop[last_there][0] - HALF_FLAT_FRAMES
    return time_s[rows], np.degrees(np.unwrap(np.angle(toe - heel))[rows])


def by_one_marker(name: str) -> tuple[Floats, Floats]:
    """One marker shows where each stride goes, but the walker also steps sideways and backwards.

    So the foot's heading is the marker's direction less that of the same stride in the sensor's own axes. It
    owes nothing to the heading that the gyroscope carries from stride to stride. This set's positions are
    mirrored: every walk circles the other way than its sensor, whose sign madlab's markers confirm.
    """
    analysis, marker = walks.analysed(name), walks.truth(name, "position").dropna()
    strides, borders_s = analysis.track.strides, analysis.strides[["start_s", "end_s"]].to_numpy()
    travel = np.diff(np.interp(borders_s, marker["time_s"], marker["x_m"] - 1j * marker["y_m"])).ravel()
    forward = np.vstack([strides.forward, strides.forward_at_end[-1]])
    up, across = np.vstack([strides.up, strides.up[-1]]), strides.pitch_axis[0]
    aside_rad = np.arctan2(np.sum(np.cross(across, forward) * up, axis=1), forward @ across)
    heading_rad = np.unwrap(np.angle(np.append(travel, travel[-1])) - aside_rad)
    return np.append(borders_s[:, 0], borders_s[-1, 1]), np.degrees(heading_rad)


def true_turns(name: str) -> pd.DataFrame:
    time_s, heading_deg = footfalls(name)
    bend, found = np.diff(heading_deg), []
    for first, stop in np.vstack([runs(bend > BEND_DEG), runs(bend < -BEND_DEG)]):
        if abs(angle_deg := heading_deg[stop] - heading_deg[first]) >= TURN_DEG:
            peak = np.abs(bend / np.diff(time_s))[first:stop].max()
            start_s, end_s = time_s[[first, stop]]
            found.append([start_s, end_s, angle_deg, end_s - start_s, stop - first, peak])
    return pd.DataFrame(found, columns=["start_s", "end_s", *MEASURES])


def compared_turns(name: str) -> tuple[dict[str, int], pd.DataFrame]:
    """The counts, and our errors. A matched turn overlaps one true turn to its side, and that no other."""
    ours, true = turn_table(walks.analysed(name)), true_turns(name)
    overlap = np.minimum(ours[["end_s"]].to_numpy(), true["end_s"].to_numpy()) > np.maximum(
        ours[["start_s"]].to_numpy(), true["start_s"].to_numpy()
    )
    overlap &= np.outer(ours["angle_deg"], true["angle_deg"]) > 0
    own, other = np.nonzero(overlap & np.outer(overlap.sum(axis=1) == 1, overlap.sum(axis=0) == 1))
    errors = ours[list(MEASURES)].abs().iloc[own] - true[list(MEASURES)].abs().to_numpy()[other]
    counts = {
        "ours": len(ours),
        "true": len(true),
        "matched": len(own),
        "missed": int(np.sum(~overlap.any(axis=0))),
        "extra": int(np.sum(~overlap.any(axis=1))),
    }
    return counts, errors.assign(size_deg=ours["angle_deg"].abs())


def turn_rows() -> Iterator[list[str]]:
    for part in ("madlab/mocap", "pyshoe"):
        found = [compared_turns(name) for name in walks.index().index if name.startswith(part)]
        counts, turns = pd.DataFrame(each for each, _ in found).sum(), pd.concat(each for _, each in found)
        errors = [(turns[name], places) for name, places in MEASURES.items()]
        cells = [f"{bias(each):+.{places}f}, {rmse(each):.{places}f}" for each, places in errors]
        yield [part.split("/")[0], *map(str, counts), f"{turns['size_deg'].median():.0f}", *cells]


def two_minute_rows() -> Iterator[list[str]]:
    for name in pairs.names("stroke"):
        feet = [gaitee.analyze(each) for each in pairs.load(name)]
        both, *alone = (timed_test(each, "2mwt").summary for each in (gaitee.combine_feet(*feet), *feet))
        metres = [both["distance_m"], *(each["distance_m"] for each in alone), both["length_m"]]
        by_tape = both["lengths"] and 14 * both["lengths"] + min(both["last_length_m"], 14)
        cells = [
            "–" if each is None else f"{each:.1f}" for each in (*metres, both["along_course_m"], by_tape)
        ]
        yield [name, *cells, " ".join(each["code"] for each in both["warnings"])]


def still_spells(recording: gaitee.Recording, shortest_s: int) -> Iterator[slice]:
    """Without the first and the last second of each."""
    width = round(recording.rate_hz)
    seconds = recording.gyr[: len(recording) // width * width].reshape(-1, width, 3)
    for first, stop in runs(np.sqrt(seconds.var(axis=1).sum(axis=1)) < STILL_RAD_S):
        if stop - first - 2 >= shortest_s:
            yield slice((first + 1) * width, (stop - 1) * width)


def drawn_out(recording: gaitee.Recording, spell: slice, duration_s: float) -> gaitee.Recording:
    """The spell forwards and backwards in turn, which is a movement without a jump."""
    acc, gyr = recording.acc[spell], recording.gyr[spell]
    there_and_back = np.vstack([acc, acc[::-1]]), np.vstack([gyr, 2 * gyr.mean(axis=0) - gyr[::-1]])
    acc, gyr = (np.resize(each, (round(duration_s * recording.rate_hz), 3)) for each in there_and_back)
    return gaitee.Recording(acc, gyr, recording.rate_hz)


def is_taken_as_unworn(recording: gaitee.Recording, spell: slice) -> bool:
    long = drawn_out(recording, spell, 1800)
    return len(lifeless_spells(long.acc, long.gyr, long.rate_hz)) > 0


def wear_rows() -> Iterator[list[str]]:
    worn = [
        *map(walks.load, walks.index().index),
        *(each for name in pairs.names() for each in pairs.load(name)),
    ]
    for label, recordings in (
        ("Put down", [gaitee.read(walks.DATA / name) for name in UNWORN]),
        ("Standing", worn),
    ):
        found = [is_taken_as_unworn(each, spell) for each in recordings for spell in still_spells(each, 5)]
        yield [label, str(len(found)), str(sum(found))]


def main() -> None:
    walks.require()
    counts = ["Set", "Turns", "By the markers", "Matched one to one", "Missed", "Extra", "Median angle (°)"]
    errors = ["Angle (°)", "Duration (s)", "Strides", "Peak rate (°/s)"]
    show("Turns: bias, RMSE", [*counts, *errors], list(turn_rows()))
    distances = ["Both feet", "Left", "Right", "A length", "Along the course", "With lengths of 14 m"]
    show("Two-minute tests along 14 m (m)", ["Test", *distances, "Warnings"], list(two_minute_rows()))
    show(
        "Real still spells, drawn out to 30 min", ["Sensor", "Spells", "Taken as not worn"], list(wear_rows())
    )


if __name__ == "__main__":
    main()
