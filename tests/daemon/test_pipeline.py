"""Recovery in one process, where the moment of the crash and the fault can be chosen."""

import json
from contextlib import closing, contextmanager
from dataclasses import replace

import pytest

from benchmarks.streams import stations_of
from nadaemon.alerts.raising import Hold
from nadaemon.associate.associator import Associator
from nadaemon.bulletin import schema
from nadaemon.bulletin.database import make_engine
from nadaemon.bulletin.lock import WriteLock
from nadaemon.daemon.context import Context
from nadaemon.daemon.pipeline import Pipeline
from nadaemon.daemon.publisher import Publisher
from nadaemon.daemon.replay import replay_batches
from nadaemon.daemon.waveforms.work import WaveformWork
from nadaemon.formats.picks import parse_picks
from nadaemon.formats.stations import read_stations
from nadaemon.model import Inventory
from nadaemon.origins.locator import Locator
from nadaemon.settings.schema import Settings
from tests.associate.test_regional import shot_near_a_swarm
from tests.daemon.outside import final_events, query
from tests.examples import event, store


@pytest.fixture
def picks(stream):
    return parse_picks(json.dumps(stream.picks).encode(), "stream")


@pytest.fixture
def life(stream, sqlite_url):
    """A recovered pipeline, which ends without a checkpoint, as in a crash."""

    @contextmanager
    def start(**settings):
        context, locator = Context(Settings(**settings), read_stations([stream.stations])), Locator()
        with closing(WriteLock.acquire(make_engine(sqlite_url), print)) as lock:
            work = WaveformWork(context, lock, locator)
            pipeline = Pipeline(context, lock, locator, Publisher(context, lock, work))
            pipeline.recover()
            yield pipeline

    return start


def take(pipeline, picks, batch=500):
    for first in range(0, len(picks), batch):
        pipeline.store(picks[first : first + batch], "file")
        while pipeline.associate():
            pass
        pipeline.flush()


def test_recovery_writes_nothing_twice(life, picks, stream, sqlite_url):
    with life() as pipeline:
        take(pipeline, picks[:900], batch=7)
    before = [query(sqlite_url, f"SELECT * FROM {table}") for table in ("events", "origins", "alerts")]
    with life() as pipeline:
        pipeline.flush()
        assert [
            query(sqlite_url, f"SELECT * FROM {table}") for table in ("events", "origins", "alerts")
        ] == before
        take(pipeline, picks)
    assert final_events(sqlite_url) == stream.events


def test_picks_stored_but_never_associated_give_their_events(life, picks, stream, sqlite_url):
    with life() as pipeline:
        pipeline.store(picks, "file")
    with life() as pipeline:
        pipeline.flush()
    assert final_events(sqlite_url) == stream.events


def test_a_replay_keeps_a_stopped_daemons_alerts_for_its_receivers(life, picks, stream, sqlite_url):
    """The daemon leaves picks that it has not associated, and an alert on hold."""
    left, backfill = picks[:300], picks[300:600]
    with life(alerts={"commands": [{"argv": ["true"], "name": "duty"}]}) as pipeline:
        pipeline.store(left, "http")
    store(make_engine(sqlite_url), event("held", constrained=False), data_time_s=backfill[-1].time_s)
    settings, inventory = Settings(db=sqlite_url), read_stations([stream.stations])
    list(replay_batches(settings, inventory, lambda _: iter([backfill]), deliver=False))

    def events_with(condition):
        joined = "alerts LEFT JOIN outbox ON alert = id"
        return {
            event_id for (event_id,) in query(sqlite_url, f"SELECT event_id FROM {joined} WHERE {condition}")
        }

    queued, unsent = events_with("receiver = 'duty' AND delivered_s IS NULL"), events_with("receiver IS NULL")
    assert queued > {"held"}
    assert unsent
    assert unsent.isdisjoint(queued)
    later = query(sqlite_url, f"SELECT event_id FROM events WHERE time_s > {left[-1].time_s}")
    assert queued.isdisjoint(event_id for (event_id,) in later)


def test_an_unreadable_checkpoint_is_rebuilt_from_the_journal(life, picks, stream, sqlite_url, caplog):
    with life() as pipeline:
        take(pipeline, picks[:900])
        pipeline.checkpoint()
    with make_engine(sqlite_url).begin() as connection:
        connection.execute(schema.checkpoints.update(), {"snapshot": b"from another release"})
    with life() as pipeline:
        take(pipeline, picks)
    assert "rebuilding the associator" in caplog.text
    assert final_events(sqlite_url) == stream.events


def test_a_pick_that_trips_a_bug_stops_nothing_else(life, picks, stream, sqlite_url, monkeypatch, caplog):
    add, poison = Associator.add, replace(picks[0], channel="BUG")
    monkeypatch.setattr(Associator, "add", lambda self, one: 1 / 0 if one.pick == poison else add(self, one))
    with life() as pipeline:
        take(pipeline, [poison, *picks])
    assert "ZeroDivisionError" in caplog.text
    assert final_events(sqlite_url) == stream.events


def test_an_event_that_the_database_refuses_takes_no_other_with_it(life, picks, stream, sqlite_url, caplog):
    refused, *others = stream.events
    with life() as pipeline, make_engine(sqlite_url).begin() as connection:
        connection.exec_driver_sql(
            f"CREATE TRIGGER refuse BEFORE INSERT ON origins WHEN new.event_id = '{refused[0]}' "
            "BEGIN SELECT raise(ABORT, 'refused'); END"
        )
        take(pipeline, picks)
    assert "internal error" in caplog.text
    assert final_events(sqlite_url) == others


def test_a_pick_too_late_to_associate_is_stored_and_reported(life, picks, sqlite_url, caplog):
    early = picks[:300]
    later = [replace(pick, time_s=pick.time_s + step * 5400) for step in range(1, 6) for pick in early]
    with life() as pipeline:
        take(pipeline, early + later)
        assert "too late" not in caplog.text
        take(pipeline, [replace(early[-1], time_s=early[-1].time_s + 1)])
    assert "too late to be associated" in caplog.text
    assert query(sqlite_url, "SELECT count(*) FROM picks")[0][0] == 1801


def test_a_station_with_a_wrong_clock_is_named(life, picks, caplog):
    wrong = picks[0].station
    shifted = [replace(pick, time_s=pick.time_s + 7200 * (pick.station == wrong)) for pick in picks[:400]]
    with life() as pipeline:
        take(pipeline, shifted, batch=50)
        offset_s = pipeline._context.metrics.registry.get_sample_value(
            "nadaemon_station_clock_offset_seconds", {"station": wrong}
        )
    assert offset_s == pytest.approx(7200, abs=600)
    assert any(wrong in getattr(record, "stations", "") for record in caplog.records)


def test_a_swarms_unreported_events_are_counted_and_logged(sqlite_url, caplog):
    _, readings = shot_near_a_swarm(east_km=0)
    context, locator = Context(Settings(), Inventory(stations_of(readings))), Locator()
    with closing(WriteLock.acquire(make_engine(sqlite_url), print)) as lock:
        pipeline = Pipeline(
            context, lock, locator, Publisher(context, lock, WaveformWork(context, lock, locator))
        )
        pipeline.recover()
        take(pipeline, [reading.pick for reading in readings])
    assert context.metrics.registry.get_sample_value("nadaemon_minor_swarm_events_total") == 1
    assert "associate.minor_swarm_events" in caplog.text


def test_a_backlog_refreshes_first_alerts_and_holds_that_are_ending(life, picks, monkeypatch):
    asked, now_s = [], picks[0].time_s
    with life() as pipeline:
        pipeline.store(picks[:1], "file")
        pipeline.associate()
        pipeline._publisher.holds = {
            "first": Hold(now_s + 300, is_first=True),
            "update": Hold(now_s + 300, is_first=False),
            "update due": Hold(now_s + 25, is_first=False),
        }
        monkeypatch.setattr(Associator, "flush", lambda _, only: asked.append(only) or [])
        pipeline.store([replace(picks[0], time_s=now_s + 20)], "file")
        pipeline.associate()
    assert asked == [{"first", "update due"}]


def test_a_crash_in_a_backlog_leaves_the_same_events(life, picks, stream, sqlite_url):
    with life() as pipeline:
        pipeline.store(picks, "file")
        for _ in range(2):
            pipeline.associate()
        assert query(sqlite_url, "SELECT * FROM flushes")  # of held events alone
    with life():
        assert final_events(sqlite_url) == stream.events
