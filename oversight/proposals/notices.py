"""Who is told what about a proposal."""

from oversight import mail, roles
from oversight.models import Proposal
from oversight.proposals.tally import REJECT, Ballot


def ask_for_decision(proposal: Proposal) -> None:
    if proposal.committee is None:
        deciders, need = roles.holders(roles.OPERATOR), "To confirm"
    else:
        deciders, need = roles.holders(roles.MEMBER).filter(seats__committee=proposal.committee), "To vote on"
    details = [
        f"Due: {proposal.due}" if proposal.due else "",
        f"Reason: {proposal.reason}" if proposal.reason else "",
        f"This is revision {proposal.revision}. Earlier votes no longer count." if proposal.revision > 1 else "",
    ]
    mail.notify(deciders.exclude(proposals=proposal), f"{need}: {proposal}", proposal.get_absolute_url(), details)


def tell_of_rejection(proposal: Proposal, ballots: list[Ballot]) -> None:
    # What the system proposed, the operators must take up.
    authors = proposal.authors.filter(is_active=True) or roles.holders(roles.OPERATOR)
    comments = [f"{ballot.name}: {ballot.comment}" for ballot in ballots if ballot.choice == REJECT]
    mail.notify(authors, f"Rejected: {proposal}", proposal.get_absolute_url(), comments)
