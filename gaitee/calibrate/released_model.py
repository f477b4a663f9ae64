"""The estimator that measured the level calibrations of gaitee 1.0 and 1.1.

Their files hold its grade error, and no samples from which to measure today's. So a walk that is given such a
file is measured as it was then: one fit for strides of any speed and all standing, a belt taken for a floor,
and no allowance for the foot's sinking, which the file's grade error already holds.
"""

from math import inf

from gaitee.strapdown.eskf.constants import GAIT

RELEASED_REVISION = 2
RELEASED_GAIT = GAIT._replace(
    floor_lift_per_m=0.3,
    belt_lift_per_m=0.3,
    lift_speed_power=0.0,
    belt_drag_per_m=0.0,
    floor_drag_per_m=0.0,
    most_steps=1,
    between_pairs_weight=0.0,
    sharing_grade=0.0,
    alike_speed_share=inf,
    resting_rad_s=0.0,
    sinking_grade=0.0,
)
