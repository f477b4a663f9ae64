"""Tables as the sheets of an Excel workbook, in which text stays text."""

import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any

import pandas as pd
from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from gaitee.core.writing.atomic import FORMULA_STARTS, PathLike, replacing

# Excel's limits: the rows of a sheet below its header, and the characters of a cell.
MOST_ROWS, LONGEST_TEXT = 2**20 - 1, 2**15 - 1
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# In characters. A number needs the narrowest to show six decimals.
NARROWEST, WIDEST = 10, 110
# The earliest time that a zip archive can hold. With no true time in it, the same tables give the same bytes.
NO_TIME = datetime(1980, 1, 1)


def write_workbook(path: PathLike, tables: Mapping[str, pd.DataFrame]) -> None:
    """A table that is too long for a sheet goes on in "NAME 2"."""
    book = Workbook(write_only=True)
    book.properties.creator = "gaitee"
    book.properties.created = book.properties.modified = NO_TIME
    for name, table in tables.items():
        for count, first in enumerate(range(0, len(table) or 1, MOST_ROWS), 1):
            _fill(book.create_sheet(name + f" {count}" * (count > 1)), table.iloc[first : first + MOST_ROWS])
    stamped = io.BytesIO()
    ExcelWriter(book, zipfile.ZipFile(stamped, "w", zipfile.ZIP_DEFLATED, compresslevel=1)).save()
    with (
        replacing(path) as scratch,
        zipfile.ZipFile(stamped) as source,
        zipfile.ZipFile(scratch, "w") as target,
    ):
        for part in source.namelist():
            info = zipfile.ZipInfo(part, NO_TIME.timetuple()[:6])
            target.writestr(info, source.read(part), zipfile.ZIP_DEFLATED, compresslevel=3)


def _fill(sheet: Any, table: pd.DataFrame) -> None:
    sheet.freeze_panes = "A2"
    for place, (name, column) in enumerate(table.items(), 1):
        texts = [str(name), *(cell for cell in column.head(500) if isinstance(cell, str))]
        width = min(max(NARROWEST, *map(len, texts)), WIDEST)
        sheet.column_dimensions[get_column_letter(place)].width = width + 2
    header = [_text(sheet, str(name)) for name in table]
    for cell in header:
        cell.font = Font(name="Calibri", size=11, bold=True)
    sheet.append(header)
    for row in zip(*(_cells(sheet, column) for _, column in table.items()), strict=True):
        sheet.append(row)


def _cells(sheet: Any, column: pd.Series) -> Iterator[Any]:
    for cell, absent in zip(column, column.isna(), strict=True):
        if absent or cell == "" or (isinstance(cell, float) and math.isinf(cell)):
            yield None
        else:
            yield _text(sheet, cell) if isinstance(cell, str) else cell


def _text(sheet: Any, text: str) -> Any:
    """Left to itself, openpyxl takes "=1+1" for a formula and "#N/A" for an error."""
    cell = WriteOnlyCell(sheet, NOT_IN_XML.sub("\ufffd", text)[:LONGEST_TEXT])
    cell.data_type = "s"
    if text.startswith(FORMULA_STARTS):
        cell.quotePrefix = True  # or it would become a formula once the cell is edited
    return cell
