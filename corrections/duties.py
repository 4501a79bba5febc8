"""What the scheduler's tick does here, and what waits for the staff."""

from collections.abc import Iterator

from django.contrib.auth.models import User

from corrections import causes, services
from corrections.models import Cause, Correction
from marketdata.storing.manifest import ACTION as LOADED
from oversight import roles
from oversight.models import AuditEntry, Job
from oversight.staff import Urgency, Waiting

_INPUTS = (LOADED, "journal.appended", "guideline.stored", "calculation.close")


def run_due() -> None:
    """Has assessed whatever is new, out of date, without a proposal, or past the operators' window."""
    due = set(Cause.objects.filter(assessed=False).values_list("family", flat=True))
    for correction in (
        Correction.objects.filter(state__in=Correction.UNSETTLED)
        .select_related("proposal")
        .defer("impact", "proposal__content")
    ):
        if (
            _needs_proposing(correction)
            or AuditEntry.objects.filter(id__gt=correction.known, action__in=_INPUTS).exists()
        ):
            due.add(correction.family_id)
    for family in sorted(due):
        if not Job.objects.filter(kind=causes.JOB, key=str(family), state=Job.State.RUNNING).exists():
            causes.request_assessment(family)


def _needs_proposing(correction: Correction) -> bool:
    if correction.state != Correction.State.OPEN:
        return False
    proposal = correction.proposal
    return not (proposal and proposal.is_pending) or (proposal.committee_id is None and services.is_late(correction))


def waiting(user: User) -> Iterator[Waiting]:
    """An open correction waits as its proposal does."""
    if roles.has(user, roles.OPERATOR):
        for correction in Correction.objects.filter(state=Correction.State.REJECTED).select_related("family"):
            detail = "The published levels still differ from the records. Put the data right, or propose it again."
            yield Waiting(f"Rejected: {correction}", correction.get_absolute_url(), urgency=Urgency.HIGH, detail=detail)
