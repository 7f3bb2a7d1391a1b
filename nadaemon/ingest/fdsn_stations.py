"""Stations from an FDSN station service."""

import asyncio
import gzip
import hashlib
import logging
import os
import zlib
from contextlib import suppress
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp

from nadaemon import __version__
from nadaemon.caches import cache_folder
from nadaemon.formats.stations import parse_stations
from nadaemon.ingest.settings import StationServiceSettings
from nadaemon.model import InputError, NadaemonError, Station

log = logging.getLogger(__name__)

MAX_ANSWER_BYTES = 1 << 30
_TIMEOUT = aiohttp.ClientTimeout(total=900, connect=20, sock_read=180)  # large queries start slowly


async def fetch_stations(settings: StationServiceSettings) -> list[Station]:
    """Every epoch that matches, with responses.

    The last good answer is kept, so that the daemon can restart while the service is away.
    """
    source = f"station service {urlsplit(settings.url).netloc.rpartition('@')[2]}"
    digest = hashlib.sha256(settings.model_dump_json().encode()).hexdigest()[:24]
    kept = cache_folder() / "stations" / f"{digest}.xml.gz"
    try:
        answer = await _download(settings, source)
        stations = await asyncio.to_thread(parse_stations, answer, source)
    except NadaemonError as error:
        if (last_answer := _recall(kept)) is None:
            raise
        log.warning("using the station service's last answer", extra={"cause": str(error)})
        return await asyncio.to_thread(parse_stations, last_answer, str(kept))
    await asyncio.to_thread(_keep, answer, kept)
    return stations


def _query_url(url: str) -> str:
    service = url.rstrip("/").removesuffix("/query")
    return f"{service}/query" if service.endswith("/station/1") else f"{service}/fdsnws/station/1/query"


async def _download(settings: StationServiceSettings, source: str) -> bytes:
    query = {name: codes.replace(" ", "") for name, codes in settings.model_dump(exclude={"url"}).items()}
    headers = {"User-Agent": f"nadaemon/{__version__}"}
    answer = bytearray()
    try:
        async with (
            aiohttp.ClientSession(timeout=_TIMEOUT, headers=headers, trust_env=True) as session,
            session.get(_query_url(settings.url), params=query | {"level": "response"}) as response,
        ):
            async for chunk in response.content.iter_any():
                answer += chunk
                if len(answer) > MAX_ANSWER_BYTES:
                    raise InputError("the answer is over 1 GB; ask for fewer stations", source)
    except (aiohttp.ClientError, TimeoutError) as error:
        raise NadaemonError(f"{source}: {str(error) or 'no answer in time'}") from error
    if response.status != 200:
        raise _refusal(response.status, answer, source)
    return bytes(answer)


def _refusal(status: int, body: bytearray, source: str) -> NadaemonError:
    if status == 204:
        return InputError("no station matches network, station, location and channel", source)
    cause = f"HTTP {status}: {' '.join(body[:300].decode(errors='replace').split())}"
    return (
        InputError(cause, source) if status < 500 and status != 429 else NadaemonError(f"{source}: {cause}")
    )


def _keep(answer: bytes, path: Path) -> None:
    partial = path.with_suffix(f".{os.getpid()}")
    with suppress(OSError):  # a read-only home costs only the fallback
        path.parent.mkdir(parents=True, exist_ok=True)
        partial.write_bytes(gzip.compress(answer, compresslevel=1))
        partial.replace(path)


def _recall(path: Path) -> bytes | None:
    try:
        return gzip.decompress(path.read_bytes())
    except (OSError, EOFError, zlib.error):
        return None
