"""An event's identity and timetable, beside the source that the kernels fit.

The constants are chosen, to trade the search's and the locator's time against how soon a change shows.
"""

import hashlib
from dataclasses import dataclass
from math import inf

from nadaemon.associate.likelihood.expected_phases import REGIONAL_DEG
from nadaemon.associate.likelihood.paths import is_local
from nadaemon.associate.records import LAST_ONSET_S, SMALL_ONSETS, Record
from nadaemon.earth.geometry import geographic
from nadaemon.model import Event, Hypocentre, Origin, Pick, Status, utc_datetime

_DOUBTFUL_LOG_ODDS = 30.0
_CRUST_KM = 35.0
_SMALL_GROWTH, _LARGE_GROWTH = 1.35, 1.7  # of its first arrivals, from one search to the next
_ORIGIN_GROWTH = 3.0  # and from one origin to the next
_MOVED_S = 5.0  # a source whose origin time has changed by this much is somewhere else
_OTHER_SOURCE_S = 12.0  # and more than this is beyond what a crust or 100 km of depth can change
_PATIENCE_OF_AGE, _PATIENCE_S = 0.4, (20.0, 400.0)
_WORTH_WAITING_S = 45.0  # for the last of an event's picks, so that one origin serves for several


@dataclass(slots=True)
class TrackedEvent:
    event_id: str
    birth: int  # the serial of the pick that decided it
    born_s: float  # and data time then
    reportable: bool = False  # it is not one of the least in a swarm
    published: bool = False
    finished: bool = False  # its first arrivals are all in, and the stations have learned from them
    finish_s: float = inf
    review_s: float = -inf  # when it is next refitted
    # When other depths and places were last tried.
    searched_onsets: int = 0
    searched_coda: int = 0
    searched_age_s: float = 0.0
    two_shallow_log_odds: float = -inf  # what they showed: for two shallow events against this one
    # When an origin was last due.
    due_onsets: int = 0
    due_s: float = -inf
    # The locator's starting point and the doubt change only at reviews, so that an origin depends on
    # nothing but the picks added so far, whenever it is asked for.
    near: Hypocentre | None = None
    near_digest: str = ""
    doubt: str = ""  # why it may not be cleared as deep
    located_deep: bool = False
    located_digest: str = ""

    def needs_search(self, source: Record, age_s: float) -> bool:
        """Whether to try other depths and places. A small event may well be in the wrong one."""
        if is_local(source):
            return False
        if source["n_onsets"] > SMALL_ONSETS:
            return bool(source["n_onsets"] >= _LARGE_GROWTH * self.searched_onsets)
        return bool(
            source["n_onsets"] >= _SMALL_GROWTH * self.searched_onsets
            or source["n_coda"] >= 2 * self.searched_coda + 2  # it may be the S waves of a nearer source
            or (_is_doubtful(source) and age_s > 2 * self.searched_age_s)
        )

    def note_search(self, source: Record, age_s: float) -> None:
        self.searched_onsets, self.searched_coda = int(source["n_onsets"]), int(source["n_coda"])
        self.searched_age_s = age_s

    def schedule(self, source: Record, now_s: float, complete_s: float, busy: bool) -> bool:
        """Set the next review, given when it will have reached its stations. Return whether it is waiting.

        In a busy stream it waits if that is soon, or if it is new, so that one origin serves for several.
        """
        origin_s = float(source["time_s"])
        ready_s = complete_s if complete_s < now_s + _WORTH_WAITING_S else self.born_s + _WORTH_WAITING_S
        waiting = busy and now_s < ready_s <= now_s + _WORTH_WAITING_S
        self.finish_s = complete_s if busy and is_local(source) else origin_s + LAST_ONSET_S
        if self.finished:
            self.review_s = inf
        elif waiting or now_s >= complete_s:
            self.review_s = ready_s if waiting else self.finish_s
        else:
            self.review_s = max(now_s, origin_s) + patience_s(source, now_s)
        return waiting

    def take_turn(self, source: Record, now_s: float, busy: bool) -> bool:
        """Whether to publish an origin now, and not at the next flush. The locator is costly."""
        rested = not (busy and self.due_s <= now_s < self.due_s + _WORTH_WAITING_S)
        if self.finished or (rested and source["n_onsets"] >= _ORIGIN_GROWTH * self.due_onsets):
            self.due_onsets, self.due_s = int(source["n_onsets"]), now_s
            return True
        return False

    def follow(self, source: Record, members: list[int]) -> None:
        latitude, longitude = geographic(source["x"], source["y"], source["z"])
        moved = self.near is None or abs(source["time_s"] - self.near.time_s) > _MOVED_S
        if (current := digest(members)) != self.near_digest or moved:
            self.near = Hypocentre(float(source["time_s"]), latitude, longitude, float(source["depth_km"]))
            self.near_digest = current

    def origin_digest(self, members: list[int]) -> str:
        """Of all that its origin depends on."""
        return digest((members, self.near, self.doubt if self.located_deep else ""))

    def doubt_of(self, origin: Origin) -> str:
        """The odds vouch for the source that was found. From regional picks the locator may make another."""
        regional = all(arrival.distance_deg < REGIONAL_DEG for arrival in origin.arrivals)
        if regional and self.near and abs(origin.time_s - self.near.time_s) > _OTHER_SOURCE_S:
            return self.doubt or "Its picks were grouped for a quite different source."
        return self.doubt

    def retract(self) -> list[Event]:
        return self._ending(Status.RETRACTED, None, "its picks are no longer likelier than chance")

    def merge_into(self, heir: "TrackedEvent") -> list[Event]:
        """The ID that people already know lives on."""
        if (not self.reportable, self.birth) < (not heir.reportable, heir.birth):
            self.event_id, heir.event_id = heir.event_id, self.event_id
            self.published, heir.published = heir.published, self.published
            heir.birth, heir.located_digest = self.birth, ""
        heir.reportable |= self.reportable
        return self._ending(Status.MERGED, heir.event_id, "another event explains its picks better")

    def rename(self, event_id: str) -> list[Event]:
        """Take the ID that the bulletin already has for these picks."""
        ending = self._ending(Status.MERGED, event_id, "the bulletin already had it under another ID")
        self.event_id, self.birth = event_id, 0
        return ending

    def _ending(self, status: Status, successor_id: str | None, reason: str) -> list[Event]:
        ending = Event(
            event_id=self.event_id, origin=None, status=status, successor_id=successor_id, reason=reason
        )
        return [ending] if self.published else []


def _is_doubtful(source: Record) -> bool:
    return bool(source["log_odds"] < _DOUBTFUL_LOG_ODDS or source["depth_km"] > _CRUST_KM)


def may_be_elsewhere(source: Record) -> bool:
    """A small source that is weak or deep, or which only one region's stations have seen from outside."""
    seen_from_one_side = source["n_distant"] == 0 and not is_local(source)
    return bool(source["n_onsets"] <= SMALL_ONSETS and (_is_doubtful(source) or seen_from_one_side))


def patience_s(source: Record, now_s: float) -> float:
    """How long a source may go without a review."""
    return min(max(_PATIENCE_OF_AGE * (now_s - float(source["time_s"])), _PATIENCE_S[0]), _PATIENCE_S[1])


def new_event_id(time_s: float, anchor: Pick, serial: int) -> str:
    return f"{utc_datetime(time_s):%Y%m%d-%H%M%S}-{digest((anchor.key, serial))[:4]}"


def digest(value: object) -> str:
    return hashlib.blake2b(repr(value).encode(), digest_size=8).hexdigest()
