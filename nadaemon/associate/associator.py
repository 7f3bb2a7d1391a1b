"""Picks in, events out, on data time."""

from math import inf

from nadaemon.associate import snapshot
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.timeline import AHEAD_S, QUORUM, Timeline
from nadaemon.associate.track import digest
from nadaemon.locate.errors import LocationError
from nadaemon.locate.locator import Locator
from nadaemon.model import Event, Reading

_MAX_TIMELINES = 3
_MAX_STRAYS = 32  # for each station


class Associator:
    """The final events and their IDs depend only on the readings added, and on their order.

    A pick far from data time waits as a stray until other stations agree with it. If they are a few
    hours ahead, data time jumps. If they are in another era, they get a timeline of their own, so
    that neither a batch of wrong clocks nor an old event sent by hand disturbs the live one.
    """

    def __init__(self, locator: Locator, settings: AssociateSettings) -> None:
        self._locator, self._settings = locator, settings
        self._state = snapshot.State()

    @property
    def time_s(self) -> float:
        return self._state.timelines[0].now_s if self._state.timelines else -inf

    def add(self, reading: Reading) -> list[Event]:
        """Return the events that this reading made, revised, merged or retracted."""
        for timeline in self._state.timelines:
            if timeline.covers(reading.pick.time_s):
                return self._admit(timeline, reading)
        return self._hold(reading)

    def flush(self) -> list[Event]:
        """Return the events whose picks have changed since their last origin, relocated."""
        return [
            event
            for timeline in self._state.timelines
            for event in self._locate(timeline, list(timeline.tracks))
        ]

    def snapshot(self) -> bytes:
        return snapshot.dump(self._state)

    def restore(self, data: bytes) -> None:
        """Carry on from a snapshot. Raises NadaemonError if it is damaged or of another version."""
        self._state = snapshot.load(data, self._locator.tables, self._settings)

    def _admit(self, timeline: Timeline, reading: Reading) -> list[Event]:
        if reading in timeline.pool:
            return []
        step_s = timeline.step_towards(reading.pick.time_s, self._state.network.index(reading.station))
        if timeline is self._state.timelines[0]:
            self._state.network.pass_time(step_s)
        else:
            self._state.timelines.sort(key=lambda other: other is not timeline)
        self._state.n_picks += 1
        timeline.add(reading, self._state.n_picks)
        if not (timeline.due or timeline.ended):
            return []
        events = self._locate(timeline, timeline.due) + timeline.ended
        timeline.due, timeline.ended = [], []
        return events

    def _hold(self, reading: Reading) -> list[Event]:
        time_s = reading.pick.time_s
        if any(timeline.start_s <= time_s <= timeline.now_s for timeline in self._state.timelines):
            return []  # too late: its event is closed, and must not be found a second time
        own = self._state.strays.setdefault(reading.station.name, [])
        own[:] = [*own[1 - _MAX_STRAYS :], reading]
        agreeing = [
            max(near)
            for strays in self._state.strays.values()
            if (
                near := [
                    stray.pick.time_s for stray in strays if abs(stray.pick.time_s - time_s) < AHEAD_S / 2
                ]
            )
        ]
        return self._jump(min(agreeing)) if len(agreeing) >= QUORUM else []

    def _jump(self, time_s: float) -> list[Event]:
        events = self.flush()  # data time may never return to these events
        for timeline in self._state.timelines:
            if 0 < time_s - timeline.now_s < self._settings.max_lateness_s:
                self._state.network.pass_time(timeline.advance(time_s))
                break
        else:
            timeline = Timeline(self._locator.tables, self._state.network, self._settings, time_s)
            self._state.timelines = [timeline, *self._state.timelines[: _MAX_TIMELINES - 1]]
        strays = [stray for strays in self._state.strays.values() for stray in strays]
        self._state.strays = {}
        for stray in sorted(strays, key=lambda stray: stray.pick.time_s):
            if timeline.covers(stray.pick.time_s):
                events += self._admit(timeline, stray)
            else:
                self._state.strays.setdefault(stray.station.name, []).append(stray)
        return events

    def _locate(self, timeline: Timeline, slots: list[int]) -> list[Event]:
        events = []
        for slot in slots:
            if (track := timeline.tracks.get(slot)) is None:
                continue
            members = timeline.pool.members(slot)
            if (current := digest((members, track.near))) == track.located_digest:
                continue
            track.located_digest = current
            try:
                origin = self._locator.locate(
                    [timeline.pool.readings[serial] for serial in members], track.near
                )
            except LocationError:
                continue
            track.published = True
            events.append(Event(event_id=track.event_id, origin=origin))
        return events
