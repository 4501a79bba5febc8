"""Prices and exchange rates between the database and NumPy, in bulk.

Rows are structured arrays: `owner` (the id of a security or currency pair), `day` (days since 1970) and one float for
each value, NaN for NULL. Every query walks the primary key owner by owner, so none slows down as history grows.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import chain
from typing import Any

import numpy as np
from django.db import connection
from numpy.typing import NDArray

from marketdata.models import CurrencyPair, FxRate, Price, Security
from marketdata.sql import listed, postgres

Rows = NDArray[np.void]

_BATCH = 50_000
_ROWS_PER_INSERT = 100  # one statement for many rows halves SQLite's time
_POSTGRES_EPOCH = 10_957  # 2000-01-01
_COPY_HEADER, _COPY_TRAILER = b"PGCOPY\n\xff\r\n\0" + bytes(8), b"\xff\xff"


@dataclass(frozen=True)
class Store:
    kind: str
    noun: str
    model: Any
    owners: Any
    owner: str
    values: tuple[str, ...]  # the first is never NULL

    @property
    def table(self) -> str:
        return str(self.model._meta.db_table)

    @property
    def whole(self) -> tuple[str, ...]:
        return ("row", *self.values)


PRICES = Store("prices", "price", Price, Security, "security_id", ("close", "volume", "open"))
FX = Store("fx", "exchange rate", FxRate, CurrencyPair, "pair_id", ("rate",))
STORES = {store.kind: store for store in (PRICES, FX)}


def dtype(columns: Sequence[str], order: str = "<") -> np.dtype:
    return np.dtype([(name, order + ("i4" if _whole(name) else "f8")) for name in ("owner", "day", *columns)])


def _whole(column: str) -> bool:
    return column in ("owner", "day", "row", "load_id")


def to_date(day: int) -> date:
    found: date = np.datetime64(int(day), "D").item()
    return found


def identities(rows: Rows) -> NDArray[np.int64]:
    """One number for each row that sorts by owner, then day."""
    return (rows["owner"].astype(np.int64) << 32) + rows["day"]


def between(store: Store, owners: Sequence[int], first: date, last: date, known: int, columns: Sequence[str]) -> Rows:
    """The latest known row of each owner and day, sorted by both."""
    where = "p.date BETWEEN %s AND %s AND p.load_id <= %s"
    rows = _select(store, owners, columns, f"{where} ORDER BY p.date, p.load_id", [first, last, known])
    numbers = identities(rows)
    latest = np.append(numbers[1:] != numbers[:-1], True)[: len(rows)]
    return rows if latest.all() else rows[latest]


def last_until(store: Store, owners: Sequence[int], day: date, known: int, columns: Sequence[str]) -> Rows:
    """Each owner's last known row on or before the day."""
    clause = "p.date <= %s AND p.load_id <= %s ORDER BY p.date DESC, p.load_id DESC LIMIT 1"
    return _select(store, owners, columns, clause, [day, known])


def of_load(store: Store, owners: Sequence[int], first: date, last: date, load: int) -> Rows:
    clause = "p.date BETWEEN %s AND %s AND p.load_id = %s ORDER BY p.date"
    return _select(store, owners, store.whole, clause, [first, last, load])


def _select(store: Store, owners: Sequence[int], columns: Sequence[str], clause: str, values: list[Any]) -> Rows:
    values = [value.isoformat() if isinstance(value, date) else value for value in values]
    select = _select_postgres if postgres() else _select_sqlite
    return select(store, sorted(owners), columns, clause, values)


def _select_sqlite(store: Store, owners: list[int], columns: Sequence[str], clause: str, values: list[Any]) -> Rows:
    names = "".join(f', p."{name}"' for name in columns)
    query = (
        f"SELECT p.{store.owner}, CAST(julianday(p.date) - 2440587.5 AS INTEGER){names} "
        f"FROM {store.table} p WHERE p.{store.owner} = %s AND {clause}"
    ).replace("%s", "?")
    connection.ensure_connection()
    execute = connection.connection.execute
    # NumPy reads None as NaN.
    return np.fromiter(chain.from_iterable(execute(query, [owner, *values]) for owner in owners), dtype(columns))


def _select_postgres(store: Store, owners: list[int], columns: Sequence[str], clause: str, values: list[Any]) -> Rows:
    """The server packs each owner's rows into one string of bytes, so Python never sees a single row."""
    packed = "".join(
        f' || int4send("{name}"::int)' if _whole(name) else f" || float8send(coalesce(\"{name}\", 'NaN'))"
        for name in columns
    )
    pieces: list[bytes] = []
    step = 500
    with connection.cursor() as cursor:
        for start in range(0, len(owners), step):
            select, parameter = listed(owners[start : start + step], "bigint")
            cursor.execute(
                f"SELECT (SELECT string_agg(int4send(o.value::int) || int4send(date - DATE '1970-01-01'){packed}, '') "
                f"FROM (SELECT * FROM {store.table} p WHERE p.{store.owner} = o.value AND {clause}) p) "
                f"FROM ({select}) o",
                [*values, parameter],
            )
            pieces += [piece for (piece,) in cursor.fetchall() if piece]
    return np.frombuffer(b"".join(pieces), dtype(columns, ">")).astype(dtype(columns))


def insert(store: Store, rows: Rows, load: int) -> None:
    names = ", ".join(f'"{name}"' for name in (store.owner, "date", "load_id", *store.whole))
    for start in range(0, len(rows), _BATCH):
        (_insert_postgres if postgres() else _insert_sqlite)(store, names, rows[start : start + _BATCH], load)


def _insert_sqlite(store: Store, names: str, rows: Rows, load: int) -> None:
    days, at = np.unique(rows["day"], return_inverse=True)
    cells = np.empty((len(rows), 2 + len(store.whole)), dtype=object)
    cells[:, 0] = rows["owner"]
    cells[:, 1] = days.astype("datetime64[D]").astype(str).astype(object)[at]
    for column, name in enumerate(store.whole, 2):
        cells[:, column] = rows[name]  # SQLite stores NaN as NULL
    marks = f"(?, ?, {int(load)}{', ?' * len(store.whole)})"
    even = len(rows) - len(rows) % _ROWS_PER_INSERT
    connection.ensure_connection()
    with connection.wrap_database_errors:
        for part, count in ((cells[:even], _ROWS_PER_INSERT), (cells[even:], 1)):
            statement = f"INSERT INTO {store.table} ({names}) VALUES {', '.join([marks] * count)}"
            connection.connection.executemany(statement, part.reshape(-1, count * cells.shape[1]).tolist())


def _insert_postgres(store: Store, names: str, rows: Rows, load: int) -> None:
    with (
        connection.wrap_database_errors,
        connection.cursor() as cursor,
        cursor.copy(f"COPY {store.table} ({names}) FROM STDIN (FORMAT BINARY)") as copy,
    ):
        copy.write(b"".join([_COPY_HEADER, *_copy_records(store, rows, load), _COPY_TRAILER]))


def _copy_records(store: Store, rows: Rows, load: int) -> Iterator[bytes]:
    """Binary COPY gives each field its length, and a NULL no bytes, so rows with the same NULLs have one layout."""
    nulls = np.zeros(len(rows), dtype=np.int64)
    for bit, name in enumerate(store.values):
        nulls |= np.isnan(rows[name]).astype(np.int64) << bit
    for pattern in np.unique(nulls).tolist():
        alike = rows[nulls == pattern]
        fields: list[tuple[str, Any]] = [(">i2", 3 + len(store.whole))]
        for kind, value in (
            (">i8", alike["owner"]),
            (">i4", alike["day"] - _POSTGRES_EPOCH),
            (">i8", load),
            (">i4", alike["row"]),
        ):
            fields += [(">i4", np.dtype(kind).itemsize), (kind, value)]
        for bit, name in enumerate(store.values):
            fields += [(">i4", -1)] if pattern >> bit & 1 else [(">i4", 8), (">f8", alike[name])]
        records = np.empty(len(alike), [(f"f{i}", kind) for i, (kind, _) in enumerate(fields)])
        for i, (_, value) in enumerate(fields):
            records[f"f{i}"] = value
        yield records.tobytes()
