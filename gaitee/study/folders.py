"""The folder of each walk of a study: its name, and finding it again once that name has changed."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from gaitee.core.writing.atomic import explained, read_back
from gaitee.core.writing.folder import RECEIPT, read_receipt
from gaitee.study.groups import names_a_group

RESULTS = "results.csv"
# Windows takes these for devices, and the last is the folder of the study's own figures.
RESERVED = re.compile(r"con|prn|aux|nul|(com|lpt)[\d¹²³]|figures", re.IGNORECASE)
LONGEST_NAME_PART = 32
# File systems allow 255. The rest is for a number, and for the ending of a folder that is moved aside.
LONGEST_NAME_BYTES = 235


class WalkKey(NamedTuple):
    """What tells a walk from the others of its study. `own` are the cells of the user's own columns."""

    subject: str
    file: str
    file2: str
    own: Mapping[str, str]


class FolderKey(NamedTuple):
    """A row of the sheet, or a folder of an earlier run, as far as it is known."""

    folder: str
    walk: WalkKey | None
    inputs: str | None  # the digest of its files and settings


def folder_names(walks: Sequence[WalkKey], settings: Sequence[Mapping[str, str]]) -> list[str]:
    """After the subject and the file, and where that is not enough, after what tells the rows apart.

    That is the condition, then any other column of the user's, the file's own folder, and one of the rows'
    `settings`. So a name stays when rows move, and only rows that differ in none of these are numbered.
    """
    names = list(map(_stem, walks))
    alike = defaultdict[str, list[int]](list)
    for place, name in enumerate(names):
        alike[_folded(name)].append(place)
    for places in alike.values():
        cells = [_cells(walks[place], settings[place]) for place in places]
        for column in dict.fromkeys(column for own in cells for column in own):
            longer = [_joined(names[at], own.get(column, "")) for at, own in zip(places, cells, strict=True)]
            if _distinct(longer) > _distinct(names[at] for at in places):
                for place, name in zip(places, longer, strict=True):
                    names[place] = name
    # A name that needed no addition is never the one that gives way.
    order = sorted(range(len(names)), key=lambda place: names[place] != _stem(walks[place]))
    final = dict(zip(order, _numbered(names[place] for place in order), strict=True))
    return [final[place] for place in range(len(names))]


def earlier_folders(study: Path, own: Collection[str]) -> list[FolderKey]:
    """The walks' folders in `study`, as its last results.csv has them; `own` are the user's columns."""
    walks: dict[str, WalkKey] = {}
    with suppress(OSError, ValueError, LookupError):  # it is absent, or no longer the table that was written
        for row in read_back(study / RESULTS).to_dict("records"):
            cells = {name: row.get(f"{name}_in_sheet", row.get(name, "")) for name in own}
            walks[row["folder"]] = WalkKey(row["subject"], row["file"], row["file2"], cells)
    receipts = {path.parent.name: read_receipt(path.parent) for path in sorted(study.glob(f"*/{RECEIPT}"))}
    return [
        FolderKey(name, walks.get(name), receipt["inputs"]) for name, receipt in receipts.items() if receipt
    ]


def follow_rows(
    study: Path, rows: Sequence[FolderKey], earlier: Sequence[FolderKey], inputs: Sequence[Path]
) -> list[str]:
    """Give each row's `earlier` folder the row's name, and return the folder of each row.

    A folder stays where it is if an input lies in it, or if one of the user's own has the new name.
    """
    found = _earlier_folders(rows, earlier)
    ours = {each.folder for each in earlier}
    present = {_folded(path.name): path.name for path in study.iterdir()} if found else {}
    wanted = {_folded(row.folder) for row in rows}
    holding = {
        part.name for path in inputs for part in path.resolve().parents if part.parent == study.resolve()
    }
    names = [row.folder for row in rows]
    with explained(study):
        for place, row in enumerate(rows):
            source, in_the_way = found.get(place), present.get(_folded(row.folder))
            if source is None or source == row.folder:
                continue
            if source in holding or (in_the_way and in_the_way not in ours - holding):
                names[place] = row.folder if _folded(source) in wanted - {_folded(row.folder)} else source
                continue
            if in_the_way and in_the_way != source:
                tried = (f"{in_the_way}.moved-{number}" for number in count(1))
                aside = next(name for name in tried if not (study / name).exists())
                (study / in_the_way).rename(study / aside)
                found = {at: aside if name == in_the_way else name for at, name in found.items()}
            (study / source).rename(study / row.folder)
            present.pop(_folded(source), None)
    return names


def _earlier_folders(rows: Sequence[FolderKey], earlier: Sequence[FolderKey]) -> dict[int, str]:
    """By the place of their rows, from the surest evidence to the weakest."""
    found: dict[int, str] = {}

    def match(
        key: Callable[[FolderKey], Hashable], rows: Sequence[FolderKey], folders: Iterable[FolderKey]
    ) -> None:
        free = defaultdict[Hashable, list[str]](list)
        for each in folders:
            if each.folder not in found.values() and (own := key(each)):
                free[own].append(each.folder)
        for place, row in enumerate(rows):
            if place not in found and (fitting := free.get(key(row))):
                found[place] = fitting.pop(0)

    for key in (
        lambda each: each.inputs and (each.inputs, each.folder),
        lambda each: each.inputs and each.walk and (each.inputs, *each.walk.own.values()),
        lambda each: each.inputs,
        lambda each: each.walk and (*each.walk[:3], *sorted(filter(None, each.walk.own.values()))),
        lambda each: each.walk and (*each.walk[:3], each.folder),
        lambda each: each.walk and each.walk[:3],
        lambda each: each.folder,
        lambda each: each.walk and (each.walk.file, each.walk.file2),
    ):
        match(key, rows, earlier)
    # Version 1.1 numbered the rows of one stem, and a run that was interrupted has left no table of them.
    numbered = _numbered(_stem(row.walk) if row.walk else row.folder for row in rows)
    as_then = [row._replace(folder=name) for row, name in zip(rows, numbered, strict=True)]
    match(lambda each: each.folder, as_then, (each for each in earlier if each.walk is None))
    return found


def _stem(walk: WalkKey) -> str:
    file = re.sub(r"(?i)(\.\w{1,7})?(\.gz)?$", "", _path_parts(walk)[-1], count=1)
    stem = _joined(_safe(walk.subject), _safe(file))
    return f"walk_{stem}".rstrip("_") if not stem or RESERVED.fullmatch(stem) else stem


def _path_parts(walk: WalkKey) -> list[str]:
    return re.split(r"[/\\]", (walk.file or walk.file2).rstrip("/\\"))


def _cells(walk: WalkKey, settings: Mapping[str, str]) -> dict[str, str]:
    """As parts of a name, the most telling first."""
    own = sorted(walk.own, key=lambda name: not names_a_group(name))
    cells = {f"own {name}": _labelled(name, walk.own[name]) for name in own}
    cells |= {f"folder {up}": _labelled("in", part) for up, part in enumerate(_path_parts(walk)[-2::-1])}
    return cells | {name: _labelled(name, re.split(r"[/\\]", cell)[-1]) for name, cell in settings.items()}


def _labelled(column: str, cell: str) -> str:
    """A number says nothing without its column's name, and a slope of -5 is not one of 5."""
    text = _safe(re.sub(r"(?<!\w)[-−](?=\d)", "minus", cell))
    return _joined(_safe(column.partition("(")[0]), text) if re.fullmatch(r"(minus)?[\d_]+", text) else text


def _safe(text: str) -> str:
    return re.sub(r"[^\w-]+", "_", unicodedata.normalize("NFC", text)).strip("_-")[:LONGEST_NAME_PART]


def _joined(*parts: str) -> str:
    return "_".join(filter(None, parts)).encode()[:LONGEST_NAME_BYTES].decode(errors="ignore")


def _folded(name: str) -> str:
    """The same for names that Windows or macOS would take for one."""
    return unicodedata.normalize("NFC", name).upper().casefold()


def _distinct(names: Iterable[str]) -> int:
    return len(set(map(_folded, names)))


def _numbered(names: Iterable[str]) -> Iterator[str]:
    taken = set[str]()
    for name in names:
        tried = (name + f"_{number}" * (number > 1) for number in count(1))
        yield (free := next(each for each in tried if _folded(each) not in taken))
        taken.add(_folded(free))
