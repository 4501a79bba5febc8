from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from operations import benchmarks
from operations.benchmarks.tables import machine


class Command(BaseCommand):
    help = "Runs benchmarks on simulated data. None of them touches this installation's data."
    requires_system_checks = []

    def add_arguments(self, parser: ArgumentParser) -> None:
        choices = ", ".join(benchmarks.SUITES)
        parser.add_argument("names", nargs="*", metavar="NAME", help=f"all, or any of {choices} ({benchmarks.DEFAULT})")

    def handle(self, *args: Any, **options: Any) -> None:
        suites = benchmarks.suites(options["names"])
        self.stdout.write(machine() + "\n\n")
        for suite in suites.values():
            for table in suite.run():
                self.stdout.write(f"{table}\n")
                self.stdout.flush()
