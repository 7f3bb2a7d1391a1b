"""Reading the bulletin."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from sqlalchemy import Connection, select

from nadaemon.bulletin.planning import plan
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
from nadaemon.model import Alert, AlertKind, Event, Origin

_BATCH = 200


class History(NamedTuple):
    """An event with its arrivals, and its origins and alerts, oldest first, each with when it was made."""

    event: Event
    origins: list[tuple[float, Origin]]
    alerts: list[tuple[float, Alert]]


def find_events(connection: Connection, selection: Selection, *, arrivals: bool = False) -> Iterator[Event]:
    """Live events, a batch at a time, so that any number fits in memory."""
    statement = plan(connection, selection).execution_options(yield_per=_BATCH)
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


def changes_after(connection: Connection, revision: int) -> list[tuple[int, Event]]:
    """The next batch of events to have changed, whatever their status, each with its revision."""
    changed = EVENTS.where(events.c.revision > revision).order_by(events.c.revision).limit(_BATCH)
    return [(row.revision, event_from(row)) for row in connection.execute(changed)]
