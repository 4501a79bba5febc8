"""Browsing securities, loads and stored rows."""

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.utils.html import format_html

from marketdata import panels
from marketdata.models import Load
from marketdata.queries.stored import LISTINGS
from tests.marketdata.conftest import BOND, SECURITIES, A, B
from tests.marketdata.test_loading import EVERY_KIND

LISTS = [
    *("/staff/securities/", "/staff/loads/", "/staff/security-suggestions/"),
    *("/api/v1/securities/", "/api/v1/loads/", "/api/v1/uploads/"),
    *(f"{root}/market-data/{kind}/" for kind in LISTINGS for root in ("/staff", "/api/v1")),
]


@pytest.fixture
def reader(client, auditor):
    client.force_login(auditor)
    return client


def test_staff_see_every_list_empty_and_full_and_nobody_else_does(reader, load, outsider):
    assert {reader.get(url).status_code for url in LISTS} == {200}
    number = load(**EVERY_KIND).loads[0]
    pages = [*LISTS, *(f"{root}/securities/{key}/" for key in (A, BOND, "BRK/B") for root in ("/staff", "/api/v1"))]
    pages += [f"{root}/loads/{number}/{tail}" for root in ("/staff", "/api/v1") for tail in ("", "file/")]
    for url in pages:
        answer = reader.get(url)
        assert (answer.status_code, answer.getvalue() != b"") == (200, True), url
    reader.force_login(outsider)
    assert {reader.get(url).status_code for url in pages} == {403}
    reader.logout()
    assert {reader.get(url).status_code for url in pages} == {302, 401}


def test_each_load_leads_to_its_rows_and_each_row_back(reader, load):
    load(**EVERY_KIND)
    for stored in Load.objects.all():
        [(kind, tally)] = stored.counts.items()
        url = f"/market-data/{kind}/?load={stored.pk}"
        assert f"/staff{url}" in reader.get(stored.get_absolute_url()).text
        assert f'href="{stored.get_absolute_url()}">{kind}.csv, row 2</a>' in reader.get(f"/staff{url}").text
        rows = reader.get(f"/api/v1{url}").json()["results"]
        assert sorted(row["row"] for row in rows) == list(range(2, tally["new"] + 2))


def test_the_search(reader, stocked):
    for query, keys in (("q=alp", [A]), (f"q={B[-6:]}", [B]), ("country=us", ["BRK/B"]), ("kind=bond", [])):
        assert [security.key for security in reader.get(f"/staff/securities/?{query}").context["page"]] == keys
        assert [found["key"] for found in reader.get(f"/api/v1/securities/?{query}").json()["results"]] == keys


@pytest.mark.parametrize("query", ["key=nobody", "first=soon", "load=999", f"load={10**30}"])
def test_a_bad_filter_is_named_and_lists_nothing(reader, stocked, query):
    page = reader.get(f"/staff/market-data/prices/?{query}")
    assert (len(page.context["form"].errors), page.context["table"]["rows"]) == (1, [])
    assert reader.get(f"/api/v1/market-data/prices/?{query}").status_code == 400


def test_a_security_has_its_chart_events_panels_and_timeline(reader, load, monkeypatch):
    load(**EVERY_KIND)
    load(late=f"date,isin,close\n2024-01-03,{A},11.5\n")
    monkeypatch.setattr(panels, "_panels", [])
    panels.register(lambda request, security: format_html("<h2>Indices of {}</h2>", security.name))
    page = reader.get(f"/staff/securities/{A}/")
    line, marks = page.context["figure"]["data"]
    assert (line["y"].tolist(), marks["y"].tolist(), marks["text"]) == ([10.5, 11.5, 12], [12], ["Cash dividend"])
    assert "<h2>Indices of Alpha</h2>" in page.text
    timeline = reader.get("/api/v1/securities/ALP/").json()["timeline"]
    assert [event["action"] for event in timeline] == ["1 price corrected", "1 event loaded", "first recorded"]
    assert timeline[0]["changes"] == [{"field": "close on 2024-01-03", "before": "11", "after": "11.5"}]


def test_text_from_a_file_stays_text(reader, load):
    [number] = load(securities=SECURITIES.replace("Alpha", "<b>A</b>").replace("sector", "sector,<b>column")).loads
    for url in (*LISTS[:1], LISTS[2], f"/staff/securities/{A}/", f"/staff/loads/{number}/", LISTS[6]):
        text = reader.get(url).text
        assert ("<b>" in text, "&lt;b&gt;" in text) == (False, True), url


def test_queries_do_not_grow_with_rows(reader, load):
    def counts():
        found = []
        for url in (*LISTS, f"/staff/securities/{A}/", f"/staff/market-data/prices/?key={A}"):
            with CaptureQueriesContext(connection) as made:
                reader.get(url)
            found.append(len(made))
        return found

    load(**EVERY_KIND)
    few = counts()
    for day in range(10, 15):
        load(
            securities=f"symbol,name,currency,country,exchange\nS{day},S,EUR,DE,XETR\n",
            prices=f"date,isin,close\n2024-01-{day},{A},{day}\n2024-01-03,{A},{day}\n",
            events=f"ex_date,isin,type,amount\n2024-01-{day},{A},cash_dividend,0.1\n",
        )
    assert counts() == few
