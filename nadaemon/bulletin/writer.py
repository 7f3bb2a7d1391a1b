"""Writing events. The caller's transaction holds each origin together with the alerts that it owes."""

import time
from collections.abc import Callable, Collection, Sequence
from typing import TypeAlias

from sqlalchemy import Connection, func, select

from nadaemon.bulletin import journal
from nadaemon.bulletin.rows import ALERTS, Values, alert_from, arrival_values, origin_values
from nadaemon.bulletin.schema import alerts, arrivals, events, origins, outbox, picks
from nadaemon.model import Alert, Arrival, Event, Status

Decide: TypeAlias = Callable[[Event, Alert | None], Alert | None]

_SEARCHABLE = ("time_s", "latitude", "longitude", "depth_km", "mb", "screen")


def last_revision(connection: Connection) -> int:
    return connection.scalar(select(func.max(events.c.revision))) or 0


def write_events(
    connection: Connection,
    changed: Sequence[Event],
    decide: Decide | None = None,
    receivers: Collection[str] = (),
) -> list[Alert]:
    """Records each change in order, and queues for every receiver the alerts that `decide` raises."""
    revision = last_revision(connection)
    raised = []
    for event in changed:
        revision += 1
        stored = connection.execute(select(events).where(events.c.event_id == event.event_id)).first()
        values = (stored._asdict() if stored else {}) | _status_values(event) | {"revision": revision}
        # An event that is merged or retracted keeps the last origin that it had.
        if event.status is Status.LIVE or not stored:
            values |= _append_origin(connection, event)
        if decide and (alert := decide(event, _read_alert(connection, values.get("last_alert")))):
            values["last_alert"] = _append_alert(connection, alert, values, receivers)
            raised.append(alert)
        if stored:
            connection.execute(events.update().where(events.c.event_id == values.pop("event_id")), values)
        else:
            connection.execute(events.insert(), values)
    return raised


def _status_values(event: Event) -> Values:
    return {
        "event_id": event.event_id,
        "status": event.status,
        "successor_id": event.successor_id,
        "reason": event.reason,
        "updated_s": time.time(),
    }


def _append_origin(connection: Connection, event: Event) -> Values:
    """Returns the columns of the event that make this origin the preferred one."""
    if event.origin is None:
        return dict.fromkeys(("origin_id", *_SEARCHABLE))
    values = origin_values(event.origin, event.characterization)
    values |= {"event_id": event.event_id, "created_s": time.time()}
    origin_id = connection.execute(origins.insert().returning(origins.c.id), values).scalar_one()
    if event.origin.arrivals:
        _append_arrivals(connection, origin_id, event.origin.arrivals)
    return {"origin_id": origin_id} | {name: values[name] for name in _SEARCHABLE}


def _append_arrivals(connection: Connection, origin_id: int, found: Sequence[Arrival]) -> None:
    used = [arrival.pick for arrival in found]
    ids = journal.pick_ids(connection, used)
    if missing := [pick for pick in used if pick.key not in ids]:
        ids |= journal.pick_ids(connection, journal.append(connection, missing))
    journal.insert_many(
        connection,
        arrivals,
        [
            arrival_values(arrival) | {"origin_id": origin_id, "ordinal": i, "pick_id": ids[arrival.pick.key]}
            for i, arrival in enumerate(found)
        ],
    )
    of_origin = picks.c.id.in_(select(arrivals.c.pick_id).where(arrivals.c.origin_id == origin_id))
    connection.execute(picks.update().where(of_origin, picks.c.associated.is_not(True)), {"associated": True})


def _read_alert(connection: Connection, row_id: int | None) -> Alert | None:
    if row_id is None:
        return None
    return alert_from(connection.execute(ALERTS.where(alerts.c.id == row_id)).one())


def _append_alert(connection: Connection, alert: Alert, event: Values, receivers: Collection[str]) -> int:
    values = {name: getattr(alert, name) for name in ("alert_id", "kind", "severity", "reason")}
    values |= {name: event[name] for name in ("event_id", "origin_id", "successor_id")}
    values |= {"event_status": event["status"], "event_reason": event["reason"], "created_s": time.time()}
    row_id: int = connection.execute(alerts.insert().returning(alerts.c.id), values).scalar_one()
    if receivers:
        connection.execute(outbox.insert(), [{"receiver": name, "alert": row_id} for name in receivers])
    return row_id
