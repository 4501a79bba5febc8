"""Every route of this room, for every role."""

import pytest
from django.db import connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from oversight import announcements, audit, committees, proposals, urls
from oversight.models import Job
from tests.cast import person
from tests.oversight.conftest import FACTS

STAFF = {"second_operator", "member", "auditor", "administrator", "superuser"}
EVERYONE = STAFF | {"outsider", "stranger"}
OPERATORS = {"second_operator", "superuser"}
ADMINISTRATORS = {"administrator", "superuser"}
PROPOSERS = OPERATORS | {"member"}

# Route: the object in its address, who may read, and who may write. None where the route has no such method.
ROUTES = {
    "announcements": (None, EVERYONE, None),
    "feed": (None, EVERYONE, None),
    "announcement": ("number", EVERYONE, None),
    "drafts": (None, STAFF, None),
    "draft-new": (None, OPERATORS, OPERATORS),
    "draft": ("draft", STAFF, OPERATORS),
    "draft-edit": ("draft", OPERATORS, OPERATORS),
    "draft-correct": ("published", OPERATORS, OPERATORS),
    "draft-discard": ("draft", OPERATORS, OPERATORS),
    "draft-unschedule": ("draft", None, OPERATORS),
    "confirmations": (None, OPERATORS, OPERATORS),
    "proposals": (None, STAFF, None),
    "proposal": ("motion", STAFF, {"member"}),
    "withdraw": ("motion", PROPOSERS, PROPOSERS),
    "resubmit": ("motion", PROPOSERS, PROPOSERS),
    "minutes": ("decision", STAFF, None),
    "committees": (None, STAFF, None),
    "committee-new": (None, ADMINISTRATORS, ADMINISTRATORS),
    "committee": ("committee", STAFF, None),
    "committee-rules": ("committee", ADMINISTRATORS, ADMINISTRATORS),
    "committee-seats": ("committee", None, ADMINISTRATORS),
    "users": (None, ADMINISTRATORS | {"auditor"}, None),
    "user-new": (None, ADMINISTRATORS, ADMINISTRATORS),
    "user": ("user", ADMINISTRATORS, ADMINISTRATORS),
    "audit": (None, STAFF, None),
    "audit-check": (None, STAFF, None),
    "audit-entry": ("entry", STAFF, None),
    "jobs": (None, STAFF, None),
    "job": ("job", STAFF, None),
    "job-retry": ("job", None, OPERATORS),
    "api-waiting": (None, STAFF, None),
    "api-announcement-list": (None, EVERYONE, None),
    "api-announcement-detail": ("number", EVERYONE, None),
    "api-draft-list": (None, STAFF, OPERATORS),
    "api-draft-detail": ("draft", STAFF, None),
    **{
        f"api-draft-{act}": ("draft", None, OPERATORS)
        for act in ("edit", "publish", "unschedule", "discard", "correct")
    },
    **{f"api-proposal-{view}": (None, STAFF, None) for view in ("list", "awaiting")},
    **{f"api-proposal-{view}": ("motion", STAFF, None) for view in ("detail", "votes", "minutes", "timeline")},
    **{f"api-proposal-{act}": ("motion", None, PROPOSERS) for act in ("vote", "withdraw", "resubmit")},
    "api-proposal-confirm": (None, None, OPERATORS),
    "api-committee-list": (None, STAFF, ADMINISTRATORS),
    "api-committee-detail": ("committee", STAFF, ADMINISTRATORS),
    **{f"api-committee-{act}": ("committee", None, ADMINISTRATORS) for act in ("seat", "unseat")},
    "api-user-list": (None, ADMINISTRATORS | {"auditor"}, ADMINISTRATORS),
    "api-user-detail": ("user", ADMINISTRATORS | {"auditor"}, ADMINISTRATORS),
    **{f"api-audit-{view}": (None, STAFF, None) for view in ("list", "check")},
    **{f"api-audit-{view}": ("entry", STAFF, None) for view in ("detail", "timeline")},
    "api-job-list": (None, STAFF, None),
    "api-job-detail": ("job", STAFF, None),
    "api-job-retry": ("job", None, OPERATORS),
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
    return {name: reverse(f"oversight:{name}", args=arguments[about]) for name, (about, _, _) in ROUTES.items()}


def test_the_table_names_every_route():
    assert set(ROUTES) == {route.name for route in [*urls.urlpatterns, *urls.api.urls] if hasattr(route, "name")}


def turned_away(response):
    return response.status_code in (401, 403) or "/accounts/login/" in response.get("Location", "")


@pytest.mark.parametrize("role", sorted(EVERYONE))
def test_each_role_gets_what_it_may_and_no_more(request, client, addresses, role):
    if role != "stranger":
        client.force_login(request.getfixturevalue(role))
    for name, (_, readers, writers) in ROUTES.items():
        if readers:
            response = client.get(addresses[name])
            assert response.status_code == 200 if role in readers else turned_away(response), name
        if writers:
            with transaction.atomic():
                response = (client.put if name.endswith("-detail") else client.post)(addresses[name])
                transaction.set_rollback(True)
            assert turned_away(response) == (role not in writers), name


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
        for name in (name for name, (_, readers, _) in ROUTES.items() if readers):
            with CaptureQueriesContext(connection) as captured:
                client.get(addresses[name])
            counts[name] = len(captured)
        return counts

    client.force_login(superuser)
    grow(0)
    before = queries()
    grow(1), grow(2)
    assert queries() == before
