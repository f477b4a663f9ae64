"""Array types, and the helpers that every layer needs."""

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
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).astype(np.int64)


def index_in(spans: Ints, samples: Ints) -> Ints:
    """The row of `spans` that holds each sample, or −1."""
    index = np.searchsorted(spans[:, 0], samples, side="right") - 1
    return np.where(samples < np.append(spans[:, 1], 0)[index], index, -1)


def rows_of(table: Table, rows: Bools | Ints | slice) -> Table:
    """Of a named tuple whose fields are all arrays with a row for each item."""
    return type(table)(*(field[rows] for field in table))


def unit_vectors(vectors: Floats) -> Floats:
    """Along the last axis. A vector of no length stays so."""
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)
