"""The constants that find strides, events, standing, running, turns and the foot."""

from math import radians
from typing import NamedTuple

from gaitee.strapdown.sources import FIRST_SETS, chosen, numerical, physics


class Zupt(NamedTuple):
    """Foot-flats and strides, from the activity: zupt.py."""

    # Activity is taken over this time. Mid-stance lasts about as long at 7 km/h; a longer window would reach
    # into heel-off.
    window_s: float = chosen(0.08, FIRST_SETS, moves="all")
    # Activity adds acceleration to angular rate; in swing a foot shows about this many m/s² for each rad/s.
    acc_per_rate_m_s: float = chosen(5.0, FIRST_SETS, moves="all")
    # A sample counts for no more activity than this, so that a corrupt one cannot swamp the running total.
    wildest_rad_s: float = chosen(100.0, FIRST_SETS, moves="faults")
    # The slowest shuffle turns the foot faster than this; sway and weight shifts in standing do not.
    moving_rad_s: float = chosen(0.8, FIRST_SETS, moves="all but trident")
    # A valley is at most this share of the peaks on both sides. Fast walking reaches 0.15, running 0.25.
    valley_share: float = chosen(0.35, FIRST_SETS, moves="all but felius openshoe qmt trident ucr xio")
    # The foot counts as flat up to this activity, about 30 deg/s.
    flat_rad_s: float = chosen(0.5, FIRST_SETS, moves="all")
    # A foot that never gets so quiet counts as flat up to this many times its least activity.
    flat_over_quietest_ratio: float = chosen(1.5, FIRST_SETS, moves="all")
    # Beside a gentle step, the foot counts as flat only up to this share of the step's activity.
    flat_of_peak_share: float = chosen(0.15, FIRST_SETS, moves="all but ms")
    # A runner's stance rings with more activity than this. The lull in the air after the push-off can be as
    # quiet, and takes its place only if it is clearly quieter.
    ringing_rad_s: float = chosen(1.5, moves="incline")
    # No foot glides through the air for this long.
    surely_down_s: float = chosen(0.4, FIRST_SETS, moves="felius incline madlab mti openshoe parkinson ucr")
    # From heel-off to foot-flat, less than this is a tap or the slap after heel strike.
    shortest_move_s: float = chosen(0.25, FIRST_SETS, moves="all but gym llio openshoe trident xio")
    # Only a small or hurried step takes less than this.
    usual_shortest_move_s: float = chosen(0.5, FIRST_SETS, moves="all but openshoe xio")
    # A move that takes longer is not a step.
    longest_move_s: float = chosen(3.0, FIRST_SETS, moves="felius gym incline parkinson qmt")
    # Unless the foot is surely down before and after it. A dragged foot takes 3.5 s of a cycle of 5 s.
    longest_drag_s: float = chosen(5.0, moves="faults")
    # And its mean activity is below this. A dragged foot's is 1; a livelier move holds several steps.
    dragged_rad_s: float = chosen(1.7, moves="faults")
    # A step that takes longer than this is dragged.
    dragging_s: float = chosen(1.5, moves="pyshoe")
    # The flat foot of a shuffle is quieter than this, and one that waits on its toes is not.
    trembling_rad_s: float = chosen(0.25, moves="madlab")
    # A foot has stopped when this share of its top speed is left; drift accounts for less than that.
    stopped_share: float = chosen(0.5, FIRST_SETS, moves="all but madlab openshoe xio")
    # The velocity that an impact can hide between two samples, as a share of their second difference.
    hidden_share: float = chosen(0.3, FIRST_SETS, moves="gym incline mti qmt")
    # The error of the rate that is left after the gyroscope's offset is taken off.
    drift_rad_s: float = chosen(0.005, moves="faults")
    # From hovering to lying flat a foot moves less than a step.
    hovering_m: float = chosen(0.6, FIRST_SETS, moves="llio mti ucr")
    # A foot that has all but stopped moves less than its own length until it lies flat.
    settling_m: float = chosen(0.3, FIRST_SETS, moves="stroke")
    # A foot that pivots, taps or rocks moves its sensor less than this.
    shortest_step_m: float = chosen(0.12, FIRST_SETS, moves="felius madlab parkinson pyshoe qmt")
    # Shuffling strides are shorter than this.
    shuffle_m: float = chosen(0.4, moves="parkinson")
    # The shortest step among shuffling strides.
    shortest_shuffle_m: float = chosen(0.04, moves="felius parkinson qmt")
    # What a stride takes of a pause if no other shows the walker's foot-flat: half of an ordinary one.
    edge_s: float = chosen(0.15, FIRST_SETS, moves="faults")
    # A stride is cut by a gap if that takes more foot-flat than this share of the time that is left.
    cut_share: float = chosen(0.25, moves="faults")
    # A gyroscope offset below this does not move the edges of a foot-flat. Above it, they are sought again.
    harmless_offset_rad_s: float = chosen(0.03, FIRST_SETS, moves="gym llio ms parkinson trident")


ZUPT = Zupt()


class Rhythm(NamedTuple):
    """A stance told from a pause by the cycles around it: rhythm.py."""

    # A person whose cycles last 6 s on average takes up to this long for one.
    longest_cycle_s: float = chosen(8.0, moves="stroke")
    # A cycle holds a pause if it outlasts the usual one by this many times the walker's median change from
    # one cycle to the next.
    pause_over_change_ratio: float = chosen(10.0, moves="faults")
    # That is taken as at least this share of the usual cycle.
    least_pause_share: float = chosen(0.5, moves="faults")
    # And as at most this share. A stride left out would add 1, and the most irregular walker adds 0.6.
    most_pause_share: float = chosen(0.75, moves="stroke")
    # It must also outlast it by this time, which a healthy person's turn or hesitation does not.
    shortest_pause_s: float = chosen(1.2, moves="qmt stroke")
    # A cycle shorter than this many usual ones has no room for another step.
    without_step_ratio: float = chosen(1.6, moves="incline mti parkinson pyshoe qmt stroke")
    # Where too few cycles show a rhythm, one is taken to last this many moves, as at 2 km/h.
    cycle_over_move_ratio: float = chosen(1.7, moves="faults")
    # Two cycles are enough if the strides are shorter than this, as those of the slowest walkers are.
    slow_stride_m: float = chosen(0.8, moves="faults")
    # Only between cycles longer than this does a foot halt within a step.
    slow_cycle_s: float = chosen(2.0, moves="qmt stroke")
    # The two halves of that step follow each other within this share of those cycles.
    halt_share: float = chosen(0.65, moves="parkinson qmt stroke")
    # Together they are shorter than this many of the steps around them, halfway between one and two.
    halves_over_step_ratio: float = chosen(1.5, moves="qmt stroke")


RHYTHM = Rhythm()


class StaticPeriods(NamedTuple):
    """Standing: static_periods.py."""

    # Longer than the foot-flat of ordinary walking, during which the foot still rolls.
    window_s: float = chosen(0.6, FIRST_SETS, moves="all but gym ms")
    # Scatter of the whole rate vector, above the noise of any usable sensor and below any movement.
    gyr_scatter_rad_s: float = chosen(0.03, FIRST_SETS, moves="all but gym ms")
    # The same for the specific force.
    acc_scatter_m_s2: float = chosen(0.3, FIRST_SETS, moves="incline pyshoe qmt xio")
    # A steady rate above this is a turntable, not an offset: data sheets allow 20 deg/s on each axis.
    largest_offset_rad_s: float = physics(0.6)
    # A sensor at rest reads gravity to within this share.
    gravity_error_share: float = chosen(0.2, FIRST_SETS, moves="faults")
    # The windows that agree best on the gyroscope's offset are picked anew this many times.
    offset_rounds: int = numerical(3)


STATIC = StaticPeriods()


class GaitEvents(NamedTuple):
    """A stride's events: gait_events.py, initial_contact.py. A move lasts from heel-off to foot-flat."""

    # The swing's toe-up turn begins within this share of the move.
    latest_swing_share: float = chosen(0.7, FIRST_SETS, moves="all but trident")
    # The push-off peaks at most this share of the move before the foot turns toe-up.
    push_share: float = chosen(0.25, FIRST_SETS, moves="all but ms xio")
    # The push-off's collapse is found where its rate has fallen to this share of its peak. Unlike the peak
    # itself, that moment survives clipping.
    toe_off_share: float = chosen(0.5, FIRST_SETS, moves="all")
    # The toes left at most this long before that.
    collapse_s: float = chosen(0.02, moves="all")
    # The pitch rate is looked at this many times in that span.
    collapse_points: int = numerical(6)
    # A foot that ends its swing pitched by more than this lands on its heel or its forefoot, and not flat.
    tilted_rad: float = chosen(0.05, FIRST_SETS, moves="all")
    # The heel's acceleration is averaged over this time, in which a shoe takes up a landing and rings out.
    loading_s: float = chosen(0.035, moves="all")
    # The heel is taken to lie at least this far behind the sensor, as from mid-foot: on the heel itself, the
    # jolt in the pitch rate then sharpens the timing.
    shortest_lever_m: float = chosen(0.12, moves="all")
    # And at most this far, as from the lowest laces.
    longest_lever_m: float = chosen(0.18, moves="all")
    # A foot that travels at this share of its top speed is still in its swing, whatever it brushes.
    landing_speed_share: float = chosen(0.75, moves="all")
    # Unless it is slower than this, as a slow walker's heel can be when it lands at its full speed.
    landing_m_s: float = chosen(0.9, moves="all but incline llio openshoe trident xio")
    # Of a jolt, the step forward counts for at most this many times the step upward.
    grip_ratio: float = chosen(2.0, moves="all")
    # The contact is the first jolt that reaches this share of the landing's greatest.
    first_jolt_share: float = chosen(0.6, moves="all")
    # Only the ground under its heel turns a landing foot toe-down this fast. In the air it reaches 3.5.
    slap_rad_s: float = chosen(5.0, moves="all")
    # After the swing, only the ground under its forefoot turns it toe-up this fast.
    heel_drop_rad_s: float = chosen(2.5, moves="pyshoe")
    # Events that coincide are set this far apart, so that their order holds.
    apart_samples: float = numerical(0.25)


EVENTS = GaitEvents()


class RunningGait(NamedTuple):
    """Running told from walking: running.py. Shares are of the stride's time, counted from the landing."""

    # A runner is in the air twice a stride, so a foot leaves the ground before this share.
    stance_share: float = physics(0.5)
    # The middle of a runner's push-off comes before this share, and a walker's after it.
    latest_middle_share: float = chosen(0.47, moves="felius gym llio mti pyshoe")
    # The same in a stride that is too quick for walking.
    latest_quick_middle_share: float = chosen(0.48, moves="gym llio mti")
    # A push-off that ends later than this is a walker's, unless the stride is quick.
    latest_end_share: float = chosen(0.57, moves="llio mti")
    # Walking strides take longer than this.
    quick_stride_s: float = chosen(0.85, moves="mti")
    # The slowest jog, as up a steep belt.
    slowest_m_s: float = chosen(1.1, moves="gym llio ms mti")
    # The longest running stride. This keeps a foot that is merely held in the air from counting.
    longest_stride_s: float = chosen(1.1, moves="gym llio mti")
    # A peak of the squared pitch rate is the push-off if it reaches this share of the highest one.
    first_peak_share: float = chosen(0.5, moves="gym llio mti")
    # The push-off is over when the squared pitch rate has fallen to this share of that peak.
    push_over_share: float = chosen(0.25, moves="gym llio mti")
    # The pitch rate is looked at this many times in a push-off.
    push_off_points: int = numerical(24)


RUNNING = RunningGait()


class Turning(NamedTuple):
    """Turning strides and whole turns: turns.py."""

    # A stride is in a turn if the foot turns further than this. A straight walk wanders by under half of it.
    turning_rad: float = chosen(radians(20), FIRST_SETS, moves="all but gym trident")
    # Strides that bend one way by less than this in all are a swerve, and no whole turn.
    whole_turn_rad: float = chosen(radians(45), moves="all but felius gym incline ucr")
    # After a pause as long as this many of the next stride a turn is over, and a pivot cannot be told from
    # the gyroscope's drift.
    longest_pause_ratio: float = chosen(30.0, moves="faults")
    # A straight stride shorter than a shoe, between two that bend the same way, does not end their turn.
    on_the_spot_m: float = chosen(0.3, moves="stroke")


TURNS = Turning()


class FootPlacement(NamedTuple):
    """A foot told from a leg: placement.py. Rates are given as shares of the swing's fastest one."""

    # Any shoe, however slowly it swings, may yield at this rate.
    still_rad_s: float = chosen(0.25, FIRST_SETS, moves="faults")
    # Only a foot is quieter than this in stance. Feet show 0.02 to 0.05 in ordinary walking.
    surely_flat_share: float = chosen(0.04, moves="parkinson")
    # A shank shows at least this much in stance.
    flat_share: float = chosen(0.06, FIRST_SETS, moves="faults")
    # No foot shows this much in stance; running ones reach 0.24.
    restless_share: float = chosen(0.3, FIRST_SETS, moves="gym")
    # The same in a fast run, which sets the shoe and a treadmill's deck ringing through the whole stance.
    ringing_share: float = chosen(0.5, moves="faults")
    # Feet slap down at 0.8 to 1.1, and a shank at up to 0.5.
    weakest_slap_share: float = chosen(0.6, FIRST_SETS, moves="gym llio parkinson")
    # Walking feet push off at 1 to 1.5, and a shank at up to 0.8.
    weakest_push_share: float = chosen(0.9, FIRST_SETS, moves="parkinson")
    # A running foot slaps down faster than it swings, even where its push-off is weak.
    hard_slap_share: float = chosen(1.0, moves="tests")
    # No part of a shoe is this far above the point it rolls about.
    highest_shoe_m: float = chosen(0.16, FIRST_SETS, moves="llio")
    # From this share of the stance's time, the foot is flat while the shank pivots over it.
    mid_stance_from_share: float = chosen(0.25, moves="parkinson")
    # It stays flat until this share at least.
    mid_stance_to_share: float = chosen(0.45, moves="parkinson")
    # Of the whole stance's turn, walking feet make up to 0.04 in that time, and ankles 0.07 or more.
    pivot_share: float = chosen(0.055, moves="parkinson")
    # It takes this many stances to judge that share.
    fewest_stances: int = chosen(3, moves="faults")
    # At most this many stances are judged.
    stances_judged: int = numerical(32)
    # The pitch rate is looked at this many times in each.
    stance_points: int = numerical(40)


PLACEMENT = FootPlacement()
