import gzip
import io
import zipfile
from datetime import date
from decimal import Decimal

import pytest
import xlsxwriter
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from indices.engine.errors import Refusal
from tests.marketdata.reading.conftest import BONDS, quotes, records, refusal

CLEAN = "date,symbol,close\n2024-03-04,MÜV,1205.5\n2024-03-13,NA,7\n"
QUOTES = [("2024-03-04", "MÜV", 1205.5), ("2024-03-13", "NA", 7.0)]


def workbook(**sheets):
    """Each sheet starts at B3. A pair is a value and its number format."""
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"default_date_format": "dd.mm.yyyy"}) as book:
        for title, rows in sheets.items():
            sheet = book.add_worksheet(title)
            for down, row in enumerate(rows, 2):
                for across, cell in enumerate(row, 1):
                    styled = (cell[0], book.add_format({"num_format": cell[1]})) if type(cell) is tuple else (cell,)
                    sheet.write(down, across, *styled)
    return file.getvalue()


def zipped(text):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        archive.writestr("inner.csv", text)
    return file.getvalue()


FORMS = {
    **{encoding: CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "gzip": gzip.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "tabs": CLEAN.replace(",", "\t").replace("\n", "\r\n"),
    "german": "Kurse März\n\n Schlusskurs ;KÜRZEL;Datum\n1.205,50;MÜV;04.03.2024\n;;\n7;NA;13.3.24\nQuelle: Börse\n",
    "american": 'Date,Ticker,Close\n3/4/2024,MÜV,"1,205.50"\n3/13/2024 5:30 PM,NA,7\nTotal,,"1,212.50"\n',
    "british": "date,symbol,close\n04/03/2024,MÜV,1205.5\n13/03/2024,NA,7\n",
    "month names": 'date,symbol,close\n"Mar 4, 2024",MÜV,1205.5\n13. März 2024,NA,7\n',
    "timestamp and serial": "date,symbol,close\n2024-03-04T00:00:00+01:00,MÜV,1205.5\n45364,NA,7\n",
    "wide": "Date,MÜV,NA\n2024-03-04,1205.5,\n2024-03-13,n/a,7\n",
    "header repeated": CLEAN.replace("5.5\n", "5.5\ndate,symbol,close\n"),
    "workbook": workbook(
        Notes=[["Prices for March"]],
        Data=[["Datum", "Symbol", "Kurs"], [date(2024, 3, 4), "MÜV", 1205.5], ["13.03.2024", "NA", "7,00"]],
    ),
}


@pytest.mark.parametrize("form", FORMS)
def test_ordinary_forms_read_like_the_clean_one(read, form):
    assert quotes(read(FORMS[form], kind="prices")) == QUOTES


def test_tells_how_the_file_was_read(read):
    (table,) = read(FORMS["german"].encode("cp1252"))
    reading = table.reading
    assert (reading.encoding, reading.separator, reading.decimal) == ("windows-1252", "semicolon", "comma")
    assert reading.columns == {"Datum": "date", "KÜRZEL": "symbol", "Schlusskurs": "close"}
    assert (reading.header_row, table.prices.row.tolist()) == (3, [4, 6])
    assert "row 7" in table.warnings[0]


def test_a_doubtful_number_needs_the_option(read):
    text = "Datum;Symbol;Kurs\n02.01.2024;A;1.205\n"
    assert 'row 2: in the column Kurs, "1.205" can be 1.205 (with decimals) or 1205' in refusal(read, text)
    assert quotes(read(text, decimal=","))[0][2] == 1205
    assert quotes(read(text, decimal="."))[0][2] == 1.205


def test_the_last_row_settles_the_first(read):
    text = "date;symbol;close\n" + "03/04/2024;A;1.205\n" * 2000 + "13/04/2024;A;7,5\n"
    assert quotes(read(text))[0] == ("2024-04-03", "A", 1205)


@pytest.mark.parametrize("row", ["2024-01-02,A,111.320,", "2024-01-02;A;111,320;", "2024-01-02\tA\t111.320\t15778"])
def test_prices_to_three_places(read, row):
    header = row[10].join(["date", "symbol", "close", "volume"])
    assert quotes(read(header + f"\n{row}" * 10))[0][2] == 111.32


def test_a_doubtful_date_needs_the_option(read):
    text = "date,symbol,close\n03/04/2024,A,1\n"
    assert 'in the column date, "03/04/2024" can be 3 April 2024 or 4 March 2024' in refusal(read, text)
    assert quotes(read(text, dates="mdy"))[0][0] == "2024-03-04"


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ('2024-01-02,A,1.5\n2024-01-03,A,"1,5"', 'row 3: in the column close, "1,5" is not written like the other'),
        ("13/01/2024,A,1\n01/14/2024,A,1", 'row 3: in the column date, "01/14/2024" is not written like the other'),
        ("2024-01-02,A,1,5", "row 2: the row has 4 cells and the header 3"),
        ('2024-01-02,"A,1\n2024-01-03,A,1', "quotation mark"),
        ("2024-01-02,A,1\n2024-02-30,A,1", 'row 3: in the column date, "2024-02-30" is not a date'),
        ("Source: a vendor\n2024-01-02,A,1", None),
        ("2024-01-02,A,0", "must be above zero"),
        ("2024-01-02,A,-1", "must be above zero"),
        ("2024-01-02,A,inf", "is not a number"),
        ("2024-01-02,,1", "the column symbol is empty"),
    ],
)
def test_what_would_be_misread_is_refused(read, rows, cause):
    assert (cause or "row 2") in refusal(read, f"date,symbol,close\n{rows}\n")


def test_other_code_pages_need_the_option(read):
    content = CLEAN.replace("MÜV", "Сбербанк").encode("cp1251")
    assert "--encoding" in refusal(read, content)
    assert "--encoding" in refusal(read, CLEAN.encode() + "2024-03-14,MÜV,1\n".encode("cp1252"))
    assert quotes(read(content, encoding="cp1251"))[0][1] == "Сбербанк"


def test_a_workbook_cell_means_what_it_shows(read):
    header, row = (line.split(",") for line in BONDS.split())
    row[header.index("coupon")] = (0.045, "0.0%")
    (table,) = read(workbook(Sheet=[header, row]))
    assert [(number, bond.coupon) for number, bond in table.rows] == [(4, Decimal("4.5"))]
    rates = read(workbook(Sheet=[["Land", "Satz in %"], ["DE", (0.26375, "0%")], ["FR", 25]]))
    assert [record.value.rate for record in records(rates)] == [Decimal("0.26375"), Decimal("0.25")]


def test_two_sheets_of_data_need_the_option(read):
    content = workbook(Old=[["country", "rate"], ["DE", 0.25]], New=[["country", "rate"], ["DE", 0.3]])
    assert "--sheet" in refusal(read, content)
    assert records(read(content, sheet="new"))[0].value.rate == Decimal("0.3")


@settings(derandomize=True, deadline=None, max_examples=40, suppress_health_check=list(HealthCheck))
@given(st.decimals("0.0001", "99999999", places=12))
def test_floats_are_the_nearest_to_the_decimal(read, number):
    german = f"{number:,f}".translate(str.maketrans(",.", ".,"))
    for text in (f"{number:f}", german, f"{german} €"):
        assert quotes(read(f"date;symbol;close\n2024-01-02;A;{text}\n"))[0][2] == float(number)


@settings(derandomize=True, deadline=None, max_examples=150, suppress_health_check=list(HealthCheck))
@given(st.sampled_from(sorted(FORMS)), st.integers(0), st.binary(max_size=3))
def test_damage_is_read_or_refused_by_name(read, form, at, damage):
    content = FORMS[form] if isinstance(FORMS[form], bytes) else FORMS[form].encode()
    at %= len(content)
    try:
        assert len(read(content[:at] + damage + content[at + 1 :])[0]) <= 4
    except Refusal as refused:
        assert refused.problems[0].startswith("download.csv")


def test_shift_jis_is_not_taken_for_windows_1252(read):
    text = "symbol,name,currency,country,exchange\nT,{},JPY,JP,XTKS\n"
    assert "use --encoding" in refusal(read, text.format("トヨタ").encode("cp932"))
    assert records(read(text.format("トヨタ").encode("cp932"), encoding="cp932"))[0].name == "トヨタ"
    assert records(read(text.format("„Šiška“ Œuvre").encode("cp1252")))[0].name == "„Šiška“ Œuvre"


def test_a_composition_may_have_names_and_remarks(read):
    assert read("date,symbol,Name,Remarks\n2024-01-02,SAP,SAP,checked\n")[0].kind == "compositions"
    assert "needs the column close" in refusal(read, "date,symbol,Umsatz\n2024-01-02,SAP,12\n")


def test_a_header_without_rows_draws_a_warning(read):
    assert read("country,rate\n")[0].warnings == ["download.csv has a header but no rows"]
