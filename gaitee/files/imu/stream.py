"""Columns of a long file into arrays, in one pass and without a second copy."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.core.errors import InputError
from gaitee.core.progress import Progress
from gaitee.files.imu.channels import SensorKind, Triad
from gaitee.files.imu.time_columns import TimeColumn
from gaitee.files.limits import MAX_SAMPLES, check_samples
from gaitee.files.tables import cells
from gaitee.files.tables.header import Column
from gaitee.files.tables.sheet import Batch, Sheet, quoted


@dataclass
class SampleRows:
    """Samples in the file's units and order, as (n, 3) arrays, with their stamps and their counter.

    `notes` say what has been done to them.
    """

    samples: dict[SensorKind, Floats]
    stamps: Floats | None
    counter: Floats | None
    notes: list[str] = field(default_factory=list)

    def __len__(self) -> int:
        return len(next(iter(self.samples.values())))

    def keep(self, rows: Bools | Ints | slice) -> None:
        """One array at a time, so that each old one is freed before the next new one is made."""
        for kind in self.samples:
            self.samples[kind] = self.samples[kind][rows]
        self.stamps = None if self.stamps is None else self.stamps[rows]
        self.counter = None if self.counter is None else self.counter[rows]


def load(
    triads: Sequence[Triad],
    time: TimeColumn | None,
    counter: Column | None,
    only: tuple[Column, str] | None,
    progress: Progress | None,
) -> SampleRows:
    """Read triads of one sheet. `only` keeps the rows in which a column holds a certain label."""
    sheet = triads[0].sheet
    samples = {triad.kind: np.empty((0, 3)) for triad in triads}
    rows = SampleRows(samples, np.empty(0) if time else None, np.empty(0) if counter else None)
    channels = [column for triad in triads for column in triad.columns]
    numeric = {column.position for column in (*channels, counter) if column}
    numeric |= {time.column.position} if time and not time.written_out else set()
    positions = sorted(
        numeric | {column.position for column in (time and time.column, only and only[0]) if column}
    )
    done = seen = 0
    for batch in sheet.batches(positions, numeric):
        seen += len(batch.lines)
        # The expected number of rows is an estimate from the first lines, good to a third.
        check_samples(sheet.name, max(seen, sheet.expected_rows * 2 // 3))
        batch = _labelled(batch, *only) if only else batch
        part = slice(done, done + len(batch.lines))
        if part.stop > len(rows):
            expected = sheet.expected_rows * part.stop // seen
            _grow(rows, done, min(MAX_SAMPLES, max(expected + expected // 8, part.stop + part.stop // 4)))
        for triad in triads:
            for axis in range(3):
                column = triad.axes.get(axis)
                rows.samples[triad.kind][part, axis] = _numbers(sheet, column, batch) if column else 0.0
        if time and rows.stamps is not None:
            with sheet.blaming(time.column, batch):
                rows.stamps[part] = time.read(sheet, batch.cells[time.column.position])
        if counter and rows.counter is not None:
            rows.counter[part] = _numbers(sheet, counter, batch)
        done = part.stop
        if progress:
            progress(seen, max(seen, sheet.expected_rows))
    if progress:
        progress(seen, seen)
    rows.keep(slice(done))
    for triad in triads:
        for axis, column in triad.axes.items():
            values = rows.samples[triad.kind][:, axis]
            if not done or (np.isnan(values[0]) and np.isnan(values).all()):
                raise InputError(f"{sheet.name} has no values under {quoted(column.name)}. Export it again.")
    return rows


def labels_in(sheet: Sheet, column: Column) -> list[str]:
    """The different entries of a column, in order of appearance."""
    found: dict[str, None] = {}
    for batch in sheet.batches([column.position], numeric=()):
        found |= dict.fromkeys(cells.to_text(pc.unique(batch.cells[column.position])))
        if len(found) > 100:
            return []
    return [label for label in found if label]


def _labelled(batch: Batch, column: Column, label: str) -> Batch:
    coded = batch.cells[column.position].dictionary_encode(null_encoding="encode")
    wanted = np.array([text == label for text in cells.to_text(coded.dictionary)])[coded.indices.to_numpy()]
    return Batch({at: each.filter(pa.array(wanted)) for at, each in batch.cells.items()}, batch.lines[wanted])


def _numbers(sheet: Sheet, column: Column, batch: Batch) -> Floats:
    with sheet.blaming(column, batch):
        return cells.to_numbers(batch.cells[column.position], sheet.decimal)


def _grow(rows: SampleRows, filled: int, capacity: int) -> None:
    """Room that is never written to takes no memory, so a generous guess costs nothing."""

    def grown(values: Floats) -> Floats:
        larger = np.empty((capacity, *values.shape[1:]))
        larger[:filled] = values[:filled]
        return larger

    for kind in rows.samples:
        rows.samples[kind] = grown(rows.samples[kind])
    rows.stamps = None if rows.stamps is None else grown(rows.stamps)
    rows.counter = None if rows.counter is None else grown(rows.counter)
