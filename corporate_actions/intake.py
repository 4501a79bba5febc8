"""Events that come in files."""

from typing import Any

from indices import journal
from marketdata import queries
from marketdata.models import Load
from oversight.models import Actor


def take_in(load: Load, actor: Actor, **signal: Any) -> None:
    if "events" not in load.touched:
        return
    rows = [row for row in queries.events_of(load) if not row.draft]
    corrected = journal.standing().filter(row__in=[row.supersedes_id for row in rows if row.supersedes_id])
    earlier = {entry.row_id: entry for entry in corrected}
    journal.append(actor, [journal.event(row.event, earlier.get(row.supersedes_id), row) for row in rows])
