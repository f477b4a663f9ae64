"""The constants that lead from the strides' rise to the grade of the ground. A `grade` is a fraction."""

from math import radians
from typing import NamedTuple

from gaitee.strapdown.sources import FIRST_SETS, WITH_PAIRS, chosen, numerical


class GradeLimits(NamedTuple):
    """What is a ramp, and what a sensor's error can be: for loop closure and for stated level stretches."""

    # Anything gentler is not built as a ramp.
    gentlest_ramp_grade: float = chosen(0.02, moves="ms mti")
    # Any sensor may be off by this much.
    possible_error_grade: float = chosen(0.09, moves="felius ms")
    # One that looks doubtful may be off by this many times its standard deviation.
    doubtful_sd_ratio: float = chosen(3.5, moves="all but gym incline trident")
    # No working sensor is off by more than this.
    largest_error_grade: float = chosen(0.14, moves="tests")
    # The standard deviation of the grade error of a sensor of which nothing is known.
    typical_sd_grade: float = chosen(0.014, moves="madlab")
    # This standard deviation is wide enough to leave the size of the error to the evidence.
    any_size_grade: float = numerical(0.2)
    # A floor or deck that is called level is so to within this.
    floor_sd_grade: float = chosen(0.001, moves="all")
    # A stride whose rise has a larger standard deviation shows nothing of the ground or the sensor.
    unknown_rise_sd_m: float = chosen(0.25, moves="tests")
    # A reference that leaves this share of the distance without one is not enough.
    unreferenced_share: float = chosen(0.1, moves="tests")


LIMITS = GradeLimits()


class Terrain(NamedTuple):
    """Stretches of one grade: terrain.py."""

    # A cut must lower the squared misfit, in standard deviations, by this much. Noise alone does so about
    # once in a thousand strides.
    cut_weight: float = chosen(20.0, FIRST_SETS, moves="all but qmt trident")
    # One wild stride must not make a hill of its own.
    fewest_strides: int = chosen(3, FIRST_SETS, moves="all but gym qmt trident ucr")
    # So many strides leave a seventeenth of the noise, and longer stretches would slow the search.
    most_strides: int = numerical(300)
    # No floor or shoe repeats a foot's height better than this.
    least_rise_sd_m: float = chosen(0.002, FIRST_SETS, moves="felius llio parkinson")


TERRAIN = Terrain()


class BeltAcceleration(NamedTuple):
    """Changes of a belt's speed: belt_acceleration.py."""

    # A change of speed is at least this steep, which reads as a grade of 0.3 %.
    least_acceleration_m_s2: float = chosen(0.03, moves="tests")
    # It is at least this large in all.
    least_change_m_s: float = chosen(0.2, moves="tests")
    # Its steepness is taken over a stride and this many on each side.
    reach_strides: int = chosen(2, moves="tests")
    # The grade beside it is read from this many strides on each side.
    flank_strides: int = chosen(6, moves="tests")
    # No stride's rise is known better than this while the gait is changing.
    least_rise_sd_m: float = chosen(0.008, moves="tests")
    # A rise of over this many times what the change of speed accounts for, and three standard deviations
    # more, is the ground's.
    largest_rise_ratio: float = chosen(1.5, moves="tests")
    # The evidence of a belt must be this clear, as the logarithm of its odds.
    clear_weight: float = chosen(6.0, moves="tests")
    # The recording's other changes of speed add no more evidence than this. They settle a change that is
    # unclear, but overrule no clear one.
    others_weight: float = chosen(12.0, moves="tests")


BELT = BeltAcceleration()


class LevelGroups(NamedTuple):
    """The grade error of level strides, by speed: level_points.py."""

    # Strides are grouped in steps of this share of their speed.
    speed_step_share: float = chosen(0.2, moves="all")
    # A group needs this many.
    fewest_strides: int = chosen(3, moves="all but gym ms openshoe xio")
    # And this share of the largest group's.
    least_share: float = chosen(0.1, WITH_PAIRS, moves="tripod")
    # Unless so many of its strides follow each other.
    kept_up_strides: int = chosen(8, WITH_PAIRS, moves="tripod")
    # A few strides may agree by chance, so the error model's scatter counts as this many more.
    model_strides: int = chosen(2, moves="all")
    # From one walk to the next, the error at one speed has this standard deviation.
    repeat_sd_grade: float = chosen(0.003, moves="all")
    # It also changes by this share of how doubtful the sensor is without a reference.
    repeat_share: float = chosen(0.35, moves="all")


GROUPS = LevelGroups()


class LevelAgreement(NamedTuple):
    """Whether what is given as level can all be so: level_readings.py and level_agreement.py."""

    # Fewer strides accuse nobody: a belt's start and a stumble last as long.
    fewest_strides: int = chosen(6, moves="mti")
    # Starting, stopping and turning put this much into the climb of any stretch, however short.
    stray_climb_m: float = chosen(0.05, moves="tests")
    # A calibration does not keep the length of its walks, which is reckoned from strides that last this long.
    usual_stride_s: float = chosen(1.2, moves="tests")
    # Neighbouring strides err alike, so their mean is this many times less sure than their scatter says.
    alike_ratio: float = chosen(1.5, moves="mti")
    # Between speeds far apart, the error changes with a standard deviation of this share of its size.
    speed_change_share: float = chosen(0.8, moves="tests")
    # Speeds this far apart show nearly two thirds of that variance.
    far_apart_m_s: float = chosen(0.7, moves="tests")
    # Between walking and running it changes by this share of its size.
    gait_change_share: float = chosen(0.8, moves="tests")
    # Two readings of level ground lie no more standard deviations apart than this.
    apart_sd_ratio: float = chosen(4.0, moves="felius incline madlab mti")
    # Nor more than this, if the foot-flat tilts with the grade.
    tilted_sd_ratio: float = chosen(2.8, moves="tests")
    # On a slope the foot-flat tilts by at least this share of the grade.
    least_tilt_share: float = chosen(0.5, moves="tests")
    # Once a stretch is shown to hold a slope, its other parts must agree within this share of those limits.
    discredited_share: float = chosen(0.6, moves="tests")
    # Each further claim that agrees makes an account this many times as likely, and so does a calibration
    # or a loop, which is less often wrong than the user's word.
    witness_ratio: float = chosen(3.0, moves="tests")
    # Most tests begin on the level, so the first piece is this many times as likely to be so.
    opening_ratio: float = chosen(2.0, moves="tests")
    # An account that is less likely than the best by this factor is dismissed.
    dismissed_ratio: float = chosen(10.0, moves="tests")
    # An error of more standard deviations may as well be a slope, even if nothing contradicts it.
    suspect_sd_ratio: float = chosen(4.5, moves="madlab")


AGREEMENT = LevelAgreement()


class ErrorCurve(NamedTuple):
    """The grade error as a function of speed: bias_model.py."""

    # The curve is straight between speeds this far apart, as far as people walk.
    walking_step_m_s: float = numerical(0.1)
    # Nobody walks faster than this.
    fastest_walk_m_s: float = numerical(2.4)
    # Beyond, the speeds are this far apart.
    running_step_m_s: float = numerical(0.4)
    # Above this speed the curve is constant.
    fastest_run_m_s: float = numerical(8.0)
    # A larger error also changes more with speed: over 1 m/s, by this share of its size.
    slope_share: float = chosen(0.8, moves="all")
    # It departs from a straight line by this share of its size.
    bend_share: float = chosen(0.4, moves="all")
    # That departure is much the same over this range of speeds.
    bend_m_s: float = chosen(0.6, moves="all")
    # An error that is small at one speed can be so by chance, so its size is taken to be this at least.
    least_size_grade: float = chosen(0.01, moves="all")
    # A gait has a reference if it makes up more than this share of some piece of evidence.
    known_gait_share: float = chosen(0.25, moves="llio mti")


CURVE = ErrorCurve()


class LoopSearch(NamedTuple):
    """Where the path comes back: loops.py."""

    # A shorter loop is a turn on the spot.
    shortest_m: float = chosen(8.0, moves="felius llio parkinson pyshoe")
    # In a loop of more strides the heading has drifted too far to show a return.
    most_strides: int = chosen(1000, moves="tests")
    # The ends of a loop lie no further apart than this.
    widest_gap_m: float = chosen(4.0, moves="felius llio ms qmt")
    # Nor further than this share of its length.
    widest_gap_share: float = chosen(0.08, moves="felius llio ms parkinson")
    # No two passes are known to be nearer than a foot's length, so a longer loop wins a tie.
    least_gap_m: float = chosen(0.3, moves="felius llio parkinson pyshoe ucr")
    # A gyroscope's drift bends a straight walk by less than this a stride, and so would close a long
    # treadmill walk into a circle.
    heading_drift_rad: float = chosen(radians(5), moves="tests")
    # A loop may owe no more than a quarter turn to such slow bending.
    most_drift_rad: float = chosen(radians(90), moves="tests")
    # A heading wavers from stride to stride, so its drift is judged over a stride and this many on each side.
    drift_reach_strides: int = chosen(2, moves="tests")


LOOPS = LoopSearch()


class ClosureEvidence(NamedTuple):
    """The sensor's error from loops, unless they are a ramp: loop_closure.py."""

    # The ground between the two ends of a loop that does not quite close slopes with this standard deviation.
    gap_slope_sd_grade: float = chosen(0.03, moves="all but gym incline trident")
    # Of the walks that come back, before anything else is known, this share is on a ramp whose grade could be
    # a sensor's error.
    ramp_share: float = chosen(0.15, moves="felius")
    # A ramp that doubles back has level landings, where the foot lies flatter by this share of its grade.
    landing_pitch_share: float = chosen(0.8, moves="tests")
    # On level floors, that difference between legs and turns has this standard deviation.
    landing_pitch_sd_rad: float = chosen(0.02, moves="felius ms")
    # The strides on the landings climb less, by this share of the ramp's grade.
    landing_climb_share: float = chosen(0.6, moves="tests")
    # On level floors, that difference has this standard deviation.
    landing_climb_sd_grade: float = chosen(0.01, moves="felius")


CLOSURE = ClosureEvidence()
