"""A recording of many hours, by hour and by day."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, TypedDict
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.bouts_and_turns import on_walk_s
from gaitee.analysis.bilateral.result import feet_of
from gaitee.analysis.gait.tables import Staged, analysis_of
from gaitee.analysis.mobility.amounts import middles_s, seconds_in, stride_amounts
from gaitee.analysis.mobility.tables import bout_table
from gaitee.analysis.result import Analysis
from gaitee.analysis.wear import find_unworn
from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.spans import joined_spans
from gaitee.energy.uptake import MISSING, MOVING, RESTING, extent_s, window_means

PERIODS = [
    *("day", "date", "hour", "start_s", "end_s", "worn_s", "walking_s", "resting_s", "not_worn_s"),
    *("unknown_s", "strides", "steps", "distance_m", "climb_m", "descent_m", "kcal", "kcal_net", "bouts"),
    *("median_speed_m_s", "p90_speed_m_s"),
]
BOUT_CLASSES = [
    *("duration", "bouts", "walking_s", "distance_m", "median_speed_m_s", "p90_speed_m_s"),
]
HOUR_S = 3600.0
# A shorter recording is a session in the laboratory, of which hours say nothing.
FEWEST_HOURS = 2
# Each class with the duration in s that its bouts stay under.
DURATIONS_S = {
    "under 10 s": 10,
    "10 to 30 s": 30,
    "30 to 60 s": 60,
    "1 to 5 min": 300,
    "5 min or more": np.inf,
}


class ActivitySummary(TypedDict):
    clock: Literal["start_time", "first_sample"]
    start_time: str | None
    days: int
    worn_s: float
    not_worn_s: float
    unknown_s: float
    median_speed_m_s: float | None
    p90_speed_m_s: float | None


@dataclass(frozen=True, eq=False)
class DailyActivity:
    """What `daily_activity` returns; docs/walk-tests.md lists the columns and keys.

    Attributes:
        hours: A row for each hour of the clock that the recording touches.
        days: The same for each day, from midnight to midnight.
        bouts: A row for each class of the bouts' duration, and one for all.
        summary: Which clock was used, the time worn, and the bouts' speed.
    """

    hours: pd.DataFrame
    days: pd.DataFrame
    bouts: pd.DataFrame
    summary: ActivitySummary


def lasts_hours(result: Analysis | Staged) -> bool:
    """Whether hours and days are worth showing. They never are for a treadmill program."""
    return isinstance(result, Analysis) and result.summary["duration_s"] >= FEWEST_HOURS * HOUR_S


def daily_activity(result: Analysis | Staged, *, time_zone: str | None = None) -> DailyActivity:
    """Walking time, strides, distance, climb and kcal by hour and by day, and the bouts by duration.

    Hours are those of the file's own clock if it has a start time, and else count from the first sample.
    Time in which the sensor was not worn is neither rest nor energy, and nothing is filled in for it.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.
        time_zone: Where it was recorded, such as "Europe/Berlin", for a file that stamps its samples in UTC.
            A start time without a zone is taken to be of this one, and follows its changes to summer time.
    """
    analysis = analysis_of(result)
    started = _in_zone(analysis.recording.start_time, time_zone)
    hours, bouts = _hours(started, *extent_s(analysis.timeline)), bout_table(analysis)
    hours = hours.join(_amounts(analysis, hours["start_s"].to_numpy(), hours["end_s"].to_numpy()))

    by_day = hours.groupby("day")
    days = by_day[list(hours.columns.drop(["day", "date", "hour"]))].sum(min_count=1)
    days = days.assign(
        date=by_day["date"].first(), start_s=by_day["start_s"].min(), end_s=by_day["end_s"].max()
    )
    hours, days = (_with_bouts(each, bouts) for each in (hours, days.reset_index()))

    classes = np.searchsorted(list(DURATIONS_S.values()), bouts["duration_s"], "right")
    groups = {name: bouts[classes == k] for k, name in enumerate(DURATIONS_S)} | {"all": bouts}
    by_duration = [
        [name, len(own), (own["distance_m"] / own["speed_m_s"]).sum(), own["distance_m"].sum(), *_speeds(own)]
        for name, own in groups.items()
    ]
    median, p90 = _speeds(bouts) if len(bouts) else (None, None)
    summary: ActivitySummary = {
        "clock": "start_time" if started else "first_sample",
        "start_time": started.isoformat() if started else None,
        "days": len(days),
        "worn_s": float(hours["worn_s"].sum()),
        "not_worn_s": float(hours["not_worn_s"].sum()),
        "unknown_s": float(hours["unknown_s"].sum()),
        "median_speed_m_s": median,
        "p90_speed_m_s": p90,
    }
    return DailyActivity(hours, days, pd.DataFrame(by_duration, columns=BOUT_CLASSES), summary)


def choose_zone(time_zone: str) -> ZoneInfo:
    try:
        return ZoneInfo(time_zone)
    except (ZoneInfoNotFoundError, ValueError, OSError):
        raise InputError(
            say("There is no time zone {!r}. Give {time_zone} one such as Europe/Berlin.", time_zone)
        ) from None


def _in_zone(started: datetime | None, time_zone: str | None) -> datetime | None:
    if time_zone is None:
        return started
    zone = choose_zone(time_zone)
    return started and (started.astimezone(zone) if started.tzinfo else started.replace(tzinfo=zone))


def _hours(started: datetime | None, first_s: float, last_s: float) -> pd.DataFrame:
    """The hours that this time touches, cut to it. Days count from that of the first sample."""
    # Unlike a datetime, a Timestamp adds the time that has passed, also across a change to summer time.
    origin = pd.Timestamp(started or datetime.min.replace(year=2000))
    past_s = 60 * origin.minute + origin.second + origin.microsecond / 1e6
    starts_s = HOUR_S * np.arange((first_s + past_s) // HOUR_S, np.ceil((last_s + past_s) / HOUR_S)) - past_s
    middles = [origin + timedelta(seconds=each + HOUR_S / 2) for each in starts_s]
    return pd.DataFrame(
        {
            "day": [(each.date() - origin.date()).days + 1 for each in middles],
            "date": [each.date().isoformat() if started else None for each in middles],
            "hour": [each.hour for each in middles],
            "start_s": np.maximum(starts_s, first_s),
            "end_s": np.minimum(starts_s + HOUR_S, last_s),
        }
    )


def _amounts(analysis: Analysis, start_s: Floats, end_s: Floats) -> pd.DataFrame:
    timeline, person = analysis.timeline, analysis.person
    walking_s, resting_s, missing_s = (
        seconds_in(timeline, state, start_s, end_s) for state in (MOVING, RESTING, MISSING)
    )
    not_worn_s, worn_s = _not_worn_s(analysis, start_s, end_s), walking_s + resting_s
    minutes = np.nan if analysis.summary["kcal"] is None else worn_s / 60
    kcal = person.kcal_min(window_means(timeline, start_s, end_s, "vo2_ml_kg_min")) * minutes
    hour = np.searchsorted(end_s[:-1], middles_s(analysis.strides), "right")
    walked = stride_amounts(analysis.strides).groupby(hour).sum().reindex(range(len(start_s)), fill_value=0)
    return walked.assign(
        worn_s=worn_s,
        walking_s=walking_s,
        resting_s=resting_s,
        not_worn_s=not_worn_s,
        unknown_s=(missing_s - not_worn_s).round(3).clip(min=0),
        kcal=kcal,
        kcal_net=(kcal - person.kcal_min(person.resting_vo2_ml_kg_min) * minutes).round(9).clip(min=0),
    )


def _not_worn_s(analysis: Analysis, start_s: Floats, end_s: Floats) -> Floats:
    """The missing time in each window in which a sensor recorded, but was not worn."""
    spells_s = []
    for foot in feet_of(analysis):
        recorded = foot.analysis.recording.between_gaps()
        for first, stop in find_unworn(foot.analysis.whole.track):
            spells_s += on_walk_s(foot, np.unique(recorded.clip(first, stop), axis=0)).tolist()
    spells = np.reshape(joined_spans(spells_s), (-1, 2))
    return np.array(
        [
            seconds_in(analysis.timeline, MISSING, *spells.clip(*window).T).sum()
            for window in zip(start_s, end_s, strict=True)
        ]
    )


def _with_bouts(periods: pd.DataFrame, bouts: pd.DataFrame) -> pd.DataFrame:
    period = np.searchsorted(periods["end_s"].to_numpy()[:-1], middles_s(bouts), "right")
    groups = [bouts[period == k] for k in range(len(periods))]
    median, p90 = np.transpose([_speeds(own) for own in groups])
    table = periods.assign(bouts=list(map(len, groups)), median_speed_m_s=median, p90_speed_m_s=p90)
    return table[[name for name in PERIODS if name in table]]


def _speeds(bouts: pd.DataFrame) -> tuple[float, float]:
    return float(bouts["speed_m_s"].quantile(0.5)), float(bouts["speed_m_s"].quantile(0.9))
