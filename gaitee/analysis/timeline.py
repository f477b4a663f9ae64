"""Every sample of a recording accounted for as moving, resting or missing."""

from typing import NamedTuple, TypedDict

import numpy as np

from gaitee.analysis.lost_strides import lost_strides
from gaitee.core.arrays import Bools, Floats, Ints, index_in, runs
from gaitee.core.flags import Flags
from gaitee.core.recording import Recording
from gaitee.energy.person import Person
from gaitee.energy.uptake import MISSING, MOVING, RESTING
from gaitee.strapdown.detection.constants import ZUPT
from gaitee.strapdown.tracking import Track

# Activity is looked at in steps of this length; no movement is shorter.
CELL_S = 0.1
# A standing foot stays far below this activity; the hip of a slow walker is above it.
RESTLESS_RAD_S = 0.25
# Movement without strides that goes on for this long, with no lull as long as LULL_S, is not rest, and its
# cost is unknown: cycling, say, or a sensor that is not on a foot.
SUSTAINED_S, LULL_S = 5.0, 1.0
# Movement beside a stride is walking that the file's edge or a gap has cut, if it is shorter than two of them
# and the foot is still for less than one.
CUT_STRIDES = 2.0

NO_SAMPLES = np.empty((0, 2), dtype=np.int64)


class Spans(NamedTuple):
    """Stretches of samples that follow each other from the first to the last."""

    edges: Ints  # one more than there are spans
    stride: Ints  # the stride that a span is, or whose rate it takes; −1 unless moving
    gap: Bools
    unrecognised: Bools
    unworn: Bools

    @property
    def missing(self) -> Bools:
        return self.gap | self.unrecognised | self.unworn

    def between(self, first: int, stop: int) -> "Spans":
        """Cut to the samples from `first` up to `stop`."""
        low, high = np.searchsorted(self.edges, first, "right") - 1, np.searchsorted(self.edges, stop)
        edges, rows = np.clip(self.edges[low : high + 1], first, stop), slice(low, high)
        return Spans(edges, self.stride[rows], self.gap[rows], self.unrecognised[rows], self.unworn[rows])


def account(tracked: Track, gaps: Ints, unworn: Ints = NO_SAMPLES) -> Spans:
    """`gaps` and `unworn` are rows of (first sample, one past the last)."""
    activity, rate_hz, strides = tracked.signals.activity, tracked.signals.rate_hz, tracked.strides.borders
    step = max(1, round(CELL_S * rate_hz))
    cells = activity[::step]
    borders = np.maximum.accumulate(-(-strides.ravel() // step))
    lengths = np.diff(borders, prepend=0, append=len(cells))
    claimed = np.repeat(np.arange(len(lengths)) % 2 == 1, lengths)
    unclaimed = np.where(claimed, 0, cells)
    restless = np.minimum(step * runs(unclaimed > RESTLESS_RAD_S), len(activity))
    unmeasured = _unmeasured(tracked, restless, gaps, step)

    outside = unmeasured[index_in(strides, unmeasured) < 0]
    edges = np.sort(np.concatenate([[0, len(activity)], strides, gaps, unworn, outside], axis=None))
    edges = edges[np.append(True, edges[1:] > edges[:-1])]
    starts = edges[:-1]
    stride, gap = index_in(strides, starts), index_in(gaps, starts) >= 0
    unrecognised = (index_in(unmeasured, starts) >= 0) & (stride < 0) & ~gap
    lying = (index_in(unworn, starts) >= 0) & ~gap & ~unrecognised

    lively = step * np.diff(np.append(0, np.cumsum(unclaimed > ZUPT.moving_rad_s))[-(-edges // step)])
    before, after = np.append(-1, stride[:-1]), np.append(stride[1:], -1)
    beside = np.where(before >= 0, before, after)
    samples, usual = np.diff(edges), np.append(np.diff(strides).ravel(), 0)[beside]
    brief = (samples < CUT_STRIDES * usual) & (samples - lively < usual)
    cut = (stride < 0) & ~gap & ~unrecognised & ~lying & (lively > 0) & brief
    return Spans(edges, np.where(cut, beside, stride), gap, unrecognised, lying)


def _unmeasured(tracked: Track, restless: Ints, gaps: Ints, step: int) -> Ints:
    """Of the `restless` stretches outside the strides: sustained movement, and lost strides."""
    rate_hz = tracked.signals.rate_hz
    lulls = restless[1:, 0] - restless[:-1, 1] >= LULL_S * rate_hz
    spells = _joined(restless, lulls)
    sustained = spells[spells[:, 1] - spells[:, 0] >= SUSTAINED_S * rate_hz]
    spells = _joined(restless, lulls | (np.diff(np.searchsorted(tracked.strides.start, restless[:, 0])) > 0))
    spells = spells[index_in(sustained, spells[:, 0]) < 0]
    lost = lost_strides(tracked, spells - np.array([step, 0]), gaps)
    both = np.sort(np.vstack([sustained, lost]), axis=0)
    return _joined(both, both[1:, 0] > both[:-1, 1])


def _joined(spans: Ints, apart: Bools) -> Ints:
    """Each span with the next, unless they are `apart`."""
    return np.column_stack(
        [np.append(spans[:1, 0], spans[1:, 0][apart]), np.append(spans[:-1, 1][apart], spans[-1:, 1])]
    )


def timeline_columns(
    spans: Spans, rate_hz: float, columns: dict[str, Floats], running: Bools, person: Person
) -> dict[str, np.ndarray]:
    missing, edges_s = spans.missing, spans.edges / rate_hz

    def spread(values: Floats, at_rest: float) -> Floats:
        return np.where(missing, np.nan, np.append(values, at_rest)[spans.stride])

    vo2 = spread(columns["vo2_ml_kg_min"], person.resting_vo2_ml_kg_min)
    return {
        "start_s": edges_s[:-1],
        "end_s": edges_s[1:],
        "state": np.array([RESTING, MOVING, MISSING], dtype=object)[(spans.stride >= 0) + 2 * missing],
        "running": np.append(running, False)[spans.stride],
        "speed_m_s": spread(columns["speed_m_s"], 0.0),
        "grade_pct": spread(columns["terrain_grade_pct"], 0.0),
        "vo2_ml_kg_min": vo2,
        "kcal": person.kcal_min(vo2) * np.diff(edges_s) / 60,
    }


class Quality(TypedDict):
    rate_hz: float
    gaps: int
    gap_s: float
    bridged_samples: int
    unrecognised_s: float
    not_worn_s: float
    flags: dict[str, int]


def quality(recording: Recording, spans: Spans, flags: Flags) -> Quality:
    span_s = np.diff(spans.edges) / recording.rate_hz
    return {
        "rate_hz": recording.rate_hz,
        "gaps": int(spans.gap.sum()),
        "gap_s": float(span_s[spans.gap].sum()),
        "bridged_samples": int(np.diff(np.clip(recording.bridged, spans.edges[0], spans.edges[-1])).sum()),
        "unrecognised_s": float(span_s[spans.unrecognised].sum()),
        "not_worn_s": float(span_s[spans.unworn].sum()),
        "flags": {name: int(mask.sum()) for name, mask in flags.items()},
    }


def costed_s(spans: Spans, rate_hz: float, strides: int) -> Floats:
    """The time that each stride's rate stands for: its own, and that of cut strides beside it."""
    return np.bincount(spans.stride + 1, np.diff(spans.edges), strides + 1)[1:] / rate_hz
