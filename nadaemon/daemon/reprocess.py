"""One bulletin's stored picks through the pipeline again, into another."""

import logging
from collections.abc import Iterator
from itertools import islice

from sqlalchemy import ColumnElement, Connection, Engine, func, select

from nadaemon.alerts.raising import held_alerts
from nadaemon.bulletin import journal
from nadaemon.bulletin.copying import reading
from nadaemon.bulletin.database import NotSetUpError, name_of, sqlite_path
from nadaemon.bulletin.rows import PICKS, pick_from
from nadaemon.bulletin.schema import picks
from nadaemon.bulletin.stations_aside import StationsAside
from nadaemon.daemon.replay import replay_batches
from nadaemon.model import Event, InputError, Inventory, Pick
from nadaemon.settings.schema import Settings

log = logging.getLogger(__name__)

_BATCH = 2000


def reprocess_journal(
    settings: Settings, inventory: Inventory, into: str, start_s: float | None, end_s: float | None
) -> Iterator[Event]:
    """In the order in which they first came, without reviewers' picks or stations that are now set aside."""
    wanted = [picks.c.author == ""]
    wanted += [] if start_s is None else [picks.c.time_ms >= round(start_s * 1000)]
    wanted += [] if end_s is None else [picks.c.time_ms <= round(end_s * 1000)]
    with reading(settings.db) as source:
        if not source.scalar(select(picks.c.id).where(*wanted).limit(1)):
            raise InputError("it has no picks in that span of time", name_of(source.engine))
        _require_another(source, into, wanted)
        if aside := StationsAside(source).current:
            log.warning("leaving out stations that are set aside", extra={"stations": ",".join(aside)})

        def batches(_: object) -> Iterator[list[Pick]]:
            rows = source.execute(
                PICKS.where(*wanted).order_by(picks.c.id).execution_options(yield_per=_BATCH)
            )
            kept = (pick for pick in map(pick_from, rows) if _station_name(pick, inventory) not in aside)
            while batch := list(islice(kept, _BATCH)):
                yield batch

        return replay_batches(settings.model_copy(update={"db": into}), inventory, batches, deliver=False)


def _require_another(source: Connection, into: str, wanted: list[ColumnElement[bool]]) -> None:
    """A pick is associated once, so a bulletin that has done with them all would come out unchanged."""
    span = select(func.min(picks.c.time_ms), func.max(picks.c.time_ms), func.count()).where(*wanted)
    first_ms, last_ms, n_picks = source.execute(span).one()
    try:
        with reading(into) as target:
            n_there = (
                target.scalar(select(func.count()).where(picks.c.time_ms.between(first_ms, last_ms))) or 0
            )
            may_resume = _is_unfinished(target) and not _is_same(source.engine, target.engine)
    except NotSetUpError:
        return
    if n_there >= n_picks and not may_resume:
        raise InputError("it has these picks already; give --into a new bulletin", name_of(target.engine))
    if n_there:
        log.warning("the picks that --into has already are not associated again", extra={"picks": n_there})


def _is_unfinished(connection: Connection) -> bool:
    """A run that reaches its end leaves no alert held, and a checkpoint at its last pick."""
    checkpoint = journal.read_checkpoint(connection)
    return bool(held_alerts(connection)) or not checkpoint or checkpoint.pick_id < journal.last_id(connection)


def _is_same(one: Engine, other: Engine) -> bool:
    path, other_path = sqlite_path(one), sqlite_path(other)
    return path.samefile(other_path) if path and other_path else name_of(one) == name_of(other)


def _station_name(pick: Pick, inventory: Inventory) -> str:
    station = inventory.find(pick.network, pick.station, pick.time_s)
    return station.name if station else ""
