"""Acts at the same instant, each on a thread and connection of its own."""

import threading
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import pytest
from django.db import connection

from indices.engine.errors import Refusal
from oversight import announcements, audit, jobs, proposals
from oversight.jobs import running
from oversight.models import Announcement, AuditEntry, Decision, Job, Proposal

pytestmark = pytest.mark.django_db(transaction=True)


def at_once(*acts):
    """Returns how many were refused."""
    start = threading.Barrier(len(acts))

    def run(act):
        try:
            connection.ensure_connection()
            start.wait()
            act()
        except Refusal:
            return 1
        finally:
            connection.close()
        return 0

    with ThreadPoolExecutor(len(acts)) as pool:
        return sum(pool.map(run, acts))


def test_double_clicks_by_all_members_give_one_decision(workflow, motion, members):
    at_once(*(partial(proposals.vote, member, Proposal.objects.get(), "approve") for member in members * 2))
    assert (len(workflow.applied), Decision.objects.count(), Announcement.objects.count()) == (1, 1, 1)
    assert motion.votes.count() == 2


@pytest.mark.parametrize("order", [1, -1])
def test_a_confirmation_against_an_edit_never_applies_unread_content(workflow, entry, operator, second_operator, order):
    confirm = partial(proposals.vote, second_operator, Proposal.objects.get(), "approve")
    edit = partial(proposals.revise, operator, Proposal.objects.get(), {"amount": "15.0"})
    assert at_once(*[confirm, edit][::order]) == 1
    entry.refresh_from_db()
    assert (entry.content, workflow.applied) in [
        ({"amount": "15.0"}, []),
        ({"amount": "1.50"}, [({"amount": "1.50"}, "")]),
    ]


def test_two_operators_publish_once(notice, operator, second_operator):
    at_once(*(partial(announcements.publish, each, Announcement.objects.get()) for each in (operator, second_operator)))
    assert AuditEntry.objects.filter(action="announcement.published").count() == 1


def test_the_chain_stays_whole():
    at_once(*[partial(audit.record, None, "example.written")] * 6)
    assert (audit.head(), audit.problems()) == (6, [])


def test_one_of_several_workers_gets_the_job(monkeypatch):
    runs = []
    monkeypatch.setitem(running.functions, "note", runs.append)
    at_once(*[partial(jobs.execute, Job.objects.create(kind="note").pk)] * 4)
    assert len(runs) == 1
