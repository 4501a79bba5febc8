"""Saving rows that keep a history, in the name of whoever acts."""

from typing import Any

from oversight.models import Actor


def save_as(actor: Actor, row: Any, reason: str = "") -> None:
    _sign(actor, row, reason)
    row.save()


def delete_as(actor: Actor, row: Any, reason: str = "") -> None:
    _sign(actor, row, reason)
    row.delete()


def _sign(actor: Actor, row: Any, reason: str) -> None:
    # django-simple-history reads these. Its column for the reason is short; the audit entry has it in full.
    row._history_user = actor
    row._change_reason = reason[:100]
