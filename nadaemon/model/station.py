"""Stations, their channels, and the inventory that finds them by name and time."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from math import inf, pi, prod


@dataclass(frozen=True, slots=True)
class Response:
    """Ground displacement in metres to counts, as poles and zeros in rad/s."""

    gain: float
    zeros: tuple[complex, ...] = ()
    poles: tuple[complex, ...] = ()

    def counts_per_m(self, frequency_hz: float) -> complex:
        s = 2j * pi * frequency_hz
        return self.gain * prod(s - zero for zero in self.zeros) / prod(s - pole for pole in self.poles)


@dataclass(frozen=True, slots=True, kw_only=True)
class Channel:
    """One epoch of one component. Dip is down from the horizontal, so -90 is up."""

    code: str
    location: str = ""
    azimuth_deg: float | None = None
    dip_deg: float | None = None
    response: Response | None = None
    start_s: float = -inf
    end_s: float = inf


@dataclass(frozen=True, slots=True, kw_only=True)
class Station:
    """One epoch of one site, at geographic coordinates."""

    code: str
    latitude: float
    longitude: float
    elevation_m: float = 0.0
    network: str = ""
    start_s: float = -inf
    end_s: float = inf
    channels: tuple[Channel, ...] = ()

    @property
    def name(self) -> str:
        return f"{self.network}.{self.code}" if self.network else self.code

    def channel(self, location: str, code: str, time_s: float) -> Channel | None:
        running = [
            channel
            for channel in self.channels
            if (channel.location, channel.code) == (location, code)
            and channel.start_s <= time_s < channel.end_s
        ]
        return max(running, key=lambda channel: channel.start_s, default=None)


class Inventory:
    """Station epochs. One code in two networks is two stations. Letter case does not matter."""

    def __init__(self, stations: Iterable[Station]) -> None:
        self._epochs = tuple(stations)
        self._by_code: dict[str, list[Station]] = {}
        # Where epochs overlap, the one that began last wins: the older one was left open by mistake.
        for station in sorted(self._epochs, key=lambda station: -station.start_s):
            self._by_code.setdefault(station.code.upper(), []).append(station)

    def __iter__(self) -> Iterator[Station]:
        return iter(self._epochs)

    def __len__(self) -> int:
        return len(self._epochs)

    def find(self, network: str, code: str, time_s: float) -> Station | None:
        """The epoch running at a time. Where either side names no network, a unique code is enough."""
        running = self._running(code, time_s)
        if network:
            named = [station for station in running if station.network.upper() == network.upper()]
            running = named or [station for station in running if not station.network]
        return running[0] if len({station.network for station in running}) == 1 else None

    def why_not_found(self, network: str, code: str, time_s: float) -> str:
        name = f"{network}.{code}" if network else code
        networks = sorted({station.network or "(none)" for station in self._running(code, time_s)})
        if not network and len(networks) > 1:
            return f"station {name} is in several networks ({', '.join(networks)}); name one"
        if any(
            not network or station.network.upper() in ("", network.upper())
            for station in self._by_code.get(code.upper(), ())
        ):
            return f"station {name} has no epoch at that time"
        return f"station {name} is not in the inventory"

    def _running(self, code: str, time_s: float) -> list[Station]:
        return [
            epoch for epoch in self._by_code.get(code.upper(), ()) if epoch.start_s <= time_s < epoch.end_s
        ]
