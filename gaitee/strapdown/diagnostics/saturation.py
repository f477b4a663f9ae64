"""Peaks cut off by the sensor's range: finding the range, and reconstructing what lay above it.

A broad clipped peak shows as a plateau. Short ones show by where they lie: samples that the chip clipped on
one axis all have the same value there. A factory calibration then adds a little of the other two axes, so
they differ, but they still lie exactly on one plane, the ceiling, and nothing lies above it. The peaks of a
movement have no reason to do so. A filter after the clipping leaves neither, but the samples still pile up at
the end of the range.
"""

import numpy as np

from gaitee.core.arrays import STANDARD_GRAVITY_M_S2, Floats, Ints
from gaitee.strapdown.diagnostics.constants import CEILING, SATURATION
from gaitee.strapdown.numeric.jit import kernel, read_only, routine
from gaitee.strapdown.numeric.quaternions import ZERO, Vector, add, cross, dot, put, row, scale


def acc_limits(acc: Floats) -> Floats:
    acc = read_only(acc)
    heights = _peaks(acc)
    limits = _find_limits(acc, heights, SATURATION.smallest_acc_range_m_s2)
    return limits if np.isfinite(limits).any() else _filtered_limits(acc, heights)


def gyr_limits(gyr: Floats) -> Floats:
    gyr, ranges = read_only(gyr), np.radians(SATURATION.gyr_ranges_deg_s)
    return _find_limits(gyr, _peaks(gyr), SATURATION.smallest_gyr_range_rad_s, ranges)


def _peaks(samples: Floats) -> Floats:
    """The size of the highest sample, for each axis, sign and chunk."""
    heights = np.empty((3, 2, -(-len(samples) // SATURATION.chunk_samples)))
    _find_peaks(samples, heights)
    return heights


def _find_limits(
    samples: Floats, heights: Floats, smallest: float, usual_ranges: Floats | None = None
) -> Floats:
    """For each axis, the size from which positive and negative values are clipped; inf where they are not."""
    extremes = heights.max(axis=2, initial=0.0)
    tops = np.where(extremes > smallest, extremes, np.inf)
    flat = _plateaus(samples, heights, tops, SATURATION.flatness_share, SATURATION.shoulder_share)
    limits = np.where(flat >= SATURATION.fewest_plateaus, tops * (1 - SATURATION.flatness_share), np.inf)
    for full_scale in () if usual_ranges is None else usual_ranges:
        # One axis far beyond this range shows that the sensor's is wider.
        if abs(extremes.max() / full_scale - 1) < SATURATION.range_tolerance_share:
            reached = extremes > full_scale * (1 - SATURATION.range_tolerance_share)
            ends = np.where(reached, np.minimum(extremes, full_scale), np.inf)
            wobble, shoulder = SATURATION.wobble_share, SATURATION.wobbling_shoulder_share
            if _plateaus(samples, heights, ends, wobble, shoulder).sum() >= SATURATION.fewest_plateaus:
                limits = np.where(np.isinf(limits), ends * (1 - wobble), limits)
    for axis, side in np.argwhere(tops < np.inf):
        near = np.flatnonzero(heights[axis, side] > tops[axis, side] * (1 - CEILING.mixed_spread_share))
        _to_peak_rows(samples, heights, axis, side, near)
        limits[axis, side] = min(limits[axis, side], ceiling_limit(samples, near, axis, 1 - 2 * side))
    # The axes of one chip share their range, so one that reaches it only now and then is clipped too.
    found = np.isfinite(limits)
    if found.any() and extremes.max() < extremes[found].max() * (1 + SATURATION.range_tolerance_share):
        reaching = ~found & (extremes > limits.min())
        limits[reaching] = extremes[reaching] * np.min(limits[found] / extremes[found])
    return limits


def _filtered_limits(acc: Floats, heights: Floats) -> Floats:
    """Of an accelerometer whose clipped readings were filtered or resampled, so that they ring."""
    extremes = heights.max(axis=2, initial=0.0)
    for full_scale in STANDARD_GRAVITY_M_S2 * np.array(SATURATION.acc_ranges_ratio):
        limit = full_scale * (1 - SATURATION.ringing_share)
        if limit < extremes.max() < full_scale * (1 + SATURATION.overshoot_share):
            at, below = counts = np.zeros((2, 3, 2))
            _count_bands(acc, heights, limit, 2 * SATURATION.ringing_share * full_scale, counts)
            if np.any((at >= SATURATION.fewest_piled) & (at > SATURATION.piled_ratio * below)):
                return np.where(extremes > limit, limit, np.inf)
    return np.full((3, 2), np.inf)


@kernel
def _count_bands(samples: Floats, heights: Floats, edge: float, width: float, out: Floats) -> None:
    """Count the samples within this `width` above the `edge`, and below it, for each axis and sign."""
    for axis in range(3):
        for side in range(2):
            for chunk in range(heights.shape[2]):
                if heights[axis, side, chunk] > edge - width:
                    first = chunk * SATURATION.chunk_samples
                    for i in range(first, min(first + SATURATION.chunk_samples, len(samples))):
                        above = (1.0 - 2.0 * side) * samples[i, axis] - edge
                        if abs(above) < width:
                            out[int(above < 0), axis, side] += 1


def _plateaus(samples: Floats, heights: Floats, tops: Floats, flatness: float, shoulder: float) -> Floats:
    counts = np.zeros((3, 2))
    _count_plateaus(samples, heights, tops, flatness, shoulder, counts)
    return counts


@kernel
def _find_peaks(samples: Floats, heights: Floats) -> None:
    """This is the only pass over all samples."""
    for chunk in range(heights.shape[2]):
        first, high, low = chunk * SATURATION.chunk_samples, ZERO, ZERO
        for i in range(first, min(first + SATURATION.chunk_samples, len(samples))):
            high, low = _higher(row(samples, i), high), _higher(scale(row(samples, i), -1.0), low)
        for axis in range(3):
            heights[axis, 0, chunk], heights[axis, 1, chunk] = high[axis], low[axis]


@routine
def _higher(a: Vector, b: Vector) -> Vector:
    """On each axis; that of `b` where `a` is NaN."""
    return a[0] if a[0] > b[0] else b[0], a[1] if a[1] > b[1] else b[1], a[2] if a[2] > b[2] else b[2]


@routine
def _peak_row(samples: Floats, heights: Floats, axis: int, side: int, chunk: int) -> int:
    """The first that reaches the chunk's height, which must be above zero."""
    i, peak = chunk * SATURATION.chunk_samples, (1.0 - 2.0 * side) * heights[axis, side, chunk]
    while samples[i, axis] != peak:
        i += 1
    return i


@kernel
def _to_peak_rows(samples: Floats, heights: Floats, axis: int, side: int, chunks: Ints) -> None:
    for k in range(len(chunks)):
        chunks[k] = _peak_row(samples, heights, axis, side, chunks[k])


@kernel
def _count_plateaus(
    samples: Floats, heights: Floats, tops: Floats, flatness: float, shoulder: float, out: Floats
) -> None:
    """Count the evidence for a hard limit at each top; a run of equal samples is enough on its own."""
    count = len(samples)
    for axis in range(3):
        for side in range(2):
            sign, top, stop = 1.0 - 2.0 * side, tops[axis, side], 0
            floor = top * (1 - flatness)
            for chunk in range(heights.shape[2]):
                if heights[axis, side, chunk] < floor:
                    continue
                first = _peak_row(samples, heights, axis, side, chunk)
                if first < stop:
                    continue
                while first > 0 and sign * samples[first - 1, axis] >= floor:
                    first -= 1
                stop, equal = first, 0
                while stop < count and sign * samples[stop, axis] >= floor:
                    equal += sign * samples[stop, axis] == top
                    stop += 1
                reach = (stop - first + 1) // 2
                if equal >= 2:
                    out[axis, side] += equal - 1
                elif stop - first >= SATURATION.plateau_samples and first >= reach and stop + reach <= count:
                    beside = max(sign * samples[first - reach, axis], sign * samples[stop + reach - 1, axis])
                    out[axis, side] += beside < top * (1 - shoulder)


@routine
def reconstruct(samples: Floats, limits: Floats, excess: Floats) -> float:
    """Put into `excess` what each clipped peak lacks, by a cubic that continues both flanks.

    Returns the greatest excess as a share of the range.
    """
    greatest, count = 0.0, len(samples)
    for i in range(count):
        put(excess, i, ZERO)
    for axis in range(3):
        for side in range(2):
            sign, limit, first = 1.0 - 2.0 * side, limits[axis, side], 2
            while limit < np.inf and first < count - 2:
                stop = first
                while stop < count - 2 and sign * samples[stop, axis] >= limit:
                    stop += 1
                if stop - first == 1:
                    beside = sign * (samples[first - 1, axis] + samples[stop, axis]) / 2
                    above = SATURATION.spike_excess_share * (sign * samples[first, axis] - beside)
                    excess[first, axis], greatest = sign * above, max(greatest, above / limit)
                elif stop - first >= 2:
                    greatest = max(
                        greatest, _continue_flanks(samples, axis, sign, first, stop, limit, excess)
                    )
                first = stop + 1
    return greatest


@routine
def _continue_flanks(
    samples: Floats, axis: int, sign: float, first: int, stop: int, limit: float, excess: Floats
) -> float:
    left, right, span = sign * samples[first - 1, axis], sign * samples[stop, axis], stop - first + 1
    rising = max(left - sign * samples[first - 2, axis], sign * samples[first, axis] - left)
    falling = max(right - sign * samples[stop + 1, axis], sign * samples[stop - 1, axis] - right)
    peak = 0.0
    for i in range(first, stop):
        u = (i - first + 1) / span
        cubic = (
            left
            + (right - left) * u * u * (3 - 2 * u)
            + span * u * (1 - u) * (rising * (1 - u) + falling * u)
        )
        excess[i, axis] = max(cubic - sign * samples[i, axis], 0.0)
        peak = max(peak, excess[i, axis] / limit)
    for i in range(first, stop):
        excess[i, axis] *= sign * SATURATION.largest_excess_share / max(peak, SATURATION.largest_excess_share)
    return peak


def ceiling_limit(samples: Floats, peaks: Ints, axis: int, sign: int) -> float:
    """The least size of a clipped sample of this sign, or inf. `peaks` are rows near the extreme."""
    if len(peaks) < CEILING.fewest_equal:
        return np.inf
    order, signs = [axis, (axis + 1) % 3, (axis + 2) % 3], [sign, 1, 1]
    peaks = peaks[np.argsort(-sign * samples[peaks, axis], kind="stable")[: CEILING.most_peaks]]
    points = samples.take(np.add.outer(peaks, [0, -1, 1]), axis=0, mode="clip").reshape(-1, 3)
    points = points[:, order] * signs
    top = points[0, 0]
    floor = top * (1 - CEILING.mixed_spread_share)
    points = points[(points[:, 0] > floor) & np.isfinite(points).all(axis=1)] / top
    points = points[np.lexsort(-points.T[::-1])]
    points = points[np.append(True, (points[1:] != points[:-1]).any(axis=1))[: len(points)]][
        : CEILING.most_points
    ]
    slopes = np.zeros(3)
    found = _find_ceiling(np.ascontiguousarray(points), slopes)
    if found == 0:
        return np.inf
    around = samples[max(peaks[0] - CEILING.step_samples, 0) :][: 2 * CEILING.step_samples, axis]
    resolution = np.nanmin(np.diff(np.unique(around)), initial=np.inf)
    if resolution > CEILING.coarse_share * top and found < CEILING.fewest_coarse:
        return np.inf
    near = samples[sign * samples[:, axis] > floor][:, order] * signs / top
    clipped = near[:, 0] > slopes[0] + near[:, 1:] @ slopes[1:] - CEILING.layer_ratio * CEILING.rounding_share
    return float(top * (near[clipped, 0].min() - CEILING.rounding_share))


@routine
def _on_ceiling(points: Floats, origin: Vector, normal: Vector) -> int:
    """The number of points on this plane if it is a ceiling, else 0."""
    on, below, spread = 0, 0, 0.0
    for i in range(len(points)):
        apart = add(row(points, i), origin, -1.0)
        height = dot(apart, normal)
        if height > CEILING.rounding_share:
            return 0
        if height > -CEILING.rounding_share:
            on, spread = on + 1, max(spread, abs(apart[1]), abs(apart[2]))
        elif height > -CEILING.layer_ratio * CEILING.rounding_share:
            below += 1
    return on if on > CEILING.crowding_ratio * below and spread > CEILING.least_spread_share else 0


@kernel
def _find_ceiling(points: Floats, out: Floats) -> int:
    """How many `points`, highest first, lie on a ceiling. Fills `out` with its height at zero and slopes."""
    equal = 0
    while equal < len(points) and points[equal, 0] == points[0, 0]:
        equal += 1
    # In a coarse sensor the next value down is as common as the highest.
    lower = equal
    while lower < len(points) and points[lower, 0] == points[equal, 0]:
        lower += 1
    if equal >= CEILING.fewest_equal:
        out[0] = points[0, 0]
        outnumbers = equal > CEILING.crowding_ratio * (lower - equal)
        return _on_ceiling(points, row(points, 0), (1.0, 0.0, 0.0)) if outnumbers else 0
    most, corners = CEILING.fewest_on_plane - 1, min(len(points), CEILING.most_corners)
    for i in range(corners):
        origin = row(points, i)
        for j in range(i):
            for k in range(j):
                normal = cross(add(row(points, j), origin, -1.0), add(row(points, k), origin, -1.0))
                if max(abs(normal[1]), abs(normal[2])) < CEILING.most_mixing_share * abs(normal[0]):
                    normal = scale(normal, 1 / normal[0])
                    on = _on_ceiling(points, origin, normal)
                    if on > most:
                        most, out[0], out[1], out[2] = on, dot(origin, normal), -normal[1], -normal[2]
    return most if most >= CEILING.fewest_on_plane else 0
