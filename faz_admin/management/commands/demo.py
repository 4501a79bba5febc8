from typing import Any

from django.core.management.base import BaseCommand

from faz_admin.demo import building


class Command(BaseCommand):
    help = "Fills an empty database with a simulated market, every shipped index, and work waiting for each role."

    def handle(self, *args: Any, **options: Any) -> None:
        keys = building.build(self._report)
        if keys is None:
            self.stdout.write(
                "The demo is already there. `serve` serves it, and `resetuser NAME` makes a new password."
            )
            return
        self.stdout.write("\nThe demo is ready. Sign in at /staff/. These passwords are shown only once:\n\n")
        for username, password, part in keys.logins:
            self.stdout.write(f"  {username:<13}  {password}  {part}")
        self.stdout.write(f"\nA licensee's token for the API: {keys.token}\n\n")

    def _report(self, step: str) -> None:
        self.stdout.write(f"Building the demo: {step}")
        self.stdout.flush()
