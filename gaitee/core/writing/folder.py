"""A result folder that is replaced as a whole, and shares its place with the user's files.

Its summary.json records under "written" the command and the checksum of each file, its own too. By that
record the rule of `gaitee.core.writing.overwrite` decides what a later run may remove.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from gaitee.core.errors import InputError, Notice, announce
from gaitee.core.messages import say
from gaitee.core.writing.atomic import explained, is_scratch, json_text, refuse_overwriting, scratch_in
from gaitee.core.writing.overwrite import Stamp, digest, is_ours, is_same, keep

SUMMARY = "summary.json"
# A batch leaves this beside each walk's result, to tell whether it is up to date.
RECEIPT, WALK_OF_BATCH = "checksums.json", "batch, one walk"
# A damaged list must not be able to name a file elsewhere.
OUR_NAMES = re.compile(r"(figures/)?[\w-]+\.(csv|json|html|svg|png|xlsx)(\.gz)?")


def check_folder(folder: Path, names: Iterable[str], inputs: Sequence[Path]) -> None:
    """Refuse, without writing anything, if the files `names` could not be put into `folder`."""
    targets = [folder / name for name in names]
    with explained(folder):
        refuse_overwriting(targets, inputs)
        for place in dict.fromkeys(target.absolute().parent for target in targets):
            nearest = next((each for each in (place, *place.parents) if each.exists()), place)
            if not nearest.is_dir() or not os.access(nearest, os.W_OK):
                raise InputError(
                    f"{nearest} is not a folder that can be written to. " + say("Choose another {out}.")
                )
        for target in filter(Path.exists, targets):
            target.open("r+b").close()  # Windows locks a table that is open in Excel


@contextmanager
def replacing_folder(folder: Path, inputs: Sequence[Path], by: str) -> Iterator[Path]:
    """Yield a scratch folder, for files that include a summary.json.

    Once the block has succeeded, they take the place of the earlier result. `by` is the command that writes.
    """
    scratch, kept = scratch_in(folder), None
    with explained(folder):
        try:
            scratch.mkdir(parents=True)
            yield scratch
            _record(scratch, by)
            names = written_in(scratch)
            check_folder(folder, names, inputs)
            in_the_way = [name for name in names if (folder / name).exists()]
            kept = _clear(folder, inputs, by, [n for n in in_the_way if not is_same(folder / n, scratch / n)])
            for name in sorted(names, key=SUMMARY.__eq__):  # a folder with a summary is complete
                (folder / name).parent.mkdir(exist_ok=True)
                (scratch / name).replace(folder / name)
        finally:
            shutil.rmtree(scratch, ignore_errors=True)
            if kept:
                announce(kept)


def clear_folder(folder: Path, inputs: Sequence[Path], by: str) -> None:
    """Take the earlier result away, but for any file of it that now serves as an input."""
    with explained(folder):
        if kept := _clear(folder, inputs, by, []):
            announce(kept)


def _clear(folder: Path, inputs: Sequence[Path], by: str, in_the_way: Sequence[str]) -> Notice | None:
    """Another command's result is kept as a whole: what was left of it would pass for part of the new one."""
    ours, others, stamps = list[Path](), list[Path](), _stamps(folder)
    for name in dict.fromkeys([*stamps, *in_the_way]):
        path = folder / name
        if path.is_file() and not any(path.samefile(source) for source in inputs if source.exists()):
            (ours if is_ours(path, stamps.get(name), by) else others).append(path)
    kept = keep(others) if others else None
    for path in ours:
        path.unlink()
        if path.parent != folder:
            with suppress(OSError):  # not yet empty
                path.parent.rmdir()
    return kept


def written_in(folder: Path) -> list[str]:
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def listed_in(folder: Path) -> list[str]:
    """The files of the result in `folder`, its summary last; none if there is no result of gaitee's."""
    return [name for name in _stamps(folder) if name != RECEIPT]


def remove_scratch(folder: Path) -> None:
    """Remove what a run that was killed left behind."""
    for path in folder.glob(".*.partial"):
        if is_scratch(Path(path.name)):
            shutil.rmtree(path, ignore_errors=True) if path.is_dir() else path.unlink(missing_ok=True)


def _record(scratch: Path, by: str) -> None:
    summary = json.loads((scratch / SUMMARY).read_bytes())
    checksums = {name: digest(scratch / name) for name in written_in(scratch) if name != SUMMARY}
    summary["written"] = {"by": by, "sha256": checksums}
    checksums[SUMMARY] = _text_digest(summary)  # of all but this last entry
    (scratch / SUMMARY).write_bytes(json_text(summary).encode())


def _text_digest(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json_text(content).encode()).hexdigest()


def _stamps(folder: Path) -> dict[str, Stamp]:
    """Of the result in `folder`, its summary last."""
    receipt = read_receipt(folder).get("results", {})
    stamps = {RECEIPT: Stamp(WALK_OF_BATCH, digest(folder / RECEIPT))} if receipt else {}
    with suppress(OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        summary = json.loads((folder / SUMMARY).read_bytes())
        if "written" in summary:
            by, checksums = summary["written"]["by"], summary["written"]["sha256"]
            whole = _text_digest(summary)
            intact = checksums.pop(SUMMARY) == _text_digest(summary)
            checksums = checksums | {SUMMARY: whole if intact else None}
        else:
            by, checksums = _without_record(folder, summary, receipt)
        stamps |= {name: Stamp(by, each) for name, each in checksums.items() if OUR_NAMES.fullmatch(name)}
    return stamps


def read_receipt(folder: Path) -> dict[str, Any]:
    """With the digest of its `inputs` and the checksums of its `results`; empty if there is none."""
    with suppress(OSError, ValueError, TypeError, RecursionError):
        content = json.loads((folder / RECEIPT).read_bytes())
        if list(content)[:2] == ["inputs", "results"] and SUMMARY in content["results"]:
            return {**content, "inputs": str(content["inputs"]), "results": dict(content["results"])}
    return {}


def _without_record(
    folder: Path, summary: Mapping[str, Any], receipt: Mapping[str, str]
) -> tuple[str, Mapping[str, str | None]]:
    """The command and the checksums of a result of the first release, which only listed its files.

    It wrote its summary last, so a file that is newer than the summary has been changed.
    """
    names = [name for name in summary["files"] if OUR_NAMES.fullmatch(name)]
    if {"recording", "simulated", "kcal_sensor_interval", "settings", "version"} <= set(summary):
        by = "demo" if summary["simulated"] else "validate" if "validation.json" in names else "analyze"
    elif {"sheet", "recordings", "failed", "agreement", "version"} <= set(summary):
        by = "batch"
    elif {"minutes_by_source", "mean_met", "coverage"} <= set(summary):
        by = "fuse"
    else:
        return "", {}
    if receipt.get(SUMMARY) == digest(folder / SUMMARY):
        return WALK_OF_BATCH, receipt
    written_ns = (folder / SUMMARY).stat().st_mtime_ns
    paths = {name: folder / name for name in names if (folder / name).is_file()}
    checksums = {name: digest(p) if p.stat().st_mtime_ns <= written_ns else None for name, p in paths.items()}
    return by, checksums | {SUMMARY: _text_digest(summary)}
