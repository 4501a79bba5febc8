from typing import Any

from django.core.management.commands import flush

from oversight import triggers


class Command(flush.Command):
    """Django's own command, which tests end with. On SQLite it deletes row by row, which the triggers would refuse."""

    def handle(self, **options: Any) -> None:  # type: ignore[override]
        with triggers.lifted(options["database"]):
            super().handle(**options)
