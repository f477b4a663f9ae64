"""Whether a sensor was on a foot at all, by how much of its movement makes strides."""

import numpy as np

from gaitee.analysis.timeline import Spans
from gaitee.strapdown.tracking import Track


def is_off_foot(tracked: Track, spans: Spans) -> bool:
    return shows_no_foot(spans)


def shows_no_foot(spans: Spans) -> bool:
    """A sensor that makes strides for even a tenth of its movement is on a foot. Fewer are accidents."""
    samples = np.diff(spans.edges)
    return bool(samples[spans.unrecognised].sum() > 10 * samples[spans.stride >= 0].sum())
