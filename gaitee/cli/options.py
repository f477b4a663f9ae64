"""A command's options, made from the table of options."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Annotated, Any

import typer

from gaitee.core.errors import announce
from gaitee.core.options import kinds
from gaitee.core.options.level import seconds_notices
from gaitee.core.options.option import Option
from gaitee.core.options.reading import read_option
from gaitee.core.options.table import OPTIONS, keywords

Command = Callable[..., None]

READING = keywords("reading")
OUTPUT = ["report", "figures", "trajectory", "workbook"]
FOLDER = {"usage": "--out DIR", "help": "Folder to write into."}


def with_options(*further: str, required: Iterable[str] = (), **changes: Any) -> Callable[[Command], Command]:
    """Make an option of each parameter that is named for a row of the table, and is no `typer.Argument`.

    Args:
        *further: The keywords of the options that go to the command's `**` parameter.
        required: Those that must be given.
        **changes: By keyword, what differs from the table in this command: the help, or a mapping of cells.
    """

    def declare(command: Command) -> Command:
        own = [
            each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD
        ]
        arguments = [each for each in own if hasattr(each.annotation, "__metadata__")]
        named = [*(each.name for each in own if each not in arguments), *further]
        options = {
            keyword: _adapted(OPTIONS[keyword], changes.get(keyword, {}))
            for keyword in sorted(named, key=lambda keyword: keyword == "as_json")
        }

        def run(**given: Any) -> None:
            values = {keyword: _value(keyword, option, given[keyword]) for keyword, option in options.items()}
            _say_how_level_was_read({keyword: given[keyword] for keyword in options})
            command(**given | values)

        parameters = [each.replace(kind=each.KEYWORD_ONLY) for each in arguments]
        parameters += [_parameter(name, option, name in required) for name, option in options.items()]
        vars(run)["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {each.name: each.annotation for each in parameters}
        run.__doc__ = command.__doc__
        return run

    return declare


def take(given: dict[str, Any], names: Iterable[str]) -> dict[str, Any]:
    """Remove these options from `given`, and return them."""
    return {name: given.pop(name) for name in names}


def _adapted(option: Option, change: str | Mapping[str, Any]) -> Option:
    return replace(option, help=change) if isinstance(change, str) else replace(option, **change)


def _parameter(keyword: str, option: Option, required: bool) -> inspect.Parameter:
    """Typer hands over the text as it was typed, and the option's kind reads it."""
    flags, *metavars = option.usage.split()
    typed: Any
    default: object
    if not metavars:
        typed, default = bool | None, None if option.default is None else False
    elif len(metavars) > 1:
        typed, default = tuple[(str,) * len(metavars)] | None, None  # type: ignore[misc]
    elif option.repeats or option.kind.joins:
        typed, default = list[str] | None, None
    elif option.default in (None, ""):
        typed, default = str | None, None
    else:
        typed, (default,) = str, option.kind.texts(option.default)
    declared = typer.Option(flags, metavar=" ".join(metavars) or None, help=option.help)
    return inspect.Parameter(
        keyword,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if required else default,
        annotation=Annotated[typed, declared],
    )


def _value(keyword: str, option: Option, typed: Any) -> Any:
    if option.kind is kinds.SWITCH:
        return typed if option.default is None else typed != option.default
    if isinstance(typed, str):
        return _read(keyword, typed)
    if not typed:
        return option.default
    if option.kind.joins:
        return _read(keyword, "; ".join(typed))
    return tuple(_read(keyword, each) for each in typed)


def _read(keyword: str, text: str) -> Any:
    if OPTIONS[keyword].kind in (kinds.NUMBER, kinds.SECONDS):
        if "," in text:  # on a command line commas part lists, so --speed 3,5 could be two speeds
            raise typer.BadParameter(
                "Give one number, with a decimal point.", param_hint=OPTIONS[keyword].flag
            )
        with suppress(ValueError):
            return float(text)  # a script may write 1e-05 or inf, which on a form would be a slip
    return read_option(keyword, text)


def _say_how_level_was_read(typed: Mapping[str, Any]) -> None:
    """`--level 1:30` is plain enough alone, but not beside a time in minutes and seconds."""
    level = "; ".join(typed.get("level") or ())
    times = [text for name, text in typed.items() if text and OPTIONS[name].kind is kinds.SECONDS]
    if any(":" in str(text) for text in times) or kinds.has_clock_span(level):
        for notice in seconds_notices(kinds.spans_like_times(level)):
            announce(notice)
