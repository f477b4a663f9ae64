"""Where a constant comes from. Each function returns the value as it is; scripts/constants.py reads the rest.

Constants stand in a file `constants.py`, as the fields of one NamedTuple for each step of the method. A
field's name ends in its unit, or it is a count. The comment above it gives its meaning, and its value is
wrapped in one of these functions.
"""

from typing import TypeVar

Value = TypeVar("Value")

# The sets of real recordings in docs/accuracy.md, without the pairs of feet and with them, and the four that
# the first release had.
ALL_SETS = "felius gym incline llio madlab ms mti openshoe parkinson pyshoe qmt trident ucr xio"
FIRST_SETS = "llio madlab openshoe xio"
WITH_PAIRS = ALL_SETS + " insole rehab stroke tripod"
RUNNING_SETS = "gym llio mti"


def physics(value: Value) -> Value:
    """A fact of mathematics, of the body or of how sensors are built, which no recording here decided."""
    return value


def paper(value: Value, citation: str) -> Value:
    return value


def numerical(value: Value) -> Value:
    """It sets the speed or the resolution of a computation, and a finer value would do as well."""
    return value


def chosen(value: Value, on: str = ALL_SETS, moves: str = "") -> Value:
    """By judgement or by trial, with the sets `on` in view. It was kept with all of them in view.

    `moves` names the sets in which halving or doubling it changes a result: some of them, "all", or "all but"
    some. If none changes, it says what needs the constant: "faults" put into real recordings, such as a cut
    or a delay, cases in the "tests", the calibration "poses", or the walks after a "stroke" of Felius et al.
    """
    return value
