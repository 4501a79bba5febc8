import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from indices import journal
from indices.engine.rules import Target
from tests.corrections.kit import assess, decide, event, record
from tests.indices import kit
from tests.indices.kit import ALPHA, close, index, january, quote

EXPLAIN = "/indices/EXAMPLE/explain/2024-01-04/"


@pytest.fixture
def correction(example):
    record(event(4, "cash_dividend", amount="2.5"))
    return assess(example)


def test_staff_read_and_others_do_not(client, correction, auditor, outsider):
    pages = ["/staff/corrections/", correction.get_absolute_url(), "/staff/verify/", "/api/v1/corrections/"]
    pages += [f"{root}{EXPLAIN}{tail}" for root in ("/staff", "/api/v1") for tail in ("", "evidence/")]
    client.force_login(outsider)
    assert {client.get(page).status_code for page in pages} == {403}
    client.force_login(auditor)
    assert {client.get(page).status_code for page in pages} == {200}
    writes = ["/staff/verify/", "/api/v1/verify/", f"{correction.get_absolute_url()}reopen/"]
    assert {client.post(page).status_code for page in writes} == {403}


def test_a_correction_shows_old_against_new(client, correction, member):
    client.force_login(member)
    for page in (correction.get_absolute_url(), correction.proposal.get_absolute_url()):
        assert "+101.00" in client.get(page).text
    assert (
        b"EXAMPLE,2024-01-04,1000.00,1010.10,101.00"
        in client.get(correction.get_absolute_url(), {"format": "csv"}).getvalue()
    )
    (found,) = client.get(f"/api/v1/corrections/{correction.pk}/").json()["indices"]
    assert found["changes_later_levels"] and found["levels"][0]["basis_points"] == "101.00"


def test_a_restated_level_is_explained(client, correction, members):
    decide(correction, members[:2], "restate")
    client.force_login(members[0])
    page = client.get(f"/staff{EXPLAIN}").text
    assert all(text in page for text in ("Restated", "Cash dividend", "second_member (approve)", "Minutes"))
    found = client.get(f"/api/v1{EXPLAIN}").json()
    assert (found["move"], found["members"][0]["contribution"]) == ("10.10", "10.10101010")
    then = {"as_of": found["versions"][0]["published_at"]}
    assert client.get(f"/api/v1{EXPLAIN}", then).json()["level"] == "1000.00"


@pytest.mark.parametrize("root", ["/staff", "/api/v1"])
def test_bad_addresses(client, example, auditor, root):
    client.force_login(auditor)
    tails = {"NONE/explain/2024-01-04/": 404, "EXAMPLE/explain/2024-01-06/": 404, "EXAMPLE/explain/x/": 400}
    tails |= {"EXAMPLE/explain/2024-01-04/?as_of=x": 400, "EXAMPLE/explain/2024-01-04/?as_of=2000-01-01": 404}
    assert {tail: client.get(f"{root}/indices/{tail}").status_code for tail in tails} == tails


def test_more_members_need_no_more_queries(client, example, auditor):
    record(journal.instruction(index(), Target(january(8), (ALPHA,))))
    record(journal.instruction(index(), Target(january(10), tuple(kit.PRICES))))
    quote(january(8), january(11))
    close(example)
    client.force_login(auditor)
    counts = []
    for day in (9, 9, 11):
        with CaptureQueriesContext(connection) as seen:
            assert client.get(f"/staff/indices/EXAMPLE/explain/{january(day)}/").status_code == 200
        counts.append(len(seen))
    assert counts[1] == counts[2]


def test_verifying_from_the_page(client, example, operator, django_capture_on_commit_callbacks):
    client.force_login(operator)
    with django_capture_on_commit_callbacks(execute=True):
        client.post("/staff/verify/")
    assert "All is as it was published" in client.get("/staff/verify/").text
