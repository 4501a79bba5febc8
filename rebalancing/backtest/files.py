"""The CSV files of a back-test. Each is in order of date, then of the guideline's indices."""

from collections.abc import Iterable, Iterator, Sequence
from operator import itemgetter
from pathlib import Path

from indices import tables
from indices.engine.market import Market
from indices.engine.results import Adjustment
from indices.tables import Row, brief, identifier
from oversight.web.spreadsheets import write_csv
from rebalancing.selection.results import Figure, IndexReview
from rebalancing.simulation import Simulation

ADJUSTMENT_COLUMNS = (
    *("date", "index", "isin", "type", "ex_date", "event_isin", "applied"),
    *("shares_before", "shares_after", "price_before", "price_after", "divisor_before", "divisor_after"),
    *("reason", "figures", "source"),
)
# A column for each figure that the guideline's rules use comes after these.
SELECTION_COLUMNS = (
    *("selection_day", "rebalance_day", "index", "isin", "name"),
    *("outcome", "rank", "reason", "passed", "failed"),
)


def write(folder: Path, simulation: Simulation, market: Market) -> None:
    runs = simulation.runs.items()
    levels = (row for ticker, run in runs for row in tables.level_rows(ticker, run))
    compositions = (
        row for ticker, run in runs for c in run.compositions for row in tables.composition_rows(ticker, c, market)
    )
    adjustments = (_adjustment_row(ticker, a, market) for ticker, run in runs for a in run.adjustments)
    by_date = itemgetter(0)
    _write(folder / "levels.csv", tables.LEVEL_COLUMNS, sorted(levels, key=by_date))
    _write(folder / "compositions.csv", tables.COMPOSITION_COLUMNS, sorted(compositions, key=by_date))
    _write(folder / "adjustments.csv", ADJUSTMENT_COLUMNS, sorted(adjustments, key=by_date))

    if reviews := [result for review in simulation.reviews for result in review.indices.values()]:
        figures = sorted({name for result in reviews for candidate in result.candidates for name in candidate.figures})
        rows = (row for result in reviews for row in _selection_rows(result, figures, market))
        _write(folder / "selections.csv", (*SELECTION_COLUMNS, *figures), rows)


def _write(path: Path, columns: Sequence[str], rows: Iterable[Row]) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        write_csv(file, columns, rows)


def _adjustment_row(ticker: str, adjustment: Adjustment, market: Market) -> Row:
    day, event = adjustment.day, adjustment.event
    return (
        day.isoformat(),
        ticker,
        identifier(market, adjustment.key, day),
        event.type,
        event.ex_date.isoformat(),
        identifier(market, event.key, day),
        "true" if adjustment.applied else "false",
        brief(adjustment.shares_before),
        brief(adjustment.shares_after),
        brief(adjustment.price_before),
        brief(adjustment.price_after),
        brief(adjustment.divisor_before),
        brief(adjustment.divisor_after),
        adjustment.reason,
        "; ".join(f"{name} = {brief(value)}" for name, value in adjustment.figures),
        event.source,
    )


def _selection_rows(result: IndexReview, figures: Sequence[str], market: Market) -> Iterator[Row]:
    review = result.selection_day.isoformat(), result.rebalance_day.isoformat(), result.ticker
    for candidate in result.candidates:
        yield (
            *review,
            identifier(market, candidate.key, result.selection_day),
            candidate.name,
            candidate.outcome,
            str(candidate.rank or ""),
            candidate.reason,
            " ".join([check.rule for check in candidate.checks if check.passed]),
            " ".join([check.rule for check in candidate.checks if check.passed is False]),
            *[_figure(candidate.figures.get(name, "")) for name in figures],
        )


def _figure(value: Figure) -> str:
    return value if isinstance(value, str) else f"{value:.4f}".rstrip("0").rstrip(".")
