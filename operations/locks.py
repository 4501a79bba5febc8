"""Locks on files in FAZ_HOME, which every process of an installation shares. A lock ends with its process."""

import fcntl
from collections.abc import Iterator
from contextlib import contextmanager

from django.conf import settings


@contextmanager
def alone(name: str, wait: bool = False) -> Iterator[bool]:
    """Yields whether the lock was had."""
    settings.FAZ_HOME.mkdir(mode=0o700, parents=True, exist_ok=True)
    folder = settings.FAZ_HOME / "locks"
    folder.mkdir(exist_ok=True)
    with open(folder / name, "w") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB)
            had = True
        except BlockingIOError:
            had = False
        yield had
