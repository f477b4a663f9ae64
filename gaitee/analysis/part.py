"""The part of a recording that the user chose. It selects strides and time, and changes no measurement."""

from typing import NamedTuple

import numpy as np

from gaitee.core.errors import InputError
from gaitee.core.messages import say
from gaitee.core.recording import Recording
from gaitee.core.spans import Span
from gaitee.strapdown.strides import Strides


class ChosenPart(NamedTuple):
    first: int  # sample
    stop: int  # one past the last
    span_s: Span
    is_whole: bool

    def rows_of(self, strides: Strides) -> slice:
        """Those that lie wholly in it."""
        low = int(np.searchsorted(strides.start, self.first))
        return slice(low, max(low, int(np.searchsorted(strides.end, self.stop, "right"))))


def choose_part(recording: Recording, start_s: float | None, end_s: float | None) -> ChosenPart:
    first, stop, rate_hz = 0, len(recording), recording.rate_hz
    if start_s is not None or end_s is not None:
        low_s, high_s = start_s or 0.0, np.inf if end_s is None else end_s
        if 0 <= low_s < high_s:
            first, stop = (round(min(s, recording.duration_s) * rate_hz) for s in (low_s, high_s))
        if first == stop or not 0 <= low_s < high_s:
            raise InputError(
                f"{recording.name} lasts {recording.duration_s:.1f} s, and has no part from {low_s:g} to "
                f"{recording.duration_s if end_s is None else end_s:g} s. "
                + say("Give {start_s} and a later {end_s} in seconds from its first sample.")
            )
    return ChosenPart(first, stop, (first / rate_hz, stop / rate_hz), stop - first == len(recording))
