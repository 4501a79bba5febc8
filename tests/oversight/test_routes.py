"""The cost of this room's pages. Who may open them is tested in tests/end_to_end."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from oversight import announcements, audit, committees, proposals
from oversight.models import Job
from tests.cast import person
from tests.oversight.conftest import FACTS

# The routes that can be read, by the object in their address.
ROUTES = {
    None: (
        *("announcements", "feed", "drafts", "draft-new", "confirmations", "proposals", "committees", "committee-new"),
        *("users", "user-new", "audit", "audit-check", "jobs", "api-waiting", "api-proposal-awaiting"),
        *(f"api-{name}-list" for name in ("announcement", "draft", "proposal", "committee", "user", "audit", "job")),
        "api-audit-check",
    ),
    "number": ("announcement", "api-announcement-detail"),
    "draft": ("draft", "draft-edit", "draft-discard", "api-draft-detail"),
    "published": ("draft-correct",),
    "motion": (
        *("proposal", "withdraw", "resubmit"),
        *(f"api-proposal-{view}" for view in ("detail", "votes", "minutes", "timeline")),
    ),
    "decision": ("minutes",),
    "committee": ("committee", "committee-rules", "api-committee-detail"),
    "user": ("user", "api-user-detail"),
    "entry": ("audit-entry", "api-audit-detail", "api-audit-timeline"),
    "job": ("job", "api-job-detail"),
}


@pytest.fixture
def addresses(motion, entry, notice, operator, second_operator, committee):
    proposals.vote(second_operator, entry, "approve")
    published = announcements.publish(operator, entry.announcements.get())
    job = Job.objects.create(kind="mail", state="failed", problems=["No route to the mail server."])
    arguments = {
        None: [],
        "number": [published.number],
        "published": [published.pk],
        "draft": [notice.pk],
        "motion": [motion.pk],
        "decision": [entry.pk, 1],
        "committee": [committee.slug],
        "user": [operator.pk],
        "entry": [audit.head()],
        "job": [job.pk],
    }
    return [reverse(f"oversight:{name}", args=arguments[about]) for about in ROUTES for name in ROUTES[about]]


def test_queries_do_not_grow_with_the_rows(client, addresses, superuser, operator, committee):
    def grow(n):
        proposals.submit(operator, "example", f"Entry {n}", {})
        proposals.submit(operator, "example", f"Motion {n}", {}, committee)
        wrong = announcements.publish(None, announcements.draft(None, FACTS))
        announcements.publish(None, announcements.correct(None, wrong, "It is 1 for 8."))
        committees.seat(None, committees.create(None, f"c{n}", f"C{n}"), user := person(f"p{n}"))
        committees.seat(None, committee, user)
        Job.objects.create(kind="mail", actor=user)

    def queries():
        counts = {}
        for address in addresses:
            with CaptureQueriesContext(connection) as captured:
                assert client.get(address).status_code == 200, address
            counts[address] = len(captured)
        return counts

    client.force_login(superuser)
    grow(0)
    before = queries()
    grow(1), grow(2)
    assert queries() == before
