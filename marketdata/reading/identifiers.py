"""From an ISIN, symbol or WKN as written to the key of its security."""

from collections.abc import Iterable
from dataclasses import replace

from indices.engine.market import Bond, Security
from marketdata.reading import codes
from marketdata.reading.problems import BadCell, Problems, quoted
from marketdata.reading.tables import Rows, Table


class Identifiers:
    """Starts from the securities and bonds already known, oldest version first; `register` adds those of a file."""

    def __init__(self, known: Iterable[Security | Bond] = ()) -> None:
        self.bonds: set[str] = set()
        self.currencies: dict[str, set[str]] = {}  # several if the listing changed its currency
        self._isins: dict[str, str] = {}  # with the keys themselves
        self._symbols: dict[str, set[str]] = {}
        for record in known:
            self.add(record)

    def add(self, record: Security | Bond) -> None:
        self._isins[record.key.upper()] = record.key
        self.currencies.setdefault(record.key, set()).add(record.currency)
        if isinstance(record, Bond):
            self.bonds.add(record.key)
            return
        if record.isin:
            self._isins[record.isin] = record.key
        for name in filter(None, (record.symbol, record.wkn)):
            self._symbols.setdefault(name.upper(), set()).add(record.key)

    def key(self, identifier: str) -> str:
        """Raises BadCell unless exactly one security is meant."""
        name = identifier.upper()
        if name in self._isins:
            return self._isins[name]
        keys = sorted(self._symbols.get(name, ()))
        if len(keys) > 1:
            raise BadCell(f"{quoted(identifier)} can be {' or '.join(keys)}; use the ISIN")
        if not keys:
            if codes.isin_shaped(identifier):
                codes.isin(identifier)  # a wrong check digit is the likelier cause
            raise BadCell(f"unknown security {quoted(identifier)}; it is not among the securities or bonds")
        return keys[0]

    def register(self, table: Table, problems: Problems) -> Rows:
        """The rows of a table of securities or bonds, each under the first key that its security had."""
        previous = {r.isin: r.key for _, r in table.rows if isinstance(r, Security) and r.isin not in ("", r.key)}
        rows = []
        for number, record in table.rows:
            try:
                record = replace(record, key=self._first_key(record, previous))
            except BadCell as cause:
                problems.add(table.name, number, str(cause))
            else:
                self.add(record)
                rows.append((number, record))
        return rows

    def _first_key(self, record: Security | Bond, previous: dict[str, str]) -> str:
        key, seen = record.key, set()
        while key in previous:
            if key in seen:
                raise BadCell(f"the previous ISINs of {key} run in a circle")
            seen.add(key)
            key = previous[key]
        key = self._isins.get(key.upper(), key)
        if isinstance(record, Security):
            if self._isins.get(record.isin, key) != key:
                raise BadCell(f"{record.isin} is already another security than {key}")
            if not record.isin and key not in self.currencies and key.upper() in self._symbols:
                key = self.key(key)
        if key in self.currencies and (key in self.bonds) != isinstance(record, Bond):
            raise BadCell(f"{key} cannot be both a share and a bond")
        return key
