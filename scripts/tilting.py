"""Real level walks put on a slope by turning gravity. The foot's movement, noise and impacts stay real."""

from functools import cache
from typing import NamedTuple

import numpy as np
import walks
from scipy.spatial.transform import Rotation

import gaitee
from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats
from gaitee.strapdown.eskf.error_model import GYR_BIAS


class Directions(NamedTuple):
    """Unit vectors in the sensor's axes, at each sample."""

    up: Floats
    forward: Floats  # of walking; it turns evenly from the middle of one stride to the next
    fixed: Floats  # one horizontal direction of the room: the one along which most of the walk runs
    along: Floats  # for each stride, the cosine between its travel and `fixed`


def _attitudes(recording: gaitee.Recording, offset: Floats) -> Rotation:
    """Plain gyroscope integration, as a running product by doubling."""
    rates = np.nan_to_num(recording.gyr - offset)
    turns = Rotation.from_rotvec((rates + np.vstack([-rates[:1], rates[:-1]])) / (2 * recording.rate_hz))
    for reach in 2 ** np.arange(int(np.log2(len(rates))) + 1):
        turns = Rotation.concatenate([turns[:reach], turns[:-reach] * turns[reach:]])
    return turns


@cache
def directions(name: str) -> Directions:
    """Only the strides' times and the gyroscope's offset come from gaitee."""
    recording, analysis = walks.load(name), walks.analysed(name)
    rate_hz, samples, (start, end) = (
        recording.rate_hz,
        np.arange(len(recording)),
        analysis.track.strides.borders.T,
    )
    attitude = _attitudes(recording, -analysis.track.blocks[0].biases.mean[GYR_BIAS : GYR_BIAS + 3])
    velocity = np.cumsum(attitude.apply(np.nan_to_num(recording.acc)), axis=0) / rate_hz
    position = np.cumsum(velocity, axis=0) / rate_hz
    half_s = (end - start)[:, None] / (2 * rate_hz)
    moved = position[end] - position[start] - (velocity[start] + velocity[end]) * half_s

    def between(at: Floats, vectors: Floats) -> Floats:
        order = np.argsort(at, kind="stable")
        return np.column_stack([np.interp(samples, at[order], axis) for axis in _unit(vectors)[order].T])

    resting = analysis.timeline.query("state == 'resting' and end_s - start_s > 1")
    stand, leave = (np.round(resting[edge].to_numpy() * rate_hz).astype(int) for edge in ("start_s", "end_s"))
    first, last = np.append(start, stand), np.append(end, leave - 1)
    up, middle = _unit(between((first + last) / 2, velocity[last] - velocity[first])), (start + end) // 2
    travel = _across(moved, up[middle])
    fixed = _across(np.linalg.eigh(travel.T @ travel)[1][:, 2], up)
    forward = _across(between((start + end) / 2, moved), up)
    in_sensor = (attitude.apply(each, inverse=True) for each in (up, forward, fixed))
    return Directions(*in_sensor, np.sum(travel * fixed[middle], axis=1))  # type: ignore[call-arg]


def _unit(vectors: Floats) -> Floats:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def _across(vectors: Floats, up: Floats) -> Floats:
    return _unit(vectors - up * np.sum(vectors * up, axis=1, keepdims=True))


def _sloped(name: str, uphill: Floats, grade_pct: Floats | float) -> gaitee.Recording:
    recording, angle = walks.load(name), np.reshape(np.arctan(grade_pct / 100), (-1, 1))
    change = STANDARD_GRAVITY_M_S2 * ((np.cos(angle) - 1) * directions(name).up + np.sin(angle) * uphill)
    return gaitee.Recording(recording.acc + change, recording.gyr, recording.rate_hz)


def uphill(name: str, grade_pct: Floats | float) -> gaitee.Recording:
    """By one grade, or by one for each sample. That is true to a treadmill or a straight walk only."""
    return _sloped(name, directions(name).forward, grade_pct)


def on_plane(name: str, grade_pct: float) -> gaitee.Recording:
    """The floor is one sloping plane, so the way back goes downhill."""
    return _sloped(name, directions(name).fixed, grade_pct)


def on_switchback(name: str, grade_pct: float) -> gaitee.Recording:
    """A walk to and fro in which every leg climbs, and the turns between them are level landings."""
    strides, along = walks.analysed(name).track.strides, directions(name).along
    on_leg = np.where(np.abs(along) > 0.9, np.sign(along), 0.0)
    grade = grade_pct * np.interp(np.arange(len(walks.load(name))), strides.borders.mean(axis=1), on_leg)
    return _sloped(name, directions(name).fixed, grade)


def plane_slope_pct(name: str, analysis: gaitee.Analysis) -> float:
    """The slope of the plane that fits the strides' rises. The sensor's error is not fitted with it."""
    level, strides = walks.analysed(name).strides, analysis.strides
    along = np.interp(strides["start_s"], level["start_s"], directions(name).along) * strides["horizontal_m"]
    return float(100 * (along @ strides["rise_m"]) / (along @ along))
