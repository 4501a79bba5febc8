from typing import Any

from django.core.management.commands import flush

from oversight import triggers


class Command(flush.Command):
    """Django's own command, which tests end with, let past the triggers."""

    def handle(self, **options: Any) -> None:
        with triggers.lifted(options["database"]):
            super().handle(**options)
