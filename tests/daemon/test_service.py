"""The running daemon, seen from outside."""

import json
import signal

from tests.daemon.outside import (
    distance_km,
    fetch,
    final_events,
    metric,
    post,
    query,
    rows_of,
    wait_until_ready,
)


def test_the_korean_test_is_found_from_seedlink(
    data, start_playback, start_daemon, sqlite_url, webhook, until
):
    folder = data / "waveforms/dprk2016"
    (truth,) = rows_of((folder / "reference.csv").read_text())
    server = start_playback(folder / "data")
    daemon = start_daemon(folder / "stations.csv", sqlite_url, "--seedlink", server, "--webhook", webhook.url)

    def found():
        return [
            one for one in json.loads(fetch(f"{daemon.url}/api/events")[1]) if distance_km(one, truth) <= 25
        ]

    (event,) = until(found)
    until(lambda: any(alert["event"]["event_id"] == event["event_id"] for alert in webhook.alerts))
    assert metric(daemon, "seedlink_connected", server=server) == 1
    assert metric(daemon, "picks_total", source="seedlink") >= 10
    assert metric(daemon, "station_latency_seconds") > 0
    assert metric(daemon, "location_seconds_count") > 0
    assert metric(daemon, "pick_to_bulletin_seconds_count") > 0
    assert metric(daemon, "events") >= 1
    assert metric(daemon, "internal_errors_total") == 0
    assert daemon.stop(signal.SIGINT) == 0
    assert query(
        sqlite_url, f"SELECT screen <> 'deep' FROM bulletin WHERE event_id = '{event['event_id']}'"
    ) == [(1,)]
    assert "hunter2" not in daemon.log
    assert "Traceback" not in daemon.log


def test_a_clean_stop_finishes_the_picks_it_took(stream, start_daemon, sqlite_url):
    daemon = wait_until_ready(start_daemon(stream.stations, sqlite_url))
    assert post(daemon, stream.picks)["stored"] == len(stream.picks)
    assert post(daemon, stream.picks)["duplicates"] == len(stream.picks)
    assert daemon.stop() == 0
    assert final_events(sqlite_url) == stream.events


def test_a_hangup_reloads_stations_and_receivers(stream, start_daemon, sqlite_url, webhook, tmp_path, until):
    stations, settings = tmp_path / "stations.csv", tmp_path / "nadaemon.toml"
    stations.write_text("station,latitude,longitude\nELSEWHERE,0,0\n")
    daemon = wait_until_ready(start_daemon(stations, sqlite_url))
    picks = stream.picks[:700]
    assert post(daemon, picks)["skipped"] == metric(daemon, "rejected_total", reason="unknown_pick") == 700
    assert 1 <= daemon.log.count("is not in the inventory") <= 10

    stations.write_text(stream.stations.read_text())
    settings.write_text("[alrets]")
    daemon.popen.send_signal(signal.SIGHUP)
    daemon.wait_for("not reloaded.*did you mean alerts")
    assert post(daemon, picks)["stored"] == 0

    settings.write_text(f'[alerts]\nwebhooks = ["{webhook.url}"]\n[locate]\nseed = 5')
    daemon.popen.send_signal(signal.SIGHUP)
    daemon.wait_for("need a restart settings=locate")
    assert post(daemon, picks)["stored"] == 700
    until(lambda: webhook.alerts)


def test_a_second_daemon_stands_by_and_takes_over(stream, start_daemon, cli, db_url, tmp_path):
    first = wait_until_ready(start_daemon(stream.stations, db_url))
    second = start_daemon(stream.stations, db_url)
    assert fetch(f"{second.url}/healthz")[0] == 200
    for status, text in (fetch(f"{second.url}/readyz"), fetch(f"{second.url}/picks", stream.picks)):
        assert (status, "standby" in text) == (503, True)
    assert (metric(first, "leader"), metric(second, "leader")) == (1, 0)

    (tmp_path / "picks.json").write_text(json.dumps(stream.picks))
    refused = cli("replay", "picks.json", "--stations", stream.stations, "--db", db_url, check=False)
    assert (refused.returncode, "another process is writing" in refused.stderr) == (1, True)

    post(first, stream.picks[:800])
    first.kill()
    assert post(wait_until_ready(second), stream.picks)["duplicates"] == 800
    assert second.stop() == 0
    assert final_events(db_url) == stream.events
