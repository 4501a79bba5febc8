"""Events as JSON, for the database and the API. Decimals travel as text, so no digit is lost."""

from collections.abc import Callable, Mapping
from dataclasses import fields
from datetime import date
from decimal import Decimal
from typing import Any, get_args

from indices.engine.events import Event

# `source` and `ref` say where an event is kept, and are no part of it.
_FIELDS = [field for field in fields(Event) if field.compare]
_PARSERS: dict[type, Callable[[str], Any]] = {Decimal: Decimal, date: date.fromisoformat}
_READERS = {f.name: _PARSERS[kind] for f in _FIELDS for kind in (f.type, *get_args(f.type)) if kind in _PARSERS}


def plain(value: Any) -> Any:
    """A value as JSON can hold it."""
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return {name: plain(item) for name, item in value.items()}
    return value


def event_to_json(event: Event) -> dict[str, Any]:
    """Terms that are not given are left out."""
    return {f.name: plain(value) for f in _FIELDS if (value := getattr(event, f.name)) != f.default}


def event_from_json(data: Mapping[str, Any], *, source: str = "", ref: int | None = None) -> Event:
    terms = {name: _READERS[name](v) if name in _READERS and v is not None else v for name, v in data.items()}
    return Event(**terms, source=source, ref=ref)
