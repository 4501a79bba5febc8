import io
from datetime import date, datetime
from decimal import Decimal

import openpyxl

from oversight.web.spreadsheets import csv_bytes, xlsx_bytes


def test_csv_disarms_formulas_and_leaves_numbers_alone():
    rows = [["=1+1", "-1.50"], ["@SUM(A1)", -2], ["-1+1", Decimal("1e-10")], ["Müller, AG", None]]
    expected = "name,x\n'=1+1,-1.50\n'@SUM(A1),-2\n'-1+1,0.0000000001\n\"Müller, AG\",\n"
    assert csv_bytes(["name", "x"], rows).decode() == expected


def test_xlsx_keeps_text_as_text_and_loses_no_digit():
    row = ["=1+1", "007", Decimal("1234.56"), Decimal("12345678901.234567"), date(2025, 6, 3)]
    cells = openpyxl.load_workbook(io.BytesIO(xlsx_bytes("abcde", [row]))).active[2]
    assert [(cell.value, cell.data_type) for cell in cells] == [
        ("=1+1", "s"),
        ("007", "s"),
        (1234.56, "n"),
        ("12345678901.234567", "s"),
        (datetime(2025, 6, 3), "d"),
    ]
