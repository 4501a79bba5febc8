from datetime import datetime
from zoneinfo import ZoneInfo

import pytest
import time_machine

from operations import inbox, scheduler
from tests.operations.commands import blank, embedded  # noqa: F401


@pytest.fixture(autouse=True)
def empty_inbox(settings, tmp_path):
    settings.INBOX = tmp_path / "inbox"
    settings.INBOX.mkdir()


@pytest.fixture
def clock(monkeypatch):
    """`clock(8, 17, 30)` is 17:30 in Frankfurt on 8 January 2024. A file arrives at its time of modification."""
    monkeypatch.setattr(inbox, "_changed_at", lambda path: path.lstat().st_mtime)
    with time_machine.travel(0) as traveller:

        def move(day, hour, minute=0, second=0):
            traveller.move_to(datetime(2024, 1, day, hour, minute, second, tzinfo=ZoneInfo("Europe/Berlin")))

        move(8, 12)
        yield move


@pytest.fixture
def tick(transactional_db):
    """With real commits, because a job is sent after one."""

    def tick():
        assert scheduler.tick() == []

    return tick
