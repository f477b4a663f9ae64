"""What a level calibration keeps of its walks, for a later estimator to measure.

Short walks are kept whole. Of longer ones it keeps runs of a few strides, from every gait and speed and
spread over the time walked, and a little of the standing, end to end with gaps between them. Excerpts read
a little differently from the whole, by chance and because there is less to fit. That difference is kept too,
so that the excerpts have only to show what a new estimator changes.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gaitee.analysis.level_calibration import (
    Analyze,
    MeasuredStretch,
    analysed,
    at_speed,
    calibration_of,
    measure,
    measured_stretches,
    shifted,
)
from gaitee.analysis.result import Analysis
from gaitee.calibrate.calibration import NONE, Calibration, LevelEvidence
from gaitee.calibrate.kept_walks import (
    MOST_SAMPLES,
    LevelStretch,
    LevelWalk,
    kept,
    readings_at,
    restored,
    with_holes,
)
from gaitee.core.arrays import Ints, runs
from gaitee.core.spans import joined_spans
from gaitee.grade.constants import GROUPS
from gaitee.strapdown.detection.static_periods import find_standing
from gaitee.strapdown.eskf.bias_estimation import Sensor

# These take about 300 kB in the file, and last over three minutes at 200 Hz.
KEPT_SAMPLES = 40_000
# Each end of an excerpt loses a stride to the gait's steadiness, and fewer excerpts would miss a drift.
EXCERPT_STRIDES = 12
# An excerpt reaches this far beyond its strides, so that it holds their first and last foot-flat whole.
MARGIN_S = 0.3
# This much of a recording's first and last standing shows the gyroscope's offset.
STANDING_S = 4.0
# A speed that was walked for so many excerpts gets as much room as any.
FULL_SHARE_EXCERPTS = 6
# Too long to be bridged.
GAP_S = 0.1
GOLDEN_SHARE = (5**0.5 - 1) / 2


class _Excerpt(NamedTuple):
    stretch: MeasuredStretch
    rows: Ints  # of its strides

    @property
    def span_s(self) -> tuple[float, float]:
        strides = self.stretch.analysis.strides
        start_s, end_s = strides["start_s"].iat[self.rows[0]], strides["end_s"].iat[self.rows[-1]]
        return start_s - MARGIN_S, end_s + MARGIN_S


def evidence_of(
    walks: Sequence[LevelWalk], analyses: Sequence[Analysis], earlier: Calibration, analyze: Analyze
) -> LevelEvidence:
    """Of the `earlier` calibrations' walks, only those are kept that the length scale still comes from."""
    if sum(len(walk.recording) for walk in walks) <= KEPT_SAMPLES:
        evidence = LevelEvidence(tuple(map(kept, walks)), None)
    else:
        evidence = _of_excerpts(walks, analyses, earlier.sensor, analyze)
    evidence = replace(evidence, before=None if earlier is NONE else earlier.sensor)
    if evidence.has_known_speed or earlier.evidence is None:
        return evidence
    timed = earlier.evidence if earlier.evidence.has_known_speed else earlier.evidence.scaled_by
    return replace(evidence, scaled_by=timed)


def _of_excerpts(
    walks: Sequence[LevelWalk], analyses: Sequence[Analysis], before: Sensor, analyze: Analyze
) -> LevelEvidence:
    chosen = _chosen(measured_stretches(walks, analyses))
    short = [
        restored(kept(_joined(walk, own)))
        for walk, analysis in zip(walks, analyses, strict=True)
        if (own := [each for each in chosen if each.stretch.analysis is analysis])
    ]
    sensor, parts = measure(short, before, analyze)
    # The whole walks, as they read with the excerpts' gravity, which is all that a later estimator will have.
    stretches = measured_stretches(walks, [analysed(walk, sensor, analyze) for walk in walks])
    whole = calibration_of([each for each in stretches if each.rows.any()], sensor)
    scale = whole.sensor.length_scale / sensor.length_scale
    parts = [
        each._replace(stated=each.stated._replace(speed_m_s=each.stated.speed_m_s and scale * each.speed_m_s))
        for each in parts
    ]
    short = [
        walk._replace(stretches=own_stretches)
        for walk in short
        if (own_stretches := tuple(each.stated for each in parts if each.recording is walk.recording))
    ]
    beyond = shifted(whole.level_points, calibration_of(parts, sensor).level_points, -1)
    return LevelEvidence(tuple(map(kept, short)), None, beyond)


def _chosen(stretches: Sequence[MeasuredStretch]) -> list[_Excerpt]:
    """One of each gait and speed, and then more of each in turn while there is room."""
    kinds: dict[tuple[bool, bool, int], list[_Excerpt]] = {}
    for stretch in stretches:
        walk = stretch.analysis.walk
        usual_m_s = np.median(walk.pace_m_s[stretch.rows])
        for rows in _stride_runs(stretch):
            # Steps are counted from a stretch's usual speed, so that no border divides the strides at it.
            steps = np.log([usual_m_s, np.median(walk.pace_m_s[rows]) / usual_m_s]) / GROUPS.speed_step_share
            timed = stretch.stated.speed_m_s is not None
            kind = timed, bool(walk.running[rows].mean() > 0.5), int(np.round(steps).sum())
            kinds.setdefault(kind, []).append(_Excerpt(stretch, rows))

    ranked = []
    for excerpts in kinds.values():
        # However many are taken in this order, they are spread evenly. Scraps come last.
        spread = (np.arange(len(excerpts)) - len(excerpts) // 2) * GOLDEN_SHARE % 1
        scrap = np.array([len(each.rows) for each in excerpts]) < EXCERPT_STRIDES / 2
        order = np.lexsort((spread, scrap))
        ranked += [(rank / min(len(order), FULL_SHARE_EXCERPTS), excerpts[k]) for rank, k in enumerate(order)]

    chosen, total, counted = list[_Excerpt](), 0.0, set[int]()
    for rank, excerpt in sorted(ranked, key=lambda each: each[0]):
        analysis, (start_s, end_s) = excerpt.stretch.analysis, excerpt.span_s
        standing_s = 2 * (STANDING_S + GAP_S) * (id(analysis) not in counted)
        size = (end_s - start_s + GAP_S + standing_s) * analysis.recording.rate_hz
        if total + size <= (KEPT_SAMPLES if rank else MOST_SAMPLES):
            chosen.append(excerpt)
            counted.add(id(analysis))
            total += size
    return chosen


def _stride_runs(stretch: MeasuredStretch) -> list[Ints]:
    """The stretch's strides, in runs without a pause that are about as long as an excerpt."""
    strides, rows = stretch.analysis.strides, np.flatnonzero(stretch.rows)
    between_s = strides["start_s"].to_numpy()[rows[1:]] - strides["end_s"].to_numpy()[rows[:-1]]
    bouts = np.split(rows, 1 + np.flatnonzero(between_s > STANDING_S))
    return [run for bout in bouts for run in np.array_split(bout, max(1, round(len(bout) / EXCERPT_STRIDES)))]


def _joined(walk: LevelWalk, excerpts: Sequence[_Excerpt]) -> LevelWalk:
    recording, rate_hz = walk.recording, walk.recording.rate_hz
    spans_s = joined_spans([*(each.span_s for each in excerpts), *_standing_s(walk)])
    wanted = np.zeros(len(recording), dtype=np.bool_)
    for start_s, end_s in spans_s:
        wanted[max(0, round(start_s * rate_hz)) : round(end_s * rate_hz)] = True
    taken = wanted.copy()
    for _, stop in runs(wanted)[:-1]:
        taken[stop : stop + round(GAP_S * rate_hz)] = True
    rows = np.flatnonzero(taken)
    readings, lost = readings_at(recording, rows)

    def now_s(then_s: ArrayLike) -> list[float]:
        return list(map(float, np.round(np.searchsorted(rows / rate_hz, then_s) / rate_hz, 4)))

    stretches = []
    for stated, stretch in {each.stretch.stated: each.stretch for each in excerpts}.items():
        own = np.concatenate([each.rows for each in excerpts if each.stretch.stated == stated])
        timed = own[at_speed(stretch.analysis.strides.iloc[own], stretch.speed_m_s)]
        timed_s = now_s(stretch.analysis.walk.middle_s[np.sort(timed)]) if stated.speed_m_s else []
        start_s, end_s = now_s([stated.start_s, stated.end_s])
        stretches.append(LevelStretch(start_s, end_s, stated.speed_m_s, tuple(timed_s)))
    return LevelWalk(with_holes(readings, lost | ~wanted[rows], rate_hz), tuple(stretches))


def _standing_s(walk: LevelWalk) -> list[tuple[float, float]]:
    recording = walk.recording
    still_s = find_standing(recording.acc, recording.gyr, recording.rate_hz).sample / recording.rate_hz
    if not len(still_s):
        return []
    # Of each half of the still moments, the span that holds most of them.
    held = np.searchsorted(still_s, still_s + STANDING_S - 2 * MARGIN_S) - np.arange(len(still_s))
    halves = np.array_split(np.arange(len(still_s)), min(2, len(still_s)))
    starts_s = [still_s[half[np.argmax(held[half])]] - MARGIN_S for half in halves]
    return [(start_s, start_s + STANDING_S) for start_s in starts_s]
