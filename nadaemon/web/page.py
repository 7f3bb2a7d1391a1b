"""The operator's page, which is the files in static/."""

import asyncio
import gzip
from pathlib import Path

from aiohttp import web

from nadaemon.web.coastlines import gzipped_outlines

routes = web.RouteTableDef()

_STATIC = Path(__file__).with_name("static")
routes.static("/static", _STATIC)


@routes.get("/")
async def page(_: web.Request) -> web.FileResponse:
    return web.FileResponse(_STATIC / "index.html")


@routes.get("/static/outlines.json")
async def outlines(request: web.Request) -> web.Response:
    body = await asyncio.to_thread(gzipped_outlines)
    if "gzip" not in request.headers.get("Accept-Encoding", ""):
        return web.json_response(body=gzip.decompress(body))
    return web.json_response(body=body, headers={"Content-Encoding": "gzip", "Vary": "Accept-Encoding"})
