"""A table's rows to and from lines of JSON, a batch to a line, so that no table has to fit into memory."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from datetime import UTC, date, datetime
from typing import Any

from django.db import connection

# Rows with these fields can be large, so fewer are fetched at a time.
_BULKY = {"BinaryField", "JSONField"}
_BATCH, _BULKY_BATCH = 10_000, 50


def columns(model: Any) -> list[str]:
    return [field.column for field in model._meta.local_concrete_fields]


def read(model: Any) -> Iterator[tuple[int, bytes]]:
    """Each batch with its number of rows."""
    bulky = any(field.get_internal_type() in _BULKY for field in model._meta.local_concrete_fields)
    with connection.chunked_cursor() as cursor:
        cursor.execute(f"SELECT {_listed(columns(model))} FROM {_listed([model._meta.db_table])}")
        while batch := cursor.fetchmany(_BULKY_BATCH if bulky else _BATCH):
            yield len(batch), json.dumps(batch, default=_as_text, separators=(",", ":")).encode() + b"\n"


def write(model: Any, names: list[str], lines: Iterable[bytes]) -> Iterator[int]:
    """Yields the number of rows of each batch that it has stored."""
    fields = {field.column: field for field in model._meta.local_concrete_fields}
    binary = [at for at, name in enumerate(names) if fields[name].get_internal_type() == "BinaryField"]
    into = f"{_listed([model._meta.db_table])} ({_listed(names)})"
    with connection.wrap_database_errors, connection.cursor() as cursor:
        for batch in map(json.loads, lines):
            for at in binary:
                for row in batch:
                    row[at] = None if row[at] is None else b64decode(row[at])
            if connection.vendor == "postgresql":
                with cursor.copy(f"COPY {into} FROM STDIN") as copy:
                    for row in batch:
                        copy.write_row(row)
            else:
                cursor.executemany(f"INSERT INTO {into} VALUES ({', '.join(['%s'] * len(names))})", batch)
            yield len(batch)


def _listed(names: Iterable[str]) -> str:
    return ", ".join(map(connection.ops.quote_name, names))


def _as_text(value: Any) -> str:
    """As Django keeps it in SQLite. PostgreSQL reads the same, because its connections are in UTC."""
    if isinstance(value, datetime):
        return str(value.astimezone(UTC).replace(tzinfo=None) if value.tzinfo else value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, bytes | memoryview):
        return b64encode(value).decode()
    raise TypeError(f"A backup cannot hold a value of the type {type(value).__name__}.")
