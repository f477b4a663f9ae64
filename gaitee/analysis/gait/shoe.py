"""The clearance of toe and heel, and the length of the shoe that the heel's depends on."""

import numpy as np

from gaitee.core.arrays import Floats, quantile
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.strapdown.strides import Strides

# A heel is rounded and sinks in, so its landing shows a sole up to this much shorter than it is.
MOST_SHORTER_M = 0.11
# A heel that is still in the air when the toe is highest shows one up to this many times as long.
MOST_LONGER = 1.5
# A sensor on the back of the shoe lies up to this far behind the sole.
OVERHANG_M = 0.05


def clearance_columns(strides: Strides, stated_m: float | None) -> dict[str, Floats]:
    heel_m = strides.heel_base_m + soles_m(strides, stated_m) * strides.heel_sine
    return {
        "toe_clearance_m": np.where(strides.rise_unknown, np.nan, strides.toe_clearance_m),
        "heel_clearance_m": np.where(strides.rise_unknown, np.nan, heel_m),
    }


def soles_m(strides: Strides, stated_m: float | None) -> Floats:
    """The length that places each stride's heel: the stated one, unless the signals contradict it.

    Strides whose own landings do not show it, as in running, take it from the others.
    """
    if stated_m is not None and not _contradiction(strides, stated_m):
        return np.full(len(strides.start), stated_m)
    return np.where(np.isnan(strides.sole_m), _median(strides.sole_m), strides.sole_m)


def shoe_notices(name: str, strides: Strides, stated_m: float | None) -> list[Notice]:
    """`strides` are those of the whole recording."""
    if stated_m is None or not (seen := _contradiction(strides, stated_m)):
        return []
    message = (
        say("{shoe_length_m} is {:g}, but in {} {}. ", stated_m, name, seen)
        + "That length was not used for the heel's clearance. Measure the sole from heel to toe, in metres."
    )
    return [Notice("shoe_length_doubted", message)]


def _contradiction(strides: Strides, stated_m: float) -> str:
    # A foot that is too weak to push off is put down from the air, and its landing is no evidence.
    found_m = _median(strides.sole_m[np.isfinite(strides.above_toe_m)])
    behind_m = _median(strides.behind_toe_m)
    if found_m < stated_m - MOST_SHORTER_M or found_m > MOST_LONGER * stated_m:
        return f"the heel lands {found_m:.2f} m behind the toe"
    if behind_m > stated_m + OVERHANG_M:
        return f"the sensor sits {behind_m:.2f} m behind the toe"
    return ""


def _median(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return quantile(known) if len(known) else np.nan
