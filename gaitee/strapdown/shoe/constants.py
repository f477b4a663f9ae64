"""The constants of the sensor's place on the shoe, and of the clearance of toe and heel."""

from typing import NamedTuple

from gaitee.strapdown.sources import RUNNING_SETS, chosen, physics


class Place(NamedTuple):
    """Where the sensor sits, and how long the sole is: place.py and trajectory.py."""

    # The push-off ends no sooner than the foot has turned this share of the furthest that it will. A walker's
    # toe-off comes later than that.
    pushed_share: float = chosen(0.93, RUNNING_SETS, moves="gym llio mti")
    # But by 60° a runner's toe is leaving the ground, though the foot turns on.
    furthest_push_rad: float = chosen(1.05, RUNNING_SETS, moves="gym llio mti")
    # A foot that turns by less than 10° has not rolled over its toe, and shows nothing.
    least_push_rad: float = chosen(0.175, moves="parkinson pyshoe")
    # Below 25° it slides forward as it leaves, which would be read as height.
    least_push_for_height_rad: float = chosen(0.44, moves="parkinson pyshoe ucr")
    # Strides count if they turn this share as far as the strong ones do. First and last steps do not.
    strong_share: float = chosen(0.6, moves="parkinson pyshoe")
    # The strong ones are those at this quantile.
    strong_quantile_share: float = chosen(0.9, moves="parkinson pyshoe")
    # A step more than 60° from where the foot points leaves over the side of the sole.
    furthest_aside_rad: float = chosen(1.05, moves="pyshoe")
    # With the toe less than 12° up, the landing is too flat to show the heel.
    least_strike_rad: float = chosen(0.21, moves="felius gym parkinson pyshoe")
    # A length is shown if the strides' median is sure to within this.
    worst_error_m: float = chosen(0.02, moves="parkinson pyshoe")
    # Places further apart than this are two. Walking and running read one place less far apart.
    apart_m: float = chosen(0.06, moves="tests")
    # No sensor on a shoe lies further than this ahead of the toe or below it.
    outside_m: float = physics(0.03)
    # Nor higher than this.
    highest_m: float = physics(0.2)


PLACE = Place()


class Clearance(NamedTuple):
    """The heights of toe and heel: clearance.py."""

    # Mid-swing begins at this share of the swing, when the toe has cleared its push-off.
    mid_swing_from_share: float = chosen(0.33, moves="all")
    # It ends at this share, before a toe-first landing comes down.
    mid_swing_to_share: float = chosen(0.67, moves="all")
    # The height taken for a sensor after a weak push-off. So flat a foot makes 1 cm of it matter by 1 mm.
    usual_height_m: float = chosen(0.06, moves="ucr")
    # The sole's length at which the heel's peak is looked for. Its moment hardly depends on that.
    usual_sole_m: float = chosen(0.27, moves="all")
    # So large a share of the swings may seem to touch the ground, by their own error or because they do.
    touching_share: float = chosen(0.1, moves="all")
    # The tip of a shoe stands up to this far above the ground. A toe that reads further below it is wrong.
    highest_toe_spring_m: float = physics(0.025)


CLEARANCE = Clearance()
