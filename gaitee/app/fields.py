"""The page's fields, and the library's messages in their terms. A field is named for its keyword."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager

from markupsafe import Markup, escape

from gaitee.core.errors import InputError
from gaitee.core.messages import ANY_STRETCH, Mention, Message, for_commands
from gaitee.core.options import kinds
from gaitee.core.options.table import OPTIONS, keywords

LABELS = {keyword: option.label for keyword, option in OPTIONS.items() if option.label}
FILE_FIELDS = [
    *(each for each in LABELS if OPTIONS[each].kind in (kinds.PATH, kinds.NAME_OR_PATH)),
    "calibration2",
]
# What is entered about one recording, and would be wrong for the next. A transition belongs to the protocol.
MARKS = [
    each
    for each in LABELS
    if OPTIONS[each].step == "feet"
    or (OPTIONS[each].kind in (kinds.SECONDS, kinds.TIMES) and each != "transition_s")
]
LABELS |= {"files": "Recording", "calibration2": "Second calibration"}
READING_FIELDS = keywords("reading")
STUDY_FIELDS = (
    "program",
    "level",
    "level_stage",
    "test",
    "model",
    "rate_hz",
    "acc_unit",
    "gyro_unit",
    "sensor",
)

# What a command does, and the place on the page that does it.
_PLACES = {
    "gaitee batch": ("study", "a study"),
    "gaitee calibrate level": ("make-level", "step 4"),
    "gaitee calibrate energy": ("make-energy", "step 4"),
    "gaitee calibrate heart-rate": ("make-heart-rate", "step 4"),
}
_LINK = Markup('<a href="#{}">{}</a>')


class Refused(Exception):
    """What cannot be used, as a message for each field that it concerns."""

    def __init__(self, messages: Mapping[str, str]) -> None:
        super().__init__(*messages.values())
        self.messages = dict(messages)


@contextmanager
def concerning(field: str, among: Collection[str] = ()) -> Iterator[None]:
    """A refusal goes to the first of the fields `among` that it names, or else to `field`."""
    try:
        yield
    except InputError as refusal:
        named = [each for each in refusal.message.options if each in among]
        raise Refused({next(iter(named), field): refusal.message}) from None


def on_page(message: str, study: bool = False) -> Markup:
    """As HTML, with a link to its field in place of each option. All else stays text."""
    parts = list(Message(message).parts)
    for k, (named, between, after) in enumerate(zip(parts, parts[1:], parts[2:], strict=False)):
        # Of two values of one field, only the second says where it is.
        if isinstance(named, Mention) and between == " or " and getattr(after, "name", "") == named.name:
            parts[k] = _as_entered(named) or named
    return Markup("").join(_worded(part, study) if isinstance(part, Mention) else part for part in parts)


def _worded(named: Mention, study: bool) -> str:
    if named.name in _PLACES:
        return _after("in" if named.lead == "with" else named.lead, _LINK.format(*_PLACES[named.name]))
    if named.name not in LABELS:
        return for_commands(named)
    if named.value == ANY_STRETCH and not study:
        return _after("on the", _LINK.format("timeline", "timeline"))
    field: str = _LINK.format("study-" * study + named.name, LABELS[named.name])
    if study and (named.name not in STUDY_FIELDS or named.value == ANY_STRETCH):
        field = f"“{OPTIONS[named.name].name}” in the sheet"
    value = _as_entered(named)
    if value is None:
        return _after("under" if named.lead else "", field)
    if named.lead in ("for example", "as in"):
        return _after(named.lead, value)
    return _after(named.lead, escape(value) + " under " + field)


def _as_entered(named: Mention) -> str | None:
    """None for a value that the page has another way to give."""
    if named.name == "columns":
        return "the time “not used”" if named.value == "time=none" else None
    choice = OPTIONS[named.name].choices.get(named.value or "")
    return f"“{choice}”" if choice else None if named.value == ANY_STRETCH else named.value


def _after(lead: str, words: str) -> str:
    return escape(f"{lead} ".lstrip()) + words
