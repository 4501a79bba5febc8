"""A small market whose levels can be worked out by hand, and the means to launch and change it.

Four shares are quoted at 100, 50, 20 and 10 on every Xetra session, unless a test says otherwise. EXAMPLE holds the
first two, OTHER the last two, in equal parts of 1,000 points: 5 Alpha and 10 Beta; 25 Gamma and 50 Delta.
"""

import tempfile
from datetime import date
from pathlib import Path

import pytest

from indices import closing, queries
from indices.models import Index
from marketdata import services
from marketdata.calendars import Calendars
from rebalancing.launching import launch

ALPHA, BETA, GAMMA, DELTA = "DESIM0000019", "DESIM0000027", "DESIM0000035", "DESIM0000043"
PRICES = {ALPHA: 100, BETA: 50, GAMMA: 20, DELTA: 10}
START, LAUNCHED = date(2024, 1, 2), date(2024, 1, 5)

GUIDELINE = """\
name = "Example"
currency = "EUR"
calendar = "XETR"
start = 2024-01-02
base = 1000

[calculation]
formula = "divisor"

[weighting]
scheme = "equal"

[oversight]
committee = "Index Committee"

[[index]]
ticker = "EXAMPLE"
variant = "NTR"

[[index]]
ticker = "OTHER"
variant = "PR"
"""

FILES = {
    "securities": f"""\
isin,name,currency,country,exchange,sector
{ALPHA},Alpha AG,EUR,DE,XETR,banks
{BETA},Beta AG,EUR,DE,XETR,machinery
{GAMMA},Gamma AG,EUR,DE,XETR,banks
{DELTA},Delta SA,EUR,FR,XPAR,automotive
""",
    "withholding": "country,rate\nDE,0.2\nFR,0.25\n",
    "compositions": f"""\
date,isin,index
{START},{ALPHA},EXAMPLE
{START},{BETA},EXAMPLE
{START},{GAMMA},OTHER
{START},{DELTA},OTHER
""",
}


def january(day):
    """Its sessions are the weekdays from Tuesday the 2nd."""
    return date(2024, 1, day)


def load(actor=None, **files):
    """Loads CSV text by kind."""
    with tempfile.TemporaryDirectory() as folder:
        for kind, text in files.items():
            Path(folder, f"{kind}.csv").write_text(text)
        return services.load(actor, [folder])


def prices(first, last=None, changed=None):
    """The text of a price file. `changed` gives other prices by ISIN, or None for no quote."""
    quotes = {key: price for key, price in (PRICES | (changed or {})).items() if price is not None}
    days = Calendars().sessions("XETR", first, last or first).tolist()
    return "date,isin,close\n" + "".join(f"{day},{key},{price}\n" for day in days for key, price in quotes.items())


def quote(first, last=None, changed=None):
    return load(prices=prices(first, last, changed))


def launch_example(guideline=GUIDELINE, **files):
    """Events given here are part of the launch, and need no confirmation."""
    load(**{**FILES, "prices": prices(START, LAUNCHED), **files})
    return launch(None, guideline, end=LAUNCHED)[0]


def close(family, until=None):
    return closing.close(None, family, until)


def index(ticker="EXAMPLE"):
    return Index.objects.get(ticker=ticker)


def levels(ticker="EXAMPLE", known=None):
    return {row.date: row.level for row in queries.series(index(ticker), known=known)}


@pytest.fixture
def example(committee):
    """The family, back-tested up to Friday 5 January 2024."""
    return launch_example()
