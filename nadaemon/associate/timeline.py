"""A few hours of data time: its picks, and the life of the events among them."""

from collections import Counter
from math import exp, floor, inf

import numpy as np

from nadaemon.associate.board import toggle_vote
from nadaemon.associate.claims import offer, stake
from nadaemon.associate.evidence import N_LEVELS
from nadaemon.associate.expectation import expectations
from nadaemon.associate.grid import clear_rows, empty_board, nearest_node
from nadaemon.associate.network import Network
from nadaemon.associate.nucleation import nucleate
from nadaemon.associate.pool import Pool
from nadaemon.associate.refinement import SMALL_ONSETS, refit
from nadaemon.associate.scene import (
    CANDIDATE,
    LAST_ONSET_S,
    LAST_PHASE_S,
    NOBODY,
    SOURCE,
    Record,
    Records,
    Role,
    Scene,
)
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.track import Track, digest, new_event_id
from nadaemon.earth.geometry import geographic
from nadaemon.earth.tables import Tables
from nadaemon.model import Event, Hypocentre, Reading, Status

AHEAD_S = 1200.0  # how far ahead of data time a pick is still believed
QUORUM = 3  # stations that it takes to move data time
_HOUSEKEEPING_S = 600.0
# An event near the threshold must not flicker while its picks are still coming in.
_RETRACTION_MARGIN, _FINAL_MARGIN = 4.0, 0.5
# An event that shares its picks with a stronger one must do better still: a large event's picks scatter
# together, region by region, and so line up more often than noise does.
_SHARED_DOUBT = 0.3
# At first the odds flatter: noise rates are guesses, and stations that have not picked yet are unknown.
_COLD_DOUBT, _WARM_UP_S = 5.0, 3600.0
_MAX_BORROWED = 0.65  # beyond this share of its first arrivals, it is a later phase of that one event
_MIN_MEASUREMENTS = 5  # one more than the unknowns


class Timeline:
    def __init__(self, tables: Tables, network: Network, settings: AssociateSettings, now_s: float) -> None:
        self._tables, self._network, self._settings = tables, network, settings
        self._paths, self._expected = expectations(settings.time_error_scale)
        self._scratch = np.zeros(N_LEVELS), np.zeros((4, 5))
        self._kept_s = settings.max_lateness_s + LAST_PHASE_S
        self.start_s = self.now_s = now_s
        self.leaders: list[tuple[float, int]] = []  # the latest pick time of the stations furthest ahead
        self.pool = Pool()
        span_s = self._kept_s + _HOUSEKEEPING_S + LAST_ONSET_S + AHEAD_S + 100
        self.board = empty_board(span_s, tables, self._paths, self._expected)
        self.sources: Records = np.zeros(1, SOURCE)
        self.tracks: dict[int, Track] = {}  # by slot
        self.next_review_s = inf
        self._freed: list[int] = []
        self.ended: list[Event] = []
        self.due: list[int] = []  # slots whose origin should be published now

    def covers(self, time_s: float) -> bool:
        return -self._settings.max_lateness_s <= time_s - self.now_s <= AHEAD_S

    def scene(self) -> Scene:
        known = self._tables, self._paths, self._expected, self._network.stations
        return Scene(*known, self.pool.picks, self.sources, self.now_s, self.pool.matches, *self._scratch)

    def add(self, reading: Reading, serial: int) -> None:
        record = self._network.hear(reading, serial)
        index = self.pool.insert(record, reading)
        scene = self.scene()
        self._try_starts(scene, index, self._settle_votes(scene, offer(scene, index), index), serial)
        if self.now_s >= self.next_review_s or self.pool.picks[index]["owner"] != NOBODY:
            self._review_tracks()
        # Picks that an event has let go may be the last of their own, and get no other chance.
        freed, self._freed = self._freed, []
        for index in freed:
            if self.pool.picks[index]["voting"]:
                toggle_vote(scene := self.scene(), self.board, index, 0)
                self._try_starts(
                    scene, index, toggle_vote(scene, self.board, index, len(self.board.layers)), serial
                )
        self._freed.clear()

    def _settle_votes(self, scene: Scene, n_unsettled: int, newest: int = NOBODY) -> int:
        """Cast or withdraw the votes of the picks in the scene's matches. Count the newest's starts."""
        n_starts = 0
        for index in sorted(scene.matches["pick"][:n_unsettled].tolist(), key=lambda index: index == newest):
            n_starts = toggle_vote(scene, self.board, index, len(self.board.layers) * (index == newest))
        return n_starts

    def refill(self, picks: Records, readings: list[Reading]) -> None:
        """Take back the picks of a snapshot, and cast their votes again."""
        self.pool.refill(picks, readings)
        # Picks beyond the reach of the ring are left only when max_lateness_s has been lowered.
        self._forget_before(self.now_s - self._kept_s - _HOUSEKEEPING_S)
        stations, voting = self._network.stations.copy(), np.flatnonzero(self.pool.picks["voting"])
        self.pool.picks["voting"] = False
        scene = self.scene()._replace(stations=stations)  # the real ones have counted these picks already
        for index in voting.tolist():
            toggle_vote(scene, self.board, index, 0)

    def step_towards(self, time_s: float, station: int) -> float:
        """Move data time to the latest that a quorum of stations has reached, and return the step."""
        if time_s <= self.now_s:
            return 0.0
        latest = {station: time_s for time_s, station in self.leaders}
        latest[station] = max(time_s, latest.get(station, -inf))
        self.leaders = sorted((time_s, station) for station, time_s in latest.items())
        return self.advance(self.leaders.pop(0)[0]) if len(self.leaders) == QUORUM else 0.0

    def advance(self, time_s: float) -> float:
        before_s, self.now_s = self.now_s, max(time_s, self.now_s)
        clear_rows(self.board, before_s + AHEAD_S + 50, self.now_s + AHEAD_S + 50)
        if floor(before_s / _HOUSEKEEPING_S) != floor(self.now_s / _HOUSEKEEPING_S):
            self._forget_before(self.now_s - self._kept_s)
        return self.now_s - before_s

    def _forget_before(self, time_s: float) -> None:
        for slot in [slot for slot in self.tracks if self.sources[slot]["time_s"] < time_s + 60]:
            self._drop(slot)
        self._freed.clear()
        self.pool.forget_before(time_s)

    def _try_starts(self, scene: Scene, anchor: int, n_starts: int, serial: int) -> None:
        """Grow the candidate source from the board's starts, until one is an event."""
        candidate, min_log_odds = self.sources[CANDIDATE], self._min_log_odds()
        for start in range(n_starts):
            if nucleate(scene, self.board.starts[start], anchor, min_log_odds):
                n_matches = refit(scene, candidate, True, [])
                if self._stands(candidate, min_log_odds):
                    self._found(
                        Track(
                            new_event_id(candidate["time_s"], self.pool.reading(anchor).pick, serial), serial
                        ),
                        n_matches,
                    )
                    return

    def _min_log_odds(self) -> float:
        return self._settings.min_log_odds + _COLD_DOUBT * exp(-self._network.watched_s / _WARM_UP_S)

    def _stands(self, source: Record, min_log_odds: float) -> bool:
        return bool(
            source["log_odds"] - _SHARED_DOUBT * (source["strength"] - source["log_odds"]) >= min_log_odds
            and source["n_onsets"] >= self._settings.min_stations
            and source["n_borrowed"] <= _MAX_BORROWED * source["n_onsets"]
            and source["n_measurements"] >= _MIN_MEASUREMENTS
        )

    def _found(self, track: Track, n_matches: int) -> None:
        slot = next(slot for slot in range(1, len(self.sources) + 1) if slot not in self.tracks)
        if slot == len(self.sources):
            self.sources = np.resize(self.sources, slot + 1)
        self.sources[slot] = self.sources[CANDIDATE]
        self.sources[["slot", "live"]][slot] = slot, True
        self.tracks[slot] = track
        track.searched_onsets = int(self.sources[slot]["n_onsets"])
        self._keep(slot, n_matches)
        for rival in self._rivals(slot, Role.LATER):
            if rival in self.tracks:
                self._review(rival)

    def _review_tracks(self) -> None:
        for slot in np.flatnonzero(self.sources["touched"]).tolist():
            source, track = self.sources[slot], self.tracks[slot]
            grown = source["n_changes"] > 0.2 * source["n_onsets"]
            track.review_s = min(track.review_s, self.now_s + (0 if grown else self._patience_s(source)))
            self.next_review_s = min(self.next_review_s, track.review_s)
            source["touched"] = False
        if self.now_s < self.next_review_s:
            return
        # The weakest go first: they are the likeliest to be made of the others' picks.
        for slot in sorted(self.tracks, key=lambda slot: (self.sources[slot]["strength"], slot)):
            if slot in self.tracks and self.tracks[slot].review_s <= self.now_s:
                self._review(slot)
        self.next_review_s = min((track.review_s for track in self.tracks.values()), default=inf)

    def _patience_s(self, source: Record) -> float:
        return float(np.clip(0.4 * (self.now_s - source["time_s"]), 20, 400))

    def _review(self, slot: int) -> None:
        source, track = self.sources[slot], self.tracks[slot]
        finished = not track.taught and self.now_s - source["time_s"] > LAST_ONSET_S
        thorough = finished or source["n_onsets"] + source["n_changes"] >= 1.5 * track.searched_onsets
        age_s = self.now_s - source["time_s"]
        small = source["n_onsets"] <= SMALL_ONSETS
        doubtful = small and (not source["pinned"] or source["log_odds"] < 25)
        thorough = bool(thorough or (doubtful and age_s > 1.8 * track.searched_age_s))
        scene = self.scene()
        n_matches = refit(
            scene, source, thorough, self._second_opinions(scene, slot) if thorough and small else []
        )
        margin = _FINAL_MARGIN if finished else _RETRACTION_MARGIN
        if not self._stands(source, self._min_log_odds() - margin):
            self._end(slot)
            return
        if thorough:
            track.searched_onsets, track.searched_age_s = int(source["n_onsets"]), float(age_s)
        if finished:
            self._network.learn(source, self.pool.matches[:n_matches], scene)
            track.taught = True
        self._keep(slot, n_matches)

    def _second_opinions(self, scene: Scene, slot: int) -> list[Record]:
        """Shallow sources anywhere on Earth that might explain a source's picks, together with others.

        A few early picks can put a source in the wrong place, and above all too deep. As it holds
        those picks, the right source would otherwise never gather the votes to be found.
        """
        picks, source = self.pool.picks, self.sources[slot]
        own = np.flatnonzero((picks["owner"] == slot) & (picks["owner_role"] == Role.ONSET))
        if not len(own):
            return []
        *others, anchor = own[np.argsort(picks["owner_hz"][own], kind="stable")].tolist()
        strength, source["strength"], source["live"] = source["strength"], -inf, False
        for index in others:
            toggle_vote(scene, self.board, index, 0)
        n_starts = toggle_vote(scene, self.board, anchor, 1)
        for index in own.tolist():
            toggle_vote(scene, self.board, index, 0)
        opinions = [
            self.sources[CANDIDATE].copy()
            for start in self.board.starts[:n_starts]
            if nucleate(scene, start, anchor, self._settings.min_log_odds)
        ]
        source["strength"], source["live"] = strength, True
        return opinions

    def _keep(self, slot: int, n_matches: int) -> None:
        self._stake(slot, n_matches)
        source, track = self.sources[slot], self.tracks[slot]
        source["touched"], source["n_changes"], source["node"] = False, 0, nearest_node(self.board, source)
        if (members := digest(self.pool.members(slot))) != track.near_digest:
            place = geographic(source["x"], source["y"], source["z"])
            track.near = Hypocentre(float(source["time_s"]), *place, float(source["depth_km"]))
            track.near_digest = members
        patience_s = self._patience_s(source)
        track.review_s = inf if track.taught else self.now_s + patience_s
        self.next_review_s = min(self.next_review_s, track.review_s)
        if (
            track.taught
            or source["n_onsets"] >= 2 * track.due_onsets
            or self.now_s > track.due_s + 1.5 * patience_s + 30
        ):
            track.due_onsets, track.due_s = int(source["n_onsets"]), self.now_s
            self.due.append(slot)

    def _stake(self, slot: int, n_matches: int) -> None:
        scene = self.scene()
        unsettled = scene.matches["pick"][: stake(scene, slot, n_matches)]
        freed = unsettled[~self.pool.picks["voting"][unsettled]]
        if len(freed) >= self._settings.min_stations:
            self._freed += freed[[len(freed) // 2, -1]].tolist()
        self._settle_votes(scene, len(unsettled))

    def _rivals(self, slot: int, role: Role) -> Counter[int]:
        """How many of a source's picks, of at least some role, each other source also names."""
        picks, rivals = self.pool.picks, Counter[int]()
        for mine, theirs in (("owner", "runner"), ("runner", "owner")):
            shared = picks[np.flatnonzero(picks[mine] == slot)]
            named = (shared[f"{mine}_role"] >= role) & (shared[f"{theirs}_role"] >= Role.LATER)
            rivals.update(shared[theirs][named].tolist())
        return rivals

    def _end(self, slot: int) -> None:
        """Merge an event into the one that explains most of its first arrivals, or else retract it."""
        picks, track = self.pool.picks, self.tracks[slot]
        n_onsets = sum(
            ((picks[who] == slot) & (picks[f"{who}_role"] == Role.ONSET)).sum() for who in ("owner", "runner")
        )
        heir, n_shared = next(iter(self._rivals(slot, Role.ONSET).most_common(1)), (NOBODY, 0))
        self._drop(slot)
        if heir == NOBODY or 2 * n_shared < n_onsets:
            ending = Event(
                event_id=track.event_id,
                origin=None,
                status=Status.RETRACTED,
                reason="its picks are no longer likelier than chance",
            )
        else:
            survivor = self.tracks[heir]
            if track.birth < survivor.birth:  # the name that people already know lives on
                for field in ("event_id", "birth", "published"):
                    elder, younger = getattr(track, field), getattr(survivor, field)
                    setattr(survivor, field, elder)
                    setattr(track, field, younger)
                survivor.located_digest = ""
            self.due.append(heir)
            ending = Event(
                event_id=track.event_id,
                origin=None,
                status=Status.MERGED,
                successor_id=survivor.event_id,
                reason="another event explains its picks better",
            )
        if track.published:
            self.ended.append(ending)

    def _drop(self, slot: int) -> None:
        self._stake(slot, 0)
        self.sources[["live", "touched"]][slot] = False, False
        del self.tracks[slot]
