from decimal import Decimal
from typing import Any

from django.db import models


class ExactField(models.Field):
    """A decimal kept as text, because SQLite silently keeps only 15 digits of a numeric column."""

    def get_internal_type(self) -> str:
        return "TextField"

    def from_db_value(self, value: str | None, *_: Any) -> Decimal | None:
        return self.to_python(value)

    def to_python(self, value: Any) -> Decimal | None:
        return None if value is None else Decimal(value)

    def get_prep_value(self, value: Any) -> str | None:
        return None if value is None else format(Decimal(value), "f")
