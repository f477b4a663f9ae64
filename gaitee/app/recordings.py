"""Which of the dropped files are the walk's recordings, and how each was read."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from gaitee.app.fields import READING_FIELDS, Refused, concerning
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.files.describe import RecordingFacts, describe_reading
from gaitee.files.imu.channels import is_channel
from gaitee.files.imu.reading import Reading, ReadOptions, readings
from gaitee.files.imu.sensor_choice import NotARecording, files_read, foot_sensors_in
from gaitee.files.stride_table import read_stride_table
from gaitee.files.tables.table import open_sheets
from gaitee.trial.run import Steps

FIELD_OF_KIND = {"cart": "cart", "heart rate": "heart_rate", "program": "program"}
SHOWN_ROWS, SHOWN_COLUMNS = 3, 200
# With fewer, it is no use to ask which column is which.
FEWEST_COLUMNS = 3


@dataclass
class Survey:
    """It has either `readings`, one for each foot, or `refusals` by field."""

    files: list[Path] = field(default_factory=list)
    readings: list[Reading] = field(default_factory=list)
    facts: list[RecordingFacts] = field(default_factory=list)
    refusals: dict[str, str] = field(default_factory=dict)
    elsewhere: dict[str, Path] = field(default_factory=dict)  # files that belong in these other fields
    unused: list[Path] = field(default_factory=list)
    # To choose from: the sensors' labels, and the first file's column names above its first rows.
    sensors: list[str] = field(default_factory=list)
    head: list[list[str]] = field(default_factory=list)


def survey(dropped: Sequence[Path], options: ReadOptions, steps: Steps) -> Survey:
    found = Survey()
    with steps("Looking at the files"):
        _sort(dropped, options, found)
        found.head = _head(found.files[0]) if found.files else []
    if len(found.files) > 2:
        found.refusals["files"] = (
            f"These are {len(found.files)} recordings, and a walk has at most two feet. "
            + say("Remove the others, or list them in a sheet for {gaitee batch}.")
        )
        return found
    try:
        read = [each for path in found.files for each in _read(path, options, len(found.files) == 1, steps)]
    except Refused as refused:
        found.refusals = refused.messages
        if "columns" in found.refusals and found.head and len(found.head[0]) < FEWEST_COLUMNS:
            found.refusals = {"files": f"{found.files[0].name} holds no recording. Drop the sensor's export."}
    else:
        found.readings, found.facts = read, list(map(describe_reading, read))
    return found


def _read(path: Path, options: ReadOptions, both_feet: bool, steps: Steps) -> list[Reading]:
    with concerning("files", READING_FIELDS), steps(f"Reading {path.name}") as report:
        return readings(path, {**options, "progress": report}, both_feet=both_feet)


def _sort(dropped: Sequence[Path], options: ReadOptions, found: Survey) -> None:
    """An export may be several files: a gyroscope's beside the accelerometer's, and other sensors' too."""
    columns = options.get("columns")
    partners, doubtful = set[Path](), []
    for path in dropped:
        if path in partners:
            continue
        try:
            sensors = foot_sensors_in(path, columns)
        except InputError as refusal:
            place = _field_of(path, refusal)
            if place and place not in found.elsewhere:
                found.elsewhere[place] = path
                continue
            doubtful.append(path)
        else:
            partners.update(files_read(path, columns))
            found.sensors += [each.label for each in sensors if each.label not in ("", *found.sensors)]
        found.files.append(path)
    sound = [path for path in found.files if path not in doubtful]
    # Of two files, one that cannot be read may be the other foot, and must not be passed over.
    if sound and len(dropped) - len(found.elsewhere) > 2:
        found.files = sound
        found.unused = [path for path in doubtful if not any(each.is_relative_to(path) for each in partners)]


def _field_of(path: Path, refusal: InputError) -> str | None:
    """Of a file that is no recording. Mere times do not make a reference: a recording has them too."""
    if not isinstance(refusal, NotARecording):
        return None
    if refusal.kind:
        return FIELD_OF_KIND.get(refusal.kind)
    with suppress(InputError):
        return "reference" if read_stride_table(path).headers.keys() - {"time_s"} else None
    return None


def _head(path: Path) -> list[list[str]]:
    with suppress(InputError):
        if path.is_file():
            sheet = open_sheets(path, is_channel)[0]
            columns = sheet.columns[:SHOWN_COLUMNS]
            cells = [sheet.head_cells(column)[:SHOWN_ROWS] for column in columns]
            names = [column.name if sheet.header.named else "" for column in columns]
            return [names, *map(list, zip(*cells, strict=True))]
    return []
