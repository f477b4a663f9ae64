"""A row for each bout, and for each turn, that the summary counts."""

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.bouts_and_turns import on_walk_s, shared_bouts, shared_turns
from gaitee.analysis.bilateral.result import Foot, TwoFeet, feet_of
from gaitee.analysis.bilateral.timeline import shared_rows
from gaitee.analysis.gait.tables import Staged, analysis_of
from gaitee.analysis.mobility.amounts import count_within, middles_s, seconds_in, stride_amounts
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats, unit_vectors
from gaitee.energy.uptake import MISSING, window_means
from gaitee.strapdown.detection.turns import WholeTurns, is_straight, pivots_rad

BOUTS = [
    *("bout", "start_s", "end_s", "duration_s", "strides", "steps", "distance_m", "climb_m", "descent_m"),
    *("speed_m_s", "cadence_steps_min", "turns", "missing_s", "kcal"),
]
TURNS = [
    *("turn", "foot", "start_s", "end_s", "duration_s", "angle_deg", "strides", "distance_m"),
    *("mean_rate_deg_s", "peak_rate_deg_s"),
]
# A pivot lasts from the first to the last of these shares of its angle, so that no drift draws it out.
PIVOT_SHARES = 0.02, 0.98


def bout_table(result: Analysis | Staged) -> pd.DataFrame:
    """A row for each bout of walking or running: two strides or more without a pause.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.

    Returns:
        `bout`, as in the stride table, `start_s`, `end_s`, `distance_m`, `speed_m_s` and the other columns
        that docs/walk-tests.md lists. Two feet give one row for a bout, and count each metre once.
    """
    analysis = analysis_of(result)
    strides, timeline = analysis.strides, analysis.timeline
    numbers = shared_bouts(feet_of(analysis), strides)
    table = stride_amounts(strides).groupby(numbers).sum()
    start_s = strides["start_s"].groupby(numbers).min().to_numpy()
    end_s = strides["end_s"].groupby(numbers).max().to_numpy()
    missing_s = seconds_in(timeline, MISSING, start_s, end_s)
    vo2 = window_means(timeline, start_s, end_s, "vo2_ml_kg_min")
    turns = count_within(middles_s(turn_table(analysis)), start_s, end_s)
    table = table.assign(
        bout=table.index.astype(int),
        start_s=start_s,
        end_s=end_s,
        duration_s=end_s - start_s,
        speed_m_s=table["distance_m"] / table["stride_time_s"],
        cadence_steps_min=60 * table["steps"] / table["stride_time_s"],
        turns=np.nan if analysis.summary["turns"] is None else turns,
        missing_s=missing_s,
        kcal=analysis.person.kcal_min(vo2) * (end_s - start_s - missing_s) / 60,
    )
    return table[BOUTS].reset_index(drop=True)


def turn_table(result: Analysis | Staged) -> pd.DataFrame:
    """A row for each turn of 45° or more. A sensor with three channels sees none.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.

    Returns:
        `start_s`, `end_s`, `angle_deg` (of the foot, positive to the left), `duration_s`, `strides`,
        `peak_rate_deg_s` (the mean over its fastest stride) and the other columns that docs/walk-tests.md
        lists. A turn that both feet made has one row, measured on the foot that `foot` names.
    """
    analysis = analysis_of(result)
    feet = feet_of(analysis)
    clock = analysis.clock if isinstance(analysis, TwoFeet) and len(feet) == 2 else None
    timelines = shared_rows(feet, clock.slack_s) if clock else []
    rows = [row for foot, turns in shared_turns(feet, timelines) for row in _turn_rows(foot, turns)]
    kinds = dict.fromkeys(TURNS, float) | {"turn": int, "foot": object, "strides": int}
    table = pd.DataFrame(rows, columns=TURNS).sort_values("start_s", ignore_index=True)
    return table.assign(turn=table.index + 1).astype(kinds)


def _turn_rows(foot: Foot, turns: WholeTurns) -> list[dict[str, object]]:
    strides, length_m = foot.analysis.track.strides, foot.analysis.strides["length_m"].to_numpy()
    pivot_rad, borders_s = pivots_rad(strides), on_walk_s(foot, strides.borders)
    firsts, lasts = np.searchsorted(strides.start, turns.start), np.searchsorted(strides.end, turns.end)
    rows: list[dict[str, object]] = []
    for first, last in zip(firsts, lasts, strict=True):
        own = np.arange(first, last + 1)
        pivoted = own[~is_straight(pivot_rad[own])]
        # Walking straight on after a pivot is no part of the turn, though its stride carries the angle.
        stepped = own[:-1] if last in pivoted and is_straight(strides.turn_rad[last]) else own
        spans_s = np.vstack([borders_s[stepped], *(_pivot_s(foot, row, pivot_rad[row]) for row in pivoted)])
        # A foot flicks round faster than the body follows, so a pivot is given a stride's time at least.
        times_s = np.maximum(np.diff(spans_s).ravel(), np.append(0 * stepped, np.diff(borders_s[pivoted])))
        rates = np.append(strides.turn_rad[stepped], pivot_rad[pivoted]) / times_s
        angle_deg, duration_s = np.degrees(np.sum(strides.turn_rad[own] + pivot_rad[own])), np.ptp(spans_s)
        rows.append(
            {
                "foot": foot.label or foot.analysis.recording.foot,
                "start_s": spans_s.min(),
                "end_s": spans_s.max(),
                "duration_s": duration_s,
                "angle_deg": angle_deg,
                "strides": len(stepped),
                "distance_m": length_m[stepped].sum(),
                "mean_rate_deg_s": abs(angle_deg) / duration_s,
                "peak_rate_deg_s": max(np.degrees(np.abs(rates).max()), abs(angle_deg) / duration_s),
            }
        )
    return rows


def _pivot_s(foot: Foot, row: int, angle_rad: float) -> Floats:
    """When the foot turned on the spot, in the pause before this stride."""
    strides, gyr = foot.analysis.track.strides, foot.analysis.track.signals.gyr
    first, stop = strides.end[row - 1], strides.start[row]
    turned = np.cumsum(gyr[first:stop] @ unit_vectors(strides.up[row])) / foot.analysis.recording.rate_hz
    # What the raw gyroscope adds to the known angle is its offset.
    share = (turned - np.linspace(0, turned[-1] - angle_rad, len(turned))) / angle_rad
    ended = np.argmax(share >= PIVOT_SHARES[1]) + 1
    begun = np.flatnonzero(np.append(True, share[: ended - 1] <= PIVOT_SHARES[0]))[-1]
    return on_walk_s(foot, first + np.array([begun, ended]))
