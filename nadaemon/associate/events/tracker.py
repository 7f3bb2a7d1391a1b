"""The life of the events on one timeline: they are born, grow, compete, merge and are retracted."""

from math import inf

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.events.alternatives import shallow_sources, two_shallow_log_odds
from nadaemon.associate.events.swarms import is_among_small_events, is_minor_in_swarm
from nadaemon.associate.events.threshold import (
    cold_doubt,
    is_alone,
    is_event,
    is_start_of_data,
    may_begin_with_s_waves,
    may_have_begun_unheard,
    needed_log_odds,
    net_log_odds,
)
from nadaemon.associate.events.timeline import Timeline
from nadaemon.associate.events.tracked_event import TrackedEvent, may_be_elsewhere, new_event_id, patience_s
from nadaemon.associate.likelihood.odds import last_arrival_s
from nadaemon.associate.likelihood.paths import is_local
from nadaemon.associate.records import CANDIDATE, NOBODY, SOURCE, Record, Use, Workspace, assign
from nadaemon.associate.search.nucleation import (
    nucleate_from_pairs,
    nucleate_in_cells,
    nucleate_locally,
    regional_p_before,
)
from nadaemon.associate.search.relocation import is_hopeless, merit, refit, search
from nadaemon.associate.search.vote_grid import N_LAYERS, nearest_node
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.stream.measurements import Measurements
from nadaemon.model import Event, Reading
from nadaemon.screen.association import doubt

# Chosen. An event near the threshold must not flicker while its picks are still coming in.
_RETRACTION_MARGIN = 4.0
_GROWTH, _UNPUBLISHED_GROWTH = 0.2, 0.6  # the share of new picks at which a source is refitted at once
_FORGETTING_LEAD_S = 60.0  # derived: an event goes before the earliest pick that it may hold


class Tracker:
    def __init__(self, timeline: Timeline, measurements: Measurements, settings: AssociateSettings) -> None:
        self.timeline, self._measurements, self._settings = timeline, measurements, settings
        self.events: dict[int, TrackedEvent] = {}  # by the slot of their source
        self.next_review_s = inf
        self.pending: set[int] = set()  # the slots that may have a review to come
        self.support = 0.0  # a fading count of the stations that are on this timeline
        # These wait until they are taken, so that an exception on the way loses none of them.
        self.due: list[int] = []  # the slots that are owed a new origin
        self.ended: list[Event] = []
        self.n_unreported = 0  # events that finished among the least of a swarm
        self._freed: list[int] = []

    def forgotten_by(self, time_s: float) -> list[int]:
        """The slots of the events that a move to some time would drop."""
        timeline = self.timeline
        if (horizon_s := timeline.horizon_s(time_s)) <= timeline.horizon_s(timeline.clock.furthest_s):
            return []
        old = np.flatnonzero(timeline.sources["time_s"] < horizon_s + _FORGETTING_LEAD_S).tolist()
        return [slot for slot in old if slot in self.events]

    def move_to(self, time_s: float, forgotten: list[int]) -> None:
        for slot in forgotten:
            self._drop(slot)
        self.timeline.move_to(time_s)

    def add(self, record: Records, serial: int, reading: Reading) -> None:
        timeline, self._freed = self.timeline, []
        index = timeline.recent.insert(record, serial, reading)
        work = timeline.workspace()
        self._nucleate(work, timeline.offer(work, index), index, serial)
        if work.now_s >= self.next_review_s or work.picks[index]["owner"] != NOBODY:
            self._schedule_reviews()
            self._review_due()
        elif (p := regional_p_before(work.picks, index)) != NOBODY:
            self._freed.append(p)  # an S casts no vote, but may be what its P was lacking
        # Picks that an event has let go may be the last of their own, and get no other chance.
        for index in self._freed.copy():
            if timeline.recent.picks[index]["voting"]:
                starts = timeline.starts_from(index, [], N_LAYERS)
                self._nucleate(timeline.workspace(), starts, index, serial)

    def _nucleate(self, work: Workspace, starts: Records, anchor: int, serial: int) -> None:
        """Local, regional and distant explanations of a pick compete, and the best may be an event."""
        needed = self._needed_log_odds(alone=False)
        found = nucleate_locally(work, anchor, needed)
        if len(starts):
            found += nucleate_in_cells(work, starts, anchor, needed)
        if not (found := found or nucleate_from_pairs(work, anchor)):
            return
        best, *others = sorted(found, key=merit, reverse=True)
        assign(work.sources, CANDIDATE, best)
        candidate = work.sources[CANDIDATE]
        n_matches, shallow = refit(work, candidate), None
        if others or not (is_local(candidate) or is_among_small_events(candidate) or is_hopeless(candidate)):
            n_matches, shallow = search(work, candidate, others)
        if self._is_event(work, candidate, n_matches, 0.0):
            event_id = new_event_id(candidate["time_s"], self.timeline.recent.reading(anchor).pick, serial)
            self._found(TrackedEvent(event_id, serial, work.now_s), n_matches, shallow)

    def _needed_log_odds(self, alone: bool) -> float:
        return needed_log_odds(self._settings, self.timeline.stations.network, alone)

    def _is_event(self, work: Workspace, source: Record, n_matches: int, margin: float) -> bool:
        needed = self._needed_log_odds(is_alone(work, source, n_matches))
        if not is_event(source, needed - margin, self._settings.min_stations):
            return False
        onsets = work.matches["pick"][:n_matches][work.matches["use"][:n_matches] == Use.ONSET.value]
        return not is_start_of_data(source, self.timeline.recent.readings_at(onsets))

    def _found(self, event: TrackedEvent, n_matches: int, shallow: Record | None) -> None:
        timeline = self.timeline
        slot = 1 + np.append(timeline.sources["live"][1:], False).argmin().item()  # the first that is free
        if slot == len(timeline.sources):
            timeline.sources = np.frombuffer(
                bytearray(timeline.sources.data) + bytes(SOURCE.itemsize), SOURCE
            )
        assign(timeline.sources, slot, timeline.sources[CANDIDATE])
        source, self.events[slot] = timeline.sources[slot], event
        source["slot"], source["live"] = slot, True
        self.pending.add(slot)
        event.note_search(source, 0.0)
        source["claimed_from_s"] = source["claimed_to_s"] = source["time_s"]
        self._keep(slot, n_matches, shallow)
        for rival in timeline.recent.rivals(source, Use.LATER):
            if rival in self.events:
                self._review(rival)
        # Its picks may be the first sign that an earlier event is deep, and that one gets to try them.
        if slot in self.events and (host := timeline.recent.coda_host(source)) in self.events:
            self._review(host, searching=True)
            self._review(slot)

    def _schedule_reviews(self) -> None:
        sources, now_s = self.timeline.sources, self.timeline.clock.now_s
        for slot in sources["touched"].nonzero()[0].tolist():
            source, event = sources[slot], self.events[slot]
            share = _GROWTH if event.due_onsets else _UNPUBLISHED_GROWTH
            grown = source["n_changes"] > share * source["n_named"]
            event.review_s = min(event.review_s, now_s if grown else now_s + patience_s(source, now_s))
            self._await_review(slot)
            source["touched"] = False

    def _review_due(self) -> None:
        sources, now_s = self.timeline.sources, self.timeline.clock.now_s
        if now_s < self.next_review_s:
            return
        due = [slot for slot in self.pending if self.events[slot].review_s <= now_s]
        # The weakest go first: they are the likeliest to be made of the others' picks.
        for slot in sorted(due, key=lambda slot: (sources[slot]["strength"], slot)):
            self._review(slot)
        self.pending = {slot for slot in self.pending if self.events[slot].review_s < inf}
        self.next_review_s = min([self.events[slot].review_s for slot in self.pending], default=inf)

    def _await_review(self, slot: int) -> None:
        self.pending.add(slot)
        self.next_review_s = min(self.next_review_s, self.events[slot].review_s)

    def _review(self, slot: int, searching: bool = False) -> None:
        work, event = self.timeline.workspace(), self.events[slot]
        source, shallow = work.sources[slot], None
        event.review_s = work.now_s + patience_s(source, work.now_s)  # if this fails, the others go on
        self.pending.add(slot)
        age_s = float(work.now_s - source["time_s"])
        finishing = not event.finished and work.now_s >= event.finish_s
        n_matches = refit(work, source)
        if searching := searching or finishing or event.needs_search(source, age_s):
            least = self._settings.min_log_odds
            others = shallow_sources(self.timeline, source, least) if may_be_elsewhere(source) else []
            n_matches, shallow = search(work, source, others)
        if not self._is_event(work, source, n_matches, 0.0 if finishing else _RETRACTION_MARGIN):
            self._end(slot)
            return
        if searching:
            event.note_search(source, age_s)
        if finishing:
            matches = work.matches.compress(work.matches["use"][:n_matches] >= Use.LATER.value)
            self.timeline.stations.learn(source, matches, work)
            self._measurements.learn(work.picks.take(matches["pick"][matches["use"] == Use.ONSET.value]))
            event.finished = True
        self._keep(slot, n_matches, shallow)
        if not self.timeline.recent.can_locate(source):
            self._end(slot)
        elif finishing and not event.reportable:
            self.n_unreported += 1

    def _keep(self, slot: int, n_matches: int, shallow: Record | None) -> None:
        """`shallow` is the best shallow source for its picks, if other depths have just been tried."""
        timeline = self.timeline
        source, event = timeline.sources[slot], self.events[slot]
        may_be_s = may_begin_with_s_waves(timeline.workspace(), source, n_matches)  # a claim reuses them
        self._claim(slot, n_matches)
        source["touched"], source["n_changes"], source["node"] = False, 0, nearest_node(timeline.grid, source)
        if source["held_shallow"]:
            event.two_shallow_log_odds = -inf
        elif shallow is not None:
            event.two_shallow_log_odds = two_shallow_log_odds(timeline, source, shallow)
        work = timeline.workspace()
        complete_s, busy = last_arrival_s(work, source), timeline.is_busy()
        waiting = event.schedule(source, work.now_s, complete_s, busy)
        self._await_review(slot)
        if not event.reportable:
            complete = event.finished or work.now_s >= complete_s
            report_all = self._settings.minor_swarm_events
            event.reportable = report_all or not is_minor_in_swarm(work, source, complete)
        earlier_doubt, event.doubt = event.doubt, self._doubt(work, source, event, may_be_s)
        event.follow(source, timeline.recent.members(source))
        if event.reportable and (event.finished or not waiting) and event.take_turn(source, work.now_s, busy):
            self.due.append(slot)
        elif event.located_deep and event.doubt != earlier_doubt:
            self.due.append(slot)  # a clearance must not outlast its grounds

    def _doubt(self, work: Workspace, source: Record, event: TrackedEvent, may_be_s: bool) -> str:
        if may_have_begun_unheard(work, source, self.timeline.clock.start_s):
            return "The data begin with its picks, so its first arrivals may be missing."
        if may_be_s:
            return (
                "Its nearest stations have no S - P time, so their picks may be a shallow source's S waves."
            )
        margin = cold_doubt(self.timeline.stations.network)
        strays = source["false_share"], source["unexplained_hz"]
        return doubt(net_log_odds(source) - margin, *strays, event.two_shallow_log_odds + margin)

    def _end(self, slot: int) -> None:
        """Merge an event into the one that explains most of its first arrivals, or else retract it."""
        event, heir = self.events[slot], self.timeline.recent.heir(self.timeline.sources[slot])
        self._drop(slot)
        if heir == NOBODY:
            self.ended += event.retract()
        else:
            self.ended += event.merge_into(self.events[heir])
            self.due.append(heir)

    def _drop(self, slot: int) -> None:
        self._claim(slot, 0)
        self.timeline.sources["live"][slot] = self.timeline.sources["touched"][slot] = False
        self.pending.discard(slot)
        del self.events[slot]

    def _claim(self, slot: int, n_matches: int) -> None:
        freed = self.timeline.claim(slot, n_matches)
        if len(freed) >= self._settings.min_stations:
            self._freed += freed[len(freed) // 2], freed[-1]
