"""From the recordings of one session, and its cart file, to a table with a row a window."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from gaitee.analysis.pipeline import analyze
from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError, Notice, as_notices
from gaitee.core.messages import say
from gaitee.core.options.kinds import Level
from gaitee.core.recording import Recording
from gaitee.core.time_alignment import Clock, align
from gaitee.core.writing.atomic import PathLike
from gaitee.energy.person import JOULES_PER_KCAL, MET_ML_KG_MIN, Person
from gaitee.energy.uptake import MOVING, window_means
from gaitee.files.carts.reader import read_cart
from gaitee.files.imu.reading import read, read_accelerometer
from gaitee.files.tables.table import TableSource
from gaitee.learn.features import AXES, SAMPLE_FEATURES, feature_notices, in_body_axes
from gaitee.learn.rows import BODY_MEASURES, PERSON_COLUMNS, column_key
from gaitee.learn.target import Target
from gaitee.learn.windows import FOOT, Windowing, choose_sets
from gaitee.treadmill.cart_comparison import cart_intervals, compare_cart
from gaitee.treadmill.program import Program, program_of_cart, read_program
from gaitee.treadmill.program_run import ProgramRun, find_run
from gaitee.treadmill.run_notices import run_notices

# A window counts if the foot walked, and the cart measured, for this share of it.
LEAST_WALKED, LEAST_MEASURED = 0.95, 0.8
# Warnings of a foot analysis that are about its equation, which a feature table does not use.
ENERGY_NOTICES = ("out_of_range", "running", "descent")

GROSS = Target("power_w_kg", "W/kg")
SU_TARGET = Target("net_power_w_kg", "W/kg", "harris-benedict")


def features(
    recording: Recording | PathLike | Mapping[str, Recording | PathLike],
    feature_set: str | Sequence[str],
    *,
    cart: TableSource | None = None,
    cart_offset_s: float | None = None,
    program: TableSource | Program | None = None,
    offset_s: float | None = None,
    subject: str | None = None,
    mass_kg: float | None = None,
    height_m: float | None = None,
    age_y: float | None = None,
    sex: str | None = None,
    load_kg: float = 0.0,
    window_s: float | None = None,
    steady_s: float | None = None,
    axes: str | Mapping[str, str | None] | None = None,
    calibration: PathLike | None = None,
    level: Level = "auto",
) -> pd.DataFrame:
    """A row for each window of a session, with its features and what the cart measured: a table for `fit`.

    Where the stages are known, from a `program`, the cart or the foot, only their steady part is used. Times
    and offsets are seconds of the foot's recording, or else of the first. Warnings are in `attrs["notices"]`.

    Args:
        recording: A `Recording` or its path. Sensors worn together come as a mapping from their place, which
            starts their columns' names; the one at "foot" gives the foot set.
        feature_set: "foot", "iaa", "fft" or "statistics", or several of them.
        cart: A metabolic cart's export, which adds the measured uptake and power.
        cart_offset_s: When the cart's clock read zero, in s; by default it is found.
        program: The treadmill's protocol: a table of stages, or its name.
        offset_s: When the protocol started, in s; by default it is found.
        subject: Who was measured; by default the file's name.
        mass_kg: Body mass in kg; by default the cart's.
        height_m: Height in m.
        age_y: Age in years.
        sex: "female" or "male".
        load_kg: Carried load in kg.
        window_s: The length of a window in s; by default that of the set's paper.
        steady_s: How many of each stage's last seconds to use.
        axes: The sensor's axes that point forward, sideways and up, such as "x,-z,y"; or one for each place.
        calibration: The file of the foot sensor's calibration.
        level: The foot's level reference, as for `analyze`.
    """
    sets = choose_sets(feature_set)
    windowing = Windowing.of(sets[0], window_s, steady_s)
    if not np.isfinite([offset_s or 0, cart_offset_s or 0]).all():
        raise InputError(say("Give {offset_s} and {cart_offset_s} as numbers of seconds."))
    person = Person(mass_kg=mass_kg, height_m=height_m, age_y=age_y, sex=sex, load_kg=load_kg)
    sensors = _by_place(recording, sets)
    turns = (
        {column_key(p): a for p, a in axes.items()}
        if isinstance(axes, Mapping)
        else dict.fromkeys(sensors, axes)
    )
    session = _FeatureSession(sensors, sets, person)
    if FOOT in sets:
        session.add_foot(calibration, level)
    if cart is not None:
        session.add_cart(cart, cart_offset_s)
    if program is not None:
        session.add_program(read_program(program), offset_s)
    table = session.table(windowing, turns, subject)
    table.attrs["notices"] = tuple(dict.fromkeys([*session.notices, *session.person.notices]))
    return table


class _FeatureSession:
    """What is known of one session, on the clock of its `lead` recording."""

    def __init__(self, sensors: dict[str, Recording], sets: list[str], person: Person) -> None:
        self.sensors, self.person = dict(sensors), person
        self.sample_sets = [name for name in sets if name != FOOT]
        self.lead = next(iter(sensors.values()))
        self.notices = [notice for sensor in sensors.values() for notice in sensor.notices]
        self.foot: Analysis | None = None
        self.stages: pd.DataFrame | None = None
        self.readings: pd.DataFrame | None = None

    def add_cart(self, cart: TableSource, offset_s: float | None) -> None:
        gas = read_cart(cart, mass_kg=self.person.mass_kg)
        name, mass_kg = gas.attrs["name"], self.person.mass_kg or gas.attrs["mass_kg"]
        if mass_kg is None:
            raise InputError(f"{name} does not state the body mass. " + say("Give it {with mass_kg}."))
        self.person = replace(self.person, mass_kg=mass_kg)
        found = None
        if self.foot is not None:
            compared = compare_cart(replace(self.foot, person=self.person), cart, offset_s=offset_s)
            self.notices += as_notices(compared.summary["warnings"])
            offset_s, found = compared.summary["offset_s"], compared.stages[["stage", "start_s", "end_s"]]
        else:
            self.notices += gas.attrs["notices"]
        if offset_s is None:
            offset_s = self._start_s(
                Clock(name, gas.attrs["start_time"], gas["time_s"].iloc[-1], gas["time_s"].iloc[0]),
                "cart_offset_s",
            )
        self.readings = cart_intervals(gas, mass_kg, self.person.kcal_per_litre)
        self.readings[["start_s", "end_s"]] += offset_s
        self.stages = found
        if (belt := program_of_cart(gas)) is not None:
            self._take_stages(belt, offset_s)

    def add_program(self, program: Program, offset_s: float | None) -> None:
        self.notices += program.notices
        if offset_s is None and (self.foot is None or self.foot.strides.empty):
            offset_s = self._start_s(Clock(program.name, None, program.edges_s[-1]), "offset_s")
        self._take_stages(program, offset_s)

    def _take_stages(self, program: Program, offset_s: float | None) -> None:
        """Only a foot shows pauses, and the program's start if that is not given."""
        if self.foot is None or self.foot.strides.empty:
            run = ProgramRun(program, offset_s or 0.0)
        else:
            run = find_run(self.foot, program, offset_s)
        self.notices += run_notices(run, (0.0, self.lead.duration_s), self.lead.name)
        self.stages = run.held_stages()

    def table(
        self, windowing: Windowing, axes: Mapping[str, str | None], subject: str | None
    ) -> pd.DataFrame:
        windows = self._windows(windowing)
        starts_s, ends_s = windows["start_s"].to_numpy(), windows["end_s"].to_numpy()
        inputs = self._inputs(starts_s, windowing.window_s, axes)
        if self.foot is None:  # the belt's settings then stand in for the measured speed and grade
            windows = windows.rename(columns=lambda column: column.removeprefix("set_"))
        who = {"subject": subject or Path(self.lead.name).stem, "recording": self.lead.name}
        who |= {
            column: value for column in PERSON_COLUMNS if (value := getattr(self.person, column)) is not None
        }
        parts = [pd.DataFrame(who, index=windows.index), windows]
        lacking = {"steady walking" if not self.sample_sets else "samples": inputs.isna().all(axis="columns")}
        if self.readings is not None:
            parts.append(_targets(self.readings, starts_s, ends_s, self.person))
            lacking["cart readings"] = parts[-1]["met"].isna()
        return self._without(pd.concat([*parts, inputs], axis="columns"), lacking)

    def add_foot(self, calibration: PathLike | None, level: Level) -> None:
        if len(self.sensors) > 1:
            if FOOT not in self.sensors:
                raise InputError(
                    "The foot set needs to know which sensor is on the shoe. Name its place foot."
                )
            self.lead = self.sensors.pop(FOOT)
            if not self.sample_sets:
                raise InputError(
                    say(
                        "The other sensors need a feature set too, {for example feature_set:statistics,foot}."
                    )
                )
        self.foot = analyze(self.lead, calibration=calibration, level=level)
        self.notices += measurement_notices(self.foot)

    def _start_s(self, clock: Clock, option: str = "") -> float:
        offset = align(clock, Clock(self.lead.name, self.lead.start_time, self.lead.duration_s))
        notices = offset.notices(option, assumed="offset_assumed", stamped="offset_from_clocks")
        if option or offset.source == "assumed":  # sensors that are worn together are set to one clock
            self.notices += notices
        return offset.seconds

    def _windows(self, windowing: Windowing) -> pd.DataFrame:
        if self.stages is not None:
            return windowing.within(self.stages, self.lead.name, self.lead.duration_s)
        if self.readings is not None or not windowing.settling_s:
            self.notices.append(
                Notice(
                    "stages_unknown",
                    f"The stages of {self.lead.name} are unknown, so its windows include the minutes in "
                    "which oxygen uptake lags behind a change. " + say("Give them {with program}."),
                )
            )
        return windowing.throughout(self.lead.name, self.lead.duration_s)

    def _inputs(self, starts_s: Floats, window_s: float, axes: Mapping[str, str | None]) -> pd.DataFrame:
        parts = [] if self.foot is None else [_speed_and_grade(self.foot, starts_s, starts_s + window_s)]
        for place, sensor in self.sensors.items():
            clock = Clock(sensor.name, sensor.start_time, sensor.duration_s)
            late_s = 0.0 if sensor is self.lead else self._start_s(clock)
            upright = in_body_axes(sensor, axes.get(place) or AXES)
            for name in self.sample_sets:
                part = SAMPLE_FEATURES[name](upright, starts_s - late_s, window_s)
                parts.append(part.add_prefix(f"{place}_" if place else ""))
                self.notices += feature_notices(upright, name)
        return pd.concat(parts, axis="columns")

    def _without(self, table: pd.DataFrame, lacking: Mapping[str, pd.Series]) -> pd.DataFrame:
        kept = table[~np.any(list(lacking.values()), axis=0)].reset_index(drop=True)
        causes = " or ".join(what for what, windows in lacking.items() if windows.any())
        if kept.empty:
            raise InputError(
                f"Every window of {self.lead.name} lacks {causes}. "
                + say("Check the files, the offsets and {feature_set}, or shorten {window_s}.")
            )
        if causes:
            count = f"{len(table) - len(kept)} of the {len(table)} windows of {self.lead.name}"
            self.notices.append(Notice("windows_dropped", f"{count} lack {causes}, and are left out."))
        return kept


def measurement_notices(foot: Analysis) -> list[Notice]:
    """The warnings about its speed and grade."""
    return [each for each in as_notices(foot.summary["warnings"]) if each.code not in ENERGY_NOTICES]


def _by_place(
    recording: Recording | PathLike | Mapping[str, Recording | PathLike], sets: list[str]
) -> dict[str, Recording]:
    given = recording if isinstance(recording, Mapping) else {"": recording}
    if not given or not all(isinstance(sensor, Recording | str | os.PathLike) for sensor in given.values()):
        raise InputError("Features are made from a recording. Give its path, or open it with gaitee.read.")
    sensors = {}
    for place, sensor in given.items():
        reader = (
            read if FOOT in sets and (len(given) == 1 or column_key(place) == FOOT) else read_accelerometer
        )
        sensors[column_key(place)] = sensor if isinstance(sensor, Recording) else reader(sensor)
    if len(sensors) < len(given):
        raise InputError("Two sensors have the same place. Give each its own, such as hip and ankle.")
    return sensors


def _speed_and_grade(foot: Analysis, starts_s: Floats, ends_s: Floats) -> pd.DataFrame:
    """Of the walking only: `analyze` gives the rest the resting rate, and never asks the model."""
    timeline = foot.timeline
    moving = timeline["state"] == MOVING
    walked = window_means(timeline.assign(moving=moving), starts_s, ends_s, "moving") >= LEAST_WALKED
    means = {
        column: window_means(
            timeline.assign(walking=timeline[column].where(moving)), starts_s, ends_s, "walking"
        )
        for column in ("speed_m_s", "grade_pct")
    }
    return pd.DataFrame({column: np.where(walked, values, np.nan) for column, values in means.items()})


def _targets(readings: pd.DataFrame, starts_s: Floats, ends_s: Floats, person: Person) -> pd.DataFrame:
    """Oxygen uptake, and energy: by Weir's equation where the cart measured carbon dioxide too."""
    assert person.mass_kg is not None
    known = readings.assign(known=readings["cart_vo2_ml_kg_min"].notna())
    inside_s = np.minimum(ends_s, readings["end_s"].iloc[-1]) - np.maximum(
        starts_s, readings["start_s"].iloc[0]
    )
    measured = inside_s * window_means(known, starts_s, ends_s, "known") >= LEAST_MEASURED * (
        ends_s - starts_s
    )
    vo2, kcal_min = (
        np.where(measured, window_means(readings, starts_s, ends_s, column), np.nan)
        for column in ("cart_vo2_ml_kg_min", "cart_kcal_min")
    )
    power_w_kg = kcal_min * JOULES_PER_KCAL / 60 / person.mass_kg
    targets = {"vo2_ml_min": vo2 * person.mass_kg, "vo2_ml_kg_min": vo2, "met": vo2 / MET_ML_KG_MIN}
    targets[GROSS.column] = power_w_kg
    if all(getattr(person, measure) is not None for measure in BODY_MEASURES):
        targets[SU_TARGET.column] = SU_TARGET.from_vo2(GROSS.to_vo2(power_w_kg, person), person)
    return pd.DataFrame(targets)
