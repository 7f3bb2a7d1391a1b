from contextlib import AsyncExitStack

import aiohttp
import pytest
from aiohttp.test_utils import TestServer
from prometheus_client import CollectorRegistry

from nadaemon.bulletin.database import open_bulletin
from nadaemon.web.app import build_app
from nadaemon.web.backend import Backend
from nadaemon.web.settings import WebSettings


@pytest.fixture
def bulletin(sqlite_url):
    """For tests in which the kind of database does not matter."""
    return open_bulletin(sqlite_url, create=True)


@pytest.fixture
async def serve():
    """Gives a client of a new server. That is always on loopback, whatever it is told its host is."""
    async with AsyncExitStack() as stack:

        async def start(engine, host="127.0.0.1", settings=None, **backend):
            backend = Backend(engine=engine, **{"registry": CollectorRegistry()} | backend)
            server = TestServer(build_app(backend, host, WebSettings(**settings or {})))
            await stack.enter_async_context(server)
            client = await stack.enter_async_context(aiohttp.ClientSession(server.make_url("/")))
            client.root = str(server.make_url("")).rstrip("/")
            return client

        yield start
