import csv

import pytest

from rebalancing.backtest.command import main

ALPHA, BETA, GAMMA = "DESIM0000019", "DESIM0000027", "DESIM0000035"

FILES = {
    "example.toml": """\
name = "Example"
currency = "EUR"
calendar = "XETR"
start = 2024-01-02
base = 1000

[calculation]
formula = "divisor"

[weighting]
scheme = "equal"

[[index]]
ticker = "EXAMPLE"
variant = "NTR"
""",
    "securities.csv": f"""\
isin,name,currency,country,exchange
{ALPHA},Alpha AG,EUR,DE,XETR
{BETA},Beta AG,EUR,DE,XETR
{GAMMA},Gamma AG,EUR,DE,XETR
""",
    "prices.csv": f"""\
date,isin,close
2024-01-02,{ALPHA},100
2024-01-02,{BETA},50
2024-01-03,{ALPHA},110
2024-01-03,{BETA},50
2024-01-04,{ALPHA},60
2024-01-04,{BETA},40
2024-01-04,{GAMMA},20
2024-01-05,{ALPHA},60
2024-01-05,{GAMMA},18
""",
    "events.csv": f"""\
ex_date,isin,type,amount,new,old
2024-01-04,{ALPHA},split,,2,1
2024-01-05,{GAMMA},cash_dividend,2.5,,
""",
    "withholding.csv": "country,rate\nDE,0.2\n",
    "compositions.csv": f"""\
date,isin
2024-01-02,{ALPHA}
2024-01-02,{BETA}
2024-01-04,{ALPHA}
2024-01-04,{GAMMA}
""",
}


class Example:
    """Three shares over four days, with a split, a change of members and a dividend."""

    def __init__(self, root):
        self.root, self.folder, self.out = root, root / "market", root / "results" / "example"
        self.folder.mkdir()
        for name, text in FILES.items():
            (self.folder / name).write_text(text)

    def change(self, name, old, new):
        path = self.folder / name
        assert old in path.read_text()
        path.write_text(path.read_text().replace(old, new))

    def arguments(self, *more):
        return [str(self.folder / "example.toml"), str(self.folder), "--out", str(self.out), *more]

    def run(self, *more):
        return main(self.arguments(*more))


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def example(tmp_path):
    return Example(tmp_path)
