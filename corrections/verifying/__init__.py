"""Finds whatever was altered, removed or slipped in directly in the database."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django.db import connection, transaction

from corrections.verifying import calculations, records
from indices.engine.errors import Refusal
from indices.models import Family
from marketdata import integrity
from oversight import announcements, audit, jobs

Progress = Callable[[int, int, str], None]  # done, total, and what is being checked
Check = Callable[[], Iterable[str]]


def problems(progress: Progress | None = None) -> list[str]:
    """One sentence on the first fault in each kind of record. Empty if all is as it was published."""
    show = progress or (lambda done, total, step: None)
    # Whatever is committed while this runs is left to the next run.
    head = audit.head()
    checks: dict[str, Check] = {
        "the audit log": audit.problems,
        "the announcements": announcements.problems,
        "the market data": integrity.problems,
        "the journal": partial(records.journal_problems, head),
        "the guidelines": partial(records.guideline_problems, head),
        "the minutes": partial(records.decision_problems, head),
        "the indices": partial(records.index_problems, head),
        "the list of calculations": partial(calculations.register_problems, head),
    }
    done, total = 0, len(checks) + calculations.logged(head).count()

    def advance(steps: int, what: str) -> None:
        nonlocal done
        done += steps
        show(min(done, total), total, f"Checking {what}")

    found = []
    for what, check in checks.items():
        advance(1, what)
        found += _guarded(what, check)
    for pk, name in Family.objects.values_list("pk", "name"):
        what = f"the levels of {name}"
        found += _guarded(what, partial(calculations.problems, pk, head, partial(advance, what=what)))
    return found


def job(run: jobs.Run) -> dict[str, Any]:
    head = audit.head()
    if found := problems(run.progress):
        raise Refusal(*found)
    return {"entries": head}


def _guarded(what: str, check: Check) -> list[str]:
    """A damaged row can break its reader in any way, and that must not end the other checks."""
    found: list[str] = []
    try:
        if connection.in_atomic_block:
            with transaction.atomic():
                found.extend(check())
        else:  # a transaction would keep SQLite's writers waiting
            found.extend(check())
    except Exception as error:
        found.append(f"The check of {what} met a record that cannot be read ({type(error).__name__}: {error}).")
    return found
