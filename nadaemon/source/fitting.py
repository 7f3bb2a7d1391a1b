"""The best tensor and time shifts at one depth and rise time, and their misfit.

Seismograms are linear in the tensor, so it is solved for and the search is left with the rest.
"""

from collections.abc import Sequence
from math import sqrt
from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from nadaemon.source.pulses import RISE_TIMES, Spectrum, attenuation, sampled, through_trapezoid
from nadaemon.source.rays import Wave, rays
from nadaemon.source.records import LeftOut
from nadaemon.source.settings import SourceSettings
from nadaemon.source.tensor import Floats, isotropic_fraction
from nadaemon.source.windows import Window

_DENSITY = 3  # pulses are tabulated this many times as densely as the records
_PRECURSOR_S = 8.0  # attenuation brings high frequencies in before the travel time
_MAX_SHIFT_S = {Wave.P: 2.5, Wave.SV: 8.0, Wave.SH: 8.0}
_SHIFTS = np.linspace(-1, 1, 33)
_SHIFT_COST = 0.15  # of a trace's energy at the largest shift: without it a skipped cycle is free
_DAMPING = 1e-3  # a source at the surface radiates nothing from three of its components
_GAIN_TOLERANCE = 3.5
_ALTERNATIONS = 4
_NEWTON_STEPS = 2


class Fit(NamedTuple):
    """A misfit of 1 is that of no synthetics at all."""

    misfit: float
    tensor: Floats  # N m; an echo's six components follow the source's
    shifts_s: Floats  # of each synthetic, after the onset
    synthetics: Floats  # in the units of `Fitter.observed`
    greens: Floats  # trace, component, sample


class Fitter:
    """The paper's misfit: the L3 norm of each trace, as a share of the record's own, weighted by SNR."""

    def __init__(self, windows: Sequence[Window], settings: SourceSettings) -> None:
        self.windows = windows
        self.paths = np.array([window.record.path for window in windows])
        self.weights = np.array([window.weight for window in windows])
        self.weights /= self.weights.sum()
        lengths = np.array([len(window.times_s) for window in windows])
        self.inside = np.arange(lengths.max()) < lengths[:, None]
        self.observed = np.zeros(self.inside.shape)
        self.observed[self.inside] = np.concatenate([window.samples_m for window in windows])
        self.scales_m = np.cbrt(np.sum(np.abs(self.observed) ** 3, axis=1))
        self.observed /= self.scales_m[:, None]
        self._squares_emphasis = self.inside * (self.weights / np.sum(self.observed**2, axis=1))[:, None]
        self._is_p = self.paths[:, 0] == Wave.P
        self._tick_s = float(np.diff(windows[0].times_s).mean()) / _DENSITY
        self._max_shifts_s = np.array([_MAX_SHIFT_S[window.record.wave] for window in windows])
        # A station's SV and SH shift together.
        arrivals = [window.record.arrival for window in windows]
        self._arrivals = list(dict.fromkeys(arrivals))
        self._shares = np.array([[a == b for b in arrivals] for a in self._arrivals], float)
        self._margin = round((_PRECURSOR_S + max(_MAX_SHIFT_S.values())) / self._tick_s)
        self._n_ticks = self.inside.shape[1] * _DENSITY + 2 * self._margin
        self._pulses, self._correlations = self._tabulate(settings)

    def fit(self, depth_km: float, rise_s: float, *, max_isotropic: float = 1, echo_s: float = 0) -> Fit:
        """With `echo_s`, a second source with a tensor of its own follows the first by that long."""
        delays_s, amplitudes = rays(self.paths, depth_km)
        if echo_s:
            delays_s = np.hstack([delays_s, delays_s + echo_s])
            amplitudes = np.block([[amplitudes, 0 * amplitudes], [0 * amplitudes, amplitudes]])
        pulses = through_trapezoid(self._pulses, rise_s / self._tick_s)
        shifts_s = self._best_shifts_s(pulses, delays_s, amplitudes, rise_s, max_isotropic)
        greens = self._greens(pulses, delays_s + shifts_s[:, None], amplitudes)
        tensor = self._least_cubes(greens, max_isotropic)
        synthetics = tensor @ greens
        return Fit(float(self.weights @ self.trace_misfits(synthetics)), tensor, shifts_s, synthetics, greens)

    def trace_misfits(self, synthetics: Floats) -> Floats:
        residuals = np.abs(self.observed - synthetics)
        return np.asarray(np.sum(residuals * residuals * residuals, axis=1))

    def variance_reduction(self, fit: Fit) -> float:
        return float(1 - np.sum(self._squares_emphasis * (self.observed - fit.synthetics) ** 2))

    def wrong_gains(self, fit: Fit) -> list[LeftOut]:
        """Arrivals with the shape of their synthetics, but upside down or far from the others' size."""
        products = (self.observed * fit.synthetics, fit.synthetics**2, self.observed**2)
        common, predicted, observed = (self._shares @ product.sum(axis=1) for product in products)
        gains, alike = common / predicted, common**2 > 0.4 * predicted * observed
        if np.count_nonzero(alike) < 5:
            return []
        return [
            LeftOut(*arrival, f"mis-scaled: {gain:.2g} times its synthetic")
            for arrival, gain, is_alike in zip(
                self._arrivals, gains / np.median(gains[alike]), alike, strict=True
            )
            if is_alike and not 1 / _GAIN_TOLERANCE < gain < _GAIN_TOLERANCE
        ]

    def normal_matrix(self, greens: Floats) -> Floats:
        """Of least squares, in which the records' weighted energy is 1."""
        normal, _, damping = _normal_equations(greens, self.observed, self._squares_emphasis, self._is_p)
        return normal + damping

    def _tabulate(self, settings: SourceSettings) -> tuple[Floats, Floats]:
        """Each trace's answer to an impulse, and the correlation of that with its record."""
        n_fft = 2 ** (self._n_ticks + round(4 / settings.low_hz / self._tick_s)).bit_length()
        frequencies_hz = np.fft.rfftfreq(n_fft, self._tick_s)
        pulses, correlations = np.empty((2, len(self.windows), self._n_ticks))
        for trace, window in enumerate(self.windows):
            t_star_s = settings.t_star_s_s if window.record.wave else settings.t_star_p_s
            spectrum = window.record.band.spectrum(frequencies_hz) * attenuation(frequencies_hz, t_star_s)
            spectrum *= _dense_spectrum(window.noise_filter, n_fft) / (self._tick_s * self.scales_m[trace])
            spectrum *= np.exp(2j * np.pi * frequencies_hz * window.times_s[0])
            correlation = _dense_spectrum(self.observed[trace], n_fft) * spectrum.conj()
            pulses[trace] = np.roll(np.fft.irfft(spectrum), self._margin)[: self._n_ticks]
            correlations[trace] = np.roll(np.fft.irfft(correlation), self._margin)[: self._n_ticks]
        return pulses, correlations

    def _greens(self, pulses: Floats, delays_s: Floats, amplitudes: Floats) -> Floats:
        starts = self._margin - 1 - delays_s / self._tick_s
        arrivals = sampled(pulses, starts, np.full(len(starts), float(_DENSITY)), self.inside.shape[1])
        return amplitudes @ np.multiply(arrivals, self.inside[:, None], out=arrivals)

    def _best_shifts_s(
        self, pulses: Floats, delays_s: Floats, amplitudes: Floats, rise_s: float, max_isotropic: float
    ) -> Floats:
        """Alternate between the least-squares tensor and the best shifts, from each basis tensor and sign."""
        normal = self.normal_matrix(self._greens(pulses, delays_s, amplitudes))
        inverse = np.linalg.inv(normal)
        if not max_isotropic:
            inverse -= np.outer(inverse[0], inverse[0]) / inverse[0, 0]
        # The trapezoid is symmetric, so correlating with it is convolving and reading one length later.
        correlations = through_trapezoid(self._correlations, rise_s / self._tick_s)
        first_s = delays_s + RISE_TIMES * rise_s - self._max_shifts_s[:, None]
        steps = self._max_shifts_s * (_SHIFTS[1] - _SHIFTS[0]) / self._tick_s
        matches = amplitudes @ sampled(
            correlations, self._margin - 1 + first_s / self._tick_s, steps, len(_SHIFTS)
        )
        matches = np.tensordot(
            self._shares * self._squares_emphasis[:, 0], matches, 1
        )  # arrival, tensor, shift
        costs = _SHIFT_COST * (self._shares @ self.weights)[:, None] * _SHIFTS**2
        arrivals = np.arange(len(matches))[:, None]
        tensors = np.diag(1 / np.sqrt(normal.diagonal()))[:6]
        tensors = np.vstack([tensors, -tensors])
        for _ in range(_ALTERNATIONS):
            chosen = np.argmax(2 * tensors @ matches - costs[:, None], axis=2)  # arrival, start
            projections = matches[arrivals, :, chosen].sum(axis=0)
            tensors = projections @ inverse
        best = np.argmax(np.sum(tensors * projections, axis=1) - costs[arrivals, chosen].sum(axis=0))
        return np.asarray(_SHIFTS[chosen[:, best]] @ self._shares * self._max_shifts_s)

    def _least_cubes(self, greens: Floats, max_isotropic: float) -> Floats:
        """Least squares, then Newton's steps on the L3 norm."""
        tensor: Floats = np.zeros(greens.shape[1])
        residuals = self.observed
        for step in range(1 + _NEWTON_STEPS):
            emphasis = self.weights[:, None] * np.abs(residuals) if step else self._squares_emphasis
            normal, gradient, damping = _normal_equations(greens, residuals, emphasis, self._is_p)
            projection = normal @ tensor + gradient / (2 if step else 1)
            tensor = _solve(normal + damping, projection, max_isotropic)
            residuals = self.observed - tensor @ greens
        return tensor


@njit(cache=True, nogil=True, fastmath=True)
def _normal_equations(
    greens: Floats, residuals: Floats, emphasis: Floats, is_p: NDArray[np.bool_]
) -> tuple[Floats, Floats, Floats]:
    """The matrix, the gradient, and a damping matrix whose scale P alone sets, since S may be absent."""
    n_traces, n, n_samples = greens.shape
    normal, gradient, of_p, weighted = np.zeros((n, n)), np.zeros(n), np.zeros(n), np.empty(n_samples)
    for trace in range(n_traces):
        for i in range(n):
            total = 0.0
            for sample in range(n_samples):
                weighted[sample] = greens[trace, i, sample] * emphasis[trace, sample]
                total += weighted[sample] * residuals[trace, sample]
            gradient[i] += total
            for j in range(i + 1):
                total = 0.0
                for sample in range(n_samples):
                    total += weighted[sample] * greens[trace, j, sample]
                normal[i, j] = normal[j, i] = normal[i, j] + total
            of_p[i] += total * is_p[trace]
    return normal, gradient, _DAMPING * of_p.max() * np.eye(n)


def _dense_spectrum(samples: Floats, n_fft: int) -> Spectrum:
    spread = np.zeros(n_fft)
    spread[: len(samples) * _DENSITY : _DENSITY] = samples
    return np.fft.rfft(spread)


def _solve(normal: Floats, projection: Floats, max_isotropic: float) -> Floats:
    """The least-squares tensor, moved onto the cone of the isotropic bound if it lies outside."""
    inverse = np.linalg.inv(normal)
    tensor = free = inverse @ projection
    if abs(isotropic_fraction(free[:6])) > max_isotropic:
        slope = max_isotropic / sqrt(1 - max_isotropic**2)
        for _ in range(8):
            outward = np.r_[np.sign(free[0]), -slope * tensor[1:] / np.linalg.norm(tensor[1:])]
            tensor = free - inverse @ outward * (outward @ free) / (outward @ inverse @ outward)
        tensor[0] = np.sign(free[0]) * slope * np.linalg.norm(tensor[1:])
    return np.asarray(tensor)
