import pytest

from indices.engine.errors import Refusal
from operations.benchmarks.workloads import assert_agreement, portfolio, row_wise, weekdays, with_events


def test_the_engine_agrees_with_the_plain_loop_and_a_cent_is_noticed():
    workload = with_events(portfolio(10, weekdays(200), 63), dividends=40, splits=5)
    levels, plain = workload.levels(), row_wise(workload.market.prices.close, workload.holdings())
    assert_agreement(levels, plain, "NumPy")
    levels[150] += 0.011
    with pytest.raises(Refusal, match="disagree: on day 150"):
        assert_agreement(levels, plain, "NumPy")
