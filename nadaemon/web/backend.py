"""What the HTTP routes need from the process that serves them."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from aiohttp import web
from prometheus_client import CollectorRegistry
from sqlalchemy import Engine

from nadaemon.model import Pick, Station


class Receipt(NamedTuple):
    """What became of a batch of picks."""

    stored: int
    duplicates: int = 0
    skipped: Sequence[str] = ()  # a reason for each pick that was not taken


class StationHealth(NamedTuple):
    station: Station
    last_data_s: float | None = None
    latency_s: float | None = None
    gaps: int = 0
    picks: int = 0
    last_pick_s: float | None = None
    silent_s: float | None = None  # by the wall clock, since its last record or pick; None if never heard


@dataclass(frozen=True, slots=True, kw_only=True)
class Backend:
    """`accept_picks` returns once the picks are stored, or raises NadaemonError. A replica has none."""

    engine: Engine
    registry: CollectorRegistry
    accept_picks: Callable[[list[Pick]], Awaitable[Receipt]] | None = None
    not_ready: Callable[[], Sequence[str]] = tuple
    stations: Callable[[], Iterable[StationHealth]] = tuple


BACKEND = web.AppKey("backend", Backend)
