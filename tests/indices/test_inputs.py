"""A close reads a short window. Each test carries a figure into it from before, and closes one day at a time."""

import pytest

from indices import holds, queries
from tests.indices.kit import (
    ALPHA,
    BETA,
    FILES,
    GAMMA,
    GUIDELINE,
    LAUNCHED,
    START,
    close,
    index,
    january,
    launch_example,
    levels,
    prices,
)

pytestmark = pytest.mark.django_db
LAST = january(31)
CHILD = "DESIM0000050"


@pytest.fixture(autouse=True)
def no_other_checks(monkeypatch):
    monkeypatch.setattr(holds, "_checks", [])


def run_daily(guideline=GUIDELINE, later=None, **files):
    quotes = prices(START, LAUNCHED) + prices(january(8), LAST, later).partition("\n")[2]
    family = launch_example(guideline, prices=quotes, **files)
    for day in range(8, 32):
        assert close(family, january(day)).holds == []


def test_a_halted_price_stays_ex_dividend():
    # The price falls by the gross 10 and the index reinvests the net 8: 950 ÷ 0.96.
    run_daily(later={ALPHA: None}, events=f"ex_date,isin,type,amount\n2024-01-09,{ALPHA},cash_dividend,10\n")
    assert levels()[january(9)] == levels()[LAST] == "989.58"


def test_a_spin_off_that_has_not_traded_keeps_its_stand_in_price():
    run_daily(
        later={ALPHA: 90},
        securities=FILES["securities"] + f"{CHILD},Child AG,EUR,DE,XETR,banks\n",
        events=f"ex_date,isin,type,new,old,other_isin,price\n2024-01-08,{ALPHA},spin_off,1,5,{CHILD},50\n",
    )
    assert levels()[LAST] == "1000.00"
    assert [each.ticker for each in queries.holding([CHILD])] == ["EXAMPLE"]


def test_a_share_count_is_carried_through_old_rights_and_keeps_an_older_free_float():
    counts = "".join(f"2023-12-01,{key},100,0.5\n" for key in (ALPHA, BETA, GAMMA, "DESIM0000043"))
    run_daily(
        GUIDELINE.replace('"equal"', '"free_float"'),
        shares=f"date,isin,shares,free_float\n{counts}2023-12-15,{GAMMA},250,\n",
        events=f"ex_date,isin,type,new,old,price\n2024-01-04,{GAMMA},rights_issue,1,1,19\n",
        compositions=FILES["compositions"] + f"2024-01-30,{ALPHA},EXAMPLE\n2024-01-30,{GAMMA},EXAMPLE\n",
    )
    # 100 × 100 against 500 × 20.
    assert [weight for _, _, weight, _ in queries.compositions().filter(index=index()).last().members] == [0.5, 0.5]
