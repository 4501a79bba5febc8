"""Finds the header among a file's first rows, the kind of the file, and what each column holds."""

import contextlib
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import islice

from indices.engine.errors import Refusal
from marketdata.reading import codes, limits
from marketdata.reading.columns import ADJUSTED, IMPLIED, KINDS, NOTES, REMARKS
from marketdata.reading.problems import place, quoted
from marketdata.reading.sources import Grid
from marketdata.reading.spelling import fold, words

_UNIT = re.compile(r"(.+?)[\s_]*(?:\((?:in )?(%|€|[A-Za-z]{3})\)|\[(%|€|[A-Za-z]{3})\]|\bin (%|€|[A-Za-z]{3})|(%))")
_TICKER = re.compile(r"[A-Z0-9^][A-Z0-9.=^&/_ -]*")
_PAIR = re.compile(r"([A-Za-z]{3})?[/_ -]?([A-Za-z]{3})(?:=X)?")


@dataclass(frozen=True)
class Part:
    """The columns that make one record of a row. A row has several where each security or currency has its own."""

    columns: dict[str, int]
    fixed: dict[str, str] = field(default_factory=dict)  # what the heading or an option says in place of a cell
    percent: frozenset[str] = frozenset()  # columns whose heading says "in %"


@dataclass(frozen=True)
class Layout:
    grid: Grid
    kind: str
    header: list[str]
    header_row: int
    parts: list[Part]
    header_height: int = 1
    wide: bool = False
    criteria: tuple[str, ...] = ()
    repeated: tuple[str, ...] = ()

    @property
    def missing(self) -> list[str]:
        return [name for name in KINDS[self.kind].required if name not in self.parts[0].columns | self.parts[0].fixed]

    @property
    def used(self) -> set[int]:
        return {at for part in self.parts for at in part.columns.values()}

    @property
    def ignored(self) -> tuple[str, ...]:
        used = self.used
        return tuple(heading for at, heading in enumerate(self.header) if heading and at not in used)

    @property
    def adjusted(self) -> str:
        return next((heading for heading in self.header if fold(heading) in ADJUSTED), "")

    @property
    def where(self) -> str:
        return place(self.grid.name, self.header_row)

    @cached_property
    def types(self) -> dict[str, str]:
        """Of each column, by name."""
        own = {name: column.type for name, column in KINDS[self.kind].columns.items()}
        return own | dict.fromkeys(self.criteria, "involvement")


def find_layout(grids: Sequence[Grid], kind: str, security: str) -> Layout:
    candidates: list[Layout] = []
    refusals: list[Refusal] = []
    for grid in grids:
        head: list[list[str]] = []
        try:
            with contextlib.closing(grid.rows()) as rows:
                for row in islice(rows, limits.TITLE_ROWS):
                    head.append(row)
        except Refusal as refusal:  # perhaps only because this is the wrong separator
            refusals.append(refusal)
        candidates += _candidates(grid, head, kind)
    complete = [layout for layout in candidates if not layout.missing]
    if complete:
        return _with_security(_best(complete, kind), security)
    nearest = max(candidates, key=lambda layout: len(layout.used), default=None)
    if refusals and (nearest is None or len(nearest.used) < 2):
        raise refusals[0]
    raise Refusal(_lacking(nearest, grids[0].name, kind))


def _candidates(grid: Grid, head: list[list[str]], kind: str) -> Iterator[Layout]:
    for at, row in enumerate(head):
        if len(row) > limits.COLUMNS:
            raise Refusal(f"{place(grid.name, at + 1)}: there are more than the limit of {limits.COLUMNS:,} columns")
        header = [cell.strip().strip("\ufeff\u200b") for cell in row]
        if kind in ("", "prices") and (stacked := _stacked(grid, head[at : at + 3], at + 1)):
            yield stacked
            return
        headings = [_heading(cell[: limits.TEXT_LENGTH]) for cell in header]
        found = []
        for name in [kind] if kind else KINDS:
            layout = _long(Layout(grid, name, header, at + 1, []), headings)
            if layout.missing:
                layout = _wide(layout, certain=bool(kind)) or layout
            if layout.used and (kind or _plausible(layout)):
                found.append(layout)
        yield from found
        # A title such as "Date, 2024-01-02" can pass for a wide header, so only a long one ends the search.
        if any(not layout.missing and not layout.wide and len(layout.used) > 1 for layout in found):
            return


def _heading(text: str) -> tuple[str, str]:
    """The folded name and its unit, as in "Kurs (EUR)" or "Streubesitz in %"."""
    if match := _UNIT.fullmatch(text):
        unit = next(group for group in match.groups()[1:] if group)
        if unit in "%€" or codes.is_currency(unit):
            return fold(match[1]), unit
    return fold(text), ""


def _long(layout: Layout, headings: list[tuple[str, str]]) -> Layout:
    """One record to a row."""
    kind, names = KINDS[layout.kind], [name for name, _ in headings]
    columns: dict[str, int] = {}
    for spelling, name in kind.headings.items():
        if spelling in names:
            columns.setdefault(name, names.index(spelling))
    criteria = _criteria(layout.header, names) if layout.kind == "esg" and "prime" in columns else {}
    columns |= criteria
    fixed = {name: value for (of, name), (signs, value) in IMPLIED.items() if of == layout.kind and signs <= set(names)}
    units = {name: headings[at][1] for name, at in columns.items()}
    if (unit := units.get("close") or units.get("amount") or "%") != "%":
        fixed["currency"] = unit
    part = Part(columns, fixed, frozenset(name for name, unit in units.items() if unit == "%"))
    repeated = tuple(layout.header[at] for at in columns.values() if names.count(names[at]) > 1)
    return replace(layout, parts=[part], criteria=tuple(criteria), repeated=repeated)


def _criteria(header: list[str], names: list[str]) -> dict[str, int]:
    return {
        "_".join(words(re.sub(r"(?<=[a-z])(?=[A-Z])|\bin %", " ", header[at]))): at
        for at, name in enumerate(names)
        if name and name not in KINDS["esg"].headings and name not in REMARKS
    }


def _wide(layout: Layout, certain: bool) -> Layout | None:
    """A column of dates, and one for each security or currency; or of countries, and one for each year."""
    known = layout.parts[0].columns
    if layout.kind == "gdp" and certain and "country" in known:
        years = {at: heading for at, heading in enumerate(layout.header) if re.fullmatch("[0-9]{4}", heading)}
        parts = [Part(known | {"gdp": at}, layout.parts[0].fixed | {"year": year}) for at, year in years.items()]
        return replace(layout, parts=parts, wide=True) if parts else None
    if layout.kind not in ("prices", "fx") or "date" not in known or {"isin", "symbol", "close"} & set(known):
        return None
    others = {at: heading for at, heading in enumerate(layout.header) if heading and at != known["date"]}
    pairs = {at: pair for at, heading in others.items() if (pair := _pair(heading))}
    if not others or layout.adjusted or any(re.match(r"\d+[-./]\d+[-./]\d", heading) for heading in others.values()):
        return None
    if layout.kind == "fx":
        parts = [Part({"date": known["date"], "rate": at}, pair) for at, pair in pairs.items()]
        fits = len(pairs) == len(others)
    else:
        parts = [Part({"date": known["date"], "close": at}, {"symbol": heading}) for at, heading in others.items()]
        # LOW and OPEN are symbols too, so a known name rules nothing out while it is in capitals.
        tickers = all(_TICKER.fullmatch(heading) for heading in others.values()) and len(others) >= 2 * len(known) - 1
        fits = (tickers or len(known) == 1) if certain else tickers and len(pairs) < len(others)
    return replace(layout, parts=parts, wide=True, repeated=()) if fits else None


def _pair(heading: str) -> dict[str, str] | None:
    """A currency alone is quoted against the euro, as the ECB does."""
    match = _PAIR.fullmatch(heading)
    if match and codes.is_currency(match[1] or "EUR") and codes.is_currency(match[2]):
        return {"base": match[1] or "EUR", "quote": match[2]}
    return None


def _stacked(grid: Grid, rows: list[list[str]], number: int) -> Layout | None:
    """A header of three rows, as pandas writes two levels of columns: the names, the tickers, and "Date"."""
    headings = KINDS["prices"].headings
    if len(rows) < 3 or not all(rows) or headings.get(fold(rows[2][0])) != "date" or any(rows[2][1:]):
        return None
    levels = {fold(row[0]): [cell.strip() for cell in row] for row in rows[:2]}
    if set(levels) != {"price", "ticker"}:
        return None
    columns: dict[str, dict[str, int]] = {}
    for at, (heading, ticker) in enumerate(zip(levels["price"], levels["ticker"], strict=False)):
        if at and (name := headings.get(fold(heading))):
            columns.setdefault(ticker, {"date": 0})[name] = at
    parts = [Part(found, {"symbol": ticker}) for ticker, found in columns.items() if "close" in found]
    header = [rows[2][0], *levels["price"][1:]]
    return Layout(grid, "prices", header, number, parts or [Part({"date": 0})], header_height=3, wide=len(parts) > 1)


def _plausible(layout: Layout) -> bool:
    """Kinds that need so few columns that other files would pass for them."""
    if layout.kind == "compositions":
        bare = all(fold(heading) in NOTES for heading in layout.ignored)
        return len(layout.used) > 1 and ("weight" in layout.parts[0].columns or bare)
    if layout.kind == "levels":
        at = layout.parts[0].columns.get("level")
        return at is not None and fold(layout.header[at]) not in KINDS["prices"].headings
    return True


def _best(complete: list[Layout], kind: str) -> Layout:
    name = complete[0].grid.name
    if len({layout.grid.sheet for layout in complete}) > 1:
        sheets = dict.fromkeys(quoted(layout.grid.sheet) for layout in complete)
        complete = [layout for layout in complete if fold(layout.grid.sheet) == kind]
        if not complete:
            raise Refusal(f"{name} has data on the sheets {', '.join(sheets)}; choose one with --sheet")

    def merit(layout: Layout) -> tuple[bool, int, bool]:
        return not layout.wide, len(layout.used), layout.kind != "compositions"

    best = max(complete, key=merit)
    if rivals := {layout.kind for layout in complete if merit(layout) == merit(best)} - {best.kind}:
        raise Refusal(f"{best.where}: these columns fit {best.kind} and {', '.join(rivals)}; choose with --kind")
    if best.repeated:
        raise Refusal(f"{best.where}: the column {quoted(best.repeated[0])} occurs twice; remove one")
    return best


def _with_security(layout: Layout, security: str) -> Layout:
    part = layout.parts[0]
    if "isin" not in KINDS[layout.kind].columns or {"isin", "symbol"} & set(part.columns) or layout.wide:
        return layout
    if layout.kind in ("securities", "bonds"):
        raise Refusal(f"{layout.where}: the column isin (or symbol) is missing")
    if security:
        return replace(layout, parts=[replace(part, fixed=part.fixed | {"symbol": security})])
    if "symbol" not in part.fixed:
        raise Refusal(f"{layout.where}: there is no column isin or symbol; name the file's security with --security")
    return layout


def _lacking(nearest: Layout | None, name: str, kind: str) -> str:
    if nearest is None or (len(nearest.used) < 2 and not kind and not nearest.adjusted):
        needs = f"{kind} need the columns {', '.join(KINDS[kind].required)}" if kind else "name its kind with --kind"
        return f"{name}: none of the first {limits.TITLE_ROWS} rows is a header with known columns; {needs}"
    if "close" in nearest.missing and nearest.adjusted:
        return f"{nearest.where}: {quoted(nearest.adjusted)} is adjusted; an index needs the close as it was traded"
    found = ", ".join(quoted(heading) for heading in nearest.header[:20] if heading)
    return f"{nearest.where}: a file of {nearest.kind} needs the column {', '.join(nearest.missing)}; this has {found}"
