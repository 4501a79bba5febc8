from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from indices.engine.errors import Refusal
from oversight.announcements import Draft
from oversight.models import AuditEntry, Proposal

Effect = Callable[[Proposal, AuditEntry], object]


@dataclass(frozen=True)
class Kind:
    """What a workflow tells this room about its proposals.

    The effects run in the transaction of the act and get its audit entry. If one raises, the act did not happen.
    """

    name: str
    label: str
    # On approval, exactly once. Where options were offered, `proposal.chosen` is the one that won.
    apply: Effect
    # On rejection or withdrawal; `proposal.state` says which.
    drop: Effect | None = None
    # On resubmission, to undo `drop`.
    reopen: Effect | None = None
    # Before `apply` and on resubmission. Raises Refusal if the world has moved on since the proposal was made.
    validate: Callable[[Proposal], object] | None = None
    # After `apply`: what the public is to be told, if anything.
    announce: Callable[[Proposal], Draft | Sequence[Draft] | None] | None = None
    # Shown to those who decide, and in the minutes. It gets `proposal`, `content` and whatever `context` returns.
    # Without one, the content is listed field by field.
    template: str = ""
    context: Callable[[Proposal], dict[str, Any]] | None = None
    # The workflow's own page for changing the content, which calls `revise` or `resubmit`.
    edit_url: Callable[[Proposal], str] | None = None
    # Whether that page admits the committee's members as well as operators.
    members_edit: bool = True
    # Of these pending proposals, those that must be read one by one and not approved in bulk: the cause, by id.
    doubts: Callable[[Sequence[Proposal]], Mapping[int, str]] | None = None


kinds: dict[str, Kind] = {}


def register(kind: Kind) -> None:
    kinds[kind.name] = kind


def kind_of(name: str) -> Kind:
    if name not in kinds:
        raise Refusal(f'This installation knows no proposal of the kind "{name}".')
    return kinds[name]


def doubts(some: Iterable[Proposal]) -> dict[int, str]:
    """Why some of them cannot be approved in bulk, by id."""
    pending = [proposal for proposal in some if proposal.is_pending]
    found: dict[int, str] = {}
    for kind in kinds.values():
        if kind.doubts and (own := [proposal for proposal in pending if proposal.kind == kind.name]):
            found.update(kind.doubts(own))
    return found


def label_of(name: str) -> str:
    return kinds[name].label if name in kinds else name
