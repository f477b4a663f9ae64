"""When two feet's sensors started, and whether they share a clock, judged once on the whole recordings.

What the files or the user say is a claim, which is held against the strides. Only an offset that the user
gave stands against them, with a warning.
"""

from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

import numpy as np

from gaitee.analysis.bilateral.drift import find_drift
from gaitee.analysis.bilateral.keys import StepTiming
from gaitee.analysis.bilateral.result import FeetClock, Foot, are_copies, names_of
from gaitee.analysis.bilateral.speed_match import lag_by_speeds
from gaitee.analysis.bilateral.step_timing import time_feet
from gaitee.analysis.bilateral.stride_match import Match, match_strides
from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError, Notice
from gaitee.core.messages import say, worded
from gaitee.core.recording import Recording
from gaitee.core.time_alignment import seconds_after

Evidence = Literal["one file", "stamps", "length"]

# Channels of one system may end a sample or two apart.
SAME_LENGTH_S = 0.02
# Sensors that one device clock drives have one rate, to within this share. Two crystals rarely do.
SAME_RATE = 2e-5
# A limp keeps the swings up to this share of a cycle from taking even turns.
LIMP_CYCLES = 0.1
LEFT_OUT = "Step timing is kept in this walk's data, but left out of its report and of a study."


class _ClaimedStart(NamedTuple):
    """When the second recording starts by the files, and what would make that exact."""

    seconds: float
    evidence: Evidence | None
    is_stamped: bool = False


def judge_clock(feet: Sequence[Foot], given_s: float | None, stated: bool | None) -> FeetClock:
    """`given_s` and `stated` are the user's word on the second foot's offset, and on a shared clock."""
    first, second = (foot.analysis.whole for foot in feet)
    _check_given(first.recording, second.recording, given_s)
    copies = are_copies(first, second)
    claim = _claim_of_device(first, second) or _claim_of_files(first.recording, second.recording)
    believed_s = claim.seconds if given_s is None else given_s
    match = None if copies else match_strides(first, second, believed_s)
    exact = bool(claim.evidence or stated or given_s is not None)
    shown_s = None if copies else _shown_lag_s(first, second, match, believed_s, exact)
    offset_s = believed_s if shown_s is None or given_s is not None else shown_s
    evidence = claim.evidence if abs(offset_s - claim.seconds) < 1e-6 else None
    timing = _timing(placed(feet, offset_s), evidence, stated, claim)
    drift = find_drift(first, second, match) if match and match.in_step else None

    names = names_of(feet)
    notices = [*_offset_notices(feet, claim, given_s, shown_s), *_drift_notices(feet, drift, timing)]
    if timing["clock"] and shown_s is not None:
        cause = f"The strides of {names} contradict the shared clock that was stated or stamped. "
        notices.append(Notice("clock_unverified", cause + LEFT_OUT))
    elif timing["clock"] and not stated and evidence == "length":
        cause = (
            f"Nothing but their equal length shows that {names} share a clock, and an offset of 10 ms would "
            "pass for 4 % of step-time asymmetry. "
        )
        remedy = say(" If the sensors were synchronised, say so {with shared_clock:yes}.")
        notices.append(Notice("clock_unverified", cause + LEFT_OUT + remedy))
    elif stated is None and not evidence and shown_s is None:
        notices.append(Notice("no_step_timing", "Step timing is left out. " + (timing["reason"] or "")))
    in_step = bool(match and match.in_step)
    return FeetClock(offset_s, timing, in_step, _slack_s(second, match, offset_s, drift), tuple(notices))


def placed(feet: Sequence[Foot], offset_s: float) -> list[Foot]:
    """On the walk's clock, which starts with the earlier of them. The second starts `offset_s` later."""
    lags_s = (-offset_s, offset_s)
    return [foot._replace(offset_s=max(0.0, lag_s)) for foot, lag_s in zip(feet, lags_s, strict=True)]


def _overlap(first: Recording, second: Recording, offset_s: float) -> bool:
    return -second.duration_s < offset_s < first.duration_s


def _check_given(first: Recording, second: Recording, given_s: float | None) -> None:
    if given_s is not None and not _overlap(first, second, given_s):
        raise InputError(
            f"With an offset between the feet of {abs(given_s):g} s, {first.name} and {second.name} were "
            "never recorded at the same time. "
            + say("Give {feet_offset_s} in seconds from the first file's start to the second's.")
        )


def _claim_of_files(first: Recording, second: Recording) -> _ClaimedStart:
    a, b = first.origin, second.origin
    if a and b and a.table and a.table == b.table and _overlap(first, second, b.first_s - a.first_s):
        return _ClaimedStart(round(b.first_s - a.first_s, 6), "one file", is_stamped=True)
    stamped_s = seconds_after(second.start_time, first.start_time)
    if stamped_s is not None and _overlap(first, second, stamped_s):
        if any(each.start_time and each.start_time.microsecond for each in (first, second)):
            return _ClaimedStart(stamped_s, "stamps", is_stamped=True)
        if stamped_s:
            return _ClaimedStart(stamped_s, None, is_stamped=True)
    return _ClaimedStart(
        0.0, "length" if abs(first.duration_s - second.duration_s) <= SAME_LENGTH_S else None
    )


def _claim_of_device(first: Analysis, second: Analysis) -> _ClaimedStart | None:
    """A counter or ticks may be each sensor's own, so they count only if the strides bear them out."""
    a, b = first.recording.origin, second.recording.origin
    one_rate = abs(first.recording.rate_hz / second.recording.rate_hz - 1) <= SAME_RATE
    if not (a and b and a.by_device and b.by_device and one_rate) or (a.table and a.table == b.table):
        return None
    if apart_s := round(b.first_s - a.first_s, 6):
        match = match_strides(first, second, apart_s)
        if not (match and match.in_step and abs(apart_s - match.lag_s) <= _leeway_s(first, second, match)):
            return None
    return _ClaimedStart(apart_s, "stamps", is_stamped=True)


def _leeway_s(first: Analysis, second: Analysis, match: Match) -> float:
    """How far a lag can lie from that of even turns before both feet would be off the ground at once."""
    swings_s = sum(float(each.strides["swing_s"].median()) for each in (first, second))
    return max((match.cycle_s - swings_s) / 2, LIMP_CYCLES * match.cycle_s)


def _shown_lag_s(
    first: Analysis, second: Analysis, match: Match | None, believed_s: float, exact: bool
) -> float | None:
    """The lag by the strides, if they contradict `believed_s`. One that is not `exact` is let go sooner."""
    if match and match.in_step:
        leeway_s = _leeway_s(first, second, match) if exact else LIMP_CYCLES * match.cycle_s
        # Clocks that drift were set at their start, perhaps long before the walk's.
        at_start_s = match.lag_s - match.drift * match.from_s
        if min(match.lag_s, at_start_s) - leeway_s <= believed_s <= max(match.lag_s, at_start_s) + leeway_s:
            return None
        return 0.0 if abs(match.lag_s) <= LIMP_CYCLES * match.cycle_s / 2 else round(match.lag_s, 2)
    lag_s = lag_by_speeds(first, second, believed_s)
    if match and abs(match.lag_s - (believed_s if lag_s is None else lag_s)) > 1.5 * match.cycle_s:
        return round(match.lag_s, 1)
    return lag_s


def _slack_s(second: Analysis, match: Match | None, offset_s: float, drift: float | None) -> float:
    if not match:
        return 0.0
    ends_s = np.array([match.from_s, second.strides["end_s"].iloc[-1]])
    lags_s = match._replace(drift=drift or match.drift).on_first(ends_s) - ends_s
    return float(np.abs(lags_s - offset_s).max())


def _timing(
    feet: Sequence[Foot], evidence: Evidence | None, stated: bool | None, claim: _ClaimedStart
) -> StepTiming:
    if stated:
        return {"clock": "stated", "reason": None}
    if stated is not None:
        reason = "The sensors were stated not to be synchronised."
    elif evidence:
        return time_feet({"clock": "stamps" if evidence == "stamps" else "samples", "reason": None}, feet)[0]
    elif claim.evidence:
        reason = "The feet do not take turns by the files' own clock, or the offset was given apart from it."
    else:
        reason = say(
            "Nothing shows that the sensors shared a clock: the files differ in start or length, and have "
            "no time stamps finer than a second. If they were synchronised, say so {with shared_clock:yes}."
        )
    return {"clock": None, "reason": worded(reason)}


def _offset_notices(
    feet: Sequence[Foot], claim: _ClaimedStart, given_s: float | None, shown_s: float | None
) -> Iterator[Notice]:
    if shown_s is None:
        return
    names = [foot.analysis.recording.name for foot in feet]

    def start(lag_s: float) -> str:
        return f"{abs(lag_s):.1f} s {'after' if lag_s > 0 else 'before'}" if lag_s else "with"

    found = f"By their strides, {names[1]} starts {start(shown_s)} {names[0]}"
    if given_s is not None:
        yield Notice(
            "feet_disagree",
            f"{found}, but the offset that was given and used says {start(given_s)} it. "
            + say("Check {feet_offset_s} and its sign, or leave it out."),
        )
        return
    stamps = f", though their time stamps say {start(claim.seconds)} it" if claim.is_stamped else ""
    yield Notice(
        "feet_offset",
        f"{found}{stamps}. Times count from the earlier start. That is too coarse for step timing. "
        + say("If you know the offset, give it {with feet_offset_s}."),
    )


def _drift_notices(feet: Sequence[Foot], drift: float | None, timing: StepTiming) -> Iterator[Notice]:
    if drift is None:
        return
    fast, slow = (foot.analysis.whole for foot in (feet if drift > 0 else reversed(feet)))
    walked_s = min(each.strides["end_s"].iloc[-1] - each.strides["start_s"].iloc[0] for each in (fast, slow))
    # From here on it shows in the first decimal of a symmetry index.
    large = abs(drift) >= 0.002
    rate = f"{100 * abs(drift):.1f} %" if large else f"{round(1e6 * abs(drift), -1):.0f} ppm"
    yield Notice(
        "clock_drift",
        f"The clock of {fast.recording.name} gains about {rate} on that of {slow.recording.name}, or "
        f"{abs(drift) * walked_s:.2g} s in this walk; their swing times show no such change of gait. "
        + f"Their times and speeds differ by {rate} for that reason alone. " * large
        + f"{LEFT_OUT} " * bool(timing["clock"])
        + "Record with sensors that stay synchronised.",
    )
