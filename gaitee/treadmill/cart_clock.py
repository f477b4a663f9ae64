"""A metabolic cart's clock against the recording's: by the belt's log, by the curves, or by the stamps."""

from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.errors import Notice
from gaitee.core.time_alignment import Clock, OffsetSource, align, lag_by_shape, seconds_after
from gaitee.energy.gas import UPTAKE_LAG_S
from gaitee.energy.uptake import extent_s, window_means
from gaitee.treadmill.program import program_of_cart
from gaitee.treadmill.validation import Validation

# Cart and recording must share this much time, to be aligned or compared.
SHORTEST_OVERLAP_S = 30.0
# Curves that vary by less than this, in mL/kg/min, have no shape to align the clocks by.
LEAST_SD = 0.3
# The SD of the logarithm of measured over predicted uptake, with the error of an unreferenced grade.
RATIO_SD = 0.15

CartOffsetSource = OffsetSource | Literal["belt"]


class CartOffset(NamedTuple):
    seconds: float  # of the recording, when the cart's clock read zero
    source: CartOffsetSource
    notices: list[Notice]


def align_cart(
    result: Analysis | Validation,
    gas: pd.DataFrame,
    rows: pd.DataFrame,
    uptake: pd.DataFrame,
    given_s: float | None,
) -> CartOffset:
    """`gas` is the cart's export, `rows` its intervals on its own clock, and `uptake` the one predicted
    for the whole recording.
    """
    analysis = result.analysis if isinstance(result, Validation) else result
    first_s, last_s = extent_s(analysis.whole.timeline)
    by_belt_s = _offset_by_belt(result, gas)
    stamped_s = seconds_after(gas.attrs["start_time"], analysis.recording.start_time)
    offset = align(
        Clock(gas.attrs["name"], gas.attrs["start_time"], rows["end_s"].iloc[-1], rows["start_s"].iloc[0]),
        Clock(analysis.recording.name, analysis.recording.start_time, last_s, first_s),
        given_s=given_s,
        by_signals=lambda: (
            _offset_by_curves(rows, uptake, stamped_s or 0.0) if by_belt_s is None else by_belt_s
        ),
        option="cart_offset_s",
    )
    return CartOffset(
        offset.seconds,
        "belt" if offset.source == "curves" and by_belt_s is not None else offset.source,
        offset.notices("cart_offset_s", assumed="cart_offset_assumed", stamped="offset_from_clocks"),
    )


def _offset_by_belt(result: Analysis | Validation, gas: pd.DataFrame) -> float | None:
    """A program that was taken from this cart's log has been placed on the recording's clock already."""
    if (
        not isinstance(result, Validation)
        or not result.program.from_cart
        or result.summary["offset_ambiguous"]
    ):
        return None
    # The program may have been stopped early.
    logged, used_s = program_of_cart(gas), result.program.edges_s[:-1]
    same = logged is not None and np.array_equal(used_s, logged.edges_s[: len(used_s)])
    return result.summary["offset_s"] if same else None


def _offset_by_curves(rows: pd.DataFrame, uptake: pd.DataFrame, expected_s: float) -> float | None:
    ticks = np.arange(np.floor(rows["start_s"].iloc[0]) + 1, rows["end_s"].iloc[-1] + 1)
    if not len(ticks):
        return None
    unlagged_s = uptake["time_s"].iloc[0] - ticks[0]
    lag_s = lag_by_shape(
        uptake["uptake_ml_kg_min"].to_numpy(),
        window_means(rows, ticks - 1, ticks, "cart_vo2_ml_kg_min"),
        fewest=SHORTEST_OVERLAP_S,
        least_sd=LEAST_SD,
        within=UPTAKE_LAG_S / 2,
        scale_sd=RATIO_SD,
        expected=expected_s - unlagged_s,
    )
    return None if lag_s is None else lag_s + unlagged_s
