"""What deciders do: vote and confirm."""

from collections.abc import Iterable
from dataclasses import asdict

from django.contrib.auth.models import User
from django.core.exceptions import PermissionDenied
from django.db import transaction

from indices.engine.errors import Refusal
from oversight import announcements, audit, roles
from oversight.models import Actor, Decision, Proposal, Vote
from oversight.proposals import notices
from oversight.proposals.drafting import locked, refreshed, require_pending
from oversight.proposals.kinds import doubts, kind_of
from oversight.proposals.queries import standing
from oversight.proposals.tally import APPROVE, RECUSE, REJECT, Ballot, Result


@transaction.atomic
def vote(
    actor: Actor, proposal: Proposal, choice: str, comment: str = "", digest: str | None = None, option: str = ""
) -> Proposal:
    """Approves, rejects or recuses; the vote that decides also applies the decision.

    `digest` names the revision that the actor read, by default that of the `proposal` passed in. Members may change
    their vote until the decision. Repeating a vote changes nothing.
    """
    current = locked(proposal)
    voter = require_voter(actor, current)
    if (proposal.digest if digest is None else digest) != current.digest:
        raise Refusal(f'"{current}" has changed since you read it. Read it again before you vote.')
    option = option if choice == APPROVE else ""
    comment = comment.strip()
    earlier = current.votes.filter(revision=current.revision, voter=voter).last()
    if earlier is None or (earlier.choice, earlier.option, earlier.comment) != (choice, option, comment):
        require_pending(current)
        _check(current, choice, option, comment, earlier)
        said = {"revision": current.revision, "choice": choice, "option": option}
        Vote.objects.create(proposal=current, voter=voter, voter_name=voter.username, comment=comment, **said)
        audit.record(voter, "proposal.voted", current, comment, {**said, "digest": current.digest})
    # Also after a repeated vote: the seats or the quorum may have changed since the last count.
    if current.is_pending:
        ballots, result = standing(current)
        if result.outcome:
            _decide(voter, current, ballots, result)
    return refreshed(proposal)


@transaction.atomic
def confirm_many(actor: Actor, chosen: Iterable[tuple[Proposal, str]], comment: str = "") -> list[Proposal]:
    """Confirms (proposal, digest) pairs, the earliest due first: all of them, or none with every cause named."""
    audit.lock()
    roles.require(actor, roles.OPERATOR)
    confirmed, problems = [], []
    chosen = sorted(chosen, key=lambda pair: (pair[0].due is None, pair[0].due, pair[0].pk))
    doubted = doubts(proposal for proposal, _ in chosen)
    for proposal, digest in chosen:
        try:
            current = locked(proposal)
            if current.committee:
                raise Refusal(f"It is for {current.committee} to decide.")
            if current.pk in doubted:
                raise Refusal(doubted[current.pk])
            confirmed.append(vote(actor, current, APPROVE, comment, digest))
        except (Refusal, PermissionDenied) as refusal:
            problems.append(f"Proposal {proposal.pk} ({proposal}): {refusal}")
    if problems:
        raise Refusal(*problems, "Nothing was confirmed.")
    if not confirmed:
        raise Refusal("Choose at least one proposal to confirm.")
    return confirmed


def require_voter(actor: Actor, proposal: Proposal) -> User:
    if not isinstance(actor, User):
        raise PermissionDenied("Only a person can vote or confirm.")
    if proposal.committee is None:
        roles.require(actor, roles.OPERATOR)
    elif not proposal.committee.seats.filter(user=actor, user__is_active=True).exists():
        raise PermissionDenied(f"Only members of {proposal.committee} vote on this proposal.")
    if proposal.authors.filter(pk=actor.pk).exists():
        raise PermissionDenied("Nobody votes on or confirms their own proposal.")
    return actor


def _check(proposal: Proposal, choice: str, option: str, comment: str, earlier: Vote | None) -> None:
    if choice not in Vote.Choice.values:
        raise Refusal(f'A vote is approve, reject or recuse, not "{choice}".')
    if choice == RECUSE and proposal.committee is None:
        raise Refusal("There is no need to recuse yourself from a confirmation: leave it to another operator.")
    if earlier and earlier.choice == RECUSE and choice != RECUSE:
        raise Refusal("You have recused yourself from this proposal.")
    if choice == REJECT and not comment:
        raise Refusal("Say in a comment why you reject the proposal.")
    offered = [each["value"] for each in proposal.options]
    if choice == APPROVE and option not in (offered or [""]):
        raise Refusal(f"Choose one of the options: {', '.join(offered)}." if offered else "There are no options.")


def _decide(voter: User, proposal: Proposal, ballots: list[Ballot], result: Result) -> None:
    kind = kind_of(proposal.kind)
    approved = result.outcome == Proposal.State.APPROVED
    proposal.chosen = result.chosen
    if approved and kind.validate:
        kind.validate(proposal)
    committee = proposal.committee
    minutes = {
        "committee": committee and committee.name,
        "quorum": committee and committee.quorum,
        "majority": committee and committee.get_majority_display(),
        "authors": sorted(proposal.authors.values_list("username", flat=True)),
        "ballots": [asdict(ballot) for ballot in ballots],
        "chosen": result.chosen,
        "digest": proposal.digest,
    }
    entry = audit.record(voter, f"proposal.{result.outcome}", proposal, result.explanation, minutes)
    proposal.state, proposal.decided_at = result.outcome, entry.at
    proposal.save()
    Decision.objects.create(
        proposal=proposal,
        revision=proposal.revisions.get(number=proposal.revision),
        outcome=result.outcome,
        chosen=result.chosen,
        minutes=minutes,
        entry=entry,
    )
    if approved:
        kind.apply(proposal, entry)
        drafts = kind.announce(proposal) if kind.announce else None
        for draft in [drafts] if isinstance(drafts, announcements.Draft) else drafts or ():
            announcements.draft(None, draft, proposal)
    else:
        if kind.drop:
            kind.drop(proposal, entry)
        notices.tell_of_rejection(proposal, ballots)
