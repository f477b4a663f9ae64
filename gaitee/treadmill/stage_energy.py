"""The table of energy by stage: of a program's stages or those that a walk shows, and by a cart."""

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats
from gaitee.core.steady_state import EPOCH_S
from gaitee.energy.uptake import extent_s, window_means
from gaitee.energy.walk_run import STILL_M_S
from gaitee.treadmill.cart_comparison import CartComparison
from gaitee.treadmill.stage_kcal import CountedTime, by_sensor, rates
from gaitee.treadmill.stage_means import counted_time
from gaitee.treadmill.validation import Validation
from gaitee.treadmill.walk_stages import CHANGE_S, stages_of_walk

DESCRIBING = ["stage", "name", "start_s", "end_s", "speed_km_h", "grade_pct"]
# A cart that missed no more than this share of a stage is taken to have read its mean there.
MISSED_SHARE = 0.1


def stage_energy(result: Analysis | Validation, *, cart: CartComparison | None = None) -> pd.DataFrame:
    """A row for each stage: kcal with its running total and intervals, kcal/min, MET and cost of transport.

    Each is by the sensor, by the settings if there is a program, and by the cart if one is given. Without a
    body mass there are only MET and the cost. docs/columns.md lists the columns.

    Args:
        result: A validation, for the stages of its program; or an analysis, whose stages are then each
            minute or more in which the walk holds one level.
        cart: What `compare_cart` returned for this `result`.
    """
    if isinstance(result, Validation):
        analysis, counted = result.analysis, counted_time(result.analysis, result.run)
        stages = result.stages[DESCRIBING].join(result.stages.loc[:, "counted_s":])
        speed_km_h = result.stages["set_speed_km_h"]  # so that the cart's cost owes nothing to the sensor
    else:
        analysis, (stages, counted) = result, _as_walked(result)
        speed_km_h = stages["speed_km_h"]
    if cart is None:
        return stages
    # Matched by time, in case the cart was compared over other stages than these.
    steady = cart.stages[cart.stages["steady"]]
    holds = (stages[["start_s"]].to_numpy() <= steady["steady_from_s"].to_numpy()) & (
        steady["end_s"].to_numpy() <= stages[["end_s"]].to_numpy() + EPOCH_S
    )
    vo2, kcal_min = (
        holds @ steady[name].to_numpy() / np.where(holds.any(axis=1), holds.sum(axis=1), np.nan)
        for name in ("cart_vo2_ml_kg_min", "cart_kcal_min")
    )
    return stages.assign(
        **counted.totals("kcal_cart", _cart_kcal(cart.series, counted)),
        **rates(analysis.person, vo2, speed_km_h.to_numpy(), "cart_", kcal_min),
    )


def applies(stages: pd.DataFrame) -> bool:
    """Whether a table from `stage_energy` says more than the walk's totals do."""
    return int(stages["kcal"].count()) >= (1 if "kcal_reference" in stages else 2)


def _as_walked(analysis: Analysis) -> tuple[pd.DataFrame, CountedTime]:
    """A stage has the same number in every part of the recording, and in the comparison with a cart."""
    timeline, stages = analysis.timeline, stages_of_walk(analysis)
    held_s = np.diff(stages[["start_s", "end_s"]].clip(*extent_s(timeline)))[:, 0]
    # Without strides the sensor may be anywhere, and the person need not be at rest.
    stages = stages[(held_s > 0) & bool(len(analysis.whole.strides))].reset_index(drop=True)
    spans_s = stages[["start_s", "end_s"]].to_numpy()
    counted = CountedTime.of(analysis, np.arange(len(stages)), spans_s, len(stages))

    steady_s = spans_s[:, 0] + CHANGE_S, spans_s[:, 1] - EPOCH_S
    run_m_s = timeline["speed_m_s"] / np.hypot(1, timeline["grade_pct"] / 100)
    timeline = timeline.assign(run_m_s=run_m_s, rise_pct_m_s=run_m_s * timeline["grade_pct"])
    vo2, speed, run, rise = (
        window_means(timeline, *steady_s, name)
        for name in ("vo2_ml_kg_min", "speed_m_s", "run_m_s", "rise_pct_m_s")
    )
    grade_pct = rise / np.where(speed >= STILL_M_S, run, np.nan)
    described = stages.assign(name="", speed_km_h=3.6 * speed, grade_pct=grade_pct)[DESCRIBING]
    return described.assign(**by_sensor(analysis, counted, vo2, 3.6 * speed)), counted


def _cart_kcal(series: pd.DataFrame, counted: CountedTime) -> Floats:
    from_s, to_s = counted.spans_s
    read_s = np.diff(np.clip([from_s, to_s], *extent_s(series)), axis=0)[0]
    known = window_means(series.assign(known=series["cart_kcal_min"].notna()), from_s, to_s, "known")
    share = np.nan_to_num(known) * read_s / (to_s - from_s)
    kcal = counted.integral(share * np.nan_to_num(window_means(series, from_s, to_s, "cart_kcal_min")))
    measured = counted.integral(share) / counted.integral(1.0)
    return kcal / np.where(measured >= 1 - MISSED_SHARE, measured, np.nan)
