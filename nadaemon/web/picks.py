"""POST /picks."""

import asyncio
from collections import Counter

from aiohttp import web

from nadaemon.formats.picks import parse_picks
from nadaemon.web.backend import BACKEND

routes = web.RouteTableDef()
PARSERS = web.AppKey("parsers", asyncio.Semaphore)

_BODY_TIMEOUT_S = 60
_MAX_REASONS = 20


@routes.post("/picks")
async def post_picks(request: web.Request) -> web.Response:
    accept_picks = request.app[BACKEND].accept_picks
    if accept_picks is None:
        raise web.HTTPMethodNotAllowed("POST", [], text="this is a read-only replica; post to the daemon")
    body = await _body(request)
    async with request.app[PARSERS]:
        picks = await asyncio.to_thread(parse_picks, body, "request body")
    receipt = await accept_picks(picks)
    return web.json_response(
        {
            "stored": receipt.stored,
            "duplicates": receipt.duplicates,
            "skipped": len(receipt.skipped),
            "reasons": dict(Counter(receipt.skipped).most_common(_MAX_REASONS)),
        }
    )


async def _body(request: web.Request) -> bytes:
    limit = request.client_max_size
    too_large = web.HTTPRequestEntityTooLarge(
        limit, text=f"the body is over {limit / 1e6:g} MB (web.max_body_mb); send smaller batches"
    )
    if (request.content_length or 0) > limit:
        raise too_large
    try:
        async with asyncio.timeout(_BODY_TIMEOUT_S):
            return await request.read()
    except web.HTTPRequestEntityTooLarge:
        raise too_large from None
    except web.RequestPayloadError:
        raise web.HTTPBadRequest(text="the body is cut short or not encoded as its headers say") from None
    except TimeoutError:
        raise web.HTTPRequestTimeout(text=f"the body took over {_BODY_TIMEOUT_S} s to arrive") from None
