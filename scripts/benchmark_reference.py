"""The figures of docs/stride-reference.md: agreement with real references, and which references are refused.

python scripts/benchmark_reference.py [--agreement]
"""

import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import permutations

import numpy as np
import pairs
import pandas as pd
import walks
from tables import show

import gaitee
from gaitee.analysis.reference.comparison import COMPARED, StrideComparison, compare_strides

OPTOGAIT = pairs.FOLDER / "tripod" / "optogait.csv"
SHOWN = ("length_m", "speed_m_s", "cycle_s", "stance_s", "swing_s")
# What a walk's own strides give as a made reference, and how many of them a short one has.
MADE, SHORT = ["heel_strike_s", "cycle_s", "length_m", "swing_s"], 15


@cache
def feet(name: str) -> tuple[gaitee.Analysis, ...]:
    return tuple(map(gaitee.analyze, pairs.load(name)))


@cache
def both(name: str) -> gaitee.Analysis:
    return gaitee.combine_feet(*feet(name))


def attempt(result: gaitee.Analysis, reference: pd.DataFrame) -> StrideComparison | None:
    try:
        return compare_strides(result, reference)
    except gaitee.InputError:
        return None


def agreement() -> None:
    for place in ("instep", "heel"):
        summary = compare_strides(both(f"tripod/{place}"), OPTOGAIT).summary
        rows = []
        for name in SHOWN:
            (label, unit, _), score = COMPARED[name], summary["steady_agreement"][name]
            cells = ("{n}", "{bias:+.3f}", "{rmse:.3f}", "{loa_low:+.3f} to {loa_high:+.3f}", "{icc:.2f}")
            whole = "{rmse:.3f}".format_map(summary["agreement"][name])
            rows.append([f"{label} ({unit})", *(cell.format_map(score) for cell in cells), whole])
        title = "tripod, {place}: {matched} matched, {missed} missed, {extra} extra".format(
            place=place, **summary
        )
        show(title, ["Parameter", "Strides", "Bias", "RMSE", "Limits", "ICC", "RMSE of all"], rows)
        print(*summary["feet"], sep="\n")


def parts() -> None:
    """Pieces of the real walkway's table, against the offset that all of it gives."""
    steps, rows = pd.read_csv(OPTOGAIT).iloc[5:215], []
    for label, result in (("one", feet("tripod/instep")[0]), ("two", both("tripod/instep"))):
        true_s = compare_strides(result, OPTOGAIT).summary["offset_s"]
        for count in (20, 40, 60, 80):
            found = [attempt(result, steps[at : at + count]) for at in range(0, len(steps) - count, 10)]
            off_s = np.abs([each.summary["offset_s"] - true_s for each in found if each])
            rows.append([label, count, len(found), np.sum(off_s < 0.2), np.sum(off_s >= 0.2)])
    show("Parts of the walkway's table", ["Sensors", "Steps", "Parts", "Placed", "Misplaced"], rows)


def single_feet() -> Iterator[tuple[str, str, gaitee.Analysis]]:
    """Each foot's walk, its side and its analysis. The two places on tripod's shoes are one walk."""
    for name in pairs.names():
        if name != "tripod/heel":
            yield from ((name, side, each) for side, each in zip(pairs.SIDES, feet(name), strict=True))
    for name in walks.index().index:
        yield re.sub("_?(left|right|_[lr]$)", "", name), name, walks.analysed(name)


def strangers() -> None:
    """Each walk's strides as the reference of the others of its set: one course, and often one person."""
    everyone = [each for each in single_feet() if each[2].strides["cycle_s"].count() > 5]
    taken: dict[str, list[bool]] = {}
    for (walk, _, result), (other, _, source) in permutations(everyone, 2):
        if walk.split("/")[0] == other.split("/")[0]:
            strides, kind = source.strides[MADE], "The other foot" if walk == other else "Another walk"
            forms = {
                "whole": strides,
                f"{SHORT} strides": strides[:SHORT],
                "durations only": strides[MADE[1:]],
            }
            for form, reference in forms.items():
                taken.setdefault(f"{kind}, {form}", []).append(attempt(result, reference) is not None)
    for walk, other in permutations(pairs.names(), 2):
        if not (walk.startswith("tripod") and other.startswith("tripod")):
            strides = both(other).strides[["foot", *MADE]]
            for form, reference in {"whole": strides, f"{SHORT} strides": strides[: 2 * SHORT]}.items():
                taken.setdefault(f"Another walk, two feet, {form}", []).append(
                    bool(attempt(both(walk), reference))
                )
    rows = [[kind, len(each), sum(each)] for kind, each in sorted(taken.items())]
    show("References that are not the sensor's", ["Reference", "Tried", "Accepted"], rows)


if __name__ == "__main__":
    walks.require()
    agreement()
    if "--agreement" not in sys.argv:
        parts()
        strangers()
