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
from gaitee.grade.level_readings import Reading


class Verdict(NamedTuple):
    """Each mask has a row for each reading."""

    level: Bools  # by the likeliest account
    accused: Bools  # not level, and long enough to show it
    rivals: Sequence[Bools] = ()  # what is level by the other accounts that cannot be dismissed
    instead: int | None = None  # an accused reading that may be the level one after all
    perhaps_none: bool = False  # whether even what was taken for level may be a slope

    @property
    def disputed(self) -> bool:
        return bool(self.accused.any()) or self.perhaps_none


def judge(readings: Sequence[Reading]) -> Verdict:
    if all(each.claim.kind == "returns" for each in readings):
        return Verdict(np.ones(len(readings), np.bool_), np.zeros(len(readings), np.bool_))
    grade, sd, sensor_sd, strides = _columns(readings, "grade", "sd", "sensor_sd", "strides")
    numbers = {claim: k for k, claim in enumerate(dict.fromkeys(each.claim for each in readings))}
    claim = np.array([numbers[each.claim] for each in readings])
    kind = np.array([each.claim.kind for each in readings])
    weighty = (strides >= AGREEMENT.fewest_strides) | (np.bincount(claim)[claim] == 1)
    # A calibration does not tell how doubtful the sensor looked in its walks.
    largest = np.where(kind == "stated", largest_error(sensor_sd), LIMITS.largest_error_grade)
    possible = np.abs(grade) <= np.maximum(largest, AGREEMENT.apart_sd_ratio * sd)
    size = np.maximum(sensor_sd, LIMITS.typical_sd_grade)
    strain, nothing = _strain(readings, size), np.zeros(len(readings), np.bool_)

    if possible[weighty].all() and (strain[np.ix_(weighty, weighty)] <= 1).all():
        suspect = (np.abs(grade) > AGREEMENT.suspect_sd_ratio * size) & (kind == "stated")
        if weighty.any() and suspect[weighty].all():
            return Verdict(~nothing, nothing, [nothing], perhaps_none=True)
        return Verdict(~nothing, nothing)

    anchors = np.flatnonzero(weighty & possible)
    accounts = [_level_with(anchor, strain, weighty, possible, claim, kind) for anchor in anchors.tolist()]
    witnesses = [len(set(claim[level])) - 1 + np.any(kind[level] == "calibration") for level in accounts]
    odds = error_likelihood(grade / size)[anchors] * AGREEMENT.witness_ratio ** np.array(witnesses)
    odds[anchors == np.argmax(weighty & (kind == "stated"))] *= AGREEMENT.opening_ratio
    # The last account is that nothing is level.
    accounts, odds = [*accounts, nothing], np.append(odds, error_likelihood(AGREEMENT.suspect_sd_ratio))
    best, *others = (k for k in np.argsort(-odds) if odds[k] * AGREEMENT.dismissed_ratio > odds.max())
    level, rivals = accounts[best], [accounts[k] for k in others]
    if level.any():
        # What is left of a claim that proved wrong may hold slopes too gentle to show.
        rivals.append(
            level & (~np.isin(claim, claim[weighty & ~level]) | (np.arange(len(level)) == anchors[best]))
        )
    instead = next((int(anchors[k]) for k in others if k < len(anchors) and not level[anchors[k]]), None)
    return Verdict(level, weighty & ~level, list(np.unique(rivals, axis=0)), instead, len(anchors) in others)


def accused_runs(readings: Sequence[Reading], verdict: Verdict) -> list[list[Reading]]:
    """The accused readings, together where nothing level lies between those of one claim."""
    level_before = np.cumsum(verdict.level)
    runs = groupby(np.flatnonzero(verdict.accused).tolist(), lambda k: (readings[k].claim, level_before[k]))
    return [[readings[k] for k in run] for _, run in runs]


def _columns(readings: Sequence[Reading], *names: str) -> list[Floats]:
    return [np.array([getattr(each, name) for each in readings], dtype=np.float64) for name in names]


def _strain(readings: Sequence[Reading], size: Floats) -> Floats:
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
    # A slope tilts the resting foot, and a sensor's error does not. Running does so by itself.
    tilted = (tilt * apart > AGREEMENT.least_tilt_share * apart**2) & (other_gait == 0)
    return np.abs(apart) / apart_sd / np.where(tilted, AGREEMENT.tilted_sd_ratio, AGREEMENT.apart_sd_ratio)


def _level_with(
    anchor: int, strain: Floats, weighty: Bools, possible: Bools, claim: Ints, kind: np.ndarray
) -> Bools:
    """The readings that are level if the `anchor` is."""
    own = strain[anchor]
    fits = possible & (own <= 1)
    # Of two that fit the anchor but not each other, the one that fits it better stays.
    outdone = ((strain > 1) & (fits & weighty) & (own < own[:, None])).any(axis=1)
    wrong = weighty & (~fits | outdone)
    discredited = np.isin(claim, claim[wrong])
    level = ~discredited | (weighty & ~wrong & (own <= AGREEMENT.discredited_share))
    # A calibration that this recording contradicts is of another sensor or floor, at all its speeds.
    calibrated = kind == "calibration"
    return level & ~(calibrated & discredited & ~calibrated[anchor])
