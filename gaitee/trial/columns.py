"""The unit and meaning of every column of a result, which columns.toml holds."""

import re
import tomllib
from functools import cache
from pathlib import Path
from typing import NamedTuple

CATALOGUE = Path(__file__).with_suffix(".toml")
TEXT = "text"
# These tables also have columns of another.
ALSO = {
    "overall": "groups",
    "stage_means": "groups",
    "pooled_agreement": "agreement",
    "stages": "stage_energy",
    "days": "hours",
}


class Meaning(NamedTuple):
    unit: str
    meaning: str


@cache
def sections() -> dict[str, dict[str, Meaning]]:
    """By table and column. The section "any" is for columns that mean the same in every table."""
    content = tomllib.loads(CATALOGUE.read_text(encoding="utf-8"))
    return {table: {name: Meaning(*cells) for name, cells in own.items()} for table, own in content.items()}


def describe(table: str, column: str) -> Meaning | None:
    entries = _entries(table)
    if column in entries:
        return entries[column]
    strides = sections()["strides"]
    # What each word in capitals stands for, in an entry's name.
    words = {"NAME": "|".join(strides), "SIDE": "left|right|affected|unaffected", "INDEX": r"\w+"}
    for name, (unit, meaning) in entries.items():
        pattern = re.sub("|".join(words), lambda word: f"(?P<{word[0]}>{words[word[0]]})", name)
        if pattern != name and (found := re.fullmatch(pattern, column)):
            for word, text in found.groupdict().items():
                meaning = meaning.replace(word, text)
            return Meaning(strides[found["NAME"]].unit if unit == "that of NAME" else unit, meaning)
    return None


def _entries(table: str) -> dict[str, Meaning]:
    return sections()["any"] | sections().get(ALSO.get(table, ""), {}) | sections()[table]


def label_in(table: str, label: str) -> str:
    """The name of a column of the user's own, beside those of this table."""
    return f"{label}_in_sheet" if describe(table, label) else label


def text_columns(table: str) -> list[str]:
    return [name for name, entry in _entries(table).items() if entry.unit == TEXT]


def without_markdown(text: str) -> str:
    return re.sub(r"\[(.*?)]\(.*?\)", r"\1", text).replace("`", "")
