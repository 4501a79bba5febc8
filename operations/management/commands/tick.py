from typing import Any

from django.core.management.base import BaseCommand

from indices.engine.errors import Refusal
from operations import scheduler


class Command(BaseCommand):
    help = "Does once what the scheduler does every 30 seconds, as for cron. Exits with 1 if a duty fails."

    def handle(self, *args: Any, **options: Any) -> None:
        if problems := scheduler.tick():
            raise Refusal(*problems)
