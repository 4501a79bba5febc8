from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from faz_admin.accounts import services
from oversight import roles, users


class Command(BaseCommand):
    help = "Adds a user, such as the first administrator, and prints a random password."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("username")
        parser.add_argument("--role", action="append", default=[], choices=[role.value for role in roles.GRANTED])
        parser.add_argument("--email", default="")

    def handle(self, *args: Any, username: str, role: list[str], email: str, **options: Any) -> None:
        password = services.random_password()
        user = users.create(None, username, email, password, role)
        self.stdout.write(f"Added {user}. Password: {password}")
