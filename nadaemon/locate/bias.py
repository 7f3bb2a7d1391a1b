"""Errors of the 1-D model that all of an event's rays share.

Residuals never show them and no number of stations averages them away; only nearer stations shrink them.
"""

from math import inf

import numpy as np

from nadaemon.earth.phases import Phase
from nadaemon.locate.identify import Trial
from nadaemon.locate.misfit import Fit
from nadaemon.locate.observations import chords_km

# A second of error between regional and distant times is 15 km of depth; across distant ones alone, 35.
_SECOND_NEAREST_KM, _DEPTH_BIAS_KM = (0, 120, 1800, 3000), (3.0, 15.0, 15.0, 35.0)
_SITE_KM = 3.0
_TYPICAL = 0.3  # of that, which is set for the worst places
_EPICENTRE_BIAS_PER_KM, _LARGEST_EPICENTRE_BIAS_KM = 0.015, 4.0


def depth_bias_km(fit: Fit, trial: Trial, has_depth_phases: bool) -> float:
    """The scale of a Laplace distribution. Depth phases are as good as a station on top of the source."""
    distance_km = 0.0 if has_depth_phases else _second_site_km(fit, trial)
    return float(np.interp(distance_km, _SECOND_NEAREST_KM, _DEPTH_BIAS_KM))


def typical_depth_bias_km(fit: Fit, trial: Trial) -> float:
    return _TYPICAL * depth_bias_km(fit, trial, fit.phase.tolist().count(Phase.pP) > 2)


def epicentre_bias_km(fit: Fit, trial: Trial) -> float:
    """The standard deviation in each direction."""
    nearest_km = np.unique(chords_km(fit.stations, trial.source))[:4]
    return min(_EPICENTRE_BIAS_PER_KM * float(nearest_km.mean()), _LARGEST_EPICENTRE_BIAS_KM)


def _second_site_km(fit: Fit, trial: Trial) -> float:
    """The distance to the nearest station that is not beside the very nearest."""
    if not len(fit.row):
        return inf
    distances_km = chords_km(fit.stations, trial.source)
    elsewhere = chords_km(fit.stations, fit.stations[distances_km.argmin()]) > _SITE_KM
    return float(distances_km[elsewhere].min(initial=inf))
