"""The report's sections on a timed test, on bouts and turns, and on hours and days. Each may be absent."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from gaitee.analysis.gait.bouts import PAUSE_S
from gaitee.analysis.mobility.activity import DailyActivity
from gaitee.analysis.mobility.amounts import seconds_in
from gaitee.analysis.mobility.tables import bout_table, turn_table
from gaitee.analysis.mobility.timed_tests import TEST_MINUTES, TITLES, TimedTest
from gaitee.analysis.result import Analysis
from gaitee.energy.uptake import RESTING
from gaitee.report.style import BLUE, GREY, ORANGE, PALE, SKY, legend, new_figure
from gaitee.report.text import clock, number

if TYPE_CHECKING:
    from gaitee.treadmill.validation import Validation

# More bouts, turns or passes than this are left to their files.
MOST_ROWS = 20
# The steps between the labelled hours, which all divide a day; and how many labels a page has room for.
TICK_HOURS, MOST_TICKS = (1, 2, 3, 6, 12, 24), 12


def mobility_section(
    result: Analysis | Validation, test: TimedTest | None, activity: DailyActivity | None
) -> dict[str, Any]:
    """The context of mobility.html. Only a recording that lasts hours has an `activity`."""
    # On a belt the stages say it all, and over hours single bouts and turns say nothing.
    listed = result if isinstance(result, Analysis) and not activity else None
    return {
        "test": test and _test(test),
        "bouts": listed and _bouts(listed),
        "turns": listed and _turns(turn_table(listed)),
        "activity": activity and _activity(activity),
        "most_rows": MOST_ROWS,
    }


def mobility_figures(activity: DailyActivity | None) -> dict[str, Figure]:
    return {"hours": _by_hour(activity)} if activity else {}


def _rows(table: pd.DataFrame, **decimals: int) -> list[list[str]]:
    return [
        [number(row[name], places) for name, places in decimals.items()] for row in table.to_dict("records")
    ]


def _test(test: TimedTest) -> dict[str, Any]:
    summary = test.summary
    title, is_timed_walk = TITLES[summary["test"]], summary["test"] in TEST_MINUTES
    tiles = [("Speed", number(summary["speed_m_s"], 2), "m/s")]
    if is_timed_walk:
        tiles.insert(0, ("Distance", number(summary["distance_m"]), "m"))
        rested = f"in all {number(summary['rest_s'], 0)} s" if summary["rests"] else ""
        tiles += [("Rests", number(summary["rests"], 0), rested), ("Turns", number(summary["turns"], 0), "")]
    else:
        tiles.append(
            (f"Time for {number(summary['distance_m'], 0)} m", number(summary["duration_s"], 2), "s")
        )
    return {
        **summary,
        "title": title[0].upper() + title[1:],
        "is_timed_walk": is_timed_walk,
        "tiles": tiles,
        "minutes": _rows(test.minutes, minute=0, distance_m=1, total_m=1, speed_m_s=2, rest_s=0, turns=0),
        "passes": _rows(
            test.passes.rename(columns={"pass": "walk"}),
            walk=0,
            walked_m=1,
            timed_m=0,
            start_s=1,
            duration_s=2,
            speed_m_s=2,
        ),
    }


def _bouts(analysis: Analysis) -> list[list[str]]:
    """None of a walk without a rest, whose bouts only a gap can part."""
    bouts = bout_table(analysis)
    between_s = bouts["end_s"].to_numpy()[:-1], bouts["start_s"].to_numpy()[1:]
    if not (seconds_in(analysis.timeline, RESTING, *between_s) >= PAUSE_S).any():
        return []
    return _rows(
        bouts,
        bout=0,
        start_s=1,
        duration_s=1,
        steps=0,
        distance_m=1,
        speed_m_s=2,
        cadence_steps_min=0,
        turns=0,
    )


def _turns(turns: pd.DataFrame) -> dict[str, Any] | None:
    if turns.empty:
        return None
    left, sizes = turns["angle_deg"] > 0, turns.assign(angle_deg=turns["angle_deg"].abs())
    decimals = {"angle_deg": 0, "duration_s": 1, "strides": 1, "peak_rate_deg_s": 0}
    return {
        "rows": [
            [side, str(len(own)), *(number(own[name].median(), places) for name, places in decimals.items())]
            for side, own in (("To the left", sizes[left]), ("To the right", sizes[~left]))
            if len(own)
        ]
    }


def _activity(activity: DailyActivity) -> dict[str, Any]:
    days, classes = activity.days, activity.bouts
    amounts = _rows(days, steps=0, distance_m=0, climb_m=0, kcal=0, kcal_net=0)
    speeds = _rows(classes, distance_m=0, median_speed_m_s=2, p90_speed_m_s=2)
    started = activity.summary["start_time"] and pd.Timestamp(activity.summary["start_time"])
    return {
        **activity.summary,
        "started": f"{started:%Y-%m-%d %H:%M %Z}".strip() if started else "",
        "day_rows": [
            [_day(day), *(clock(day[name]) for name in ("worn_s", "not_worn_s", "walking_s")), *cells]
            for day, cells in zip(days.to_dict("records"), amounts, strict=True)
        ],
        "bout_rows": [
            [row["duration"].capitalize(), str(row["bouts"]), clock(row["walking_s"]), *cells]
            for row, cells in zip(classes.to_dict("records"), speeds, strict=True)
        ],
    }


def _day(row: dict[Any, Any]) -> str:
    return str(row["date"]) if pd.notna(row["date"]) else f"Day {row['day']}"


def _by_hour(activity: DailyActivity) -> Figure:
    hours = activity.hours
    figure, (time, distance) = new_figure(2, height_in=4.6, sharex=True)
    edges, below = np.arange(len(hours) + 1), np.zeros(len(hours))
    states = {
        "walking_s": ("Walking", BLUE),
        "resting_s": ("Resting", SKY),
        "unknown_s": ("Gaps and other movement", ORANGE),
        "not_worn_s": ("Not worn", PALE),
    }
    for column, (label, colour) in states.items():
        if hours[column].any():
            above = below + hours[column].to_numpy() / 60
            time.stairs(above, edges, baseline=below, fill=True, color=colour, label=label)
            below = above
    time.set(ylabel="Time (min an hour)", ylim=(0, 60), xlim=(0, len(hours)))
    legend(time)
    distance.bar(edges[:-1] + 0.5, hours["distance_m"], width=0.9, color=BLUE)
    distance.set(ylabel="Distance (m an hour)", ylim=(0, max(1.05 * hours["distance_m"].max(), 1)))
    distance.yaxis.set_major_locator(MaxNLocator(4, integer=True))

    step = next((each for each in TICK_HOURS if len(hours) <= MOST_TICKS * each), TICK_HOURS[-1])
    ticks = hours[hours["hour"] % step == 0]
    ticks = ticks[:: -(-len(ticks) // MOST_TICKS)]
    by_clock = activity.summary["clock"] == "start_time"
    labels = [
        f"{row.hour:02}:00" + (f"\n{str(row.date)[5:]}" if opens_day else "")
        if by_clock
        else str(24 * (row.day - 1) + row.hour)
        for row, opens_day in zip(ticks.itertuples(), ~ticks["day"].duplicated(), strict=True)
    ]
    distance.set_xticks(ticks.index, labels)
    distance.set_xlabel("Time of day" if by_clock else "Hours from the first sample")
    for midnight in hours.index[1:][np.diff(hours["day"]) > 0]:
        for axes in (time, distance):
            axes.axvline(midnight, color=GREY, linewidth=0.6)
    return figure
