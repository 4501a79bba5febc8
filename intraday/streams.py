"""Server-sent events. A listener reads the database once, for the last values, and then gives its connection back."""

import asyncio
import time
from collections.abc import AsyncIterator, Iterator
from contextlib import suppress

from asgiref.sync import sync_to_async
from django.conf import settings
from django.core.handlers.asgi import ASGIRequest
from django.db import connection
from django.http import HttpRequest, HttpResponseBase, JsonResponse, StreamingHttpResponse
from django.views.decorators.http import require_GET

from indices.engine.errors import Refusal
from indices.models import Index
from intraday import hub, levels
from oversight.web.errors import error_body

KEEP_ALIVE_SECONDS = 15.0
_KEEP_ALIVE = b": keep-alive\n\n"


def chosen_tickers(text: str) -> set[str] | None:
    """From a list with commas. None stands for all."""
    if not (asked := {name.strip().upper() for name in text.split(",")} - {""}):
        return None
    known = {ticker.upper(): ticker for ticker in Index.objects.values_list("ticker", flat=True)}
    if unknown := sorted(asked - known.keys()):
        raise Refusal(f"There is no index with the ticker {', '.join(unknown)[:200]}.")
    return {known[name] for name in asked}


@require_GET
def stream(request: HttpRequest) -> HttpResponseBase:
    try:
        tickers = chosen_tickers(",".join(request.GET.getlist("tickers")))
    except Refusal as refusal:
        return JsonResponse(error_body("refused", [("tickers", each) for each in refusal.problems]), status=400)
    if hub.listener_count() >= settings.INTRADAY_LISTENERS:
        body = error_body("throttled", [(None, "There are too many listeners. Try again later.")])
        return JsonResponse(body, status=429, headers={"Retry-After": "30"})
    events = _on_the_loop(tickers) if isinstance(request, ASGIRequest) else _on_a_thread(tickers)
    headers = {"Cache-Control": "no-store", "X-Accel-Buffering": "no"}
    return StreamingHttpResponse(events, content_type="text/event-stream", headers=headers)


def _greeting(tickers: set[str] | None) -> bytes:
    """Called once the listener is in place: a level may then come twice, but none is missed."""
    try:
        hub.connect()
        return b"retry: 2000\n\n" + b"".join(hub.frame("level", each) for each in levels.latest(time.time(), tickers))
    finally:
        if not connection.in_atomic_block:
            connection.close()


async def _on_the_loop(tickers: set[str] | None) -> AsyncIterator[bytes]:
    listener = hub.Listener(tickers, asyncio.get_running_loop())
    with hub.listening(listener):
        yield await sync_to_async(_greeting)(tickers)
        while not listener.overrun:
            with suppress(TimeoutError):
                async with asyncio.timeout(KEEP_ALIVE_SECONDS):
                    await listener.woken.wait()
            yield listener.take() or _KEEP_ALIVE


def _on_a_thread(tickers: set[str] | None) -> Iterator[bytes]:
    """Under WSGI, which would read an asynchronous stream to its end before it sent anything."""
    listener = hub.Listener(tickers)
    with hub.listening(listener):
        yield _greeting(tickers)
        while not listener.overrun:
            listener.woken.wait(KEEP_ALIVE_SECONDS)
            yield listener.take() or _KEEP_ALIVE
