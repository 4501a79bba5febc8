from datetime import date

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile

from marketdata import queries, services, signals
from marketdata.models import Load, Security
from marketdata.reading import Options
from marketdata.series import STORES
from marketdata.storing.manifest import MODELS
from oversight import audit

A, B, NEW_A, BOND = "XS0SIM000020", "XS0SIM000038", "XS0SIM000046", "XS0SIM000012"
SECURITIES = f"""isin,symbol,name,currency,country,exchange,sector
{A},ALP,Alpha,EUR,DE,XETR,banks
{B},BET,Beta,GBp,GB,XLON,machinery
,BRK/B,Slash,USD,US,XNYS,
"""
PRICES = f"""date,isin,close,volume
2024-01-02,{A},10.5,100
2024-01-03,{A},11,200
2024-01-05,{A},12,
2024-01-02,{B},250,5
"""


@pytest.fixture(autouse=True)
def own_home(settings, tmp_path):
    settings.FAZ_HOME = tmp_path / "home"


@pytest.fixture
def load(db, tmp_path):
    """Loads one file for each keyword, all together."""

    def load(actor=None, dry_run=False, **files):
        paths = [tmp_path / f"{name}.csv" for name in files]
        for path, text in zip(paths, files.values(), strict=True):
            path.write_text(text, encoding="utf-8")
        return services.load(actor, paths, Options(), dry_run)

    return load


@pytest.fixture
def stocked(load, operator):
    return load(operator, securities=SECURITIES, prices=PRICES, fx="date,base,quote,rate\n2024-01-02,EUR,USD,1.105\n")


@pytest.fixture
def heard():
    """The loads that `signals.loaded` was sent for."""
    loads = []

    def listen(load, actor, **_):
        loads.append((load.pk, actor))

    signals.loaded.connect(listen)
    yield loads
    signals.loaded.disconnect(listen)


def sent(text, name="prices.csv"):
    return SimpleUploadedFile(name, text if isinstance(text, bytes) else text.encode())


def market(known=None, **window):
    return queries.read_market(known=audit.head() if known is None else known, **{"until": date.max} | window)


def closes(key=A, **options):
    prices = market(**options).prices
    column = prices.close[:, prices.keys.index(key)].tolist()
    return {str(day): close for day, close in zip(prices.dates, column, strict=True) if close == close}


def census():
    """How many rows each table has, and where the audit log ends."""
    models = [Load, Security, *MODELS.values(), *(store.model for store in STORES.values())]
    return [model.objects.count() for model in models], audit.head()
