"""Running and a belt that changes speed: the figures of docs/running.md. Prints Markdown."""

import argparse
from unittest import mock

import numpy as np
import pandas as pd
import walks
from scipy.ndimage import uniform_filter1d
from scipy.signal import bilinear, find_peaks, lfilter
from scipy.spatial.transform import Rotation
from tables import show

import gaitee
from gaitee.core.arrays import Floats
from gaitee.strapdown import segment
from gaitee.treadmill.simulator import IDEAL

# A swing turns the foot toe-up faster than this for a tenth of a second, and no stride is quicker.
SWING_RAD_S, QUICKEST_STRIDE_S = 3.0, 0.5
# A stride with both its foot-flats reaches this far before and after the fastest turn of its swing.
BEFORE_S, AFTER_S = 0.55, 0.3
# A sensor that rocks on the shoe: the frequency, the damping ratio, the angle for each m/s² of steady forward
# force, and its height above what it rocks about. They are plausible, and were not measured.
ROCKING_HZ, ROCKING_DAMPING, ROCKING_RAD_PER_M_S2, ROCKING_M = 20.0, 0.15, 2.5e-4, 0.015


def ran(strides: pd.DataFrame) -> pd.DataFrame:
    return strides[strides["flags"].str.contains("running")]


def from_mid_stance(name: str) -> pd.DataFrame:
    """The strides without the contact model."""
    with mock.patch.object(segment, "over_whole_contacts", lambda strides, *_: strides):
        return gaitee.analyze(walks.load(name), level="off").strides


def foot_axes(recording: gaitee.Recording) -> Floats:
    """Forward, left and up, as rows in the sensor's axes."""
    strides = gaitee.analyze(recording, level="off").track.strides
    left, up = np.median(strides.pitch_axis, axis=0), np.median(strides.up, axis=0)
    return np.array([np.cross(left, up), left, up])


def moved(recording: gaitee.Recording, forward_m: float, left_m: float, up_m: float) -> gaitee.Recording:
    """What the sensor would read at another point of a rigid foot."""
    gyr, lever_m = recording.gyr, np.array([forward_m, left_m, up_m]) @ foot_axes(recording)
    turning = np.nan_to_num(np.gradient(gyr, axis=0)) * recording.rate_hz
    acc = recording.acc + np.cross(turning, lever_m) + np.cross(gyr, np.cross(gyr, lever_m))
    return gaitee.Recording(acc, gyr, recording.rate_hz)


def rocking(recording: gaitee.Recording) -> gaitee.Recording:
    """What it would read on a springy mount, which the forward force tips backward."""
    (forward, left, _), rate_hz, natural = foot_axes(recording), recording.rate_hz, 2 * np.pi * ROCKING_HZ
    spring = [-ROCKING_RAD_PER_M_S2 * natural**2], [1, 2 * ROCKING_DAMPING * natural, natural**2]
    angle = lfilter(*bilinear(*spring, rate_hz), np.nan_to_num(recording.acc @ forward))
    rate = np.gradient(angle) * rate_hz
    tipped = Rotation.from_rotvec(-np.outer(angle, left))
    acc = tipped.apply(recording.acc + np.outer(ROCKING_M * np.gradient(rate) * rate_hz, forward))
    return gaitee.Recording(acc, tipped.apply(recording.gyr) + np.outer(rate, left), rate_hz)


def change_pct(recording: gaitee.Recording, other: gaitee.Recording) -> float:
    """Of the speed of the running strides that both versions of a run have."""
    one, two = (ran(gaitee.analyze(each, level="off").strides) for each in (recording, other))
    same = np.abs(one[["toe_off_s"]].to_numpy() - two["toe_off_s"].to_numpy()) < QUICKEST_STRIDE_S / 2
    return 100 * (walks.speed_km_h(two[same.any(axis=0)]) / walks.speed_km_h(one[same.any(axis=1)]) - 1)


def swings_s(name: str) -> tuple[Floats, Floats]:
    """The swings as peaks of the pitch rate: all of them, and those whose stride was recorded whole."""
    recording = walks.load(name)
    rate_hz, rate = recording.rate_hz, recording.gyr @ walks.analysed(name).pitch_axes[0]
    known = np.flatnonzero(np.isfinite(rate))
    toe_up = uniform_filter1d(-np.interp(np.arange(len(rate)), known, rate[known]), round(0.1 * rate_hz))
    peaks = find_peaks(toe_up, height=SWING_RAD_S, distance=QUICKEST_STRIDE_S * rate_hz)[0]
    before, after = round(BEFORE_S * rate_hz), round(AFTER_S * rate_hz)
    whole = [np.isfinite(rate[max(at - before, 0) : at + after]).sum() == before + after for at in peaks]
    return peaks / rate_hz, peaks[whole] / rate_hz


def on_the_belt() -> None:
    rows = []
    for name, km_h in walks.index().query("set == 'gym' and running")["speed_km_h"].items():
        strides, (every, whole) = walks.analysed(name).strides, swings_s(name)
        found = ((strides[["start_s"]].to_numpy() < whole) & (whole < strides[["end_s"]].to_numpy())).any(0)
        errors = (100 * (walks.speed_km_h(ran(each)) / km_h - 1) for each in (strides, from_mid_stance(name)))
        speed = ran(strides)["speed_m_s"]
        rows.append(
            [
                f"{km_h:g}",
                len(every),
                f"{found.sum()} of {len(whole)}",
                f"{len(speed)} of {len(strides)}",
                *(f"{error:+.1f}" for error in errors),
                f"{100 * speed.std() / speed.mean():.1f}",
                f"{ran(strides)['stance_pct'].median():.0f}",
            ]
        )
    header = ["km/h", "Swings", "Whole strides found", "Classed as running", "Speed error (%)"]
    show("Running on a treadmill (real)", [*header, "From mid-stance alone", "CV (%)", "Stance (%)"], rows)


def over_ground() -> None:
    loops = walks.index().query("set == 'mti' and activity in ('run', 'walk')")
    lengths = pd.Series({name: walks.analysed(name).strides["length_m"].sum() for name in loops.index})
    walked_m = lengths[~loops["running"]].mean()
    rows = [
        [name, f"{len(ran(walks.analysed(name).strides))}", f"{100 * (length_m / walked_m - 1):+.1f}"]
        for name, length_m in lengths[loops["running"]].items()
    ]
    show("Run loops against the same loop walked (real)", ["Loop", "Running strides", "Length (%)"], rows)
    rows = []
    for name in walks.names("llio"):
        if len(ran(walks.analysed(name).strides)):
            errors = []
            for strides in (walks.analysed(name).strides, from_mid_stance(name)):
                error_m = walks.score(name, strides).errors_m.reindex(ran(strides).index).dropna()
                surveyed_m = (strides["horizontal_m"][error_m.index] - error_m).sum()
                errors.append(f"{100 * error_m.sum() / surveyed_m:+.1f}")
            rows.append([name, len(error_m), *errors])
    header = ["Recording", "Running strides", "Length error (%)", "From mid-stance alone"]
    show("Running against surveyed footfalls (real)", header, rows)


def at_other_places() -> None:
    def simulated_run(landing: str) -> gaitee.Recording:
        program = pd.DataFrame({"duration_s": [40], "speed_km_h": [10]})
        return gaitee.simulate(program, errors=IDEAL, landing=landing).recording

    # The runs of each group, and how far forward the other end of the foot is from their sensor.
    groups = {
        "Treadmill, from the heel": (
            [walks.load(name) for name in walks.graded(True) if "gym" in name],
            0.14,
        ),
        "Floor, from the instep": ([walks.load(f"llio/walk_{n}") for n in (34, 35, 38, 43, 44)], -0.12),
        "Simulated, from the instep": ([simulated_run("heel"), simulated_run("forefoot")], -0.12),
    }
    rows = []
    for label, (runs, along_m) in groups.items():
        places = [(along_m, 0, 0), (0, 0, 0.04), (0, 0, -0.04), (0, 0.05, 0)]
        others = [[*(moved(run, *place) for place in places), rocking(run)] for run in runs]
        changes = np.array(
            [[change_pct(run, each) for each in own] for run, own in zip(runs, others, strict=True)]
        )
        rows.append(
            [label, *(f"{change:+z.1f}" for change in changes.mean(axis=0)), f"{np.abs(changes).max():.1f}"]
        )
    header = [
        "Runs",
        "To instep or heel",
        "4 cm up",
        "4 cm down",
        "5 cm aside",
        "Rocking",
        "Largest in one run",
    ]
    show("Change of speed (%) with the sensor moved by calculation", header, rows)


def left_alone() -> None:
    index = walks.index()
    # Five of llio's walks break into a run.
    mixed = [f"llio/walk_{number}" for number in (34, 35, 38, 43, 44)]
    walked = index[index["activity"].ne("run") & index["activity"].ne("mixed")].index.difference(mixed)
    strides = pd.concat(walks.analysed(name).strides for name in walked)
    floors = [walks.analysed(name) for name in index.query("path != 'treadmill'").index]
    changed = sum(np.count_nonzero(each.walk.rise_m != each.track.strides.rise_m) for each in floors)
    rows = [
        ["Walking taken for running", len(walked), len(strides), len(ran(strides))],
        ["A floor taken for a belt", len(floors), sum(len(each.strides) for each in floors), changed],
    ]
    show("False alarms (real)", ["Mistake", "Recordings", "Strides", "Strides affected"], rows)


def simulated() -> None:
    rows = []
    for landing in ("heel", "forefoot"):
        recording = gaitee.simulate("bruce", errors=IDEAL, offset_s=5, landing=landing).recording
        summary = gaitee.validate(gaitee.analyze(recording, mass_kg=70), "bruce").summary
        rows.append(
            [landing, *(summary[key] for key in ("speed_rmse_km_h", "grade_rmse_pct", "kcal_error_pct"))]
        )
    header = ["Landing", "Speed RMSE (km/h)", "Grade RMSE (percentage points)", "kcal error (%)"]
    show("The Bruce protocol with an ideal sensor (simulated)", header, rows)

    rows = []
    for km_h in (5, 9):
        program = pd.DataFrame({"duration_s": [30], "speed_km_h": [km_h]})
        analysis = gaitee.analyze(gaitee.simulate(program, errors=IDEAL, offset_s=2).recording, level="off")
        seen = analysis.track.strides
        grades = (
            100 * seen.rise_m / seen.horizontal_m,
            *analysis.strides[["grade_pct", "terrain_grade_pct"]].T.values,
        )
        rows.append([km_h, *(f"{np.abs(grade).max():.1f}" for grade in grades)])
    header = ["km/h", "Largest grade that the sensor feels (%)", "Of a stride", "Of the terrain"]
    show("A level belt that starts and stops in 3 s (simulated)", header, rows)


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    walks.require()
    on_the_belt()
    over_ground()
    at_other_places()
    left_alone()
    simulated()


if __name__ == "__main__":
    main()
