from decimal import Decimal

import pytest

from indices import holds, journal, publishing, queries, replay, signals
from indices.engine.errors import Refusal
from indices.engine.events import Event
from indices.engine.rules import Target
from indices.journal import Kind
from indices.ledger import Ledger
from marketdata.signals import loaded
from oversight import audit
from tests.indices.kit import ALPHA, BETA, GAMMA, START, close, index, january, levels, quote


@pytest.fixture
def halved(example, monkeypatch):
    """Alpha halves on the 9th, and the split that explains it is missed. No workflow reacts."""
    monkeypatch.setattr(holds, "_checks", [])
    for signal in (loaded, signals.journalled, signals.published):
        monkeypatch.setattr(signal, "receivers", [])
    quote(january(8))
    quote(january(9), january(19), {ALPHA: 50})
    close(example, january(11))
    return example


def late_split():
    journal.append(None, [journal.event(Event(january(9), ALPHA, "split", new=Decimal(2), old=Decimal(1)))])


def restate(family, day):
    ledger = Ledger(family)
    publishing.publish(None, ledger, "restatement", replay.corrected(ledger, {"EXAMPLE": day}))


def test_a_day_replays_on_what_was_known_then(halved):
    late_split()
    day = replay.day(index(), january(9))
    assert (day.before.level, day.opening.level, day.closing.level) == (1000, 1000, 750)
    assert replay.day(index(), START).closing.level == 1000
    for never in (january(6), january(12), january(1)):
        with pytest.raises(Refusal, match="calculated"):
            replay.day(index(), never)


def test_a_restatement_keeps_the_old_levels_and_marks_the_new(halved):
    then = audit.head()
    late_split()
    restate(halved, january(8))
    close(halved, january(12))
    rows = [(row.level, row.restated) for row in queries.series(index(), january(8))]
    assert rows == [("1000.00", False), *[("1000.00", True)] * 3, ("1000.00", False)]
    assert levels(known=then)[january(11)] == "750.00"
    assert replay.day(index(), january(10), then).closing.level == 750
    assert replay.day(index(), january(10)).opening.level == 1000


def test_a_restatement_replaces_later_compositions(halved):
    journal.append(None, [journal.instruction(index(), Target(january(12), (BETA, GAMMA)))])
    close(halved, january(15))
    late_split()
    restate(halved, january(9))
    _, rebalanced = queries.compositions().filter(index=index())
    assert rebalanced.state.shares == {BETA: 10_000_000, GAMMA: 25_000_000}


def test_a_rebase_adjusts_from_its_day_and_outlasts_a_later_restatement(halved):
    late_split()
    journal.append(None, [journal.about(index(), Kind.REBASE, january(16), since=january(9))])
    close(halved, january(17))
    assert [levels()[january(day)] for day in (15, 16, 17)] == ["750.00", "1000.00", "1000.00"]
    assert replay.day(index(), january(16)).before.level == 1000
    assert replay.state_at(index(), january(15)).shares[ALPHA] == 5_000_000

    quote(january(11), changed={ALPHA: 50, BETA: 51})
    restate(halved, january(11))
    assert [levels()[january(day)] for day in (11, 15, 16, 17)] == ["760.00", "750.00", "1000.00", "1000.00"]
