"""Explanations and evidence packs, on every kind of day."""

import os
import subprocess
import sys
from decimal import Decimal
from pathlib import Path

import pytest

from corrections import evidence, verifying
from corrections.explaining import explain
from indices import families, holds, journal, publishing, queries
from indices.engine.errors import Refusal
from indices.engine.rules import Recap, Replacement, Target
from indices.journal import Kind
from oversight.models import Proposal
from rebalancing.backtest.command import main
from rebalancing.launching import launch
from tests.corrections.kit import assess, backtest, event, record, unpack
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, DELTA, GAMMA, close, index, january, load, quote


@pytest.fixture(autouse=True)
def no_gate(monkeypatch):
    monkeypatch.setattr(holds, "_checks", [])


def check_every_day(ticker, folder):
    for row in queries.series(index(ticker)):
        found = explain(index(ticker), row.date)
        if found.move is not None:
            lines = {line.kind: line.points for line in found.other_contributions}
            assert sum(member.contribution for member in found.members) + sum(lines.values()) == found.move
            assert abs(lines["rounding"]) < Decimal("0.00501") and abs(lines["previous_rounding"]) < Decimal("0.0052")
        pack = unpack(evidence.pack(index(ticker), row.date), folder / str(row.date))
        assert backtest(pack) == {(ticker, str(row.date)): row.level}
    assert verifying.problems() == []


def parts(day, ticker="EXAMPLE"):
    return {member.key: member for member in explain(index(ticker), january(day)).members}


def eventful(formula='"divisor"'):
    text = kit.GUIDELINE.replace('"divisor"', formula).replace('"equal"', '"equal"\ncap = 0.6')
    securities = kit.FILES["securities"].replace("Beta AG,EUR", "Beta AG,USD")
    rates = "date,base,quote,rate\n2024-01-02,EUR,USD,1.25\n2024-01-09,EUR,USD,1.097\n"
    family = kit.launch_example(text, securities=securities, fx=rates)
    record(
        event(8, "cash_dividend", amount="2.5"),
        event(9, "split", new=3, old=1),
        event(9, "rights_issue", BETA, new=1, old=7, price=31),
        journal.instruction(index(), Replacement(january(9), (), (GAMMA,))),
        journal.override(GAMMA, january(10), Decimal("20.123")),
        journal.override("EUR/USD", january(10), Decimal("1.1")),
        journal.instruction(index(), Recap(january(10))),
        event(11, "delisting", GAMMA, treatment="freeze"),
        event(12, "spin_off", new=1, old=2, other=DELTA),
        event(15, "insolvency", BETA, price=10),
        journal.instruction(index(), Target(january(15), (ALPHA, DELTA))),
    )
    changed = text.replace("[weighting]", "price_decimals = 3\nlevel_decimals = 3\n[weighting]")
    families.add_version(None, family, changed, january(16), Proposal.objects.create(title="Places"))
    quote(january(8), changed={ALPHA: 99, BETA: None})
    for day in (9, 10, 11, 12, 15, 16):
        quote(january(day), changed={ALPHA: 33 + day / 8, BETA: 47 + day / 4})
    close(family)
    assert january(16) in kit.levels()


@pytest.mark.parametrize("formula", ['"divisor"', '"standard"', '"standard"\nreinvest = "basket"'])
def test_contributions_add_up_and_packs_reproduce(committee, formula, tmp_path):
    eventful(formula)
    check_every_day("EXAMPLE", tmp_path)


def test_figures_and_sources(committee):
    eventful()
    day = explain(index(), january(8))
    alpha, beta = day.members
    # 5 Alpha open at 100 − 2.50 × 0.8 and close at 99, over a divisor that fell by 1 %.
    assert (alpha.opening_price, alpha.contribution, beta.contribution) == (98, Decimal("5.05050505"), 0)
    assert (alpha.source.file, alpha.source.row, alpha.source.uploader) == ("prices.csv", 2, "(system)")
    assert (beta.basis, beta.quoted, beta.rate) == ("carried", january(5), Decimal("0.8"))
    assert (day.adjustments[0].divisor_after, day.rates[0].quoted) == (990_000, january(2))
    judged = explain(index(), january(10))
    gamma = parts(10)[GAMMA]
    assert (gamma.basis, gamma.price, gamma.source.sent) == ("overridden", Decimal("20.123"), 20)
    assert [e.kind for e in judged.journal] == ["start", "replacement", "override", "override", "recap"]
    assert judged.rates[0].source.journal_entry and judged.compositions[0].cause == "recap"
    assert parts(12)[GAMMA].basis == "frozen"
    (borne,) = [line for line in explain(index(), january(15)).other_contributions if line.kind == "adjustments"]
    was = parts(12)[BETA]
    loss = was.shares * (10 - was.price) * was.rate / explain(index(), january(12)).divisor
    assert abs(borne.points - loss) < Decimal("0.00001")
    assert [explain(index(), january(day)).guideline_version for day in (15, 16)] == [1, 2]


def test_bonds_with_a_coupon_and_a_call(committee, tmp_path):
    text = kit.GUIDELINE.replace('"divisor"', '"bond_chain"').replace('"equal"', '"amount"')
    text = text.replace('"NTR"', '"GTR"').replace('"PR"', '"GTR"')
    head = (
        "isin,name,parent,sector,risk_country,currency,issuer_type,coupon_type,redemption_type,private_placement,"
        "amount,coupon,frequency,day_count,issue_date,maturity\n"
    )
    terms = "banks,DE,EUR,corporate,fixed,callable,false,1000,3.6,1,ACT/360,2020-01-08,2030-01-08"
    bonds = head + "".join(f"{key},Bond,{key},{terms}\n" for key in kit.PRICES)
    par = dict.fromkeys(kit.PRICES, 100)
    load(bonds=bonds, compositions=kit.FILES["compositions"], prices=kit.prices(kit.START, kit.LAUNCHED, par))
    family = launch(None, text, end=kit.LAUNCHED)[0]
    record(event(9, "call", BETA, price=101))
    quote(january(8), january(10), par)
    close(family)
    check_every_day("EXAMPLE", tmp_path)
    # Two equal bonds started at 103.59, and earn 0.01 a day.
    point = Decimal(500) / Decimal("103.59")
    assert parts(8)[ALPHA].cash == Decimal("3.65")
    assert abs(parts(8)[ALPHA].contribution - Decimal("0.03") * point) < Decimal("1e-8")
    called = parts(9)[BETA]
    assert (called.basis, called.cash) == ("redeemed", Decimal("101.01"))
    assert abs(called.contribution - Decimal("1.01") * Decimal("1.0365") * point) < Decimal("1e-8")


def test_a_disruption_a_determined_level_and_a_release(example, operator):
    (declared,) = record(journal.about(index(), Kind.DISRUPTION, january(8), last=None))
    publishing.determine(None, index(), january(9), Decimal(990), Proposal.objects.create(title="Level"))
    record(journal.about(index(), Kind.DISRUPTION, january(8), declared, last=january(9)))
    record(journal.about(index(), Kind.RELEASE, january(10), code="x", cause="A large move."), actor=operator)
    quote(january(8), january(10))
    close(example)
    with pytest.raises(Refusal, match="disrupted"):
        explain(index(), january(8))
    determined, after = explain(index(), january(9)), explain(index(), january(10))
    assert [entry.kind for entry in determined.journal] == ["disruption", "determination"]
    assert [(line.kind, line.points) for line in determined.other_contributions] == [("determined", -10)]
    assert [(line.kind, line.points) for line in after.other_contributions] == [("gap", 10), ("rounding", 0)]
    assert (after.journal[-1].detail, after.journal[-1].recorded_by) == ("A large move.", "operator")
    with pytest.raises(Refusal, match="not calculated"):
        evidence.pack(index(), january(9))


def test_inherited_levels(committee, tmp_path):
    past = "".join(f"{day},{t},1200.5\n" for day in ("2023-12-29", kit.START) for t in ("EXAMPLE", "OTHER"))
    load(**kit.FILES, prices=kit.prices(kit.START), levels=f"date,index,level\n{past}")
    family = launch(None, kit.GUIDELINE, start=kit.START, take_over=True)[0]
    start = explain(index(), kit.START)
    assert "levels.csv, row 2" in explain(index(), start.previous_date).origin
    assert backtest(unpack(evidence.pack(index(), kit.START), tmp_path)) == {("EXAMPLE", "2024-01-02"): "1200.50"}
    load(withholding="country,rate\nDE,0.3\n")
    assert assess(family) is None


def test_a_pack_runs_without_a_database_and_uses_its_files(example, tmp_path, capsys):
    folder = unpack(evidence.pack(index(), january(5)), tmp_path / "pack")
    prices = folder / "prices.csv"
    prices.write_text(prices.read_text().replace(f"05,{ALPHA},100.0", f"05,{ALPHA},110.0"))
    command = [sys.executable, Path("manage.py").resolve(), "backtest", "guideline.toml", ".", "--out", "results"]
    subprocess.run(command, cwd=folder, env=os.environ | {"FAZ_HOME": str(tmp_path / "home")}, check=True)
    assert "2024-01-05,EXAMPLE,1050.00" in (folder / "results" / "levels.csv").read_text()
    assert not list(tmp_path.glob("home/*.sqlite3"))
    (folder / "resume.json").write_text("[]")
    assert main([str(folder / "guideline.toml"), str(folder), "--out", str(tmp_path / "out")]) == 1
    assert "resume.json: cannot be read" in capsys.readouterr().err
