"""Flinn-Engdahl region names."""

from functools import cache
from typing import Any


@cache
def _regions() -> Any:
    from obspy.geodetics import FlinnEngdahl

    return FlinnEngdahl()


def region_name(latitude: float, longitude: float) -> str:
    return str(_regions().get_region((longitude + 180) % 360 - 180, latitude))
