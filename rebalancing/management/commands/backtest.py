"""Lists `backtest` in `help`. The command line runs it without Django; `call_command` comes through here."""

from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from rebalancing.backtest import command


class Command(BaseCommand):
    help = command.SUMMARY
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        command.add_arguments(parser)

    def handle(self, *args: Any, **options: Any) -> str:
        return command.backtest(options)
