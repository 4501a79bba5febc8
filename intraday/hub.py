"""Carries events from the calculator to this process's listeners: through Redis where it is set, else directly."""

import asyncio
import functools
import json
import logging
import threading
import time
from collections import defaultdict, deque
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any

import redis
from django.conf import settings

Event = tuple[str, dict[str, Any]]  # its name, and its data with a ticker
MOST_BEHIND = 120  # seconds' worth of events
log = logging.getLogger(__name__)

_lock = threading.Lock()
_listeners: set["Listener"] = set()
_relays: dict[tuple[str, str], threading.Event] = {}


class Listener:
    """Waits on an event loop if it is given one, else on its own thread."""

    def __init__(self, tickers: Collection[str] | None, loop: asyncio.AbstractEventLoop | None = None) -> None:
        self.tickers, self.loop = None if tickers is None else frozenset(tickers), loop
        self.waiting: deque[bytes] = deque()
        self.woken: Any = asyncio.Event() if loop else threading.Event()
        self.overrun = False

    def put(self, frames: bytes) -> None:
        if len(self.waiting) < MOST_BEHIND:
            self.waiting.append(frames)
        else:
            self.overrun = True
        self.woken.set()

    def take(self) -> bytes:
        self.woken.clear()
        return b"".join([self.waiting.popleft() for _ in range(len(self.waiting))])


def frame(name: str, data: dict[str, Any]) -> bytes:
    return f"event: {name}\ndata: {json.dumps(data, separators=(',', ':'))}\n\n".encode()


def listener_count() -> int:
    return len(_listeners)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    with _lock:
        _listeners.add(listener)
    try:
        yield
    finally:
        with _lock:
            _listeners.discard(listener)


def publish(events: Sequence[Event]) -> None:
    if settings.REDIS_URL:
        _client(settings.REDIS_URL).publish(_channel(), json.dumps(events))
    else:
        _deliver(events)


def connect() -> None:
    """Starts this process's one subscription, and waits a moment for it."""
    if settings.REDIS_URL:
        source = settings.REDIS_URL, _channel()
        with _lock:
            if source not in _relays:
                _relays[source] = ready = threading.Event()
                threading.Thread(target=_relay, args=(*source, ready), name="intraday relay", daemon=True).start()
        _relays[source].wait(2)


def _deliver(events: Sequence[Event]) -> None:
    frames = [(data["ticker"], frame(name, data)) for name, data in events]

    @functools.cache
    def chosen(tickers: frozenset[str] | None) -> bytes:
        return b"".join(text for ticker, text in frames if tickers is None or ticker in tickers)

    def hand_over(listeners: list[Listener]) -> None:
        for listener in listeners:
            if text := chosen(listener.tickers):
                listener.put(text)

    by_loop = defaultdict(list)
    with _lock:
        for listener in _listeners:
            by_loop[listener.loop].append(listener)
    for loop, listeners in by_loop.items():
        if loop is None:
            hand_over(listeners)
        else:
            with suppress(RuntimeError):  # the loop has just closed
                loop.call_soon_threadsafe(hand_over, listeners)


def _relay(url: str, channel: str, ready: threading.Event) -> None:
    failing = False
    while True:
        try:
            with _client(url).pubsub() as subscription:
                subscription.subscribe(channel)
                while True:
                    if message := subscription.get_message(timeout=5):
                        failing = False
                        ready.set()
                        if message["type"] == "message":
                            _deliver(json.loads(message["data"]))
        except Exception as error:
            if not failing:
                log.warning("Intraday levels do not arrive from Redis: %s", error)
            failing = True
            time.sleep(1)


@functools.cache
def _client(url: str) -> redis.Redis:
    return redis.Redis.from_url(url, socket_connect_timeout=2, socket_timeout=10, health_check_interval=15)


def _channel() -> str:
    return f"{settings.REDIS_PREFIX}intraday"
