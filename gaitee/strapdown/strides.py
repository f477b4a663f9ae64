"""What the kernels found of each stride, by name."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gaitee.core.arrays import Bools, Floats, Ints, rows_of
from gaitee.strapdown.detection import gait_events
from gaitee.strapdown.detection.zupt import END, START
from gaitee.strapdown.eskf import smoother
from gaitee.strapdown.trajectory import Shapes


class Strides(NamedTuple):
    """One row a stride, in every field. Moments count in samples, and vectors are in the sensor's axes."""

    samples: Ints  # for the kernels, in the columns of zupt.py
    heel_off: Floats
    toe_off: Floats
    heel_strike: Floats
    foot_flat: Floats
    horizontal_m: Floats
    rise_m: Floats
    horizontal_sd_m: Floats  # of this stride's own error
    rise_sd_m: Floats
    shared_length_sd: Floats  # of the error that it shares with its neighbours, as a share of its length
    shared_rise_sd: Floats
    turn_rad: Floats  # of the foot, to the left
    heading_rad: Floats  # of its travel, to the left of the first stride's
    stretch: Ints  # counts up at each gap across which the heading is not known
    unseen_s: Floats  # of walking before it, whose strides a briefer gap has cut
    nis: Floats  # the mean normalised innovation squared
    clipped_share: Floats  # its highest reconstructed peak above the sensor's range, as a share of that
    clipped_grade_sd: Floats  # of the error that clipping adds, which no level reference removes
    rise_unknown: Bools  # clipping hides too much of it
    lender: Ints  # how many strides ahead lies the one whose terrain it takes; 0 if it keeps its own
    quietest: Floats  # the least activity of the foot-flat it ends in, rad/s
    up: Floats  # at its start
    forward: Floats  # its direction of travel, at its start
    forward_at_end: Floats
    pitch_axis: Floats  # toe-down is positive
    strike_angle_rad: Floats  # these ten are the Shapes of trajectory.py
    toe_off_angle_rad: Floats
    lift_m: Floats
    lateral_m: Floats
    peak_speed_m_s: Floats
    pushed_angle_rad: Floats
    pushed_forward_m: Floats
    pushed_left_m: Floats
    pushed_up_m: Floats
    raised_height_m: Floats
    behind_toe_m: Floats  # the sensor's place, which a block's strides share; NaN if they do not show it
    above_toe_m: Floats  # NaN also after a weak push-off, which shows only the other
    sole_m: Floats  # from the toe to where the heel lands, likewise shared; NaN unless the heel lands first
    toe_spring_m: Floats  # these four are of shoe/clearance.py
    toe_clearance_m: Floats
    heel_base_m: Floats
    heel_sine: Floats
    running: Bools

    @property
    def start(self) -> Ints:
        return self.samples[:, START]

    @property
    def end(self) -> Ints:
        return self.samples[:, END]

    @property
    def borders(self) -> Ints:
        return self.samples[:, [START, END]]

    def take(self, rows: Bools | Ints | slice) -> "Strides":
        return rows_of(self, rows)


def name_fields(
    samples: Ints,
    measured: Floats,
    timed: Floats,
    shared_sd: Floats,
    quietest: Floats,
    pitch_axis: Floats,
) -> Strides:
    """From the columns of smoother.py and gait_events.py. Zeros and NaN stand for what later steps find."""
    count = len(samples)

    def vector(first: int) -> Floats:
        return measured[:, first : first + 3]

    def unknown() -> Floats:
        return np.full(count, np.nan)

    return Strides(
        samples=samples,
        heel_off=timed[:, gait_events.HEEL_OFF],
        toe_off=timed[:, gait_events.TOE_OFF],
        heel_strike=timed[:, gait_events.HEEL_STRIKE],
        foot_flat=timed[:, gait_events.FOOT_FLAT],
        horizontal_m=measured[:, smoother.HORIZONTAL],
        rise_m=measured[:, smoother.RISE],
        horizontal_sd_m=measured[:, smoother.HORIZONTAL_SD],
        rise_sd_m=measured[:, smoother.RISE_SD],
        shared_length_sd=np.full(count, shared_sd[0]),
        shared_rise_sd=np.full(count, shared_sd[1]),
        turn_rad=measured[:, smoother.TURN],
        heading_rad=np.zeros(count),
        stretch=np.zeros(count, dtype=np.int64),
        unseen_s=np.zeros(count),
        nis=measured[:, smoother.NIS],
        clipped_share=measured[:, smoother.CLIPPED],
        clipped_grade_sd=np.zeros(count),
        rise_unknown=np.zeros(count, dtype=np.bool_),
        lender=np.zeros(count, dtype=np.int64),
        quietest=quietest,
        up=vector(smoother.UP),
        forward=vector(smoother.FORWARD),
        forward_at_end=vector(smoother.FORWARD_AT_END),
        pitch_axis=np.tile(pitch_axis, (count, 1)),
        **Shapes(*np.zeros((len(Shapes._fields), count)))._asdict(),
        behind_toe_m=unknown(),
        above_toe_m=unknown(),
        sole_m=unknown(),
        toe_spring_m=unknown(),
        toe_clearance_m=unknown(),
        heel_base_m=unknown(),
        heel_sine=unknown(),
        running=np.zeros(count, dtype=np.bool_),
    )


NO_STRIDES = name_fields(
    np.empty((0, 6), dtype=np.int64),
    np.empty((0, smoother.RESULT_COLUMNS)),
    np.empty((0, gait_events.EVENT_COLUMNS)),
    np.zeros(2),
    np.empty(0),
    np.zeros(3),
)


def joined(parts: Sequence[Strides]) -> Strides:
    return Strides(*(np.concatenate(field) for field in zip(NO_STRIDES, *parts, strict=True)))
