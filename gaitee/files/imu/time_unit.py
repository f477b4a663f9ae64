"""The unit of stamps whose column names none: by a known rate, else by custom, held against the movement."""

from dataclasses import dataclass, replace

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.gravity_check import FASTEST_RAD_S
from gaitee.files.imu.stream import SampleRows
from gaitee.files.imu.swings import Swing, typical_swing
from gaitee.files.imu.time_columns import TimeColumn
from gaitee.files.imu.unit_choice import Scale
from gaitee.files.tables import time_cells

# Slower is no use even for a hip sensor and faster is not made. The range is narrower than the 1,000 between
# the usual units, so that only one of them can fit.
PLAUSIBLE_RATES_HZ = (5.0, 4500.0)
_USUAL_UNITS_S = (1.0, 1e-3, 1e-6, 1e-9)
# The movement cannot tell apart units that differ less than threefold, so no two of these do.
_UNIT_NAMES = {
    1.0: "seconds",
    1e-3: "milliseconds",
    1e-6: "microseconds",
    1e-9: "nanoseconds",
    1e-4: "tenths of a millisecond",
    1e-2: "hundredths of a second",
    1e-5: "tens of microseconds",
    1e-7: "tenths of a microsecond",
    1 / 32768: "the ticks of a 32,768 Hz crystal",
    60.0: "minutes",
    3600.0: "hours",
    time_cells.DAY_S: "days",
}
# On real feet, from shuffling to running and sampled at 10 to 400 Hz, the largest swings take 0.12 to 0.5 s,
# and the gyroscope's angle is 0.17 to 1.7 times that of the acceleration, which is more than gravity alone.
_SWING_S = 0.33
_TURN_RATIO = 0.55
# A unit fits if it brings the ratio and the time within these factors of their usual values.
_FITTING_FACTORS = (4.0, 3.0)


@dataclass(frozen=True)
class Tick:
    """What stamps count: `unit_s`, if known, and `step` of them a row. Unless `settled`, that is a guess."""

    step: float
    unit_s: float | None
    settled: bool
    by_movement: bool = False

    @property
    def name(self) -> str:
        return _UNIT_NAMES[self.unit_s or 1.0]


def usual_tick(time: TimeColumn, first: float, step: float, rate_hz: float | None) -> Tick | None:
    """The declared unit, or that which gives the known rate, or a plausible one. A count of rows has none."""
    if time.unit_s:
        return Tick(step, time.unit_s, settled=True)
    for unit_s in _UNIT_NAMES:
        if rate_hz and abs(step * unit_s * rate_hz - 1) < 0.1:
            return Tick(step, unit_s, settled=True)
    if abs(step - 1) < 0.05 and time_cells.epoch_unit_s(first) != 1e-3:
        return None
    # Spreadsheets and MATLAB count days, from 1900 and from the year 0.
    if 30_000 < first < 800_000 and step < 1e-5:
        return Tick(step, time_cells.DAY_S, settled=True)
    return Tick(step, next((each for each in _USUAL_UNITS_S if _plausible(step * each)), None), settled=False)


def held_against_movement(
    ticks: list[Tick | None], tables: list[SampleRows], gyro_claim: Scale | None
) -> list[Tick | None]:
    """The ticks of one table, or of the accelerometer's and the gyroscope's, with a wrong guess put right."""
    guesses = [tick for tick in ticks if tick and not tick.settled]
    if len(guesses) < len(ticks):
        return ticks
    first, last = tables[0], tables[-1]

    def acc_at(rows: slice) -> Floats:
        if first is last or first.stamps is None or last.stamps is None:
            return first.samples["acc"][rows]
        return first.samples["acc"].take(
            np.searchsorted(first.stamps, last.stamps[rows]), axis=0, mode="clip"
        )

    swing = typical_swing(acc_at, last.samples["gyr"])
    unit_s = swing and _better_unit_s(swing, guesses[-1], gyro_claim)
    if not unit_s:
        return ticks
    return [replace(tick, unit_s=unit_s, settled=True, by_movement=True) for tick in guesses]


def _better_unit_s(swing: Swing, guess: Tick, gyro_claim: Scale | None) -> float | None:
    """A unit in which gravity follows the gyroscope, and a swing lasts as long as a foot's.

    It must beat the guess on both counts. A slow movement passes the first as it is, and a gyroscope in a
    wrong unit the second, so neither changes the clock.
    """
    # A striding foot turns too fast for its deg/s to pass for rad/s.
    unclaimed_rad_s = 1.0 if swing.fastest < FASTEST_RAD_S else np.radians(1.0)
    gyr_unit_rad_s = gyro_claim.unit.factor if gyro_claim else unclaimed_rad_s

    def misfits(unit_s: float) -> Floats:
        rate_hz = 1 / (guess.step * unit_s)
        ratio, swing_s = swing.turn_ratio(gyr_unit_rad_s, rate_hz), swing.rows / rate_hz
        return np.abs(np.log([ratio / _TURN_RATIO, swing_s / _SWING_S]))

    to_beat = np.minimum(np.log(_FITTING_FACTORS), misfits(guess.unit_s) if guess.unit_s else np.inf)
    fitting = [
        each for each in _UNIT_NAMES if _plausible(guess.step * each) and (misfits(each) < to_beat).all()
    ]
    # Of two that fit the slower is safer, because too slow a rate shows sooner as `rotation_mismatch`.
    return max(fitting, default=None)


def _plausible(period_s: float) -> bool:
    slowest, fastest = PLAUSIBLE_RATES_HZ
    return 1 / fastest < period_s <= 1 / slowest
