from datetime import date

from indices.engine.errors import Refusal
from indices.models import Family
from oversight.models import Proposal


def stated(reason: str) -> str:
    if not reason.strip():
        raise Refusal("Give a reason.")
    return reason.strip()


def family_of(proposal: Proposal) -> Family:
    return Family.objects.get(slug=proposal.content["family"])


def effective_of(proposal: Proposal) -> date:
    return date.fromisoformat(proposal.content["effective"])
