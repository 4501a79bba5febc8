from decimal import Decimal

import pytest

from marketdata.numbers import parse_number
from tests.marketdata.reading.conftest import refusal


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1.234,56", "1234.56"),
        ("1,234.56", "1234.56"),
        ("1\u00a0234,5", "1234.5"),
        ("1'234.5", "1234.5"),
        ("0,205", "0.205"),
        ("1.2050", "1.205"),
        ("1234.567", "1234.567"),
        ("1.205.000", "1205000"),
        ("\u22122,5", "-2.5"),
        ("1e-10", "0.0000000001"),
    ],
)
def test_german_and_english(text, number):
    assert parse_number(text) == Decimal(number)


@pytest.mark.parametrize("text", ["", ".", "NaN", "inf", "1,2,3", "12 34", "1_000", "1e99", "5 %", "1.23,4"])
def test_no_number(text):
    assert "is not a number" in refusal(parse_number, text)


def test_doubt_gives_both_readings_and_the_way_out():
    assert refusal(parse_number, "1.205") == (
        '"1.205" can be 1.205 (with decimals) or 1205 (with a thousands mark); '
        "type 1.2050 for the first or 1205 for the second"
    )
    assert parse_number("1.205", decimal=",") == 1205


def test_percentage_for_a_fraction():
    assert parse_number("26,375 %", fraction=True) == Decimal("0.26375")
