"""The figures of docs/stride-reference.md: agreement with real references, and which references are refused.

python scripts/benchmark_reference.py [--agreement]
"""

import re
import sys
from collections.abc import Iterator
from functools import cache
from itertools import combinations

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
# Those forms are tried on the walks that are next in the list, which are mostly the same person's.
NEAR_IN_LIST = 3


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


def single_feet() -> Iterator[tuple[str, gaitee.Analysis]]:
    """Each foot's walk and its analysis. The two places on tripod's shoes are one walk."""
    for name in pairs.names():
        if name != "tripod/heel":
            yield from ((name, each) for each in feet(name))
    for name in walks.index().index:
        yield re.sub("_?(left|right|_[lr]$)", "", name), walks.analysed(name)


def one_set(walk: str, other: str) -> bool:
    return walk.split("/")[0] == other.split("/")[0]


def strangers() -> None:
    """Each walk's strides as the reference of the others of its set: one course, and often one person."""
    everyone = [each for each in single_feet() if each[1].strides["cycle_s"].count() > 5]
    taken: dict[str, list[bool]] = {}

    def record(kind: str, result: gaitee.Analysis, forms: dict[str, pd.DataFrame]) -> None:
        for form, reference in forms.items():
            taken.setdefault(f"{kind}, {form}", []).append(attempt(result, reference) is not None)

    for (first, (walk, result)), (second, (other, source)) in combinations(enumerate(everyone), 2):
        if one_set(walk, other):
            strides = source.strides[MADE]
            forms = {"whole": strides}
            if second - first <= NEAR_IN_LIST:
                forms |= {f"{SHORT} strides": strides[:SHORT], "durations only": strides[MADE[1:]]}
            record("The other foot" if walk == other else "Another walk", result, forms)
    for walk, other in combinations(pairs.names(), 2):
        if one_set(walk, other) and not walk.startswith("tripod"):
            strides = both(other).strides[["foot", *MADE]]
            record(
                "Another walk, two feet",
                both(walk),
                {"whole": strides, f"{SHORT} strides": strides[: 2 * SHORT]},
            )
    rows = [[kind, len(each), sum(each)] for kind, each in sorted(taken.items())]
    show("References that are not the sensor's", ["Reference", "Tried", "Accepted"], rows)


if __name__ == "__main__":
    walks.require()
    agreement()
    if "--agreement" not in sys.argv:
        parts()
        strangers()
