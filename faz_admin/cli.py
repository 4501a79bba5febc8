"""The `faz-admin` command."""

import os
import sys


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "faz_admin.settings")
    if sys.argv[1:2] == ["backtest"]:
        # A back-test needs no database, so it does not wait for Django to start.
        from rebalancing.backtest.command import main as backtest

        sys.exit(backtest(sys.argv[2:]))

    from django.core.management import execute_from_command_line

    execute_from_command_line(["faz-admin", *sys.argv[1:]])
