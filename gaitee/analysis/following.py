"""From a recording to its track, where a file may hold other movement beside the walk.

Cycling, or a sensor in the hand, makes a few strides by accident and misleads the search for faults between
the sensors. So where there is such movement, both are done again without it.
"""

from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from gaitee.analysis.faults import correct_sensor_faults
from gaitee.analysis.settings import Settings
from gaitee.analysis.strides import motion_flags
from gaitee.analysis.timeline import LULL_S, SUSTAINED_S, Spans, account
from gaitee.analysis.wear import find_unworn
from gaitee.core.arrays import Ints, index_in, runs
from gaitee.core.errors import InputError
from gaitee.core.input_checks import check_recording
from gaitee.core.progress import Progress
from gaitee.core.recording import Recording
from gaitee.strapdown.tracking import StrideSearch, Track, begin_search, measure, workers

# So many strides with no other movement between them are no accident.
SURE_STRIDES = 6
# Fewer count where they make up this share of the movement.
LEAST_STRIDE_SHARE = 0.1


class Followed(NamedTuple):
    recording: Recording  # with its faults mended
    tracked: Track
    spans: Spans


def accounted(recording: Recording, tracked: Track) -> Followed:
    return Followed(recording, tracked, account(tracked, recording.gaps, find_unworn(tracked)))


def follow(recording: Recording, settings: Settings, progress: Progress | None) -> Followed:
    """The recording is refused if no stride could be measured."""
    with workers() as pool:
        return _follow(pool, recording, settings, progress)


def _follow(pool: Executor, recording: Recording, settings: Settings, progress: Progress | None) -> Followed:
    sensor = settings.calibration.sensor

    def begin(samples: Recording) -> Callable[[], StrideSearch]:
        return begin_search(pool, samples.acc, samples.gyr, samples.rate_hz, samples.gaps, sensor)

    def search_in(samples: Recording) -> StrideSearch:
        return begin(samples)()

    def measured(found: StrideSearch, within: Ints | None = None) -> Track:
        return measure(pool, found, sensor, settings.baseline, progress, within)

    mended, found = _mend_and_search(recording, begin)
    followed = accounted(mended, tracked := measured(found))
    if not _has_other_movement(followed.spans, recording.rate_hz):
        return followed

    # The strides that show without any mending are the better witness.
    trials = [tracked] if mended is recording else [measured(search_in(recording)), tracked]
    walked = next((rows for each in trials if len(rows := _walked(each, recording))), None)
    if walked is None:
        return accounted(mended, tracked.take(slice(0, 0)))
    again = correct_sensor_faults(recording, walked)
    if again.notices != mended.notices:
        tracked = measured(search_in(again))
    walked = _walked(tracked, recording)
    by_accident = index_in(walked, tracked.strides.start) < 0
    return accounted(again, measured(search_in(again), walked) if by_accident.any() else tracked)


def _mend_and_search(
    recording: Recording, begin: Callable[[Recording], Callable[[], StrideSearch]]
) -> tuple[Recording, StrideSearch]:
    """Most recordings need no mending, so the search for strides does not wait to hear."""
    finish = None
    # Only what is mended may be refused, or a long delay would pass for a wrong unit.
    with suppress(InputError):
        check_recording(recording)
        finish = begin(recording)
    mended = correct_sensor_faults(recording)
    if finish is None or mended is not recording:
        check_recording(mended)
        finish = begin(mended)
    return mended, finish()


def is_off_foot(spans: Spans, rate_hz: float) -> bool:
    return _has_other_movement(spans, rate_hz) and bool((spans.stride < 0).all())


def _has_other_movement(spans: Spans, rate_hz: float) -> bool:
    """Less is a stride that was lost."""
    return bool(np.diff(spans.edges) @ spans.unrecognised >= SUSTAINED_S * rate_hz)


def _walked(tracked: Track, recording: Recording) -> Ints:
    """The samples outside other movement, as rows of (first, one past the last); none if all is such."""
    spans = account(tracked, recording.gaps)
    samples, moving = np.diff(spans.edges), spans.stride >= 0
    spell = np.cumsum(spans.unrecognised)
    sure = (np.bincount(spell, moving) >= SURE_STRIDES)[spell] & ~spans.unrecognised
    other = np.zeros(len(samples), dtype=np.bool_)
    for low, high in runs(~sure):
        strides, rest = (samples[low:high] @ each[low:high] for each in (moving, spans.unrecognised))
        if rest >= SUSTAINED_S * recording.rate_hz and strides < LEAST_STRIDE_SHARE * rest:
            other[low:high] = True
    # A move that borders on it and never comes to rest is its beginning or its end.
    restless = np.append(motion_flags(tracked.strides, recording.bridged)["poor_zero_velocity"], False)
    reach = round(LULL_S * recording.rate_hz)
    around = spans.edges[runs(other)] + np.array([-reach, reach])
    borders = (index_in(around, spans.edges[:-1]) >= 0) | (index_in(around, spans.edges[1:]) >= 0)
    return spans.edges[runs(~other & ~(borders & restless[spans.stride]))]
