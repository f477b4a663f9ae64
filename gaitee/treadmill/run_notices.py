"""What is said of how a program ran: a start that is in doubt, and interruptions."""

from collections.abc import Iterator
from typing import TypedDict

import numpy as np

from gaitee.core.arrays import Bools
from gaitee.core.errors import Notice
from gaitee.core.messages import say
from gaitee.core.spans import Span
from gaitee.treadmill.program_run import Clock, Interruption, ProgramRun


class InterruptionSummary(TypedDict):
    start_s: float
    end_s: float
    stages: list[int]
    clock: Clock
    delay_s: float


def interruption_summaries(run: ProgramRun) -> list[InterruptionSummary]:
    return [
        InterruptionSummary(
            start_s=float(pause.start_s),
            end_s=float(pause.end_s),
            stages=[row + 1 for row in rows],
            clock=clock,
            delay_s=held_s,
        )
        for pause, rows, held_s, clock in run.interruptions
    ]


def interrupted_stages(run: ProgramRun, part_s: Span) -> Bools:
    """Those that are interrupted within the part that was analysed."""
    rows = [row for each in run.interruptions if _touches(each, part_s) for row in each.rows]
    return np.isin(np.arange(len(run.program)), rows)


def run_notices(run: ProgramRun, part_s: Span, name: str) -> Iterator[Notice]:
    """For the part that was analysed of the recording `name`."""
    if run.rival_s is not None:
        yield Notice(
            "offset_ambiguous",
            f"The program's start is ambiguous: {run.offset_s:g} s was taken, but {run.rival_s:g} s fits "
            "about as well. " + say("Give it {with offset_s}."),
        )
    yield from _interruption_notices(run, part_s, name)


def _interruption_notices(run: ProgramRun, part_s: Span, name: str) -> Iterator[Notice]:
    """One for all. A pause before the part matters to it only if it leaves the stages' times in doubt."""
    named = [
        each
        for each in run.interruptions
        if _touches(each, part_s) or (each.clock == "unknown" and each.pause.start_s < part_s[1])
    ]
    if not named:
        return
    count = "a pause" if len(named) == 1 else f"{len(named)} pauses"
    message = " ".join([f"{name} has {count} within the program.", *(_told(each, run) for each in named)])
    message += " The walking is scored, and a pause is not."
    if run.program.from_cart and any(each.held_s for each in named):
        message += f" The program's clock is that of {run.program.name}, whose later readings are not moved."
    if any(each.clock == "unknown" for each in named):
        message += say(
            " Check the times against your notes. If they differ, type the pause into the program as a rest, "
            "or give {stop_s} if the test ended there."
        )
    yield Notice("stage_interrupted", message)


def _touches(interruption: Interruption, part_s: Span) -> bool:
    return interruption.pause.start_s < part_s[1] and interruption.pause.end_s > part_s[0]


def _told(interruption: Interruption, run: ProgramRun) -> str:
    pause, rows, held_s, clock = interruption
    stages = f"Stage {rows[0] + 1}" if len(rows) == 1 else f"Stages {rows[0] + 1} to {rows[-1] + 1}"
    what = "no walking" if pause.seen else "no measurement"
    when = f"{what} for {pause.end_s - pause.start_s:.0f} s, from {pause.start_s:.0f} to {pause.end_s:.0f} s"
    moved = f"what follows is {abs(held_s):.0f} s {'later' if held_s > 0 else 'earlier'}"
    if clock == "unknown":
        taken = f"to have stopped, so {moved}" if held_s else "to have run on"
        doubt = "it cannot be told whether the program's clock ran on"
        return f"{stages}: {when}; {doubt}, and it is taken {taken}."
    if not held_s:
        return f"{stages}: {when}; the program's clock ran on."
    cause = "the program's clock stopped" if run.program.speed_m_s[rows[0]] else "the rest was not as planned"
    return f"{stages}: {when}; {cause}, so {moved}."
