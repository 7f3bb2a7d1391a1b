import asyncio
import logging

import pytest
from prometheus_client import CollectorRegistry, Counter
from yarl import URL

from nadaemon.bulletin.database import open_bulletin
from nadaemon.model import InputError
from nadaemon.web.app import serving
from nadaemon.web.backend import Backend
from nadaemon.web.settings import WebSettings
from tests.servers import Postgres


def listening(engine, listen="127.0.0.1:0"):
    return serving(Backend(engine=engine, registry=CollectorRegistry()), listen, WebSettings())


async def raw_reply(url, request):
    reader, writer = await asyncio.open_connection(URL(url).host, URL(url).port)
    writer.write(request)
    try:
        return await reader.readline()
    finally:
        writer.close()


async def test_metrics_are_the_registry(serve, bulletin):
    registry = CollectorRegistry()
    Counter("nadaemon_picks", "Picks.", registry=registry).inc(3)
    reply = await (await serve(bulletin, registry=registry)).get("/metrics")
    assert "nadaemon_picks_total 3.0" in await reply.text()


async def test_readiness_gives_the_daemons_reasons(serve, bulletin):
    reply = await (await serve(bulletin, not_ready=lambda: ["standing by"])).get("/readyz")
    assert (reply.status, await reply.text()) == (503, "standing by\n")


async def test_readiness_follows_the_database_and_liveness_does_not(serve):
    async def statuses():
        paths = "/healthz", "/readyz", "/api/events", "/fdsnws/event/1/query?format=text"
        return [(await client.get(path)).status for path in paths]

    with Postgres() as server:
        engine = open_bulletin(server.url, create=True)
        client = await serve(engine)
        assert await statuses() == [200, 200, 200, 204]
        server.stop()
        assert await statuses() == [200, 503, 503, 503]
        server.start()
        assert await statuses() == [200, 200, 200, 204]
        engine.dispose()


@pytest.mark.parametrize(
    ("host", "status"), [("localhost:9", 200), ("[::1]", 200), ("rebound.example", 403), ("a:b:c", 400)]
)
async def test_a_loopback_server_answers_only_to_its_own_names(serve, bulletin, host, status):
    assert (await (await serve(bulletin)).get("/api/events", headers={"Host": host})).status == status


async def test_too_many_requests_are_refused_but_probes_are_not(serve, bulletin):
    client = await serve(bulletin, settings={"max_requests_per_s": 0.2})
    replies = [await client.get("/api/stations") for _ in range(10)]
    assert (replies[0].status, replies[-1].status) == (200, 429)
    assert "web.max_requests_per_s" in await replies[-1].text()
    assert (await client.get("/healthz")).status == 200


async def test_malformed_and_overlong_requests_are_refused_and_not_quoted_in_the_log(bulletin, caplog):
    caplog.set_level(logging.INFO)
    async with listening(bulletin) as url:
        assert b" 400 " in await raw_reply(
            url, b"GET /api/events?eventid=" + b"x" * 9000 + b" HTTP/1.1\r\n\r\n"
        )
        assert b" 400 " in await raw_reply(url, b"GET / HTTP/1.1\r\nAuthorization: Bearer s3cret\x01\r\n\r\n")
    assert not caplog.records


async def test_a_port_in_use_names_the_flag_to_change(bulletin):
    async with listening(bulletin) as url:
        with pytest.raises(InputError, match="--http"):
            async with listening(bulletin, url.removeprefix("http://")):
                pass
