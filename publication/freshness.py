"""Remembering an answer for exactly as long as nothing has happened.

Nothing expires and nothing is invalidated: each use asks the database for its stamp, so a write by any process counts
at once.
"""

from collections.abc import Callable
from functools import lru_cache, wraps
from typing import Any, TypeVar

from django.db import connection
from django.utils import timezone

from indices.models import Family, Index
from oversight.models import AuditHead

Function = TypeVar("Function", bound=Callable[..., Any])

# Every act moves the end of the audit chain, but for the renaming that follows from a new guideline version.
_STAMP = (
    f"SELECT (SELECT hash FROM {AuditHead._meta.db_table}),"
    f" (SELECT MAX(history_id) FROM {Index.history.model._meta.db_table}),"
    f" (SELECT MAX(history_id) FROM {Family.history.model._meta.db_table})"
)


def stamp() -> tuple[Any, ...]:
    with connection.cursor() as cursor:
        cursor.execute(_STAMP)
        return *cursor.fetchone(), timezone.localdate()


def remembered(size: int) -> Callable[[Function], Function]:
    """For a function of hashable arguments. Its callers share the result, and must not change it."""

    def decorate(function: Any) -> Any:
        # The stamp is read first, so an answer can be newer than its stamp but never older.
        cached = lru_cache(size)(lambda _, *arguments: function(*arguments))
        return wraps(function)(lambda *arguments: cached(stamp(), *arguments))

    return decorate
