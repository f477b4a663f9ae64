"""What a saturated sensor means for the totals, and the warning that says so."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gaitee.analysis.timeline import Spans
from gaitee.analysis.warnings import is_notable
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Bools, Columns, Floats, runs
from gaitee.core.errors import Notice
from gaitee.core.statistics import Z_95
from gaitee.strapdown.diagnostics.constants import SATURATION
from gaitee.strapdown.eskf.smoother import Signals, hidden_motion
from gaitee.strapdown.strides import Strides

# Time without strides is looked at in cells about as long as a stride.
CELL_S = 1.0
# A stamp or a knock saturates a sensor for a moment; it takes this many strides in a row, or cells.
FEWEST = 3
# Strides of unknown rise that make up this share of the distance are named, however they are scattered.
NOTABLE_SHARE = 0.02
# A factory calibration, or a filter, moves the end of a range by up to this share.
RANGE_TOLERANCE = 0.09


class _Instrument(NamedTuple):
    name: str
    unit: str
    in_si: float
    ranges: tuple[float, ...]  # that such sensors are made with
    advised: float  # the widest that most of them have
    beyond: str  # the remedy from there on


ACCELEROMETER = _Instrument(
    "accelerometer",
    "g",
    STANDARD_GRAVITY_M_S2,
    SATURATION.acc_ranges_ratio,
    16,
    "Use an accelerometer with a wider range, or a place or fixing with a softer impact.",
)
GYROSCOPE = _Instrument(
    "gyroscope",
    "deg/s",
    np.pi / 180,
    SATURATION.gyr_ranges_deg_s,
    2000,
    "Use a gyroscope with a wider range.",
)


class Saturated(NamedTuple):
    """Of a recording or a part of it."""

    ranges: dict[_Instrument, float]  # at which each sensor saturated, in its own unit
    unmeasured_s: float  # in which one did, and no stride was found


def find_saturated(signals: Signals, spans: Spans) -> Saturated:
    """A stride that is clipped far enough never comes to rest, and passes for rest or for other movement."""
    if np.isinf(signals.acc_limits).all() and np.isinf(signals.gyr_limits).all():
        return Saturated({}, 0.0)
    edges = np.union1d(
        spans.edges, np.arange(spans.edges[0], spans.edges[-1], round(CELL_S * signals.rate_hz))
    )
    hidden = hidden_motion(signals, np.column_stack([edges[:-1], edges[1:]]))
    strideless = spans.stride[np.searchsorted(spans.edges, edges[:-1], "right") - 1] < 0
    unmeasured_s = float(hidden.time_s @ (strideless & (hidden.velocity_m_s + hidden.turn_rad > 0)))
    seen = (
        (ACCELEROMETER, signals.acc_limits, hidden.velocity_m_s),
        (GYROSCOPE, signals.gyr_limits, hidden.turn_rad),
    )
    ranges = {sensor: _range(sensor, limits) for sensor, limits, areas in seen if areas.any()}
    return Saturated(ranges, unmeasured_s if unmeasured_s >= FEWEST * CELL_S else 0.0)


def _range(sensor: _Instrument, limits: Floats) -> float:
    seen = float(np.median(limits[np.isfinite(limits)])) / sensor.in_si
    usual = [each for each in sensor.ranges if abs(seen / each - 1) < RANGE_TOLERANCE]
    return usual[0] if usual else float(f"{seen:.2g}")


def unmeasured_kcal(saturated: Saturated, timeline: Columns) -> float:
    """What the strides that were not found may have cost. They are the hardest, so they take the top rate."""
    if not saturated.unmeasured_s:
        return 0.0
    rates = timeline["kcal"] / (timeline["end_s"] - timeline["start_s"])
    return saturated.unmeasured_s * float(np.max(np.nan_to_num(rates)))


def saturation_notices(name: str, saturated: Saturated, strides: Strides, flagged: Bools) -> Iterator[Notice]:
    """`flagged` are the `strides` with the flag `clipping`."""
    unknown, length_m = strides.rise_unknown, strides.horizontal_m
    hides_rise = (
        np.any(np.diff(runs(unknown)) >= FEWEST) or length_m @ unknown > NOTABLE_SHARE * length_m.sum()
    )
    notable = hides_rise or saturated.unmeasured_s or is_notable(int(flagged.sum()), len(flagged))
    if not (saturated.ranges and notable):
        return
    which = " and its ".join(
        f"{each.name} at {seen:g} {each.unit}" for each, seen in saturated.ranges.items()
    )
    where = [f"in {flagged.sum()} of {len(flagged)} strides"] if flagged.any() else []
    where += [f"for {saturated.unmeasured_s:.0f} s in which no stride was found"] * bool(
        saturated.unmeasured_s
    )
    remedies = (
        f"Set the {each.name} to ±{each.advised} {each.unit}." if seen < each.advised else each.beyond
        for each, seen in saturated.ranges.items()
    )
    cause = f"{name} saturated its {which}, {' and '.join(where)}."
    yield Notice("clipping", " ".join([cause, *_consequences(saturated, strides), *remedies]))


def _consequences(saturated: Saturated, strides: Strides) -> Iterator[str]:
    borrowed = strides.lender != 0
    kept = strides.rise_unknown & ~borrowed
    if saturated.unmeasured_s:
        yield "Distance and energy lack any strides of that time."
    if borrowed.any():
        yield f"For {borrowed.sum()} stride(s) the rise is not known, and the grade is that of others nearby."
    if kept.any():
        margin = 100 * Z_95 * np.average(strides.clipped_grade_sd[kept], weights=strides.horizontal_m[kept])
        whose = (
            "No stride's rise is known"
            if kept.all()
            else f"For {kept.sum()} stride(s) nothing shows the rise"
        )
        yield f"{whose}, so the grade may be off by a further {margin:.1f} percentage points either way."
    if strides.rise_unknown.any():
        yield "The intervals of speed, grade and energy were widened."
    elif not saturated.unmeasured_s:
        yield "The peaks were reconstructed, and the intervals allow for what that leaves."
