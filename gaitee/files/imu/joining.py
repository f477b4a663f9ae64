"""Two sensors' tracks, each on its own grid, brought to one."""

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.core.errors import InputError
from gaitee.files.imu.channels import SensorKind
from gaitee.files.imu.samples import EvenSamples, between

# So many of the gyroscope's own readings are enough to show where it clips.
_OWN_READINGS = 1 << 18


def join(acc: EvenSamples, gyr: EvenSamples, name: str) -> EvenSamples:
    """Both on the accelerometer's grid, over the time they share. The heel impact is in the acceleration,
    which therefore stays as measured, and the smoother angular rate is interpolated.
    """
    # A gyroscope too slow to follow a swing must not pass for a fast one.
    base, other = (gyr, acc) if gyr.rate_hz < min(90, 0.9 * acc.rate_hz) else (acc, gyr)
    joined, added = _on_grid_of(base, other, f"{name}: accelerometer and gyroscope")
    joined.samples |= added
    joined.notices = acc.notices + gyr.notices
    if joined.start_s is not None:
        joined.why += f"; joined with the other sensor's {other.rate_hz:.5g} Hz on their common clock"
        joined.own_gyr = gyr.samples["gyr"][:: 1 + len(gyr) // _OWN_READINGS].copy()
    return joined


def with_gravity(acc: EvenSamples, gravity: EvenSamples, name: str) -> EvenSamples:
    """The acceleration as the sensor measured it, from the two parts into which a phone has split it."""
    whole, added = _on_grid_of(acc, gravity, f"{name}: acceleration and gravity")
    whole.samples["acc"] += added["acc"]
    return whole


def _on_grid_of(
    base: EvenSamples, other: EvenSamples, both: str
) -> tuple[EvenSamples, dict[SensorKind, Floats]]:
    """The part of `base` that `other` covers, and the samples of `other` at its times."""
    if base.start_s is None or other.start_s is None:
        if len(base) != len(other):
            raise InputError(f"{both} have no common clock. Export them with time.")
        return base.part(0, len(base)), other.samples
    lead_s = base.start_s - other.start_s
    ends = (np.array([0, len(other) - 1]) / other.rate_hz - lead_s) * base.rate_hz
    first, last = int(max(0, np.ceil(ends[0] - 0.05))), int(min(len(base) - 1, np.floor(ends[1] + 0.05)))
    if last - first < 0.5 * min(len(base) - 1, ends[1] - ends[0]):
        raise InputError(
            f"{both} were not recorded at the same time. Keep the files of one recording in a folder of "
            "their own."
        )
    places = (np.arange(first, last + 1) / base.rate_hz + lead_s) * other.rate_hz
    # Two lines fitted to the same clock differ by the rounding of its stamps.
    if np.abs(places - np.rint(places)).max() < 0.05:
        places = np.rint(places)
    return base.part(first, last + 1), {kind: between(each, places) for kind, each in other.samples.items()}
