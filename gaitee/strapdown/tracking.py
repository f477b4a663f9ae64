"""A whole recording to strides: find them, then measure them in blocks of a few minutes, on all cores."""

import os
from collections.abc import Callable
from concurrent.futures import Executor, ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints, index_in, median
from gaitee.core.progress import Progress
from gaitee.strapdown.detection.constants import ZUPT
from gaitee.strapdown.detection.mountings import find_remountings
from gaitee.strapdown.detection.static_periods import Standing, find_standing
from gaitee.strapdown.detection.zupt import START, find_strides
from gaitee.strapdown.diagnostics import saturation
from gaitee.strapdown.eskf.bias_estimation import Sensor, first_guess
from gaitee.strapdown.eskf.error_model import GYR_BIAS
from gaitee.strapdown.eskf.smoother import Signals
from gaitee.strapdown.heading import with_headings
from gaitee.strapdown.numeric.jit import read_only
from gaitee.strapdown.segment import Block
from gaitee.strapdown.segmentation import measure_blocks
from gaitee.strapdown.strides import Strides, joined


class Track(NamedTuple):
    strides: Strides
    blocks: list[Block]  # in which the sensor was on a foot
    signals: Signals
    remounted: Ints  # the first sample of each stride at which the sensor sits differently than before

    def scale_delay_score(self) -> float:
        """That of the median stride's block; see BiasEstimate."""
        each = [np.full(len(block.strides.samples), block.scale_delay_score) for block in self.blocks]
        return float(median(np.concatenate(each))) if len(self.strides.samples) else 0.0

    def take(self, rows: slice) -> "Track":
        """These strides alone, with their headings counted from the first of them."""
        strides, blocks, first = self.strides.take(rows), [], 0
        for block in self.blocks:
            own = block.strides.take(slice(max(rows.start - first, 0), max(rows.stop - first, 0)))
            blocks += [block._replace(strides=own)] if len(own.start) else []
            first += len(block.strides.start)
        strides = strides._replace(heading_rad=strides.heading_rad - strides.heading_rad[:1].sum())
        return self._replace(strides=strides, blocks=blocks)


class StrideSearch(NamedTuple):
    """What is found of a recording before any stride is measured."""

    signals: Signals
    standing: Standing
    samples: Ints  # of the strides, in the columns of zupt.py


def workers() -> Executor:
    """With only one thread for each core, the last of three blocks would leave one of two cores idle."""
    return ThreadPoolExecutor(2 * (os.cpu_count() or 1))


def track(acc: Floats, gyr: Floats, rate_hz: float, gaps: Ints, sensor: Sensor) -> Track:
    with workers() as pool:
        return measure(pool, begin_search(pool, acc, gyr, rate_hz, gaps, sensor)(), sensor)


def begin_search(
    pool: Executor, acc: Floats, gyr: Floats, rate_hz: float, gaps: Ints, sensor: Sensor
) -> Callable[[], StrideSearch]:
    """A worker looks for the strides, while the caller is free. What is returned finishes the search."""
    gapless = np.concatenate([[0], gaps.ravel(), [len(acc)]]).reshape(-1, 2)
    acc, gyr, activity = read_only(acc), read_only(gyr), np.full(len(acc), np.nan)
    presumed = -sensor.biases.mean[GYR_BIAS : GYR_BIAS + 3]

    def look() -> tuple[Standing, Ints]:
        standing = find_standing(acc, gyr, rate_hz)
        seen = standing.gyr_offset()
        return standing, find_strides(
            acc, gyr, presumed if seen is None else seen, rate_hz, activity, gapless
        )

    def finish() -> StrideSearch:
        limits = saturation.acc_limits(acc), saturation.gyr_limits(gyr)
        signals = Signals(acc, gyr, activity, rate_hz, *limits, sensor.gravity_m_s2)
        standing, samples = looking.result()
        if len(samples) and not len(standing.sample):
            fitted = -first_guess(signals, samples, standing, sensor)[GYR_BIAS : GYR_BIAS + 3]
            if np.linalg.norm(fitted - presumed) > ZUPT.harmless_offset_rad_s:
                samples = find_strides(acc, gyr, fitted, rate_hz, activity, gapless)
        return StrideSearch(signals, standing, samples)

    looking = pool.submit(look)
    return finish


def measure(
    pool: Executor,
    found: StrideSearch,
    sensor: Sensor,
    baseline: str | None = None,
    progress: Progress | None = None,
    within: Ints | None = None,
) -> Track:
    """`baseline` replaces the smoother's displacement by that of "sabatini", "madgwick" or "mahony".

    Strides count only if they start `within` these rows of (first sample, one past the last).
    """
    signals, standing, samples = found
    if within is not None:
        samples = samples[index_in(within, samples[:, START]) >= 0]
    remountings = find_remountings(signals.acc, signals.gyr, samples)
    blocks = measure_blocks(
        pool, signals, np.split(samples, remountings), standing, sensor, baseline, progress
    )
    offsets = np.reshape([-block.biases.mean[GYR_BIAS : GYR_BIAS + 3] for block in blocks], (-1, 3))
    offsets = np.repeat(offsets, [len(block.strides.start) for block in blocks], axis=0)
    strides = with_headings(
        joined([block.strides for block in blocks]), signals.gyr, offsets, signals.rate_hz
    )
    if len(strides.samples) < len(samples):  # those that were rejected have no say
        remountings = find_remountings(signals.acc, signals.gyr, strides.samples)
    return Track(strides, blocks, signals, strides.start[remountings])
