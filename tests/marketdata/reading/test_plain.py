"""A plain price file takes a faster way, which must give what the ordinary one gives."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

from marketdata.reading import plain
from marketdata.reading.prices import PriceReader
from tests.marketdata.reading.conftest import quotes, refusal

HEAD = "date,symbol,close,volume\n2024-01-02,SAP,10.5,100\n"


def figure(rng, longest):
    digits = str(rng.randrange(1, 10 ** rng.randrange(1, longest)))
    at = rng.randrange(len(digits) + 2)
    return digits if at > len(digits) else f"{digits[:at]}.{digits[at:]}"


@pytest.mark.parametrize(
    ("separator", "mark", "ending", "longest"),
    [(",", ".", "\n", 15), (";", ",", "\r\n", 15), ("\t", ".", "\n", 8), (",", ".", "\n", 19)],
)
def test_each_price_is_the_float_nearest_to_its_decimal(read, monkeypatch, separator, mark, ending, longest):
    monkeypatch.setattr(plain, "_BLOCK", 3000)
    monkeypatch.setattr(plain, "_SLOT_BITS", 5)  # so that spellings share slots
    monkeypatch.delattr(PriceReader, "_read_chunks")
    rng = random.Random(longest)
    symbols = ["SAMEBEGINNING-OF-A-LONG-NAME"[:length] + end for length in range(0, 28, 3) for end in "ABC"]
    rows = [
        (
            str(date(2024, 1, 1) + timedelta(n // 20)),
            rng.choice(symbols),
            figure(rng, longest),
            rng.choice(["", "0", "75"]),
        )
        for n in range(2000)
    ]
    lines = ["Prices", *(separator.join(row) for row in [("date", "symbol", "close", "volume"), *rows])]
    prices = read(ending.join(lines).replace(".", mark), "prices.csv")[0].prices
    days, names, closes, volumes = zip(*rows, strict=True)
    assert prices.date.astype(str).tolist() == list(days)
    assert [prices.identifiers[code] for code in prices.code] == list(names)
    assert prices.close.tolist() == list(map(float, closes))
    np.testing.assert_array_equal(prices.volume, [float(volume or "nan") for volume in volumes])
    assert prices.row.tolist() == list(range(3, 2003))


@pytest.mark.parametrize("close", ["0", "-1.5", "1.2.3", "1x", "1:5", '"1,5"', "1.5,7,8", "1\x015"])
def test_a_bad_price_is_refused_with_its_row(read, close):
    assert refusal(read, f"{HEAD}2024-01-03,SAP,{close},100\n", "prices.csv").startswith("prices.csv, row 3: ")


@pytest.mark.parametrize(
    "row", ["", "# note,SAP,1,1", "date,symbol,close,volume", "2024-01-04,SAP,.,", "2024-01-04,SAP,,5"]
)
def test_a_row_without_a_price_gives_none(read, row):
    tables = read(f"{HEAD}{row}\n2024-01-03,SAP,11,100\n", "prices.csv")
    assert quotes(tables) == [("2024-01-02", "SAP", 10.5), ("2024-01-03", "SAP", 11)]
    assert tables[0].prices.row.tolist() == [2, 4]


def test_a_total_below_the_prices_is_left_out(read):
    tables = read("remark,date,symbol,close\nx,2024-01-02,SAP,10.5\nTotal,,,\n", "prices.csv")
    assert quotes(tables) == [("2024-01-02", "SAP", 10.5)]
    assert "taken for a footer" in tables[0].warnings[-1]
