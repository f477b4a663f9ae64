"""A row of the table of options."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from gaitee.core.options.kinds import SWITCH, Kind

# The part of the work on a walk that takes the option.
Step = Literal[
    "reading",
    "person",
    "analysis",
    "feet",
    "program",
    "cart",
    "heart rate",
    "reference",
    "mobility",
    "report",
]


@dataclass(frozen=True)
class Option:
    """The table lists it under its keyword in Python, which is also the name of its field in the app.

    Attributes:
        usage: As a command's help shows it: "--mass KG". A switch has no second word and gives the opposite
            of its default, or is a pair: "--shared-clock/--no-shared-clock".
        kind: How its value is typed.
        help: For a command's help.
        default: The value where none is given.
        repeats: Whether it is given once for each of several things, and so holds a tuple.
        step: Which part of the work on a walk takes it, if any does.
        needs: The keyword of the option without which it has no meaning.
        label: Its field in the app, if it has one.
        choices: What the app calls some of its values.
        headers: The names of its column in a study's sheet, the surest first, if it has one.
        in_python: What a message to a Python program calls it, where that is not its keyword.
    """

    usage: str
    kind: Kind
    help: str
    default: Any = None
    repeats: bool = False
    step: Step | None = None
    needs: str = ""
    label: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    headers: str = ""
    in_python: str = ""

    @property
    def flags(self) -> list[str]:
        return self.usage.partition(" ")[0].split("/")

    @property
    def flag(self) -> str:
        return self.flags[0]

    @property
    def name(self) -> str:
        """In plain words, as a sheet's header has it: "level stage"."""
        return self.flag.removeprefix("--").replace("-", " ")

    def arguments(self, value: Any) -> list[str]:
        """The words of a command line that give it `value`, which is not its default."""
        if self.kind is SWITCH:
            return [self.flags[0 if value else -1]]
        return [word for text in self.kind.texts(value) for word in (self.flag, text)]
