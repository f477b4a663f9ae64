"""From a recording to strides and energy: the pipeline on one page."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from gaitee.analysis.clipped_strides import allow_for_clipping
from gaitee.analysis.following import Followed, accounted, follow, is_off_foot
from gaitee.analysis.gait.bouts import between_pauses
from gaitee.analysis.gait.parameters import gait_columns
from gaitee.analysis.gait.shoe import shoe_notices
from gaitee.analysis.gait.summary import gait_totals
from gaitee.analysis.level_calibration import up_to_date
from gaitee.analysis.level_reference import Levelled, refer_to_level
from gaitee.analysis.level_warnings import level_notices, remounting_notices
from gaitee.analysis.part import ChosenPart, choose_part
from gaitee.analysis.result import Analysis, StrideFlags, Summary
from gaitee.analysis.saturation import find_saturated, saturation_notices, unmeasured_kcal
from gaitee.analysis.settings import Settings, choose_model, choose_recording, choose_settings
from gaitee.analysis.strides import (
    SharedSd,
    energy_columns,
    grade_columns,
    grade_strides,
    motion_flags,
    timing_columns,
)
from gaitee.analysis.timeline import Spans, costed_s, quality, timeline_columns
from gaitee.analysis.totals import energy_totals, grade_interval_pct, motion_totals, sensor_margins
from gaitee.analysis.warnings import notices
from gaitee.calibrate.calibration import Calibration, choose_calibration
from gaitee.calibrate.doubts import doubts
from gaitee.calibrate.mounting import pitched_against
from gaitee.core.arrays import Floats, rows_of
from gaitee.core.errors import Notice, as_dicts
from gaitee.core.flags import Flags, flag_text, flags_at
from gaitee.core.options.kinds import Level
from gaitee.core.options.level import ChosenLevel, choose_level
from gaitee.core.progress import Progress
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.core.version import VERSION
from gaitee.core.warning_codes import by_importance
from gaitee.core.writing.atomic import PathLike
from gaitee.energy.demand import oxygen_demand, share_beyond_range
from gaitee.energy.model import EnergyModel
from gaitee.energy.person import Person
from gaitee.energy.personal import with_measured_rates
from gaitee.energy.uptake import extent_s
from gaitee.grade.belt_acceleration import without_belt_acceleration
from gaitee.grade.level_points import GradeStrides
from gaitee.strapdown.place import sensor_place
from gaitee.strapdown.strides import Strides
from gaitee.strapdown.tracking import Track


def analyze(
    recording: Recording | PathLike,
    *,
    mass_kg: float | None = None,
    height_m: float | None = None,
    age_y: float | None = None,
    sex: str | None = None,
    load_kg: float = 0.0,
    resting: str | float = "met",
    kcal_per_litre: float = 5.0,
    model: PathLike | EnergyModel = "acsm",
    calibration: PathLike | Calibration | None = None,
    level: Level = "auto",
    start_s: float | None = None,
    end_s: float | None = None,
    method: str = "smoother",
    attitude: str = "strapdown",
    shoe_length_m: float | None = None,
    progress: Progress | None = None,
) -> Analysis:
    """Speed, incline and energy of each stride of a sensor on a shoe, in any mounting.

    Args:
        recording: A `Recording`, or the path of a file that `read` opens without options.
        mass_kg: Body mass in kg. Without it there is everything but power and kcal.
        height_m: Height in m, for the models and resting equations that use it.
        age_y: Age in years, likewise.
        sex: "female" or "male", likewise.
        load_kg: Carried load in kg, for a model that takes one.
        resting: The resting rate: "met" for 3.5 mL/kg/min, the name of a resting equation, or a measured
            rate in mL/kg/min.
        kcal_per_litre: The energy of a litre of oxygen, in kcal.
        model: The name of a published equation, or a personal or learned model or its file.
        calibration: A `Calibration` of this sensor, or its file. It applies whatever `level` is.
        level: The level reference that this recording gives. "auto" uses any part of the path that comes
            back to where it was, "off" uses none, "all" states that the whole floor is level, and a list of
            `(start_s, end_s)`, or text such as "1:30-4:00", states it for those stretches.
        start_s: Where the part to report begins, in s. All times count from the recording's first sample.
            The whole recording is measured, so a stride has the same values in every part.
        end_s: Where that part ends, in s.
        method: "smoother", or "sabatini" for the planar method of Sabatini et al..
        attitude: "strapdown", or "madgwick" or "mahony" to match earlier work.
        shoe_length_m: The length of the sole in m, which places the heel for its clearance.
        progress: Called with (done, total) as a long recording is worked through.
    """
    person = Person(
        mass_kg=mass_kg,
        height_m=height_m,
        age_y=age_y,
        sex=sex,
        load_kg=load_kg,
        resting=resting,
        kcal_per_litre=kcal_per_litre,
    )
    energy_model, calibrated = (
        choose_model(model, person),
        up_to_date(choose_calibration(calibration), analyze),
    )
    person = with_measured_rates(person, energy_model)
    reference, recording = choose_level(level), choose_recording(recording)
    settings = choose_settings(recording, person, energy_model, calibrated, method, attitude, shoe_length_m)
    part = choose_part(recording, start_s, end_s)
    return _analysis(follow(recording, settings, progress), settings, reference, part)


def relevel(analysis: Analysis, level: Level) -> Analysis:
    """The analysis of one foot against another level reference, without integrating again."""
    return _again(analysis, choose_level(level), *extent_s(analysis.timeline))


def trim(analysis: Analysis, start_s: float | None, end_s: float | None) -> Analysis:
    """Another part of one foot's recording, without integrating again."""
    return _again(analysis, analysis.level, start_s, end_s)


def _again(analysis: Analysis, level: ChosenLevel, start_s: float | None, end_s: float | None) -> Analysis:
    part = choose_part(analysis.recording, start_s, end_s)
    return _analysis(accounted(analysis.recording, analysis.whole.track), analysis.settings, level, part)


def _analysis(followed: Followed, settings: Settings, level: ChosenLevel, part: ChosenPart) -> Analysis:
    measured = _measure(followed, settings, level, part.span_s)
    whole = _select(measured, choose_part(followed.recording, None, None), None)
    return whole if part.is_whole else _select(measured, part, whole)


class _Whole(NamedTuple):
    """All the strides of a recording, and all its time."""

    recording: Recording
    tracked: Track
    settings: Settings
    level: ChosenLevel
    spans: Spans
    strides: Strides  # those of the track, with what clipping does to them
    walk: GradeStrides
    levelled: Levelled
    doubted: list[Notice]
    columns: dict[str, Floats]
    parameters: dict[str, np.ndarray]
    flags: Flags
    shared_sd: SharedSd


def _measure(followed: Followed, settings: Settings, level: ChosenLevel, part_s: Span) -> _Whole:
    """`part_s` only says what a `level` of "all" speaks of."""
    recording, tracked, spans = followed
    rate_hz, person, model = recording.rate_hz, settings.person, settings.model
    strides = allow_for_clipping(tracked, by_smoother=settings.baseline is None)

    columns = timing_columns(strides, rate_hz)
    flags = motion_flags(strides, recording.bridged)
    walk = grade_strides(strides, rate_hz, flags)
    unpaused = between_pauses(columns["start_s"], columns["end_s"])
    walk = without_belt_acceleration(walk, columns["stride_time_s"], flags["turn"], unpaused)
    walk = pitched_against(settings.calibration.mounting, strides, walk)
    doubted = list(doubts(settings.calibration, strides, walk.stairs))
    levelled = refer_to_level(walk, level, settings.calibration, bool(doubted), recording, part_s)
    grades, shared_sd = grade_columns(strides, levelled, columns["stride_time_s"])
    columns |= grades

    gait = columns["speed_m_s"], columns["terrain_grade_pct"], flags["running"]
    demand = oxygen_demand(model, person, *gait)
    columns |= energy_columns(demand.vo2_ml_kg_min, columns["stride_time_s"], person)
    flags |= {"descent": demand.descent, "out_of_range": ~demand.covered}
    parameters = gait_columns(strides, rate_hz, flags, recording.channels == "planar", settings.shoe_length_m)
    found = strides, walk, levelled, doubted, columns, parameters, flags, shared_sd
    return _Whole(recording, tracked, settings, level, spans, *found)


def _select(measured: _Whole, part: ChosenPart, whole: Analysis | None) -> Analysis:
    """The time of the `part`, the strides that lie wholly in it, and their totals and warnings."""
    recording, settings, levelled = measured.recording, measured.settings, measured.levelled
    rate_hz, person, model = recording.rate_hz, settings.person, settings.model

    # A stride that the part cuts is not listed, but its time costs energy.
    spans, running = measured.spans.between(part.first, part.stop), measured.flags["running"]
    timeline = timeline_columns(spans, rate_hz, measured.columns, running, person)
    time_s = costed_s(spans, rate_hz, len(running))
    saturated = find_saturated(measured.tracked.signals, spans)
    below, above = sensor_margins(model, person, measured.columns, running, measured.shared_sd, time_s)
    margins = below, above + unmeasured_kcal(saturated, timeline)
    off_foot = is_off_foot(spans, rate_hz)
    known = not off_foot and not spans.missing.all()

    rows = part.rows_of(measured.tracked.strides)
    tracked = measured.tracked.take(rows)
    columns, parameters = (
        {name: values[rows] for name, values in each.items()}
        for each in (measured.columns, measured.parameters)
    )
    flags, shared_sd = flags_at(measured.flags, rows), rows_of(measured.shared_sd, rows)
    stairs_share = float(flags["stairs"].sum()) / max(len(flags["stairs"]), 1)
    summary: Summary = {
        **motion_totals(columns, timeline),
        "grade_reference": levelled.reference(rows),
        "grade_interval_pct": grade_interval_pct(columns, shared_sd),
        "level": levelled.summary(measured.walk, rows),
        "quality": quality(recording, spans, flags),
        **energy_totals(timeline, person, model, margins, known, stairs_share),
        **gait_totals(columns | parameters, tracked.strides),
        "sensor_place": sensor_place(tracked.strides),
        "settings": settings.described(measured.level, part.span_s),
        "version": VERSION,
        "warnings": [],
    }
    gait = columns["speed_m_s"], columns["terrain_grade_pct"], flags["running"]
    beyond_range = share_beyond_range(model, person, *gait)
    found = [
        *level_notices(measured.walk, levelled, rows),
        # A delay is measured from the impacts of a foot, and means nothing elsewhere.
        *(each for each in recording.notices if not (off_foot and each.code == "sensors_disagree")),
        *notices(recording, summary, off_foot, tracked.scale_delay_score(), beyond_range),
        *saturation_notices(recording.name, saturated, measured.strides.take(rows), flags["clipping"]),
        *measured.doubted,
        *remounting_notices(recording, measured.tracked.remounted, levelled),
        *shoe_notices(recording.name, measured.strides, settings.shoe_length_m),
    ]
    summary["warnings"] = as_dicts(by_importance(found))
    return Analysis(
        pd.DataFrame({**columns, "flags": flag_text(flags), **parameters}),
        summary,
        pd.DataFrame(timeline),
        recording,
        person=person,
        settings=settings,
        track=tracked,
        walk=rows_of(measured.walk, rows),
        shared_sd=shared_sd,
        stride_flags=StrideFlags(columns["end_s"], flags),
        level=measured.level,
        part_of=whole,
    )
