import asyncio
import json
from itertools import repeat
from urllib.parse import quote

import pytest
from aiohttp import ClientPayloadError
from sqlalchemy.exc import OperationalError
from yarl import URL

from nadaemon.model import Station
from nadaemon.web import reader
from nadaemon.web.backend import StationHealth
from tests.examples import AWKWARD, DAY_S, NEW_YEAR_S, detailed, event, merged, store


async def get(client, path, **query):
    reply = await client.get(path, params=query or None)
    assert reply.status == 200, await reply.text()
    return await reply.json()


async def next_change(stream):
    """The id and data of the next message that has any."""
    async with asyncio.timeout(60):
        while b"data: " not in (message := await stream.content.readuntil(b"\n\n")):
            pass
    fields = dict(line.split(": ", 1) for line in message.decode().strip().splitlines())
    return fields["id"], json.loads(fields["data"])


async def test_events_are_listed_newest_first_and_filtered(serve, engine):
    store(engine, event("old"), event("new", "deep", time_s=NEW_YEAR_S + DAY_S), merged(event("gone"), "old"))
    client = await serve(engine)
    assert [each["event_id"] for each in await get(client, "/api/events")] == ["new", "old"]
    assert [each["event_id"] for each in await get(client, "/api/events", screen="shallow,unresolved")] == [
        "old"
    ]
    assert await get(client, "/api/events", minmag=7) == []


async def test_one_event_comes_with_its_history_arrivals_and_alerts(serve, engine):
    store(engine, event(AWKWARD, "unresolved"), detailed(AWKWARD), merged(detailed(AWKWARD), "b"))
    found = await get(await serve(engine), URL(f"/api/events/{quote(AWKWARD, safe='')}", encoded=True))
    assert (found["event_id"], found["status"], found["successor_id"]) == (AWKWARD, "merged", "b")
    assert [origin["screen"] for origin in found["origins"]] == ["unresolved", "shallow"]
    assert [alert["kind"] for alert in found["alerts"]] == ["new", "update", "retraction"]
    assert [arrival["rejection"] for arrival in found["arrivals"]] == ["", "too late"]


async def test_an_unknown_event_is_not_found(serve, engine):
    client = await serve(engine)
    for name in ("nothing", "a%00b", "%ff"):
        assert (await client.get(URL(f"/api/events/{name}", encoded=True))).status == 404


async def test_open_alerts_leave_out_the_replaced_and_the_retracted(serve, engine):
    store(engine, event("a", "unresolved"), event("b"), event("c"), event("a"), event("b", "deep"))
    found = await get(await serve(engine), "/api/alerts")
    assert [(alert["event"]["event_id"], alert["kind"]) for alert in found] == [("a", "update"), ("c", "new")]


async def test_station_health_goes_by_silence_and_by_lag_behind_the_network(serve, bulletin):
    site = Station(code="MDJ", latitude=44.6, longitude=129.6)
    heard = [StationHealth(site, last_data_s=NEW_YEAR_S, silent_s=silent_s) for silent_s in (5, 600, 7200)]
    heard.append(StationHealth(site, last_data_s=NEW_YEAR_S - 3600, silent_s=1))
    others = [StationHealth(site), StationHealth(site, last_pick_s=NEW_YEAR_S, silent_s=600)]
    found = await get(await serve(bulletin, stations=lambda: heard + others), "/api/stations")
    assert [each["health"] for each in found] == ["ok", "late", "silent", "late", "silent", "ok"]


async def test_changes_stream_and_a_client_resumes_where_it_left_off(serve, engine):
    store(engine, event("before"))
    client = await serve(engine)
    async with client.get("/api/stream") as stream:
        store(engine, event("a\n\ndata: forged"))
        last_id, first = await next_change(stream)
    assert first["event_id"] == "a\n\ndata: forged"
    store(engine, merged(event("before"), "a"))
    async with client.get("/api/stream", headers={"Last-Event-ID": last_id}) as stream:
        _, missed = await next_change(stream)
    assert (missed["event_id"], missed["status"]) == ("before", "merged")


async def test_a_long_export_streams_and_gives_its_connection_back(serve, engine, monkeypatch):
    monkeypatch.setattr(reader, "_CHUNK_BYTES", 2000)
    store(engine, *(event(f"e{n:03}", "deep") for n in range(250)))
    reply = await (await serve(engine)).get("/api/events")
    assert reply.headers["Transfer-Encoding"] == "chunked"
    assert [each["event_id"] for each in await reply.json()] == [f"e{n:03}" for n in range(250)]
    assert engine.pool.checkedout() == 0


async def test_an_export_that_fails_part_way_cannot_pass_for_whole(serve, bulletin, monkeypatch):
    def failing(*_, **__):
        yield from map(event, "abcdefghij")
        raise OperationalError(None, None, OSError("gone"))

    monkeypatch.setattr(reader, "_CHUNK_BYTES", 500)
    monkeypatch.setattr("nadaemon.bulletin.queries.find_events", failing)
    reply = await (await serve(bulletin)).get("/fdsnws/event/1/query?format=csv")
    with pytest.raises(ClientPayloadError):
        await reply.read()


async def test_clients_that_stop_reading_hold_few_connections_and_block_no_one(
    serve, bulletin, monkeypatch, until
):
    client, stalled = await serve(bulletin), []
    with monkeypatch.context() as endless:
        endless.setattr("nadaemon.web.api.write_events", lambda *_: repeat(" " * 100_000, 10_000))
        for _ in range(5):
            stalled.append(await client.get("/api/events"))
    assert [reply.status for reply in stalled] == [200, 200, 200, 200, 503]
    assert await get(client, "/api/events") == []
    for reply in stalled:
        reply.close()
    await asyncio.to_thread(until, lambda: bulletin.pool.checkedout() == 0, 60)


async def test_a_listener_that_leaves_makes_room_for_another(serve, bulletin, monkeypatch):
    monkeypatch.setattr("nadaemon.web.stream._MAX_LISTENERS", 1)
    client = await serve(bulletin)
    async with client.get("/api/stream"):
        assert (await client.get("/api/stream")).status == 503
    async with asyncio.timeout(60):
        while (await client.get("/api/stream")).status == 503:  # noqa: ASYNC110
            await asyncio.sleep(0.1)


@pytest.mark.parametrize("path", ["/api/events?minmag=big", "/api/alerts?limit=5000", "/api/events?sort=x"])
async def test_a_bad_query_names_its_parameter(serve, bulletin, path):
    reply = await (await serve(bulletin)).get(path)
    assert reply.status == 400
    assert next(iter(URL(path).query)) in (await reply.json())["error"]
