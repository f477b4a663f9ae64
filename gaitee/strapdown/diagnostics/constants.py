"""The constants that find the faults of a signal."""

from typing import NamedTuple

from gaitee.strapdown.sources import FIRST_SETS, RUNNING_SETS, chosen, numerical, physics


class Excerpting(NamedTuple):
    """The movement that is examined: excerpts.py."""

    # An excerpt holds two or three strides.
    length_s: float = chosen(3.2, moves="felius parkinson")
    # The length for a very slow walk, of which the usual excerpts hold few whole strides.
    slow_length_s: float = chosen(9.0, moves="faults")
    # The longer excerpts are tried if the usual ones hold fewer moves than this.
    enough_moves: int = chosen(6, moves="faults")
    # At most this many excerpts are examined.
    most: int = chosen(8, moves="felius parkinson")
    # With fewer excerpts than this, nothing is judged.
    fewest: int = chosen(2, moves="faults")
    # Faster samples are averaged down towards this rate; they add only noise and vibration.
    enough_rate_hz: float = chosen(160.0, moves="faults")
    # A stepping foot turns faster than this for part of the time, and no gyroscope's offset is as large.
    stepping_rad_s: float = chosen(0.8, moves="parkinson")
    # That part is more than this share of the time.
    stepping_share: float = chosen(0.2, moves="felius parkinson")
    # The search for movement looks in at most this many places.
    most_places: int = numerical(300)
    # It looks at this many samples in each.
    probes: int = numerical(16)
    # The gyroscope's offset is sought in so long a start and end of the recording.
    standing_s: float = chosen(30.0, moves="faults")


EXCERPTS = Excerpting()


class Latency(NamedTuple):
    """A delay between the two sensors: latency.py measures it, and examine.py judges it."""

    # Below this frequency the leg's swing dominates the jolts.
    jolts_from_hz: float = chosen(5.0, moves="felius parkinson")
    # Above this frequency the shoe is no longer rigid.
    jolts_to_hz: float = chosen(30.0, moves="felius parkinson")
    # A window holds one impact or one push-off.
    window_s: float = chosen(0.25, moves="felius gym parkinson")
    # A window counts by this power of its energy, so that neither one hard impact nor the quiet ones decide.
    weight_power: float = chosen(0.2, moves="parkinson")
    # Onsets are compared by this power of their squared size, for the same reason.
    onset_power: float = chosen(0.25, moves="felius parkinson trident")
    # The onsets of the jolts find a delay of up to this.
    longest_delay_s: float = chosen(1.0, moves="faults")
    # They find it to within this, and the levers are tried within as much.
    reach_s: float = chosen(0.024, moves="felius parkinson")
    # The levers are tried at delays this far apart.
    lag_step_s: float = numerical(0.001)
    # A window is padded to at least this many times its length, so that its correlation does not wrap round.
    padding_ratio: float = numerical(1.25)
    # Strides resemble each other, and a heel strike its push-off: a distant match must beat the near one by
    # this factor.
    near_advantage_ratio: float = chosen(1.25, moves="felius")
    # The sensors of one foot match by 0.5 or more in both ways, and unrelated ones by 0.4 or less.
    least_match_share: float = chosen(0.45, moves="all")
    # The levers' share in the measured delay; a mild filter blurs the onsets more.
    lever_share: float = chosen(0.6, moves="felius openshoe parkinson pyshoe trident")
    # On sound recordings the onsets and the levers agree within this.
    agreeing_s: float = chosen(0.012, moves="faults")
    # On sound recordings the earlier and the later half agree within this.
    steady_s: float = chosen(0.008, moves="tests")
    # Comparing the two halves takes this many excerpts.
    excerpts_for_drift: int = chosen(6, moves="tests")
    # Soft soles and loose mounts make the measure err by some 3 ms, so smaller delays are left to the filter.
    smallest_delay_s: float = chosen(0.007, moves="felius parkinson pyshoe qmt trident ucr")
    # The same without impacts, where the measure errs by more.
    smallest_dull_delay_s: float = chosen(0.009, moves="tests")
    # The measure errs towards a late gyroscope, so an early one is believed this much sooner.
    early_allowance_s: float = chosen(0.0015, moves="parkinson")


LATENCY = Latency()


class Sharpness(NamedTuple):
    """A low-pass filter on one sensor alone. Sharpness is the power of the impacts over that of the swing."""

    # The lower edge of the swing's band, which filters pass.
    swing_from_hz: float = chosen(2.0, moves="faults")
    # Its upper edge.
    swing_to_hz: float = chosen(6.0, moves="gym")
    # The lower edge of the impacts' band.
    impact_from_hz: float = chosen(22.0, moves="parkinson")
    # Its upper edge.
    impact_to_hz: float = chosen(45.0, moves="trident")
    # On real feet, angular acceleration is at least this much sharper than acceleration.
    least_sharper_db: float = chosen(2.0, moves="faults")
    # And at most this much.
    most_sharper_db: float = chosen(16.0, moves="gym madlab ms")
    # A sensor is called filtered this far outside that range.
    margin_db: float = chosen(4.0, moves="faults")
    # No real foot's acceleration is as dull as this.
    dullest_acc_db: float = chosen(-23.0, moves="faults")
    # Nor is its angular acceleration as dull as this.
    dullest_gyr_db: float = chosen(-16.0, moves="faults")


SHARPNESS = Sharpness()


class AxisMapping(NamedTuple):
    """Axes reversed or swapped: axis_mapping.py. A misfit is a sum of logarithms."""

    # Means over steps this long are enough to tell the mappings apart.
    step_s: float = numerical(0.015)
    # A foot-flat is taken to last for this many steps on each side of its middle.
    flat_steps: int = chosen(2, moves="faults")
    # A foot-flat is the quietest moment this far to either side.
    flats_apart_s: float = chosen(0.45, moves="incline llio")
    # It has at most this share of the squared activity of the move beside it.
    flat_share: float = chosen(0.1, moves="tests")
    # It takes this many moves to judge.
    fewest_moves: int = chosen(3, moves="faults")
    # The residual velocity of sound sensors at best; less is no further evidence.
    least_velocity_m_s: float = chosen(0.1, moves="tests")
    # Their residual tilt at best.
    least_tilt_rad: float = chosen(0.01, moves="faults")
    # Of the residual tilt in a misfit, in which the residual velocity has a weight of 1.
    tilt_weight: float = chosen(0.5, moves="faults")
    # Of the levers' match in a misfit.
    lever_weight: float = chosen(4.0, moves="faults")
    # Each axis that a mapping changes adds this, so that the simplest of equally good ones is named.
    change_weight: float = chosen(0.08, moves="faults")
    # The best mapping must beat the misfit of the given axes by this much.
    decisive_log_ratio: float = chosen(0.5, moves="faults")
    # With a wrong scale or rate no mapping is right, and any may win. The right one leaves no more velocity
    # than a running foot does.
    most_velocity_m_s: float = chosen(2.5, moves="tests")
    # The right one also fits the levers by this share of the best fit.
    least_lever_share: float = chosen(0.9, moves="faults")


MAPPING = AxisMapping()


class Saturation(NamedTuple):
    """Clipped peaks as plateaus, and their reconstruction: saturation.py. Shares are of the range."""

    # Below this, an extreme is the quantised reading of a gyroscope at rest, not the end of its range.
    smallest_gyr_range_rad_s: float = chosen(1.5, FIRST_SETS, moves="tests")
    # The same for an accelerometer.
    smallest_acc_range_m_s2: float = chosen(15.0, moves="faults")
    # The ranges that gyroscopes are made with.
    gyr_ranges_deg_s: tuple[float, ...] = physics((250.0, 500.0, 1000.0, 2000.0))
    # An extreme lies at such a range, or at that of another axis, if it is within this share.
    range_tolerance_share: float = chosen(0.04, FIRST_SETS, moves="gym llio openshoe pyshoe")
    # Where a sensor filters its clipped readings, a plateau at such a range wobbles by this much.
    wobble_share: float = chosen(0.025, FIRST_SETS, moves="gym llio")
    # Half its width away it has dropped by this much; a parabola drops by only four times the wobble.
    wobbling_shoulder_share: float = chosen(0.15, FIRST_SETS, moves="gym llio pyshoe")
    # Away from those ranges, a plateau stays within this much of its top.
    flatness_share: float = chosen(0.003, FIRST_SETS, moves="felius llio pyshoe xio")
    # Half its width away it has dropped by this much.
    shoulder_share: float = chosen(0.04, FIRST_SETS, moves="faults")
    # A plateau whose samples are not equal has at least this many.
    plateau_samples: int = chosen(4, moves="gym llio pyshoe")
    # It takes this many plateaus, or repeats of the top value, to show a limit.
    fewest_plateaus: int = chosen(2, moves="llio pyshoe xio")
    # The ranges that accelerometers are made with, as multiples of gravity.
    acc_ranges_ratio: tuple[float, ...] = physics((2.0, 4.0, 8.0, 16.0, 32.0))
    # Where an accelerometer filters its clipped readings, most ring within this much of the range.
    ringing_share: float = chosen(0.07, moves="faults")
    # And none overshoots it by this much.
    overshoot_share: float = chosen(0.5, moves="faults")
    # Those samples outnumber the ones in an equal band below by this factor. A round peak reaches 1 + √2 at
    # most, and real feet 1.4.
    piled_ratio: float = chosen(2.7, moves="faults")
    # It takes this many of them.
    fewest_piled: int = chosen(40, moves="faults")
    # Cubics through steep flanks overshoot; no peak is taken to be higher than this above the range.
    largest_excess_share: float = chosen(0.5, FIRST_SETS, moves="felius llio")
    # A spike with one sample at the limit has no flanks to continue. It is given this share of its height
    # above its neighbours; real spikes, clipped on purpose, lose 0.3 to 0.5 on average.
    spike_excess_share: float = chosen(0.3, moves="felius gym llio pyshoe")
    # Peaks are sought in chunks of so many samples.
    chunk_samples: int = numerical(64)


SATURATION = Saturation()


class CeilingPlane(NamedTuple):
    """Clipped samples that show by lying on one plane: saturation.py. Shares are of the range."""

    # A factory calibration adds at most this share of another axis.
    most_mixing_share: float = chosen(0.06, moves="faults")
    # That spreads the clipped samples over this much.
    mixed_spread_share: float = chosen(0.08, moves="faults")
    # A sample lies on the plane if it is within this much.
    rounding_share: float = chosen(2e-4, moves="felius gym llio")
    # The layer below the plane is this many times as thick.
    layer_ratio: float = chosen(8.0, moves="felius pyshoe")
    # The samples on the plane outnumber those in that layer by this factor, or they only top a crowd.
    crowding_ratio: float = chosen(2.0, moves="pyshoe")
    # The other axes differ among them by at least this much, unlike those of a repeated movement.
    least_spread_share: float = chosen(0.15, moves="gym")
    # It takes this many equal samples to show a ceiling.
    fewest_equal: int = chosen(3, moves="gym")
    # And this many on a tilted plane, since any three lie on one.
    fewest_on_plane: int = chosen(6, moves="all but trident ucr")
    # Values coincide by chance where they come in steps of this size.
    coarse_share: float = chosen(1e-3, moves="tests")
    # It takes this many samples on the ceiling there.
    fewest_coarse: int = chosen(8, moves="tests")
    # The size of the steps is read from this many samples on each side of the highest peak.
    step_samples: int = numerical(200)
    # At most this many peaks are gathered.
    most_peaks: int = numerical(256)
    # Of the samples at and beside them, this many of the highest are looked at.
    most_points: int = chosen(32, moves="faults")
    # Planes are laid through any three of this many highest samples.
    most_corners: int = chosen(12, moves="faults")


CEILING = CeilingPlane()


class HiddenErrors(NamedTuple):
    """What the motion above a sensor's range does to a stride: hidden_motion.py.

    Measured on real walks and runs, clipped by calculation at 2 to 16 g and at 250 to 700 deg/s.
    """

    # A peak lies on average no further above the range than this many times the range.
    highest_ratio: float = chosen(1.5, moves="faults")
    # The SD of the error of grade, as a share of the tilt that the hidden velocity could pass for.
    tilt_sd_share: float = chosen(0.15, moves="faults")
    # A runner's landing and push-off are cut alike in every stride, which reads uphill by this share of it.
    running_tilt_share: float = chosen(0.22, RUNNING_SETS, moves="faults")
    # The SD of the error of speed, as a share of the hidden velocity.
    speed_sd_share: float = chosen(0.045, moves="faults")
    # A run reads slow by this share of it.
    running_speed_share: float = chosen(0.06, RUNNING_SETS, moves="faults")
    # The SD of the error of grade for each radian of hidden turn, most of which the foot-flats show.
    grade_sd_per_rad: float = chosen(0.02, moves="felius llio")
    # The same for the length, as a share of it.
    length_sd_per_rad: float = chosen(0.04, moves="felius llio")
    # With this SD of grade from clipping, as much as a sensor's own error, a stride's rise is not known.
    unknown_sd_grade: float = chosen(0.015, moves="faults")
    # Nor is it in a run if the hidden velocity could pass for this tilt: a runner's impact can be far higher
    # than its flanks show. One sample above 16 g at 200 Hz is enough.
    unknown_running_grade: float = chosen(0.025, RUNNING_SETS, moves="faults")


HIDDEN = HiddenErrors()
