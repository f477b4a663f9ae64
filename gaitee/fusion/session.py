"""Putting the files of one session on one clock."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from gaitee.core.errors import InputError, as_notices
from gaitee.core.messages import mention, say
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.time_alignment import Clock, align
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.energy.uptake import extent_s
from gaitee.files.carts.reader import read_cart
from gaitee.files.heart_rate.reader import read_heart_rate
from gaitee.files.tables.table import TableSource
from gaitee.fusion.chest import ChestCalibration, with_chest
from gaitee.fusion.reading import read_signals
from gaitee.fusion.signals import SourceSignals, clock_of, row_step_s

if TYPE_CHECKING:
    from gaitee.analysis.result import Analysis


@dataclass(frozen=True)
class SessionFile:
    """One file of a session.

    `extent` is its name and its stretch of time, on its own clock. `add(signals, offset_s)` brings its
    `columns` to signals on whose clock its time zero falls at `offset_s`; `option` is the keyword for that.
    """

    extent: SourceSignals
    start_time: datetime | None
    columns: tuple[str, ...]
    add: Callable[[SourceSignals, float], SourceSignals]
    offset_s: float | None
    option: str
    recorded_s: Span | None = None  # if `extent` is only a part of the file

    @property
    def clock(self) -> Clock:
        extent = self.extent
        first_s, last_s = self.recorded_s or (extent.start_s, extent.start_s + extent.duration_s)
        return Clock(extent.name, self.start_time, last_s, first_s)


def gather(parts: Sequence[SessionFile]) -> SourceSignals:
    """The first part gives the clock and the stretch of time; the others are cut to it."""
    first, *others = parts
    if first.offset_s is not None:
        raise InputError(
            f"{first.extent.name} sets the clock, so it takes no offset. Drop " + mention(first.option) + "."
        )
    signals = first.add(first.extent, 0.0)
    for part in others:
        name = part.extent.name
        for column in filter(signals.has, part.columns):
            raise InputError(f"Both {signals.name} and {name} give {column}. Give it once.")
        offset = align(part.clock, first.clock, given_s=part.offset_s, option=part.option)
        notices = offset.notices(part.option, assumed="clock_assumed", stamped="clock_from_stamps")
        # Start times that rule out an overlap may mean another day's file, which nothing later would show.
        at_s = offset.stamped_s if offset.source == "assumed" and offset.stamped_s else offset.seconds
        signals = part.add(signals, at_s).noting([*part.extent.notices, *notices])
        if not any(map(signals.has, part.columns)):
            start_s = part.extent.start_s + at_s
            raise InputError(
                f"{name} runs from {start_s:.0f} to {start_s + part.extent.duration_s:.0f} s on the clock of "
                f"{signals.name}, and has no values within it. Check the files, or set "
                + mention(part.option)
                + "."
            )
    return signals


def table_part(source: TableSource) -> SessionFile:
    """A fusion table, which is always a session's first part."""
    signals, start_time = read_signals(source)
    return SessionFile(signals, start_time, tuple(signals.columns), lambda same, _: same, None, "")


def foot_part(analysis: Analysis, offset_s: float | None = None) -> SessionFile:
    recording = analysis.recording
    notices = tuple(as_notices(analysis.summary["warnings"]))
    timeline, start_s = analysis.timeline, float(analysis.timeline["start_s"].iloc[0])
    if any(notice.code == "not_on_foot" for notice in notices):
        # Its still moments would pass for rest.
        timeline = timeline.assign(vo2_ml_kg_min=np.nan)
    return SessionFile(
        SourceSignals(recording.name, start_s, float(timeline["end_s"].iloc[-1]) - start_s, notices=notices),
        recording.start_time,
        ("speed_m_s",),
        lambda signals, at_s: signals.with_timeline(timeline, at_s),
        offset_s,
        "foot_offset_s",
        extent_s(analysis.whole.timeline),
    )


def heart_rate_part(source: TableSource, offset_s: float | None = None) -> SessionFile:
    beats = read_heart_rate(source)
    name, time_s, hr_bpm = beats.attrs["name"], beats["time_s"].to_numpy(), beats["hr_bpm"].to_numpy()
    return SessionFile(
        clock_of(time_s, name).noting(beats.attrs["notices"]),
        beats.attrs["start_time"],
        ("hr_bpm",),
        lambda signals, at_s: signals.with_samples("hr_bpm", time_s + at_s, hr_bpm, name),
        offset_s,
        "heart_rate_offset_s",
    )


def chest_part(
    recording: Recording, calibration: ChestCalibration, offset_s: float | None = None
) -> SessionFile:
    return SessionFile(
        SourceSignals(recording.name, 0.0, recording.duration_s, notices=recording.notices),
        recording.start_time,
        ("upper_body_met",),
        lambda signals, at_s: with_chest(signals, recording, calibration, at_s),
        offset_s,
        "chest_offset_s",
    )


def cart_part(
    source: TableSource,
    mass_kg: float | None,
    offset_s: float | None = None,
    *,
    with_heart_rate: bool = False,
) -> SessionFile:
    """A cart's MET, and if wanted the heart rate that it logged."""
    cart = read_cart(source, mass_kg=mass_kg)
    name = cart.attrs["name"]
    mass_kg = Person(mass_kg=cart.attrs["mass_kg"] if mass_kg is None else mass_kg).mass_kg
    if mass_kg is None:
        raise InputError(
            f"{name} does not state the body mass, which MET needs. " + say("Give it {with mass_kg}.")
        )
    columns = {"cart_met": cart["vo2_ml_min"].to_numpy() / mass_kg / MET_ML_KG_MIN}
    if with_heart_rate:
        if "hr_bpm" not in cart:
            raise InputError(f"{name} has no heart rate. Give the file of the watch or strap as well.")
        columns["hr_bpm"] = cart["hr_bpm"].to_numpy()
    # A cart stamps a breath or an interval at its end.
    ends_s = cart["time_s"].to_numpy()
    time_s = np.append(ends_s[0] - row_step_s(ends_s), ends_s[:-1])

    def add(signals: SourceSignals, at_s: float) -> SourceSignals:
        for column, values in columns.items():
            signals = signals.with_samples(column, time_s + at_s, values, name)
        return signals

    extent = clock_of(time_s, name).noting(cart.attrs.get("notices", ()))
    return SessionFile(extent, cart.attrs["start_time"], tuple(columns), add, offset_s, "cart_offset_s")
