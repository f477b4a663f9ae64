"""The level walks that a calibration keeps: their samples as compact text, and what the user said of them.

The text is base64 of a zlib stream of six planes of bytes, each with six bytes a sample, channel after
channel. Four planes are the bytes of the differences between successive readings, counted in `STEPS` and
folded to positive numbers. The fifth is what rounding took from the peaks, and the sixth marks lost samples.
This layout is part of the file format.
"""

import base64
import zlib
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gaitee.calibrate.bounds import counts, numbers
from gaitee.core.arrays import Bools, Floats, Ints, index_in
from gaitee.core.recording import Recording

# In m/s² and rad/s. Rounding to these adds less noise than a sensor on a shoe has of its own.
STEPS = np.repeat([0.02, 0.001], 3)
# Clipping shows by how exactly the highest samples agree, so those within this share of a channel's
# greatest size are kept to a 254th of a step.
PEAK_SHARE, PEAK_PARTS = 0.1, 254
PLANES = 6
# No calibration keeps more, and a file that does is refused before it is unpacked.
MOST_SAMPLES, MOST_STRETCHES = 500_000, 2_000


class LevelStretch(NamedTuple):
    """A part of a recording that the user says is level."""

    start_s: float
    end_s: float
    speed_m_s: float | None = None  # the true speed of most of it, if that is known
    # In excerpts it is instead the mean speed of the strides that hold these moments.
    timed_s: tuple[float, ...] = ()


class LevelWalk(NamedTuple):
    recording: Recording
    stretches: tuple[LevelStretch, ...]


class KeptWalk(NamedTuple):
    """A `LevelWalk` as the file holds it."""

    rate_hz: float
    sample_count: int
    stretches: tuple[LevelStretch, ...]
    samples: str


def kept(walk: LevelWalk) -> KeptWalk:
    recording = walk.recording
    readings, lost = readings_at(recording, np.arange(len(recording)))
    readings = np.nan_to_num(readings)
    exact = readings / STEPS
    whole = np.round(exact)
    fine = np.round((exact - whole) * PEAK_PARTS) * _peaks(readings).repeat(3, axis=1)
    change = np.diff(whole.astype(np.int64), axis=0, prepend=0)
    folded = np.where(change < 0, -2 * change - 1, 2 * change)
    planes = [*(folded >> shift for shift in (0, 8, 16, 24)), fine, np.repeat(lost[:, None], 6, axis=1)]
    octets = (np.array(planes, dtype=np.int64) & 255).astype(np.uint8).transpose(0, 2, 1)
    # Noise has no repeats worth looking for, and zlib packs it tighter when it looks only for runs.
    packer = zlib.compressobj(strategy=zlib.Z_RLE)
    text = base64.b64encode(packer.compress(octets.tobytes()) + packer.flush()).decode()
    return KeptWalk(recording.rate_hz, len(recording), walk.stretches, text)


def restored(walk: KeptWalk) -> LevelWalk:
    planes = np.frombuffer(_inflated(walk), np.uint8).reshape(PLANES, 6, -1).transpose(0, 2, 1)
    folded = sum((planes[k].astype(np.int64) << 8 * k for k in range(1, 4)), planes[0].astype(np.int64))
    whole = np.cumsum(np.where(folded % 2, -(folded + 1) // 2, folded // 2), axis=0)
    readings = (whole + planes[4].view(np.int8) / PEAK_PARTS) * STEPS
    return LevelWalk(with_holes(readings, planes[5, :, 0] > 0, walk.rate_hz), walk.stretches)


def readings_at(recording: Recording, rows: Ints) -> tuple[Floats, Bools]:
    """The six channels in these rows, and which rows were lost: bridged, or in a gap."""
    lost = _among(recording.bridged, rows) | _among(recording.gaps, rows)
    return np.hstack([recording.acc[rows], recording.gyr[rows]]), lost


def with_holes(readings: Floats, lost: Bools, rate_hz: float) -> Recording:
    """The reverse of `readings_at`. The short holes count as bridged, and keep the values that they have."""
    acc, gyr = np.hsplit(np.where(lost[:, None], np.nan, readings), 2)
    holed = Recording(acc, gyr, rate_hz)
    missing = _among(holed.gaps, np.arange(len(readings)))
    acc, gyr = np.hsplit(np.where(missing[:, None], np.nan, readings), 2)
    return holed.corrected(acc, gyr)


def walks_content(walks: Sequence[KeptWalk]) -> list[dict[str, Any]]:
    return [walk._asdict() | {"stretches": [each._asdict() for each in walk.stretches]} for walk in walks]


def parse_walks(content: list[dict[str, Any]]) -> tuple[KeptWalk, ...]:
    if not 0 < len(content) <= MOST_STRETCHES or not all(each["stretches"] for each in content):
        raise ValueError(f"walks is not 1 to {MOST_STRETCHES} walks, each with level stretches")
    if sum(len(each["stretches"]) for each in content) > MOST_STRETCHES:
        raise ValueError(f"its walks have over {MOST_STRETCHES} stretches")
    walks = tuple(
        KeptWalk(
            float(numbers(each, "rate_hz", (), 30, 1e5)),
            int(counts(each, "sample_count", (), 1, MOST_SAMPLES)),
            tuple(map(_stretch, each["stretches"])),
            each["samples"],
        )
        for each in content
    )
    if sum(walk.sample_count for walk in walks) > MOST_SAMPLES:
        raise ValueError(f"sample_count adds up to over {MOST_SAMPLES}")
    for walk in walks:
        _inflated(walk)
    return walks


def _stretch(content: dict[str, Any]) -> LevelStretch:
    start_s = float(numbers(content, "start_s", (), 0, 1e6))
    end_s = float(numbers(content, "end_s", (), start_s, 1e6))
    speed_m_s = None if content["speed_m_s"] is None else float(numbers(content, "speed_m_s", (), 0.001, 20))
    timed_s = numbers(content, "timed_s", (len(content["timed_s"][:MOST_SAMPLES]),), start_s, end_s)
    return LevelStretch(start_s, end_s, speed_m_s, tuple(timed_s.tolist()))


def _inflated(walk: KeptWalk) -> bytes:
    """Never more bytes than its samples take, whatever the text holds. zlib's checksum shows damage."""
    size, inflater = PLANES * 6 * walk.sample_count, zlib.decompressobj()
    try:
        fits = isinstance(walk.samples, str) and len(walk.samples) < 2 * size + 100
        octets = inflater.decompress(base64.b64decode(walk.samples, validate=True), size + 1) if fits else b""
    except (ValueError, zlib.error):
        octets = b""
    if len(octets) != size or not inflater.eof or inflater.unused_data:
        raise ValueError(f"samples is not the {walk.sample_count} packed samples of a level walk")
    return octets


def _peaks(readings: Floats) -> Bools:
    """The rows where the accelerometer, and those where the gyroscope, is near a channel's extreme."""
    high, low = readings.max(axis=0), readings.min(axis=0)
    # The axes of a chip share their range, so an extreme of under half the greatest is no clipping.
    least = np.maximum(high, -low).reshape(2, 3).max(axis=1).repeat(3) / 2
    near = (readings > (1 - PEAK_SHARE) * np.maximum(high, least)) | (
        readings < (1 - PEAK_SHARE) * np.minimum(low, -least)
    )
    return np.asarray(near.reshape(-1, 2, 3).any(axis=2))


def _among(spans: Ints, rows: Ints) -> Bools:
    return index_in(spans, rows) >= 0
