"""Stations as ObsPy's objects, so that benchmarks and tests can write StationXML."""

from collections.abc import Iterable
from math import copysign, isfinite
from typing import Any

from obspy import UTCDateTime
from obspy.core import inventory

from nadaemon.model import Channel, Response, Station


def inventory_to_obspy(stations: Iterable[Station]) -> Any:
    networks: dict[str, list[Any]] = {}
    for station in stations:
        place = station.latitude, station.longitude, station.elevation_m
        channels = [
            inventory.Channel(
                channel.code,
                channel.location,
                *(channel.place or place),
                depth=0,
                azimuth=channel.azimuth_deg,
                dip=channel.dip_deg,
                response=channel.response and _response(channel.response),
                **_dates(channel),
            )
            for channel in station.channels
        ]
        converted = inventory.Station(station.code, *place, channels=channels, **_dates(station))
        networks.setdefault(station.network, []).append(converted)
    return inventory.Inventory([inventory.Network(*network) for network in networks.items()], "nadaemon")


def _response(response: Response) -> Any:
    at_1_hz = abs(response.counts_per_m(1.0))
    return inventory.Response.from_paz(
        list(response.zeros),
        list(response.poles),
        copysign(at_1_hz, response.gain),
        input_units="M",
        output_units="COUNTS",
        normalization_factor=abs(response.gain) / at_1_hz,
    )


def _dates(epoch: Station | Channel) -> dict[str, Any]:
    dates = {"start_date": epoch.start_s, "end_date": epoch.end_s}
    return {name: UTCDateTime(time_s) for name, time_s in dates.items() if isfinite(time_s)}
