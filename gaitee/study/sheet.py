"""A study's sheet: a row for each walk. A fault in a row spoils that row alone."""

import difflib
import re
import unicodedata
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from gaitee.analysis.mobility.activity import choose_zone
from gaitee.analysis.mobility.timed_tests import choose_test
from gaitee.core import units
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import mention, say
from gaitee.core.options import kinds
from gaitee.core.options.level import seconds_notices
from gaitee.core.options.reading import read_option
from gaitee.core.options.table import OPTIONS, keywords
from gaitee.core.spans import Span
from gaitee.energy.equations import EQUATIONS
from gaitee.files import columns
from gaitee.files.columns import Variable
from gaitee.files.imu.channels import foot_of
from gaitee.files.tables.table import Column, Table, TableSource, read_table
from gaitee.learn.model import SHIPPED_MODELS
from gaitee.study.folders import WalkKey, folder_names
from gaitee.trial.request import Request, is_file


def _column_of(keyword: str) -> Variable:
    """The header of a number may name its unit, which is otherwise that of the keyword."""
    option, (quantity, unit) = OPTIONS[keyword], UNITS.get(keyword.rpartition("_")[2], (None, None))
    return Variable(keyword, option.label.lower(), option.headers, quantity, default=unit)


UNITS = {"s": (units.TIME, "s"), "hz": (units.FREQUENCY, "Hz")}
FILE = Variable(
    "file", "recording", "file, file name, path, recording, file 1, left, left file, file left, left foot"
)
# These are put together by `_of_feet`.
OF_FEET = (
    FILE,
    Variable("file2", "second recording", "file 2, second file, right, right file, file right, right foot"),
    Variable(
        "calibration",
        "calibration",
        "calibration, calibration file, calibration 1, left calibration, calibration left",
    ),
    Variable(
        "calibration2",
        "calibration",
        "calibration 2, second calibration, right calibration, calibration right",
    ),
)
# Each of these sets the option of its name.
OF_OPTIONS = (
    *(_column_of(keyword) for keyword, option in OPTIONS.items() if option.headers),
    *(columns.SUBJECT, columns.SEX, *columns.BODY_MEASURES),
)
SETTINGS = (*OF_FEET, *OF_OPTIONS)
# Options that hold for a whole study, and that a sheet cannot set.
NO_COLUMNS = [
    OPTIONS[keyword].name
    for keyword in keywords("reading", "person", "analysis", "program")
    if keyword not in {each.name for each in OF_OPTIONS}
]
# The settings by which two rows of one file may differ, for the names of their folders.
TELLING = ("sensor", "start_s", "end_s", "test", "program", "model", "level")
# These stay columns of the user's own too, and set their option only if this takes one of their cells.
ALSO_OWN: dict[str, Callable[[str], object]] = {
    "test": choose_test,
    "time_zone": choose_zone,
    "reference": re.compile(r'\.(csv|tsv|txt|dat|xlsx?|xml|gz|parquet|mat)"?$', re.IGNORECASE).search,
}
# What people type for an empty cell.
NOTHING = {"", "-", "–", "—", "na", "n/a", "nan", kinds.NO_FILE}


@dataclass(frozen=True)
class SheetRow:
    """`labels` are the cells that identify the walk, and `request` is the refusal if the row is faulty.

    `others` are the cells of the user's own columns.
    """

    labels: dict[str, str]
    folder: str
    request: Request | InputError
    others: dict[str, str]

    @property
    def key(self) -> WalkKey:
        return WalkKey(**self.labels, own=self.others)


@dataclass(frozen=True)
class StudySheet:
    name: str
    path: Path | None
    rows: list[SheetRow]
    notices: list[Notice]

    @property
    def requests(self) -> dict[str, Request]:
        """Of the rows without a fault, by their folders."""
        return {row.folder: row.request for row in self.rows if isinstance(row.request, Request)}


def read_sheet(source: TableSource, defaults: Mapping[str, Any]) -> StudySheet:
    """`defaults` are keywords of `Request`, for empty cells and for what has no column."""
    table = read_table(source, expect=columns.names(*SETTINGS))
    FILE.require(table)
    named = {each.name: column for each in SETTINGS if (column := each.find(table))}
    found = {name: column for name, column in named.items() if _sets(name, column, table)}
    taken = {column.name for name, column in found.items() if name not in ALSO_OWN}
    others = {each.name: table.verbatim(each) for each in table.headings if each.name not in taken}

    rows, settings, in_seconds = [], [], dict[str, Span]()
    for place in range(len(table)):
        line = table.take(np.arange(len(table)) == place)
        cells = _filled_cells(line, found)
        request: Request | InputError
        try:
            if table.cut_off and place == len(table) - 1:
                raise InputError(f"{line.where(0)} is cut off. Complete the row.")
            request = _request(line, found, cells, defaults)
            in_seconds |= kinds.spans_like_times(cells.get("level", ""))
        except InputError as fault:
            request = fault
        labels = {name: cells.get(name, "") for name in ("subject", "file", "file2")}
        own = {name: written[place] for name, written in others.items()}
        rows.append(SheetRow(labels, "", request, own))
        settings.append({found[name].name: cells.get(name, "") for name in TELLING if name in found})
    names = folder_names([row.key for row in rows], settings)
    rows = [replace(row, folder=name) for row, name in zip(rows, names, strict=True)]
    unused = [each for each in table.headings if each.name in others and each not in found.values()]
    notices = [*table.notices, *_near_misses(table.name, unused, found)]
    notices += seconds_notices(in_seconds, f"In {table.name}, the level")
    return StudySheet(table.name, table.path, list(_without_repeats(rows, table)), notices)


def _sets(name: str, column: Column, table: Table) -> bool:
    """A column "model", "level", "start" or "test" may also hold a shoe, fitness, a time of day or "pre"."""
    written = [cell for cell in table.text(column) if cell.lower() not in NOTHING]
    if written and name in ALSO_OWN:
        return any(_fits(name, cell) for cell in written)
    cells = list(map(str.lower, written))
    if not cells or units.key(column.name) not in ("model", "level", "start", "end"):
        return True
    if name == "model":
        return any(cell in EQUATIONS or cell in SHIPPED_MODELS or cell.endswith(".json") for cell in cells)
    if name == "level":
        return any(cell in kinds.LEVEL_WORDS or kinds.SPAN.match(cell) for cell in cells)
    return any(re.fullmatch(r"\d+([.,]\d+)?( ?s| ?min)?", cell) for cell in cells)


def _fits(name: str, cell: str) -> bool:
    try:
        return bool(ALSO_OWN[name](cell))
    except InputError:
        return False


def _near_misses(sheet: str, unused: Sequence[Column], found: Mapping[str, Column]) -> Iterator[Notice]:
    """The user's own columns need no warning, but one that was meant as a setting does."""
    absent = [each for each in SETTINGS if each.name not in found]
    settings = {units.key(name): name for each in absent for name in each.names if len(name) > 3}
    for column in unused:
        stem, lead = units.key(column.stem), f'The column "{column.name}" of {sheet} sets nothing'
        if stem in ("start", "end"):
            remedy = f'If it is the part to analyse, name its unit, as in "{stem} (mm:ss)".'
        elif stem in map(units.key, NO_COLUMNS):
            remedy = "That setting is an option, for the whole study."
        elif stem in ("model", "level"):
            remedy = say(
                "None of its cells is a value of {}. If it is your own, give it a longer name.", mention(stem)
            )
        elif stem in ("test", "reference"):
            continue
        elif option := next(
            (each.name for each in absent if each.name in ALSO_OWN and each.among([column])), ""
        ):
            remedy = say("None of its cells is a value of {}.", mention(option))
        elif close := _closest(column, settings):
            remedy = f'If it is the setting "{close}", rename it.'
        else:
            continue
        yield Notice("other_columns", f"{lead} and is copied to the results. " + remedy)


def _closest(column: Column, settings: Mapping[str, str]) -> str | None:
    """A setting's name that is mistyped, or is one word of a longer header."""
    close = difflib.get_close_matches(units.key(column.stem), settings, n=1, cutoff=0.82)
    words = re.findall(r"[^\W_]+", column.stem.lower())
    close += [word for word in words if word in ("mass", "weight", "calibration") and word in settings]
    return settings[close[0]] if close else None


def _filled_cells(line: Table, found: Mapping[str, Column]) -> dict[str, str]:
    cells = {name: line.text(column)[0] for name, column in found.items()}
    # NA is somebody's initials, and an accent or a space can be typed in two ways.
    subject = " ".join(unicodedata.normalize("NFC", cells.pop("subject", "")).split())
    filled = {name: cell for name, cell in cells.items() if cell.lower() not in NOTHING}
    return filled | ({"subject": subject} if subject else {})


def _request(
    line: Table, found: Mapping[str, Column], cells: Mapping[str, str], defaults: Mapping[str, Any]
) -> Request:
    given = {each.name: _value(each, line, found, cells) for each in OF_OPTIONS if each.name in cells}
    # No two walks share a cart or a reference.
    settings = {**defaults, "cart": None, "reference": None, **given, **_of_feet(line, found, cells)}
    if not settings.get("program") and "level_stage" not in given:
        settings.pop("level_stage", None)  # the option is for the rows that have a program
    return Request(**settings)


def _value(setting: Variable, line: Table, found: Mapping[str, Column], cells: Mapping[str, str]) -> Any:
    keyword, cell, kind = setting.name, cells[setting.name], OPTIONS[setting.name].kind
    if setting.quantity:
        return float(setting.read(line, found[keyword])[0])
    if kind is kinds.PATH:
        return _beside(line, cell)
    if kind is kinds.NAME_OR_PATH:
        file = _beside(line, cell)
        return str(file) if file.suffix or file.name != cell or is_file(file) else cell
    try:
        return choose_test(cell) if keyword == "test" else read_option(keyword, cell)
    except InputError as fault:
        cause = fault.message.instead_of(keyword, f'"{found[keyword].name}"')
        raise InputError(f"{line.where(0)}: " + cause) from None


def _beside(sheet: Table, cell: str) -> Path:
    """A path from the sheet's folder, which may have been typed on Windows."""
    return (sheet.path.parent if sheet.path else Path()) / cell.strip('"').replace("\\", "/")


def _of_feet(line: Table, found: Mapping[str, Column], cells: Mapping[str, str]) -> dict[str, Any]:
    paths = {each.name: _beside(line, cells[each.name]) for each in OF_FEET if each.name in cells}
    feet = [(f"file{end}", f"calibration{end}") for end in ("", "2")]
    if "file" not in cells:
        del feet[0]
    files = [name for name, _ in feet if name in cells]
    if not files:
        raise InputError(f"{line.where(0)} names no file. Fill it in, or remove the row.")
    calibrations = tuple(paths.get(name) for file, name in feet if file in cells or name in found)
    given = {"files": tuple(map(paths.get, files)), "calibrations": calibrations if any(calibrations) else ()}
    if len(files) == 2 and any(sides := tuple(foot_of(found[name].name) for name in files)):
        return {**given, "sides": sides}
    return given


def _without_repeats(rows: list[SheetRow], table: Table) -> Iterator[SheetRow]:
    """A row that was pasted twice would count twice in the pooled figures."""
    for place, row in enumerate(rows):
        earlier = [
            each.request for each in rows[:place] if each.labels == row.labels and each.others == row.others
        ]
        if row.request in earlier:
            row = replace(row, request=InputError(f"{table.where(place)} repeats an earlier row. Remove it."))
        yield row
