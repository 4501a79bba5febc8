"""The four shipped guidelines on the simulated market."""

from collections import Counter, defaultdict
from datetime import date

import pytest

from operations.simulator import generate
from rebalancing.backtest.command import main
from tests.rebalancing.backtest.conftest import rows

FIRST, LAST = date(2024, 1, 2), date(2024, 9, 30)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    folder = tmp_path_factory.mktemp("market")
    generate(FIRST, LAST, seed=2).write(folder)
    path = folder / "securities.csv"
    path.write_text(path.read_text().replace(",Brem", ",=Brem"))
    return folder


@pytest.mark.parametrize(
    ("guideline", "indices", "ticker", "members"),
    [
        ("faz", 13, "FAZIA", 100),
        ("faz-euro", 22, None, 100),
        ("euro-prime-esg", 2, "SOLESG", 30),
        ("faz-bond", 1, None, 0),
    ],
)
def test_every_index_is_calculated_and_every_member_has_its_reason(
    market, tmp_path, guideline, indices, ticker, members
):
    assert main([guideline, str(market), "--start", str(FIRST), "--out", str(tmp_path)]) == 0
    levels = rows(tmp_path / "levels.csv")
    assert sum(row["date"] == str(LAST) for row in levels) == indices
    bases = {row["index"]: float(row["level"]) for row in levels if row["date"] == str(FIRST)}
    assert all(0.5 < float(row["level"]) / bases[row["index"]] < 2 for row in levels)

    held, weights = defaultdict(set), Counter()
    for row in rows(tmp_path / "compositions.csv"):
        held[row["date"], row["index"]].add(row["isin"])
        weights[row["date"], row["index"]] += float(row["weight"])
    assert len(held) > indices and all(total == pytest.approx(1, abs=1e-9) for total in weights.values())
    if members:
        assert len(held[str(FIRST), ticker or levels[0]["index"]]) == members

    selections = rows(tmp_path / "selections.csv")
    assert all(
        row["reason"].startswith("in: " if row["outcome"] in ("enters", "stays") else "out: ") for row in selections
    )
    assert not any(row["name"].startswith("=") for row in selections)
    for index in bases:
        chosen = [row for row in selections if (row["selection_day"], row["index"]) == (str(FIRST), index)]
        assert {row["isin"] for row in chosen if row["outcome"] == "enters"} == held[str(FIRST), index]
