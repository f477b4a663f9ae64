"""The columns of `Analysis.strides`, and the flags that cast doubt on a stride."""

from typing import NamedTuple

import numpy as np

from gaitee.analysis.level_reference import Levelled
from gaitee.core.arrays import Bools, Floats, Ints, crossed, running_median
from gaitee.core.flags import Flags
from gaitee.core.statistics import Z_95
from gaitee.energy.person import MET_ML_KG_MIN, Person
from gaitee.grade.level_points import GradeStrides
from gaitee.grade.terrain import terrain_grade_pct
from gaitee.strapdown.detection.turns import is_turning
from gaitee.strapdown.diagnostics.constants import HIDDEN
from gaitee.strapdown.eskf.constants import STRIDE
from gaitee.strapdown.strides import Strides

# Two of the lowest risers.
STAIRS_RISE_M = 0.2
STAIRS_GRADE_PCT = 100 * STRIDE.steepest_ramp_grade
# Less than this share above the range is within the wobble of a clipped peak.
CLIPPED_SHARE = 0.02
# A foot-flat is poor when the foot turns faster than this at its quietest, or when its velocity is further
# from zero than the error model allows (a mean squared innovation of 0.5; most strides show 0.04).
RESTLESS_RAD_S, MISFIT = 1.0, 0.5
# Several times the usual: a violent impact between samples, or a corrupt sample.
UNCERTAIN_SD_M = 0.08
# To a level reference, a rise that clipping hides could be anything that a leg can step.
UNKNOWN_RISE_SD_M = 1.0
# Clipping does not account for a grade of this many of its standard deviations.
SLOPED_SDS = 3.0
# The pace is the median speed of a stride and this many on each side.
PACE_REACH = 2
# People change their gait on a slope, and with it the sensor's error, by this share of the grade.
SLOPE_SHARE = 0.06


def timing_columns(strides: Strides, rate_hz: float) -> dict[str, Floats]:
    time_s = (strides.end - strides.start) / rate_hz
    return {
        "start_s": strides.start / rate_hz,
        "end_s": strides.end / rate_hz,
        "heel_off_s": strides.heel_off / rate_hz,
        "toe_off_s": strides.toe_off / rate_hz,
        "heel_strike_s": strides.heel_strike / rate_hz,
        "foot_flat_s": strides.foot_flat / rate_hz,
        "stride_time_s": time_s,
        "stance_pct": 100 * (1 - (strides.heel_strike - strides.toe_off) / rate_hz / time_s),
        "cadence_steps_min": 120 / time_s,
    }


def grade_strides(strides: Strides, rate_hz: float, flags: Flags) -> GradeStrides:
    """A borrowed rise has its lender's error, and so its lender's pace and gait."""
    lender = _lenders(strides)
    rise_sd_m, ends_loop = _as_evidence(strides)
    speed = strides.horizontal_m * rate_hz / (strides.end - strides.start)
    return GradeStrides(
        middle_s=(strides.start + strides.end) / (2 * rate_hz),
        horizontal_m=strides.horizontal_m,
        rise_m=strides.rise_m,
        rise_sd_m=rise_sd_m,
        sensor_sd=strides.shared_rise_sd[lender],
        pace_m_s=running_median(speed, PACE_REACH)[lender],
        running=flags["running"][lender],
        stairs=flags["stairs"],
        turn_rad=strides.turn_rad,
        flat_pitch=crossed(strides.up, strides.pitch_axis) @ strides.up.sum(axis=0) / max(len(speed), 1),
        heading_rad=strides.heading_rad,
        stretch=strides.stretch + np.cumsum(ends_loop | np.append(False, ends_loop)[:-1]),
        unseen_s=strides.unseen_s,
    )


def _as_evidence(strides: Strides) -> tuple[Floats, Bools]:
    """The standard deviation of each rise to a level reference, and the strides that no loop may span."""
    unknown, clipped_sd = strides.rise_unknown, strides.clipped_grade_sd
    kept, terrain = unknown & (strides.lender == 0), np.zeros(len(unknown))
    worthless = kept & (clipped_sd >= HIDDEN.unknown_sd_grade)
    # Unknown rises err together, so their sum must not average out.
    together_m = unknown * np.sqrt(unknown.sum()) * clipped_sd * strides.horizontal_m
    sd_m = np.where(worthless, UNKNOWN_RISE_SD_M, np.hypot(strides.rise_sd_m, together_m))
    # A grade that clipping cannot account for still speaks against calling the ground level.
    own = strides.horizontal_m[kept], strides.rise_m[kept], strides.rise_sd_m[kept]
    terrain[kept] = terrain_grade_pct(*own) / 100
    return np.where(np.abs(terrain) > SLOPED_SDS * clipped_sd, strides.rise_sd_m, sd_m), worthless


def _lenders(strides: Strides) -> Ints:
    return np.arange(len(strides.lender)) + strides.lender


class SharedSd(NamedTuple):
    """Of the errors that strides share, and that therefore do not average out."""

    speed_m_s: Floats
    grade_pct: Floats
    stated: Bools  # these strides are level by the user's word, so their own error costs nothing


def grade_columns(strides: Strides, levelled: Levelled, time_s: Floats) -> tuple[dict[str, Floats], SharedSd]:
    horizontal, horizontal_sd = strides.horizontal_m, strides.horizontal_sd_m
    rise, rise_sd, free = levelled.rise_m, strides.rise_sd_m, ~levelled.stated
    borrowed, terrain_pct = free & (strides.lender != 0), np.zeros(len(rise))
    # A rise that is not known gives no terrain to those that are.
    for rows in (free & ~strides.rise_unknown, free & strides.rise_unknown & ~borrowed):
        terrain_pct[rows] = terrain_grade_pct(horizontal[rows], rise[rows], rise_sd[rows])
    terrain_pct[borrowed] = terrain_pct[_lenders(strides)[borrowed]]
    rise = np.where(borrowed, terrain_pct / 100 * horizontal, rise)
    length, slope = np.hypot(horizontal, rise), rise / horizontal
    shared_sd = np.hypot(levelled.shared_sd, free * strides.clipped_grade_sd)
    shared = SharedSd(
        strides.shared_length_sd * length / time_s,
        np.hypot(100 * shared_sd, SLOPE_SHARE * terrain_pct),
        levelled.stated,
    )
    own_length_sd = np.hypot(horizontal * horizontal_sd, rise * rise_sd) / length
    columns = {
        "horizontal_m": horizontal,
        "rise_m": rise,
        "length_m": length,
        "speed_m_s": length / time_s,
        "speed_sd_m_s": np.hypot(own_length_sd / time_s, shared.speed_m_s),
        "grade_pct": 100 * slope,
        "grade_sd_pct": np.hypot(
            100 * np.hypot(rise_sd, slope * horizontal_sd) / horizontal, shared.grade_pct
        ),
        "terrain_grade_pct": terrain_pct,
    }
    return columns, shared


def motion_flags(strides: Strides, bridged: Ints) -> Flags:
    restless = strides.quietest > RESTLESS_RAD_S
    restless[1:] |= restless[:-1] & (strides.start[1:] == strides.end[:-1])
    restless &= ~strides.running  # a running foot rolls throughout, and is measured so
    # A rise that is not known shows stairs only by what clipping cannot account for, and never in a run.
    doubt_m = Z_95 * strides.rise_unknown * strides.clipped_grade_sd * strides.horizontal_m
    rise = np.where(strides.rise_unknown & strides.running, 0.0, np.abs(strides.rise_m) - doubt_m)
    return {
        "clipping": (strides.clipped_share > CLIPPED_SHARE) | strides.rise_unknown,
        "gap": np.searchsorted(bridged[:, 0], strides.end, "right")
        > np.searchsorted(bridged[:, 1], strides.start, "right"),
        "turn": is_turning(strides.turn_rad),
        "stairs": (rise > STAIRS_RISE_M) & (100 * rise > STAIRS_GRADE_PCT * strides.horizontal_m),
        "poor_zero_velocity": restless | (strides.nis > MISFIT),
        "uncertain": strides.rise_sd_m > UNCERTAIN_SD_M,
        "running": strides.running,
    }


def energy_columns(vo2: Floats, time_s: Floats, person: Person) -> dict[str, Floats]:
    return {
        "vo2_ml_kg_min": vo2,
        "met": vo2 / MET_ML_KG_MIN,
        "power_w": person.power_w(vo2),
        "kcal": person.kcal_min(vo2) * time_s / 60,
    }
