"""The threads that do something once a second."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial

from django.db import connection

from intraday import duties
from intraday.calculator import Calculator

GRACE_SECONDS = 5
log = logging.getLogger(__name__)


@contextmanager
def every_second(name: str, work: Callable[[], object], offset: float = 0.0) -> Iterator[None]:
    """Calls `work` on a thread, `offset` into each second. It outlives any error, such as a database restart."""
    stop = threading.Event()

    def loop() -> None:
        failing = False
        # A wait may end a hair early, which would be the second before.
        while not stop.wait(1.001 - (time.time() - offset) % 1):
            try:
                work()
            except Exception:
                if not failing:
                    log.exception("The %s failed, and tries again every second", name)
                failing = True
                connection.close()
            else:
                if failing:
                    log.info("The %s works again", name)
                failing = False
        connection.close()

    thread = threading.Thread(target=loop, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(GRACE_SECONDS)


@contextmanager
def calculator() -> Iterator[None]:
    """Openings have a thread of their own, so that preparing one family does not delay the levels of another."""
    with (
        every_second("intraday preparation", partial(duties.prepare_openings, ask_again=False), offset=0.3),
        every_second("intraday calculator", Calculator().step),
    ):
        yield
