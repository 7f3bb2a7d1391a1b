"""Our records from ObsPy's objects, and back. ObsPy is imported only to make its objects."""

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from nadaemon.formats.events import Format, write_events
from nadaemon.formats.picks import parse_picks
from nadaemon.formats.stations.epochs import merge_epochs
from nadaemon.formats.stations.obspy_inventory import stations_from_obspy
from nadaemon.formats.text import fields
from nadaemon.formats.text.document import Document
from nadaemon.model import Event, Inventory, Pick, Segment


def picks_from_obspy(source: Any) -> list[Pick]:
    """From a Catalog, an Event or some Picks, by the rules for reading QuakeML."""
    from obspy.core import event as quakeml

    if isinstance(source, quakeml.Event):
        source = quakeml.Catalog([source])
    if not isinstance(source, quakeml.Catalog):
        return [replace(pick, event_id="") for pick in picks_from_obspy(quakeml.Event(picks=list(source)))]
    document = io.BytesIO()
    source.write(document, format="QUAKEML")
    return parse_picks(document.getvalue(), "the ObsPy picks as QuakeML")


def catalog_to_obspy(events: Iterable[Event]) -> Any:
    """Exactly what the QuakeML output holds. The verdict is in each origin's `extra`."""
    from obspy import read_events

    return read_events(io.BytesIO("".join(write_events(events, Format.QUAKEML)).encode()), format="QUAKEML")


def inventory_from_obspy(inventory: Any) -> Inventory:
    notes = Document(b"", "the ObsPy inventory")
    stations = merge_epochs(stations_from_obspy(inventory, notes, lines={}))
    notes.report_skipped()
    return Inventory(stations)


def segments_from_obspy(stream: Iterable[Any]) -> list[Segment]:
    """A trace that was merged over gaps is split at them again."""
    return [
        Segment(
            network=trace.stats.network.strip(),
            station=trace.stats.station.strip(),
            location=fields.code(trace.stats.location.strip()),
            channel=trace.stats.channel.strip(),
            start_s=trace.stats.starttime.timestamp,
            rate_hz=float(trace.stats.sampling_rate),
            samples=trace.data.astype(trace.data.dtype.newbyteorder("="), copy=False),
        )
        for whole in stream
        for trace in (whole.split() if hasattr(whole.data, "mask") else [whole])
        if len(trace) and trace.stats.sampling_rate > 0 and trace.data.dtype.kind in "iuf"
    ]
