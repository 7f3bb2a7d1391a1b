"""The inventory that the settings name."""

import asyncio

from nadaemon.daemon.settings import Settings
from nadaemon.formats.stations import read_stations
from nadaemon.model import InputError, Inventory


def load_inventory(settings: Settings) -> Inventory:
    """Stations from files and FDSN services. It blocks: from an event loop, call it in a thread."""
    if not settings.stations and not settings.station_service:
        raise InputError("no stations: give --stations PATH, or set stations or [[station_service]]")
    stations = list(read_stations(settings.stations)) if settings.stations else []
    for service in settings.station_service:
        from nadaemon.ingest.fdsn_stations import fetch_stations

        stations += asyncio.run(fetch_stations(service))
    return Inventory(stations)
