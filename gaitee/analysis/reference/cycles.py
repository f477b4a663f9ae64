"""From a reference's rows to gait cycles as gaitee counts them: each ends with its row's heel strike.

Walkways list footfalls, with the stride that led to each and the stance that follows it. A lab's own sheet
often lists the cycle that begins with the heel strike. The table's own arithmetic tells these apart where it
can. Every other column gets the likelier reading and the other one, for the sensor to decide between.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.core.ranges import LONGEST_S
from gaitee.files.stride_table import MEASURES, UNSORTED_SHARE, StrideTable

# These lie within the stance, which in a table of footfalls comes after the row's heel strike.
OF_STANCE = (
    *("stance_s", "stance_pct", "loading_pct", "foot_flat_pct", "push_off_pct", "initial_double_support_pct"),
    *("double_support_s", "double_support_pct", "single_support_s", "single_support_pct"),
)
# Two heel strikes this many cycles apart have one between them that the table lacks.
SKIPPED_CYCLES = 1.5
# The usual cycle is the lower third of this many intervals, which holds with every second row missing.
USUAL_OVER = 11
# Rows that are closer than this many cycles are steps.
STEP_CYCLES = 0.75
# Without a column of sides, the feet cannot be counted off across a longer gap.
COUNTED_STEPS = 4
# Three times that are rounded to 10 ms add up to within this, on average.
ROUNDING_S = 0.006


class Cycles(NamedTuple):
    """`rows` has `row`, `foot`, `pass`, `chain`, `time_s` and the parameters; `others` their other reading.

    A chain is heel strikes that are known to be of one foot. `foot` is empty where the table does not say.
    Unless `clocked`, `time_s` is pieced together from durations or from passes that each start at zero.
    """

    rows: pd.DataFrame
    others: pd.DataFrame
    clocked: bool
    between_flats: bool = False  # the cycles turned out to run from one foot-flat to the next


def gait_cycles(table: StrideTable, sensor_cycle_s: float) -> Cycles:
    """`sensor_cycle_s` only tells steps from strides, in a table that has nothing else to go by."""
    rows = table.rows
    if "cycle_s" not in rows:
        rows = rows.rename(columns={"stride_time_s": "cycle_s"})
    elif table.headers.get("stride_time_s") != "stride_time_s":
        rows = rows.drop(columns="stride_time_s", errors="ignore")
    rows, clocked = _on_one_clock(rows) if table.clock else (_by_durations(rows), False)
    if rows.empty:
        raise InputError(
            f"{table.name} has no row with the time of a stride. Give a table of strides or steps."
        )
    if np.ptp(rows["time_s"]) > LONGEST_S:
        raise InputError(f"{table.name} has times that are over a week apart. Correct the one that is wrong.")
    rows = rows.sort_values("time_s", kind="stable").drop_duplicates(["foot", "time_s"])
    rows = _with_chains(rows.reset_index(drop=True), sensor_cycle_s)
    before, after = _neighbours(rows)
    time_s = rows["time_s"].to_numpy()
    ending_s, beginning_s = time_s - _at(time_s, before), _at(time_s, after) - time_s

    stated_s = rows.get("cycle_s", pd.Series(np.nan, index=rows.index)).to_numpy()
    off_ending, off_beginning = _apart(stated_s, ending_s), _apart(stated_s, beginning_s)
    begins = table.clock == "start_s"
    if table.clock and min(off_ending, off_beginning) < max(off_ending, off_beginning) / 2:
        begins = off_beginning < off_ending
    # gaitee's own stride time runs between foot-flats, and so differs from the time between heel strikes.
    own_name = table.headers.get("stride_time_s") == "stride_time_s" and "stride_time_s" not in rows
    if own_name and table.clock == "heel_strike_s" and _is_between_flats(stated_s, ending_s, beginning_s):
        rows["stride_time_s"], stated_s, begins = stated_s, np.full(len(rows), np.nan), False
    rows["cycle_s"] = np.where(np.isnan(stated_s), beginning_s if begins else ending_s, stated_s)

    if "step_length_m" in rows and "length_m" not in rows:
        rows["length_m"] = rows["step_length_m"] + _of_other_foot(rows, "step_length_m")
    by_footfall = not begins and _lists_footfalls(table, rows)
    names = [each.name for each in MEASURES if each.name in rows and each.name != "cycle_s"]
    others = pd.DataFrame({name: _at(rows[name].to_numpy(), after if begins else before) for name in names})
    for name in set(names) & set(OF_STANCE) if by_footfall else ():
        rows[name], others[name] = others[name].copy(), rows[name].copy()
    if begins:
        rows["time_s"] += rows["cycle_s"]
    rows = _from_events(rows, before, after)
    rows = rows.dropna(subset="time_s").sort_values("time_s", kind="stable")
    if table.clock == "heel_strike_s" and "step_time_s" not in rows:
        rows["step_time_s"] = rows["time_s"] - _of_other_foot(rows, "time_s")
    if "swing_s" in rows and table.clock and not {"single_support_s", "single_support_pct"} & set(rows):
        rows["single_support_s"] = _of_other_foot(rows, "swing_s")
    return Cycles(rows, others.reindex(rows.index), clocked)


def completed(cycles: pd.DataFrame) -> pd.DataFrame:
    """With the parameters that follow from those that are stated."""
    stated = cycles.reindex(columns=[each.name for each in MEASURES])
    cycle_s = stated["cycle_s"]
    of_cycle_s = {name: stated[f"{name}_pct"] * cycle_s / 100 for name in ("stance", "swing")}
    stance_s, swing_s = (
        stated[f"{name}_s"] if f"{name}_s" in cycles else of_cycle_s[name] for name in of_cycle_s
    )
    stance_s = stance_s if stance_s.notna().any() else cycle_s - swing_s
    double_s = (
        stated["double_support_s"] if "double_support_s" in cycles else stance_s - stated["single_support_s"]
    )
    derived = {
        "stance_s": stance_s,
        "swing_s": swing_s if swing_s.notna().any() else cycle_s - stance_s,
        "speed_m_s": stated["length_m"] / cycle_s,
        "cadence_steps_min": 120 / cycle_s,
        "stance_pct": 100 * stance_s / cycle_s,
        "double_support_pct": 100 * double_s.where(double_s > 0) / cycle_s,
        "single_support_pct": 100 * stated["single_support_s"] / cycle_s,
    }
    return cycles.assign(**{name: values for name, values in derived.items() if name not in cycles})


def _on_one_clock(rows: pd.DataFrame) -> tuple[pd.DataFrame, bool]:
    """Passes whose clocks each start again are put one after the other."""
    rows = rows.dropna(subset="time_s")
    back = rows.groupby("foot")["time_s"].diff() < 0
    spans = rows.groupby("pass", sort=False)["time_s"].agg(["min", "max"]).sort_values("min")
    overlap = (spans["min"] < spans["max"].shift()).any()
    if not overlap and (len(spans) > 1 or not 0 < back.mean() < UNSORTED_SHARE):
        return rows, True
    if not overlap:
        rows = rows.assign(**{"pass": back.groupby(rows["foot"]).cumsum().astype(str)})
    # Further apart than the slowest stride.
    lasting_s = np.ptp(rows["time_s"]) + 20
    later_s = pd.factorize(rows["pass"])[0] * lasting_s
    return rows.assign(
        **{name: rows[name] + later_s for name in ("time_s", "toe_off_s") if name in rows}
    ), False


def _by_durations(rows: pd.DataFrame) -> pd.DataFrame:
    """Time zero is the heel strike with which the first row begins."""
    alternate = (rows["foot"] != rows["foot"].shift()).mean() > 0.75 or not rows["foot"].any()
    if "step_time_s" in rows and alternate:
        step_s = rows["step_time_s"]
        return rows.assign(time_s=step_s.fillna(step_s.median()).cumsum())
    if "cycle_s" not in rows:
        phases = rows.reindex(columns=["stance_s", "swing_s"]).sum(axis=1, skipna=False)
        paired = rows.reindex(columns=["step_time_s"]).groupby(rows["row"])["step_time_s"]
        rows = rows.assign(
            cycle_s=phases.fillna(paired.transform("sum").where(paired.transform("count") == 2))
        )
    rows = rows[rows.groupby("foot")["cycle_s"].bfill().notna()]
    usual_s = rows["cycle_s"].median()
    time_s = rows["cycle_s"].fillna(usual_s).groupby(rows["foot"]).cumsum()
    return rows.assign(time_s=time_s + pd.factorize(rows["foot"])[0] * usual_s / 2)


def _with_chains(rows: pd.DataFrame, sensor_cycle_s: float) -> pd.DataFrame:
    """The two chains of a run of steps without sides are 2 k and 2 k + 1."""
    apart_s = rows["time_s"].diff()
    cycle_s = rows["cycle_s"].median() if "cycle_s" in rows else sensor_cycle_s
    if rows["foot"].any() or not apart_s.quantile(1 / 3) < STEP_CYCLES * cycle_s:
        return rows.assign(chain=2 * pd.factorize(rows["foot"])[0])
    # Two steps make a cycle, however unequal they are.
    step_s = np.fmax(_usual(rows["time_s"].diff(2)), rows.get("cycle_s", np.nan)) / 2
    # A row is missing where one interval is too long, and so are both pairs of steps that hold it.
    pairs_s = np.fmin(rows["time_s"].diff(2), rows["time_s"].diff(2).shift(-1))
    steps = (np.fmin(apart_s, pairs_s - step_s) / step_s).round().clip(lower=1).fillna(1)
    return rows.assign(chain=(2 * (steps > COUNTED_STEPS).cumsum() + steps.cumsum() % 2).astype(int))


def _usual(intervals_s: pd.Series) -> pd.Series:
    return intervals_s.rolling(USUAL_OVER, center=True, min_periods=1).quantile(1 / 3, "lower")


def _neighbours(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """The rows of the same foot's heel strike before and after each one, or −1."""
    before, after = np.full((2, len(rows)), -1)
    for _, own in rows.groupby("chain"):
        apart_s = own["time_s"].diff()
        usual_s = _usual(apart_s)
        if "cycle_s" in own:
            usual_s = pd.concat([own["cycle_s"], own["cycle_s"].shift()], axis=1).max(axis=1).fillna(usual_s)
        joined = ((apart_s < SKIPPED_CYCLES * usual_s) & (own["pass"] == own["pass"].shift())).to_numpy()[1:]
        earlier, later = own.index[:-1][joined], own.index[1:][joined]
        before[later], after[earlier] = earlier, later
    return before, after


def _at(values: Floats, rows: np.ndarray) -> Floats:
    return np.where(rows >= 0, values[rows], np.nan)


def _apart(one: Floats | pd.Series, other: Floats | pd.Series) -> float:
    """How far two series usually differ; NaN if they share nothing."""
    apart = pd.Series(np.abs(one - other)).dropna()
    return float(apart[apart <= apart.quantile(0.8)].mean())


def _is_between_flats(stated_s: Floats, ending_s: Floats, beginning_s: Floats) -> bool:
    off = _apart(stated_s, ending_s), _apart(stated_s, beginning_s)
    return min(off) > max(off) / 4


def _lists_footfalls(table: StrideTable, rows: pd.DataFrame) -> bool:
    """Whether a row's stance is likelier the one after its heel strike than that of its cycle."""
    if {"stance_s", "swing_s"} <= set(rows):
        return not _apart(rows["stance_s"] + rows["swing_s"], rows["cycle_s"]) < ROUNDING_S
    own_names = all(table.headers.get(name, name) == name for name in OF_STANCE)
    return not own_names and (table.clock == "heel_strike_s" or "step_time_s" in rows)


def _of_other_foot(rows: pd.DataFrame, name: str) -> pd.Series:
    """The value in the row before, where that is the other foot's step within this cycle."""
    follows = (rows["chain"] != rows["chain"].shift()) & (rows["time_s"].diff() < rows["cycle_s"])
    return rows[name].shift().where(follows)


def _from_events(rows: pd.DataFrame, before: np.ndarray, after: np.ndarray) -> pd.DataFrame:
    """The swing, from the toe-off within each cycle, in whichever row that stands."""
    if "toe_off_s" not in rows or {"stance_s", "swing_s"} & set(rows):
        return rows
    swing_s, lifted_s = pd.Series(np.nan, index=rows.index), rows["toe_off_s"].to_numpy()
    for each_s in (lifted_s, _at(lifted_s, before), _at(lifted_s, after)):
        lasting_s = rows["time_s"] - each_s
        swing_s = swing_s.fillna(lasting_s.where((lasting_s > 0) & (lasting_s < rows["cycle_s"].fillna(1))))
    return rows.assign(swing_s=swing_s)
