"""The screens and the REST routes."""

from datetime import date
from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

from governance import duties
from governance.models import Disruption, QuoteReview
from governance.services import changes, disruptions, judgements, reviews, terminations
from oversight import audit, proposals
from oversight.models import Proposal
from tests.governance.test_changes import FINER
from tests.indices.kit import ALPHA, BETA, DELTA, index, january, quote

FEBRUARY = date(2024, 2, 5)


@pytest.fixture
def busy(example, operator, second_operator, approve, announce, today):
    """The pages that all staff read, and the forms, with something of every kind in them."""
    today(FEBRUARY)
    quote(january(8), FEBRUARY, {ALPHA: None, BETA: 56})
    disruption = disruptions.declare(operator, "index", "OTHER", january(24), "The exchange is shut.")
    proposals.vote(
        second_operator, judgements.propose(operator, BETA, january(9), Decimal(51), "A stray trade"), "approve"
    )
    announce(change := approve(changes.propose(operator, example, FINER, date(2024, 3, 1), "More digits")))
    approve(reviews.propose(operator, example, "unchanged", "All is well."))
    approve(terminations.propose(operator, [index("OTHER")], date(2024, 3, 1), "No users"))
    duties.run_due()
    pages = [
        *("/staff/", "/staff/disruptions/", "/staff/judgements/", "/staff/guidelines/", "/staff/terminations/"),
        *("/staff/guidelines/example/", "/staff/guidelines/example/2.toml", disruption.get_absolute_url()),
        f"/staff/guidelines/back-tests/{change.content['backtest']}/?index=OTHER",
        QuoteReview.objects.get().get_absolute_url(),
        *(proposal.get_absolute_url() for proposal in Proposal.objects.all()),
    ]
    forms = [
        *("/staff/disruptions/new/", f"/staff/judgements/new/?key={ALPHA}&day=2024-01-08"),
        *("/staff/guidelines/example/change/", "/staff/guidelines/example/review/"),
        *("/staff/terminations/new/?index=EXAMPLE", "/staff/terminations/call-off/?family=example"),
        *(f"/staff/disruptions/{disruption.pk}/end/", f"/staff/disruptions/{disruption.pk}/withdraw/"),
        f"/staff/disruptions/levels/{proposals.pending('determination').get().pk}/",
        f"/staff/judgements/{judgements.standing().get().pk}/withdraw/",
        f"/staff/guidelines/changes/{change.pk}/",
    ]
    return pages, forms


@pytest.fixture
def api(operator):
    client = APIClient()
    client.force_authenticate(operator)
    return client


def test_operators_act_auditors_read_and_strangers_get_nothing(busy, client, operator, auditor):
    pages, forms = busy
    assert {client.get(url).status_code for url in [*pages, *forms]} == {302}
    assert {client.get(url).status_code for url in ("/guidelines/", "/guidelines/example/", "/api/v1/guidelines/")} == {
        200
    }
    client.force_login(auditor)
    head = audit.head()
    assert {client.get(url).status_code for url in pages} == {200}
    assert {client.post(url).status_code for url in [*forms, QuoteReview.objects.get().get_absolute_url()]} == {403}
    assert audit.head() == head
    client.force_login(operator)
    assert {send(url).status_code for url in forms for send in (client.get, client.post)} == {200}


def test_queries_do_not_grow_with_rows(example, client, operator):
    client.force_login(operator)
    counts = []
    for keys in ([ALPHA], [BETA, DELTA]):
        for key in keys:
            disruptions.declare(operator, "security", key, january(8), "Halted")
            judgements.propose(operator, key, january(8), Decimal(1), "Why")
        client.get("/staff/")
        with CaptureQueriesContext(connection) as queries:
            assert {client.get(f"/staff/{page}/").status_code for page in ("disruptions", "judgements")} == {200}
        counts.append(len(queries))
    assert counts[0] == counts[1]


def test_each_form_does_its_work(busy, client, operator):
    client.force_login(operator)
    determination, disruption = proposals.pending("determination").get(), Disruption.objects.get()
    for url, data in {
        f"/staff/disruptions/levels/{determination.pk}/": {"level:OTHER": "990,5"},
        f"/staff/disruptions/{disruption.pk}/end/": {"last": FEBRUARY},
        f"/staff/disruptions/{disruption.pk}/withdraw/": {},
        "/staff/disruptions/new/": {"security": "Alpha AG", "first": FEBRUARY},
        QuoteReview.objects.get().get_absolute_url(): {"outcome": "keep"},
        "/staff/judgements/new/": {"security": ALPHA, "day": FEBRUARY, "action": "set", "value": "99,5"},
        f"/staff/judgements/{judgements.standing().get().pk}/withdraw/": {},
        "/staff/guidelines/example/change/": {"text": FINER + "# a note", "effective": "2024-04-02"},
        "/staff/guidelines/example/review/": {"outcome": "change", "findings": "Too few members."},
        "/staff/terminations/new/?index=EXAMPLE": {"indices": ["EXAMPLE"], "last_day": "2024-05-02"},
        "/staff/terminations/call-off/?index=OTHER": {"indices": ["OTHER"]},
    }.items():
        answer = client.post(url, {**data, "reason": "Why", "propose": ""})
        assert answer.status_code == 302, answer.context["form"].errors
        assert client.get(answer.url).status_code == 200
    assert Proposal.objects.get(pk=determination.pk).content["levels"][0]["level"] == "990.50"
    assert proposals.pending().count() == 6


def test_the_editor_shows_the_faulty_line_and_keeps_the_text(example, client, member):
    client.force_login(member)
    url, text = "/staff/guidelines/example/change/", FINER.replace("scheme", "sceme")
    page = client.post(url, {"text": text, "effective": january(15)})
    assert (page.context["faulty"], page.context["form"]["text"].value()) == ([(12, 'sceme = "equal"')], text)
    assert "level_decimals = 3</ins>" in client.post(url, {"text": FINER, "effective": january(15)}).content.decode()
    assert not Proposal.objects.exists()


def test_the_same_actions_over_rest(busy, api, auditor):
    determination, disruption = proposals.pending("determination").get(), Disruption.objects.get()
    judged, change = judgements.standing().get().proposal_id, {"text": FINER + "# a note", "effective": "2024-04-02"}
    quoted = {"key": BETA, "day": FEBRUARY, "value": "50"}
    actions = {
        f"determinations/{determination.pk}/revise": {"levels": {"OTHER": "990.5"}},
        f"disruptions/{disruption.pk}/end": {"last": FEBRUARY},
        f"disruptions/{disruption.pk}/withdraw": {},
        "disruptions": {"scope": "exchange", "key": "XPAR", "first": FEBRUARY},
        f"quote-reviews/{QuoteReview.objects.get().pk}/record": {"outcome": "keep"},
        "judgements/preview": quoted,
        "judgements": quoted,
        f"judgements/{judged}/withdrawal": {},
        "guideline-changes/check": {"family": "example", **change},
        "guideline-changes": {"family": "example", **change},
        "methodology-reviews": {"family": "example", "outcome": "change", "findings": "Too few members."},
        "terminations": {"indices": ["EXAMPLE"], "last_day": "2024-05-02"},
    }
    answers = {}
    for path, data in actions.items():
        answer = api.post(f"/api/v1/{path}/", {**data, "reason": "Why"})
        assert answer.status_code in (200, 201), answer.json()
        answers[path] = answer.json()
    assert [(each["before"], each["after"]) for each in answers["judgements/preview"]] == [("1060.00", "1000.00")]
    assert answers["disruptions"]["indices"] == ["OTHER"]
    own = f"guideline-changes/{answers['guideline-changes']['id']}"
    assert api.post(f"/api/v1/{own}/revise/", {**change, "reason": "Another"}).json()["revision"] == 2

    api.force_authenticate(auditor)
    assert {api.post(f"/api/v1/{path}/", data).status_code for path, data in actions.items()} == {403}
    reads = [f"{own}/comparison", f"judgements/{judged}/effects", f"disruptions/{disruption.pk}/timeline"]
    reads += ["methodology-reviews/due", *{path.partition("/")[0] for path in actions}]
    assert {api.get(f"/api/v1/{path}/").status_code for path in reads} == {200}
    assert {APIClient().get(f"/api/v1/{path}/").status_code for path in reads} == {401}
