from decimal import Decimal

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, connection, transaction

from indices import closing, families, holds, journal, publishing, queries
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.engine.rules import Target
from indices.journal import Kind
from indices.models import Hold, Level
from oversight import announcements, audit
from oversight.models import Proposal
from tests.indices.kit import ALPHA, BETA, GAMMA, GUIDELINE, close, index, january, levels, quote


@pytest.fixture(autouse=True)
def no_other_checks(monkeypatch):
    monkeypatch.setattr(holds, "_checks", [])


@pytest.fixture
def proposal(db):
    return Proposal.objects.create(kind="test", title="A change", state="approved")


def split(day):
    return Event(day, ALPHA, "split", new=Decimal(2), old=Decimal(1))


def test_a_close_publishes_live_levels_once(example):
    quote(january(8), january(9), {ALPHA: 110})
    assert close(example).days["EXAMPLE"] == (january(8), january(9))
    rows = queries.series(index(), january(5))
    assert [(row.level, row.status) for row in rows] == [("1000.00", "back-tested"), *[("1050.00", "live")] * 2]
    known = audit.head()
    assert close(example).days == {}
    assert audit.head() == known


def test_it_stops_at_the_day_asked_for_and_at_today(example):
    quote(january(8), january(12))
    close(example, january(8))
    assert max(levels()) == january(8)
    with time_machine.travel("2024-01-10 20:00"):
        close(example)
    assert max(levels()) == january(10)


def test_only_an_operator_closes(example, auditor):
    with pytest.raises(PermissionDenied):
        closing.close(auditor, example)


def test_a_refusal_holds_its_index_from_that_day_and_no_other(example):
    journal.append(None, [journal.event(Event(january(10), ALPHA, "cash_dividend", Decimal(100)))])
    quote(january(8), january(12))
    (hold,) = close(example).holds
    assert (hold.index.ticker, hold.day) == ("EXAMPLE", january(10))
    assert "as large as the share price" in hold.cause
    assert (max(levels()), max(levels("OTHER"))) == (january(9), january(12))
    assert close(example, january(8)).holds == [] and Hold.objects.get().since == hold.since

    journal.append(None, [journal.withdrawal(journal.standing().get(kind="event"))])
    assert close(example).holds == [] and not Hold.objects.exists()
    assert max(levels()) == january(12)


def test_a_release_covers_one_fact_and_needs_a_reason(example, operator):
    holds.register(lambda close: [holds.Objection("EXAMPLE", january(d), "odd:", "Odd.", "", True) for d in (8, 9)])
    quote(january(8), january(9))
    found = close(example).holds
    with pytest.raises(Refusal, match="Give a reason"):
        holds.release(operator, found, " ")
    holds.release(operator, found, "Checked with the exchange")
    assert [hold.day for hold in close(example).holds] == [january(9)]


def test_an_undecided_matter_cannot_be_released(example, operator):
    holds.register(lambda close: [holds.Objection("EXAMPLE", january(8), "vote:", "Undecided.")])
    quote(january(8))
    with pytest.raises(Refusal, match="cannot be released"):
        holds.release(operator, close(example).holds, "Hurry")


def test_a_change_waits_for_its_announcement(example, proposal, operator):
    journal.append(None, [journal.event(split(january(9)))], proposal)
    draft = announcements.draft(None, announcements.Draft("Split", "Alpha AG", january(9), "2 for 1"), proposal)
    quote(january(8))
    quote(january(9), changed={ALPHA: 50})
    assert [(hold.index.ticker, hold.day) for hold in close(example).holds] == [("EXAMPLE", january(9))]
    announcements.publish(operator, draft)
    close(example)
    assert levels()[january(9)] == "1000.00"


def test_a_correction_that_overtakes_the_close_is_used(example):
    quote(january(8), changed={ALPHA: 120})
    calls = []

    def correct_once(close):
        if not calls:
            quote(january(8), changed={ALPHA: 102})
        calls.append(close)
        return []

    holds.register(correct_once)
    close(example)
    assert levels()[january(8)] == "1010.00"


def test_a_disruption_has_no_levels_and_loses_no_event_or_rebalance(example, proposal):
    (declared,) = journal.append(None, [journal.about(index(), Kind.DISRUPTION, january(9), last=None)])
    journal.append(
        None, [journal.event(split(january(10))), journal.instruction(index(), Target(january(9), (ALPHA, GAMMA)))]
    )
    quote(january(8), january(9))
    quote(january(10), january(12), {ALPHA: 55})
    quote(january(15), changed={ALPHA: 55, BETA: 1, GAMMA: 22})
    assert [hold.day for hold in close(example).holds] == [january(9)]
    publishing.determine(None, index(), january(10), Decimal("1001.005"), proposal)

    journal.append(None, [journal.about(index(), Kind.DISRUPTION, january(9), declared, last=january(11))])
    close(example, january(11))
    close(example)
    # 10 × 55 + 10 × 50 on the 12th, after whose close half goes into Gamma, which then gains a tenth.
    later = {day.day: level for day, level in levels().items() if day > january(8)}
    assert later == {10: "1001.01", 12: "1050.00", 15: "1102.50"}
    assert queries.compositions().filter(index=index()).last().date == january(12)


def test_only_a_disrupted_day_is_determined(example, proposal):
    with pytest.raises(Refusal, match="no disrupted calculation day"):
        publishing.determine(None, index(), january(8), Decimal(1000), proposal)


def test_a_terminated_index_ends_on_its_last_day(example):
    journal.append(None, [journal.about(index(), Kind.TERMINATION, january(9))])
    quote(january(8), january(12))
    assert close(example).holds == []
    assert (max(levels()), max(levels("OTHER"))) == (january(9), january(12))


def test_an_override_replaces_a_quote_and_a_disregarded_one_gives_way_to_the_last(example):
    journal.append(None, [journal.override(ALPHA, january(8), Decimal(104)), journal.override(ALPHA, january(9), None)])
    quote(january(8), january(9), {ALPHA: 999})
    quote(january(10), changed={ALPHA: None})
    for day in (8, 9, 10):
        close(example, january(day))
        assert levels()[january(day)] == "1020.00"


def test_a_new_version_counts_from_its_day(example, proposal):
    finer = GUIDELINE.replace('"divisor"', '"divisor"\nlevel_decimals = 4')
    with pytest.raises(Refusal, match="published up to 2024-01-05"):
        families.add_version(None, example, finer, january(5), proposal)
    with pytest.raises(Refusal, match="cannot change the currency"):
        families.add_version(None, example, finer.replace("EUR", "USD"), january(9), proposal)
    families.add_version(None, example, finer, january(9), proposal)
    quote(january(8), january(9), {ALPHA: "100.0011"})
    close(example)
    assert (levels()[january(8)], levels()[january(9)]) == ("1000.01", "1000.0055")


@pytest.mark.parametrize("table", ["level", "journalentry", "span", "composition", "calculation", "guidelineversion"])
def test_the_database_refuses_to_delete(example, table):
    with pytest.raises(IntegrityError, match="append-only"), transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM indices_{table}")
    assert Level.objects.count() == 8
