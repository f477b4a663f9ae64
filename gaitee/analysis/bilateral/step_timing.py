"""What sets one foot against the other. Total double support needs no clock; step timing does."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.keys import StepTiming
from gaitee.analysis.bilateral.result import Foot, on_walk_clock
from gaitee.analysis.gait.summary import PARAMETERS
from gaitee.analysis.result import Summary
from gaitee.core.arrays import Bools, Floats, Ints

DOUBLE_SUPPORT = "double_support_pct"
STEP_COLUMNS = ("step_time_s", "single_support_pct", "initial_double_support_pct")
# With one of these warnings the STEP_COLUMNS stay in a walk's own tables, and go no further.
CLOCK_DOUBTS = ("clock_unverified", "clock_drift")
# On one clock, nearly every steady cycle holds the other foot's swing inside its own stance.
ALTERNATING_SHARE = 0.9
# A runner's other foot lands this near the middle of the cycle, as a share of it.
RUNNING_PHASE = 0.1
# While both feet walk, every stance has a swing of the other foot within half a cycle of its middle.
NEAR_CYCLES = 0.75


def has_sound_steps(summary: Summary) -> bool:
    """Whether the walk has step timing that may stand in a headline or be pooled."""
    timing = summary.get("step_timing")
    doubted = any(each["code"] in CLOCK_DOUBTS for each in summary["warnings"])
    return bool(timing and timing["clock"]) and not doubted


def time_feet(timing: StepTiming, feet: Sequence[Foot]) -> tuple[StepTiming, list[pd.DataFrame]]:
    """`time_steps` for all the strides of each foot's recording, on the walk's clock."""
    wholes = [foot.analysis.whole for foot in feet]
    tables = [on_walk_clock(whole.strides, foot.offset_s) for whole, foot in zip(wholes, feet, strict=True)]
    return time_steps(timing, tables, [whole.flags_of(whole.strides)["running"] for whole in wholes])


def time_steps(
    timing: StepTiming, feet: Sequence[pd.DataFrame], running: Sequence[Bools]
) -> tuple[StepTiming, list[pd.DataFrame]]:
    """The strides gain double support; and the STEP_COLUMNS if the clock is shared and they bear that out."""
    timed, in_turn = [], []
    for own, other, runs in zip(feet, reversed(feet), running, strict=True):
        at = _swing_in_stance(own, other)
        columns = _steps(own, other, runs) | {DOUBLE_SUPPORT: _double_support_pct(own, other, at, runs)}
        timed.append(own.assign(**{name: columns[name] for name in PARAMETERS if name in columns}))
        in_turn += list(np.isfinite(columns["step_time_s"][own["steady"].to_numpy() & (at >= 0)]))
    if timing["clock"] in ("samples", "stamps") and in_turn and np.mean(in_turn) < ALTERNATING_SHARE:
        reason = (
            f"The feet take turns in only {100 * np.mean(in_turn):.0f} % of the steady strides, so the "
            "sensors' clocks are offset or drift apart."
        )
        timing = {"clock": None, "reason": reason}
    return timing, timed if timing["clock"] else [own.drop(columns=list(STEP_COLUMNS)) for own in timed]


def _swing_in_stance(own: pd.DataFrame, other: pd.DataFrame) -> Ints:
    """For each stride, the other foot's whose swing is nearest to its mid-stance; −1 if none is near."""
    stance_s = (own["heel_strike_s"] - own["cycle_s"] + own["toe_off_s"]).to_numpy() / 2
    swing_s = (other["toe_off_s"] + other["heel_strike_s"]).to_numpy() / 2
    at = np.searchsorted((swing_s[:-1] + swing_s[1:]) / 2, stance_s)
    return np.where(np.abs(swing_s[at] - stance_s) <= NEAR_CYCLES * own["cycle_s"].to_numpy(), at, -1)


def _double_support_pct(own: pd.DataFrame, other: pd.DataFrame, at: Ints, running: Bools) -> Floats:
    """This foot's stance less the other's swing `at`, which on average is the two stance shares less 100 %.

    Each sensor times its own foot, so a clock that is off can only pick a neighbouring swing.
    """
    own_s, other_s = ((each["heel_strike_s"] - each["toe_off_s"]).to_numpy() for each in (own, other))
    both_s = own["cycle_s"].to_numpy() - own_s - other_s[at]
    return np.where((at >= 0) & ~running & (both_s >= 0), 100 * both_s / own["cycle_s"].to_numpy(), np.nan)


def _steps(own: pd.DataFrame, other: pd.DataFrame, running: Bools) -> dict[str, Floats]:
    """The STEP_COLUMNS; NaN unless the other foot lands once in a cycle, in the order that gait demands."""
    landed, left, cycle_s = (own[name].to_numpy() for name in ("heel_strike_s", "toe_off_s", "cycle_s"))
    began = landed - cycle_s
    at = np.searchsorted(other["heel_strike_s"], landed) - 1
    other_landed, other_left = (other[name].to_numpy()[at] for name in ("heel_strike_s", "toe_off_s"))
    once = np.searchsorted(other["heel_strike_s"], began) == at
    walks = once & ~running & (began <= other_left) & (other_landed <= left)
    runs = once & running & (np.abs((landed - other_landed) / cycle_s - 0.5) < RUNNING_PHASE)
    share_pct = np.where(walks, 100 / cycle_s, np.nan)
    return {
        "step_time_s": np.where(walks | runs, landed - other_landed, np.nan),
        "single_support_pct": share_pct * (other_landed - other_left),
        "initial_double_support_pct": share_pct * (other_left - began),
    }
