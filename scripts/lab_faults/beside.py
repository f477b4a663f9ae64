"""What else a file may hold beside a walk, made up by calculation."""

import numpy as np
from scipy import signal
from scipy.spatial.transform import Rotation

import gaitee
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats

CRANK_M = 0.17
GRAVITY_M_S2 = np.array([0, 0, STANDARD_GRAVITY_M_S2])


def joined(*parts: gaitee.Recording) -> gaitee.Recording:
    acc, gyr = (np.vstack([getattr(part, name) for part in parts]) for name in ("acc", "gyr"))
    return gaitee.Recording(acc, gyr, parts[0].rate_hz)


def turned(walk: gaitee.Recording, axis_deg: tuple[float, float, float]) -> gaitee.Recording:
    """With the sensor put on again, turned about this vector by its length."""
    matrix = Rotation.from_rotvec(axis_deg, degrees=True).as_matrix()
    return gaitee.Recording(walk.acc @ matrix, walk.gyr @ matrix, walk.rate_hz)


def cycling(walk: gaitee.Recording, seconds: float, rpm: float, ankle_deg: float = 15.0) -> gaitee.Recording:
    """The shoe of this `walk` on a pedal, pitching by `ankle_deg` either way."""
    time_s, random = np.arange(0, seconds, 1 / walk.rate_hz), np.random.default_rng(0)
    crank = 2 * np.pi * np.cumsum(rpm / 60 * (1 + 0.05 * _wander(random, time_s, 0.1)[:, 0])) / walk.rate_hz
    place_m = CRANK_M * np.column_stack([np.sin(crank), 0 * crank, np.cos(crank)])
    pitch = np.radians(15 + ankle_deg * np.sin(crank + 2.5))
    attitude = Rotation.from_rotvec(np.outer(pitch, [0, 1, 0]) + 0.02 * _wander(random, time_s, 2.0))
    return _sensed(walk, place_m, attitude * _mounting(walk), random)


def carried(walk: gaitee.Recording, seconds: float) -> gaitee.Recording:
    """The sensor of this `walk`, handled."""
    time_s, random = np.arange(0, seconds, 1 / walk.rate_hz), np.random.default_rng(1)
    attitude = Rotation.from_rotvec(0.8 * _wander(random, time_s, 0.5))
    return _sensed(walk, 0.1 * _wander(random, time_s, 0.8), attitude, random)


def _wander(random: np.random.Generator, time_s: Floats, up_to_hz: float) -> Floats:
    """Three smooth random courses with an SD of 1."""
    stages = signal.butter(4, up_to_hz, fs=1 / time_s[1], output="sos")
    smooth = signal.sosfilt(stages, random.normal(size=(len(time_s), 3)), axis=0)
    return smooth / smooth.std(axis=0)


def _mounting(walk: gaitee.Recording) -> Rotation:
    """From the sensor's axes to the flat shoe's forward, left and up."""
    strides = gaitee.analyze(walk).track.strides
    own = [strides.up.mean(axis=0), strides.forward.mean(axis=0)]
    return Rotation.align_vectors([[0, 0, 1], [1, 0, 0]], own)[0]


def _sensed(
    walk: gaitee.Recording, place_m: Floats, attitude: Rotation, random: np.random.Generator
) -> gaitee.Recording:
    force = np.gradient(np.gradient(place_m, axis=0), axis=0) * walk.rate_hz**2 + GRAVITY_M_S2
    steps = (attitude[:-1].inv() * attitude[1:]).as_rotvec() * walk.rate_hz
    acc, gyr = attitude.inv().apply(force), np.vstack([steps[:1], steps])
    noise = random.normal(size=(2, *acc.shape))
    return gaitee.Recording(acc + 0.05 * noise[0], gyr + 0.003 * noise[1], walk.rate_hz)
