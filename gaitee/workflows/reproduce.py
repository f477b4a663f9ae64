"""A job as the command line, and as the Python program, that give its result. Defaults are left out."""

import os
import re
import shlex
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

from gaitee.analysis.gait.sides import SIDES
from gaitee.core.errors import InputError
from gaitee.core.options.kinds import plain
from gaitee.core.options.table import OPTIONS, changed
from gaitee.core.writing.atomic import PathLike
from gaitee.files.imu.sensor_choice import choose, foot_sensors_in
from gaitee.trial.request import Request
from gaitee.workflows.write_results import Extras

LINE_WIDTH = 88
# Gives a path as the reader knows it, and leaves other text as it is.
Shown = Callable[[str], str]


class Code(str):
    """An argument of a call that is a name in the program, and no text."""


class Call:
    """A line of Python. Keywords that are None are left out."""

    def __init__(self, lead: str, /, *positional: object, **keywords: object) -> None:
        self.lead = lead
        self.arguments = [("", value) for value in positional]
        self.arguments += [(f"{name}=", value) for name, value in keywords.items() if value is not None]

    def written(self, shown: Shown) -> str:
        def literal(value: Any) -> Any:
            if isinstance(value, list):
                return list(map(literal, value))
            return shown(value) if isinstance(value, str) else value

        arguments = [
            name + (value if isinstance(value, Code) else repr(literal(plain(value))))
            for name, value in self.arguments
        ]
        line = f"{self.lead}({', '.join(arguments)})"
        return line if len(line) <= LINE_WIDTH else f"{self.lead}(\n    " + ",\n    ".join(arguments) + ",\n)"


class Reproduction(NamedTuple):
    arguments: list[str]  # of `gaitee`; none where no command does the job
    calls: list[Call]


def command_line(job: Reproduction, shown: Shown = str) -> str:
    """Quoted for this computer's shell."""
    words = []
    for argument in job.arguments:
        word = shown(argument)
        words.append(f"./{word}" if word != argument and word.startswith("-") else word)
    return " ".join(["gaitee", *(quoted(word, windows=os.name == "nt") for word in words)])


def python_program(*jobs: Reproduction, shown: Shown = str) -> str:
    return "\n".join(["import gaitee\n", *(call.written(shown) for job in jobs for call in job.calls), ""])


def reproduce(request: Request, out: PathLike = "results", extras: Extras | None = None) -> Reproduction:
    """Both write into the folder `out` what `measure` and `write_trial` would."""
    output = changed(asdict(extras or Extras()))
    given = request.changed()
    if request.sides:  # a foot that is not named is the other one
        given["sides"] = [
            side or next(each for each in SIDES if each not in request.sides) for side in request.sides
        ]
    command = "validate" if request.program else "analyze"
    arguments = _arguments(command, request.files, {**given, "out": Path(out), **output})

    lines, result = list(_measuring(request)), Code("validation" if request.program else "analysis")
    parts = request.changed("report")
    if request.cart:
        lines.append(Call("cart = gaitee.compare_cart", result, request.cart, offset_s=request.cart_offset_s))
        parts["cart"] = Code("cart")
    if request.heart_rate:
        lines.append(Call("fusion = gaitee.fuse", foot=_analysis(request), **request.changed("heart rate")))
        parts["fusion"] = Code("fusion")
    if request.reference:
        offset_s = request.reference_offset_s
        lines.append(Call("compared = gaitee.compare_strides", result, request.reference, offset_s=offset_s))
        parts["reference"] = Code("compared")
    parts |= request.changed("mobility")
    if request.test:
        lines.append(Call("test = gaitee.timed_test", result, request.test))
        parts["test"] = Code("test")
    return Reproduction(
        arguments, [*lines, Call("gaitee.write_results", result, Path(out), **parts, **output)]
    )


def reproduce_study(sheet: Path, defaults: Mapping[str, Any], out: str) -> Reproduction:
    given = changed(defaults)
    return Reproduction(
        _arguments("batch", [sheet], {"out": out, **given}),
        [Call("study = gaitee.batch", sheet, out, **given)],
    )


def reproduce_level_calibration(request: Request, out: str) -> Reproduction:
    """`request` has the file of one sensor, how to read it, its level stretches and perhaps a calibration."""
    stated = changed({"level": request.level, "calibration": next(iter(request.calibrations), None)})
    arguments = _arguments(
        "calibrate level", request.files, {**request.changed("reading"), **stated, "out": out}
    )
    making = Call("calibration = gaitee.calibrate_level", Code("recording"), **stated)
    return Reproduction(arguments, [_reading(request), making, Call("calibration.save", out)])


def reproduce_personal_model(request: Request, out: str) -> Reproduction:
    """It takes the walk with its marks, which only Python can hand over."""
    given = request.changed("cart", "report")
    if request.program:
        given |= {"program": Code("validation.program"), "offset_s": request.offset_s}
    making = Call("model = gaitee.calibrate_energy", _analysis(request), **given)
    return Reproduction([], [*_measuring(request), making, Call("model.save", out)])


def reproduce_heart_rate_table(request: Request, given: Mapping[str, Any], out: str) -> Reproduction:
    """`given` are the keywords of `calibrate_heart_rate` beside the walk."""
    making = Call("table = gaitee.calibrate_heart_rate", foot=_analysis(request), **given)
    return Reproduction([], [*_measuring(request), making, Call("table.to_csv", out, index=False)])


def quoted(word: str, *, windows: bool) -> str:
    """Double quotes are the only ones that both cmd and PowerShell know."""
    if not windows:
        return shlex.quote(word)
    return word if re.fullmatch(r"[\w./\\:=-]+", word) else '"' + word.replace('"', '""') + '"'


def _arguments(command: str, files: Sequence[Path], given: Mapping[str, Any]) -> list[str]:
    paths = [f"./{path}" if str(path).startswith("-") else str(path) for path in files]
    options = [word for keyword, value in given.items() for word in OPTIONS[keyword].arguments(value)]
    return [*command.split(), *paths, *options]


def _measuring(request: Request) -> Iterator[Call]:
    """The lines that make `analysis` and, with a program, `validation`."""
    if _one_foot(request):
        yield _reading(request)
        given = request.changed("person", "analysis") | {
            "calibration": next(iter(request.calibrations), None)
        }
        yield Call("analysis = gaitee.analyze", Code("recording"), **given)
    else:
        given = request.changed("reading", "person", "analysis", "feet")
        yield Call("analysis = gaitee.analyze_feet", request.files, **given)
    if given := request.changed("program"):
        yield Call("validation = gaitee.validate", Code("analysis"), given.pop("program"), **given)


def _reading(request: Request) -> Call:
    return Call("recording = gaitee.read", request.files[0], **request.changed("reading"))


def _analysis(request: Request) -> Code:
    return Code("validation.analysis" if request.program else "analysis")


def _one_foot(request: Request) -> bool:
    """Whether `read` and `analyze` are enough. It looks at the head of the file."""
    if len(request.files) > 1 or request.sides:
        return False
    try:
        sensors = foot_sensors_in(request.files[0], request.columns)
        return len(choose(sensors, request.sensor, both_feet=True)) == 1
    except InputError:
        return False
