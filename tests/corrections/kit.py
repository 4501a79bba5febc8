import csv
import io
import zipfile
from decimal import Decimal

from corrections import services
from indices import journal
from indices.engine.events import Event
from oversight import proposals
from rebalancing.backtest.command import main
from tests.indices.kit import ALPHA, january

FIGURES = ("amount", "price", "new", "old")


def event(day, kind, key=ALPHA, **terms):
    figures = {name: Decimal(terms.pop(name)) for name in FIGURES if name in terms}
    return journal.event(Event(january(day), key, kind, **figures, **terms))


def record(*entries, actor=None):
    return journal.append(actor, entries)


def decide(correction, voters, option="", choice="approve"):
    for voter in voters:
        correction.proposal.refresh_from_db()
        proposals.vote(voter, correction.proposal, choice, "Read.", option=option)
    correction.refresh_from_db()


def backtest(folder):
    """The levels by ticker and date that the command gives for a folder with a guideline in it."""
    assert main([str(folder / "guideline.toml"), str(folder), "--out", str(folder / "results")]) == 0
    with (folder / "results" / "levels.csv").open() as file:
        return {(row["index"], row["date"]): row["level"] for row in csv.DictReader(file)}


def unpack(content, folder):
    zipfile.ZipFile(io.BytesIO(content)).extractall(folder)
    return folder


assess = services.assess
