"""The picks of the last few hours, in time order."""

import numpy as np

from nadaemon.associate.scene import MATCH, PICK, Record, Records, Role, first_pick_from
from nadaemon.model import Reading

_RAW = np.dtype((np.void, PICK.itemsize))  # NumPy moves raw bytes far faster than fields


class Pool:
    def __init__(self) -> None:
        self.readings: dict[int, Reading] = {}  # by serial
        self._keys: set[tuple[str, str, str, str, int]] = set()
        self._buffer: Records = np.zeros(0, PICK)
        self._raw = self._buffer.view(_RAW)
        self.picks: Records = self._buffer
        self.matches: Records = np.zeros(0, MATCH)

    def __contains__(self, reading: Reading) -> bool:
        return reading.pick.key in self._keys

    def insert(self, record: Record, reading: Reading) -> int:
        n = len(self.picks)
        if n == len(self._buffer):
            self._grow()
        index = first_pick_from(self.picks, record["time_s"])
        if index < n:
            self._raw[index + 1 : n + 1] = self._raw[index:n]
        self._raw[index] = record.tobytes()
        self.picks = self._buffer[: n + 1]
        self.readings[int(record["serial"])] = reading
        self._keys.add(reading.pick.key)
        return index

    def reading(self, index: int) -> Reading:
        return self.readings[int(self.picks[index]["serial"])]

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

    def members(self, slot: int) -> list[int]:
        """The serials of a source's named picks, and of all others in the P coda at the same stations.

        The locator needs those too: a pick that fits pP is no evidence if it is one of many that do not.
        """
        owned = np.flatnonzero(self.picks["owner"] == slot)
        serials: list[int] = self.picks["serial"][
            owned[self.picks["owner_role"][owned] >= Role.CODA]
        ].tolist()
        return serials

    def _grow(self) -> None:
        self._buffer = np.zeros(2 * len(self.picks) + 256, PICK)
        self._buffer[: len(self.picks)] = self.picks
        self._raw = self._buffer.view(_RAW)
        self.matches = np.zeros(len(self._buffer) + 1, MATCH)
