"""A zip of all that one level was calculated from, which `backtest` can run without a database."""

import csv
import io
import json
import tempfile
import zipfile
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict, fields
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

import numpy as np

from corrections import explaining
from indices import codec
from indices.engine.errors import Refusal
from indices.engine.exact import decimal
from indices.engine.market import Bond, Market, Security
from indices.journal import Kind
from indices.models import Index
from indices.replay import Day
from marketdata import reading
from marketdata.codec import plain
from oversight.web.spreadsheets import csv_cell
from rebalancing.backtest import resuming

_README = """\
Evidence for the level of {index} on {day}: {level}

Unpack this file into a folder, and run there:

    faz-admin backtest guideline.toml . --out results

results/levels.csv then has that level. No database is needed.

guideline.toml    version {version} of the guideline, in force on that day
resume.json       the index after the close before, and the approved events and changes of composition
*.csv             market data as known at audit entry {known}, with approved overrides in place
explanation.json  each figure's source, each override with the quote it replaced, and the approvals

The column `symbol` holds each security's permanent key: its first ISIN, if it has one.
"""


def pack(index: Index, on: date, known: int | None = None) -> bytes:
    """It is handed out only once it has been seen to give the published level."""
    explanation = explaining.explain(index, on, known)
    day = explaining.calculated(explaining.published(index, on, known), known)
    if day is None:
        raise Refusal(f"This level was not calculated, so it has no inputs to pack. {explanation.origin}.")
    version = explaining.version_on(day.batch.ledger, on)
    files = {
        "README.txt": _README.format(
            index=index, day=on, level=explanation.level, version=version.number, known=explanation.known
        ),
        "guideline.toml": version.text,
        resuming.FILE: json.dumps(_resumption(day), indent=1),
        "explanation.json": json.dumps(asdict(explanation), indent=1, default=_text, ensure_ascii=False),
        **{f"{kind}.csv": _csv(rows) for kind, rows in _tables(day.batch.calculator.market).items() if rows},
    }
    with tempfile.TemporaryDirectory() as folder:
        for name, text in files.items():
            Path(folder, name).write_text(text, encoding="utf-8")
        _, simulation = resuming.resume(version.guideline, reading.read_market(folder)[0], Path(folder))
    level = simulation.runs[index.ticker].levels[-1]
    if level != (day.run.levels[-1] if explanation.origin else explanation.level):
        raise Refusal(f"The inputs give {level}, not the published {explanation.level}. Run verify.")
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in files.items():
            archive.writestr(name, text)
    return content.getvalue()


def _resumption(day: Day) -> dict[str, Any]:
    ticker, on, events = day.index.ticker, day.run.state.day, day.batch.calculator.market.events
    if day.eve:
        return resuming.describe(ticker, on, day.eve, day.batch.instructions.get(ticker, ()), events)
    start = day.batch.ledger.entries(Kind.START).get(index=day.index)
    level = Decimal(start.data["level"]) if start.data["level"] else None
    return resuming.describe(ticker, on, None, [codec.target_from_json(on, start.data)], events, level)


def _tables(market: Market) -> dict[str, list[dict[str, Any]]]:
    prices = market.prices
    return {
        "securities": list(_versions(market.securities, Security)),
        "bonds": list(_versions(market.bonds, Bond)),
        "prices": [
            {
                "date": prices.dates[row].item(),
                "symbol": prices.keys[column],
                "close": prices.close[row, column],
                "open": None if prices.open is None else prices.open[row, column],
            }
            for row, column in np.argwhere(~np.isnan(prices.close))
        ],
        "shares": [
            {"date": count.valid_from, "symbol": key, "shares": count.shares, "free_float": count.free_float}
            for key, counts in market.shares.items()
            for count in counts
        ],
        "fx": [
            {"date": day, "base": base, "quote": quote, "rate": rate}
            for (base, quote), series in market.fx.items()
            for day, rate in zip(series.dates.tolist(), series.values.tolist(), strict=True)
        ],
        "withholding": [
            {"country": country, **asdict(rate)} for country, rates in market.withholding.items() for rate in rates
        ],
        "calendar": [asdict(override) for override in market.calendar_overrides],
    }


def _versions(histories: Mapping[str, Sequence[Any]], record: Any) -> Iterator[dict[str, Any]]:
    """Named by key alone, since the state and the events are, whatever ISIN the security has by now."""
    names = [field.name for field in fields(record) if field.name not in ("key", "isin", "symbol", "wkn", "source")]
    for key, versions in histories.items():
        for version in versions:
            yield {"symbol": key, **{name: getattr(version, name) for name in names}}


def _csv(rows: Sequence[Mapping[str, Any]]) -> str:
    text = io.StringIO()
    lines: Iterable[Iterable[str]] = (map(_cell, row.values()) for row in rows)
    csv.writer(text, lineterminator="\n").writerows([rows[0], *lines])
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        value = None if np.isnan(value) else decimal(value)
    if value is None or value == date.min:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    return csv_cell(value) if isinstance(value, str) else _text(value)


def _text(value: Any) -> str:
    return str(plain(value))
