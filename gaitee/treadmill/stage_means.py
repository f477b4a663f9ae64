"""What the sensor measured in each stage of a program, beside what was set."""

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.core.arrays import Bools, Floats
from gaitee.energy.demand import oxygen_demand
from gaitee.energy.gas import lagged_uptake
from gaitee.energy.uptake import MISSING, extent_s, window_means
from gaitee.energy.walk_run import is_running
from gaitee.treadmill.program import Program

# Left out of a stage's mean: the walker's settling, and the time the motors need. Never more than half of it.
SETTLING_S, S_PER_KM_H, S_PER_GRADE_PCT = 6.0, 1.5, 1.5
END_MARGIN_S = 2.0  # the offset is known no better
# Within a ramp, a stage that needs the motors for less than this follows on without a change to settle after.
SEAMLESS_S = 1.0
FEWEST_STRIDES = 3
# The cost of a ramp's settings is their mean at this many moments.
RAMP_POINTS = 12


def lay_out(program: Program, offset_s: float, transition_s: float | None) -> pd.DataFrame:
    """A row a stage: its times on the recording's clock, the part that is averaged, and its settings."""
    start_s, duration_s = program.edges_s[:-1] + offset_s, np.diff(program.edges_s)
    km_h, grade = (
        np.abs(ends[0] - np.append(0, ends[1, :-1]))
        for ends in (3.6 * program.speed_ends_m_s, program.grade_ends_pct)
    )
    motors_s = np.maximum.reduce([S_PER_KM_H * km_h, S_PER_GRADE_PCT * grade, program.changeover_s])
    seamless = program.ramps & (motors_s < SEAMLESS_S)
    usual_s = np.minimum(SETTLING_S + motors_s, np.maximum(duration_s / 2, program.changeover_s))
    skipped_s = ~seamless * (usual_s if transition_s is None else transition_s)
    margin_s = ~np.append(seamless[1:], False) * np.minimum(END_MARGIN_S, duration_s / 10)
    return pd.DataFrame(
        {
            "stage": np.arange(1, len(program) + 1),
            "start_s": start_s,
            "end_s": start_s + duration_s,
            "mean_from_s": start_s + skipped_s,
            "mean_to_s": start_s + duration_s - margin_s,
            "set_speed_km_h": 3.6 * program.speed_m_s,
            "set_grade_pct": program.grade_pct,
        }
    )


class StageMeans:
    """One analysis over the stages of `lay_out`."""

    def __init__(self, analysis: Analysis, program: Program, layout: pd.DataFrame) -> None:
        self.analysis, self.program, self.layout = analysis, program, layout
        self.window_s = layout["mean_from_s"].to_numpy(), layout["mean_to_s"].to_numpy()
        strides = analysis.strides
        self._middle_s = ((strides["start_s"] + strides["end_s"]) / 2).to_numpy()
        self._time_s = strides["stride_time_s"].to_numpy()
        self._first = np.searchsorted(self._middle_s, self.window_s[0])
        self._stop = np.maximum(self._first, np.searchsorted(self._middle_s, self.window_s[1]))
        self.strides = self._stop - self._first
        self.moving = program.speed_m_s > 0
        self._run_share = self._mean(analysis.flags_of(strides)["running"])
        self.running = is_running(program.speed_m_s, self._run_share)

    def table(self) -> pd.DataFrame:
        """The layout with the means over the strides in each stage's steady part, and the settings' cost."""
        strides, timeline = self.analysis.strides, self.analysis.timeline
        # A ramp's settings are averaged over the very strides that were measured.
        middle_s = self._mean(self._middle_s)
        half_s = np.minimum(middle_s - self.window_s[0], self.window_s[1] - middle_s)
        measured = np.isfinite(middle_s)
        set_speed, set_grade, set_vo2 = self._settings(
            np.where(measured, middle_s - half_s, self.window_s[0]),
            np.where(measured, middle_s + half_s, self.window_s[1]),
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
        """Of each stage, by the sensor and by the settings, over the same time.

        That is what was analysed of the stage, until the walker left the belt.
        """
        timeline, person = self.analysis.timeline, self.analysis.person
        left_s = np.where(self.moving, self.analysis.strides["end_s"].max(), timeline["end_s"].iloc[-1])
        start_s, end_s = (
            np.clip(self.layout[edge].to_numpy(), timeline["start_s"].iloc[0], left_s)
            for edge in ("start_s", "end_s")
        )
        known = window_means(timeline.assign(known=timeline["state"] != MISSING), start_s, end_s, "known")
        demands = window_means(timeline, start_s, end_s, "vo2_ml_kg_min"), self._settings(start_s, end_s)[2]
        measured, by_settings = (
            np.nan_to_num(person.kcal_min(demand) * known * (end_s - start_s) / 60) for demand in demands
        )
        return measured, by_settings

    def drifts(self) -> tuple[Floats, Floats]:
        """Speed in km/h and grade of a stage's second half less its first, beyond what a ramp was set to."""
        timeline, program = self.analysis.timeline, self.program
        first_s, middle_s, last_s = np.linspace(*self.window_s, 3)
        share = (middle_s - first_s) / np.diff(program.edges_s)

        def drift(column: str, set_change: Floats) -> Floats:
            walking = timeline.assign(walking=timeline[column].where(timeline["speed_m_s"] > 0))
            early = window_means(walking, first_s, middle_s, "walking")
            return window_means(walking, middle_s, last_s, "walking") - early - share * set_change

        return 3.6 * drift("speed_m_s", program.speed_change_m_s), drift(
            "grade_pct", program.grade_change_pct
        )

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
        totals = np.pad(np.cumsum([above, below], axis=1), ((0, 0), (1, 0)))
        sums = totals[:, self._stop] - totals[:, self._first]
        return sums[0] / np.where(self.strides >= FEWEST_STRIDES, sums[1], np.nan)

    def _at(self, stage: np.ndarray, time_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The set speed and grade of each `stage` at a time of the recording, and their oxygen demand."""
        program, person = self.program, self.analysis.person
        into = (time_s - self.layout["start_s"].to_numpy()[stage]) / np.diff(program.edges_s)[stage]
        shift = np.clip(into, 0, 1) - 0.5
        speed = np.maximum(program.speed_m_s[stage] + shift * program.speed_change_m_s[stage], 0)
        grade = program.grade_pct[stage] + shift * program.grade_change_pct[stage]
        running = is_running(speed, self._run_share[stage])
        demand = oxygen_demand(self.analysis.model, person, speed, grade, running).vo2_ml_kg_min
        return speed, grade, np.where(speed > 0, demand, person.resting_vo2_ml_kg_min)

    def _settings(self, from_s: Floats, to_s: Floats) -> tuple[Floats, Floats, Floats]:
        """The means of `_at` over a stretch of each stage."""
        shares = (np.arange(RAMP_POINTS) + 0.5) / RAMP_POINTS
        time_s = from_s[:, None] + np.outer(to_s - from_s, shares)
        stage = np.repeat(np.arange(len(from_s)), RAMP_POINTS)
        points = np.reshape(self._at(stage, time_s.ravel()), (3, -1, RAMP_POINTS))
        speed, grade, vo2 = np.where(self.program.ramps, points.mean(axis=2), points[..., 0])
        return speed, grade, vo2

    def _uptakes(self) -> dict[str, Floats]:
        """What a cart would read, by the settings and by the sensor: both from rest at the first sample."""
        uptake, rest = self.analysis.whole.uptake(), self.analysis.person.resting_vo2_ml_kg_min
        ends_s = uptake["time_s"].to_numpy()
        edges_s = np.append(self.layout["start_s"], self.layout["end_s"].iloc[-1])
        stage = np.searchsorted(edges_s, ends_s - 0.5) - 1
        inside = (stage >= 0) & (stage < len(self.program))
        set_demand = np.full(len(ends_s), rest)
        set_demand[inside] = self._at(stage[inside], ends_s[inside] - 0.5)[2]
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
