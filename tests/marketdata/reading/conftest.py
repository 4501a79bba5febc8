import pytest

from indices.engine.errors import Refusal
from marketdata.reading import Options, read_file, read_market

SECURITIES = """isin,symbol,name,currency,country,exchange
DE0007164600,SAP,SAP,EUR,DE,XETR
GB0005405286,HSBA,HSBC,GBp,GB,XLON
,NA,National Bank,CAD,CA,XTSE
"""
BONDS = (
    "isin,name,parent,sector,risk_country,currency,issuer_type,coupon_type,redemption_type,private_placement,amount,"
    "coupon,frequency,day_count,issue_date,maturity\n"
    "XS0SIM000012,Bond,Parent,banks,DE,EUR,corporate,fixed,bullet,false,750000000,4.5,1,ACT/ACT,2022-07-19,2026-10-30\n"
)


@pytest.fixture
def read(tmp_path):
    def read(content, name="download.csv", **options):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_file(path, Options(**options))

    return read


@pytest.fixture
def market(tmp_path):
    def market(**files):
        for kind, text in ({"securities": SECURITIES} | files).items():
            (tmp_path / f"{kind}.csv").write_text(text, encoding="utf-8")
        return read_market(tmp_path)[0]

    return market


def refusal(call, *args, **kwargs):
    with pytest.raises(Refusal) as caught:
        call(*args, **kwargs)
    return str(caught.value)


def quotes(tables):
    prices = tables[0].prices
    identifiers = [prices.identifiers[code] for code in prices.code]
    return sorted(zip(prices.date.astype(str).tolist(), identifiers, prices.close.tolist(), strict=True))


def records(tables):
    return [record for _, record in tables[0].rows]
