import os
import sys
from argparse import ArgumentParser
from typing import Any

from django.core.management.base import BaseCommand

from indices.engine.errors import Refusal
from operations.drill import FAULTS
from operations.drill.cluster import inherited


class Command(BaseCommand):
    help = "Strikes a throw-away installation with faults, and checks after each that nothing was lost or altered."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--faults", type=int, default=len(FAULTS), metavar="N", help="by default one of each kind")
        parser.add_argument("--seed", type=int, default=1, metavar="S", help="chooses the market and the faults (1)")
        parser.add_argument("--only", action="append", choices=FAULTS, metavar="KIND", help=", ".join(FAULTS))

    def handle(self, *args: Any, faults: int, seed: int, only: list[str] | None, **options: Any) -> None:
        if faults < 1:
            raise Refusal("--faults must be at least 1.")
        # This process is set up for the user's own database, so a fresh one takes its place.
        command = [sys.executable, "-P", "-m", "operations.drill", str(faults), str(seed), *(only or FAULTS)]
        os.execve(sys.executable, command, inherited())
