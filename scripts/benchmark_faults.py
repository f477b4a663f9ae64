"""Faults put into real recordings: how many are corrected or named, and how many sound ones are accused.

Prints Markdown. First come the faults of an ordinary test, from lab_faults/, and then those of the signal.
There, grades are without a level reference, and are compared with those of the unspoilt recording.
"""

import argparse
from collections import Counter
from collections.abc import Callable, Sequence
from importlib import import_module
from typing import NamedTuple

import numpy as np
import poses
import walks
from benchmark_accuracy import show
from lab_faults import Case
from lab_faults.saturation import MIXING
from scipy import signal

import gaitee
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats

Recording = gaitee.Recording
SENSORS = {"acc": "accelerometer", "gyr": "gyroscope"}
FAULT_CODES = ("sensors_disagree", "axes_mismatch", "not_on_foot", "clipping", "out_of_range")
TOPICS = ("parts", "walkers", "two_sensors", "false_level", "pauses", "saturation", "stamps")


class Fault(NamedTuple):
    label: str
    spoil: Callable[[Recording], Recording]
    named: Callable[[gaitee.Analysis], bool]


def changed(recording: Recording, sensors: str, change: Callable[[Floats], Floats]) -> Recording:
    """`change` sees straight lines in the place of gaps, and the gaps stay gaps."""
    rows, samples = np.arange(len(recording)), []
    known = np.isfinite(np.sum(recording.acc + recording.gyr, axis=1))
    for name in SENSORS:
        values = getattr(recording, name)
        if name in sensors:
            values = change(np.column_stack([np.interp(rows, rows[known], axis) for axis in values[known].T]))
        samples.append(np.where(known[:, None], values, np.nan))
    return Recording(samples[0], samples[1], recording.rate_hz)


def warns(code: str, words: str = "") -> Callable[[gaitee.Analysis], bool]:
    return lambda result: any(w["code"] == code and words in w["message"] for w in result.summary["warnings"])


def late(sensor: str, delay_ms: float) -> Fault:
    def spoil(recording: Recording) -> Recording:
        def delayed(values: Floats) -> Floats:
            padded = np.pad(values, ((500, 500), (0, 0)), "edge")
            turn = np.exp(-2j * np.pi * np.fft.rfftfreq(len(padded), 1000 / recording.rate_hz) * delay_ms)
            return np.fft.irfft(np.fft.rfft(padded, axis=0) * turn[:, None], len(padded), axis=0)[500:-500]

        return changed(recording, sensor, delayed)

    return Fault(f"{SENSORS[sensor]} {delay_ms:g} ms late", spoil, warns("sensors_disagree"))


def filtered(sensor: str, cutoff_hz: float, both_ways: bool) -> Fault:
    def spoil(recording: Recording) -> Recording:
        stages = signal.butter(2, cutoff_hz, fs=recording.rate_hz, output="sos")
        run = signal.sosfiltfilt if both_ways else signal.sosfilt
        return changed(recording, sensor, lambda values: values[0] + run(stages, values - values[0], axis=0))

    label = f"{SENSORS[sensor]} filtered at {cutoff_hz:g} Hz{', without lag' * both_ways}"
    return Fault(label, spoil, warns("sensors_disagree"))


def mapped(sensor: str, words: str, order: list[int], signs: list[int]) -> Fault:
    words = f"{SENSORS[sensor]}'s {words}"
    return Fault(
        words, lambda r: changed(r, sensor, lambda v: v[:, order] * signs), warns("axes_mismatch", words)
    )


def held(sensors: str, seconds: float) -> Fault:
    """From the middle of the movement, at whatever phase of the stride that is."""

    def start(recording: Recording) -> int:
        moving = np.flatnonzero(np.linalg.norm(recording.gyr, axis=1) > 1)
        return int(moving[len(moving) // 4] + moving[3 * len(moving) // 4]) // 2

    def spoil(recording: Recording) -> Recording:
        def hold(values: Floats) -> Floats:
            values[start(recording) :][: round(seconds * recording.rate_hz) + 1] = values[start(recording)]
            return values

        return changed(recording, sensors, hold)

    def named(result: gaitee.Analysis) -> bool:
        repeats = [
            np.all(v[1:] == v[:-1], axis=1).sum() for v in (result.recording.acc, result.recording.gyr)
        ]
        return (
            warns("gaps")(result)
            and max(repeats) < seconds * result.recording.rate_hz / 2 + len(result.recording) / 250
        )

    return Fault(f"{SENSORS.get(sensors, 'both')} held for {seconds:g} s", spoil, named)


def clipped(sensor: str, share: float, mixed: bool) -> Fault:
    """At the range that this share of the samples in movement exceed."""

    def spoil(recording: Recording) -> Recording:
        moving = np.linalg.norm(recording.gyr, axis=1) > 1
        limit = np.nanquantile(np.abs(getattr(recording, sensor)[moving]).max(axis=1), 1 - share)
        limit = max(limit, 2 * STANDARD_GRAVITY_M_S2) if sensor == "acc" else limit
        mixing = MIXING if mixed else np.eye(3)
        return changed(
            recording, sensor, lambda v: (np.clip(v @ np.linalg.inv(mixing), -limit, limit) @ mixing).round(4)
        )

    label = f"{SENSORS[sensor]} clipped in {100 * share:g} % of samples{', then calibrated' * mixed}"
    return Fault(label, spoil, lambda result: result.summary["quality"]["flags"]["clipping"] > 0)


FAULTS = [
    *(late(sensor, delay_ms) for delay_ms in (10, 15, 30, 300) for sensor in SENSORS),
    *(
        filtered(sensor, hz, both)
        for hz, both in ((20, False), (20, True), (10, False), (10, True))
        for sensor in SENSORS
    ),
    *(
        mapped(sensor, f"{'xyz'[axis]} axis is reversed", [0, 1, 2], [1 - 2 * (k == axis) for k in range(3)])
        for sensor in SENSORS
        for axis in range(3)
    ),
    *(mapped(sensor, "x and y axes are swapped", [1, 0, 2], [1, 1, 1]) for sensor in SENSORS),
    *(held(sensors, seconds) for seconds in (0.1, 2) for sensors in ("acc gyr", "acc", "gyr")),
    *(
        clipped(sensor, share, mixed)
        for sensor in SENSORS
        for share in (0.01, 0.05)
        for mixed in (False, True)
    ),
]


def real_recordings() -> dict[str, Recording]:
    paths = sorted([*walks.DATA.glob("walks/*/*.csv.gz"), *walks.DATA.glob("sensors/*/*.csv.gz")])
    return {f"{path.parent.name}/{path.name.removesuffix('.csv.gz')}": gaitee.read(path) for path in paths}


def unspoilt(results: dict[str, gaitee.Analysis]) -> None:
    rows = []
    for code in FAULT_CODES:
        names = [name for name, result in results.items() if warns(code)(result)]
        sets = Counter(name if "ankle" in name else name.split("/")[0] for name in names)
        rows.append((f"`{code}`", len(names), ", ".join(f"{name} {count}" for name, count in sets.items())))
    ankles = sum("ankle" in name for name in results)
    show(
        f"Warnings on {len(results)} unspoilt recordings, {ankles} of them ankles",
        ["warning", "recordings", "which"],
        rows,
    )


def spoilt(
    fault: Fault, recordings: dict[str, Recording], results: dict[str, gaitee.Analysis]
) -> tuple[object, ...]:
    named, warned, moved = [], [], []
    for name, recording in recordings.items():
        result = gaitee.analyze(fault.spoil(recording), level="off")
        named.append(fault.named(result))
        warned.append(any(warns(code)(result) for code in FAULT_CODES[:-1]))
        moved.append(abs(walks.grade_pct(result.strides) - walks.grade_pct(results[name].strides)))
    silent = ~np.array(named) & ~np.array(warned) & ~(np.array(moved) <= 1)
    return fault.label, sum(named), *np.nanpercentile(moved, [50, 90]), int(silent.sum())


def lab_faults(topics: Sequence[str]) -> None:
    """A case that is right counts as right, whether it was warned or not."""
    kinds: dict[str, list[Case]] = {}
    for topic in topics:
        for case in import_module(f"lab_faults.{topic}").cases():
            kinds.setdefault(case.kind[0].upper() + case.kind[1:], []).append(case)
    rows, failures = [], []
    for kind, cases in kinds.items():
        faulty, sound = ([each for each in cases if each.sound == wanted] for wanted in (False, True))
        wrong = [each for each in faulty if not each.right]
        silent, accused = [each for each in wrong if not each.warned], [each for each in sound if each.warned]
        counts = len(faulty), len(faulty) - len(wrong), len(wrong) - len(silent), len(silent)
        rows.append(
            (kind, *(counts if faulty else [""] * 4), f"{len(accused)} of {len(sound)}" if sound else "")
        )
        failures += [(kind, each.name, "warned" if each.sound else "silent") for each in silent + accused]
    columns = ["kind", "cases", "right", "wrong, but warned", "silently wrong", "good recordings warned"]
    show("Faults of an ordinary test", columns, rows)
    if failures:
        show("The silently wrong, and the good ones warned", ["kind", "case", "outcome"], failures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--every", type=int, default=1, metavar="N", help="spoil only every Nth recording")
    parser.add_argument("--only", default="", metavar="WORD", help="only the faults with this word")
    parser.add_argument("--lab", nargs="*", choices=TOPICS, help="only the faults of a test: all, or these")
    options = parser.parse_args()
    walks.require()
    if not options.only:
        lab_faults(options.lab or TOPICS)
    if options.lab is not None:
        return
    recordings = real_recordings()
    results = {name: gaitee.analyze(recording, level="off") for name, recording in recordings.items()}
    unspoilt(results)
    feet = dict([each for each in recordings.items() if "ankle" not in each[0]][:: options.every])
    show(
        f"Faults put into {len(feet)} real recordings of feet",
        [
            "fault",
            "named",
            "grade moved (percentage points), median",
            "90th percentile",
            "over 1 without a warning",
        ],
        (spoilt(fault, feet, results) for fault in FAULTS if options.only in fault.label),
    )
    show(
        "`calibrate sensor` on real poses",
        ["recording", "value", "gaitee", "reference", "largest difference"],
        [
            (
                name,
                key,
                *(" ".join(f"{v:.4f}" for v in each) for each in (ours, theirs, [abs(ours - theirs).max()])),
            )
            for name, key, ours, theirs in poses.against_references(walks.DATA)
        ],
    )


if __name__ == "__main__":
    main()
