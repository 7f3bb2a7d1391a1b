"""A few hours of data time: its clock, its picks, their votes, and the sources that claim them."""

from math import floor

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.likelihood.claims import claim_named_picks, offer
from nadaemon.associate.likelihood.expected_phases import expectations
from nadaemon.associate.likelihood.odds import N_SILENT_BINS
from nadaemon.associate.records import LAST_ONSET_S, LAST_PHASE_S, PLACE, SHORTLISTED, SOURCE, Workspace
from nadaemon.associate.search.relocation import N_UNKNOWNS
from nadaemon.associate.search.shortlist import MAX_SHORTLIST
from nadaemon.associate.search.stacking import MAX_PLACES
from nadaemon.associate.search.vote_grid import N_LAYERS, clear_rows, empty_grid
from nadaemon.associate.search.voting import toggle_vote
from nadaemon.associate.settings import AssociateSettings
from nadaemon.associate.stream.clock import FURTHEST_AHEAD_S, Clock
from nadaemon.associate.stream.recent_picks import RecentPicks
from nadaemon.associate.stream.stations import Stations
from nadaemon.earth.tables import Tables
from nadaemon.model import Reading

# Chosen:
_HOUSEKEEPING_S = 600.0
_BUSY_PICKS, _BUSY_S = 100, 900.0
_SPILL_S = 50.0  # derived: votes reach a little past the times that they stand for


class Timeline:
    def __init__(self, tables: Tables, stations: Stations, settings: AssociateSettings, clock: Clock) -> None:
        self.stations, self.clock = stations, clock
        self.recent = RecentPicks()
        self.sources: Records = np.zeros(1, SOURCE)
        self._lateness_s = settings.max_lateness_s
        self._earth = tables, *(expected := expectations(settings.time_error_scale))
        self._scratch = (
            np.zeros(MAX_SHORTLIST, SHORTLISTED),
            np.zeros(MAX_PLACES, PLACE),
            np.zeros((2, N_SILENT_BINS)),
            np.zeros((N_UNKNOWNS, N_UNKNOWNS + 1)),
        )
        behind_s = self._lateness_s + LAST_PHASE_S + _HOUSEKEEPING_S + LAST_ONSET_S
        self.grid = empty_grid(behind_s + FURTHEST_AHEAD_S + 2 * _SPILL_S, tables, expected.distances)

    @property
    def closed_before_s(self) -> float:
        return self.clock.furthest_s - self._lateness_s

    def covers(self, time_s: float) -> bool:
        return time_s >= self.closed_before_s and not self.clock.is_too_far_ahead(time_s)

    def is_busy(self) -> bool:
        """Whether picks come often enough for data time to move on within seconds."""
        times_s = self.recent.picks["time_s"][-_BUSY_PICKS:]
        return len(times_s) == _BUSY_PICKS and bool(self.clock.now_s - times_s[0] < _BUSY_S)

    def workspace(self) -> Workspace:
        """It holds until a pick, station or source is added."""
        stations, recent, clock = self.stations, self.recent, self.clock
        state = stations.records, stations.corrections_s, recent.picks, self.sources
        return Workspace(*self._earth, *state, clock.now_s, recent.matches, *self._scratch)

    def horizon_s(self, now_s: float) -> float:
        """The time before which picks and sources are forgotten. It moves in steps."""
        return floor(now_s / _HOUSEKEEPING_S) * _HOUSEKEEPING_S - self._lateness_s - LAST_PHASE_S

    def move_to(self, time_s: float) -> None:
        clock, lead_s = self.clock, FURTHEST_AHEAD_S + _SPILL_S
        if time_s > clock.furthest_s:
            if self.horizon_s(time_s) > self.horizon_s(clock.furthest_s):
                self.recent.forget_before(self.horizon_s(time_s))
            clear_rows(self.grid, clock.furthest_s + lead_s, time_s + lead_s)
            clock.furthest_s = time_s
        clock.now_s, clock.start_s = time_s, min(clock.start_s, time_s)

    def offer(self, work: Workspace, index: int) -> Records:
        """Offer a new pick to the sources. Return the places where it may have started another."""
        unsettled = work.matches["pick"][: offer(work, index)].tolist()
        for other in unsettled:
            if other != index:
                toggle_vote(work, self.grid, other, N_LAYERS, False)
        n_starts = toggle_vote(work, self.grid, index, N_LAYERS, True) if index in unsettled else 0
        return self.grid.starts[:n_starts]

    def claim(self, slot: int, n_matches: int) -> list[int]:
        """Give a source the picks as it has just named them. Return the first arrivals that it let go."""
        work = self.workspace()
        unsettled = work.matches["pick"][: claim_named_picks(work, slot, n_matches)].tolist()
        for index in unsettled:
            toggle_vote(work, self.grid, index, N_LAYERS, False)
        return [index for index in unsettled if work.picks[index]["voting"]]

    def starts_from(self, anchor: int, others: list[int], n_layers: int) -> Records:
        """The places in the top layers that a pick would suggest if it voted now, after some others."""
        work = self.workspace()
        voting, idle = work.picks[anchor]["voting"], [i for i in others if not work.picks[i]["voting"]]
        for index in idle + ([anchor] if voting else []):
            toggle_vote(work, self.grid, index, n_layers, False)
        n_starts = toggle_vote(work, self.grid, anchor, n_layers, True)
        for index in idle + ([] if voting else [anchor]):
            toggle_vote(work, self.grid, index, n_layers, False)
        return self.grid.starts[:n_starts]

    def refill(self, picks: Records, readings: list[Reading]) -> None:
        """Take back the picks of a snapshot, and cast their votes again."""
        self.recent.refill(picks, readings)
        self.recent.forget_before(self.horizon_s(self.clock.furthest_s))  # max_lateness_s may be lower now
        voting = np.flatnonzero(self.recent.picks["voting"]).tolist()
        self.recent.picks["voting"] = False
        work = self.workspace()._replace(stations=self.stations.records.copy())  # they are counted already
        for index in voting:
            toggle_vote(work, self.grid, index, N_LAYERS, False)
