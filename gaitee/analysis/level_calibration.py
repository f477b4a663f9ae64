"""The results of a level calibration, measured from its walks: at first, and again by a later estimator.

`analyze` is handed in, because it is also what asks for a calibration to be brought up to date.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.result import Analysis
from gaitee.calibrate.calibration import Calibration, LevelEvidence, checked
from gaitee.calibrate.kept_walks import LevelStretch, LevelWalk, restored
from gaitee.calibrate.mounting import Mounting, mounting_of
from gaitee.core.arrays import Bools, rows_of
from gaitee.core.errors import InputError
from gaitee.core.recording import Recording
from gaitee.grade.bias_model import fit_curves, places
from gaitee.grade.constants import LIMITS
from gaitee.grade.level_points import LevelPoints, joined_points, level_points
from gaitee.strapdown.eskf import bias_estimation, error_model
from gaitee.strapdown.eskf.bias_estimation import Sensor

Analyze = Callable[..., Analysis]

# With fewer, the noise of single strides is as large as the error to be found.
FEWEST_STRIDES = 10
# Strides within this share of the usual speed are taken to be at that speed.
SAME_SPEED_SHARE = 0.1
# A process remembers so many calibrations that it has measured again, so that a batch does it once for each.
REMEMBERED = 64


class MeasuredStretch(NamedTuple):
    """The level strides of a walk. All of it is analysed: the standing around them shows the gyro's bias."""

    recording: Recording  # as it was given
    analysis: Analysis
    stated: LevelStretch

    @property
    def rows(self) -> Bools:
        return self.analysis.walk.within(self.stated.start_s, self.stated.end_s) & self.analysis.walk.telling

    @property
    def strides(self) -> pd.DataFrame:
        return self.analysis.strides[self.rows]

    @property
    def speed_m_s(self) -> float:
        """Of the strides that a known speed speaks of."""
        strides = self.strides
        length_m, time_s = strides["horizontal_m"].to_numpy(), strides["stride_time_s"].to_numpy()
        if self.stated.timed_s:
            middle_s = self.analysis.walk.middle_s[self.rows]
            nearest = np.interp(self.stated.timed_s, middle_s, np.arange(len(middle_s)))
            counted = np.round(nearest).astype(np.int64)
        else:
            counted = np.flatnonzero(
                at_speed(strides, np.percentile(length_m / time_s, 50, method="nearest"))
            )
        return float(length_m[counted].sum() / time_s[counted].sum())


def up_to_date(calibration: Calibration, analyze: Analyze) -> Calibration:
    """With the results of today's estimator. Without evidence that gives any, it stays as it is."""
    if calibration.evidence is None or calibration.estimator == error_model.REVISION:
        return calibration
    today = _measured_again(calibration.evidence, error_model.REVISION, analyze)
    if today is None:
        return calibration
    return replace(today, summary=calibration.summary, file_name=calibration.file_name)


@lru_cache(REMEMBERED)
def _measured_again(evidence: LevelEvidence, revision: int, analyze: Analyze) -> Calibration | None:
    """The walks were held against the user's word when they were whole, so they are not judged again."""
    before = evidence.before or Sensor()
    if evidence.scaled_by:
        if (earlier := _measured_again(evidence.scaled_by, revision, analyze)) is None:
            return None
        before = before._replace(length_scale=earlier.sensor.length_scale)
    try:
        sensor, stretches = measure([restored(each) for each in evidence.walks], before, analyze)
        today = calibration_of(stretches, sensor)
        if beyond := evidence.beyond_excerpts:
            today = replace(today, level_points=shifted(beyond, today.level_points, 1))
        return replace(checked(today), evidence=evidence) if len(today.level_points.error) else None
    except InputError:
        return None


def measure(
    walks: Sequence[LevelWalk], before: Sensor, analyze: Analyze
) -> tuple[Sensor, list[MeasuredStretch]]:
    """The sensor with its reading of gravity, and the stretches in which it finds strides."""

    def found_by(sensor: Sensor) -> list[MeasuredStretch]:
        stretches = measured_stretches(walks, [analysed(walk, sensor, analyze) for walk in walks])
        if not (found := [each for each in stretches if each.rows.any()]):
            raise InputError("The samples that a calibration keeps hold no level stride. Calibrate again.")
        return found

    sensor = knowing_gravity(before, _analyses(found_by(before)))
    return sensor, found_by(sensor)


def shifted(points: LevelPoints, by: LevelPoints, sign: int) -> LevelPoints:
    """With the error that the other points show at each speed added or taken away, for the gaits of both."""
    points = rows_of(points, np.isin(points.running, by.running))
    curves = fit_curves([by.evidence()], LIMITS.any_size_grade)
    return points._replace(
        error=points.error + sign * places(points.speed_m_s, points.running).read(curves.error)
    )


def analysed(walk: LevelWalk, sensor: Sensor, analyze: Analyze) -> Analysis:
    return analyze(walk.recording, calibration=Calibration({}, sensor=sensor), level="off")


def measured_stretches(walks: Sequence[LevelWalk], analyses: Sequence[Analysis]) -> list[MeasuredStretch]:
    pairs = zip(walks, analyses, strict=True)
    return [
        MeasuredStretch(walk.recording, analysis, each) for walk, analysis in pairs for each in walk.stretches
    ]


def knowing_gravity(sensor: Sensor, analyses: Sequence[Analysis]) -> Sensor:
    """The errors to measure are those of a sensor whose reading of gravity is known, as in later walks."""
    fits = [block.biases for each in analyses for block in each.track.blocks]
    up = analyses[0].track.strides.up.sum(axis=0)
    return sensor._replace(biases=bias_estimation.with_fitted_gravity(sensor.biases, fits, up), levelled=True)


def plainest_mounting(analyses: Sequence[Analysis]) -> Mounting:
    """As the first plain walk shows it, or else a run."""
    mountings = [mounting_of(each.track.strides, each.walk.stairs) for each in analyses]
    return min(mountings, key=lambda each: (not each.forwards, each.running))


def calibration_of(stretches: Sequence[MeasuredStretch], sensor: Sensor) -> Calibration:
    """From stretches that were analysed with this `sensor`. It has no summary yet."""
    ratios = [each.stated.speed_m_s / each.speed_m_s for each in stretches if each.stated.speed_m_s]
    scale = float(np.mean(ratios or 1.0))
    points = joined_points([level_points(each.analysis.walk, each.rows) for each in stretches])
    points = points._replace(speed_m_s=scale * points.speed_m_s)
    mounting = plainest_mounting(_analyses(stretches))
    return Calibration(
        {},
        sensor=sensor._replace(length_scale=scale * sensor.length_scale),
        pitch_axis=mounting.pitch_axis,
        sole_up=mounting.sole_up,
        level_points=points,
        estimator=error_model.REVISION,
    )


def _analyses(stretches: Sequence[MeasuredStretch]) -> list[Analysis]:
    return list({id(each.analysis): each.analysis for each in stretches}.values())


def at_speed(strides: pd.DataFrame, speed_m_s: float) -> Bools:
    """The steady strides near this speed, since a recording may hold several speeds.

    A walk that is all curves has few steady strides, so there every stride near that speed counts.
    """
    apart = np.abs((strides["horizontal_m"] / strides["stride_time_s"]).to_numpy() / speed_m_s - 1)
    near = apart < apart.min() + SAME_SPEED_SHARE
    steady = near & strides["steady"].to_numpy()
    return np.asarray(steady if steady.sum() >= FEWEST_STRIDES else near)
