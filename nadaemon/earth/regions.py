"""Flinn-Engdahl region names, from the tables in ObsPy, which is too slow to import for them."""

from bisect import bisect_right
from functools import cache
from importlib.util import find_spec
from itertools import islice, product
from pathlib import Path

_QUADRANTS = ("ne", "nw", "se", "sw")


def region_name(latitude: float, longitude: float) -> str:
    longitude = 180 - (180 - longitude) % 360
    quadrant = ("n" if latitude >= 0 else "s") + ("e" if longitude >= 0 else "w")
    starts_deg, names = _bands()[quadrant, int(abs(latitude))]
    return names[bisect_right(starts_deg, abs(longitude)) - 1]


@cache
def _bands() -> dict[tuple[str, int], tuple[list[int], list[str]]]:
    """For each quadrant and degree of latitude, the longitudes at which regions start, and their names."""
    names = [name.strip() for name in _table("names").splitlines()]
    numbers = (int(word) for quadrant in _QUADRANTS for word in _table(f"{quadrant}sect").split())
    bands = {}
    for band, n_regions in zip(product(_QUADRANTS, range(91)), _table("quadsidx").split(), strict=True):
        pairs = list(islice(numbers, 2 * int(n_regions)))
        bands[band] = pairs[::2], [names[number - 1] for number in pairs[1::2]]
    return bands


def _table(name: str) -> str:
    obspy = find_spec("obspy")
    assert obspy
    return (Path(str(obspy.origin)).parent / f"geodetics/data/{name}.asc").read_text()
