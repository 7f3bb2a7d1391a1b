"""The database fails under a running daemon, which says so, refuses picks, and catches up."""

import resource
import signal
import sqlite3
from contextlib import closing

import pytest

from tests.daemon.outside import fetch, final_events, metric, post, stored_picks, wait_until_ready
from tests.servers import Postgres


def assert_pushes_back(daemon, picks):
    assert fetch(f"{daemon.url}/picks", picks)[0] == 503
    assert fetch(f"{daemon.url}/readyz")[0] == 503
    assert fetch(f"{daemon.url}/healthz")[0] == 200
    assert metric(daemon, "database_errors_total") > 0
    daemon.wait_for("the database is failing")


def assert_catches_up(daemon, stream, db_url):
    post(daemon, stream.picks)
    assert wait_until_ready(daemon).stop() == 0
    assert len(stored_picks(db_url)) == len(stream.picks)
    assert final_events(db_url) == stream.events
    assert "Traceback" not in daemon.log


def test_postgresql_is_away_at_the_start_and_then_crashes(stream, start_daemon):
    with Postgres() as server:
        server.stop()
        daemon = start_daemon(stream.stations, server.url.replace("postgres@", "postgres:hunter2@"))
        for end, how in [(500, signal.SIGINT), (1000, signal.SIGQUIT)]:
            assert_pushes_back(daemon, stream.picks[:end])
            server.start()
            post(daemon, stream.picks[:end])
            server.stop(how)
        assert_pushes_back(daemon, stream.picks)
        server.start()
        assert_catches_up(daemon, stream, server.url)
    assert "hunter2" not in daemon.log


def test_sqlite_is_locked_by_another_program(stream, start_daemon, sqlite_url, tmp_path):
    daemon = wait_until_ready(start_daemon(stream.stations, sqlite_url))
    post(daemon, stream.picks[:700])
    with closing(sqlite3.connect(tmp_path / "bulletin.db", timeout=120)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert_pushes_back(daemon, stream.picks)
        assert "database is locked" in daemon.log
    assert_catches_up(daemon, stream, sqlite_url)


@pytest.mark.skipif(not hasattr(resource, "prlimit"), reason="needs Linux's prlimit")
def test_sqlite_runs_out_of_room(stream, start_daemon, sqlite_url):
    """A limit on the size of the daemon's files stands in for a full disk: writes past it fail."""
    daemon = wait_until_ready(start_daemon(stream.stations, sqlite_url))
    post(daemon, stream.picks[:700])
    unlimited = resource.prlimit(daemon.popen.pid, resource.RLIMIT_FSIZE, (50_000, resource.RLIM_INFINITY))
    assert_pushes_back(daemon, stream.picks)
    resource.prlimit(daemon.popen.pid, resource.RLIMIT_FSIZE, unlimited)
    assert_catches_up(daemon, stream, sqlite_url)


def test_a_daemon_stops_while_the_database_is_locked(stream, start_daemon, sqlite_url, tmp_path):
    daemon = wait_until_ready(start_daemon(stream.stations, sqlite_url))
    with closing(sqlite3.connect(tmp_path / "bulletin.db", timeout=120)) as other:
        other.execute("BEGIN EXCLUSIVE")
        assert_pushes_back(daemon, stream.picks)
        assert daemon.stop() == 0
