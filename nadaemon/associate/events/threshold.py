"""What it takes for a source to be an event."""

from math import exp
from statistics import median_low

import numpy as np

from nadaemon.associate.likelihood.expected_phases import SHEAR_PHASES
from nadaemon.associate.likelihood.paths import is_shear
from nadaemon.associate.records import (
    LAST_PHASE_S,
    MIN_STATIONS,
    SMALL_ONSETS,
    Record,
    Use,
    Workspace,
    first_pick_from,
)
from nadaemon.associate.search.shortlist import UNNAMED_S_RATIO
from nadaemon.associate.settings import AssociateSettings
from nadaemon.earth.geometry import KM_PER_DEG, distance_deg, unit_vector
from nadaemon.kernels import kernel
from nadaemon.model import Reading

# Tuned on NEIC and ISC bulletins:
# At first the odds flatter: noise rates are guesses, and stations that have not picked yet are unknown.
_COLD_DOUBT, _WARM_UP_S = 5.0, 1200.0
_ALONE_CREDIT = 4.0  # the odds assume an ordinary picker, but an event may be sent with no false picks
# An event that shares its picks with a stronger one must do better still: a large event's picks scatter
# together, region by region, and so line up more often than noise does.
_SHARED_DOUBT = 0.3
_MAX_BORROWED = 0.65  # beyond this share of its first arrivals, it is a later phase of that one event
_INSTANT_S, _NETWORK_DEG, _RING_WIDTH_KM = 0.03, 10.0, 2.0  # chosen
_CROSSING_S, _START_S = 10.0, 300.0  # chosen: after the start of data, for its first pick and for others
_FEWEST_SURE_P = 2  # of the earliest three; tuned on thinned copies of an automatic picker's output
_MIN_MEASUREMENTS = 5  # derived: times, azimuths and slownesses, one more than the unknowns


def needed_log_odds(settings: AssociateSettings, network: Record, alone: bool) -> float:
    return settings.min_log_odds + (-_ALONE_CREDIT if alone else cold_doubt(network))


@kernel
def cold_doubt(network: Record) -> float:
    """The log odds to hold back while the stations are little known."""
    # Good and Turing's estimate of the chance that the next pick is from a station not yet heard.
    unheard = network.n_heard_once / network.n_picks
    return float(_COLD_DOUBT * max(unheard, exp(-network.watched_s / _WARM_UP_S)))


def is_alone(work: Workspace, source: Record, n_matches: int) -> bool:
    """Whether a source names every pick near it in time. Then there is no noise to mistake for it."""
    first = first_pick_from(work.picks, source["time_s"] - LAST_PHASE_S)
    end = first_pick_from(work.picks, source["time_s"] + LAST_PHASE_S)
    return end - first == n_matches and bool((work.matches["use"][:n_matches] >= Use.LATER.value).all())


def is_start_of_data(source: Record, onsets: list[Reading]) -> bool:
    """Whether most first arrivals are at one instant across a network, as when a picker is started on a
    file. A real source gives that only to stations in a ring around it."""
    middle_s = median_low(pick.time_s for pick, _ in onsets)
    at_once = [station for pick, station in onsets if abs(pick.time_s - middle_s) < _INSTANT_S]
    if len(at_once) <= max(len(onsets) / 2, 3) or np.ptp([at.latitude for at in at_once]) > _NETWORK_DEG:
        return False
    here = source["x"], source["y"], source["z"]
    apart_km = [KM_PER_DEG * distance_deg(here, unit_vector(at.latitude, at.longitude)) for at in at_once]
    return not (source["held_shallow"] and np.ptp(apart_km) < _RING_WIDTH_KM)


def may_have_begun_unheard(work: Workspace, source: Record, start_s: float) -> bool:
    """Whether the data of a busy network began while a source's waves were crossing it.

    Without the nearest stations' P, the first picks of a shallow event come together, as if from far below.
    Only distant stations or picks named as S waves rule that out.
    """
    if source["n_distant"] or source["time_s"] > start_s:
        return False
    picks = work.picks[: first_pick_from(work.picks, start_s + _START_S)]
    named = (picks["owner"] == source["slot"]) & (picks["owner_use"] >= Use.LATER.value)
    if not named.any() or picks["time_s"][named][0] > start_s + _CROSSING_S:
        return False
    return not (picks["named_phases"][named] == SHEAR_PHASES).any() and (~named).sum() >= MIN_STATIONS


@kernel
def may_begin_with_s_waves(work: Workspace, source: Record, n_matches: int) -> bool:
    """Whether a small regional source's earliest picks may be S waves whose P was missed.

    Taken for P, they put a shallow source far down. An S behind a pick rules that out, and so does a
    picker that would have named it S.
    """
    if source.n_distant >= MIN_STATIONS or source.n_onsets > SMALL_ONSETS:
        return False
    matches, n_sure = work.matches[:n_matches], 0
    for onset in matches:
        if onset.use == Use.ONSET and onset.weight > 0.5:
            pick, n_earlier = work.picks[onset.pick], 0
            sure = pick.named_phases != SHEAR_PHASES and pick.misnamed_ratio <= UNNAMED_S_RATIO
            for other in matches:
                if other.use >= Use.LATER and other.weight > 0.5:
                    n_earlier += other.use == Use.ONSET and other.pick < onset.pick
                    sure |= other.station == onset.station and is_shear(other.phase)
            n_sure += sure and n_earlier < MIN_STATIONS
    return n_sure < _FEWEST_SURE_P


def net_log_odds(source: Record) -> float:
    """Less what picks that line up without being one event could account for."""
    return float(source["log_odds"] - _SHARED_DOUBT * source["shared"] - source["crowding"])


def is_event(source: Record, min_log_odds: float, min_stations: int) -> bool:
    return bool(
        net_log_odds(source) >= min_log_odds
        and source["n_onsets"] >= min_stations
        and source["n_borrowed"] <= _MAX_BORROWED * source["n_onsets"]
        and source["n_measurements"] >= _MIN_MEASUREMENTS
    )
