import gzip
import io

import pytest
import xlsxwriter

from marketdata.reading import limits
from tests.marketdata.reading.conftest import refusal

HEADER, ROW = "date,symbol,close\n", "2024-01-02,A,1\n"


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("FILE_BYTES", HEADER + ROW * 100, "is larger than the limit"),
        ("FILE_BYTES", gzip.compress((HEADER + ROW * 100).encode()), "unpacks to more than the limit"),
        ("PRICE_ROWS", HEADER + ROW * 201, "limit of 200 rows"),
        ("OTHER_ROWS", "country,rate\n" + "DE,0\n" * 201, "limit of 200 rows"),
        ("COLUMNS", "date" + ",A" * 200, "limit of 200 columns"),
        ("CELL_LENGTH", HEADER + ROW.replace("A", "A" * 201), "row 2: a cell is longer than the limit of 200"),
    ],
    ids=["size", "unpacked size", "prices", "rows", "columns", "cell"],
)
def test_past_a_limit(read, monkeypatch, limit, content, cause):
    monkeypatch.setattr(limits, limit, 200)
    assert cause in refusal(read, content)


def test_a_file_that_packs_too_well(read):
    assert "200 times its size" in refusal(read, gzip.compress((HEADER + ROW * 1_200_000).encode()))


def test_an_endless_row(read):
    assert "row 2: the row is longer than the limit" in refusal(read, HEADER + "x" * 2_000_000)


def test_a_stray_cell_in_the_far_corner_of_a_sheet(read):
    file = io.BytesIO()
    with xlsxwriter.Workbook(file) as book:
        sheet = book.add_worksheet()
        sheet.write("A1", "date")
        sheet.write("ZZ20000", "x")
    assert "limit of 10,000,000 cells" in refusal(read, file.getvalue())


def test_problems_are_capped(read):
    lines = refusal(read, HEADER + "2024-01-02,A,0\n" * 500).splitlines()
    assert (len(lines), lines[-1]) == (101, "There are more problems than these 100.")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"%PDF-1.7", "is a PDF"),
        (gzip.compress(HEADER.encode(), mtime=0)[:-5], "is damaged"),
        (b"<html>Sign in</html>", "is a header with known columns"),
        (HEADER, "no prices"),
    ],
)
def test_no_market_data(read, content, cause):
    assert cause in refusal(read, content)
