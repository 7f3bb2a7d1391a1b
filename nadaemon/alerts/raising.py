"""Stores the alert that an event owes, or holds it, in the transaction that changed the event."""

import time
from collections.abc import Collection, Iterator
from dataclasses import dataclass, replace
from math import inf
from typing import NamedTuple
from urllib.parse import urlencode

from sqlalchemy import Connection, select

from nadaemon.alerts.decision import Decided, decide
from nadaemon.alerts.holding import TWIN_S, longest_wait_s
from nadaemon.alerts.outbox import receivers_told
from nadaemon.alerts.settings import AlertSettings
from nadaemon.bulletin.queries import last_revision
from nadaemon.bulletin.rows import (
    ALERTS,
    EVENTS,
    OPEN_ALERT_IDS,
    AnyRow,
    Values,
    alert_from,
    event_from,
    read_solution,
)
from nadaemon.bulletin.schema import alerts, events, outbox
from nadaemon.model import Alert, AlertKind, ReviewState

_NOT_HELD: Values = {"held_until_s": None, "held_until_wall_s": None}
_EVENTS_WITH_ALERT_STATE = EVENTS.add_columns(
    *events.c["last_alert", "closed", "held_until_s", "automatic_origin_id", "manual_origin_id"],
    *events.c["judged_origin_id", "held_until_wall_s"],
)
_HOLDS = (
    select(*events.c["event_id", "time_s", "held_until_s", "held_until_wall_s", "open_severity"])
    .where(events.c.held_until_s.is_not(None))
    .order_by(events.c.held_until_s, events.c.event_id)
)


class Hold(NamedTuple):
    until_s: float  # in data time
    is_first: bool  # nobody has been told of the event yet


@dataclass(frozen=True)
class Alerter:
    """Each alert is queued for `receivers`, by name, and links to the page at `page_url`."""

    settings: AlertSettings
    receivers: Collection[str] = ()
    page_url: str = ""
    tells_earlier_receivers: bool = False  # also those that had the event's last alert

    def consider(
        self, connection: Connection, event_id: str, data_time_s: float, *, may_hold: bool = True
    ) -> list[Alert]:
        """The alerts raised by a change to an event."""
        state = connection.execute(_EVENTS_WITH_ALERT_STATE.where(events.c.event_id == event_id)).one()
        raised = self._consider(connection, state, data_time_s, may_hold)
        if state.successor_id and state.review != ReviewState.REJECTED:
            # Nobody rejected this event, so it must not vanish into a successor that was rejected.
            rejected = _EVENTS_WITH_ALERT_STATE.where(events.c.review == ReviewState.REJECTED)
            if successor := connection.execute(
                rejected.where(events.c.event_id == state.successor_id)
            ).first():
                raised += self._consider(connection, successor, data_time_s, False, absorbed_id=event_id)
        return raised

    def _consider(
        self, connection: Connection, state: AnyRow, data_time_s: float, may_hold: bool, absorbed_id: str = ""
    ) -> list[Alert]:
        event_id = state.event_id
        of_last = ALERTS.where(alerts.c.id == state.last_alert)
        last_row = connection.execute(of_last).one() if state.last_alert else None
        last = alert_from(last_row) if last_row else None
        alert = decide(event_from(state), last, self.settings, _decided(connection, state, absorbed_id))
        this_event = events.update().where(events.c.event_id == event_id)
        if alert is None:
            if state.held_until_s is not None:
                connection.execute(this_event, _NOT_HELD)
            return []
        others = _open_alerts_near_in_time(connection, alert)
        if may_hold and (wait_s := longest_wait_s(alert, last, self.settings, data_time_s, others)):
            until_s, until_wall_s = data_time_s + wait_s, time.time() + wait_s
            if state.held_until_s is None or until_s < state.held_until_s:  # A hold is never lengthened.
                until_wall_s = min(until_wall_s, state.held_until_wall_s or inf)
                hold = {"held_until_s": until_s, "held_until_wall_s": until_wall_s}
                connection.execute(this_event, hold)
            return []
        alert = replace(alert, data_time_s=data_time_s, link=self._link(event_id))
        row_id = self._append(connection, alert, state.origin_id, last_row.ordinal + 1 if last_row else 0)
        connection.execute(this_event, _after(alert, state) | {"last_alert": row_id})
        return [alert]

    def release_holds(
        self, connection: Connection, data_time_s: float, wall_time_s: float = -inf
    ) -> list[Alert]:
        """Raises the alerts that have waited long enough by either clock, since data time may stand still."""
        raised = []
        for hold in connection.execute(_HOLDS).all():
            if hold.held_until_s <= data_time_s or hold.held_until_wall_s <= wall_time_s:
                # The alert is dated within its hold, since data time may have jumped in either direction.
                began_s = max(hold.held_until_s - self.settings.hold_s, hold.time_s or -inf)
                raised_s = min(max(data_time_s, began_s), hold.held_until_s)
                raised += self.consider(connection, hold.event_id, raised_s, may_hold=False)
                changed = {"revision": last_revision(connection) + 1}  # so that open pages hear of it
                connection.execute(events.update().where(events.c.event_id == hold.event_id), changed)
        return raised

    def _link(self, event_id: str) -> str:
        page_url = self.settings.page_url or self.page_url
        return page_url and f"{page_url.rstrip('/')}/#{urlencode({'event': event_id})}"

    def _append(self, connection: Connection, alert: Alert, origin_id: int | None, ordinal: int) -> int:
        event = alert.event
        own = ("alert_id", "kind", "severity", "reason", "rule", "data_time_s", "link")
        values = {name: getattr(alert, name) for name in own}
        of_event = ("event_id", "successor_id", "review", "event_type", "note")
        values |= {name: getattr(event, name) for name in of_event}
        values |= {"event_status": event.status, "event_reason": event.reason}
        values |= {"origin_id": origin_id, "ordinal": ordinal, "created_s": time.time()}
        row_id: int = connection.execute(alerts.insert().returning(alerts.c.id), values).scalar_one()
        earlier = receivers_told(connection, event.event_id) if self.tells_earlier_receivers else None
        if names := sorted({*self.receivers, *(earlier or ())}):
            connection.execute(outbox.insert(), [{"receiver": name, "alert": row_id} for name in names])
        return row_id


def held_alerts(connection: Connection) -> dict[str, Hold]:
    """The holds that are running, by the IDs of their events."""
    rows = connection.execute(_HOLDS).all()
    return {row.event_id: Hold(row.held_until_s, row.open_severity is None) for row in rows}


def _open_alerts_near_in_time(connection: Connection, alert: Alert) -> Iterator[Alert]:
    if origin := alert.event.origin:
        near = events.c.time_s.between(origin.time_s - TWIN_S, origin.time_s + TWIN_S)
        still_open = OPEN_ALERT_IDS.where(near)
        yield from map(alert_from, connection.execute(ALERTS.where(alerts.c.id.in_(still_open))).all())


def _decided(connection: Connection, state: AnyRow, absorbed_id: str) -> Decided | None:
    if not (state.closed or state.manual_origin_id):
        return None
    then, now = (
        replace(read_solution(connection, state.event_id, origin_id), reason=state.reason)
        for origin_id in (state.judged_origin_id, state.automatic_origin_id)
    )
    return Decided(then, now, state.closed, absorbed_id)


def _after(alert: Alert, state: AnyRow) -> Values:
    """The columns of an event that an alert changes."""
    if alert.kind is AlertKind.RETRACTION:
        return _NOT_HELD | {"open_severity": None}
    opened = {"open_severity": alert.severity, "closed": False, "judged_origin_id": state.automatic_origin_id}
    return _NOT_HELD | opened
