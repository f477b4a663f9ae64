"""What goes wrong in an ordinary test, put into recordings. Each module's `cases()` yields its outcomes."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple


class Case(NamedTuple):
    kind: str  # a row of the table, which ends with (real), (tilted), (clipped by calculation) or (simulated)
    name: str
    right: bool  # the figures lie within the tolerance that the module states
    warned: bool  # by a warning about this very fault, or refused for it
    sound: bool = False  # a good recording without the fault, which must not be warned


def has_warning(warnings: Iterable[Mapping[str, Any]], *codes: str) -> bool:
    return any(each["code"] in codes for each in warnings)
