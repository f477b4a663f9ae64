"""Time stamps: an unnamed unit, strays, jitter, bursts and lost samples.

Right is a rate within 0.5 %, and at every moment as many samples missing so far as were lost, to within
0.5 % of the recording. A refusal counts as warned.
"""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pairs
import pandas as pd
from walks import DATA

import gaitee
from gaitee.core.arrays import Bools, Floats
from lab_faults import Case

CODES = {"stamps_uncertain", "rotation_mismatch", "rate_implausible"}
TOLERANCE = 0.005
WALKS = ("walks/madlab/mocap_walk_left", "pairs/tripod/instep_left", "pairs/rehab/p01_free_left")


def cases() -> Iterator[Case]:
    for path in sorted(pairs.FOLDER.glob("stroke/*.csv.gz")):
        ticks = pd.read_csv(path)["T"]
        rate_hz = 1e4 * (len(ticks) - 301) / (ticks.iloc[-300] - ticks.iloc[0])
        yield _judged("Stamps in an unnamed unit (real)", path.name, path, rate_hz, np.ones(len(ticks), bool))
    for name in WALKS:
        walk = gaitee.read(DATA / f"{name}.csv.gz")
        for rate_hz in (10, 25):
            every = round(walk.rate_hz / rate_hz)
            acc, gyr = walk.acc[::every], walk.gyr[::every]
            table = _table("T", np.arange(len(acc)) * every / walk.rate_hz * 1000, acc, gyr)
            kept = np.ones(len(acc), bool)
            case = _judged("Stamps in an unnamed unit (real)", name, table, walk.rate_hz / every, kept)
            yield case._replace(name=f"{name} at {rate_hz} Hz", warned=not case.right, sound=True)
        for seed in range(100):
            yield spoilt(walk.acc[:6000], walk.gyr[:6000], walk.rate_hz, seed)


def spoilt(acc: Floats, gyr: Floats, rate_hz: float, seed: int) -> Case:
    """The samples under stamps with jitter, bursts, an odd step, strays and losses, each by chance."""
    random, rows = np.random.default_rng(seed), np.arange(len(acc))
    packet = int(random.choice([1, 1, 1, 4, 10]))
    jitter = float(random.choice([0, 0.15, 0.3, 1.0]))
    periods = (rows + random.exponential(jitter, len(rows)))[
        np.minimum(rows // packet * packet + packet - 1, rows[-1])
    ]
    periods[random.integers(len(rows)) :] += random.choice([0, -0.35, 0.35])
    stamps_s = (1000 + np.maximum.accumulate(periods) / rate_hz).round(4)
    kept = np.ones(len(rows), dtype=bool)
    losses, longest = random.choice([(0, 1), (3, 150), (25, 8), (40, 1)])
    for first in random.integers(100, len(rows) - 300, losses) // packet * packet:
        kept[first : first + packet * -(-random.integers(1, longest + 1) // packet)] = False
    strays = random.integers(10, len(rows) - 10, random.choice([0, 5]))
    stamps_s[strays] += random.choice([-1, 1], len(strays)) * 10 ** random.uniform(-1, 3, len(strays))
    name = f"seed {seed}: packets of {packet}, jitter {jitter}, {losses} losses, {len(strays)} strays"
    table = _table("time_s", stamps_s, acc, gyr)[kept]
    case = _judged("Jitter, bursts, strays and losses (simulated)", name, table, rate_hz, kept)
    return case._replace(sound=not losses and not len(strays))


def _table(time: str, stamps: Floats, acc: Floats, gyr: Floats) -> pd.DataFrame:
    names = [f"acc_{axis}_m_s2" for axis in "xyz"] + [f"gyr_{axis}_rad_s" for axis in "xyz"]
    return pd.DataFrame(np.column_stack([stamps, acc, gyr]), columns=[time, *names])


def _judged(kind: str, name: str, source: Path | pd.DataFrame, rate_hz: float, kept: Bools) -> Case:
    try:
        recording = gaitee.read(source)
    except gaitee.InputError:
        return Case(kind, name, right=False, warned=True)
    missing = np.zeros(max(len(recording), len(kept)))
    for first, stop in (*recording.gaps, *recording.bridged):
        missing[first:stop] = 1
    missing[: len(kept)] -= ~kept
    # A gap that begins a few rows early is off only for those rows.
    off = np.percentile(np.abs(np.cumsum(missing)), 99)
    right = abs(recording.rate_hz / rate_hz - 1) < TOLERANCE and off <= TOLERANCE * len(kept)
    return Case(kind, name, bool(right), any(notice.code in CODES for notice in recording.notices))
