"""What a real foot and its ground do in the foot-flat, beyond the rolling of a rigid shoe on a rigid floor.

What the filter is not told of here passes for an error of the sensor, and so moves length and grade.
"""

import numpy as np

from gaitee.core.arrays import Floats
from gaitee.strapdown.eskf.constants import ESTIMATION, GaitModel
from gaitee.strapdown.eskf.error_model import BIAS_STATES, IMPACT_LOSS, STANCE_DRAG, STANCE_LIFT


def is_on_floor(turn_rad: Floats, model: GaitModel) -> bool:
    """Otherwise these strides may be on a belt. A turn at either end may be the way to it, or from it."""
    edge = len(turn_rad) // 4
    turns = np.abs(turn_rad[edge : len(turn_rad) - edge]) > model.off_belt_turn_rad
    return len(turn_rad) < model.fewest_belt_strides or bool(turns.any())


def alike_weights(speed_m_s: Floats, model: GaitModel) -> Floats:
    """Near 1 for strides at a speed that is kept up, and near 0 for those of a start, a stop or a turn."""
    pace = np.log(speed_m_s + 1e-9)
    company = np.sum(1 / (1 + np.square(np.square((pace[:, None] - pace) / model.alike_speed_share))), axis=1)
    return company / company.max()


def gait_variances(speed_m_s: Floats, on_floor: bool, scatter: float, model: GaitModel) -> Floats:
    """Of the bias states that belong to the walk, whose strides have these speeds; 0 for the sensor's."""
    briskness = (np.sort(speed_m_s)[len(speed_m_s) // 2] / model.usual_speed_m_s) ** model.lift_speed_power
    sd = np.zeros(BIAS_STATES)
    sd[STANCE_LIFT] = model.floor_lift_per_m if on_floor else model.belt_lift_per_m * briskness
    sd[STANCE_DRAG] = model.floor_drag_per_m if on_floor else model.belt_drag_per_m
    sd[IMPACT_LOSS] = ESTIMATION.loss_over_scatter_ratio * scatter
    return sd**2
