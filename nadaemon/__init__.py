"""Test-ban-style seismic monitoring. The names in `__all__` are the public API; the rest is internal."""

from importlib import import_module
from typing import TYPE_CHECKING

from nadaemon.model import Arrival, Event, InputError, Origin, Pick, Screen, Station

if TYPE_CHECKING:
    from nadaemon._api import LocateSettings, locate_events, read_picks, read_stations, to_obspy

__version__ = "0.1.0"
__all__ = [
    "Arrival",
    "Event",
    "InputError",
    "LocateSettings",
    "Origin",
    "Pick",
    "Screen",
    "Station",
    "locate_events",
    "read_picks",
    "read_stations",
    "to_obspy",
]


def __getattr__(name: str) -> object:
    """Imports the science on first use, so that the command line starts at once."""
    if name in __all__:
        return getattr(import_module("nadaemon._api"), name)
    raise AttributeError(f"module 'nadaemon' has no attribute {name!r}")
