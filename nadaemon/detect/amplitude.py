"""Amplitude and period as the IASPEI standard for mb reads them."""

from math import pi

import numpy as np
from numpy.typing import NDArray

from nadaemon.detect.bands import Floats
from nadaemon.detect.onset import unbroken_around
from nadaemon.model.station import Response

LEAD_S = 12.0  # for the simulated instrument to settle
READING_S = 7.0
LONGEST_PERIOD_S = 3.0
_OVERSAMPLING = 4

# The WWSSN short-period seismograph, with three more poles at 0.1 Hz that keep drift out of a short window.
_SEISMOGRAPH = Response(
    1.0,
    (0j,) * 6,
    (-3.725 + 6.22j, -3.725 - 6.22j, -5.612, -13.24, -21.08, -0.628, -0.314 + 0.544j, -0.314 - 0.544j),
)


def read_amplitude(steps: Floats, rate_hz: float, response: Response) -> tuple[float, float] | None:
    """Ground displacement in nm and period in s of the largest swing, from a window that leads by LEAD_S."""
    onset = round(LEAD_S * rate_hz)
    begin, end = unbroken_around(steps[np.newaxis], onset)
    if min(onset - begin, end - onset) < 2 * rate_hz:
        return None
    # The last samples ring, because the window ends there.
    trace = _simulate(steps[begin:end] - steps[begin:onset].mean(), rate_hz, response)[
        (onset - begin) * _OVERSAMPLING : -3 * _OVERSAMPLING
    ]
    crossings = np.flatnonzero(np.diff(np.signbit(trace))) + 1
    lobes = zip(np.append(0, crossings), np.split(np.abs(trace), crossings)[:-1], strict=False)
    peaks = np.array([start + lobe.argmax() for start, lobe in lobes], int)
    periods_s = 2 * np.diff(peaks) / (rate_hz * _OVERSAMPLING)
    swings = np.where(periods_s < LONGEST_PERIOD_S, np.abs(np.diff(trace[peaks])) / 2, 0.0)
    if not swings.max(initial=0.0) > 0:
        return None
    period_s = float(periods_s[swings.argmax()])
    return 1e9 * float(swings.max()) / abs(_SEISMOGRAPH.counts_per_m(1 / period_s)), period_s


def _simulate(steps: Floats, rate_hz: float, response: Response) -> Floats:
    count = 1 << (2 * len(steps)).bit_length()
    frequencies_hz = np.linspace(0, rate_hz / 2, count // 2 + 1)[1:]
    differencing = 1 - np.exp(-2j * pi * frequencies_hz / rate_hz)
    ramp = np.minimum(np.arange(len(steps)) / (2 * rate_hz), 1.0)
    spectrum = np.fft.rfft(ramp * steps, count)
    spectrum[0] = 0.0
    with np.errstate(all="ignore"):  # a response of zero gives NaN, and so no reading
        spectrum[1:] *= _spectrum(_SEISMOGRAPH, frequencies_hz) / _spectrum(response, frequencies_hz)
        spectrum[1:] *= np.clip(10 * (1 - 2 * frequencies_hz / rate_hz), 0, 1) / differencing
        return _OVERSAMPLING * np.fft.irfft(spectrum, count * _OVERSAMPLING)[: len(steps) * _OVERSAMPLING]


def _spectrum(response: Response, frequencies_hz: Floats) -> NDArray[np.complex128]:
    s = 2j * pi * frequencies_hz[:, np.newaxis]
    return np.asarray(
        response.gain * np.prod(s - response.zeros, axis=1) / np.prod(s - response.poles, axis=1)
    )
