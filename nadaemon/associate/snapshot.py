"""The associator's whole state as bytes: JSON and arrays in a zip archive, with nothing pickled."""

import io
import json
import zipfile
from dataclasses import asdict, dataclass, field, fields
from operator import attrgetter
from typing import Any

import numpy as np

from nadaemon.associate.events.timeline import Timeline
from nadaemon.associate.events.tracked_event import TrackedEvent, digest
from nadaemon.associate.events.tracker import Tracker
from nadaemon.associate.records import PICK, SOURCE, STATION
from nadaemon.associate.search.vote_grid import LAYERS
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.stream.clock import Clock, LastPick
from nadaemon.associate.stream.held_picks import HeldPicks
from nadaemon.associate.stream.measurements import SPREAD, Measurements
from nadaemon.associate.stream.stations import NETWORK, Stations
from nadaemon.model import Event, Hypocentre, NadaemonError, Pick, Reading, Station, Status
from nadaemon.origins.locator import Locator

_PICK_FIELDS = [field.name for field in fields(Pick)]
_STATION_FIELDS = [field.name for field in fields(Station) if field.name != "channels"]
_LAYOUTS = [record.descr for record in (PICK, SOURCE, STATION, NETWORK, SPREAD)]
_FORMAT = digest(
    (2, _LAYOUTS, LAYERS, _PICK_FIELDS, _STATION_FIELDS, TrackedEvent.__slots__, Clock.__slots__)
)


@dataclass
class State:
    stations: Stations
    measurements: Measurements = field(default_factory=Measurements)
    trackers: list[Tracker] = field(default_factory=list)  # the best supported first
    dropped_clocks: list[Clock] = field(default_factory=list)  # of timelines that made way for others
    held: HeldPicks = field(default_factory=HeldPicks)
    last_picks: dict[str, LastPick] = field(default_factory=dict)  # by station
    inherited: dict[tuple[Any, ...], str] = field(default_factory=dict)  # event IDs, by the keys of picks
    late_support: float = 0.0  # as a timeline's, of the stations whose picks are too late
    n_picks: int = 0


def dump(state: State) -> bytes:
    arrays = {
        "stations": state.stations.records,
        "network": state.stations.network,
        "spread": state.measurements.spread,
    }
    for i, timeline in enumerate(tracker.timeline for tracker in state.trackers):
        arrays[f"picks{i}"], arrays[f"sources{i}"] = timeline.recent.picks, timeline.sources
        arrays[f"background{i}"] = timeline.grid.background
    head = {
        "format": _FORMAT,
        "n_picks": state.n_picks,
        "late_support": state.late_support,
        "sites": list(state.stations.sites),
        "last_picks": state.last_picks,
        "inherited": list(state.inherited.items()),
        "dropped_clocks": [asdict(clock) for clock in state.dropped_clocks],
        "held": _dump_readings(list(state.held)),
        "timelines": [_dump_tracker(tracker) for tracker in state.trackers],
    }
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("head.json", json.dumps(head, default=float))
        for name, array in arrays.items():
            archive.writestr(name, array.tobytes())
    return file.getvalue()


def load(data: bytes, locator: Locator, settings: AssociateSettings) -> State:
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            files = {name: bytearray(archive.read(name)) for name in archive.namelist()}
        head = json.loads(files["head.json"])
    except Exception as error:  # zipfile and zlib report damage in many ways
        raise NadaemonError(f"the associator's snapshot is damaged: {error}") from error
    if head.get("format") != _FORMAT:
        raise NadaemonError("the associator's snapshot was written by another version")
    state = State(Stations(locator.corrections), late_support=head["late_support"], n_picks=head["n_picks"])
    state.stations.extend([tuple(site) for site in head["sites"]], np.frombuffer(files["stations"], STATION))
    state.stations.network = np.frombuffer(files["network"], NETWORK)[0]
    state.measurements.spread = np.frombuffer(files["spread"], SPREAD)[0]
    state.last_picks = {name: LastPick(*last) for name, last in head["last_picks"].items()}
    state.dropped_clocks = [Clock(**clock) for clock in head["dropped_clocks"]]
    state.inherited = {tuple(key): event_id for key, event_id in head["inherited"]}
    for reading in _load_readings(head["held"]):
        state.held.hold(reading)
    for i, saved in enumerate(head["timelines"]):
        timeline = Timeline(locator.tables, state.stations, settings, Clock(**saved["clock"]))
        timeline.sources = np.frombuffer(files[f"sources{i}"], SOURCE)
        timeline.refill(np.frombuffer(files[f"picks{i}"], PICK), _load_readings(saved["readings"]))
        timeline.grid.background[:] = np.frombuffer(files[f"background{i}"], np.float32)
        state.trackers.append(_load_tracker(Tracker(timeline, state.measurements, settings), saved))
    return state


def _dump_tracker(tracker: Tracker) -> dict[str, Any]:
    recent = tracker.timeline.recent
    return {
        "clock": asdict(tracker.timeline.clock),
        "next_review_s": tracker.next_review_s,
        "support": tracker.support,
        "events": [(slot, asdict(event)) for slot, event in tracker.events.items()],
        "due": tracker.due,
        "ended": [(gone.event_id, gone.status, gone.successor_id, gone.reason) for gone in tracker.ended],
        "readings": _dump_readings([recent.readings[serial] for serial in recent.picks["serial"].tolist()]),
    }


def _load_tracker(tracker: Tracker, saved: dict[str, Any]) -> Tracker:
    tracker.next_review_s, tracker.support = saved["next_review_s"], saved["support"]
    tracker.due = saved["due"]
    for slot, event in saved["events"]:
        tracker.events[slot] = TrackedEvent(**event | {"near": event["near"] and Hypocentre(*event["near"])})
    tracker.pending = set(tracker.events)
    tracker.ended = [
        Event(event_id=event_id, origin=None, status=Status(status), successor_id=successor_id, reason=reason)
        for event_id, status, successor_id, reason in saved["ended"]
    ]
    return tracker


def _dump_readings(readings: list[Reading]) -> dict[str, Any]:
    """Stations are written once, without the channels, which nothing after the picker needs."""
    of_pick, of_station = attrgetter(*_PICK_FIELDS), attrgetter(*_STATION_FIELDS)
    stations: dict[tuple[Any, ...], int] = {}
    picks = [(stations.setdefault(of_station(r.station), len(stations)), of_pick(r.pick)) for r in readings]
    return {"stations": list(stations), "picks": picks}


def _load_readings(saved: dict[str, Any]) -> list[Reading]:
    stations = [Station(**dict(zip(_STATION_FIELDS, row, strict=True))) for row in saved["stations"]]
    return [
        Reading(Pick(**dict(zip(_PICK_FIELDS, row, strict=True))), stations[i]) for i, row in saved["picks"]
    ]
