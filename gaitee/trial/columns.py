"""The unit and meaning of every column of a result, which columns.toml holds."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

CATALOGUE = Path(__file__).with_suffix(".toml")
# In an entry's name, this stands for any gait parameter.
ANY_PARAMETER = "NAME"
TEXT = "text"


class Meaning(NamedTuple):
    unit: str
    meaning: str


@cache
def sections() -> dict[str, dict[str, Meaning]]:
    """By table and column. The section "any" is for columns that mean the same in every table."""
    content = tomllib.loads(CATALOGUE.read_text(encoding="utf-8"))
    return {table: {name: Meaning(*cells) for name, cells in own.items()} for table, own in content.items()}


def describe(table: str, column: str) -> Meaning | None:
    entries = sections()["any"] | sections()[table]
    if column in entries:
        return entries[column]
    for name, entry in entries.items():
        found = ANY_PARAMETER in name and re.fullmatch(name.replace(ANY_PARAMETER, r"(\w+)"), column)
        if found and (parameter := sections()["strides"].get(found[1])):
            unit = parameter.unit if entry.unit == f"that of {ANY_PARAMETER}" else entry.unit
            return Meaning(unit, entry.meaning.replace(ANY_PARAMETER, found[1]))
    return None


def text_columns(table: str) -> list[str]:
    return [name for name, entry in (sections()["any"] | sections()[table]).items() if entry.unit == TEXT]


def without_markdown(text: str) -> str:
    return re.sub(r"\[(.*?)]\(.*?\)", r"\1", text).replace("`", "")
