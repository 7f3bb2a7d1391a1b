"""Reads the bulletin for HTTP clients, within a fixed share of the daemon's threads and connections."""

import asyncio
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, TypeVar

from aiohttp import web
from sqlalchemy import Connection, Engine
from sqlalchemy.exc import SQLAlchemyError

T = TypeVar("T")
Export = Callable[[Connection], Iterable[str]]

_THREADS = 3
_MAX_EXPORTS = 4
_CHUNK_BYTES = 1 << 20
_STALL_S = 60


class Reader:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._threads = ThreadPoolExecutor(_THREADS, thread_name_prefix="http")
        self._starting = asyncio.Semaphore(_THREADS)
        self._n_exports = 0

    def close(self) -> None:
        self._threads.shutdown(wait=False)

    async def read(self, query: Callable[..., T], *arguments: Any) -> T:
        def run() -> T:
            with self._engine.connect() as connection:
                return query(connection, *arguments)

        return await asyncio.wrap_future(self._threads.submit(run))

    async def export(self, request: web.Request, media_type: str, export: Export) -> web.StreamResponse:
        """A short answer goes whole. A long one streams, and holds a connection for as long as that takes."""
        chunks = self._chunks(export)
        try:
            async with self._starting:
                first = await self._next(chunks)
            if len(first) < _CHUNK_BYTES:
                return web.Response(body=first, content_type=media_type, charset="utf-8")
            return await self._stream(request, media_type, first, chunks)
        finally:
            with suppress(ValueError):  # Cancelled in mid-chunk, it is closed once its thread lets go of it.
                await asyncio.to_thread(chunks.close)

    async def _stream(
        self, request: web.Request, media_type: str, chunk: bytes, rest: Generator[bytes, None, None]
    ) -> web.StreamResponse:
        if self._n_exports >= _MAX_EXPORTS:
            raise web.HTTPServiceUnavailable(
                text=f"{_MAX_EXPORTS} large exports are under way; set a limit, or try again shortly",
                headers={"Retry-After": "10"},
            )
        response = web.StreamResponse(headers={"Content-Type": f"{media_type}; charset=utf-8"})
        self._n_exports += 1
        try:
            await response.prepare(request)
            while chunk:
                await send(response, chunk)
                chunk = await self._next(rest)
        except (ConnectionError, TimeoutError, SQLAlchemyError):
            hang_up(request)  # without the last chunk's marker, so that no client takes a part for the whole
        finally:
            self._n_exports -= 1
        return response

    async def _next(self, chunks: Generator[bytes, None, None]) -> bytes:
        return await asyncio.wrap_future(self._threads.submit(lambda: next(chunks, b"")))

    def _chunks(self, export: Export) -> Generator[bytes, None, None]:
        """All but the last are full, and the connection is given back before the last."""
        chunk = bytearray()
        with self._engine.connect() as connection:
            for text in export(connection):
                chunk += text.encode()
                if len(chunk) >= _CHUNK_BYTES:
                    yield bytes(chunk)
                    chunk.clear()
        yield bytes(chunk)


async def send(response: web.StreamResponse, chunk: bytes) -> None:
    """Raises TimeoutError if the client has stopped reading."""
    async with asyncio.timeout(_STALL_S):
        await response.write(chunk)


def hang_up(request: web.Request) -> None:
    if request.transport:
        request.transport.abort()


READER = web.AppKey("reader", Reader)
