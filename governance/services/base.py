from datetime import date

from django.contrib.auth.models import User

from indices.engine.errors import Refusal
from indices.models import Family
from oversight.models import AuditEntry, Proposal


def stated(reason: str) -> str:
    if not reason.strip():
        raise Refusal("Give a reason.")
    return reason.strip()


def family_of(proposal: Proposal) -> Family:
    return Family.objects.get(slug=proposal.content["family"])


def effective_of(proposal: Proposal) -> date:
    return date.fromisoformat(proposal.content["effective"])


def decider(entry: AuditEntry) -> User | None:
    """The one whose vote decided."""
    return User.objects.filter(pk=entry.actor_id or 0).first()
