"""What each receiver is still owed. The bulletin's writer adds the rows, with the origin that caused them."""

import time
from typing import Any, NamedTuple

from sqlalchemy import Connection, func, select

from nadaemon.bulletin.rows import ALERTS, AnyRow, alert_from
from nadaemon.bulletin.schema import alerts, events, outbox
from nadaemon.model import Alert, AlertKind, Severity


class Delivery(NamedTuple):
    """One alert on its way to one receiver."""

    row_id: int
    alert: Alert
    created_s: float
    delivered_s: float | None
    previous_severity: Severity | None  # of the event's alert before this one


_earlier = alerts.alias()
_PREVIOUS_SEVERITY = (
    select(_earlier.c.severity)
    .where(_earlier.c.event_id == alerts.c.event_id, _earlier.c.id < alerts.c.id)
    .order_by(_earlier.c.id.desc())
    .limit(1)
    .scalar_subquery()
)
_DELIVERIES = ALERTS.add_columns(outbox.c.delivered_s, _PREVIOUS_SEVERITY.label("previous_severity")).join(
    outbox, outbox.c.alert == alerts.c.id
)


def oldest_owed(connection: Connection, receiver: str) -> Delivery | None:
    owed = _DELIVERIES.where(outbox.c.receiver == receiver, outbox.c.delivered_s.is_(None))
    row = connection.execute(owed.order_by(outbox.c.alert).limit(1)).first()
    return _delivery(row) if row else None


def still_open(connection: Connection, receiver: str, since_s: float) -> list[Delivery]:
    """The alerts delivered since a time that nothing has replaced or retracted."""
    found = _DELIVERIES.join(events, events.c.event_id == alerts.c.event_id).where(
        outbox.c.receiver == receiver,
        outbox.c.delivered_s > since_s,
        events.c.last_alert == alerts.c.id,
        alerts.c.kind != AlertKind.RETRACTION,
    )
    return [_delivery(row) for row in connection.execute(found)]


def record_attempt(connection: Connection, receiver: str, row_id: int, error: str | None) -> None:
    outcome: dict[str, Any] = {"last_error": error} if error else {"delivered_s": time.time()}
    row = outbox.update().where(outbox.c.receiver == receiver, outbox.c.alert == row_id)
    connection.execute(row.values(attempts=outbox.c.attempts + 1, **outcome))


def backlog(connection: Connection) -> dict[str, int]:
    """How many alerts each receiver is owed, where it is owed any."""
    owed = select(outbox.c.receiver, func.count()).where(outbox.c.delivered_s.is_(None))
    return dict(connection.execute(owed.group_by(outbox.c.receiver)).all())


def _delivery(row: AnyRow) -> Delivery:
    previous = Severity(row.previous_severity) if row.previous_severity else None
    return Delivery(row.id, alert_from(row), row.created_s, row.delivered_s, previous)
