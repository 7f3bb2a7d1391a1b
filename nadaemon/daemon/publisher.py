"""Changed events to the bulletin, each with its waveform verdict and the alerts that it owes."""

import logging
import time
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from itertools import zip_longest
from math import inf, isfinite
from typing import Concatenate, ParamSpec, TypeAlias

from sqlalchemy import Connection

from nadaemon.alerts.log import log_alert, summary
from nadaemon.alerts.raising import Alerter, Hold, held_alerts
from nadaemon.bulletin import journal, waveform_tasks
from nadaemon.bulletin.lock import LockLostError, WriteLock
from nadaemon.bulletin.rows import read_automatic_event, read_characterizations, read_event
from nadaemon.bulletin.writer import save_events, save_manual_origin, save_review
from nadaemon.daemon.context import Context
from nadaemon.daemon.waveforms.owing import settle
from nadaemon.daemon.waveforms.work import Outcome, WaveformWork
from nadaemon.model import Alert, Characterization, Event, Review, Screen, Status
from nadaemon.screen.revision import (
    after_a_failed_inversion,
    earlier_warning_stands,
    passes_to_successor,
    uncleared_if_in_doubt,
)

log = logging.getLogger(__name__)

P = ParamSpec("P")
OnChange: TypeAlias = Callable[[Sequence[Event], Sequence[Alert]], object]

_REMEMBERED = 256  # far more events than can change during one inversion


class Publisher:
    """Alerts are recorded, logged, and queued for the receivers in the settings.

    A command that stands in for the daemon names its own `receivers`. An alert then also goes to those that
    had its event's last one, or they would be left with a stale message.
    """

    def __init__(
        self,
        context: Context,
        lock: WriteLock,
        work: WaveformWork,
        *,
        receivers: Collection[str] | None = None,
        on_change: OnChange | None = None,
    ) -> None:
        self._context, self._lock, self._work = context, lock, work
        self._receivers, self._on_change = receivers, on_change
        self.data_time_s = -inf
        self.holds: dict[str, Hold] = lock.transact(held_alerts)
        self._as_located: dict[str, Event] = {}  # the latest events, before their waveforms had a say

    @property
    def receivers(self) -> set[str]:
        return set(self._context.settings.alerts.receivers if self._receivers is None else self._receivers)

    @receivers.setter
    def receivers(self, names: set[str]) -> None:
        self._receivers = names

    def publish(
        self,
        changed: Sequence[Event],
        received_s: float,
        flushed_id: int | None = None,
        times_s: Sequence[float] = (),
    ) -> None:
        """`received_s` is when the deciding pick was stored, and `times_s` the data time of each change.

        If a flush made the changes, `flushed_id` is its place in the journal, which is stored with them.
        """
        self._write(self._revised(changed), flushed_id, times_s)
        self._context.metrics.delay.observe(max(time.time() - received_s, 0))

    def publish_unless_stored(self, found: Sequence[Event]) -> None:
        """For a restart, which finds again much that the bulletin has."""
        self._write([event for event in self._revised(found) if not self._is_stored(event)])

    def publish_review(
        self, event_id: str, review: Review, corrected: Event | None, *, sets_state: bool
    ) -> None:
        self._write_for_reviewer(event_id, save_review, review, corrected, sets_state=sets_state)

    def release_holds(self, wall_time_s: float = -inf) -> None:
        """Raises the held alerts that are due by data time or the wall clock. Infinity raises them all."""
        self._announce([], self._lock.transact(self._alerter().release_holds, self.data_time_s, wall_time_s))
        self.holds = self._lock.transact(held_alerts)

    def with_waveforms(self, event: Event) -> Event:
        """A reviewer's solution, with what the event's waveforms have shown."""
        known = self._lock.transact(read_characterizations, [event.event_id])
        return self._revise(event, known.get(event.event_id))

    def publish_outcome(self, outcome: Outcome) -> None:
        """The task is marked as done last, so that a crash can only have it done again."""
        task, source = outcome.task, outcome.source
        if outcome.amplitudes:
            self._lock.transact(waveform_tasks.save_amplitudes, task, outcome.amplitudes)
        if (outcome.amplitudes or source or outcome.failed) and (event := self._live(task.event_id)):
            earlier = self._lock.transact(read_characterizations, [task.event_id]).get(task.event_id)
            if earlier and outcome.failed:
                source = after_a_failed_inversion(earlier)
            elif earlier and (source is None or earlier_warning_stands(earlier, source)):
                source = earlier
            if not self._is_stored(revised := self._revise(event, source)):
                self._write([revised])
            self._revise_manual_origin(task.event_id, source)
        if outcome.settled:
            self._lock.transact(settle, task)

    def _revise_manual_origin(self, event_id: str, source: Characterization | None) -> None:
        """It gets the later magnitudes, and may lose a clearance. Its picks stay the reviewer's."""
        shown = self._lock.transact(read_event, event_id)
        if not (shown and (manual := shown.origin) and manual.author):
            return
        in_doubt = manual.screen is Screen.DEEP and source and source.screen is not Screen.DEEP
        revised = self._revise(shown, source if in_doubt else None).origin or manual
        origin, source = replace(revised, author=manual.author), source or shown.characterization
        if not _is_same_solution(shown, replace(shown, origin=origin, characterization=source)):
            self._write_for_reviewer(event_id, save_manual_origin, origin, source)

    def _write_for_reviewer(
        self,
        event_id: str,
        save: Callable[Concatenate[Connection, str, P], None],
        *args: P.args,
        **kwargs: P.kwargs,
    ) -> None:
        """Changes a reviewer's part of an event, in one transaction with the alerts that this owes."""

        def write(connection: Connection) -> tuple[list[Event], list[Alert]]:
            save(connection, event_id, *args, **kwargs)
            event = read_event(connection, event_id)
            assert event
            time_s = _no_earlier_than_picks(self.data_time_s, event)
            return [event], self._alerter().consider(connection, event_id, time_s)

        self._announce(*self._lock.transact(write))

    def _live(self, event_id: str) -> Event | None:
        event = self._as_located.get(event_id) or self._lock.transact(read_automatic_event, event_id)
        return event if event and event.status is Status.LIVE else None

    def _revised(self, changed: Sequence[Event]) -> list[Event]:
        """With what their waveforms have shown. A successor that inherits a result is added to them."""
        for event in changed:
            self._as_located.pop(event.event_id, None)
            self._as_located[event.event_id] = event
        for event_id in list(self._as_located)[:-_REMEMBERED]:
            del self._as_located[event_id]
        known = self._lock.transact(read_characterizations, {event.event_id for event in changed})
        events = list(changed)
        for gone in changed:
            source = known.get(gone.event_id)
            successor_id = gone.successor_id if source and passes_to_successor(source) else None
            if successor_id and (successor := self._live(successor_id)):
                known[successor_id] = source
                if successor not in events:
                    events.append(successor)
        return [self._revise(event, known.get(event.event_id)) for event in events]

    def _revise(self, event: Event, characterization: Characterization | None) -> Event:
        if event.status is not Status.LIVE:
            return event
        if origin := event.origin:
            try:
                origin = self._work.with_verdict(origin, characterization) if characterization else origin
                origin = self._work.with_magnitudes(event.event_id, origin)
            except LockLostError:
                raise
            except Exception:
                self._context.metrics.survive("characterize", event.event_id)
                origin = uncleared_if_in_doubt(origin, characterization) if characterization else origin
        return replace(event, origin=origin, characterization=characterization or event.characterization)

    def _is_stored(self, event: Event) -> bool:
        stored = self._lock.transact(read_automatic_event, event.event_id)
        if stored is None or (stored.status, stored.successor_id) != (event.status, event.successor_id):
            return False
        if event.status is not Status.LIVE:
            return True
        if not (stored.origin and event.origin):
            return stored.origin is event.origin
        return _is_same_solution(stored, event)

    def _write(
        self, events: Sequence[Event], flushed_id: int | None = None, times_s: Sequence[float] = ()
    ) -> None:
        try:
            alerts = self._lock.transact(self._transaction, events, flushed_id, times_s)
        except LockLostError:
            raise
        except Exception:
            if len(events) > 1:  # one that cannot be stored must not take the others with it
                for i, event in enumerate(events):
                    self._write([event], flushed_id, times_s[i : i + 1])
                return
            self._context.metrics.survive("write", [event.event_id for event in events])
            if events and events[0].origin:  # nor may an older origin go on standing for it
                unlocated = replace(events[0], origin=None, reason="its origin could not be stored")
                self._write([unlocated], flushed_id)
        else:
            self._log_events(events)
            self._announce(events, alerts)

    def _transaction(
        self,
        connection: Connection,
        events: Sequence[Event],
        flushed_id: int | None,
        times_s: Sequence[float],
    ) -> list[Alert]:
        if flushed_id is not None:
            journal.save_flush(connection, flushed_id)
        alerter, raised = self._alerter(), []
        for event, time_s in zip_longest(events, times_s):
            if time_s is not None:  # so that the alerts do not depend on how the changes were batched
                raised += alerter.release_holds(connection, time_s)
            time_s = _no_earlier_than_picks(self.data_time_s if time_s is None else time_s, event)
            save_events(connection, [event], time_s)
            self._work.owe(connection, event)
            raised += alerter.consider(connection, event.event_id, time_s)
        self.holds = held_alerts(connection)
        return raised

    def _alerter(self) -> Alerter:
        context, stands_in = self._context, self._receivers is not None
        return Alerter(context.settings.alerts, self.receivers, context.page_url, stands_in)

    def _log_events(self, events: Sequence[Event]) -> None:
        for event in events:
            if event.origin is None and event.status is Status.LIVE:
                self._context.metrics.location_failures.inc()
                log.warning(
                    "an event is not located", extra={"event_id": event.event_id, "cause": event.reason}
                )
            if log.isEnabledFor(logging.DEBUG):
                log.debug("stored %s", summary(event), extra={"status": event.status})

    def _announce(self, events: Sequence[Event], alerts: Sequence[Alert]) -> None:
        for alert in alerts:
            self._context.metrics.alerts.labels(alert.kind).inc()
            log_alert(alert)
        if self._on_change and (events or alerts):
            self._on_change(events, alerts)


def _is_same_solution(a: Event, b: Event) -> bool:
    """An inversion that leaves the origin as it was is news all the same: it may have shown an explosion."""
    first, second = (one.origin and replace(one.origin, posterior=None) for one in (a, b))
    return first == second and a.characterization == b.characterization


def _no_earlier_than_picks(data_time_s: float, event: Event) -> float:
    """Data time trails the newest picks, and is not known before the first."""
    arrivals = event.origin.arrivals if event.origin else ()
    latest_s = max([data_time_s, *(arrival.pick.time_s for arrival in arrivals if arrival.defining)])
    return latest_s if isfinite(latest_s) else event.origin.time_s if event.origin else time.time()
