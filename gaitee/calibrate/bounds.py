"""Numbers from a calibration file, each within its bounds. A ValueError names the one that is not."""

from typing import Any

import numpy as np

from gaitee.core.arrays import Floats, Ints


def counts(content: dict[str, Any], name: str, shape: tuple[int, ...], low: float, high: float) -> Ints:
    values = numbers(content, name, shape, low, high)
    if np.any(values % 1):
        raise ValueError(f"{name} is not a whole number")
    return values.astype(np.int64)


def numbers(content: dict[str, Any], name: str, shape: tuple[int, ...], low: float, high: float) -> Floats:
    try:
        values = np.array(content[name], dtype=np.float64)
    except ValueError:
        values = np.full(shape, np.nan)
    if values.shape != shape or not np.all((values >= low) & (values <= high)):
        raise ValueError(f"{name} is not {int(np.prod(shape))} number(s) between {low:g} and {high:g}")
    return values
