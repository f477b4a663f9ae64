"""A recording: evenly spaced samples in SI units, and where they are missing."""

from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from datetime import datetime
from typing import Literal, NamedTuple

import numpy as np

from gaitee.core.arrays import Floats, Ints, runs
from gaitee.core.dropouts import find_held
from gaitee.core.errors import InputError, Notice

# A straight line through a hole this short keeps the shape of a swing; a longer one can hide a heel strike.
LONGEST_BRIDGE_S = 0.025
# In m/s² or rad/s, beyond any sensor made for the body: a corrupt value, or a logger's mark for a lost one.
WILDEST_SAMPLE = 5000.0


class Origin(NamedTuple):
    """Where a recording begins in its file's own count of time, which a second sensor may share."""

    first_s: float
    table: str  # the same for all sensors of one table; empty if it holds no other
    by_device: bool  # the device was counting before the recording began


@dataclass(frozen=True, eq=False, repr=False)
class Recording:
    """Samples of one inertial sensor, in its own axes and any mounting.

    A missing sample is a row that holds NaN, an impossibly large value, an `acc` of three zeros, or a reading
    that the logger repeated through a dropout. The caller's arrays are never changed.

    Args:
        acc: Acceleration with gravity (specific force) in m/s², of shape (n, 3).
        gyr: Angular rate in rad/s, of shape (n, 3).
        rate_hz: The sample rate in Hz.
        name: What messages and reports call the recording.
        channels: What was measured; the rest is zero. "planar" is one gyroscope axis and the two
            accelerometer axes across it, and "accelerometer" has no gyroscope.
        foot: "left" or "right", if known.
        start_time: The date and time of the first sample, if known.
        device: The maker or model, if known.
        notices: Warnings from reading the file, which an analysis passes on.

    Attributes:
        duration_s: Its length in s.
        bridged: Holes of up to 25 ms, filled by interpolation, as rows of (first sample, one past the last).
        gaps: Longer holes, likewise. Nothing is integrated across them.
    """

    acc: Floats
    gyr: Floats
    rate_hz: float
    _: KW_ONLY
    name: str = "The recording"
    channels: Literal["full", "planar", "accelerometer"] = "full"
    foot: Literal["left", "right"] | None = None
    start_time: datetime | None = None
    device: str | None = None
    notices: tuple[Notice, ...] = ()
    gaps: Ints = field(init=False)
    bridged: Ints = field(init=False)
    # Not public. It speaks of these very samples, so `dataclasses.replace` drops it.
    origin: Origin | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        acc, gyr = self._samples(self.acc, "acc"), self._samples(self.gyr, "gyr")
        if len(acc) != len(gyr):
            raise InputError(
                f"{self.name} has {len(acc)} rows of acc and {len(gyr)} of gyr. Give both on the same clock."
            )
        try:
            rate_hz = float(self.rate_hz)
        except (TypeError, ValueError):
            rate_hz = np.nan
        if not 0 < rate_hz < np.inf:
            raise InputError(f"{self.name} has the sample rate {self.rate_hz}. Give it in Hz, above zero.")

        acc, gyr, holes = _without_faults(acc, gyr, rate_hz)
        inside = (holes[:, 0] > 0) & (holes[:, 1] < len(acc))
        short = inside & (holes[:, 1] - holes[:, 0] <= max(1, LONGEST_BRIDGE_S * rate_hz))
        if short.any():
            acc, gyr = _bridge(acc, holes[short]), _bridge(gyr, holes[short])
        settled = {"acc": acc, "gyr": gyr, "rate_hz": rate_hz, "gaps": holes[~short], "bridged": holes[short]}
        for name, value in settled.items():
            object.__setattr__(self, name, value)

    def __len__(self) -> int:
        return len(self.acc)

    def __repr__(self) -> str:
        return f"Recording({self.name!r}, {len(self)} samples at {self.rate_hz:g} Hz, {len(self.gaps)} gaps)"

    @property
    def duration_s(self) -> float:
        return len(self) / self.rate_hz

    def between_gaps(self) -> Ints:
        """The stretches without a gap, as rows of (first sample, one past the last)."""
        stretches = np.concatenate([[0], self.gaps.ravel(), [len(self)]]).reshape(-1, 2)
        return stretches[stretches[:, 1] > stretches[:, 0]]

    def on_side(self, foot: Literal["left", "right"] | None) -> "Recording":
        """The same recording, said to be of this foot.

        Args:
            foot: "left", "right", or None for unknown.
        """
        return self._with(foot=foot)

    def corrected(self, acc: Floats, gyr: Floats, *notices: Notice) -> "Recording":
        """The same recording with other values, which must be missing where these are.

        Args:
            acc: Specific force in m/s², (n, 3).
            gyr: Angular rate in rad/s, (n, 3).
            notices: What was corrected; added to the recording's own.
        """
        acc, gyr = self._samples(acc, "acc"), self._samples(gyr, "gyr")
        return self._with(acc=acc, gyr=gyr, notices=(*self.notices, *notices))

    def _with(self, **fields: object) -> "Recording":
        """Unlike `dataclasses.replace`, this remembers what was bridged."""
        changed = copy(self)
        for name, value in fields.items():
            object.__setattr__(changed, name, value)
        return changed

    def _samples(self, values: Floats, label: str) -> Floats:
        try:
            samples = np.ascontiguousarray(values, dtype=np.float64)
        except (TypeError, ValueError):
            raise InputError(f"{self.name} has values in {label} that are not numbers. Use NaN.") from None
        if samples.ndim != 2 or samples.shape[1] != 3 or len(samples) == 0:
            raise InputError(
                f"{self.name} has {label} of shape {samples.shape}. Give a row for each sample and a "
                "column for each axis: shape (n, 3)."
            )
        return samples


def _without_faults(acc: Floats, gyr: Floats, rate_hz: float) -> tuple[Floats, Floats, Ints]:
    """The samples with NaN for every impossible or held value, and the runs of rows that hold one.

    No working accelerometer reads exactly nothing; loggers write that for a sensor they have lost.
    """
    zeros = np.flatnonzero(acc[:, 2] == 0)
    zeros = zeros[~acc[zeros].any(axis=1)]
    missing, cleaned = np.zeros(len(acc), dtype=np.bool_), []
    held_acc, held_gyr = find_held(acc, gyr, rate_hz)
    for samples, lost in ((acc, np.append(zeros, held_acc)), (gyr, held_gyr)):
        if len(lost) or not _is_tame(samples):
            faulty = ~((samples > -WILDEST_SAMPLE) & (samples < WILDEST_SAMPLE))
            faulty[lost] = True
            missing |= faulty.any(axis=1)
            if not np.isnan(samples[faulty]).all():
                samples = np.where(faulty, np.nan, samples)
        cleaned.append(samples)
    return cleaned[0], cleaned[1], runs(missing)


def _is_tame(samples: Floats) -> bool:
    """True only if no value is wild or NaN. Sums of squares show that in half the time that extremes take."""
    values, width = samples.ravel(), 1024
    whole = values[: len(values) // width * width].reshape(-1, 1, width)
    with np.errstate(over="ignore", invalid="ignore"):
        squares = np.append(whole @ whole.transpose(0, 2, 1), values[-width:] ** 2)
    return bool(squares.max() < WILDEST_SAMPLE**2)


def _bridge(samples: Floats, holes: Ints) -> Floats:
    widths = holes[:, 1] - holes[:, 0]
    before, after = np.repeat(holes[:, 0] - 1, widths), np.repeat(holes[:, 1], widths)
    step = np.arange(widths.sum()) - np.repeat(np.cumsum(widths) - widths, widths) + 1
    line = samples[before] + (step / (after - before))[:, None] * (samples[after] - samples[before])
    filled = samples.copy()
    measured = samples[before + step]
    filled[before + step] = np.where(np.isfinite(measured), measured, line)
    return filled


def with_origin(recording: Recording, origin: Origin) -> Recording:
    return recording._with(origin=origin)
