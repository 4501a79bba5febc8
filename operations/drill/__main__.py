"""Starts the servers, and only then Django, so that this process never knows of any other installation."""

import os
import signal
import sys

import django

from indices.engine.errors import Refusal
from operations.drill.cluster import running


def main(count: str, seed: str, *kinds: str) -> None:
    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    try:
        with running() as cluster:
            os.environ.clear()
            os.environ.update(cluster.environment, LOG_LEVEL="ERROR")
            django.setup()
            from operations.drill import rounds

            rounds.run(cluster, int(count), int(seed), kinds)
    except Refusal as refusal:
        sys.exit(str(refusal))
    except KeyboardInterrupt:
        sys.exit(130)


if __name__ == "__main__":
    main(*sys.argv[1:])
