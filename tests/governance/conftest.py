from datetime import date, datetime, time
from zoneinfo import ZoneInfo

import pytest
import time_machine

from oversight import announcements, jobs, proposals
from oversight.models import Job
from tests.indices.kit import january


@pytest.fixture(autouse=True)
def today():
    """Sets the clock to an evening: that of Monday 8 January 2024 at first. Takes a date, or a day of that month."""

    def evening(day, hour=19):
        return datetime.combine(day if isinstance(day, date) else january(day), time(hour), ZoneInfo("Europe/Berlin"))

    with time_machine.travel(evening(8).timestamp()) as traveller:
        yield lambda day, hour=19: traveller.move_to(evening(day, hour).timestamp())


@pytest.fixture
def approve(second_member, third_member):
    def vote(proposal):
        for job in Job.objects.filter(state=Job.State.QUEUED, kind="guideline back-test"):
            jobs.execute(job.pk)
        for voter in (second_member, third_member):
            proposals.vote(voter, proposal, "approve")
        return proposal

    return vote


@pytest.fixture
def announce(second_operator):
    return lambda proposal: announcements.publish(second_operator, announcements.unpublished(proposal).get())
