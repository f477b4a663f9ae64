"""Which of the readings that are said to be level can be so together.

On level ground a sensor reads its own error, which is of limited size and changes only so fast with speed.
Readings that break either rule are not all level. Each in turn is then supposed to be level, with those that
agree with it, and the account that needs the least unusual error is taken. All grades here are fractions.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints
from gaitee.grade.bias_model import error_likelihood, largest_error
from gaitee.grade.constants import AGREEMENT, LIMITS
from gaitee.grade.level_readings import LevelReading


class Verdict(NamedTuple):
    """Each mask has a row for each reading."""

    level: Bools  # by the likeliest account
    accused: Bools  # not level, and long enough to show it
    anchor: int | None = None  # the level reading that the others were held against
    rivals: Sequence[Bools] = ()  # what is level by the other accounts that cannot be dismissed
    instead: int | None = None  # an accused reading that may be the level one after all
    perhaps_none: bool = False  # whether even what was taken for level may be a slope

    @property
    def disputed(self) -> bool:
        return bool(self.accused.any()) or self.perhaps_none


class _Weighed(NamedTuple):
    """The readings as they are weighed."""

    claim: Ints
    kind: np.ndarray
    weighty: Bools  # long enough to accuse another, or all that there is of its claim
    possible: Bools  # as an error of this sensor
    sds: Floats  # the grade, in standard deviations of the sensor's error
    strain: Floats  # between each two; above 1 they are not both level


def judge(readings: Sequence[LevelReading]) -> Verdict:
    every = np.ones(len(readings), np.bool_)
    # Loops on their own have been weighed against a ramp already.
    if all(each.claim.kind == "returns" for each in readings):
        return Verdict(every, ~every)
    table = _tabled(readings)
    weighty = table.weighty
    if not table.possible[weighty].all() or (table.strain[np.ix_(weighty, weighty)] > 1).any():
        return _likeliest(table)
    # A very large error is in doubt until another kind of evidence bears it out.
    if len(set(table.kind[weighty])) == 1 and (table.sds[weighty] > AGREEMENT.suspect_sd_ratio).all():
        return Verdict(every, ~every, int(np.argmax(weighty)), [~every], perhaps_none=True)
    return Verdict(every, ~every)


def accused_runs(readings: Sequence[LevelReading], verdict: Verdict) -> list[list[LevelReading]]:
    """Neighbours in one claim that are not level, if one of them is accused. The others are too short."""
    level_before = np.cumsum(verdict.level)
    groups = groupby(np.flatnonzero(~verdict.level).tolist(), lambda k: (readings[k].claim, level_before[k]))
    runs = (list(run) for _, run in groups)
    return [[readings[k] for k in run] for run in runs if verdict.accused[run].any()]


def _tabled(readings: Sequence[LevelReading]) -> _Weighed:
    grade, sd, sensor_sd, strides = _columns(readings, "grade", "sd", "sensor_sd", "strides")
    numbers = {claim: k for k, claim in enumerate(dict.fromkeys(each.claim for each in readings))}
    claim = np.array([numbers[each.claim] for each in readings])
    kind = np.array([each.claim.kind for each in readings])
    # A calibration does not tell how doubtful the sensor looked in its walks.
    largest = np.where(kind == "stated", largest_error(sensor_sd), LIMITS.largest_error_grade)
    size = np.maximum(sensor_sd, LIMITS.typical_sd_grade)
    return _Weighed(
        claim,
        kind,
        weighty=(strides >= AGREEMENT.fewest_strides) | (np.bincount(claim)[claim] == 1),
        possible=np.abs(grade) <= np.maximum(largest, AGREEMENT.apart_sd_ratio * sd),
        sds=np.abs(grade) / size,
        strain=_strain(readings, size),
    )


def _columns(readings: Sequence[LevelReading], *names: str) -> list[Floats]:
    return [np.array([getattr(each, name) for each in readings], dtype=np.float64) for name in names]


def _strain(readings: Sequence[LevelReading], size: Floats) -> Floats:
    """How far apart each two readings are, as a share of what level ground allows.

    `size` is the standard deviation of the sensor's error before anything is read.
    """
    grade, sd, *conditions = _columns(readings, "grade", "sd", "speed_m_s", "running", "flat_pitch")
    apart, faster_m_s, other_gait, tilt = (np.subtract.outer(each, each) for each in (grade, *conditions))
    # A sensor that is further off also changes more.
    size = np.maximum(np.maximum.outer(size, size), np.minimum.outer(np.abs(grade), np.abs(grade)))
    by_speed = AGREEMENT.speed_change_share**2 * -np.expm1(-((faster_m_s / AGREEMENT.far_apart_m_s) ** 2))
    by_gait = (AGREEMENT.gait_change_share * other_gait) ** 2
    apart_sd = np.sqrt(np.add.outer(sd**2, sd**2) + size**2 * (by_speed + by_gait))
    # A slope tilts the resting foot, and a sensor's error does not. Running tilts it toe-down by itself.
    tilted = (tilt * apart > AGREEMENT.least_tilt_share * apart**2) & (tilt * other_gait >= 0)
    return np.abs(apart) / apart_sd / np.where(tilted, AGREEMENT.tilted_sd_ratio, AGREEMENT.apart_sd_ratio)


def _likeliest(table: _Weighed) -> Verdict:
    """Of the accounts in which one reading, the anchor, is level, and the one in which none is."""
    anchors = np.flatnonzero(table.weighty & table.possible).tolist()
    accounts: dict[int | None, Bools] = {anchor: _level_with(table, anchor) for anchor in anchors}
    accounts[None] = np.zeros_like(table.weighty)
    odds = {anchor: _odds(table, anchor, level) for anchor, level in accounts.items()}

    best, *ranked = sorted(odds, key=lambda anchor: -odds[anchor])
    others = [anchor for anchor in ranked if odds[anchor] * AGREEMENT.dismissed_ratio > odds[best]]
    level, rivals = accounts[best], [accounts[anchor] for anchor in others]
    accused = table.weighty & ~level
    # What is left of a claim that proved wrong may hold slopes too gentle to show.
    rivals.append(level & (~np.isin(table.claim, table.claim[accused]) | (np.arange(len(level)) == best)))
    instead = next((anchor for anchor in others if anchor is not None and accused[anchor]), None)
    return Verdict(level, accused, best, list(np.unique(rivals, axis=0)), instead, None in others)


def _level_with(table: _Weighed, anchor: int) -> Bools:
    """The readings that are level if the `anchor` is."""
    own, weighty = table.strain[anchor], table.weighty
    fits = table.possible & (own <= 1)
    # Of two that fit the anchor but not each other, the one that fits it better stays.
    outdone = ((table.strain > 1) & (fits & weighty) & (own < own[:, None])).any(axis=1)
    wrong = weighty & (~fits | outdone)
    discredited = np.isin(table.claim, table.claim[wrong])
    level = ~discredited | (weighty & ~wrong & (own <= AGREEMENT.discredited_share))
    # A calibration that this recording contradicts is of another sensor or floor, at all its speeds.
    calibrated = table.kind == "calibration"
    return level & ~(calibrated & discredited & ~calibrated[anchor])


def _odds(table: _Weighed, anchor: int | None, level: Bools) -> float:
    if anchor is None:
        return float(error_likelihood(LIMITS.doubtful_sd_ratio))
    whole = level & ~np.isin(table.claim, table.claim[~level])
    witnesses = max(len(set(table.claim[whole])) - 1, 0) + np.any(table.kind[whole] != "stated")
    opens = anchor == np.argmax(table.weighty) and table.kind[anchor] == "stated"
    prior = AGREEMENT.witness_ratio**witnesses * AGREEMENT.opening_ratio**opens
    return float(prior * error_likelihood(table.sds[anchor]))
