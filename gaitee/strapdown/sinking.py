"""The false rise of a sensor that is taken to be still while the arch sinks and the heel unloads.

A sensor on the instep sinks through the foot-flat, and so seems to climb in every stride; one at the heel
rises, and seems to descend. A steady velocity leaves no trace in an accelerometer, so the filter cannot find
it. It is taken from the sensor's place instead, by a line through real level walks.
"""

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.strapdown.detection.zupt import FLAT_TO, LAND
from gaitee.strapdown.eskf.bias_estimation import spread_evenly
from gaitee.strapdown.eskf.constants import ESTIMATION, GaitModel
from gaitee.strapdown.eskf.smoother import Signals
from gaitee.strapdown.place import near_stairs
from gaitee.strapdown.strides import Strides


def false_rises_m(strides: Strides, signals: Signals, gyr_offset: Floats, model: GaitModel) -> Floats:
    """Of one block. A foot that runs or is on stairs has no heel down, and a rigid one does not give way."""
    walked = np.flatnonzero(~strides.running)
    if len(walked) == 0:
        return np.zeros(len(strides.start))
    rows = walked[spread_evenly(len(walked), 2 * ESTIMATION.fitted_strides)]
    # The mean over many strides, early, midway and late in the foot-flat, is free of the gyroscope's noise.
    land, flat = strides.samples[rows, LAND], strides.samples[rows, FLAT_TO] - strides.samples[rows, LAND]
    shares = np.linspace(1, 3, 9).reshape(3, -1, 1) / 4
    rates = signals.gyr.take(land + (shares * flat).astype(np.int64), axis=0)
    rates = np.einsum("tpsk->tk", rates) / rates[0, ..., 0].size - gyr_offset
    rate_rad_s = np.linalg.norm(rates, axis=1).max()
    speed_m_s = (
        strides.horizontal_m[rows].sum() * signals.rate_hz / np.sum((strides.end - strides.start)[rows])
    )
    yielding = -np.expm1(-((rate_rad_s / speed_m_s / model.rigid_rad_m) ** 2))

    behind_m = np.where(np.isnan(strides.behind_toe_m), model.usual_behind_toe_m, strides.behind_toe_m)
    grade = yielding * model.sinking_grade * (1 - behind_m / model.still_behind_toe_m)
    return np.where(strides.running | near_stairs(strides), 0.0, grade * strides.horizontal_m)
