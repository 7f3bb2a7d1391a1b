"""Changed events to the bulletin, each with its waveform verdict and the alerts that it owes."""

import logging
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import TypeAlias

from sqlalchemy import Connection
from sqlalchemy.exc import StatementError

from nadaemon.alerts.decision import decide
from nadaemon.alerts.log import log_alert, summary
from nadaemon.bulletin import journal
from nadaemon.bulletin.lock import WriteLock
from nadaemon.bulletin.rows import read_characterizations, read_event
from nadaemon.bulletin.writer import write_events
from nadaemon.daemon.characterization import Characterizer
from nadaemon.daemon.context import Context
from nadaemon.model import Alert, Characterization, Event, Screen, Status

log = logging.getLogger(__name__)

OnChange: TypeAlias = Callable[[Sequence[Event], Sequence[Alert]], object]

_REMEMBERED = 256  # far more events than can change during one inversion


class Publisher:
    """With `deliver` off, alerts are recorded and logged but queued for no receiver."""

    def __init__(
        self,
        context: Context,
        lock: WriteLock,
        characterizer: Characterizer,
        *,
        deliver: bool = True,
        on_change: OnChange | None = None,
    ) -> None:
        self._context, self._lock, self._characterizer = context, lock, characterizer
        self._deliver, self._on_change = deliver, on_change
        self._as_located: dict[str, Event] = {}

    def publish(self, changed: Sequence[Event], received_s: float, flushed_id: int | None = None) -> None:
        """`received_s` is when the deciding pick was stored. A flush is journalled with what it published."""
        self._write(self._revised(changed), flushed_id)
        self._context.metrics.delay.observe(max(time.time() - received_s, 0))

    def publish_unless_stored(self, found: Sequence[Event]) -> None:
        self._write([event for event in self._revised(found) if not self._is_stored(event)])

    def invert(self, final: bool = False) -> list[tuple[str, Characterization]]:
        """Waits for the waveform inversions that are due. Unlike the rest, it may run in another thread."""
        try:
            return self._characterizer.work(final)
        except Exception:
            self._context.metrics.survive("characterize", "inversion")
            return []

    def publish_sources(self, results: Sequence[tuple[str, Characterization]]) -> None:
        for event_id, characterization in results:
            if event := self._live(event_id):
                self._write([self._revise(event, characterization)])

    def _live(self, event_id: str) -> Event | None:
        event = self._as_located.get(event_id) or self._lock.transact(read_event, event_id)
        return event if event and event.status is Status.LIVE else None

    def _revised(self, changed: Sequence[Event]) -> list[Event]:
        for event in changed:
            self._as_located.pop(event.event_id, None)
            self._as_located[event.event_id] = event
        for event_id in list(self._as_located)[:-_REMEMBERED]:
            del self._as_located[event_id]
        known = self._lock.transact(read_characterizations, {event.event_id for event in changed})
        events = list(changed)
        for gone in changed:  # the sign of a shot must not vanish in a merge
            source = known.get(gone.event_id)
            if source and source.explosive and gone.successor_id and (heir := self._live(gone.successor_id)):
                known[heir.event_id] = source
                events += [heir] * (heir not in events)
        return [self._revise(event, known.get(event.event_id)) for event in events]

    def _revise(self, event: Event, characterization: Characterization | None) -> Event:
        if characterization is None or event.status is not Status.LIVE:
            return event
        event = replace(event, characterization=characterization)
        try:
            return self._characterizer.revise(event)
        except Exception:
            self._context.metrics.survive("characterize", event.event_id)
        if event.origin and event.origin.screen is Screen.DEEP and characterization.screen is not Screen.DEEP:
            doubt = "The waveforms' verdict could not be applied, so the event is not cleared."
            origin = replace(event.origin, screen=Screen.UNRESOLVED, p_shallow=0.5, explanation=doubt)
            return replace(event, origin=origin)
        return event

    def _is_stored(self, event: Event) -> bool:
        stored = self._lock.transact(read_event, event.event_id)
        if stored is None or (stored.status, stored.successor_id) != (event.status, event.successor_id):
            return False
        if event.status is not Status.LIVE or not (stored.origin and event.origin):
            return True
        return replace(stored.origin, posterior=None) == replace(event.origin, posterior=None)

    def _write(self, events: Sequence[Event], flushed_id: int | None = None) -> None:
        try:
            alerts = self._lock.transact(self._transaction, events, flushed_id)
        except StatementError:
            if len(events) <= 1:
                self._context.metrics.survive("write", [event.event_id for event in events])
                return
            for event in events:  # one that the database refuses must not take the others with it
                self._write([event], flushed_id)
        else:
            self._announce(events, alerts)

    def _transaction(
        self, connection: Connection, events: Sequence[Event], flushed_id: int | None
    ) -> list[Alert]:
        if flushed_id is not None:
            journal.save_flush(connection, flushed_id)
        settings = self._context.settings.alerts
        receivers = settings.receivers if self._deliver else {}
        return write_events(connection, events, partial(decide, settings=settings), receivers)

    def _announce(self, events: Sequence[Event], alerts: Sequence[Alert]) -> None:
        for event in events:
            self._characterizer.notice(event)
            if log.isEnabledFor(logging.DEBUG):
                log.debug("stored %s", summary(event), extra={"status": event.status})
        for alert in alerts:
            self._context.metrics.alerts.labels(alert.kind).inc()
            log_alert(alert)
        if self._on_change and events:
            self._on_change(events, alerts)
