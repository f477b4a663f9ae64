"""Writing results: whole or not at all, with nothing lost, and with users' own cells as they were."""

from __future__ import annotations

import csv
import io
import json
import math
import os
import re
import uuid
from collections.abc import Container, Hashable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from gaitee.core import caller
from gaitee.core.errors import InputError, announce
from gaitee.core.messages import say
from gaitee.core.writing.overwrite import is_ours, is_same, keep, recall, remember

if TYPE_CHECKING:
    import pandas as pd

PathLike = str | os.PathLike[str]

# A spreadsheet runs a cell that starts with one of these as a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
# But not a signed number or percentage, or a sign alone.
NO_FORMULA = re.compile(r" *[-+](?:[\d.,]*\d[.,]?(?:[eE][-+]?\d+)? ?%?)? *", re.ASCII)
# A cell takes six times as much memory by itself as in the text, and a study can have millions of strides.
ROWS_AT_ONCE = 50_000


def refuse_overwriting(outputs: Iterable[PathLike], inputs: Iterable[PathLike | None]) -> None:
    """Stop before any work if an output is one of the inputs, under any name."""
    sources = [Path(source) for source in inputs if source is not None and Path(source).exists()]
    for output in map(Path, outputs):
        if output.exists() and any(output.samefile(source) for source in sources):
            raise InputError(
                f"{output} is an input and would be overwritten. " + say("Choose another {out}.")
            )


@contextmanager
def explained(place: Path) -> Iterator[None]:
    """Turn the system's refusal to write into one line."""
    try:
        yield
    except OSError as error:
        named = error.filename2 or error.filename
        named = place if not named or is_scratch(Path(named)) else named
        raise InputError(
            f"{named} cannot be written ({error.strerror or error}). "
            + say("Close it if another program has it open, or choose another {out}.")
        ) from None


def scratch_in(folder: Path) -> Path:
    return folder / f".{uuid.uuid4().hex[:12]}.partial"


def is_scratch(path: Path) -> bool:
    return any(re.fullmatch(r"\.[0-9a-f]{12}\.partial", part) for part in path.parts)


@contextmanager
def replacing(path: PathLike, by: str | None = None) -> Iterator[Path]:
    """Yield a scratch path beside `path`, and move it into place once the block has succeeded.

    A file that is in the way is replaced or kept by the rule of `overwrite`. The writer is the
    command that is running, or else `by`: the command that a public Python function stands for.
    """
    target, by = Path(path), caller.command() or by
    scratch, kept = scratch_in(target.parent), None
    with explained(target):
        if target.exists() and not target.is_file():
            raise InputError(
                f"{target} cannot be written: it is a folder or a device. " + say("Choose another {out}.")
            )
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            if target.exists() and not (is_ours(target, recall(target), by) or is_same(target, scratch)):
                kept = keep([target])
            scratch.replace(target)
            if by and not is_scratch(target):
                remember(target, by)
        finally:
            scratch.unlink(missing_ok=True)
            if kept:
                announce(kept)


def write_text(path: PathLike, text: str, *, by: str | None = None) -> None:
    with replacing(path, by) as scratch:
        scratch.write_bytes(text.encode("utf-8", errors="replace"))


def json_text(content: Any) -> str:
    """Strict JSON: numpy values become plain ones, and NaN becomes null."""
    return json.dumps(_plain(content), indent=2, allow_nan=False) + "\n"


def write_json(path: PathLike, content: Any, *, by: str | None = None) -> None:
    write_text(path, json_text(content), by=by)


def csv_text(table: pd.DataFrame, digits: int = 9, *, exact: Container[Hashable] = ()) -> str:
    """`table` as CSV, in which no text cell or column name can run as a formula.

    Numbers get `digits` significant digits, but all of theirs in the columns `exact`, which are the user's
    own, and in any column that reaches a million, such as times since 1970.
    """
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(_as_text, table.columns))
    for first in range(0, len(table), ROWS_AT_ONCE):
        part = table.iloc[first : first + ROWS_AT_ONCE]
        columns = [_cells(column, None if name in exact else digits) for name, column in part.items()]
        writer.writerows(zip(*columns, strict=True))
    return text.getvalue()


def _cells(column: pd.Series, digits: int | None) -> list[Any]:
    """pandas takes four times as long to format numbers."""
    if not column.dtype.name.startswith("float"):
        return ["" if gap else _as_text(cell) for cell, gap in zip(column, column.isna(), strict=True)]
    if digits is None or (abs(column.to_numpy()) >= 1e6).any():
        return ["" if math.isnan(value) else str(value).removesuffix(".0") for value in column.to_numpy()]
    return (f"%.{digits}g," * len(column) % tuple(column.tolist())).replace("nan", "").split(",")[:-1]


def write_csv(
    path: PathLike,
    table: pd.DataFrame,
    digits: int = 9,
    *,
    exact: Container[Hashable] = (),
    by: str | None = None,
) -> None:
    text = csv_text(table, digits, exact=exact)
    # Excel reads UTF-8 as such only behind a byte-order mark; plain ASCII needs none.
    write_text(path, text if text.isascii() else "\ufeff" + text, by=by)


def read_back(path: Path, texts: Iterable[str] | None = None) -> pd.DataFrame:
    """A table of `write_csv`, with the columns `texts`, or else all, as the text that was written."""
    import pandas as pd

    kinds = str if texts is None else dict.fromkeys(texts, str)
    table = pd.read_csv(path, dtype=kinds, keep_default_na=False, na_values=[""], encoding="utf-8-sig")
    for name in table if isinstance(kinds, type) else kinds.keys() & set(table):
        cells = table[name].fillna("")
        guarded = {cell: cell[1:] for cell in cells.unique() if cell and _as_text(cell[1:]) == cell}
        table[name] = cells.replace(guarded)
    return table


def _as_text(cell: Any) -> Any:
    risky = isinstance(cell, str) and cell.lstrip(" ").startswith(FORMULA_STARTS)
    return "'" + cell if risky and not NO_FORMULA.fullmatch(cell) else cell


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return os.fspath(value) if isinstance(value, os.PathLike) else value
