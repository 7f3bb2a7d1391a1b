"""Worker threads, groups of tasks, and signals."""

import asyncio
import logging
import signal
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import Any, Self, TypeAlias, TypeVar, TypeVarTuple

from nadaemon.model import NadaemonError

log = logging.getLogger(__name__)

Arguments = TypeVarTuple("Arguments")
T = TypeVar("T")
Job: TypeAlias = Coroutine[Any, Any, object]


class Worker:
    """One thread, which takes calls in order. Leaving waits for those already made."""

    def __init__(self, name: str) -> None:
        self._executor = ThreadPoolExecutor(1, name)
        self._left = False

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        self._left = True
        await asyncio.to_thread(self._executor.shutdown)

    async def call(self, function: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        if self._left:
            raise NadaemonError("stopping")
        return await asyncio.wrap_future(self._executor.submit(function, *arguments))


async def together(*jobs: Job) -> None:
    """Runs jobs until one ends, then cancels the rest. Its exception is raised as it is, not in a group."""
    tasks = [asyncio.create_task(job) for job in jobs]
    try:
        done, _ = await asyncio.wait(tasks, return_when=asyncio.FIRST_COMPLETED)
    finally:
        await _cancel(tasks)
    for task in done:
        task.result()


async def _cancel(tasks: list[asyncio.Task[object]]) -> None:
    # Asked again and again, since Python 3.11's wait_for can swallow a cancellation.
    while running := [task for task in tasks if not task.done()]:
        for task in running:
            task.cancel()
        await asyncio.wait(running, timeout=5)


async def until(condition: Callable[[], object]) -> None:
    """For what another thread changes."""
    while not condition():  # noqa: ASYNC110
        await asyncio.sleep(0.05)


async def wait_at_most(event: asyncio.Event, timeout_s: float) -> None:
    with suppress(TimeoutError):
        async with asyncio.timeout(timeout_s):
            await event.wait()


class Signals:
    """SIGINT and SIGTERM ask for a clean stop; a second Ctrl-C ends the process at once."""

    def __init__(self) -> None:
        self.stop, self._hangup = asyncio.Event(), asyncio.Event()

    def listen(self) -> None:
        loop = asyncio.get_running_loop()
        loop.add_signal_handler(signal.SIGHUP, self._hangup.set)
        for number in (signal.SIGINT, signal.SIGTERM):
            loop.add_signal_handler(number, self._on_stop, number)

    async def on_hangup(self, reload: Callable[[], Job]) -> None:
        while True:
            await self._hangup.wait()
            self._hangup.clear()
            await reload()

    def _on_stop(self, number: signal.Signals) -> None:
        log.info("stopping", extra={"signal": number.name})
        signal.signal(signal.SIGINT, signal.SIG_DFL)
        self.stop.set()
