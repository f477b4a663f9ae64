"""What the sensor measured in each stage of a program, beside what was set."""

from functools import cached_property

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.energy.demand import oxygen_demand
from gaitee.energy.gas import lagged_uptake
from gaitee.energy.uptake import extent_s, window_means
from gaitee.energy.walk_run import is_running
from gaitee.treadmill.pause_clock import EDGE_S
from gaitee.treadmill.program_run import ProgramRun
from gaitee.treadmill.stage_kcal import CountedTime, by_sensor, rates

# Left out of a stage's mean: the walker's settling, and the time the motors need. Never more than half of it.
SETTLING_S, S_PER_KM_H, S_PER_GRADE_PCT = 6.0, 1.5, 1.5
END_MARGIN_S = 2.0  # the offset is known no better
# Within a ramp, a stage that needs the motors for less than this follows on without a change to settle after.
SEAMLESS_S = 1.0
FEWEST_STRIDES = 3
# The cost of a ramp's settings is their mean at this many moments.
RAMP_POINTS = 12
DRIFTING = ["speed_m_s", "grade_pct", "clock_s"]


def lay_out(run: ProgramRun, transition_s: float | None) -> pd.DataFrame:
    """A row a stage: its times on the recording's clock, the part that is averaged, and its settings."""
    program, edges_s, duration_s = run.program, run.edges_s, np.diff(run.program.edges_s)
    km_h, grade = (
        np.abs(ends[0] - np.append(0, ends[1, :-1]))
        for ends in (3.6 * program.speed_ends_m_s, program.grade_ends_pct)
    )
    motors_s = np.maximum.reduce([S_PER_KM_H * km_h, S_PER_GRADE_PCT * grade, program.changeover_s])
    seamless = program.ramps & (motors_s < SEAMLESS_S)
    usual_s = np.minimum(SETTLING_S + motors_s, np.maximum(duration_s / 2, program.changeover_s))
    skipped_s = ~seamless * (usual_s if transition_s is None else transition_s)
    margin_s = ~np.append(seamless[1:], False) * np.minimum(END_MARGIN_S, duration_s / 10)
    from_s, to_s = _walked_part(run, edges_s[:-1] + skipped_s, edges_s[1:] - margin_s)
    return pd.DataFrame(
        {
            "stage": np.arange(1, len(program) + 1),
            "start_s": edges_s[:-1],
            "end_s": edges_s[1:],
            "mean_from_s": from_s,
            "mean_to_s": to_s,
            "set_speed_km_h": 3.6 * program.speed_m_s,
            "set_grade_pct": program.grade_pct,
        }
    )


def _walked_part(run: ProgramRun, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats]:
    """Of these parts of the stages: without an interruption at either end, or what follows the walking."""
    moving, start_s = run.program.speed_m_s > 0, run.edges_s[:-1]
    skipped_s = from_s - start_s
    to_s = np.where(moving & ~run.program.ramps & (from_s < run.last_s), np.minimum(to_s, run.last_s), to_s)
    for (slowing_s, _, end_s, at_pace_s, _), *_ in run.interruptions:
        closes = moving & (from_s < slowing_s) & (slowing_s < to_s) & (to_s <= at_pace_s)
        opens = moving & (slowing_s <= from_s) & (start_s + EDGE_S < end_s) & (at_pace_s < to_s)
        # The motors may have waited with the walker, so the change of setting is left out after the pause.
        settled_s = np.clip(np.minimum(end_s + skipped_s, (end_s + to_s) / 2), at_pace_s, None)
        from_s, to_s = (
            np.where(opens, np.maximum(from_s, settled_s), from_s),
            np.where(closes, slowing_s, to_s),
        )
    return from_s, to_s


def counted_time(analysis: Analysis, run: ProgramRun) -> CountedTime:
    """What was analysed of each stage, without interruptions, until the walker left the belt."""
    pieces = run.pieces().query("not interrupted")
    rows = pieces["row"].to_numpy()
    left_s = np.where(run.program.speed_m_s[rows] > 0, run.last_s, np.inf)
    spans_s = np.minimum(pieces[["start_s", "end_s"]].to_numpy(), left_s[:, None])
    return CountedTime.of(analysis, rows, spans_s, len(run.program))


class StageMeans:
    """One analysis over the stages of `lay_out`. An interruption counts for neither side."""

    def __init__(self, analysis: Analysis, run: ProgramRun, layout: pd.DataFrame) -> None:
        program = run.program
        self.analysis, self.run, self.program, self.layout = analysis, run, program, layout
        self.window_s = layout["mean_from_s"].to_numpy(), layout["mean_to_s"].to_numpy()
        strides = analysis.strides
        self.middle_s = ((strides["start_s"] + strides["end_s"]) / 2).to_numpy()
        self._counted = ~run.interrupted(self.middle_s)
        self._time_s = strides["stride_time_s"].to_numpy()
        self._first = np.searchsorted(self.middle_s, self.window_s[0])
        self._stop = np.maximum(self._first, np.searchsorted(self.middle_s, self.window_s[1]))
        self.strides = self._sums(np.ones(len(strides))).astype(np.int64)
        self.moving = program.speed_m_s > 0
        self._run_share = self._mean(analysis.flags_of(strides)["running"])
        self.running = is_running(program.speed_m_s, self._run_share)

    def table(self) -> pd.DataFrame:
        """The layout with the means over the strides in each stage's steady part, and the settings' cost."""
        strides, timeline = self.analysis.strides, self.analysis.timeline
        # A ramp's settings are averaged over the very strides that were measured.
        middle_s = self._mean(self.run.clock_s(self.middle_s))
        from_s, to_s = map(self.run.clock_s, self.window_s)
        half_s = np.minimum(middle_s - from_s, to_s - middle_s)
        measured = np.isfinite(middle_s)
        set_speed, set_grade, set_vo2 = self._settings(
            np.arange(len(self.program)),
            np.where(measured, middle_s - half_s, from_s),
            np.where(measured, middle_s + half_s, to_s),
        )
        speed, vo2 = (
            np.where(
                self.moving,
                self._mean(strides[name].to_numpy()),
                window_means(timeline, *self.window_s, name),
            )
            for name in ("speed_m_s", "vo2_ml_kg_min")
        )
        return self.layout.assign(
            set_speed_km_h=3.6 * set_speed,
            set_grade_pct=set_grade,
            set_vo2_ml_kg_min=set_vo2,
            strides=self.strides,
            speed_km_h=3.6 * speed,
            grade_pct=100 * self._ratio(strides["rise_m"].to_numpy(), strides["horizontal_m"].to_numpy()),
            vo2_ml_kg_min=vo2,
            **self._uptakes(),
        )

    def kcal(self) -> tuple[Floats, Floats]:
        """Of each stage, by the sensor and by the settings, over the same time."""
        person, counted = self.analysis.person, self.counted
        middle_s = np.mean(counted.spans_s, axis=0)
        demand = self._at(counted.timeline["row"].to_numpy(), self.run.clock_s(middle_s))[2]
        return counted.kcal(person), counted.integral(person.kcal_min(demand))

    def energy(self, stages: pd.DataFrame) -> dict[str, Floats]:
        """The columns of energy that go with the `table`."""
        vo2, speed, set_vo2, set_speed = (
            stages[by + name].to_numpy() for by in ("", "set_") for name in ("vo2_ml_kg_min", "speed_km_h")
        )
        return {
            # A belt that runs down into a rest is no transport.
            **by_sensor(self.analysis, self.counted, vo2, speed * self.moving),
            **self.counted.totals("kcal_reference", self.kcal()[1]),
            **rates(self.analysis.person, set_vo2, set_speed, "set_"),
        }

    @cached_property
    def counted(self) -> CountedTime:
        return counted_time(self.analysis, self.run)

    def drifts(self) -> tuple[Floats, Floats]:
        """Speed in km/h and grade of a stage's second half less its first, beyond what a ramp was set to."""
        timeline, program, (first_s, last_s) = self.analysis.timeline, self.program, self.window_s
        time_s = ((timeline["start_s"] + timeline["end_s"]) / 2).to_numpy()
        walking = timeline.assign(clock_s=self.run.clock_s(time_s))
        walking.loc[~(timeline["speed_m_s"] > 0) | self.run.interrupted(time_s), DRIFTING] = np.nan
        middle_s = self.run.halfway_s(first_s, last_s)
        speed, grade, clock_s = (
            window_means(walking, middle_s, last_s, column) - window_means(walking, first_s, middle_s, column)
            for column in DRIFTING
        )
        share = clock_s / np.diff(program.edges_s)
        return 3.6 * (speed - share * program.speed_change_m_s), grade - share * program.grade_change_pct

    def last_quarters_km_h(self) -> tuple[Floats, Floats]:
        """The speed, standing included, in the third and in the last quarter of each stage's mean."""
        edges_s = np.linspace(*self.window_s, 5)
        third, last = (
            window_means(self.analysis.timeline, edges_s[k], edges_s[k + 1], "speed_m_s") for k in (2, 3)
        )
        return 3.6 * third, 3.6 * last

    def _mean(self, values: Floats | Bools) -> Floats:
        return self._ratio(values * self._time_s, self._time_s)

    def _ratio(self, above: Floats, below: Floats) -> Floats:
        return self._sums(above) / np.where(self.strides >= FEWEST_STRIDES, self._sums(below), np.nan)

    def _sums(self, values: Floats) -> Floats:
        """Over the strides that count in each stage."""
        totals = np.append(0, np.cumsum(values * self._counted))
        return totals[self._stop] - totals[self._first]

    def _at(self, stage: Ints, clock_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The set speed and grade of each `stage` at a time of the program, and their oxygen demand."""
        person, (speed, grade) = self.analysis.person, self.program.settings(stage, clock_s)
        running = is_running(speed, self._run_share[stage])
        demand = oxygen_demand(self.analysis.model, person, speed, grade, running).vo2_ml_kg_min
        return speed, grade, np.where(speed > 0, demand, person.resting_vo2_ml_kg_min)

    def _settings(self, rows: Ints, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The means of `_at` over a stretch of each of these stages."""
        shares = (np.arange(RAMP_POINTS) + 0.5) / RAMP_POINTS
        time_s = from_s[:, None] + np.outer(to_s - from_s, shares)
        stage = np.repeat(rows, RAMP_POINTS)
        points = np.reshape(self._at(stage, time_s.ravel()), (3, -1, RAMP_POINTS))
        speed, grade, vo2 = np.where(self.program.ramps[rows], points.mean(axis=2), points[..., 0])
        return speed, grade, vo2

    def _uptakes(self) -> dict[str, Floats]:
        """What a cart would read, by the settings and by the sensor: both from rest at the first sample."""
        uptake, rest = self.analysis.whole.uptake(), self.analysis.person.resting_vo2_ml_kg_min
        ends_s = uptake["time_s"].to_numpy()
        stage = np.searchsorted(self.run.edges_s, ends_s - 0.5) - 1
        inside = (stage >= 0) & (stage < len(self.program))
        for pause, *_ in self.run.interruptions:
            inside &= ~(pause.seen & (pause.start_s < ends_s - 0.5) & (ends_s - 0.5 < pause.end_s))
        set_demand = np.full(len(ends_s), rest)
        set_demand[inside] = self._at(stage[inside], self.run.clock_s(ends_s[inside] - 0.5))[2]
        seconds = uptake.assign(
            start_s=ends_s - 1,
            end_s=ends_s,
            set_uptake_ml_kg_min=lagged_uptake(set_demand, 1.0, rest),
        )
        from_s, to_s = np.clip(self.window_s, *extent_s(self.analysis.timeline))
        return {
            name: window_means(seconds, from_s, to_s, name)
            for name in ("set_uptake_ml_kg_min", "uptake_ml_kg_min")
        }
