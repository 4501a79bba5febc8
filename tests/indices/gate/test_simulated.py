"""The shipped guidelines on a simulated market, which has every kind of event and no fault."""

from datetime import date

import pytest

from indices import guidelines, holds, journal, queries
from indices.engine.events import Event
from indices.gate import check
from marketdata import services
from marketdata.queries import price_source
from operations.simulator import Size, generate
from oversight import audit
from rebalancing.launching import launch
from tests.indices.kit import close, load

FIRST, LAST = date(2024, 1, 2), date(2024, 6, 28)


@pytest.fixture
def launched(committee, tmp_path, monkeypatch):
    monkeypatch.setattr(holds, "_checks", [check])

    def launch_on(name, size):
        simulated = generate(FIRST, LAST, size=size)
        simulated.write(tmp_path)
        (tmp_path / "events.csv").unlink()
        services.load(None, [tmp_path])
        journal.append(None, [journal.event(event) for event in simulated.market.events])
        return launch(None, guidelines.read(name), start=FIRST, end=FIRST)[0]

    return launch_on


def test_shares_pass(launched):
    closed = close(launched("faz", Size(shares=330, bonds=0)))
    assert closed.holds == [] and {last for _, last in closed.days.values()} == {LAST}


def test_bonds_pass_but_for_a_fall_with_no_credit_event(launched):
    family = launched("faz-bond", Size(shares=1, bonds=120))
    assert close(family, date(2024, 6, 27)).holds == []
    key = next(h.key for h in queries.heads(family.indices.all())["FAZBOND"].holdings if h.basis == "quote")
    price = float(price_source(key, LAST, audit.head()).close)
    load(prices=f"date,isin,close\n{LAST},{key},{price * 0.8:.2f}\n")
    (hold,) = close(family).holds
    assert hold.code.startswith(f"jump:{key}:") and "split" not in hold.cause
    journal.append(None, [journal.event(Event(LAST, key, "credit_event"))])
    assert close(family).holds == []
