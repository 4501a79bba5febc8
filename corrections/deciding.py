"""What a decision on a correction does, and what the public is told of it."""

from typing import Any

from django.utils import timezone

from corrections import causes, impact, services
from corrections.models import Cause, Correction
from corrections.services import ADJUST, LEAVE, State
from indices import journal, publishing, queries
from indices.engine.errors import Refusal
from indices.guidelines.wording import listing
from indices.ledger import Ledger
from indices.models import Calculation
from oversight import proposals
from oversight.announcements import Draft
from oversight.models import AuditEntry, Proposal

_LISTED = 250  # days of one index in an announcement


def apply(proposal: Proposal, entry: AuditEntry) -> None:
    """Calculates once more under the lock, and publishes only if that gives the very figures that were approved."""
    correction: Correction = proposal.subject
    ledger = Ledger(correction.family)
    if proposal.committee is None and services.is_late(correction):
        raise Refusal(
            f"The time for an operator's confirmation ended on {correction.window_ends}. The committee decides."
        )
    found = impact.of(ledger, list(correction.causes.all()))
    waiting = Cause.objects.filter(family=correction.family, assessed=False).exists()
    if waiting or found.effects != proposal.content["impact"]:
        raise Refusal("The records have changed since this was proposed. It is being assessed again; read it afresh.")
    if proposal.chosen == LEAVE:
        services.move(None, correction, State.LEFT)
    elif proposal.chosen == ADJUST:
        _adjust(ledger, correction, proposal)
    else:
        services.move(None, correction, State.RESTATED)
        publishing.publish(None, ledger, Calculation.Kind.RESTATEMENT, found.results, proposal, proposal.title)


def _adjust(ledger: Ledger, correction: Correction, proposal: Proposal) -> None:
    after = max(timezone.localdate(), *queries.last_days(correction.family.indices.all()).values())
    day = correction.adjusted_from = ledger.calendars.shift(ledger.calendar, after, services.notice_days(ledger))
    services.move(None, correction, State.ADJUSTED)
    entries = [
        journal.about(ledger.indices[ticker], journal.Kind.REBASE, day, since=effect["since"])
        for ticker, effect in sorted(correction.impact.items())
        if effect["state"] and day <= ledger.last_day(ticker)
    ]
    journal.append(None, entries, proposal)


def drop(proposal: Proposal, entry: AuditEntry) -> None:
    """One person cannot make a correction go away: their rejection or withdrawal sends it to the committee."""
    correction: Correction = proposal.subject
    if correction.state != State.OPEN:
        return
    if proposal.committee and proposal.state == Proposal.State.REJECTED:
        services.move(None, correction, State.REJECTED, entry.reason)
    else:
        correction.for_committee = True
        correction.save()
        causes.request_assessment(correction.family_id)


def refuse_resubmission(proposal: Proposal, entry: AuditEntry) -> None:
    raise Refusal(f"Its figures may be out of date. Go on from the page of {proposal.subject_name}.")


def announce(proposal: Proposal) -> Draft:
    correction: Correction = proposal.subject
    found = impact.summaries(correction.impact)
    indices = correction.family.indices.filter(ticker__in=correction.impact)
    lasting = listing([each["index"] for each in found if each["lasting"]])
    if correction.state == State.RESTATED:
        title, treatment = "Restatement", "The corrected levels replace the published ones, which stay on record."
    elif correction.state == State.ADJUSTED and lasting:
        title = "Adjustment"
        treatment = (
            f"The published levels stand. From {correction.adjusted_from}, the calculation of {lasting} "
            "follows the corrected history, so the level may step on that day."
        )
    else:
        title, treatment = "Calculation error", f"{proposal.committee} has decided that the published levels stand."
    changes = ["Data behind published levels was corrected or arrived late.", *map(_line, found)]
    tables = [_table(each) for each in found if each["rows"]]
    effective = correction.adjusted_from if title == "Adjustment" else None
    subject = indices[0].name if len(indices) == 1 else correction.family.name
    identifiers = [index.identifiers for index in indices]
    return Draft(title, subject, effective or timezone.localdate(), changes, identifiers, treatment, tables)


def _line(summary: dict[str, Any]) -> str:
    if summary["problems"]:
        return f"{summary['index']}: the effect cannot be calculated."
    if not summary["rows"]:
        return f"{summary['index']}: no published level differs, but the shares or the divisor do."
    count, largest = len(summary["rows"]), summary["largest"]
    days = (
        f"the level of {summary['first']}"
        if count == 1
        else f"{count} levels from {summary['first']} to {summary['last']}"
    )
    return f"{summary['index']}: {days}" + ("." if largest is None else f", by up to {abs(largest)} basis points.")


def _table(summary: dict[str, Any]) -> dict[str, Any]:
    def cell(value: object, otherwise: str) -> str:
        return otherwise if value is None else str(value)

    rows = summary["rows"]
    return {
        "caption": summary["index"] + (f", the last {_LISTED} of {len(rows)} days" if len(rows) > _LISTED else ""),
        "columns": ["Date", "Published", "Corrected", "Basis points"],
        "rows": [
            [str(row.day), cell(row.old, "none"), cell(row.new, "no calculation day"), cell(row.basis_points, "")]
            for row in rows[-_LISTED:]
        ],
    }


KIND = proposals.Kind(
    services.KIND,
    "Correction",
    apply=apply,
    drop=drop,
    reopen=refuse_resubmission,
    announce=announce,
    template="corrections/_proposal.html",
    context=lambda proposal: {"summaries": impact.summaries(proposal.content["impact"])},
)
