"""The slowness of a plane wave across an array, by broadband frequency-wavenumber analysis."""

from math import atan2, degrees, hypot, pi, sqrt
from typing import NamedTuple

import numpy as np

from nadaemon.detect.bands import Band, Floats, band_pass

SLOWEST_S_KM = 0.4
# The crust under an array bends every wave a little, whatever its SNR.
STRUCTURE_ERROR_S_KM = 0.003
STRUCTURE_ERROR_FRACTION = 0.03


class PlaneWave(NamedTuple):
    """A slowness vector, east and north, that points towards the source."""

    slowness_s_km: Floats
    covariance: Floats
    semblance: float  # 1 for identical traces, about 1/N for noise

    @property
    def backazimuth_deg(self) -> float:
        return degrees(atan2(*self.slowness_s_km)) % 360

    def errors(self) -> tuple[float, float]:
        """Standard errors of the back azimuth in degrees, and of the slowness in s/km."""
        size = hypot(*self.slowness_s_km)
        azimuth = atan2(*self.slowness_s_km)
        along, across = np.array([[np.sin(azimuth), np.cos(azimuth)], [np.cos(azimuth), -np.sin(azimuth)]])
        structure = hypot(STRUCTURE_ERROR_S_KM, STRUCTURE_ERROR_FRACTION * size)
        sideways, radial = (hypot(structure, sqrt(axis @ self.covariance @ axis)) for axis in (across, along))
        return min(degrees(sideways / max(size, 1e-9)), 180.0), radial


def fit_plane_wave(
    steps: Floats, lead: int, early_s: Floats, offsets_km: Floats, band: Band, rate_hz: float
) -> PlaneWave:
    """The plane wave with most power in rows of samples.

    The first `lead` samples only settle the filter. Each row begins `early_s` before the reference's.
    """
    traces = band_pass(steps, band, rate_hz)[:, lead:]
    ramp = np.minimum(np.arange(traces.shape[1]), np.arange(traces.shape[1])[::-1]) / (0.15 * traces.shape[1])
    frequencies_hz = np.fft.rfftfreq(traces.shape[1], 1 / rate_hz)
    inside = (frequencies_hz >= 0.8 * band.low_hz) & (frequencies_hz <= band.high_hz)
    spectra = np.fft.rfft(traces * np.sin(pi / 2 * np.minimum(ramp, 1)) ** 2)[:, inside].T
    spectra /= np.linalg.norm(spectra, axis=0) + 1e-300  # one loud element must not outvote the rest
    omega = 2 * pi * frequencies_hz[inside]
    spectra *= np.exp(1j * np.outer(omega, early_s))

    # The first grid is fine enough not to step over the main lobe; each later one spans a cell of the last.
    radius_km = np.linalg.norm(offsets_km - offsets_km.mean(axis=0), axis=1).max()
    side = int(np.clip(4 * SLOWEST_S_KM * band.high_hz * radius_km, 15, 120))
    best, half_width = np.zeros(2), SLOWEST_S_KM
    for steps_a_side in (side, 8, 8):
        axes = best[:, np.newaxis] + np.linspace(-half_width, half_width, 2 * steps_a_side + 1)
        east, north = (
            np.exp(-1j * np.einsum("f,e,s->fes", omega, offsets_km[:, i], axes[i])) for i in (0, 1)
        )
        power = sum(np.abs((e.T * s) @ n) ** 2 for e, n, s in zip(east, north, spectra, strict=True))
        cell = np.unravel_index(np.argmax(power), np.shape(power))
        best, half_width = axes[(0, 1), cell], half_width / steps_a_side

    aligned = spectra * np.exp(-1j * np.outer(omega, offsets_km @ best))
    beam = aligned.mean(axis=1, keepdims=True)
    # What is left of each element's phase against the beam is its misfit in time.
    weights = omega**2 @ np.abs(beam[:, 0]) ** 2
    misfits_s = omega @ (aligned * beam.conj()).imag / weights
    centred = offsets_km - offsets_km.mean(axis=0)
    variance_s2 = misfits_s @ misfits_s / max(len(centred) - 3, 1) + (0.1 / rate_hz) ** 2
    # The prior keeps the error finite along the blind direction of elements in a line.
    covariance = np.linalg.inv(centred.T @ centred / variance_s2 + np.eye(2) / SLOWEST_S_KM**2)
    return PlaneWave(best, covariance, float((np.abs(beam) ** 2).sum()))
