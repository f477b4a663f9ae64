"""Contact times by force: tripod's pressure plate and the insoles, and a method's errors against them."""

from functools import cache

import numpy as np
import pairs
import pandas as pd
from gait_truth import SAME_EVENT_S, analysed

from gaitee.core.arrays import Floats, Ints, runs

# A foot is on the ground while it bears more than the first force, in a spell that reaches the second.
CONTACT_N, LOADED_N = 30.0, 200.0


@cache
def plate() -> pd.DataFrame:
    """Its `mean` and `sd` over the steady part, by parameter and foot."""
    return pd.read_csv(pairs.FOLDER / "tripod/zebris.csv", index_col=["parameter", "foot"])


def on_the_steady_belt(name: str, strides: pd.DataFrame) -> pd.DataFrame:
    """Those of any method's strides that gaitee finds steady, which leaves out the belt's start and stop."""
    steady_s = analysed(name).strides.query("steady")["heel_strike_s"].to_numpy()
    return strides[np.abs(strides[["heel_strike_s"]].to_numpy() - steady_s).min(axis=1) < SAME_EVENT_S]


def stance_pct(strides: pd.DataFrame) -> float:
    return float((100 * strides["stance_s"] / strides["cycle_s"]).mean())


@cache
def by_insole(name: str, side: str) -> pd.DataFrame:
    """A row for each swing that follows a whole stance, on the clock of that foot's recording."""
    table = pd.read_csv(pairs.FOLDER / f"{name}.txt.gz", sep="\t", skiprows=8)
    force_n = table[f"{side} total force[N]"].interpolate(limit_area="inside").to_numpy()
    recording = pairs.load(name)[pairs.SIDES.index(side)]
    # A foot that starts late is read from its own first sample or from the file's; its peak tells which.
    first = np.nanargmax(table[f"{side} acceleration X[g]"]) - np.nanargmax(recording.acc[:, 0])

    def passes_s(at: Ints) -> Floats:
        return (at - first - (force_n[at] - CONTACT_N) / (force_n[at] - force_n[at - 1])) / recording.rate_hz

    spells = runs(force_n > CONTACT_N)
    spells = spells[[force_n[low:high].max() > LOADED_N for low, high in spells]]
    swings = pd.DataFrame({"toe_off_s": passes_s(spells[:-1, 1]), "heel_strike_s": passes_s(spells[1:, 0])})
    struck_s = swings["heel_strike_s"].shift()
    cycles = swings.assign(
        cycle_s=swings["heel_strike_s"] - struck_s, stance_s=swings["toe_off_s"] - struck_s
    )
    # The first and the last step start from standing and end in it.
    return cycles.iloc[1:-1].dropna()


def insole_errors(name: str, side: str, strides: pd.DataFrame) -> pd.DataFrame:
    """Measured minus true events and share of stance, for each of the insole's swings that was found."""
    true = by_insole(name, side).reset_index(drop=True)
    if strides.empty:
        return true.iloc[:0].assign(stance_pct=np.nan)
    apart_s = np.abs(true[["heel_strike_s"]].to_numpy() - strides["heel_strike_s"].to_numpy())
    found, true = (
        each.assign(stance_pct=100 * each["stance_s"] / each["cycle_s"])
        for each in (strides.iloc[apart_s.argmin(axis=1)].reset_index()[list(true)], true)
    )
    return (found - true)[apart_s.min(axis=1) < SAME_EVENT_S]
