"""Expected figures are worked by hand from the example market."""

import subprocess
import sys
from decimal import Decimal
from io import StringIO

from django.core.management import call_command

from tests.rebalancing.backtest.conftest import ALPHA, BETA, GAMMA, rows


def test_levels(example, capsys):
    assert example.run() == 0
    # 500 × 1.1 + 500; 500 × 1.2 + 500 × 0.8; and Gamma falls by exactly its net dividend of 2, or 5 % of the index.
    assert (example.out / "levels.csv").read_text().splitlines() == [
        "date,index,level,divisor,status",
        "2024-01-02,EXAMPLE,1000.00,1000000.000000,back-tested",
        "2024-01-03,EXAMPLE,1050.00,1000000.000000,back-tested",
        "2024-01-04,EXAMPLE,1000.00,1000000.000000,back-tested",
        "2024-01-05,EXAMPLE,1000.00,950000.000000,back-tested",
    ]
    printed = capsys.readouterr()
    assert "1000.00" in printed.out and printed.err == ""


def test_compositions(example):
    example.run()
    assert (example.out / "compositions.csv").read_text().splitlines() == [
        "date,index,isin,weight,shares",
        f"2024-01-02,EXAMPLE,{ALPHA},0.500000000000,5000000.000000",
        f"2024-01-02,EXAMPLE,{BETA},0.500000000000,10000000.000000",
        f"2024-01-04,EXAMPLE,{ALPHA},0.500000000000,8333333.333333",
        f"2024-01-04,EXAMPLE,{GAMMA},0.500000000000,25000000.000000",
    ]


def test_adjustments(example):
    example.run()
    figures = [f"{what}_{when}" for what in ("shares", "price", "divisor") for when in ("before", "after")]
    split, dividend = rows(example.out / "adjustments.csv")
    assert [split[name] for name in ("date", "isin", "type", "applied")] == ["2024-01-04", ALPHA, "split", "true"]
    assert [Decimal(split[name]) for name in figures] == [5_000_000, 10_000_000, 110, 55, 1_000_000, 1_000_000]
    assert [Decimal(dividend[name]) for name in figures] == [25_000_000, 25_000_000, 20, 18, 1_000_000, 950_000]
    assert dividend["source"].endswith("events.csv, row 3")


def test_start_and_end(example):
    assert example.run("--start", "2024-01-04", "--end", "2024-01-04") == 0
    assert [(row["date"], row["level"]) for row in rows(example.out / "levels.csv")] == [("2024-01-04", "1000.00")]


def test_a_security_without_an_isin_shows_its_symbol(example):
    for name in ("securities.csv", "prices.csv", "events.csv", "compositions.csv"):
        example.change(name, "isin", "symbol")
        example.change(name, ALPHA, "NA")
    assert example.run() == 0
    assert rows(example.out / "adjustments.csv")[0]["isin"] == "NA"


def test_warnings_go_to_standard_error_and_into_the_report(example, capsys):
    assert example.run("--end", "2024-02-01") == 0
    assert "Warning: The prices end on 2024-01-05" in capsys.readouterr().err
    assert "The prices end on 2024-01-05" in (example.out / "report.html").read_text()


def test_a_second_run_leaves_no_result_of_the_first_and_spares_other_files(example):
    example.out.mkdir(parents=True)
    for name in ("selections.csv", "levels.csv", "notes.txt"):
        (example.out / name).write_text("old")
    assert example.run() == 0
    names = sorted(path.name for path in example.out.iterdir())
    assert names == ["adjustments.csv", "compositions.csv", "levels.csv", "notes.txt", "report.html"]
    assert len(rows(example.out / "levels.csv")) == 4


def test_the_management_command_does_the_same(example):
    call_command("backtest", *example.arguments(), stdout=StringIO())
    assert len(rows(example.out / "levels.csv")) == 4


def test_it_loads_neither_django_nor_plotly(example):
    script = (
        "import sys; from rebalancing.backtest.command import main; "
        "sys.exit(main(sys.argv[1:]) or 'django' in sys.modules or 'plotly' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script, *example.arguments()], capture_output=True).returncode == 0
