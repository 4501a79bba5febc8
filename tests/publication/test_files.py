"""EXAMPLE starts at 1,000 with a divisor of 1,000,000: five million Alpha at 100 and ten million Beta at 50."""

import io
from decimal import Decimal

import openpyxl
import pytest
import time_machine

from indices import journal
from indices.engine.events import Event
from indices.engine.rules import Target
from publication.api.files import ComingActionSerializer
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, DELTA, GAMMA, january
from tests.publication.conftest import file
from tests.publication.story import disrupt, restate

INDEX = "/api/v1/indices/EXAMPLE/"


def figures(rows, *names):
    return {row["isin"]: tuple(Decimal(row[name]) for name in names) for row in rows}


def dividend(day, key=ALPHA):
    return journal.event(Event(january(day), key, "cash_dividend", amount=Decimal(5)))


def test_the_closing_file_of_the_last_day(fund):
    response = fund.get(INDEX + "closing/", {"format": "csv"})
    assert response["Content-Disposition"] == 'attachment; filename="EXAMPLE-closing-2024-01-05.csv"'
    assert response["Cache-Control"] == "private, no-cache"
    rows = file(fund, "closing")
    assert figures(rows, "shares", "price", "fx", "weight", "divisor", "level") == {
        ALPHA: (5_000_000, 100, 1, Decimal("0.5"), 1_000_000, 1000),
        BETA: (10_000_000, 50, 1, Decimal("0.5"), 1_000_000, 1000),
    }
    assert (rows[0]["name"], rows[0]["status"], rows[0]["restated"]) == ("Alpha AG", "back-tested", "false")


def test_the_coming_opening_has_the_dividend_net_of_tax(fund):
    journal.append(None, [dividend(8)])
    rows = file(fund, "opening")
    # 5 less 20 % leaves Alpha at 96, and takes 2 % out of the index.
    assert figures(rows, "price", "divisor") == {ALPHA: (96, 980_000), BETA: (50, 980_000)}
    assert [(row["date"], row["effective"], row["events"]) for row in rows] == [
        ("2024-01-05", "2024-01-08", "cash_dividend"),
        ("2024-01-05", "2024-01-08", ""),
    ]


def test_the_divisor_history(fund, example):
    journal.append(None, [dividend(8)])
    kit.quote(january(8), changed={ALPHA: 96})
    kit.close(example)
    rows = file(fund, "divisors", **{"from": "2024-01-05"})
    assert [(Decimal(row["divisor"]), row["status"]) for row in rows] == [(1_000_000, "back-tested"), (980_000, "live")]


def test_a_pro_forma_exists_between_announcement_and_rebalance(fund, example):
    with time_machine.travel("2024-01-08 12:00 +0100"):
        journal.append(None, [journal.instruction(kit.index(), Target(january(10), (ALPHA, GAMMA)))])
    kit.quote(january(8), january(9), {ALPHA: 110})
    kit.close(example)
    rows = file(fund, "pro-forma")
    # Half of 1,050 million each.
    assert figures(rows, "shares") == {ALPHA: (Decimal("4772727.272727"),), GAMMA: (26_250_000,)}
    assert {(row["date"], row["effective"], row["cause"]) for row in rows} == {
        ("2024-01-09", "2024-01-10", "rebalance")
    }

    kit.quote(january(10), changed={ALPHA: 105})
    kit.close(example)
    assert file(fund, "pro-forma") == file(fund, "pro-forma", date="2024-01-05") == []
    assert file(fund, "pro-forma", date="2024-01-09") == rows
    assert figures(file(fund, "closing")).keys() == {ALPHA, BETA}
    assert figures(file(fund, "opening")).keys() == {ALPHA, GAMMA}


def test_actions_are_those_of_members_and_newcomers(fund, example):
    with time_machine.travel("2024-01-05 12:00 +0100"):
        target = journal.instruction(kit.index(), Target(january(10), (ALPHA, GAMMA)))
        journal.append(None, [target, dividend(15), dividend(16, GAMMA), dividend(17, DELTA)])
    rows = file(fund, "actions")
    assert list(rows[0]) == list(ComingActionSerializer().fields)
    assert [(r["ex_date"], r["name"], r["amount"], r["currency"], r["announced"], r["estimated"]) for r in rows] == [
        ("2024-01-15", "Alpha AG", "5", "EUR", "2024-01-05", "false"),
        ("2024-01-16", "Gamma AG", "5", "EUR", "2024-01-05", "false"),
    ]
    assert file(fund, "actions", date="2024-01-04") == []


def test_the_terms_of_an_action_stand_under_their_own_names(fund):
    terms = {"amount": 1, "new": 2, "old": 3, "price": 4}
    merger = Event(january(15), ALPHA, "merger", other=BETA, sequence=5, **{k: Decimal(v) for k, v in terms.items()})
    journal.append(None, [journal.event(merger)])
    (row,) = fund.get(INDEX + "actions/").json()["results"]
    assert [row[name] for name in (*terms, "other_isin", "sequence", "tax_rate")] == [*"1234", BETA, 5, None]


def test_a_restatement_reaches_the_files_of_its_days_only(fund, example):
    before = file(fund, "closing", **{"from": "2024-01-02", "to": "2024-01-05"})
    restate(example, january(4), {ALPHA: 102})
    after = file(fund, "closing", **{"from": "2024-01-02", "to": "2024-01-05"})
    changed = [
        (new["date"], new["level"], new["restated"]) for old, new in zip(before, after, strict=True) if old != new
    ]
    assert changed == [("2024-01-04", "1010.00", "true")] * 2


def test_a_corrected_price_that_was_not_restated_changes_no_file(fund):
    before = file(fund, "closing", date="2024-01-04")
    kit.quote(january(4), changed={ALPHA: 102})
    assert file(fund, "closing", date="2024-01-04") == before


def test_a_disrupted_day_has_an_opening_but_no_closing_file(fund, example, pending):
    disrupt(example, pending()[0])
    for day in ("2024-01-08", "2024-01-09"):
        assert "was disrupted" in fund.get(INDEX + "closing/", {"date": day}).json()["detail"]
        assert len(file(fund, "opening", date=day)) == 2
    assert {row["date"] for row in file(fund, "closing", **{"from": "2024-01-06", "to": "2024-01-31"})} == {
        "2024-01-10"
    }


def test_a_workbook_has_numbers_and_an_etag(fund):
    response = fund.get(INDEX + "closing/", {"format": "xlsx"})
    header, first, _ = openpyxl.load_workbook(io.BytesIO(response.content)).active.values
    assert dict(zip(header, first, strict=True))["shares"] == 5_000_000
    again = fund.get(INDEX + "closing/", {"format": "xlsx"}, headers={"If-None-Match": response["ETag"]})
    assert again.status_code == 304


@pytest.mark.parametrize(
    ("query", "status", "cause"),
    [
        ("date=2024-01-06", 404, "Its files run from 2024-01-02 to 2024-01-05."),
        ("date=0001-01-01", 404, "not calculated"),
        ("date=9999-12-31", 404, "not calculated"),
        ("date=yesterday", 400, "date: Date has wrong format"),
        ("from=2024-01-02", 400, "both `from` and `to`"),
        ("from=2024-01-02&to=2024-04-03", 400, "at most 92 days"),
        ("from=2024-01-05&to=2024-01-02", 400, "before its first day"),
    ],
)
def test_a_day_without_files_is_refused_with_the_cause(fund, query, status, cause):
    response = fund.get(f"{INDEX}opening/?format=csv&{query}")
    assert response.status_code == status
    assert cause in response.json()["detail"]
