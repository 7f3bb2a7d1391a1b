"""Streams of real readings for trying the associator, and simulated false picks to mix with them."""

import random
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path

from nadaemon.associate.associator import Associator
from nadaemon.associate.settings import AssociateSettings
from nadaemon.detect.detector import Detector
from nadaemon.detect.settings import DetectSettings
from nadaemon.formats.picks import read_picks
from nadaemon.formats.stations import read_stations
from nadaemon.formats.text.times import parse_time
from nadaemon.formats.waveforms import stream_waveforms
from nadaemon.model import Event, Inventory, Pick, Reading, Station, Status
from nadaemon.origins.locator import Locator

BONIN_S = parse_time("2010-12-21T17:19:41Z")  # the M7.4 main shock in stream/isc


def read_stream(folder: Path) -> list[Reading]:
    inventory = read_stations([folder / "stations.csv"])
    return _at_stations(read_picks(next(folder.glob("picks.*"))), inventory)


def picked(folder: Path) -> list[Reading]:
    """What the picker makes of a folder of recordings, in the order in which it does."""
    inventory = read_stations([next(folder.glob("stations*"))])
    detector = Detector(inventory, DetectSettings())
    picks = [pick for segment in stream_waveforms([folder / "data"]) for pick in detector.feed(segment)]
    return _at_stations(picks + detector.flush(), inventory)


def _at_stations(picks: Iterable[Pick], inventory: Inventory) -> list[Reading]:
    found = ((pick, inventory.find(pick.network, pick.station, pick.time_s)) for pick in picks)
    return [Reading(pick, station) for pick, station in found if station]


def in_time_order(readings: Iterable[Reading]) -> list[Reading]:
    return sorted(readings, key=lambda reading: reading.pick.time_s)


def shifted(readings: Iterable[Reading], by_s: float) -> list[Reading]:
    return [Reading(replace(pick, time_s=pick.time_s + by_s), station) for pick, station in readings]


def thinned(readings: Iterable[Reading], share: float, seed: int) -> list[Reading]:
    """A random share of the picks, as a picker that misses most onsets would leave."""
    draw = random.Random(seed)
    return [reading for reading in readings if draw.random() < share]


def stations_of(readings: Iterable[Reading]) -> list[Station]:
    return list({reading.station.name: reading.station for reading in readings}.values())


def unnamed_events(folder: Path) -> dict[str, list[Reading]]:
    """The events of a set that was made for the locator, as an automatic picker might have sent them."""
    events = defaultdict(list)
    for pick, station in in_time_order(read_stream(folder)):
        events[pick.event_id].append(Reading(replace(pick, phase="", event_id=""), station))
    return dict(events)


def false_picks(
    like: Sequence[Reading], per_hour: float, start_s: float, span_s: float, seed: int
) -> list[Reading]:
    """Picks uniform in time, station and azimuth, whose other measurements are drawn from real ones."""
    draw, stations, made = random.Random(seed), stations_of(like), []
    for _ in range(round(len(stations) * per_hour * span_s / 3600)):
        station, pick = draw.choice(stations), draw.choice(like).pick
        azimuth_deg = None if pick.backazimuth_deg is None else draw.uniform(0, 360)
        time_s = start_s + draw.uniform(0, span_s)
        pick = replace(
            pick, network=station.network, station=station.code, time_s=time_s, backazimuth_deg=azimuth_deg
        )
        made.append(Reading(pick, station))
    return in_time_order(made)


def overlaid(background: Sequence[Reading], event: Sequence[Reading]) -> list[Reading]:
    """Both, with stations of one name taken to be the same station."""
    known = {station.name: station for station in stations_of(background)}
    return in_time_order(
        [*background, *(Reading(pick, known.get(station.name, station)) for pick, station in event)]
    )


def new_associator() -> Associator:
    return Associator(Locator(), AssociateSettings())


def changes(readings: Iterable[Reading], associator: Associator | None = None) -> list[Event]:
    associator = associator or new_associator()
    return [event for reading in readings for event in associator.add(reading)] + associator.flush()


def live(changed: Iterable[Event]) -> list[Event]:
    """The events that stand after some changes."""
    latest = {event.event_id: event for event in changed}
    return [event for event in latest.values() if event.status is Status.LIVE]
