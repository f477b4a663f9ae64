"""From a request to its trial: read, analyse one foot or two, and compare."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from gaitee.analysis.bilateral.combine import combine_feet, relevel_feet, trim_feet
from gaitee.analysis.bilateral.walk import one_foot_of_two
from gaitee.analysis.gait.sides import SIDES
from gaitee.analysis.mobility.timed_tests import timed_test
from gaitee.analysis.part import choose_part
from gaitee.analysis.pipeline import analyze
from gaitee.analysis.result import Analysis
from gaitee.calibrate.calibration import Calibration
from gaitee.core.errors import InputError
from gaitee.core.messages import mention
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import choose_level
from gaitee.core.options.table import keywords
from gaitee.core.progress import Progress
from gaitee.core.recording import Recording
from gaitee.core.writing.atomic import PathLike
from gaitee.files.imu.channels import Side
from gaitee.files.imu.reading import ReadOptions, read, read_feet
from gaitee.files.tables.table import TableSource
from gaitee.trial.request import Opened, Request, check_feet, open_request
from gaitee.trial.result import Trial

FootSource: TypeAlias = Path | pd.DataFrame | Recording
# Given a label, a context that yields `report(done, total)`.
Steps = Callable[[str], AbstractContextManager[Progress]]


def silently(label: str) -> AbstractContextManager[Progress]:
    return nullcontext(lambda done, total: None)


def analyze_feet(
    files: TableSource | Recording | Sequence[TableSource | Recording],
    *,
    sides: Sequence[Side] = (),
    calibrations: Sequence[PathLike | Calibration | None] = (),
    level: Level = "auto",
    start_s: float | None = None,
    end_s: float | None = None,
    shared_clock: bool | None = None,
    feet_offset_s: float | None = None,
    progress: Progress | None = None,
    **settings: Any,
) -> Analysis:
    """Read and analyse a walk as `gaitee analyze` does, with a sensor on one foot or on both.

    Of two sensors, one that cannot be read is taken to be dead, and the other counts alone with a warning.

    Args:
        files: A file or table of one foot or of both, or one of each foot. A `Recording` may stand for one.
        sides: "left" or "right" for each file, where the files do not tell.
        calibrations: One for each sensor, in the order of the files or left first; None for one without.
        level: As for `analyze`. Spans are in s from the earlier sensor's first sample.
        start_s: The start of the part to report, in s on the same clock.
        end_s: Its end, in s.
        shared_clock: Whether the two sensors were synchronised. By default the files tell.
        feet_offset_s: When the second file's first sample was taken, in s after the first's; in one file, the
            right foot's after the left's. By default the strides and the files' stamps tell.
        progress: Called with (done, total) as each file is read and as it is analysed.
        **settings: The other keywords of `read` and `analyze`, such as `mass_kg` and `rate_hz`.
    """
    if unknown := set(settings) - set(keywords("reading", "person", "analysis")):
        raise TypeError(f"analyze_feet() got an unexpected keyword argument {min(unknown)!r}")
    sources = _listed(files)
    of_feet: dict[str, Any] = {"sides": tuple(sides), "calibrations": tuple(calibrations)}
    request = Request(
        files=tuple(each for each in sources if isinstance(each, Path)),
        level=level,
        start_s=start_s,
        end_s=end_s,
        shared_clock=shared_clock,
        feet_offset_s=feet_offset_s,
        **of_feet,
        **settings,
    )
    if all(isinstance(each, Recording) for each in sources) and (unused := request.changed("reading")):
        raise InputError(mention(min(unused)) + " is for reading a file. Give it to gaitee.read instead.")
    steps: Steps = (lambda label: nullcontext(progress)) if progress else silently
    opened = open_request(request, sources)
    return analyze_walk(request, opened, list(_read_feet(sources, request.reading, steps)), steps)


def _listed(given: object) -> list[FootSource]:
    several = isinstance(given, Iterable) and not isinstance(given, str | pd.DataFrame)
    sources = list(given) if several else [given]  # type: ignore[call-overload]
    if not sources:
        raise InputError("There is no recording to analyse. Give one file, or one of each foot.")
    for each in sources:
        if not isinstance(each, str | os.PathLike | pd.DataFrame | Recording):
            raise InputError(
                f"analyze_feet takes files, tables or Recordings, and was given {type(each).__name__}. "
                "Two analyses go to combine_feet."
            )
    return [Path(each) if isinstance(each, str | os.PathLike) else each for each in sources]


def measure(request: Request, steps: Steps = silently) -> Trial:
    opened = open_request(request)
    walk = analyze_walk(request, opened, list(_read_feet(request.files, request.reading, steps)), steps)
    return compare(walk, request, opened, steps)


def analyze_foot(file: Path, calibration: Path | None, steps: Steps, **options: Any) -> Analysis:
    """For a job that takes a single sensor: of a file with both feet, `options` must choose one."""
    request = Request(files=(file,), calibrations=(calibration,), **options)
    opened = open_request(request)
    with steps(f"Reading {file.name}") as report:
        reading: ReadOptions = {**request.reading, "progress": report}
        recording = read(file, **reading)
    return analyze_walk(request, opened, [recording], steps)


def compare(walk: Analysis, request: Request, opened: Opened, steps: Steps) -> Trial:
    """With the request's program, cart, heart rate, reference and timed test."""
    trial = Trial(walk, subject=request.subject)
    if opened.program:
        from gaitee.treadmill.validation import validate

        with steps(f"Comparing with {opened.program.name}"):
            given: dict[str, Any] = request.of("program") | {"program": opened.program}
            validation = validate(trial.analysis, **given)
        trial = Trial.of(validation, subject=request.subject)
    test = timed_test(trial.analysis, request.test) if request.test else None
    return _with_instruments(replace(trial, test=test, time_zone=request.time_zone), request)


def _with_instruments(trial: Trial, request: Request) -> Trial:
    if request.cart:
        from gaitee.treadmill.cart_comparison import compare_cart

        cart = compare_cart(trial.result, request.cart, offset_s=request.cart_offset_s)
        trial = replace(trial, cart=cart)
    if request.reference:
        from gaitee.analysis.reference.comparison import compare_strides

        compared = compare_strides(trial.analysis, request.reference, offset_s=request.reference_offset_s)
        trial = replace(trial, reference=compared)
    if request.heart_rate:
        from gaitee.fusion.pipeline import fuse

        trial = replace(trial, fusion=fuse(foot=trial.analysis, **request.of("heart rate")))
    return trial


def analyze_walk(
    request: Request, opened: Opened, recordings: Sequence[Recording | InputError], steps: Steps
) -> Analysis:
    """`recordings` are what the request's files hold: each foot, or why it cannot be read."""
    if len(recordings) == 1 and isinstance(recordings[0], Recording):  # a slip is refused before the work
        choose_part(recordings[0], request.start_s, request.end_s)
    return marked(analyze_whole(unmarked(request), opened, recordings, steps), request)


def unmarked(request: Request) -> Request:
    """Without the part and the level stretches. They are on the walk's clock, which the whole gives."""
    level = choose_level(request.level)
    return replace(request, start_s=None, end_s=None, level=level if isinstance(level, str) else "auto")


def marked(whole: Analysis, request: Request) -> Analysis:
    """The analysis of the `unmarked` request, with what that leaves out."""
    level = choose_level(request.level)
    if request.start_s is not None or request.end_s is not None:
        whole = trim_feet(whole, request.start_s, request.end_s)
    return whole if isinstance(level, str) else relevel_feet(whole, level)


def analyze_whole(
    request: Request, opened: Opened, recordings: Sequence[Recording | InputError], steps: Steps
) -> Analysis:
    check_feet(request, len(recordings))
    settings: dict[str, Any] = request.of("person", "analysis") | {"model": opened.model}

    def foot(place: int) -> Analysis:
        recording = recordings[place]
        if isinstance(recording, InputError):
            raise recording
        if side := request.sides and request.sides[place]:
            recording = recording.on_side(side)
        calibration = opened.calibrations[place] if opened.calibrations else None
        with steps(f"Analysing {recording.name}") as report:
            return analyze(recording, **settings, calibration=calibration, progress=report)

    if len(recordings) == 1:
        return foot(0)
    feet, refusals = {}, []
    for place in range(2):
        try:
            feet[place] = foot(place)
        except InputError as refusal:
            refusals.append(refusal.message)
    if not feet:
        raise InputError(refusals[0])
    if len(feet) == 2:
        return combine_feet(*feet.values(), offset_s=request.feet_offset_s, shared_clock=request.shared_clock)
    ((place, alone),) = feet.items()
    return one_foot_of_two(alone, refusals[0], alone.recording.foot or ("first", "second")[place])


def _read_feet(
    sources: Sequence[FootSource], reading: ReadOptions, steps: Steps
) -> Iterator[Recording | InputError]:
    for source in sources:
        if isinstance(source, Recording):
            yield source
            continue
        with steps(f"Reading {source.name if isinstance(source, Path) else 'a table'}") as report:
            options: ReadOptions = {**reading, "progress": report}
            yield from _read_both(source, options) if len(sources) == 1 else [_attempt(source, options)]


def _read_both(path: TableSource, options: ReadOptions) -> list[Recording | InputError]:
    try:
        return list(read_feet(path, **options))
    except InputError as refusal:
        if options.get("sensor") is None:
            sides = [_attempt(path, {**options, "sensor": side}) for side in SIDES]
            if [str(side) for side in sides if isinstance(side, InputError)] == [str(refusal)]:
                return sides
        raise


def _attempt(path: TableSource, options: ReadOptions) -> Recording | InputError:
    try:
        return read(path, **options)
    except InputError as refusal:
        return refusal
