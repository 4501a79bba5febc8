from datetime import date
from decimal import Decimal

import numpy as np

from indices import tables
from indices.engine.market import Market, Security
from indices.engine.results import Run, State

DAY = date(2024, 1, 2)


def test_numbers_have_no_exponent():
    assert [tables.plain(Decimal(text)) for text in ("1E-10", "1E+6", "1.50")] == ["0.0000000001", "1000000", "1.50"]
    assert tables.composition_row(DAY, "X", "A", 1e-9, Decimal("2E+3"))[3:] == ("0.000000001000", "2000")


def test_an_unrounded_figure_is_shown_to_twelve_places():
    assert tables.brief(Decimal(2) / 3) == "0.666666666667"
    assert tables.brief(Decimal("1.500000")) == "1.500000"


def test_a_security_shows_its_isin_of_the_day_else_its_symbol():
    listing = ("Name", "EUR", "DE", "XETR")
    renamed = [Security("OLD", *listing, isin="OLD"), Security("OLD", *listing, isin="NEW", valid_from=DAY)]
    market = Market(securities={"OLD": renamed, "NA": [Security("NA", *listing, symbol="NA")]})
    assert tables.identifier(market, "OLD", date(2024, 1, 1)) == "OLD"
    assert tables.identifier(market, "OLD", DAY) == "NEW"
    assert tables.identifier(market, "NA", DAY) == "NA"


def test_a_run_and_a_stored_level_give_the_same_row():
    divisor = Decimal("1.000000")
    run = Run(np.array([DAY], dtype="datetime64[D]"), np.array([100050]), 2, [divisor], State(DAY, {}, divisor))
    expected = ("2024-01-02", "X", "1000.50", "1.000000", "back-tested")
    assert list(tables.level_rows("X", run)) == [expected]
    assert tables.level_row(DAY, "X", Decimal("1000.50"), divisor, "back-tested") == expected
