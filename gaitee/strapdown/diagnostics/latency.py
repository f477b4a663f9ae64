"""The foot's jolts, which both sensors feel at once: they show a delay between the two, or a filter on one.

When the shoe jolts about a point of the sole, the sensor's acceleration is its angular acceleration crossed
with the lever to that point. The lever differs between heel strike and push-off, so each short window is
left its own. The residual velocity at foot-flat is no guide to a delay: on sound real walks it asks for
anything up to 40 ms.
"""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gaitee.core.arrays import Floats, median
from gaitee.strapdown.diagnostics.constants import LATENCY, SHARPNESS
from gaitee.strapdown.diagnostics.excerpts import Excerpts


class Jolts(NamedTuple):
    """The livelier windows, in the order of time, each scaled to the root of its weight."""

    acc: Floats  # (windows, 3, samples)
    angular_acc: Floats
    rate_hz: float


class Lag(NamedTuple):
    delay_s: float  # of the gyroscope behind the accelerometer
    match: float  # from 0 to 1


def onset_lag(excerpts: Excerpts) -> Lag:
    """From the sizes of the jolts alone, so whatever the axes; good to a few milliseconds."""
    rate_hz, length = excerpts.rate_hz, excerpts.acc.shape[1]
    hz = np.fft.rfftfreq(length, 1 / rate_hz)
    acc, gyr = (
        np.fft.rfft(np.einsum("esa,esa->es", change, change) ** LATENCY.onset_power, length)
        for change in (np.diff(excerpts.acc, axis=1), np.diff(excerpts.gyr, 2, axis=1))
    )
    sharp = hz**2 / (hz**2 + LATENCY.jolts_from_hz**2)
    # A second difference lies half a sample later than a first.
    shared = (acc.conj() * gyr).sum(axis=0) * sharp * np.exp(-1j * np.pi * hz / rate_hz)
    whole = np.sqrt(np.prod([np.sum(np.abs(each) ** 2 * sharp) for each in (acc, gyr)]))
    match = np.fft.irfft(shared, 4 * length) * 2 * length / max(whole, 1e-30)
    lags_s = np.fft.fftfreq(4 * length) * length / rate_hz
    near, possible = np.abs(lags_s) < LATENCY.reach_s, np.abs(lags_s) <= LATENCY.longest_delay_s
    favoured = np.where(near, LATENCY.near_advantage_ratio, possible)
    best = np.argmax(match * favoured)
    before, at, after = match.take([best - 1, best, best + 1], mode="wrap")
    vertex = np.clip((after - before) / max(2 * (2 * at - before - after), 1e-12), -0.5, 0.5)
    return Lag(float(lags_s[best] + vertex * lags_s[1]), float(at))


def find_jolts(excerpts: Excerpts) -> Jolts:
    rate_hz, low, high = excerpts.rate_hz, LATENCY.jolts_from_hz, LATENCY.jolts_to_hz
    hz = np.fft.rfftfreq(excerpts.acc.shape[1], 1 / rate_hz)
    band, width = hz**2 / (hz**2 + low**2) / (1 + (hz / high) ** 4), round(LATENCY.window_s * rate_hz)
    acc, angular_acc = (
        sliding_window_view(np.fft.irfft(np.fft.rfft(samples.transpose(0, 2, 1)) * gain), width, axis=2)[
            :, :, width // 2 : -width // 2 : width // 2
        ]
        .transpose(0, 2, 1, 3)
        .reshape(-1, 3, width)
        * np.hanning(width + 2)[1:-1]
        for samples, gain in ((excerpts.acc, band), (excerpts.gyr, 1j * hz * band))
    )
    energy = np.einsum("was,was->w", acc, acc) * np.einsum("was,was->w", angular_acc, angular_acc) + 1e-30
    lively = energy >= median(energy)
    weight = energy[lively] ** LATENCY.weight_power
    scale = np.sqrt(weight / weight.sum() / energy[lively])
    return Jolts(acc[lively] * scale[:, None, None], angular_acc[lively], rate_hz)


def lever_lags(jolts: Jolts) -> tuple[Lag, Lag, Lag]:
    """The delay within reach at which levers explain most: in all windows, the earlier and the later."""
    length = 1 << int(np.log2(jolts.acc.shape[2] * LATENCY.padding_ratio) + 1)
    hz = np.fft.rfftfreq(length, 1 / jolts.rate_hz)
    hz = hz[hz < 2 * LATENCY.jolts_to_hz]
    acc, angular_acc = (np.fft.rfft(each, length)[:, :, : len(hz)] for each in (jolts.acc, jolts.angular_acc))
    lags_s = np.arange(-LATENCY.reach_s, LATENCY.reach_s + LATENCY.lag_step_s / 2, LATENCY.lag_step_s)
    crossed = np.cross(acc.conj(), angular_acc, axis=1).reshape(-1, len(hz))
    phase = 2 * np.pi * hz[:, None] * lags_s
    levers = np.hstack([crossed.real, crossed.imag]) @ np.vstack([np.cos(phase), -np.sin(phase)]) * 2 / length
    earlier, later = (np.sum(half**2, axis=0) for half in np.array_split(levers, 2))
    first, second, third = (
        Lag(float(lags_s[match.argmax()]), float(np.sqrt(match.max())))
        for match in (earlier + later, 2 * earlier, 2 * later)
    )
    return first, second, third


def lever_match(jolts: Jolts, axes: Floats) -> Floats:
    """How much levers explain without a delay, with the gyroscope's axes mapped by each matrix of `axes`."""
    products = (jolts.acc @ jolts.angular_acc.transpose(0, 2, 1)).reshape(-1, 9)
    crossing = np.einsum("ijk,nkl->nijl", np.cross(np.eye(3)[:, None], np.eye(3)), axes).reshape(-1, 3, 9)
    return np.sqrt(np.sum(crossing @ (products.T @ products) * crossing, axis=(1, 2)))


def sharpness_db(excerpts: Excerpts) -> tuple[float, float]:
    """The power of the impacts over that of the swing, in acceleration and in angular acceleration."""
    length = excerpts.acc.shape[1]
    hz, taper = np.fft.rfftfreq(length, 1 / excerpts.rate_hz), np.hanning(length)
    swing = (hz > SHARPNESS.swing_from_hz) & (hz < SHARPNESS.swing_to_hz)
    impact = (hz > SHARPNESS.impact_from_hz) & (hz < SHARPNESS.impact_to_hz)
    acc, gyr = (
        np.sum(np.abs(np.fft.rfft(samples.transpose(0, 2, 1) * taper)) ** 2, axis=(0, 1)) * gain + 1e-30
        for samples, gain in ((excerpts.acc, 1.0), (excerpts.gyr, hz**2))
    )
    if not impact.any():
        return np.nan, np.nan
    first, second = (float(10 * np.log10(each[impact].mean() / each[swing].mean())) for each in (acc, gyr))
    return first, second
