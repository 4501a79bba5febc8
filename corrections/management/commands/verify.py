from typing import Any

from django.core.management.base import BaseCommand

from corrections import verifying
from indices.engine.errors import Refusal
from indices.models import Level
from oversight import audit
from rebalancing.backtest.progress import progress_line


class Command(BaseCommand):
    help = "Replays every published level and checks the audit chain. Exits with 1 on any difference."

    def handle(self, *args: Any, **options: Any) -> None:
        entries, levels = audit.head(), Level.objects.count()
        with progress_line() as show:
            problems = verifying.problems(lambda done, total, step: show(done / total, step))
        if problems:
            raise Refusal(*problems)
        self.stdout.write(f"Verified {levels:,} levels and {entries:,} audit entries: all is as it was published.")
