"""Each vendor's headings, with figures of our own."""

from datetime import date
from decimal import Decimal

from indices.engine.events import Event
from indices.engine.market import Gdp
from marketdata.reading import FxRate
from tests.marketdata.reading.conftest import quotes, records, refusal


def test_ariva_counts_pieces_not_money(read):
    text = "Datum;Erster;Hoch;Tief;Schlusskurs;Stuecke;Volumen\n2024-01-02;10,10;11,00;9,00;10,50;1.200;12.600\n"
    prices = read(text, security="SAP")[0].prices
    assert (prices.close[0], prices.open[0], prices.volume[0], prices.identifiers) == (10.5, 10.1, 1200, ("SAP",))
    assert "--security" in refusal(read, text)


def test_investing_abbreviates_volume(read):
    text = '"Date","Dernier","Ouv.","Vol.","Variation %"\n"29/05/2024","10,50","10,10","8,11K","1,60%"\n'
    assert read(text, security="A")[0].prices.volume[0] == 8110


def test_years_of_monthly_rows_settle_their_dates(read):
    text = "Date,Price\n" + "".join(f"{month:02}/01/{year},5\n" for year in (2022, 2023) for month in range(1, 13))
    tables = read(text, security="A")
    assert quotes(tables)[1][0] == "2022-02-01"
    assert "month first" in tables[0].warnings[0]


def test_an_adjusted_close_is_never_the_close(read):
    text = "Date,High,Low,Adj Close,Close\n2024-01-02,11,10,8,12\n2024-01-03,null,null,null,null\n"
    tables = read(text, security="A")
    assert quotes(tables) == [("2024-01-02", "A", 12)]
    assert "row 2: the close lies outside the day's high and low" in " ".join(tables[0].warnings)
    for kind in ("", "prices"):
        assert '"Adj Close" is adjusted' in refusal(read, "Date,Adj Close\n2024-01-02,8\n", security="A", kind=kind)


def test_yfinance_events_are_drafts(read):
    text = "Date,Close,Dividends,Stock Splits\n2024-01-02 00:00:00+01:00,9,0.17,0.0\n2024-01-03,63,0.0,0.142857\n"
    prices, events = read(text, security="A")
    assert events.draft and not prices.draft
    assert records([events]) == [
        Event(date(2024, 1, 2), "A", "cash_dividend", Decimal("0.17")),
        Event(date(2024, 1, 3), "A", "split", new=Decimal(1), old=Decimal(7)),
    ]


def test_yfinance_download_names_its_tickers(read):
    text = "Price,Close,Close,Volume,Volume\nTicker,A,B,A,B\nDate,,,,\n2024-01-02,1.5,2.5,10,20\n"
    assert quotes(read(text)) == [("2024-01-02", "A", 1.5), ("2024-01-02", "B", 2.5)]


def test_stooq_leaves_off_the_volume(read):
    assert quotes(read("Date,Close,Volume\r\n1896-05-27,29.5\r\n", security="A")) == [("1896-05-27", "A", 29.5)]


def test_ecb(read):
    tables = read("Date, USD, CYP, \n2 January 2024, 1.0956, N/A, \n")
    assert records(tables) == [FxRate(date(2024, 1, 2), "EUR", "USD", Decimal("1.0956"))]


def test_world_bank_long_and_wide(read):
    expected = [Gdp(2023, "SK", "World Bank", Decimal("12.5"))]
    long = "Country Name,Country Code,Year,Value\nEuro area,EMU,2023,99\nSlovak Republic,SVK,2023,12.5\n"
    assert records(read(long)) == expected
    assert records(read("Country Name,Country Code,2023,2024\nSlovak Republic,SVK,12.5,\n", kind="gdp")) == expected


def test_stoxx_list(read):
    text = (
        "Index ISIN;ISIN;RIC;Instrument_Name;Country;Currency;Exchange\n"
        "EU0009658202;DE0007164600;SAPG.DE;SAP;DE;EUR;Wiener Boerse AG\n"
    )
    (security,) = records(read(text))
    assert (security.key, security.symbol, security.exchange) == ("DE0007164600", "SAPG.DE", "XWBO")
