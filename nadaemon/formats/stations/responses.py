"""Instrument responses reduced to ground displacement poles and zeros."""

import re
from collections.abc import Sequence
from dataclasses import replace
from math import copysign, isfinite, pi, prod
from typing import Any, NamedTuple

from nadaemon.formats.text.fields import NM_PER_UNIT
from nadaemon.model import Channel, Response

_GROUND_MOTION = re.compile(r"([NUMC]?M)(/S)?(/S|\*\*2|\^2|2)?")


class Gain(NamedTuple):
    value: float | None
    frequency_hz: float | None
    input_units: str | None


class PolesAndZeros(NamedTuple):
    kind: str  # StationXML's name for the transfer function
    normalization: float | None
    zeros: Sequence[complex]
    poles: Sequence[complex]


def motion_unit(units: str) -> tuple[float, int] | None:
    """How many of its lengths make a metre, and how often it divides by seconds. None if it is no motion."""
    motion = _GROUND_MOTION.fullmatch(re.sub("[ ()]", "", units.upper()).replace("SEC", "S"))
    if not motion:
        return None
    return NM_PER_UNIT["m"] / NM_PER_UNIT[motion[1].lower()], bool(motion[2]) + bool(motion[3])


def displacement_response(
    sensitivity: float,
    frequency_hz: float,
    units: str,
    zeros: tuple[complex, ...] = (),
    poles: tuple[complex, ...] = (),
) -> Response | None:
    """Scaled to give the sensitivity at its frequency. None for a sensor of anything but ground motion."""
    unit, s = motion_unit(units), 2j * pi * frequency_hz
    if not unit or s in zeros or s in poles:
        return None
    per_m, derivatives = unit
    gain = sensitivity * per_m / abs(Response(1.0, zeros, poles).counts_per_m(frequency_hz))
    return Response(gain, zeros + (0j,) * derivatives, poles) if gain and isfinite(gain) else None


def response_of_stages(
    overall: Gain | None, gains: Sequence[Gain], filters: Sequence[PolesAndZeros]
) -> Response | None:
    """The analogue stages at the overall sensitivity. Digital filters are flat in the band that we use."""
    analogue = [stage for stage in filters if "LAPLACE" in stage.kind]
    zeros = tuple(complex(zero) * _rad_s(stage) for stage in analogue for zero in stage.zeros)
    poles = tuple(complex(pole) * _rad_s(stage) for stage in analogue for pole in stage.poles)
    stage_gain = prod(gain.value or 1.0 for gain in gains)
    if overall and overall.value:
        value, frequency_hz, units = overall.value, overall.frequency_hz, overall.input_units
    elif gains:
        value, frequency_hz, units = stage_gain, gains[0].frequency_hz, gains[0].input_units
    else:
        return None
    # A reversed sensor may be marked in the sensitivity, in a stage's gain, or in both.
    polarity = copysign(1, min(value, stage_gain)) * prod(
        copysign(1, one.normalization or 1) for one in analogue
    )
    return displacement_response(polarity * abs(value), frequency_hz or 0.0, units or "", zeros, poles)


def response_from_obspy(response: Any) -> Response | None:
    if response is None:
        return None
    stages, overall = response.response_stages, response.instrument_sensitivity
    return response_of_stages(
        overall and Gain(overall.value, overall.frequency, overall.input_units),
        [Gain(stage.stage_gain, stage.stage_gain_frequency, stage.input_units) for stage in stages],
        [
            PolesAndZeros(
                stage.pz_transfer_function_type, stage.normalization_factor, stage.zeros, stage.poles
            )
            for stage in stages
            if hasattr(stage, "poles")
        ],
    )


def with_response(channel: Channel, response: Response | None) -> Channel:
    """For a channel whose file gives a response. A seismometer's that is of no use is an error."""
    if response is None and channel.is_seismic:
        raise ValueError("it gives no gain for ground motion")
    return replace(channel, response=response)


def _rad_s(stage: PolesAndZeros) -> float:
    return 2 * pi if "HERTZ" in stage.kind else 1.0
