import signal
import threading
from typing import Any

from django.conf import settings
from django.core.management.base import BaseCommand
from django.db import connection

from indices.engine.errors import Refusal
from intraday import running


class Command(BaseCommand):
    help = "Calculates intraday levels until it is stopped. Without REDIS_URL, serve does that itself."

    def handle(self, *args: Any, **options: Any) -> None:
        if not settings.REDIS_URL:
            raise Refusal("Without REDIS_URL no level would reach a listener. Run serve, which then calculates them.")
        connection.close()
        stop = threading.Event()
        signal.signal(signal.SIGTERM, lambda *_: stop.set())
        with running.calculator():
            self.stdout.write("Calculating intraday levels.")
            self.stdout.flush()
            stop.wait()
