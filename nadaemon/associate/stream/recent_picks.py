"""The picks of the last few hours, in time order, with the sources that claim them."""

from collections import Counter

import numpy as np

from nadaemon.arrays import Records
from nadaemon.associate.records import MATCH, NOBODY, PICK, Record, Use, claimed_range, first_pick_from
from nadaemon.kernels import allocating_kernel
from nadaemon.locate.fitting.problem import MIN_MEASUREMENTS
from nadaemon.model import Reading

_RAW = np.dtype((np.void, PICK.itemsize))  # NumPy moves raw bytes far faster than fields


class RecentPicks:
    def __init__(self) -> None:
        self.readings: dict[int, Reading] = {}  # by serial
        self._keys: set[tuple[str, str, str, str, int]] = set()
        self._buffer: Records = np.zeros(0, PICK)
        self._raw = self._buffer.view(_RAW)
        self.picks: Records = self._buffer
        self.matches: Records = np.zeros(0, MATCH)

    def __contains__(self, reading: Reading) -> bool:
        return reading.pick.key in self._keys

    def insert(self, record: Records, serial: int, reading: Reading) -> int:
        """Copy in an array of one record, and return its index."""
        n = len(self.picks)
        if n == len(self._buffer):
            self._grow()
        index = first_pick_from(self.picks, record["time_s"].item())
        if index < n:
            self._raw[index + 1 : n + 1] = self._raw[index:n]
        self._raw[index] = record.tobytes()
        self.picks = self._buffer[: n + 1]
        self.readings[serial] = reading
        self._keys.add(reading.pick.key)
        return index

    def reading(self, index: int) -> Reading:
        return self.readings[int(self.picks[index]["serial"])]

    def readings_at(self, indices: Records) -> list[Reading]:
        return [self.readings[serial] for serial in self.picks["serial"][indices].tolist()]

    def refill(self, picks: Records, readings: list[Reading]) -> None:
        self.picks = picks
        self._grow()
        self.picks = self._buffer[: len(picks)]
        self.readings = dict(zip(picks["serial"].tolist(), readings, strict=True))
        self._keys = {reading.pick.key for reading in readings}

    def forget_before(self, time_s: float) -> None:
        first, n = first_pick_from(self.picks, time_s), len(self.picks)
        for serial in self.picks["serial"][:first].tolist():
            self._keys.remove(self.readings.pop(serial).pick.key)
        self._raw[: n - first] = self._raw[first:n]
        self.picks = self._buffer[: n - first]

    def members(self, source: Record) -> list[int]:
        """The serials of a source's named picks, and of all others in the P coda at the same stations.

        The locator needs those too: a pick that fits pP is no evidence if it is one of many that do not.
        """
        serials: list[int] = self.picks["serial"][self._claimed(source, "owner", Use.CODA)].tolist()
        return serials

    def can_locate(self, source: Record) -> bool:
        """Whether the picks that other sources have left to it are enough for an origin."""
        named = self.picks.take(self._claimed(source, "owner", Use.LATER))
        n_directions = np.isfinite(named["azimuth_deg"]).sum() + np.isfinite(named["slowness_s_deg"]).sum()
        return bool(len(named) + n_directions >= MIN_MEASUREMENTS)

    def onsets(self, source: Record) -> list[int]:
        """The indices of a source's first arrivals, with the surest last."""
        owned = self._claimed(source, "owner", Use.ONSET)
        indices: list[int] = owned[np.argsort(self.picks["owner_hz"][owned], kind="stable")].tolist()
        return indices

    def rivals(self, source: Record, use: Use) -> Counter[int]:
        """Who else names a source's picks of at least some use, and how often. NOBODY counts the rest."""
        rivals = Counter[int]()
        for mine, theirs in (("owner", "second"), ("second", "owner")):
            claimed = self._claimed(source, mine, use)
            named = self.picks[f"{theirs}_use"][claimed] >= Use.LATER.value
            rivals.update(np.where(named, self.picks[theirs][claimed], NOBODY).tolist())
        return rivals

    def heir(self, source: Record) -> int:
        """The source that names at least half of this one's first arrivals, or NOBODY."""
        rivals = self.rivals(source, Use.ONSET)
        return next(
            (heir for heir, n in rivals.items() if heir != NOBODY and 2 * n >= rivals.total()), NOBODY
        )

    def coda_host(self, source: Record) -> int:
        """The source that could take most of this one's first arrivals for depth phases, or NOBODY."""
        onsets = self.picks.take(self._claimed(source, "owner", Use.ONSET))
        behind = (onsets["second_use"] == Use.CODA.value) | (onsets["second_use"] == Use.LATER.value)
        hosts = Counter[int](onsets["second"][behind].tolist())
        return next((host for host, n in hosts.items() if 2 * n > len(onsets)), NOBODY)

    def _claimed(self, source: Record, rank: str, least: Use) -> Records:
        return _claimed_by(self.picks, source, rank == "owner", least.value)

    def _grow(self) -> None:
        self._buffer = np.zeros(2 * len(self.picks) + 256, PICK)
        self._buffer[: len(self.picks)] = self.picks
        self._raw = self._buffer.view(_RAW)
        self.matches = np.zeros(len(self._buffer), MATCH)


@allocating_kernel
def _claimed_by(picks: Records, source: Record, as_owner: bool, least_use: int) -> Records:
    first, end = claimed_range(picks, source)
    indices, n = np.empty(end - first, np.int64), 0
    for i in range(first, end):
        pick = picks[i]
        slot, use = (pick.owner, pick.owner_use) if as_owner else (pick.second, pick.second_use)
        if slot == source.slot and use >= least_use:
            indices[n], n = i, n + 1
    return indices[:n]
