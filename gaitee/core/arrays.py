"""Array types, and the helpers that every layer needs."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import pandas as pd

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]

# A DataFrame, or the arrays that will make one. These are read many times faster.
Columns: TypeAlias = "pd.DataFrame | Mapping[str, np.ndarray]"

Table = TypeVar("Table", bound=tuple[Any, ...])

STANDARD_GRAVITY_M_S2 = 9.80665


def runs(mask: Bools) -> Ints:
    """The stretches where `mask` is true, as rows of (first index, one past the last)."""
    padded = np.zeros(len(mask) + 2, dtype=np.bool_)
    padded[1:-1] = mask
    edges = np.flatnonzero(padded[1:] != padded[:-1])
    return edges.reshape(-1, 2).astype(np.int64)


def index_in(spans: Ints, samples: Ints) -> Ints:
    """The row of `spans` that holds each sample, or −1."""
    index = np.searchsorted(spans[:, 0], samples, side="right") - 1
    return np.where(samples < np.append(spans[:, 1], 0)[index], index, -1)


def rows_of(table: Table, rows: Bools | Ints | slice) -> Table:
    """Of a named tuple whose fields are all arrays with a row for each item."""
    if isinstance(rows, slice):
        return type(table)(*[field[rows] for field in table])
    numbers = np.flatnonzero(rows) if rows.dtype == np.bool_ else rows
    return type(table)(*[field.take(numbers, axis=0) for field in table])


def median(values: Floats) -> Floats:
    """Along the first axis, and NaN if any value is. numpy's takes several times as long for few values."""
    ordered, count = np.sort(values, axis=0), len(values)
    return np.minimum((ordered[(count - 1) // 2] + ordered[count // 2]) / 2, ordered[-1])


def quantile(values: Floats, share: float = 1 / 2) -> float:
    """As numpy's, which takes ten times as long for a block's strides."""
    ordered, at = np.sort(values), share * (len(values) - 1)
    below = ordered[math.floor(at)]
    return float(below + at % 1 * (ordered[math.ceil(at)] - below))


def with_neighbours(values: np.ndarray, reach: int) -> np.ndarray:
    """A row for each value, with `reach` others on each side. The ends stand in for what lies beyond."""
    return values.take(np.arange(len(values))[:, None] + np.arange(-reach, reach + 1), mode="clip")


def running_median(values: Floats, reach: int) -> Floats:
    return np.sort(with_neighbours(values, reach), axis=1)[:, reach]


def crossed(a: Floats, b: Floats) -> Floats:
    """The cross products of vectors or rows of them, in a third of the time that numpy's takes."""
    (ax, ay, az), (bx, by, bz) = a.T, b.T
    return np.array([ay * bz - az * by, az * bx - ax * bz, ax * by - ay * bx]).T.copy()


def lengths(vectors: Floats) -> Floats:
    """Along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit_vectors(vectors: Floats) -> Floats:
    """Along the last axis. A vector of no length stays so."""
    return vectors / np.maximum(lengths(vectors)[..., None], 1e-12)
