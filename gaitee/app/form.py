"""From what the page sends to the library's `Request`. Nothing here opens a file."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any, TypedDict, cast

from gaitee.analysis.gait.sides import SIDES
from gaitee.app.fields import FILE_FIELDS, LABELS, STUDY_FIELDS, Refused, concerning
from gaitee.app.workspace import Workspace
from gaitee.core.errors import InputError
from gaitee.core.options import kinds
from gaitee.core.options.reading import read_option
from gaitee.core.options.table import OPTIONS, WALK_STEPS, keywords
from gaitee.energy.equations import EQUATIONS
from gaitee.energy.person import Person
from gaitee.files.imu.channels import ROLES
from gaitee.files.imu.reading import ReadOptions, check_options
from gaitee.learn.model import SHIPPED_MODELS
from gaitee.treadmill.protocols import PROTOCOLS
from gaitee.trial.request import Request

MODELS = (*EQUATIONS, *SHIPPED_MODELS)
TYPED_PROGRAM = "protocol.csv"
SPEED_COLUMNS = {"km/h": "speed_km_h", "mph": "speed_mph", "m/s": "speed_m_s"}


class Dropped(TypedDict):
    """The files or folders of one field."""

    group: str
    names: list[str]


class Sent(TypedDict, total=False):
    """All that was entered, as it was typed."""

    values: dict[str, str]
    dropped: dict[str, Dropped]
    spans: list[list[str]]  # the start and end of each level stretch
    stages: list[list[str]]  # minutes, speed and grade


class Form:
    """It gathers the refusals of all fields, so that the page can show them together."""

    def __init__(self, sent: Sent, workspace: Workspace) -> None:
        self.sent, self.workspace = sent, workspace
        self._refusals: dict[str, str] = {}
        self._dropped: dict[str, Path | None] = {}

    def text(self, field: str) -> str:
        return self.sent.get("values", {}).get(field, "").strip()

    def paths(self, field: str) -> list[Path]:
        dropped = self.sent.get("dropped", {}).get(field)
        paths = [self.workspace.path(dropped["group"], name) for name in dropped["names"]] if dropped else []
        if lost := [path.name for path in paths if not path.exists()]:
            raise Refused({field: f"{lost[0]} is no longer here. Drop it again."})
        return paths

    def reading(self) -> ReadOptions:
        given = self._entered(keywords("reading"))
        self._refuse()
        return cast(ReadOptions, given)

    def request(self, files: Sequence[Path], feet: int) -> Request:
        """`files` hold so many `feet`."""
        self._dropped = {field: next(iter(self.paths(field)), None) for field in FILE_FIELDS}
        fields = [each for each in keywords(*WALK_STEPS) if each in LABELS]
        applies = dict.fromkeys(keywords("feet"), feet == 2) | {"sides": len(files) == 2}
        applies |= dict.fromkeys(("start_s", "end_s"), bool(files))
        given = self._entered(each for each in fields if applies.get(each, True))
        calibrations = (self._dropped["calibration"], self._dropped["calibration2"])[:feet]
        self._refuse()
        with concerning("resting"):  # the other measures were checked alone, but its equations need them
            return Request(
                files=tuple(files), calibrations=calibrations if any(calibrations) else (), **given
            )

    def study_defaults(self) -> dict[str, Any]:
        given = self._entered(each for each in STUDY_FIELDS if each != "level_stage")
        given |= self._entered(["level_stage"])  # also without a program, which the sheet may name
        self._refuse()
        return given

    def heart_rate_stages(self) -> dict[str, Any]:
        """The keywords of `calibrate_heart_rate` that a walk does not have."""
        given = self._entered(["resting_bpm", "stage_ends_s"])
        self._refuse()
        return given

    @contextmanager
    def _checking(self, field: str, lead: str = "") -> Iterator[None]:
        try:
            yield
        except InputError as refusal:
            self._refusals.setdefault(field, lead + refusal.message)

    def _refuse(self) -> None:
        if self._refusals:
            raise Refused(self._refusals)

    def _entered(self, fields: Iterable[str]) -> dict[str, Any]:
        """The values of those that are filled in. One that belongs to an empty field before it is hidden."""
        given: dict[str, Any] = {}
        for field in fields:
            given[field] = None
            if given.get(OPTIONS[field].needs, True) is not None:
                with self._checking(field):
                    given[field] = self._value(field)
        return {field: value for field, value in given.items() if value is not None}

    def _value(self, field: str) -> Any:
        option = OPTIONS[field]
        own_ways: dict[str, Callable[[], Any]] = {
            "columns": self._columns,
            "resting": self._resting,
            "model": partial(self._name_or_file, "model", MODELS),
            "level": self._level,
            "sides": lambda: {"left": SIDES, "right": SIDES[::-1]}.get(self.text("sides")),
            "program": self._program,
        }
        if field in own_ways:
            return own_ways[field]()
        if option.kind is kinds.PATH:
            return self._dropped.get(field)
        if not self.text(field):
            return None
        alone: Any = {field: read_option(field, self.text(field))}
        if option.step == "reading":
            check_options(alone)
        elif option.step == "person":
            Person(**alone)
        return alone[field]

    def _columns(self) -> dict[str, str] | None:
        return {role: text for role in ROLES if (text := self.text(f"column_{role}"))} or None

    def _resting(self) -> str | float | None:
        if self.text("resting") != "measured":
            return self.text("resting") or None
        if not self.text("resting_measured"):
            raise InputError("Type the measured resting rate, in mL/kg/min.")
        return Person(resting=_cell(kinds.number, self.text("resting_measured"))).resting

    def _program(self) -> str | None:
        return (
            self._typed_program()
            if self.text("program") == "typed"
            else self._name_or_file("program", [*PROTOCOLS])
        )

    def _name_or_file(self, field: str, names: Sequence[str]) -> str | None:
        """Any other text would be taken for a path on this computer."""
        chosen = self.text(field)
        if chosen == "file" and (file := self._dropped.get(field)):
            return str(file)
        if chosen and chosen not in names:
            raise InputError("Add the file here, or choose from the list.")
        return chosen or None

    def _rows(self, rows: list[list[str]]) -> Iterator[tuple[int, list[str]]]:
        stripped = ([cell.strip() for cell in row] for row in rows)
        return ((place, row) for place, row in enumerate(stripped, 1) if any(row))

    def _level(self) -> kinds.Level:
        if self.text("level") != "marked":
            return cast(kinds.Level, read_option("level", self.text("level")))
        spans = []
        for place, (start, end) in self._rows(self.sent.get("spans", [])):
            with self._checking("level", f"Stretch {place}: "):
                times_s = [_cell(kinds.seconds, text) for text in (start, end) if text]
                if len(times_s) < 2 or not 0 <= times_s[0] < times_s[1]:
                    raise InputError("type its start and a later end, such as 0:10 and 1:10.")
                spans.append((times_s[0], times_s[1]))
        return tuple(spans) or "auto"

    def _typed_program(self) -> str | None:
        lines = [f"duration_s,{SPEED_COLUMNS[self.text('speed_unit') or 'km/h']},grade_pct"]
        for place, (minutes, speed, grade) in self._rows(self.sent.get("stages", [])):
            with self._checking("program", f"Stage {place}: "):
                if not (minutes and speed):
                    raise InputError("type its duration and its speed. A rest has the speed 0.")
                values = [_cell(partial(kinds.seconds, unit_s=60), minutes)]
                values += [_cell(kinds.number, text) for text in (speed, grade or "0")]
                lines.append(",".join(f"{value:.10g}" for value in values))
        if len(lines) == 1:
            return None
        return str(self.workspace.keep_text(TYPED_PROGRAM, "\n".join(lines) + "\n"))


def _cell(parse: Callable[[str], float], text: str) -> float:
    try:
        return parse(text)
    except kinds.Unreadable as remedy:
        raise InputError(f"“{text}” cannot be read. {remedy}") from None
