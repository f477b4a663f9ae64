"""The files and settings of one walk, and what can be checked of them before any work."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from math import isfinite
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, cast

from gaitee.analysis.gait.sides import SIDES
from gaitee.analysis.mobility.activity import choose_zone
from gaitee.analysis.mobility.timed_tests import choose_test
from gaitee.analysis.settings import choose_baseline, choose_model, choose_shoe_length
from gaitee.calibrate.calibration import Calibration, choose_calibration
from gaitee.core.errors import InputError
from gaitee.core.messages import mention, say
from gaitee.core.options.kinds import NO_FILE, SECONDS
from gaitee.core.options.level import choose_level
from gaitee.core.options.option import Step
from gaitee.core.options.reading import check_needs
from gaitee.core.options.table import OPTIONS, WALK_STEPS, WalkOptions, changed, keywords
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.files.imu.reading import ReadOptions, check_options

if TYPE_CHECKING:
    from gaitee.treadmill.program import Program


@dataclass(frozen=True, kw_only=True)
class Request(WalkOptions):
    """What `gaitee analyze` and `gaitee validate` are given. It refuses an impossible body measure."""

    files: tuple[Path, ...] = ()
    person: Person = field(init=False, compare=False, repr=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "person", Person(**self.of("person")))

    def of(self, *steps: Step) -> dict[str, Any]:
        """The options that these steps take."""
        return {keyword: getattr(self, keyword) for keyword in keywords(*steps)}

    def changed(self, *steps: Step) -> dict[str, Any]:
        """Those of them that differ from their defaults; without `steps`, of all."""
        given = self.of(*steps or WALK_STEPS)
        given |= {"level": choose_level(self.level)} if "level" in given else {}
        return changed(given)

    def without(self, *steps: Step) -> Request:
        return replace(self, **{keyword: OPTIONS[keyword].default for keyword in keywords(*steps)})

    @property
    def reading(self) -> ReadOptions:
        return cast(ReadOptions, self.of("reading"))

    @property
    def inputs(self) -> list[Path]:
        """The files it names; a model or a program may also be a name."""
        named = [*self.files, *self.calibrations, *self.of(*WALK_STEPS).values()]
        named += [Path(name) for name in (self.model, self.program) if isinstance(name, str)]
        return [path for path in named if isinstance(path, Path) and is_file(path)]


class Opened(NamedTuple):
    """What a request names, but for its recordings."""

    model: EnergyModel
    calibrations: list[Calibration]
    program: Program | None


def check_defaults(defaults: Mapping[str, Any]) -> None:
    """Refuse settings that would fail for every walk, whatever body measures a sheet adds."""
    anyone: dict[str, Any] = {"mass_kg": 70.0, "height_m": 1.7, "age_y": 30.0, "sex": "female"}
    given = {name: value for name, value in defaults.items() if value is not None}
    for name in ("model", "program"):
        if not isinstance(given.get(name, ""), str | os.PathLike):
            raise InputError(f"A batch takes its {name} as a name or a file. Save it, and give the path.")
    if "program" not in given:
        given.pop("level_stage", None)  # the sheet may name the programs
    open_request(Request(**anyone | given))


def open_request(request: Request, sources: Sequence[object] | None = None) -> Opened:
    """Refuse what is cheap to check, so that a mistyped option does not wait for a long recording.

    `sources` stand for the request's files where some are recordings in memory.
    """
    _check_sources(request, request.files if sources is None else sources)
    _check_options(request)
    check_options(request.reading)
    choose_level(request.level)
    choose_shoe_length(request.shoe_length_m)
    model = choose_model(request.model, request.person)
    calibrations = [choose_calibration(path) for path in request.calibrations]
    for calibration in calibrations or [choose_calibration(None)]:
        choose_baseline(request.method, request.attitude, calibration)
    _check_instruments(request)
    return Opened(model, calibrations, _read_program(request))


def is_file(path: Path, *, or_folder: bool = False) -> bool:
    try:
        return path.is_file() or (or_folder and path.is_dir())
    except (OSError, ValueError):  # a name that is too long, or a folder that is closed to us
        return False


def _check_sources(request: Request, sources: Sequence[object]) -> None:
    if len(sources) > 2:
        raise InputError(
            f"{len(sources)} files were given, but a walk has at most two feet. "
            + say("For several walks, list them in a sheet and use {gaitee batch}.")
        )
    for path in sources:
        if isinstance(path, Path) and not is_file(path, or_folder=True):
            raise InputError(f"{path} does not exist or is not a file. Check the path.")
    if not set(request.sides) <= {*SIDES, None} or len(request.sides) not in (0, len(sources)):
        raise InputError(say("Give {sides} once for each file, as left or right."))
    if len(sources) == 2:
        check_feet(request, 2)


def _check_options(request: Request) -> None:
    given = request.of(*WALK_STEPS)
    check_needs(given)
    if request.test is not None:
        choose_test(request.test)
    if request.time_zone is not None:
        choose_zone(request.time_zone)
    if request.cart and request.mass_kg is None:
        raise InputError(say("{cart} needs the body mass; give it {with mass_kg}."))
    for keyword, value in given.items():
        if OPTIONS[keyword].kind is SECONDS and isinstance(value, float) and not isfinite(value):
            raise InputError(mention(keyword) + f" is {value}. Give it in seconds.")
    for keyword in ("transition_s", "start_s"):
        if (given[keyword] or 0) < 0:
            raise InputError(mention(keyword) + f" is {given[keyword]:g}. Give 0 or more seconds.")
    if request.end_s is not None and request.end_s <= (request.start_s or 0):
        raise InputError(say("{end_s} is {:g}. Give a time after the start, in seconds.", request.end_s))


def check_feet(request: Request, count: int) -> None:
    if any(request.calibrations[count:]) or 0 < len(request.calibrations) < count:
        raise InputError(
            f"There are {count} sensor(s) and {len(request.calibrations)} calibration(s). A calibration "
            f'belongs to one sensor: give one for each in turn, and "{NO_FILE}" for one without.'
        )
    if 0 < len(request.sides) < count:
        name = request.files[0].name if request.files else "The table"
        raise InputError(f"{name} holds both feet and names them. " + say("Leave out {sides}."))


def _read_program(request: Request) -> Program | None:
    if request.program is None:
        return None
    from gaitee.treadmill.program import read_program

    program = read_program(request.program)
    program.level_stages(request.level_stage)
    return program


def _check_instruments(request: Request) -> None:
    """Their files are small, so reading them twice costs less than a refusal after the analysis."""
    if request.cart:
        from gaitee.files.carts.reader import read_cart

        read_cart(request.cart, mass_kg=request.person.mass_kg)
    if request.reference:
        from gaitee.files.stride_table import read_stride_table

        read_stride_table(request.reference)
    if request.heart_rate:
        from gaitee.files.heart_rate.reader import read_heart_rate
        from gaitee.fusion.network import require_pyagrum
        from gaitee.fusion.reading import read_hr_calibration

        require_pyagrum()
        read_heart_rate(request.heart_rate)
        if request.hr_calibration:
            read_hr_calibration(request.hr_calibration)
