"""Reading the bulletin."""

from collections.abc import Iterator
from dataclasses import replace
from math import asin, cos, degrees, radians, sin
from typing import NamedTuple

from sqlalchemy import ColumnElement, Connection, func, or_, select

from nadaemon.bulletin.rows import (
    ALERTS,
    EVENTS,
    ORIGINS,
    alert_from,
    event_from,
    origin_from,
    read_arrivals,
    read_event,
)
from nadaemon.bulletin.schema import alerts, events, origins
from nadaemon.bulletin.selection import Selection
from nadaemon.model import Alert, AlertKind, Event, Origin, Screen, Status

Condition = ColumnElement[bool]

_BATCH = 200
_ROUNDING = 1e-14  # in a cosine, so that an event exactly on a circle is on both sides of it
_ORDERS = {
    "time": (events.c.time_s.desc(),),
    "time-asc": (events.c.time_s,),
    "magnitude": (events.c.mb.desc().nulls_last(), events.c.time_s.desc()),
    "magnitude-asc": (events.c.mb.nulls_first(), events.c.time_s),
}


class History(NamedTuple):
    """An event with its arrivals, and its origins and alerts, oldest first, each with when it was made."""

    event: Event
    origins: list[tuple[float, Origin]]
    alerts: list[tuple[float, Alert]]


def find_events(connection: Connection, selection: Selection, *, arrivals: bool = False) -> Iterator[Event]:
    """Live events, a batch at a time, so that any number fits in memory."""
    statement = (
        EVENTS.where(events.c.status == Status.LIVE, events.c.time_s.is_not(None), *_conditions(selection))
        .order_by(*_ORDERS[selection.order], events.c.event_id)
        .limit(selection.limit)
        .offset(selection.skip or None)
        .execution_options(yield_per=_BATCH)
    )
    with connection.execute(statement) as result:
        for rows in result.partitions():
            found = read_arrivals(connection, [row.origin_id for row in rows]) if arrivals else {}
            for row in rows:
                event = event_from(row)
                if event.origin and found:
                    event = replace(event, origin=replace(event.origin, arrivals=tuple(found[row.origin_id])))
                yield event


def event_history(connection: Connection, event_id: str) -> History | None:
    """Finds merged and retracted events too."""
    event = None if "\0" in event_id else read_event(connection, event_id)
    if event is None:
        return None
    raised = connection.execute(ALERTS.where(alerts.c.event_id == event_id).order_by(alerts.c.id))
    dated_alerts = [(row.created_s, alert_from(row)) for row in raised]
    return History(event, origin_history(connection, event_id), dated_alerts)


def origin_history(connection: Connection, event_id: str) -> list[tuple[float, Origin]]:
    rows = connection.execute(ORIGINS.where(origins.c.event_id == event_id).order_by(origins.c.id))
    return [(row.created_s, origin_from(row)) for row in rows]


def open_alerts(connection: Connection, limit: int) -> list[tuple[float, Alert]]:
    """The last alert of each event, unless it was a retraction, newest first."""
    last = select(events.c.last_alert).where(events.c.event_id == alerts.c.event_id).scalar_subquery()
    found = ALERTS.where(alerts.c.kind != AlertKind.RETRACTION, alerts.c.id == last)
    rows = connection.execute(found.order_by(alerts.c.id.desc()).limit(limit))
    return [(row.created_s, alert_from(row)) for row in rows]


def latest_revision(connection: Connection) -> int:
    return connection.scalar(select(func.max(events.c.revision))) or 0


def changes_after(connection: Connection, revision: int) -> list[tuple[int, Event]]:
    """The next batch of events to have changed, whatever their status, each with its revision."""
    changed = EVENTS.where(events.c.revision > revision).order_by(events.c.revision).limit(_BATCH)
    return [(row.revision, event_from(row)) for row in connection.execute(changed)]


def _conditions(selection: Selection) -> Iterator[Condition]:
    for column, lower, upper in (
        (events.c.time_s, selection.start_s, selection.end_s),
        (events.c.updated_s, selection.updated_after_s, None),
        (events.c.depth_km, selection.min_depth_km, selection.max_depth_km),
        (events.c.mb, selection.min_mb, selection.max_mb),
    ):
        if lower is not None:
            yield column >= lower
        if upper is not None:
            yield column <= upper
    if selection.event_id is not None:
        yield events.c.event_id == selection.event_id
    if selection.screens != set(Screen):
        yield events.c.screen.in_(sorted(selection.screens))
    yield from _in_box(
        selection.min_latitude, selection.max_latitude, selection.min_longitude, selection.max_longitude
    )
    yield from _in_ring(
        selection.latitude, selection.longitude, selection.min_radius_deg, selection.max_radius_deg
    )


def _in_box(south: float, north: float, west: float, east: float) -> Iterator[Condition]:
    if south > -90 or north < 90:
        yield events.c.latitude.between(south, north)
    if east - west >= 360:
        return
    west, east = _wrapped(west), _wrapped(east)
    if west > east:
        spans = [events.c.longitude >= west, events.c.longitude <= east]
    else:
        spans = [events.c.longitude.between(west, east)]
        # The date line has two longitudes, and a pole has them all.
        spans += [events.c.longitude == -edge for edge in (west, east) if abs(edge) == 180]
    yield or_(*spans, *(events.c.latitude == edge for edge in (south, north) if abs(edge) == 90))


def _in_ring(latitude: float, longitude: float, inner_deg: float, outer_deg: float) -> Iterator[Condition]:
    phi, event_phi = radians(latitude), func.radians(events.c.latitude)
    across = func.cos(event_phi) * func.cos(func.radians(events.c.longitude - longitude))
    cosine = sin(phi) * func.sin(event_phi) + cos(phi) * across
    if outer_deg < 180:
        # The box around the circle lets an index do most of the work.
        reach = outer_deg + 1e-6
        holds_pole = abs(latitude) + reach >= 90
        width = 181 if holds_pole else degrees(asin(sin(radians(reach)) / cos(phi)))
        yield from _in_box(latitude - reach, latitude + reach, longitude - width, longitude + width)
        yield cosine >= cos(radians(outer_deg)) - _ROUNDING
    if inner_deg > 0:
        yield cosine <= cos(radians(inner_deg)) + _ROUNDING


def _wrapped(longitude: float) -> float:
    return longitude if abs(longitude) <= 180 else (longitude + 180) % 360 - 180
