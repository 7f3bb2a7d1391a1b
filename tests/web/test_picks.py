import gzip
import json

import pytest

from nadaemon.model import NadaemonError
from nadaemon.web.backend import Receipt

PICK = {"station": "MDJ", "time": "2020-01-01T00:00:52Z"}
BEARER = {"Authorization": "Bearer s3cret"}


@pytest.fixture
def journal():
    return []


@pytest.fixture
def daemon(serve, bulletin, journal):
    async def accept(picks):
        journal.extend(pick for pick in picks if pick.station == "MDJ")
        return Receipt(len(journal), 0, ["unknown station" for pick in picks if pick.station != "MDJ"])

    return lambda host="127.0.0.1", **settings: serve(bulletin, host, settings, accept_picks=accept)


async def test_the_reply_says_what_became_of_each_pick(daemon, journal):
    lines = "\n".join(json.dumps(PICK | {"station": code}) for code in ("MDJ", "X", "Y"))
    reply = await (await daemon()).post("/picks", data=lines)
    assert await reply.json() == {
        "stored": 1,
        "duplicates": 0,
        "skipped": 2,
        "reasons": {"unknown station": 2},
    }
    assert journal[0].time_s == 1_577_836_852


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        (json.dumps(PICK) + '\n{"station": "MDJ", "time": "noon"}', "line 2"),
        ("[" * 100_000, "request body"),
        ("", "nothing in it"),
    ],
    ids=["bad time", "nesting", "empty"],
)
async def test_a_bad_body_is_refused_whole(daemon, journal, body, cause):
    reply = await (await daemon()).post("/picks", data=body)
    assert reply.status == 400
    assert cause in (await reply.json())["error"]
    assert not journal


async def test_refused_posts_are_counted_and_logged_at_a_limited_rate(daemon, caplog):
    client = await daemon()
    for picks in [PICK], [{"station": "MDJ"}], [{}]:
        await client.post("/picks", json=picks)
    assert "nadaemon_posts_refused_total 2.0" in await (await client.get("/metrics")).text()
    assert [record.cause for record in caplog.records] == [
        "request body, line 1: pick 1: the pick has no time"
    ]


async def test_the_size_limit_holds_however_the_body_comes(daemon):
    async def chunked():
        yield body

    client, body = await daemon(max_body_mb=0.01), json.dumps([PICK] * 1000).encode()
    packed = {"data": gzip.compress(body), "headers": {"Content-Encoding": "gzip"}}
    for request in ({"data": body}, {"data": chunked()}, packed):
        reply = await client.post("/picks", **request)
        assert reply.status == 413
        assert "web.max_body_mb" in await reply.text()


async def test_picks_that_cannot_be_stored_are_not_acknowledged(serve, bulletin):
    async def refuse(_):
        raise NadaemonError("the disk is full")

    reply = await (await serve(bulletin, accept_picks=refuse)).post("/picks", json=[PICK])
    assert (reply.status, await reply.json()) == (503, {"error": "the disk is full"})
    assert "Retry-After" in reply.headers


async def test_a_replica_takes_no_picks(serve, bulletin):
    assert (await (await serve(bulletin)).post("/picks", json=[PICK])).status == 405


@pytest.mark.parametrize(
    ("host", "token", "headers", "status"),
    [
        ("0.0.0.0", None, {}, 403),
        ("0.0.0.0", None, BEARER, 403),
        ("0.0.0.0", "s3cret", {}, 401),
        ("0.0.0.0", "s3cret", {"Authorization": "Bearer s3cré"}, 401),
        ("0.0.0.0", "s3cret", BEARER, 200),
        ("127.0.0.1", "s3cret", {}, 401),
        ("127.0.0.1", None, {"X-Forwarded-For": "192.0.2.1"}, 403),
        ("127.0.0.1", None, {"Host": "proxy.example"}, 403),
        ("127.0.0.1", "s3cret", {"Host": "proxy.example"} | BEARER, 200),
        ("127.0.0.1", None, {"Origin": "null"}, 403),
        ("::1", None, {}, 200),
    ],
)
async def test_writing_needs_a_token_beyond_loopback(daemon, journal, host, token, headers, status):
    client = await daemon(host, token=token, allowed_hosts=["proxy.example"])
    assert (await client.post("/picks", json=[PICK], headers=headers)).status == status
    assert len(journal) == (status == 200)
