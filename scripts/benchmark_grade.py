"""The accuracy benchmark's tables of grade and kcal, with each kind of level reference."""

import grade_scores as scores
import numpy as np
import pandas as pd
import sinking_line
import walks
from tables import show

from gaitee.core.statistics import rmse

HEADER = ["walks", "grade: MAE", "RMSE", "95 % margin", "holds grade", "kcal: RMSE, %", "holds kcal"]
TO_AND_FRO = ("felius", "madlab", "qmt")


def without_reference(results: dict[str, dict[str, pd.DataFrame]]) -> None:
    """`results` holds each method's strides of each walk. A method is scored where it finds strides."""
    truth = walks.every_foot().loc[walks.graded_walks()]
    errors = pd.DataFrame(
        {
            method: {name: walks.grade_pct(own[name]) for name in truth.index}
            for method, own in results.items()
        }
    ).sub(truth["grade_pct"], axis=0)
    errors.insert(0, "line left out", sinking_line.left_out().set_index("name")["error"])
    errors.insert(1, "no line", sinking_line.uncorrected().set_index("name")["error"])
    medians, sizes = errors.groupby(truth["set"]).median(), errors.abs().groupby(truth["set"]).mean()
    rows = [
        [
            name,
            (truth["set"] == name).sum(),
            *(f"{medians[m][name]:+.1f} ({sizes[m][name]:.2f})" for m in errors),
        ]
        for name in medians.index
    ]
    rows += [
        ["mean of the sets' MAE", "", *sizes.mean()],
        ["worst walk", "", *errors.abs().max()],
        ["walks with strides", len(truth), *errors.count()],
    ]
    show("Grade error without a reference, points: median (MAE) (real)", ["set", "walks", *errors], rows)
    show(
        "Each of tripod's sensors (real)", ["sensor", *errors], errors[truth["set"] == "tripod"].itertuples()
    )
    at_toe, still_m = sinking_line.fit(sinking_line.uncorrected())
    print(f"\nFitted to all sets, the line is {100 * at_toe:.2f} points at the toe and 0 at {still_m:.3f} m.")


def _row(label: str, table: pd.DataFrame) -> list[object]:
    def mean(values: pd.Series) -> float:
        return scores.by_set(table, values)

    return [
        label,
        len(table),
        mean(table["error"].abs()),
        mean(table["error"] ** 2) ** 0.5,
        mean(table["margin"]),
        f"{mean(table['holds_grade']):.0%}",
        mean(table["kcal_error"] ** 2) ** 0.5,
        f"{mean(table['holds_kcal']):.0%}",
    ]


def references() -> None:
    none, returning, runs = (
        sinking_line.left_out(),
        scores.table(walks.returning()),
        walks.graded(True),
    )
    show(
        "Each set without a reference (real)", ["set", *HEADER], [_row(*each) for each in none.groupby("set")]
    )
    calibrated = {
        "incline, by its two level walks": scores.incline(),
        "gym, by 2, 4 and 6 km/h, at the speeds between": scores.gym("walk", (2, 4, 6)),
        "the same, at 1 and 7 km/h": scores.gym("walk", (2, 4, 6), between=False),
        "gym, by 5 km/h alone, at 1 to 7 km/h": scores.gym("walk", (5,), between=False),
        "gym's runs, by 7 and 10 km/h, at 8 and 9": scores.gym("run", (7, 10)),
        "walks over ground, each by another of its sensor": scores.each_by_another(),
    }
    tables = {
        "none": none,
        "none, running": scores.table(runs, level="off"),
        "none, the walks that return": scores.table(walks.returning(), level="off"),
        "returns": returning,
        **{f"calibration: {label}": table for label, table in calibrated.items()},
    }
    show(
        "Each reference, sets weighing the same (real)",
        ["reference", *HEADER],
        [_row(*each) for each in tables.items()],
    )
    print(f"\nReturns were found in {(returning['reference'] == 'returns').sum()} of {len(returning)} walks.")
    print(
        "The incline's errors:",
        ", ".join(f"{e:+.2f}" for e in tables[f"calibration: {next(iter(calibrated))}"]["error"]),
    )
    halves = scores.second_halves(name for name in walks.graded() if walks.index()["grade_pct"][name] == 0)
    print(
        f"Second halves, with the first stated level: MAE {scores.by_set(halves, halves['error'].abs()):.2f}"
    )
    stages = scores.incline_in_one_recording()
    print("The incline's walks joined, the level one stated:", ", ".join(f"{error:+.2f}" for error in stages))


def terrain_is_kept() -> None:
    planes = scores.on_planes(walks.returning())
    rows = [
        (name, len(own), own["error"].mean(), own["error"].abs().max()) for name, own in planes.groupby("set")
    ]
    rows.append(("all", len(planes), rmse(planes["error"]), planes["error"].abs().max()))
    show(
        "Slope of an 8 % plane after returns, error in points (tilted)",
        ["set", "walks", "mean; RMSE of all", "worst"],
        rows,
    )
    names = [name for name in walks.graded() if name.startswith(TO_AND_FRO)]
    kept = [
        (grade, len(names), int(scores.on_switchbacks(names, grade)["kept"].sum()))
        for grade in (8, 5, 3, -3, -5, -8)
    ]
    show("Switchback ramps whose climb is kept (tilted)", ["grade, %", "walks", "kept"], kept)
    gains = scores.treadmill_gains()
    spread = f"{np.mean(gains):.3f} ({min(gains):.3f} to {max(gains):.3f})"
    print(f"\nGain of grade on {len(gains)} tilted treadmill walks: {spread}")


SECTIONS = (references, terrain_is_kept)
