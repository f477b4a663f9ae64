"""What a walk's folder was made from, and by which release: whether a rerun may skip it."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from gaitee.core import caller
from gaitee.core.version import VERSION
from gaitee.core.writing.atomic import json_text, write_json
from gaitee.core.writing.folder import RECEIPT, listed_in, read_receipt
from gaitee.core.writing.overwrite import digest
from gaitee.files.imu.sensor_choice import files_read
from gaitee.strapdown.eskf import error_model
from gaitee.trial.columns import sections
from gaitee.trial.request import Request
from gaitee.workflows.write_results import Extras

# The version that began to digest the inputs in this way. Another word here would redo every study.
DIGEST_SINCE = "1.1.0"
FIRST_SETTINGS = (
    *(
        "files",
        "sides",
        "calibrations",
        "reading",
        "person",
        "model",
        "method",
        "attitude",
        "level",
        "start_s",
    ),
    *("end_s", "shared_clock", "program", "offset_s", "transition_s", "level_stage", "stop_s", "cart"),
    *("cart_offset_s", "heart_rate", "hr_calibration", "heart_rate_offset_s"),
)
FIRST_PERSON = ("mass_kg", "height_m", "age_y", "sex", "load_kg", "resting", "kcal_per_litre")


def this_release() -> str:
    """It differs whenever a walk would be measured or tabulated otherwise, also between two versions."""
    columns = _sha256({table: list(own) for table, own in sections().items()})
    return f"{VERSION}, estimator {error_model.REVISION}, columns {columns[:8]}"


def release_of(folder: Path) -> str | None:
    """None without a receipt. The first receipts did not name theirs."""
    receipt = read_receipt(folder)
    return str(receipt.get("release", "")) if receipt else None


def write_receipt(folder: Path, inputs: str) -> None:
    with caller.running(None):  # no command's single file: the folder knows a receipt
        write_json(folder / RECEIPT, {**_contents(folder, inputs), "release": this_release()})


def is_intact(folder: Path, digests: Sequence[str]) -> bool:
    """Whether it holds the unchanged result of the inputs with these `digests`, by whichever release."""
    receipt = read_receipt(folder)
    inputs = receipt.get("inputs")
    return inputs in digests and _contents(folder, str(inputs)).items() <= receipt.items()


def input_digests(request: Request, extras: Extras) -> list[str]:
    """Of the settings and of the files' names and contents, so that a study can move to another folder.

    The first is today's. It leaves out options at their defaults, so that a new option does not outdate a
    study. The others are those of the first receipts.
    """
    # A folder's files, or a gyroscope's beside the accelerometer's, are not named in the sheet.
    unnamed = [path for file in request.files for path in files_read(file, request.columns)]
    paths = dict.fromkeys((*request.files, *request.inputs, *unnamed))
    contents = {str(path): [path.name, digest(path)] for path in paths}

    def described(value: Any) -> Any:
        if isinstance(value, tuple):
            return list(map(described, value))
        return contents.get(str(Path(value)), value) if isinstance(value, str | Path) else value

    def digested(settings: Mapping[str, Any]) -> str:
        shown = {name: described(value) for name, value in settings.items() if name != "subject"}
        written = {name: getattr(extras, name) for name in ("report", "figures", "trajectory")}
        return _sha256([DIGEST_SINCE, request.subject, shown, written, list(contents.values())])

    return [digested(settings) for settings in (request.changed(), *_as_at_first(request))]


def _as_at_first(request: Request) -> Iterator[dict[str, Any]]:
    """The first receipts digested every setting, but from Python only those of reading that were given."""
    person = {name: getattr(request.person, name) for name in FIRST_PERSON}
    if request.changed().keys() <= {*FIRST_SETTINGS, *person, *request.reading, "subject"}:
        for reading in (request.reading, request.changed("reading")):
            groups = {"reading": reading, "person": person}
            yield {name: (vars(request) | groups)[name] for name in FIRST_SETTINGS}


def _contents(folder: Path, inputs: str) -> dict[str, Any]:
    return {"inputs": inputs, "results": {name: digest(folder / name) for name in listed_in(folder)}}


def _sha256(content: Any) -> str:
    return hashlib.sha256(json_text(content).encode()).hexdigest()
