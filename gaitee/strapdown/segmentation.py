"""Cutting a recording into the blocks whose strides share one estimate of the bias states.

A block lasts a few minutes at most, and has one gait, speed and grade. The estimate also absorbs what the
model misses of the foot's contact, and that changes with the gait. A stage that shared its estimate with
other stages would read differently beside each, and a level reference taken at one time would not hold at
another.
"""

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from itertools import chain, pairwise

import numpy as np

from gaitee.core.arrays import Floats, Ints, median
from gaitee.core.progress import Progress
from gaitee.strapdown.constants import SEGMENTATION
from gaitee.strapdown.detection.static_periods import Standing
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.eskf import bias_estimation
from gaitee.strapdown.eskf.bias_estimation import (
    Gaussian,
    Sensor,
    estimate_biases,
    first_guess,
    never_rests,
    spread_evenly,
)
from gaitee.strapdown.eskf.constants import ESTIMATION, STRIDE
from gaitee.strapdown.eskf.error_model import ACC_BIAS, ACC_SCALE, GYR_BIAS
from gaitee.strapdown.eskf.smoother import Signals
from gaitee.strapdown.numeric.jit import taking_turns
from gaitee.strapdown.segment import Block, measure_block
from gaitee.strapdown.strides import Strides, joined

_ACCELEROMETER = np.array([*range(ACC_BIAS, GYR_BIAS), ACC_SCALE])


def measure_blocks(
    pool: Executor,
    signals: Signals,
    mountings: Sequence[Ints],
    standing: Standing,
    sensor: Sensor,
    baseline: str | None,
    progress: Progress | None,
) -> list[Block]:
    """`mountings` are the strides of each way in which the sensor was worn. No block holds two."""
    worn = [samples for samples in mountings if len(samples)]
    total = sum(len(_by_the_clock(samples, signals.rate_hz)) for samples in worn)
    done = iter(range(1, total + 1))

    def advance() -> None:
        if progress:
            progress(next(done), total)

    each = (_measure_mounting(pool, signals, own, standing, sensor, baseline, advance) for own in worn)
    return list(chain(*each))


def _measure_mounting(
    pool: Executor,
    signals: Signals,
    samples: Ints,
    standing: Standing,
    sensor: Sensor,
    baseline: str | None,
    advance: Callable[[], None],
) -> list[Block]:
    """By the clock first. If that shows several conditions, such as a program's stages, again by those."""
    # At 1 km/h a foot-flat lasts long enough to pass for standing, but the foot rolls throughout.
    standing = standing.outside(samples[:, [START, END]])
    guess = first_guess(signals, samples, _thinned(standing), sensor)
    most = ESTIMATION.fitted_strides
    fitted = max(most // 2, min(most, round(SEGMENTATION.fully_fitted_strides / len(samples) * most)))

    @taking_turns()
    def measure(part: Ints, known: Sensor) -> Block:
        reach = round(SEGMENTATION.block_s / 2 * signals.rate_hz)
        near = standing.between(part[0, START] - reach, part[-1, END] + reach)
        if len(standing.sample) and not len(near.sample) and never_rests(signals, part, known.gait):
            known = known._replace(
                biases=bias_estimation.with_standing_gravity(known.biases, standing, known.gravity_m_s2)
            )
        return measure_block(signals, part, _thinned(near), known, baseline, guess, fitted)

    parts, blocks = _by_the_clock(samples, signals.rate_hz), []
    for block in pool.map(lambda part: measure(part, sensor), parts):
        blocks.append(block)
        advance()
    blocks = [block for block in blocks if block.on_foot]
    strides = joined([block.strides for block in blocks])
    if baseline or not (cuts := changes_of_condition(strides)):
        return blocks
    grades = [np.median(each) for each in np.split(_ramp_grades(strides), cuts)]
    # A level calibration already holds what the accelerometer's errors do to the grade.
    if np.ptp(grades) >= sensor.gait.sharing_grade and not sensor.levelled:
        sensor = _with_one_accelerometer(signals, strides, _thinned(standing), sensor, guess)
    parts = [
        part for each in np.split(strides.samples, cuts) for part in _by_the_clock(each, signals.rate_hz)
    ]
    return list(pool.map(lambda part: measure(part, sensor), parts))


def _thinned(standing: Standing) -> Standing:
    return standing.take(spread_evenly(len(standing.sample), SEGMENTATION.most_still_windows))


def _by_the_clock(samples: Ints, rate_hz: float) -> list[Ints]:
    first, last = samples[0, START], samples[-1, END]
    borders = np.linspace(first, last, max(1, round((last - first) / rate_hz / SEGMENTATION.block_s)) + 1)
    return [
        part for part in np.split(samples, np.searchsorted(samples[:, START], borders[1:-1])) if len(part)
    ]


def _with_one_accelerometer(
    signals: Signals, strides: Strides, standing: Standing, sensor: Sensor, guess: Floats
) -> Sensor:
    """Its errors are the same in every stage, and walking at several grades shows them from several sides."""
    walked = strides.samples if strides.running.all() else strides.samples[~strides.running]
    most = ESTIMATION.fitted_strides
    found = estimate_biases(signals, walked, standing, sensor, guess, most).biases
    mean, covariance, own = sensor.biases.mean.copy(), sensor.biases.covariance.copy(), _ACCELEROMETER
    covariance[own], covariance[:, own] = 0, 0
    mean[own], covariance[np.ix_(own, own)] = found.mean[own], found.covariance[np.ix_(own, own)]
    return sensor._replace(biases=Gaussian(mean, covariance))


def changes_of_condition(strides: Strides) -> list[int]:
    """The strides at which a new condition begins, by binary segmentation."""
    count = len(strides.start)
    speed, grade = strides.horizontal_m / (strides.end - strides.start), _ramp_grades(strides)
    steps = np.column_stack([np.log(speed) / SEGMENTATION.speed_step_share, grade / SEGMENTATION.step_grade])
    gait = np.where(strides.running[:, None], 2.0, 0.0)
    gaits = [0, *_cuts(gait, 0, count, SEGMENTATION.fewest_of_a_gait), count]
    within = [_cuts(steps, low, high, SEGMENTATION.fewest_strides) for low, high in pairwise(gaits)]
    return sorted(chain(gaits[1:-1], *within))


def _ramp_grades(strides: Strides) -> Floats:
    return np.clip(
        strides.rise_m / strides.horizontal_m, -STRIDE.steepest_ramp_grade, STRIDE.steepest_ramp_grade
    )


def _cuts(conditions: Floats, low: int, high: int, fewest: int) -> list[int]:
    cuts, open_parts = [], [(low, high)]
    while open_parts:
        first, stop = open_parts.pop()
        if cut := _best_cut(conditions[first:stop], fewest):
            cuts.append(first + cut)
            open_parts += [(first, first + cut), (first + cut, stop)]
    return sorted(cuts)


def _best_cut(part: Floats, fewest: int) -> int:
    """Where the means before and after differ most surely, if the medians are a whole step apart; else 0."""
    if len(part) < 2 * fewest or not part.any():
        return 0
    before = np.arange(fewest, len(part) - fewest + 1)
    sums = np.cumsum(part - part.mean(axis=0), axis=0)[before - 1]
    cut = int(before[np.argmax(np.sum(sums**2, axis=1) / (before * (len(part) - before)))])
    # A program that goes up and down again may have the same median on both sides, but not next to the cut.
    for reach in (min(max(round(SEGMENTATION.beside_cut_share * len(part)), fewest), 3 * fewest), len(part)):
        earlier, later = part[max(cut - reach, 0) : cut], part[cut : cut + reach]
        if np.max(np.abs(median(earlier) - median(later))) >= 1:
            return cut
    return 0
