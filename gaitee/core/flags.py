"""Flags: marks on the rows of a table. They stay masks, and become text only for a column named `flags`."""

from collections.abc import Mapping

import numpy as np

from gaitee.core.arrays import Bools, Ints

# For each flag, in the order in which they are listed, the rows that have it.
Flags = dict[str, Bools]


def flags_at(flags: Flags, rows: Ints | slice) -> Flags:
    return {name: mask[rows] for name, mask in flags.items()}


def raised(flags: Flags, row: int) -> list[str]:
    """The names of one row's flags."""
    return [name for name, mask in flags.items() if mask[row]]


def flag_text(flags: Mapping[str, Bools]) -> np.ndarray:
    """For each row, the names of its flags joined by semicolons."""
    text = np.full(len(next(iter(flags.values()))), "", dtype=object)
    for name, mask in flags.items():
        text[mask] = [f"{before};{name}" if before else name for before in text[mask]]
    return text
