"""Accuracy on the real recordings, beside earlier methods. Prints Markdown."""

import argparse
from collections.abc import Callable

import benchmark_gait
import benchmark_grade
import numpy as np
import pandas as pd
import walks
from benchmark_cuts import belts, cuts
from rival import run_gaitmap
from scipy.signal import resample_poly
from tables import show

import gaitee
from gaitee.core.statistics import Z_95, mae, rmse
from gaitee.treadmill.simulator import IDEAL, REALISTIC, simulate

Named = list[tuple[str, gaitee.Recording]]
Method = Callable[[Named], list[pd.DataFrame]]
Results = dict[str, pd.DataFrame]


def ours(method: str = "smoother", attitude: str = "strapdown") -> Method:
    return lambda named: [
        gaitee.analyze(r, method=method, attitude=attitude, level="off").strides for _, r in named
    ]


def gaitmap(mode: str) -> Method:
    columns = ["start_s", "end_s", "horizontal_m", "rise_m"]
    return lambda named: [
        pd.DataFrame(rows, columns=columns, dtype=float) for rows in run_gaitmap(named, mode)
    ]


METHODS = {
    "gaitee": ours(),
    "sabatini": ours(method="sabatini"),
    "madgwick": ours(attitude="madgwick"),
    "mahony": ours(attitude="mahony"),
    "gaitmap": gaitmap("strides"),
    "gaitmap-smoother": gaitmap("smoother"),
}


def lengths(
    strides: dict[str, pd.DataFrame], part: str, unlisted: bool = False
) -> tuple[str, int, float, float]:
    """Strides found and invented, and the bias and MAE of length in cm."""
    scores = [walks.score(name, strides[name], unlisted) for name in walks.names(part)]
    errors = 100 * np.concatenate([score.errors_m for score in scores])
    found = f"{sum(score.found for score in scores)} of {sum(score.surveyed for score in scores)}"
    return found, sum(score.invented for score in scores), float(errors.mean()), float(np.abs(errors).mean())


def compare(results: dict[str, Results]) -> None:
    rows = [
        (part, method, *lengths(results[method], part))
        for part in ("mocap_walk", "llio")
        for method in results
    ]
    rows += [
        ("mocap_walk with its unlisted steps", method, *lengths(results[method], "mocap_walk", True))
        for method in results
    ]
    for part in ("pyshoe", "ucr"):
        for method, result in results.items():
            own = [name for name in result if name.startswith(part)]
            errors = 100 * np.concatenate([walks.position_errors_m(name, result[name]) for name in own])
            rows.append((part, method, str(len(errors)), 0, float(errors.mean()), mae(errors)))
    show("Stride length (real)", ["set", "method", "found", "invented", "bias, cm", "MAE, cm"], rows)
    stairs = [
        (method, *(100 * walks.stair_rise_m(results[method][name]) for name in walks.names("stairs")))
        for method in results
    ]
    show("Median rise on stairs, cm (real; ±29)", ["method", *walks.names("stairs")], stairs)


def faults() -> None:
    def worst(pairs: list[tuple[gaitee.Recording, pd.DataFrame]]) -> tuple[str, float]:
        both = [(gaitee.analyze(recording, level="off").strides, sound) for recording, sound in pairs]
        speed, grade = (
            max(abs(measure(a) - measure(b)) for a, b in both)
            for measure in (walks.speed_km_h, walks.grade_pct)
        )
        return f"{speed:.3f}", grade

    names, offset = walks.level_names(), walks.FAULTS["gyro offset of 8 deg/s on y"]
    rows = [
        (label, *worst([(fault(walks.load(name)), walks.analysed(name).strides) for name in names]))
        for label, fault in (walks.FAULTS | walks.HARMFUL_FAULTS).items()
    ]
    rows.append(
        (
            "cut mid-swing at both ends",
            *worst([walks.cut_mid_swing(name, walks.load(name)) for name in names]),
        )
    )
    rows.append(
        (
            "that cut, and the offset on y",
            *worst([walks.cut_mid_swing(name, offset(walks.load(name))) for name in names]),
        )
    )
    show("Greatest change in any level walk (real, with the fault added)", ["fault", "km/h", "points"], rows)


def sample_rates() -> None:
    rows = []
    for factor, filtered in ((1, False), (2, True), (2, False), (4, True), (4, False)):
        strides = {}
        for name in walks.level_names():
            r = walks.load(name)
            acc, gyr = (
                resample_poly(x, 1, factor, padtype="line") if filtered else x[::factor]
                for x in (r.acc, r.gyr)
            )
            strides[name] = gaitee.analyze(
                gaitee.Recording(acc, gyr, r.rate_hz / factor), level="off"
            ).strides
        false, (found, _, _, llio) = (
            [walks.grade_pct(each) for each in strides.values()],
            lengths(strides, "llio"),
        )
        label = (
            "as recorded"
            if factor == 1
            else f"1/{factor}, {'low-passed first' if filtered else 'samples dropped'}"
        )
        rows.append(
            (label, lengths(strides, "mocap_walk")[3], llio, found, rmse(false), max(map(abs, false)))
        )
    show(
        "Lower sample rates (real)",
        ["rate", "mocap_walk MAE, cm", "llio MAE, cm", "llio found", "grade error: RMSE", "worst"],
        rows,
    )


def coverage() -> None:
    speed, grade = [], []
    for name in walks.graded_walks():
        strides = walks.analysed(name).strides
        z = (strides["grade_pct"] - walks.every_foot()["grade_pct"][name]) / strides["grade_sd_pct"]
        grade.extend(z)
        if "llio" in name or "mocap" in name:
            error = walks.score(name, strides).errors_m / strides["stride_time_s"]
            speed.extend((error / strides["speed_sd_m_s"]).dropna())
    rows = [
        (label, len(z), *(f"{np.mean(np.abs(z) <= k):.0%}" for k in (1, Z_95)))
        for label, z in (("speed", speed), ("grade", grade))
    ]
    show("Coverage (real)", ["of a stride's", "strides", "within 1 SD (68 %)", "within 1.96 SD (95 %)"], rows)


def simulated() -> None:
    rows = []
    sensors = (
        ("ideal", IDEAL, 3, None),
        ("realistic", REALISTIC, 10, None),
        ("realistic, with stage 1 as the level reference", REALISTIC, 10, 1),
    )
    for label, errors, seeds, stage in sensors:
        runs = {
            program: [
                gaitee.validate(
                    gaitee.analyze(simulate(program, seed=seed, errors=errors).recording, mass_kg=88),
                    program,
                    level_stage=stage,
                ).summary
                for seed in range(seeds)
            ]
            for program in ("grid", "uphill")
        }
        keys = [
            ("grid", "speed_rmse_km_h"),
            ("grid", "grade_rmse_pct"),
            ("grid", "vo2_rmse_ml_kg_min"),
            ("uphill", "kcal_error_pct"),
        ]
        figures = ([abs(pd.Series(run)[key]) for run in runs[program]] for program, key in keys)
        rows.append(
            (f"{label}, {seeds} seeds", *(f"{rmse(each):.3f} (worst {max(each):.3f})" for each in figures))
        )
    show(
        "Treadmill programs (simulated)",
        ["sensor", "grid: km/h", "grid: points", "grid: mL/kg/min", "uphill: kcal, %"],
        rows,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--methods", nargs="*", choices=METHODS, default=list(METHODS))
    methods = parser.parse_args().methods
    walks.require()
    named = [(name, walks.load(name)) for name in (*walks.graded_walks(), *walks.names("stairs"))]
    results = {method: dict(zip(dict(named), METHODS[method](named), strict=True)) for method in methods}
    compare(results)
    benchmark_grade.without_reference(results)
    for section in (
        *benchmark_grade.SECTIONS,
        cuts,
        belts,
        faults,
        sample_rates,
        coverage,
        simulated,
    ):
        section()
    benchmark_gait.gait_parameters("gaitmap" in methods)


if __name__ == "__main__":
    main()
