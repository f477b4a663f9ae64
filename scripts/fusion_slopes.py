"""Fusion on real heart rates on slopes: the steady stages of Lankford et al. (2020), for benchmark_fusion.py.

The set has no rest, no foot sensor and no load. The belt's settings stand in for the foot. A resting heart
rate is put below each person's calibration. A load is simulated: its cost is added to the measured uptake,
and to the measured heart rate along that person's own line.
"""

import os
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core.statistics import rmse
from gaitee.energy.demand import oxygen_demand
from gaitee.energy.equations import EQUATIONS
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.energy.walk_run import is_running
from gaitee.fusion.compendium import met_on_grade
from gaitee.fusion.decision import decide
from gaitee.fusion.heart_rate import HeartRateCalibration
from gaitee.fusion.minutes import EPOCHS_PER_MINUTE, minute_table
from gaitee.fusion.network import FusionNetwork, default_network
from gaitee.fusion.signals import signals_from_table
from gaitee.fusion.slope_scenes import CHOSEN, SlopeScenes, slope_minutes
from gaitee.fusion.table_doubt import CHOSEN_DOUBT, Doubt
from gaitee.fusion.training import train_on_slopes

# The grades, in %, whose stages make a person's heart-rate table. Those stages are not scored.
CALIBRATIONS = {"level": (0,), "level and 5 %": (0, 5)}
# Where the table's MET comes from: a cart; the foot, as in `calibrate heart-rate`; the paper's Compendium.
# A cart's table that does not say so is doubted like the other two.
TABLE_METS = {
    "cart": "cart_met",
    "cart, unmarked": "cart_met",
    "foot": "lower_body_met",
    "Compendium": "compendium_met",
}
# A load adds this share to the cost above rest.
LOADS = {"no load": 0.0, "load +30 %": 0.3, "load +60 %": 0.6}
BANDS = {"descents": (-99, -1), "climbs": (1, 99), "all": (-99, 99)}
SCENES = [SlopeScenes(*each) for each in product((0.45, 0.55, 0.65), (0.15, 0.25), (6.0, 9.0))]
DOUBTS = [Doubt(*each) for each in product((0.025, 0.05), (0.0, 0.5, 1.0))]
CASE = ["load", "met_from", "table"]
RESTING_BPM_PER_MET = 9.0


class Candidate(NamedTuple):
    scenes: SlopeScenes
    doubt: Doubt


def read_stages() -> pd.DataFrame:
    folder = Path(os.environ.get("GAITEE_DATA", Path(__file__).resolve().parents[2] / "shared"))
    stages = pd.read_csv(folder / "energy" / "lankford" / "stages.csv").dropna(subset="hr_bpm")
    speed, grade = (stages[name].to_numpy(float) for name in ("speed_m_s", "grade_pct"))
    demand = oxygen_demand(EQUATIONS["acsm"], Person(), speed, grade, is_running(speed)).vo2_ml_kg_min
    return stages.assign(
        cart_met=stages["vo2_ml_kg_min"] / MET_ML_KG_MIN,
        lower_body_met=demand / MET_ML_KG_MIN,
        compendium_met=met_on_grade(speed, grade),
    )


def person_minutes(
    stages: pd.DataFrame,
    grades_pct: tuple[int, ...],
    load: float,
    met_from: str = "cart",
    doubt: Doubt = CHOSEN_DOUBT,
) -> pd.DataFrame:
    """A minute for each stage that did not calibrate: the second of two, so that heart rate is steady."""
    calibrating = stages["grade_pct"].isin(grades_pct)
    table, scored = stages[calibrating], stages[~calibrating]
    hr_bpm, met = table["hr_bpm"].to_numpy(), table[TABLE_METS[met_from]].to_numpy()
    # From the table's own MET, so that one without a cart owes nothing to the cart.
    resting_bpm = min(hr_bpm[met.argmin()] - RESTING_BPM_PER_MET * (met.min() - 1), hr_bpm.min() - 3)
    calibration = HeartRateCalibration(
        np.append(resting_bpm, hr_bpm), np.append(1, met), by_cart=met_from == "cart"
    )
    added_met = load * (scored["cart_met"] - 1)
    bpm_per_met = np.polyfit(stages["cart_met"], stages["hr_bpm"], 1)[0]
    scored = scored.assign(
        cart_met=scored["cart_met"] + added_met, hr_bpm=scored["hr_bpm"] + bpm_per_met * added_met
    )
    # Nobody carries a load beyond the hardest stage that they walked without one.
    scored = scored[scored["hr_bpm"] <= stages["hr_bpm"].max()]
    rows = scored.loc[scored.index.repeat(2 * EPOCHS_PER_MINUTE)]
    return minute_table(
        signals_from_table(rows.assign(time_s=5.0 * np.arange(len(rows)))), calibration, doubt
    )[1::2]


def all_minutes(doubt: Doubt) -> pd.DataFrame:
    cases = product(read_stages().groupby("subject"), LOADS, TABLE_METS, CALIBRATIONS)
    return pd.concat(
        [
            person_minutes(stages, CALIBRATIONS[table], LOADS[load], met_from, doubt).assign(
                subject=who, load=load, met_from=met_from, table=table
            )
            for (who, stages), load, met_from, table in cases
        ],
        ignore_index=True,
    )


def with_slopes(on_slopes: FusionNetwork | None) -> FusionNetwork:
    level = default_network()
    return FusionNetwork(level.cuts, level.parents, level.tables, level.trained_on, on_slopes)


def plain_load_found_met(network: FusionNetwork, bpm_per_met: float = 10.0, stages: int = 2) -> float:
    """Of 2.5 MET that an exact heart rate and an exact table show at 4.5 km/h, on 4 and 8 %."""
    grade_pct, table_met = np.array([4.0, 8.0]), np.linspace(1.0, 6.0, stages + 1)
    own_met = met_on_grade(np.full(2, 1.25), grade_pct)
    hr_bpm = 60 + bpm_per_met * (own_met + 2.5 - 1)
    table = pd.DataFrame({"time_s": [0, 60], "speed_m_s": 1.25, "grade_pct": grade_pct, "hr_bpm": hr_bpm})
    calibration = HeartRateCalibration(60 + bpm_per_met * (table_met - 1), table_met)
    minutes = minute_table(signals_from_table(table), calibration)
    return float((decide(minutes, network)["met"] - own_met).min())


def behaves(network: FusionNetwork) -> bool:
    """Whether it finds a plain load within 0.3 MET, and gives a heart a fifth too low little weight."""
    own_met = met_on_grade(np.array([1.3]), np.array([10.0]))[0]
    table = pd.DataFrame({"time_s": [0, 60], "speed_m_s": 1.3, "grade_pct": 10, "hr_bpm": 50 + 8 * own_met})
    calibration = HeartRateCalibration(np.array([60.0, 80.0, 110.0]), np.array([1.0, 3.0, 6.0]))
    met = decide(minute_table(signals_from_table(table), calibration), network)["met"].min()
    return plain_load_found_met(network) >= 2.5 - 0.3 and (1 - met / own_met) / 0.2 <= 0.25


def choose(minutes: pd.DataFrame, fused: dict[Candidate, pd.Series]) -> Candidate:
    """First the doubt with which the worst kind of table gains the most on the foot, without a load.

    Then the scenes that are best with a load, among those that are no worse than the foot without one.
    """
    estimates = np.column_stack([minutes["met_lower_body"], *(met[minutes.index] for met in fused.values())])
    squares = pd.DataFrame((estimates - minutes[["cart_met"]].to_numpy()) ** 2, index=minutes.index)
    by_case = squares.groupby([minutes[each] for each in CASE]).mean()
    unloaded = by_case.loc["no load"].to_numpy()
    worst = dict(zip(fused, (unloaded[:, 1:] / unloaded[:, :1]).max(axis=0), strict=True))
    loaded = dict(zip(fused, by_case.drop("no load").to_numpy()[:, 1:].mean(axis=0), strict=True))
    doubt = min(fused, key=worst.__getitem__).doubt
    return min(fused, key=lambda each: (each.doubt != doubt, worst[each] > 1, loaded[each]))


def scores(minutes: pd.DataFrame, estimates: dict[str, pd.Series]) -> pd.DataFrame:
    """RMSE in mL/kg/min."""
    rows = {}
    for (case, group), band in product(minutes.groupby(CASE, sort=False), BANDS):
        inside = group[group["grade_pct"].between(*BANDS[band])]
        rows[*case, band] = {"stages": len(inside)} | {
            name: MET_ML_KG_MIN * rmse(met[inside.index], inside["cart_met"])
            for name, met in estimates.items()
        }
    return pd.DataFrame.from_dict(rows, orient="index")


def level_scores(met_from: str) -> dict[str, float]:
    """The level stages, without a load, by a table from those on 5 and 10 %. RMSE in mL/kg/min."""
    people = read_stages().groupby("subject")
    minutes = pd.concat([person_minutes(own, (5, 10), 0.0, met_from) for _, own in people])
    level = minutes[minutes["grade_pct"] == 0]
    estimates = {
        "foot": level["met_lower_body"],
        "heart_rate": level["met_heart_rate"],
        "fusion": decide(level, default_network())["met"],
    }
    errors = {name: round(MET_ML_KG_MIN * rmse(met, level["cart_met"]), 2) for name, met in estimates.items()}
    return {"stages": len(level), **errors}


def main() -> None:
    by_doubt = {doubt: all_minutes(doubt) for doubt in DOUBTS}
    minutes = by_doubt[CHOSEN_DOUBT]
    networks = {scenes: with_slopes(train_on_slopes(minutes[:0], slope_minutes(scenes))) for scenes in SCENES}
    fused = {
        Candidate(scenes, doubt): decide(by_doubt[doubt], networks[scenes])["met"]
        for scenes, doubt in product(SCENES, DOUBTS)
        if behaves(networks[scenes])
    }
    left_out = [
        fused[choose(minutes.drop(own.index), fused)][own.index] for _, own in minutes.groupby("subject")
    ]
    trusting = replace(train_on_slopes(minutes[:0], slope_minutes()), doubts_table=False)
    estimates = {
        "foot": minutes["met_lower_body"],
        "heart_rate": minutes["met_heart_rate"],
        "blind_to_grade": decide(minutes, with_slopes(None))["met"],
        "undoubted": decide(minutes, with_slopes(trusting))["met"],
        "fusion": pd.concat(left_out),
        "shipped": decide(minutes, default_network())["met"],
    }
    print("\nReal heart rates on slopes (Lankford et al. 2020), simulated loads; RMSE in mL/kg/min")
    print("fusion: the constants of the scenes and of the doubt in a table chosen with each person left out")
    print(scores(minutes, estimates).round(2).to_string())
    for met_from in TABLE_METS:
        print(f"On the level, the table's MET by the {met_from}: {level_scores(met_from)}")
    for stages in (1, 2):
        found = {
            each: round(plain_load_found_met(default_network(), each, stages), 1) for each in (6, 8, 10, 16)
        }
        print(f"Simulated, a table of {stages} stage(s): MET found of a load of 2.5, by bpm a MET: {found}")
    print(f"{len(fused)} of {len(SCENES) * len(DOUBTS)} candidates behave in the plain cases.")
    print(f"Chosen on all: {choose(minutes, fused)}; shipped: {Candidate(CHOSEN, CHOSEN_DOUBT)}")
