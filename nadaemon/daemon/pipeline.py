"""Picks to the journal, and the journal to events. `run` and `replay` share it.

The events are a function of the journal's order, so a restart takes the last checkpoint and goes through
the journal again from there.

The associator relocates an event at once only for a large change. A flush has it relocate the rest too.
"""

import logging
import time
from collections.abc import Container, Sequence
from math import inf

from sqlalchemy import Connection

from nadaemon.alerts.outbox import save_receivers
from nadaemon.associate.associator import Associator, raise_any_interrupt
from nadaemon.bulletin import journal
from nadaemon.bulletin.journal import Checkpoint, JournalEntry, Positions
from nadaemon.bulletin.lock import WriteLock
from nadaemon.bulletin.rows import events_with_picks_after
from nadaemon.bulletin.stations import save_stations
from nadaemon.bulletin.stations_aside import StationsAside
from nadaemon.daemon.context import Context
from nadaemon.daemon.publisher import Publisher
from nadaemon.model import Event, NadaemonError, Pick, Reading, Station
from nadaemon.origins.locator import Locator
from nadaemon.web.backend import Receipt

log = logging.getLogger(__name__)

_BATCH = 500
_WRITE_AFTER_S = 0.1  # the longest that a change waits for others to share its transaction
_REDO_S = 5.0  # the work that a restart may have to repeat
_WORK_PER_CHECKPOINT = 50  # in times its own cost, so that checkpoints take at most 2% of the time
_CHECKPOINT_AGE_S = 86_400.0  # in data time; only a checkpoint lets old picks be pruned
_REFRESH_S = 10.0  # of picks' times; how far the origin of an event whose alert is held may trail its picks


class _Pending:
    """Changes that will share a transaction."""

    def __init__(self) -> None:
        self.events: list[Event] = []
        self.times_s: list[float] = []
        self.received_s = self.write_at_s = inf

    def add(self, events: list[Event], data_time_s: float, received_s: float) -> None:
        if events:
            self.events += events
            self.times_s += [data_time_s] * len(events)
            self.received_s = min(self.received_s, received_s)
            self.write_at_s = min(self.write_at_s, time.monotonic() + _WRITE_AFTER_S)


class Pipeline:
    """`store` may be called from one thread, and everything else from another."""

    def __init__(self, context: Context, lock: WriteLock, locator: Locator, publisher: Publisher) -> None:
        self._context, self._lock, self._locator, self._publisher = context, lock, locator, publisher
        self._recover_through = self._stored_id = lock.transact(journal.last_id)
        self._associated_id = self._checkpoint_id = self._flushed_id = 0
        self._received_s = inf
        self._unsaved_work_s = self._checkpoint_cost_s = 0.0
        self._checkpoint_time_s = self._refreshed_s = -inf
        self._saved_stations: dict[tuple[str, float], Station] = {}  # by name and the start of the epoch
        self._saved_receivers: set[str] | None = None
        self.read_notices()

    def read_notices(self) -> None:
        """Call this whenever a station has been set aside or put back."""
        self._aside = self._lock.transact(StationsAside)

    @property
    def backlog(self) -> int:
        """About how many stored picks the associator has yet to see."""
        return max(self._stored_id - max(self._associated_id, self._recover_through), 0)

    def store(self, picks: Sequence[Pick], source: str, positions: Positions | None = None) -> Receipt:
        """Commits the new picks at known stations, together with the stream positions that produced them."""
        context, find = self._context, self._context.inventory.find
        known: dict[object, Reading] = {}
        skipped = []
        for pick in picks:
            if station := find(pick.network, pick.station, pick.time_s):
                known.setdefault(pick.key, Reading(pick, station))
            else:
                skipped.append(context.skip_unknown(pick, pick.time_s))
        if known:
            self._save_stations([reading.station for reading in known.values()])
            self._save_receivers()
        new = self._lock.transact(self._append, [reading.pick for reading in known.values()], positions or {})
        for pick in new:
            context.health.saw_pick(known[pick.key].station, pick.time_s)
        receipt = Receipt(len(new), len(picks) - len(skipped) - len(new), skipped)
        context.metrics.picks.labels(source).inc(receipt.stored)
        context.metrics.rejected.labels("duplicate_pick").inc(receipt.duplicates)
        return receipt

    def recover(self) -> None:
        """Call this first. It repeats the work since the checkpoint, and stores what the bulletin lacks."""
        self._associator = Associator(self._locator, self._context.settings.associate)
        if checkpoint := self._lock.transact(journal.read_checkpoint):
            self._restore(checkpoint)
        found = self._redo(self._recover_through, flushes := self._lock.transact(journal.read_flushes))
        if flushes:  # one may have been partial, so an origin from it may be older than the stored one
            self._lock.transact(journal.save_flush, self._associated_id)
            found = list({event.event_id: event for event in found + self._flush_associator()}.values())
        self._publisher.data_time_s = self._associator.time_s
        self._publisher.publish_unless_stored(found)
        if self._associated_id > self._checkpoint_id:
            log.info("recovered from the journal", extra={"picks": self._associated_id - self._checkpoint_id})
            self.checkpoint()

    def associate(self) -> bool:
        """Takes the next batch of the journal. False if there was none."""
        entries = self._lock.transact(journal.read, self._associated_id, _BATCH)
        started_s, pending = time.monotonic(), _Pending()
        for entry in entries:
            if abs(entry.pick.time_s - self._refreshed_s) > _REFRESH_S:
                pending = self._publish(pending)
                self._refresh_held_events(entry.pick.time_s)
            pending.add(self._add(entry), self._associator.time_s, entry.received_s)
            if time.monotonic() > pending.write_at_s:
                pending = self._publish(pending)
        if entries:
            self._publish(pending)
            self._publisher.release_holds()
            self._context.note_clocks(self._associator.out_of_step())
            self._context.count_unreported(self._associator.take_unreported_count())
        self._unsaved_work_s += time.monotonic() - started_s
        if self._checkpoint_is_due():
            self.checkpoint()
        return bool(entries)

    def flush(self, only: Container[str] | None = None) -> None:
        """Publishes what the associator was holding back for more picks, of all events or some.

        The journal records either as a whole flush, which is what a restart then repeats.
        """
        if self._flushed_id < self._associated_id:
            if only is None:
                self._flushed_id = self._associated_id
            if changed := self._flush_associator(only):
                self._publisher.publish(changed, received_s=self._received_s, flushed_id=self._associated_id)

    def checkpoint(self) -> None:
        if self._checkpoint_id == self._associated_id:
            return
        started_s = time.monotonic()
        checkpoint = Checkpoint(self._associated_id, self._associator.snapshot())
        self._checkpoint_cost_s = time.monotonic() - started_s
        self._lock.transact(journal.save_checkpoint, checkpoint)
        self._checkpoint_id, self._unsaved_work_s = checkpoint.pick_id, 0.0
        self._checkpoint_time_s = self._associator.time_s
        keep_s = self._context.settings.retention_days * 86_400
        pruned = self._lock.transact(journal.prune, self._associator.time_s, keep_s, checkpoint.pick_id)
        self._context.metrics.pruned.inc(pruned)

    def _publish(self, pending: _Pending) -> _Pending:
        self._publisher.data_time_s = self._associator.time_s
        if pending.events:
            self._publisher.publish(pending.events, pending.received_s, times_s=pending.times_s)
        return _Pending()

    def _refresh_held_events(self, next_s: float) -> None:
        """A replay or a backlog leaves no idle moment for a flush. A first alert may be waiting for a better
        origin, and any held alert should go out with the latest.
        """
        self._refreshed_s, holds = next_s, self._publisher.holds
        if wanted := {
            event_id
            for event_id, hold in holds.items()
            if hold.is_first or hold.until_s <= next_s + _REFRESH_S
        }:
            self.flush(wanted)
        if any(hold.until_s <= self._associator.time_s for hold in holds.values()):
            self._publisher.release_holds()

    def _save_stations(self, stations: list[Station]) -> None:
        """Each epoch once, and again after the inventory has been reloaded."""
        by_key = {(station.name, station.start_s): station for station in stations}
        if new := {key: one for key, one in by_key.items() if self._saved_stations.get(key) is not one}:
            self._lock.transact(save_stations, new.values())
            self._saved_stations |= new

    def _save_receivers(self) -> None:
        if (names := self._publisher.receivers) != self._saved_receivers:
            self._lock.transact(save_receivers, names)
            self._saved_receivers = names

    def _append(self, connection: Connection, picks: list[Pick], positions: Positions) -> list[Pick]:
        journal.save_positions(connection, positions)
        if new := journal.append(connection, picks):
            self._stored_id = journal.last_id(connection)
        return new

    def _restore(self, checkpoint: Checkpoint) -> None:
        try:
            self._associator.restore(checkpoint.snapshot)
        except NadaemonError as error:
            log.warning("rebuilding the associator from recent picks", extra={"cause": str(error)})
            settings = self._context.settings.associate
            self._associator = Associator(self._locator, settings)
            span_s = 2 * settings.max_lateness_s
            self._associated_id = self._lock.transact(journal.id_before, checkpoint.pick_id, span_s)
            self._associator.inherit(self._lock.transact(events_with_picks_after, self._associated_id))
            self._redo(checkpoint.pick_id, set())
        self._associated_id = self._checkpoint_id = checkpoint.pick_id
        self._checkpoint_time_s = self._associator.time_s

    def _redo(self, through_id: int, flushes: set[int]) -> list[Event]:
        """The last state of each event that changes. Flushes are repeated, since they publish events."""
        changed = self._flush_associator() if self._associated_id in flushes else []
        latest = {event.event_id: event for event in changed}
        while entries := self._lock.transact(journal.read, self._associated_id, _BATCH, through_id):
            for entry in entries:
                changed = self._add(entry) + (self._flush_associator() if entry.id in flushes else [])
                latest |= {event.event_id: event for event in changed}
        return list(latest.values())

    def _add(self, entry: JournalEntry) -> list[Event]:
        self._associated_id, pick, self._received_s = entry
        station = self._context.inventory.sensor_of(pick, pick.time_s)
        if station and self._aside.excludes(station.name, entry.id):
            self._context.metrics.rejected.labels("aside_pick").inc()
            return []
        if too_late := self._associator.is_too_late(pick.time_s):
            self._context.count_too_late(pick)
        self._context.health.saw_timeliness(too_late)
        try:
            return self._associator.add(Reading(pick, station)) if station else []
        except Exception as error:
            raise_any_interrupt(error)
            self._context.metrics.survive("associate", pick)
            return []

    def _flush_associator(self, only: Container[str] | None = None) -> list[Event]:
        try:
            return self._associator.flush(only)
        except Exception as error:
            raise_any_interrupt(error)
            self._context.metrics.survive("associate", "flush")
            return []

    def _checkpoint_is_due(self) -> bool:
        worth_saving = self._unsaved_work_s > max(_REDO_S, _WORK_PER_CHECKPOINT * self._checkpoint_cost_s)
        return worth_saving or abs(self._associator.time_s - self._checkpoint_time_s) > _CHECKPOINT_AGE_S
