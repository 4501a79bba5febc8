"""The methodology review that each guideline gets at least once a year (Euro family 5.2)."""

from dataclasses import dataclass
from datetime import date

from django.db import transaction
from django.db.models import Max, QuerySet
from django.utils import timezone

from governance.services.base import decider, family_of
from indices import journal
from indices.engine.errors import Refusal
from indices.models import Family, Index
from oversight import audit, proposals
from oversight.models import Actor, AuditEntry, Proposal

OUTCOMES = {
    "unchanged": "The rules stay as they are",
    "change": "The rules need a change",
    "terminate": "Termination is to be proposed",
}


@dataclass(frozen=True)
class Standing:
    family: Family
    last: date | None
    due: date | None  # None if every index ends before that

    @property
    def overdue(self) -> bool:
        return self.due is not None and self.due < timezone.localdate()


@transaction.atomic
def propose(actor: Actor, family: Family, outcome: str, findings: str) -> Proposal:
    """The review counts as held on the day on which the committee approves this record."""
    if outcome not in OUTCOMES:
        raise Refusal(f"The outcome is one of {', '.join(OUTCOMES)}.")
    if not findings.strip():
        raise Refusal("Say what the review looked at and found.")
    content = {"family": family.slug, "outcome": outcome, "findings": findings.strip()}
    title, due = f"Annual review of {family}", standing(family).due
    return proposals.submit(actor, KIND.name, title, content, family.committee, "", due, family, family.slug)


def held() -> QuerySet[Proposal]:
    return Proposal.objects.filter(kind=KIND.name, state=Proposal.State.APPROVED)


def calendar() -> list[Standing]:
    """A review is due a year after the last one, or after the family went live."""
    latest = dict(held().order_by().values_list("key").annotate(Max("decided_at")))
    last_days = dict(journal.standing().filter(kind=journal.Kind.TERMINATION).values_list("index", "day"))
    ends: dict[int, date] = {}
    for index, family_id in Index.objects.values_list("pk", "family"):
        ends[family_id] = max(ends.get(family_id, date.min), last_days.get(index, date.max))
    found = []
    for family in Family.objects.select_related("committee"):
        last = timezone.localdate(latest[family.slug]) if family.slug in latest else None
        since = last or family.launched_until
        due = since.replace(year=since.year + 1, day=28 if (since.month, since.day) == (2, 29) else since.day)
        found.append(Standing(family, last, due if ends[family.pk] >= max(due, timezone.localdate()) else None))
    return found


def standing(family: Family) -> Standing:
    return next(each for each in calendar() if each.family.pk == family.pk)


def _apply(proposal: Proposal, entry: AuditEntry) -> None:
    content = proposal.content
    audit.record(
        decider(entry), "guideline.reviewed", family_of(proposal), content["findings"], {"choice": content["outcome"]}
    )


KIND = proposals.Kind(
    "methodology_review",
    "Annual methodology review",
    _apply,
    template="governance/_review.html",
    context=lambda proposal: {"outcome": OUTCOMES[proposal.content["outcome"]]},
)
