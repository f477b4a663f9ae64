"""Speed and memory as ratios within one run, on real walking repeated to length. Prints Markdown.

Memory is the peak resident size of a child process, which needs Linux.
"""

import argparse
import compileall
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv
import walks
from rival import run_gaitmap
from tables import show

import gaitee
from gaitee.strapdown.numeric.quaternions import turn_through

WALK = "madlab/mocap_walk_left"
TURNS = 5
COMMAND_THEN_PEAK_KB = """
from gaitee.cli.app import main
try:
    main()
finally:
    print(open("/proc/self/status").read().split("VmHWM:")[1].split()[0])
"""


def repeated(hours: float) -> gaitee.Recording:
    walk = walks.load(WALK)
    shape = (round(hours * 3600 * walk.rate_hz), 3)
    return gaitee.Recording(np.resize(walk.acc, shape), np.resize(walk.gyr, shape), walk.rate_hz)


def write_plain(recording: gaitee.Recording, path: Path) -> None:
    columns = {"time_s": (np.arange(len(recording)) / recording.rate_hz).round(6)}
    for k, axis in enumerate("xyz"):
        columns[f"acc_{axis}_m_s2"] = recording.acc[:, k].round(4)
    for k, axis in enumerate("xyz"):
        columns[f"gyr_{axis}_deg_s"] = np.degrees(recording.gyr[:, k]).round(4)
    pyarrow.csv.write_csv(pa.table(columns), path)


def seconds(job: Callable[[], object], runs: int = 7) -> float:
    """The median of several runs."""
    times = []
    for _ in range(runs):
        began = time.perf_counter()
        job()
        times.append(time.perf_counter() - began)
    return float(np.median(times))


def python(*arguments: str | Path, **variables: str) -> str:
    return subprocess.run(
        [sys.executable, *arguments], check=True, capture_output=True, text=True, env=os.environ | variables
    ).stdout


def on_arrays() -> None:
    header = ["hours", "gaitmap 2.6: strides", "seconds", "gaitee.analyze: strides", "seconds"]
    header += ["times gaitmap's speed", "one pass of quaternion integration, s"]
    show("Arrays, warm", header, [beside_gaitmap(hours) for hours in (0.5, 1)])


def beside_gaitmap(hours: float) -> tuple[object, ...]:
    walk = repeated(hours)
    strides, gyr = len(gaitee.analyze(walk, mass_kg=70).strides), walk.gyr
    turn_through(gyr[:9], 1.0)
    floor = seconds(lambda: turn_through(gyr, 1 / walk.rate_hz))

    def ours() -> float:
        return seconds(lambda: gaitee.analyze(gaitee.Recording(walk.acc, gyr, walk.rate_hz), mass_kg=70), 25)

    # A shared machine changes its pace from minute to minute, so the two take turns.
    own = [ours()]
    theirs: list[float] = []
    for _ in range(TURNS):
        their_s, their_strides = run_gaitmap([(WALK, walk)], "time")[0]
        theirs.append(their_s)
        own.append(ours())
    ratios = np.array(theirs) / np.convolve(own, [0.5, 0.5], "valid")
    return (
        f"{hours:g}",
        their_strides,
        f"{np.median(theirs):.1f}",
        strides,
        f"{np.median(own):.3f}",
        f"{np.median(ratios):.0f} ({ratios.min():.0f} to {ratios.max():.0f})",
        f"{floor:.3f}",
    )


def whole_command(folder: Path) -> None:
    compileall.compile_dir(Path(gaitee.__file__).parent, quiet=1)  # as an installation does
    path = folder / "hour.csv"
    write_plain(repeated(1), path)
    command = ("-m", "gaitee", "analyze", path, "--mass", "70", "--no-report", "--out", folder / "hour")
    jobs = {
        "import pandas and read the file": lambda: python(
            "-c", "import sys, pandas; pandas.read_csv(sys.argv[1])", path
        ),
        "gaitee analyze --no-report": lambda: python(*command),
        "gaitee --help": lambda: python("-m", "gaitee", "--help"),
    }
    times = pd.DataFrame(
        [{label: seconds(job, 1) for label, job in jobs.items()} for _ in range(15)]
    ).median()
    times["first analyze, which compiles"] = seconds(
        lambda: python(*command, NUMBA_CACHE_DIR=str(folder / "cache")), 1
    )
    show(
        "Whole processes, one hour of CSV",
        ["", "seconds", "ratio"],
        [(label, each, each / times.iloc[0]) for label, each in times.items()],
    )


def long_recordings(folder: Path) -> None:
    rows = []
    for hours in (1, 10, 24):
        recording, path = repeated(hours), folder / "long.csv"
        raw_mb, analysis_s = (
            2 * recording.acc.nbytes / 1e6,
            seconds(partial(gaitee.analyze, recording, mass_kg=70), 3),
        )
        write_plain(recording, path)
        del recording
        began = time.perf_counter()
        printed = python(
            "-c", COMMAND_THEN_PEAK_KB, "analyze", path, "--mass", "70", "--out", folder / "long"
        )
        peak_mb = int(printed.split()[-1]) * 1024 / 1e6
        command_s, report_mb = (
            time.perf_counter() - began,
            (folder / "long" / "report.html").stat().st_size / 1e6,
        )
        rows.append(
            (
                hours,
                f"{analysis_s / hours:.3f}",
                command_s,
                round(raw_mb),
                round(peak_mb),
                peak_mb / raw_mb,
                report_mb,
            )
        )
    header = [
        "hours",
        "analyze, s an hour",
        "command with report, s",
        "arrays, MB",
        "its peak, MB",
        "ratio",
        "report, MB",
    ]
    show("Long recordings", header, rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("arrays", "command", "long"))
    only = parser.parse_args().only
    walks.require()
    with tempfile.TemporaryDirectory() as name:
        parts: dict[str, Callable[[], None]] = {
            "arrays": on_arrays,
            "command": partial(whole_command, Path(name)),
            "long": partial(long_recordings, Path(name)),
        }
        for label, part in parts.items():
            if only in (None, label):
                part()


if __name__ == "__main__":
    main()
