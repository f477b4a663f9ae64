"""The recordings from which no stride can be measured, refused before any work."""

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, lengths, median
from gaitee.core.errors import InputError
from gaitee.core.gravity_check import FASTEST_RAD_S, MEAN_FORCE_G, mean_force, windows
from gaitee.core.recording import Recording

# Below this a foot-flat holds three samples and a heel strike none.
LOWEST_RATE_HZ = 40.0
# A foot that turns this fast (2,000 deg/s) pulls on its sensor with many g. Without that pull, it is deg/s.
SPRINTING_RAD_S, LEAST_SPRINTING_G = 35.0, 2.0
# Where its acceleration is this far from gravity a foot is moving, and mostly turns slower than this.
LIVELY_G, USUAL_RAD_S = 0.3, 15.0


def check_recording(recording: Recording) -> None:
    name = recording.name
    if recording.channels == "accelerometer":
        raise InputError(
            f"{name} has no gyroscope. Export angular rate too; strides cannot be measured without."
        )
    if round(recording.rate_hz, 1) < LOWEST_RATE_HZ:
        raise InputError(
            f"{name} is sampled at {recording.rate_hz:.4g} Hz, too slowly to follow a foot. Record at "
            f"{LOWEST_RATE_HZ:g} Hz or more, best at 200 Hz."
        )
    step = max(1, len(recording) // 4000)
    force, rate = (lengths(samples[::step]) for samples in (recording.acc, recording.gyr))
    known = np.isfinite(force) & np.isfinite(rate)
    if not known.any():
        return
    force, rate = force[known], rate[known]
    (stillest, fastest), sprinting = np.percentile(np.sort(rate), [10, 99]), rate > SPRINTING_RAD_S
    # A wrong unit spoils all the movement. Where most of it is sound, the rest is a corrupt stretch.
    lively = np.abs(force / STANDARD_GRAVITY_M_S2 - 1) > LIVELY_G
    sound = lively.any() and median(rate[lively]) < USUAL_RAD_S
    if (fastest > FASTEST_RAD_S and not sound) or (
        sprinting.mean() > 0.05 and median(force[sprinting]) < LEAST_SPRINTING_G * STANDARD_GRAVITY_M_S2
    ):
        raise InputError(
            f"{name} turns at {fastest:.0f} rad/s, which no foot does. Give angular rate in "
            "rad/s; from deg/s, use numpy.radians."
        )
    at_rest = float(median(force[rate <= stillest]))
    at_rest_g = at_rest / STANDARD_GRAVITY_M_S2
    if at_rest_g <= 0.6 or (at_rest_g >= 2.5 and not _averages_to_gravity(recording)):
        raise InputError(
            f"{name} reads {at_rest:.3g} m/s² at its stillest, where gravity is 9.81. Give "
            "acceleration in m/s² with gravity included; from g, multiply by 9.81."
        )


def _averages_to_gravity(recording: Recording) -> bool:
    """A fast runner's foot reads several g even at its stillest."""
    acc, gyr = windows(recording.acc, recording.gyr, recording.rate_hz)
    if gyr is None or not acc.size:
        return False
    return MEAN_FORCE_G[0] < mean_force(acc, gyr, recording.rate_hz) / STANDARD_GRAVITY_M_S2 < MEAN_FORCE_G[1]
