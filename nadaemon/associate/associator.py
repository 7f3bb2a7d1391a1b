"""Picks in, events out, on data time."""

import logging
from collections import Counter
from collections.abc import Container, Iterable
from math import floor, inf
from operator import attrgetter

from nadaemon.associate import snapshot
from nadaemon.associate.events.timeline import Timeline
from nadaemon.associate.events.tracked_event import TrackedEvent
from nadaemon.associate.events.tracker import Tracker
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.stream.clock import IN_STEP_S, QUORUM, Clock, LastPick
from nadaemon.associate.stream.stations import Stations
from nadaemon.locate.errors import LocationError
from nadaemon.model import Event, Reading, Screen
from nadaemon.origins.locator import Locator
from nadaemon.screen.association import uncleared

log = logging.getLogger(__name__)

# Chosen:
_MAX_TIMELINES, _MAX_DROPPED = 3, 8
_HELD_CHECK_S = 60.0
# A timeline's support fades with each pick. A station adds to it no faster than once in this many picks,
# so that it counts stations, and a few that chatter do not outweigh the network.
_SUPPORT_PICKS = 100


class Associator:
    """The final events and their IDs depend only on the readings added, and on their order.

    A pick far from data time is held until other stations agree with it. They then get a timeline of
    their own, so that neither wrong clocks nor an old event sent by hand disturb the live one. Data time
    is that of the timeline which most of the running stations are on.
    """

    def __init__(self, locator: Locator, settings: AssociateSettings) -> None:
        self._locator, self._settings = locator, settings
        self._state = snapshot.State(Stations(locator.corrections))

    @property
    def time_s(self) -> float:
        """Data time. It steps back if the bulk of the network turns out to be behind it."""
        return self._state.trackers[0].timeline.clock.now_s if self._state.trackers else -inf

    def add(self, reading: Reading) -> list[Event]:
        """Return the events that this reading made, revised, merged or retracted.

        One that could not be located is live, with no origin and with a reason.
        """
        if reading.pick.weight == 0 or reading.pick.is_amplitude:
            return []
        state, time_s = self._state, reading.pick.time_s
        tracker = self._tracker_for(time_s)
        if tracker and reading in tracker.timeline.recent:
            return []
        support = self._note_station(reading)
        if tracker is None:
            return self._hold(reading, support)
        tracker.support += support
        state.trackers.sort(key=attrgetter("support"), reverse=True)
        before_s = tracker.timeline.clock.now_s
        events = self._admit(tracker, reading, sets_clock=True)
        if floor(before_s / _HELD_CHECK_S) < floor(tracker.timeline.clock.now_s / _HELD_CHECK_S):
            # These were ahead of the network, and so have no say in its time.
            events += self._admit_held(tracker, sets_clock=False)
        return events

    def flush(self, only: Container[str] | None = None) -> list[Event]:
        """Return the events whose picks have changed since their last origin, relocated.

        With `only`, events whose IDs are not in it are left for later.
        """
        for tracker in self._state.trackers:
            tracker.due += [
                slot for slot, event in tracker.events.items() if only is None or event.event_id in only
            ]
        return [event for tracker in self._state.trackers for event in self._changes(tracker)]

    def is_too_late(self, time_s: float) -> bool:
        """Whether a time's events are closed. A pick there is ignored, lest they be found a second time."""
        return self._tracker_for(time_s) is None and bool(self._closed_over(time_s))

    def out_of_step(self) -> dict[str, float]:
        """The seconds by which each station's last pick led data time, if it led or lagged by 20 minutes."""
        if not self._state.trackers:
            return {}
        clock = self._state.trackers[0].timeline.clock
        return {
            name: last.offset_s
            for name, last in self._state.last_picks.items()
            if last.is_out_of_step(clock)
            and abs(last.time_s - last.offset_s - clock.now_s) < self._settings.max_lateness_s
        }

    def take_unreported_count(self) -> int:
        """How many of a swarm's smallest events have ended unreported since the last call."""
        n = sum(tracker.n_unreported for tracker in self._state.trackers)
        for tracker in self._state.trackers:
            tracker.n_unreported = 0
        return n

    def inherit(self, events: Iterable[Event]) -> None:
        """Before picks are gone through again: an event made of a known event's picks will take its ID."""
        self._state.inherited |= {
            arrival.pick.key: event.event_id
            for event in events
            if event.origin
            for arrival in event.origin.arrivals
            if arrival.defining
        }

    def snapshot(self) -> bytes:
        return snapshot.dump(self._state)

    def restore(self, data: bytes) -> None:
        """Carry on from a snapshot. Raises NadaemonError if it is damaged or of another version."""
        self._state = snapshot.load(data, self._locator, self._settings)

    def _tracker_for(self, time_s: float) -> Tracker | None:
        """A timeline that has been through that time comes first, and then the best supported."""
        covering = [tracker for tracker in self._state.trackers if tracker.timeline.covers(time_s)]
        if len(covering) > 1:
            covering.sort(key=lambda tracker: not tracker.timeline.clock.has_reached(time_s))
        return covering[0] if covering else None

    def _closed_over(self, time_s: float) -> list[tuple[Clock, float]]:
        """The clocks that have been through a time and forgotten it, each with the end of what it forgot."""
        state = self._state
        spans = [(tracker.timeline.clock, tracker.timeline.closed_before_s) for tracker in state.trackers]
        spans += [(clock, clock.last_pick_s + IN_STEP_S) for clock in state.dropped_clocks]
        return [(clock, end_s) for clock, end_s in spans if clock.start_s <= time_s < end_s]

    def _note_station(self, reading: Reading) -> float:
        """Count a pick, and return what it adds to the support of its timeline."""
        state, name, time_s = self._state, reading.station.name, reading.pick.time_s
        state.n_picks += 1
        state.late_support *= 1 - 1 / _SUPPORT_PICKS
        for tracker in state.trackers:
            tracker.support *= 1 - 1 / _SUPPORT_PICKS
        last, offset_s, was_ahead = state.last_picks.get(name), 0.0, False
        if state.trackers:
            clock = state.trackers[0].timeline.clock
            offset_s, was_ahead = time_s - clock.now_s, last is not None and last.is_ahead(clock)
        state.last_picks[name] = LastPick(state.n_picks, time_s, offset_s, was_ahead)
        return min((state.n_picks - last.serial) / _SUPPORT_PICKS, 1.0) if last else 1.0

    def _hold(self, reading: Reading, support: float) -> list[Event]:
        state, time_s = self._state, reading.pick.time_s
        if closed := self._closed_over(time_s):
            if any(clock.latest_s.get(reading.station.name, -inf) >= time_s for clock, _ in closed):
                return []
            # These stations have never been past this time. If they are the bulk, data time was wrong.
            state.late_support += support
            if state.late_support > state.trackers[0].support:
                for clock, end_s in closed:
                    clock.start_s = end_s
        state.held.hold(reading)
        if self._closed_over(time_s) or (agreed_s := state.held.agreed_time_s(time_s)) is None:
            return []
        return self.flush() + self._admit_held(self._open_timeline(agreed_s), sets_clock=True)

    def _open_timeline(self, time_s: float) -> Tracker:
        state = self._state
        if len(state.trackers) == _MAX_TIMELINES:
            # The fullest is spared, or a few old events sent at once would push out the live stream.
            fullest = max(state.trackers, key=lambda tracker: len(tracker.timeline.recent.picks))
            dropped = state.trackers.pop(-2 if state.trackers[-1] is fullest else -1)
            state.dropped_clocks = [*state.dropped_clocks[1 - _MAX_DROPPED :], dropped.timeline.clock]
        timeline = Timeline(
            self._locator.tables, state.stations, self._settings, Clock(time_s, time_s, time_s, time_s)
        )
        state.stations.pass_gap()
        state.trackers.append(tracker := Tracker(timeline, state.measurements, self._settings))
        tracker.support, state.late_support = max(state.late_support, QUORUM), 0.0
        state.trackers.sort(key=attrgetter("support"), reverse=True)
        return tracker

    def _admit_held(self, tracker: Tracker, sets_clock: bool) -> list[Event]:
        def believed(time_s: float) -> bool:
            reached = sets_clock or tracker.timeline.clock.has_reached(time_s)
            return reached and self._tracker_for(time_s) is tracker

        # A thin stream may have run for hours before enough stations agreed. That time was watched too.
        events, start_s, before_s = [], tracker.timeline.clock.start_s, inf
        for reading in self._state.held.release(believed):
            if reading not in tracker.timeline.recent:
                self._state.n_picks += 1
                time_s = min(reading.pick.time_s, start_s) if sets_clock else start_s
                events += self._admit(tracker, reading, sets_clock, max(time_s - before_s, 0.0))
                before_s = time_s
        return events

    def _admit(
        self, tracker: Tracker, reading: Reading, sets_clock: bool, step_s: float = 0.0
    ) -> list[Event]:
        state, clock = self._state, tracker.timeline.clock
        if sets_clock:
            now_s = clock.hear(reading.station.name, reading.pick.time_s, state.n_picks)
            # On another timeline, a few wrong clocks would count the same hours again.
            step_s = step_s + clock.new_time_s(now_s) if tracker is state.trackers[0] else 0.0
            if forgotten := tracker.forgotten_by(now_s):  # after a gap, they may still be owed an origin
                tracker.due += forgotten
                tracker.ended = self._changes(tracker)
            tracker.move_to(now_s, forgotten)
        station = state.stations.index(reading.station)
        if state.stations.hear(station, step_s):
            record = state.measurements.describe(reading, state.n_picks, state.stations, station)
            tracker.add(record, state.n_picks, reading)
        return self._changes(tracker) if tracker.due or tracker.ended else []

    def _changes(self, tracker: Tracker) -> list[Event]:
        recent, changed = tracker.timeline.recent, []
        for slot in tracker.due:
            if (event := tracker.events.get(slot)) is None or not event.reportable:
                continue
            members = recent.members(source := tracker.timeline.sources[slot])
            if event.origin_digest(members) != event.located_digest and recent.can_locate(source):
                readings = [recent.readings[serial] for serial in members]
                tracker.ended += self._take_inherited_id(event, readings)
                changed.append(self._locate(event, readings))
                event.published, event.located_digest = True, event.origin_digest(members)
        changed += tracker.ended
        tracker.due, tracker.ended = [], []
        return changed

    def _locate(self, event: TrackedEvent, readings: list[Reading]) -> Event:
        try:
            origin = self._locator.locate(readings, event.near)
        except LocationError as error:
            return Event(event_id=event.event_id, origin=None, reason=str(error))
        except Exception as error:  # it must not take the other events' changes with it
            raise_any_interrupt(error)
            log.exception("the locator failed", extra={"event_id": event.event_id})
            return Event(event_id=event.event_id, origin=None, reason=f"the locator failed: {error!r}")
        event.located_deep = origin.screen is Screen.DEEP
        return Event(event_id=event.event_id, origin=uncleared(origin, event.doubt_of(origin)))

    def _take_inherited_id(self, event: TrackedEvent, readings: list[Reading]) -> list[Event]:
        if not (inherited := self._state.inherited):
            return []
        sizes = Counter(inherited.values())
        shared = Counter(inherited[pick.key] for pick, _ in readings if pick.key in inherited)
        taken = {other.event_id for tracker in self._state.trackers for other in tracker.events.values()}
        for event_id, n in shared.most_common(1):
            if (
                event.event_id not in sizes
                and event_id not in taken
                and 2 * n >= min(len(readings), sizes[event_id])
            ):
                return event.rename(event_id)
        return []


def raise_any_interrupt(error: BaseException | None) -> None:
    """Numba wraps a Ctrl-C that comes while a kernel is returning in one or more SystemErrors."""
    while isinstance(error, SystemError):
        error = error.__cause__
    if isinstance(error, KeyboardInterrupt | SystemExit):
        raise error
