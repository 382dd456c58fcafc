"""A connection to the broker. All use of aiomqtt's private paho client is in `Connection`."""

import asyncio
import io
import logging
import os
import random
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from typing import Any, NoReturn
from urllib.parse import urlsplit

import aiomqtt
from aiomqtt.exceptions import MqttConnectError
from paho.mqtt.client import MQTT_ERR_SUCCESS, ConnectFlags, MQTTMessage

from streamsizer.config.options import DEFAULT_PORTS, BrokerOptions
from streamsizer.stream.faults import InputError

log = logging.getLogger(__name__)
_QUIET = logging.Logger("mqtt", logging.CRITICAL)  # we say what went wrong ourselves, once

_LARGEST_BATCH = 4096
_LARGEST_BATCH_BYTES = 32 * 2**20
_CHUNK = 2**16
_TOPICS_AT_ONCE = 8  # the most that AWS IoT Core takes in one packet


class BrokerError(Exception):
    """The broker cannot be reached, or refuses us."""


class Connection(aiomqtt.Client):
    """Good for one `async with`. It acknowledges a message when told to; aiomqtt itself does so on receipt."""

    def __init__(self, broker: BrokerOptions, session: str | None = None, will: aiomqtt.Will | None = None) -> None:
        """With a `session`, the broker keeps subscriptions and messages while we are away."""
        url = urlsplit(broker.url or "")
        super().__init__(
            url.hostname or "",
            url.port or DEFAULT_PORTS[url.scheme],
            username=os.environ.get("STREAMSIZER_BROKER_USERNAME") or broker.username,
            password=os.environ.get("STREAMSIZER_BROKER_PASSWORD"),
            identifier=session or f"streamsizer{os.urandom(6).hex()}",
            clean_session=session is None,
            tls_context=_tls(broker) if url.scheme == "mqtts" else None,
            will=will,
            keepalive=30,
            max_inflight_messages=100,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
            logger=_QUIET,
        )
        self.session_present = False
        """Whether the broker still had the session."""
        self._echoes: dict[str, tuple[bytes, asyncio.Future[None]]] = {}
        self._inbox: list[MQTTMessage] = []
        self._inbox_bytes = 0
        self._stirred = asyncio.Event()
        self._client.manual_ack_set(True)
        self._client.on_message = self._keep
        self._disconnected.add_done_callback(self._on_end)

    @property
    def lost(self) -> bool:
        return self._disconnected.done()

    async def listen(self, topics: Iterable[tuple[str, int]]) -> None:
        if refused := await self.try_listen(topics):
            raise aiomqtt.MqttError(f"the broker refuses the subscription to {refused[0]}")

    async def try_listen(self, topics: Iterable[tuple[str, int]]) -> list[str]:
        """Returns the topics that the broker refuses."""
        topics, refused = list(topics), []
        for start in range(0, len(topics), _TOPICS_AT_ONCE):
            some = topics[start : start + _TOPICS_AT_ONCE]
            for (topic, _), granted in zip(some, await self._while_connected(self.subscribe(some)), strict=True):
                if getattr(granted, "is_failure", False):
                    refused.append(topic)
        return refused

    async def stop_listening(self, topics: list[str]) -> None:
        for start in range(0, len(topics), _TOPICS_AT_ONCE):
            await self._while_connected(self.unsubscribe(topics[start : start + _TOPICS_AT_ONCE]))

    @contextmanager
    def expecting(self, topic: str, payload: bytes) -> Iterator[asyncio.Future[None]]:
        """Done once this payload has come on this topic. Meanwhile `receive` gives nothing of the topic."""
        echo: asyncio.Future[None] = asyncio.Future()
        self._echoes[topic] = payload, echo
        try:
            yield echo
        finally:
            del self._echoes[topic]

    async def receive(self) -> list[MQTTMessage]:
        """Wait for a message, and return it with all that have come behind it."""
        while not self._inbox:
            if self._disconnected.done():
                raise aiomqtt.MqttError("the connection was lost")
            self._stirred.clear()
            await self._stirred.wait()
        # The event loop reads one packet per turn, which would mean one commit per message.
        with suppress(OSError):  # the loop's own read meets it again, and ends the connection
            while len(self._inbox) < _LARGEST_BATCH and self._inbox_bytes < _LARGEST_BATCH_BYTES:
                chunk = self._client._sock_recv(_CHUNK)
                if not chunk:
                    break
                self._parse(chunk)
        messages, self._inbox, self._inbox_bytes = self._inbox, [], 0
        return messages

    def _parse(self, chunk: bytes) -> None:
        """Have paho read from bytes that are already here. By itself it makes four system calls for each message."""
        rest = io.BytesIO(chunk)

        def read(size: int) -> bytes:
            if data := rest.read(size):
                return data
            raise BlockingIOError

        self._client._sock_recv = read  # type: ignore[method-assign, assignment]
        try:
            while rest.tell() < len(chunk) and self._client.loop_read() == MQTT_ERR_SUCCESS:
                pass
        finally:
            del self._client._sock_recv

    def acknowledge(self, messages: Iterable[MQTTMessage]) -> None:
        for message in messages:
            self._client.ack(message.mid, message.qos)

    async def send(self, topic: str, payload: str | bytes, *, retain: bool = False, qos: int = 1) -> None:
        """At QoS 1 it waits for the broker's word."""
        await self._while_connected(self.publish(topic, payload, qos=qos, retain=retain, timeout=60))

    async def _while_connected(self, request: Awaitable[Any]) -> Any:
        """aiomqtt would go on waiting for an answer after the connection has ended."""
        asking = asyncio.ensure_future(request)
        try:
            await asyncio.wait([asking, self._disconnected], return_when=asyncio.FIRST_COMPLETED)
            if not asking.done():
                raise aiomqtt.MqttError("the connection was lost")
            return asking.result()
        finally:
            asking.cancel()

    def _on_connect(self, client: Any, userdata: Any, flags: ConnectFlags, *others: Any, **named: Any) -> None:
        self.session_present = flags.session_present
        super()._on_connect(client, userdata, flags, *others, **named)

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """aiomqtt watches the descriptor a turn later, when it may be closed, or be another connection's."""

        def write() -> None:
            try:
                client.loop_write()
            except Exception as error:
                if not self._disconnected.done():
                    self._disconnected.set_exception(error)

        def watch() -> None:
            if sock.fileno() >= 0:
                self._loop.add_writer(sock.fileno(), write)

        self._loop.call_soon_threadsafe(watch)

    def _keep(self, client: object, userdata: object, message: MQTTMessage) -> None:
        if self._echoes and message.topic in self._echoes:
            payload, echo = self._echoes[message.topic]
            if message.payload == payload and not echo.done():
                echo.set_result(None)
            return
        self._inbox.append(message)
        self._inbox_bytes += len(message.payload)
        self._stirred.set()

    def _on_end(self, ended: asyncio.Future[None]) -> None:
        if not ended.cancelled():
            ended.exception()  # or asyncio reports it as never retrieved
        self._stirred.set()


@asynccontextmanager
async def connected(
    broker: BrokerOptions, session: str | None = None, will: aiomqtt.Will | None = None
) -> AsyncIterator[Connection]:
    """A connection to whichever of the broker's nodes takes one."""
    urls = [broker.url, *broker.other_urls]
    random.shuffle(urls)
    with _keeping_cancellation():
        async with AsyncExitStack() as stack:
            for left, url in reversed(list(enumerate(urls))):
                connection = Connection(broker.model_copy(update={"url": url}), session, will)
                try:
                    with _keeping_cancellation():
                        await stack.enter_async_context(connection)
                    break
                except aiomqtt.MqttError:
                    if not left:
                        raise
            yield connection


@contextmanager
def _keeping_cancellation() -> Iterator[None]:
    """aiomqtt can lose one that comes as a connection begins or ends, and the caller would then reconnect for ever.

    No TaskGroup may run inside: before Python 3.13, one that fails leaves its task counted as cancelled.
    """
    task = asyncio.current_task()
    assert task is not None
    before = task.cancelling()
    try:
        yield
    finally:
        if task.cancelling() > before:
            raise asyncio.CancelledError


async def stay_connected(
    broker: BrokerOptions,
    use: Callable[[Connection], Awaitable[None]],
    session: str | None = None,
    will: aiomqtt.Will | None = None,
) -> NoReturn:
    """Run `use` on one connection after another. Only wrong credentials at the very start are final."""
    pause, proven = 0.0, False
    loop = asyncio.get_running_loop()
    while True:
        began = loop.time()
        try:
            async with connected(broker, session, will) as connection:
                proven = True
                await use(connection)
        except aiomqtt.MqttError as error:
            if not proven and _is_refusal(error):
                raise failure(broker, error) from None
            pause = 0.1 if loop.time() - began > 15 else min(max(2 * pause, 0.1), 10)
            log.log(logging.WARNING if session else logging.DEBUG, "%s; trying again.", failure(broker, error))
        await asyncio.sleep(pause * random.uniform(0.7, 1))


def failure(broker: BrokerOptions, error: Exception) -> BrokerError:
    hint = "; check $STREAMSIZER_BROKER_USERNAME and _PASSWORD" if isinstance(error, MqttConnectError) else ""
    return BrokerError(f"the broker at {broker.url}: {error}{hint}")


def _is_refusal(error: aiomqtt.MqttError) -> bool:
    if isinstance(error, MqttConnectError):
        return "unavailable" not in str(error).lower()
    return "CERTIFICATE" in str(error) or "WRONG_VERSION" in str(error)


def _tls(broker: BrokerOptions) -> ssl.SSLContext:
    try:
        context = ssl.create_default_context(cafile=broker.ca_file)
        if broker.cert_file:
            context.load_cert_chain(broker.cert_file, broker.key_file, os.environ.get("STREAMSIZER_KEY_PASSWORD", ""))
    except OSError as error:
        files = ", ".join(filter(None, [broker.ca_file, broker.cert_file, broker.key_file]))
        raise InputError(f"the TLS files ({files}) cannot be loaded: {error}") from None
    return context
