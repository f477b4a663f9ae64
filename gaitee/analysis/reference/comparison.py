"""A walk's strides beside those of the lab's own reference, and how well they agree."""

from dataclasses import dataclass
from numbers import Real
from typing import Literal, TypedDict

import numpy as np
import pandas as pd

from gaitee.analysis.bilateral.step_timing import STEP_COLUMNS, has_sound_steps
from gaitee.analysis.gait.summary import PARAMETERS, Parameter, by_gait_cycle
from gaitee.analysis.gait.tables import Staged, analysis_of, by_foot
from gaitee.analysis.reference import rhythm
from gaitee.analysis.reference.cycles import Cycles, completed, gait_cycles
from gaitee.analysis.reference.doubts import doubts
from gaitee.analysis.reference.placement import Placed, place, search, strength
from gaitee.analysis.reference.unmatched import own_rows, unmatched_strides
from gaitee.analysis.result import Analysis
from gaitee.core.errors import InputError, Notice, NoticeDict, as_dicts
from gaitee.core.html_repr import ShownInNotebook
from gaitee.core.messages import say
from gaitee.core.statistics import Agreement, Intraclass, agreement, intraclass
from gaitee.core.warning_codes import by_importance
from gaitee.files.stride_table import StrideTable, read_stride_table
from gaitee.files.tables.sheet import quoted
from gaitee.files.tables.table import TableSource

# What can be compared, in the order of the tables.
COMPARED = PARAMETERS | {
    "stride_time_s": Parameter("Stride time between foot-flats", "s", 3),
    "horizontal_m": Parameter("Horizontal stride length", "m", 3),
    "rise_m": Parameter("Rise", "m", 3),
    "grade_pct": Parameter("Grade", "%", 1),
}
# The stride table times these between foot-flats, and a reference nearly always between heel strikes.
TWOFOLD = ("cadence_steps_min", "speed_m_s", "stance_pct")
# The less likely reading of a column is taken if it has this much more evidence, which is 20 to 1.
OTHER_READING = 3.0
# A reference's borders are foot-flats if they fit those this many times as well as the heel strikes.
FLATS_LEAD = 1.3
# A length or a time that is this many times the sensor's, or its inverse, is a step's or in another unit.
UNLIKE_RATIO, OF_KNOWN_SIZE = 1.6, ("length_m", "speed_m_s", "cadence_steps_min", "stance_s", "swing_s")


class StrideAgreement(Agreement, Intraclass):
    """Of sensor minus reference."""


class FootMatch(TypedDict):
    foot: str
    offset_s: float
    drift_ppm: float | None
    timing_sd_s: float | None
    matched: int
    missed: int
    extra: int


class ReferenceSummary(TypedDict):
    """docs/stride-reference.md explains the keys."""

    reference: str
    offset_s: float
    offset_source: Literal["found", "given"]
    matched: int
    missed: int
    extra: int
    feet: list[FootMatch]
    agreement: dict[str, StrideAgreement]
    steady_agreement: dict[str, StrideAgreement]
    columns: dict[str, str]
    warnings: list[NoticeDict]


@dataclass(frozen=True, eq=False)
class StrideComparison(ShownInNotebook):
    """What `compare_strides` returns; docs/stride-reference.md lists the columns and keys.

    Attributes:
        strides: A row for each matched stride, with each parameter by the sensor and by the reference.
        unmatched: A row for each stride that only one of them has, within the time that both cover.
        summary: The offset, the counts, the agreement of each parameter, and the warnings.
    """

    strides: pd.DataFrame
    unmatched: pd.DataFrame
    summary: ReferenceSummary


def compare_strides(
    result: Analysis | Staged, reference: TableSource, *, offset_s: float | None = None
) -> StrideComparison:
    """Match a walk's strides with those of a walkway, a pressure treadmill or motion capture, and score them.

    The reference is placed by how its strides vary from one to the next. One that belongs to another walk is
    refused, and so is one that is too short or too regular to be placed, unless `offset_s` is given.

    Args:
        result: What `analyze`, `combine_feet` or `validate` returned.
        reference: A file or a DataFrame with a row for each stride, step or gait event.
        offset_s: When the reference's clock read zero, in s of the recording, to within a quarter of a
            stride. By default it is found.
    """
    analysis = analysis_of(result)
    if not (offset_s is None or (isinstance(offset_s, Real) and np.isfinite(float(offset_s)))):
        raise InputError(say("Give {reference_offset_s} as a number of seconds."))
    table, walk = read_stride_table(reference), analysis.recording.name
    if analysis.strides["cycle_s"].isna().all():
        raise InputError(
            f"{walk} has no gait cycle to compare with {table.name}. Check the recording and its part."
        )
    feet, cycles, placed = _placed(analysis.whole, table, offset_s)

    of_feet = (_of_foot(analysis, foot, feet[foot], cycles, each) for foot, each in placed.items())
    pairs, unmatched, matches = zip(*of_feet, strict=True)
    if not any(map(len, pairs)):
        raise InputError(
            f"{table.name} has no stride within the part of {walk} that was analysed. "
            + say("Check {start_s} and {end_s}.")
        )

    sensor = pd.concat([each for each in pairs if len(each)])
    strides, names, unlike = _side_by_side(sensor, cycles, table, has_sound_steps(analysis.summary))
    notices = [
        *table.notices,
        *unlike,
        *doubts(table.name, list(feet), cycles, placed, "step_time_s" in names),
    ]
    summary: ReferenceSummary = {
        "reference": table.name,
        "offset_s": float(np.mean([each["offset_s"] for each in matches])),
        "offset_source": "found" if offset_s is None else "given",
        "matched": len(strides),
        "missed": sum(each["missed"] for each in matches),
        "extra": sum(each["extra"] for each in matches),
        "feet": list(matches),
        "agreement": {name: _agreement(strides, name) for name in names},
        "steady_agreement": {name: _agreement(strides[strides["steady"]], name) for name in names},
        "columns": {name: table.headers[name] for name in names if name in table.headers},
        "warnings": as_dicts(by_importance(notices)),
    }
    left_over = pd.concat(unmatched)[["foot", "status", "heel_strike_s", "reference_row"]]
    strides, left_over = (
        each.sort_values("heel_strike_s", ignore_index=True) for each in (strides, left_over)
    )
    return StrideComparison(strides, left_over, summary)


def _placed(
    whole: Analysis, table: StrideTable, offset_s: float | None
) -> tuple[dict[str, pd.DataFrame], Cycles, dict[str, Placed]]:
    """Each foot's strides gain the `time_s` by which they were placed."""
    strides = whole.strides.assign(time_s=whole.strides["heel_strike_s"])
    cycles = gait_cycles(table, strides["cycle_s"].median())
    views = [(strides, False)]
    # Borders that are not called heel strikes may be foot-flats, as in gaitee's own table.
    if table.clock != "heel_strike_s" and (
        table.clock or table.headers.get("stride_time_s") == "stride_time_s"
    ):
        views.append((strides.assign(time_s=strides["end_s"], cycle_s=strides["stride_time_s"]), True))
    searches = []
    for view, between_flats in views:
        feet = {foot: own for foot, own in by_foot(whole, view).items() if len(own)}
        searches.append((search(feet, cycles), feet, between_flats))
    choices, feet, between_flats = max(
        searches, key=lambda each: max(strength(each[0]), 0) / (FLATS_LEAD if each[2] else 1)
    )
    placed = place(choices, cycles, table.name, whole.recording.name, offset_s)
    return feet, cycles._replace(between_flats=between_flats), placed


def _of_foot(
    analysis: Analysis, foot: str, strides: pd.DataFrame, cycles: Cycles, placed: Placed
) -> tuple[pd.DataFrame, pd.DataFrame, FootMatch]:
    """In the analysed part: the matched `strides` under their rows' labels, the rest, and the counts."""
    pairing, listed = placed.pairing, by_foot(analysis, analysis.strides).get(foot, strides[:0])
    shown = strides["heel_strike_s"].isin(listed["heel_strike_s"]).to_numpy()
    rows = own_rows(cycles.rows.loc[placed.rows], pairing)
    side = foot if foot in ("left", "right") else rows["foot"].iloc[0] or foot
    left_over = unmatched_strides(analysis, foot, strides, shown, rows).assign(foot=side)
    rows = rows[(rows["stride"] >= 0) & ~rows["unsure"] & shown[rows["stride"]]]
    pairs = strides.iloc[rows["stride"]].set_axis(rows.index)
    struck_s = np.nan if pairing.drift is None else rows["placed_s"]
    match: FootMatch = {
        "foot": side,
        "offset_s": float(pairing.offset_s),
        "drift_ppm": None if pairing.drift is None else 1e6 * pairing.drift,
        "timing_sd_s": pairing.timing_sd_s,
        "matched": len(pairs),
        "missed": int(np.sum(left_over["status"] == "missed")),
        "extra": int(np.sum(left_over["status"] == "extra")),
    }
    return pairs.assign(foot=side, reference_heel_strike_s=struck_s), left_over, match


def _side_by_side(
    sensor: pd.DataFrame, cycles: Cycles, table: StrideTable, sound_steps: bool
) -> tuple[pd.DataFrame, list[str], list[Notice]]:
    """The table of pairs, the names of the parameters in it, and a warning for each that was left out."""
    rows, others = cycles.rows.loc[sensor.index].copy(), cycles.others.loc[sensor.index]
    own = sensor.assign(**by_gait_cycle(sensor))
    own = own.assign(
        swing_pct=100 - own["stance_pct"],
        **{
            f"{name}_s": own.get(f"{name}_pct", np.nan) * own["cycle_s"] / 100
            for name in ("double_support", "single_support")
        },
    )

    def evidence(measured: pd.Series, stated: pd.Series) -> float:
        return rhythm.in_step(measured.to_numpy(float), stated.to_numpy(float))

    for name in (name for name in others if name in own):
        if name in TWOFOLD and table.headers.get(name) == name:
            lead = evidence(sensor[name], rows[name]) - evidence(own[name], rows[name])
            if lead > (-OTHER_READING if "stride_time_s" in rows else OTHER_READING):
                own[name] = sensor[name]
        if evidence(own[name], others[name]) > evidence(own[name], rows[name]) + OTHER_READING:
            rows[name] = others[name]
    rows = completed(rows)
    if cycles.between_flats:
        rows = rows.drop(columns="stride_time_s", errors="ignore").rename(
            columns={"cycle_s": "stride_time_s"}
        )

    shared = [
        name for name in COMPARED if name in own and name in rows and (own[name] - rows[name]).notna().any()
    ]
    shared = [name for name in shared if sound_steps or name not in STEP_COLUMNS]
    ratios = {name: (rows[name] / own[name]).median() for name in shared if name in OF_KNOWN_SIZE}
    unlike = [name for name, ratio in ratios.items() if not 1 / UNLIKE_RATIO < ratio < UNLIKE_RATIO]
    notices = [
        Notice(
            "reference_left_out",
            f"{table.name}: {quoted(table.headers[name])} is {ratios[name]:.2g} times the sensor's "
            f"{COMPARED[name].label.lower()}, and is not compared. Check what it holds, and its unit.",
        )
        for name in unlike
        if name in table.headers
    ]
    names = [name for name in shared if name not in unlike]
    columns = {
        **{name: own[name] for name in ("foot", "heel_strike_s", "reference_heel_strike_s")},
        "reference_row": rows["row"],
        "steady": own["steady"],
    }
    for name in names:
        columns |= {name: own[name], f"reference_{name}": rows[name]}
    return pd.DataFrame({name: values.to_numpy() for name, values in columns.items()}), names, notices


def _agreement(strides: pd.DataFrame, name: str) -> StrideAgreement:
    measured, reference = strides[name], strides[f"reference_{name}"]
    return {**agreement(measured, reference), **intraclass(measured, reference)}
