"""Picks between processes, through a NATS JetStream work queue that holds each until it is stored."""

import asyncio
import json
import logging
from collections.abc import Awaitable, Callable, Sequence
from contextlib import suppress
from typing import Self

from nats.aio.client import Client
from nats.aio.msg import Msg
from nats.errors import Error as NatsError
from nats.js import JetStreamContext, api
from nats.js.errors import NotFoundError, ServiceUnavailableError

from nadaemon.formats.picks import parse_picks, pick_record
from nadaemon.model import InputError, NadaemonError, Pick

log = logging.getLogger(__name__)

STREAM = "NADAEMON_PICKS"
SUBJECT = "nadaemon.picks"
CONSUMER = "nadaemon"
_PICKS_PER_MESSAGE = 500  # well under the server's default limit of 1 MB
_MESSAGES_PER_FETCH = 200
_REDELIVER_AFTER_S = 5.0  # short, since a standby waits this long and a pick sent twice does no harm
_RETRY_S = 0.5
_ERRORS = (NatsError, OSError)

Store = Callable[[list[Pick]], Awaitable[object]]


class _Connection:
    """Entering waits until the server answers. From then on the client reconnects by itself."""

    def __init__(self, url: str) -> None:
        self._url = url
        self._client = Client()
        self._complaint = ""

    @property
    def connected(self) -> bool:
        return self._client.is_connected

    async def __aenter__(self) -> Self:
        await self._connect()
        return self

    async def __aexit__(self, *_: object) -> None:
        await _close(self._client)

    async def _connect(self) -> None:
        self._client = Client()
        try:
            await self._client.connect(
                self._url.split(","),
                name="nadaemon",
                error_cb=self._complain,
                max_reconnect_attempts=-1,
                reconnect_time_wait=1,
                ping_interval=10,
            )
        except (NatsError, ValueError) as error:
            raise InputError(_describe(error), "nats") from error

    async def _jetstream(self) -> JetStreamContext:
        """Makes the stream if it is missing. One that the operator made, with replicas say, is left alone."""
        if self._client.is_closed:  # the client gives up after an error from the server
            await self._connect()
        jetstream = self._client.jetstream()
        try:
            await jetstream.stream_info(STREAM)
        except NotFoundError:
            await jetstream.add_stream(
                name=STREAM, subjects=[SUBJECT], retention=api.RetentionPolicy.WORK_QUEUE
            )
        self._complaint = ""
        return jetstream

    async def _complain(self, error: Exception) -> None:
        if (cause := _describe(error)) != self._complaint:
            self._complaint = cause
            log.warning("NATS failed; trying again", extra={"cause": cause})


class PickPublisher(_Connection):
    async def publish(self, picks: Sequence[Pick]) -> None:
        """Returns once the server has stored the picks, however long it is away."""
        for first in range(0, len(picks), _PICKS_PER_MESSAGE):
            lines = [json.dumps(pick_record(pick)) for pick in picks[first : first + _PICKS_PER_MESSAGE]]
            await self._send("\n".join(lines).encode())

    async def _send(self, message: bytes) -> None:
        while True:
            try:
                await (await self._jetstream()).publish(SUBJECT, message, stream=STREAM)
                return
            except _ERRORS as error:
                await self._complain(error)
                await asyncio.sleep(_RETRY_S)


class PickConsumer(_Connection):
    unreadable = 0

    async def run(self, store: Store) -> None:
        """Passes picks to `store` for ever, and acknowledges them only after it has returned."""
        async with self:
            subscription = None
            while True:
                try:
                    subscription = subscription or await self._subscribe()
                    messages = await subscription.fetch(_MESSAGES_PER_FETCH, timeout=0.5)
                except _ERRORS as error:
                    subscription = await self._recover(subscription, error)
                else:
                    await self._deliver(messages, store)

    async def _subscribe(self) -> JetStreamContext.PullSubscription:
        config = api.ConsumerConfig(ack_policy=api.AckPolicy.EXPLICIT, ack_wait=_REDELIVER_AFTER_S)
        return await (await self._jetstream()).pull_subscribe(SUBJECT, CONSUMER, STREAM, config)

    async def _recover(
        self, subscription: JetStreamContext.PullSubscription | None, error: Exception
    ) -> JetStreamContext.PullSubscription | None:
        """The subscription, if it is merely idle. A server that lost its consumers is just as quiet."""
        if subscription:
            with suppress(*_ERRORS):
                await subscription.consumer_info()
                return subscription
            with suppress(*_ERRORS):
                await subscription.unsubscribe()
        await self._complain(error)
        await asyncio.sleep(_RETRY_S)
        return None

    async def _deliver(self, messages: list[Msg], store: Store) -> None:
        await store(await asyncio.to_thread(self._read, [message.data for message in messages]))
        with suppress(*_ERRORS):  # without its acknowledgement a message comes again
            for message in messages:
                await message.ack()

    def _read(self, texts: list[bytes]) -> list[Pick]:
        picks = []
        for text in texts:
            try:
                picks += parse_picks(text, SUBJECT)
            except InputError as error:
                if len(lines := text.splitlines()) > 1:  # one bad pick must not take the others with it
                    picks += self._read(lines)
                else:
                    self._count_unreadable(str(error))
        return picks

    def _count_unreadable(self, cause: str) -> None:
        self.unreadable += 1
        if self.unreadable.bit_count() == 1:  # the 1st, 2nd, 4th, 8th...
            log.warning("skipped a line from NATS", extra={"cause": cause, "count": self.unreadable})


async def probe(url: str) -> str:
    """What the server says of itself, if it answers and has JetStream."""
    client, causes = Client(), []

    async def note(error: Exception) -> None:
        causes.append(error)

    try:
        await client.connect(
            url.split(","),
            error_cb=note,
            allow_reconnect=False,
            max_reconnect_attempts=1,
            reconnect_time_wait=0,
        )
        await client.jetstream().account_info()
        version = client.connected_server_version
        return f"NATS {version.major}.{version.minor}.{version.patch} with JetStream"
    except (*_ERRORS, ValueError) as error:
        raise NadaemonError(f"NATS: {_describe(causes[-1] if causes else error)}") from error
    finally:
        await _close(client)


async def _close(client: Client) -> None:
    if client.is_connected or client.is_reconnecting:
        with suppress(*_ERRORS):
            await client.close()


def _describe(error: Exception) -> str:
    if isinstance(error, ServiceUnavailableError):
        return "JetStream is not available; start nats-server with --jetstream"
    return str(error) or type(error).__name__
