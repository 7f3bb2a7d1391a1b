"""The flat records that the associator's kernels work on."""

from enum import IntEnum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from nadaemon.arrays import Records
from nadaemon.earth.geometry import Vector
from nadaemon.earth.tables import Tables
from nadaemon.kernels import kernel, part

Record = Any  # one row of a structured array; kernels read its fields as attributes

NOBODY = -1
CANDIDATE = 0  # the slot in which new sources are tried
MIN_STATIONS = 3  # derived: the fewest that can fix an epicentre
# Chosen:
SHALLOW_KM = 8.0  # the depth at which a source in the crust is held
SMALL_ONSETS = 30  # an event with more first arrivals is too well constrained to be far from its place
# Derived from the travel-time tables, with a margin:
EARLIEST_S = 15.0  # before its origin time, that a pick may still fit a rough hypocentre
LAST_ONSET_S = 1330.0  # after it, by when first arrivals have reached the whole Earth
LAST_PHASE_S = 2500.0  # and P'P' too


class Use(IntEnum):
    """What a source makes of a pick."""

    NONE = 0
    NEARBY = 1  # likelier because of the source, but not handed to the locator
    CODA = 2  # behind the first arrival with no name, where it could be a depth phase
    LATER = 3  # a named phase other than the first arrival
    ONSET = 4  # the station's first arrival


def record_type(**fields: str) -> np.dtype[np.void]:
    """A record type from lists of field names, keyed by their NumPy type code."""
    return np.dtype([(name, code) for code, names in fields.items() for name in names.split()], align=True)


STATION = record_type(
    f8="x y z"
    " noise_hz"  # the rate of picks that no event explains
    " up"  # the probability that it is running
    " near far"  # sensitivity to near and distant sources, in log odds of detection
    " near_precision far_precision azimuth_error_deg slowness_error_s_deg"
    " p_delay_s s_delay_s p_delay_error_s s_delay_error_s"  # what the rock beneath it adds to local waves
    " s_share"  # of its picks, that are named as S waves
    " n_noise watched_s heard_s"  # from which the rate and `up` are estimated
    " silence",  # scratch: how much it counts against the source in hand, from 0 to 1
    i8="n_picks cursor",  # the second is scratch
)

# A pick remembers its two likeliest explanations, by density in picks per second: its owner's, and the
# second. Angles and amplitudes that were not measured are NaN.
PICK = record_type(
    f8="time_s time_error_s azimuth_deg azimuth_error_deg slowness_s_deg slowness_error_s_deg"
    " log_amplitude amplitude_density"  # log10(A/T), and how common that value is among all picks
    " snr_ratio"  # how much likelier its SNR is for a first arrival than for noise
    " named_ratio misnamed_ratio"  # the same of its name, for the phases that it stands for and for others
    " echo_hz"  # extra noise, since a picker that has just fired tends to fire again
    " unexplained_hz local_hz"  # its station's recent rate of picks that no event names, or only a local one
    " noise_share"  # how much it counts towards its station's rate of noise
    " owner_hz second_hz"
    " vote_near vote_far vote_noise_hz",  # the terms of its vote, so that it can be withdrawn exactly
    i8="serial named_phases",  # a bit for each phase that its name stands for
    i4="station owner second",
    i1="owner_use second_use snr_class",
    b1="voting set_aside",  # the second is scratch
)

SOURCE = record_type(
    f8="time_s x y z depth_km"
    " slowing basin"  # how its crust differs from the model's, in standard deviations
    " size"  # log odds that an ordinary station 50 degrees away detects it
    " magnitude"  # a rough mb; NaN without enough amplitudes
    " log_odds"  # against its picks being noise or phases of stronger sources
    " strength"  # the same, as if it were the only source
    " shared"  # the part of the difference that is on picks which it relies on
    " crowding"  # the part of the log odds that local events, lining up at its stations, could give
    " unexplained_hz"  # the mean of its named picks'
    " false_share"  # of its first arrivals, that are expected to be noise or another source's
    " log_volume"  # the prior probability of the hypocentres that fit about as well
    " claimed_from_s claimed_to_s",  # all the picks that it claims are between these
    i4="slot node n_onsets n_named n_depth_phases n_measurements"
    " n_close_p n_close_s"  # at stations within some tens of kilometres
    " n_distant n_coda"
    " n_borrowed"  # the most of its first arrivals that any one stronger source names
    " n_lent"  # scratch for counting those
    " n_changes",  # picks won or lost since it was last fitted
    b1="live touched"
    " held_shallow"  # its depth is fixed in the upper crust
    " attenuated"  # its regional stations hear it less well than its distant ones suggest
    " doublet",  # what would pass for its depth phases is a second event
)

# How one pick fits the source in hand.
MATCH = record_type(
    f8="residual_s error_s azimuth_residual_deg slowness_residual_s_deg magnitude distance_deg"
    " detectability"  # the station's odds of detecting a source of size 0
    " ratio"  # of likelihoods, as the station's first arrival against noise and rivals; else 0
    " density_hz"
    " weight",  # the probability that it is the named phase
    i4="pick station phase use",
)

# A pick that may belong to a source which is still being sought. Fields come in pairs, for P and for S.
SHORTLISTED = record_type(
    f8="x y z slowness_s_deg"
    " p_weight s_weight"  # the log likelihood ratio of a perfect fit with an error of 1 s; 0 if it cannot be
    " lone_s_worth"  # the part of that which an S keeps without its P
    " p_time_s s_time_s"  # less the station's delays
    " p_variance_s2 s_variance_s2"
    " p_peak s_peak p_curvature s_curvature",  # of the log likelihood ratio, at the search's present step
    i4="pick station",
)

# A hypocentre at which the shortlist is stacked.
PLACE = record_type(
    f8="x y z depth_km stack"
    " at_depth origin_s at_column p_due_s best_p best_s"  # scratch; the last four are for one station
)


class Workspace(NamedTuple):
    """Everything that the kernels read and write, but for the votes."""

    tables: Tables
    distances: Records  # what to expect at each column of the tables
    expected: Records  # the phases in each band of distance
    errors_s: NDArray[np.float32]  # of the Earth model, by column and phase
    stations: Records
    corrections_s: NDArray[np.float32]  # by station and phase
    picks: Records  # in time order
    sources: Records
    now_s: float
    # Scratch space:
    matches: Records  # as long as `picks`
    shortlist: Records
    places: Records
    silent: NDArray[np.float64]  # a row for distant stations and one for regional ones
    normal: NDArray[np.float64]


def copy_of(source: Record) -> Record:
    """NumPy's own copy goes field by field, and takes ten times as long."""
    return np.frombuffer(bytearray(source.tobytes()), SOURCE)[0]


@kernel
def assign(sources: Records, slot: int, source: Record) -> None:
    sources[slot] = source


@part
def position(place: Record) -> Vector:
    return place.x, place.y, place.z


@kernel
def first_pick_from(picks: Records, time_s: float) -> int:
    low, high = 0, len(picks)
    while low < high:
        middle = (low + high) // 2
        if picks[middle].time_s < time_s:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def claimed_range(picks: Records, source: Record) -> tuple[int, int]:
    """The first index and the end of the picks that a source may have claimed."""
    return first_pick_from(picks, source.claimed_from_s), first_pick_from(picks, source.claimed_to_s)
