"""Bad input exits 1, names file, row and cause, and writes nothing."""

import errno

import pytest

from rebalancing.backtest import files
from rebalancing.backtest.command import main
from tests.rebalancing.backtest.conftest import ALPHA, BETA, FILES, GAMMA

STRANGER = "DESIM0000043"

# The file, a text in it, what replaces that, and what the refusal must say.
BAD_INPUT = {
    "unknown security": ("events.csv", GAMMA, STRANGER, ["events.csv, row 3", STRANGER]),
    "unknown event type": ("events.csv", "split", "splitt", ["events.csv, row 2", "splitt"]),
    "wrong check digit": ("securities.csv", BETA, BETA[:-1] + "8", ["securities.csv, row 3", "check digit"]),
    "price of zero": ("prices.csv", ",110", ",0", ["prices.csv, row 4", "zero"]),
    "negative price": ("prices.csv", ",110", ",-110", ["prices.csv, row 4", "zero"]),
    "two prices for a day": ("prices.csv", f"03,{BETA}", f"03,{ALPHA}", ["prices.csv, row 5", ALPHA, "2024-01-03"]),
    "dividend as large as the price": ("events.csv", "2.5", "20", ["events.csv, row 3", "dividend", "price"]),
    "member without a price": ("prices.csv", f"2024-01-04,{GAMMA},20\n", "", ["compositions.csv, row", GAMMA, "price"]),
    "member without a rate": ("securities.csv", "Beta AG,EUR", "Beta AG,USD", ["compositions.csv, row", "USD", "rate"]),
    "no withholding rate": ("withholding.csv", "DE", "FR", ["events.csv, row 3", "withholding", "DE"]),
    "cap that cannot be met": ("example.toml", '"equal"', '"equal"\ncap = 0.4', ["compositions.csv, row", "cap"]),
    "misspelt key": ("example.toml", "formula", "formulla", ["example.toml, line 8", "formulla"]),
}


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("case", BAD_INPUT)
def test_bad_input(example, capsys, case):
    name, old, new, expected = BAD_INPUT[case]
    example.change(name, old, new)
    before = contents(example.root)
    assert example.run() == 1
    printed = capsys.readouterr()
    assert [part for part in expected if part not in printed.err] == [], printed.err
    assert printed.out == "" and contents(example.root) == before


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["--start", "2024-02-30"], "--start needs a date"),
        (["--end", "soon"], "--end needs a date"),
        (["--start", "2024-01-04", "--end", "2024-01-03"], "after the end"),
        (["--start", "2024-01-03"], "no rows for its start"),
        (["--kind", "prices"], "--kind is for single files"),
    ],
)
def test_bad_arguments(example, capsys, arguments, cause):
    assert example.run(*arguments) == 1
    assert cause in capsys.readouterr().err and not example.out.parent.exists()


def test_an_unknown_guideline_or_folder(example, capsys):
    assert main(["faz-eur", *example.arguments()[1:]]) == 1
    assert "faz-euro" in capsys.readouterr().err
    assert main(["faz", str(example.root / "absent"), "--out", str(example.out)]) == 1
    assert "there is no folder" in capsys.readouterr().err


def test_the_results_may_not_overwrite_the_market(example, capsys):
    assert example.run("--out", str(example.folder)) == 1
    assert "overwrite" in capsys.readouterr().err
    assert (example.folder / "compositions.csv").read_text() == FILES["compositions.csv"]


def test_the_output_folder_may_not_be_a_file(example, capsys):
    assert example.run("--out", str(example.folder / "prices.csv" / "results")) == 1
    assert "needs a folder" in capsys.readouterr().err


def test_a_full_disk_leaves_the_earlier_results(example, capsys, monkeypatch):
    def fill(rows):
        yield "half a line"
        raise OSError(errno.ENOSPC, "No space left on device")

    example.run()
    before = contents(example.root)
    monkeypatch.setattr(files, "_by_date", fill)
    assert example.run("--end", "2024-01-03") == 1
    assert "No space left" in capsys.readouterr().err and contents(example.root) == before
