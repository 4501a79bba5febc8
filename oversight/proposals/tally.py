"""Counting a committee's votes. No database here."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

APPROVE, REJECT, RECUSE = "approve", "reject", "recuse"


@dataclass(frozen=True)
class Ballot:
    """A seat and what its holder has said, if anything."""

    name: str
    final_say: bool = False
    author: bool = False
    choice: str = ""
    option: str = ""
    comment: str = ""

    @property
    def takes_part(self) -> bool:
        return not self.author and self.choice != RECUSE


@dataclass(frozen=True)
class Result:
    outcome: str  # "approved", "rejected", or empty while it is open.
    explanation: str
    chosen: str = ""
    # Nothing that the outstanding voters do can decide it.
    stuck: bool = False


def count(ballots: Sequence[Ballot], quorum: int, majority: str) -> Result:
    """Decides as a meeting would: as soon as there is a quorum, by the votes cast."""
    able = [ballot for ballot in ballots if ballot.takes_part]
    cast = [ballot for ballot in able if ballot.choice]
    if len(able) < quorum:
        return Result("", f"The quorum is {quorum}, but only {len(able)} can vote. More seats are needed.", stuck=True)
    if len(cast) < quorum:
        return Result("", f"Votes so far: {len(cast)} of the {quorum} needed for a quorum.")
    if any(ballot.final_say for ballot in able):
        # F.A.Z. guideline, section 1.6: some seats have the last word. If they are split, all votes count alike.
        last_word = [ballot for ballot in cast if ballot.final_say]
        if not last_word:
            return Result("", "There is a quorum, but no seat with the final say has voted yet.")
        (choice, option), votes = Counter((ballot.choice, ballot.option) for ballot in last_word).most_common(1)[0]
        if carries(votes, len(last_word), "simple"):
            outcome = "approved" if choice == APPROVE else "rejected"
            return Result(outcome, f"{outcome.capitalize()} by the seats with the final say. {_score(cast)}", option)
    return _by_majority(cast, len(able), majority)


def carries(votes: int, cast: int, majority: str) -> bool:
    return {"simple": 2 * votes > cast, "two_thirds": 3 * votes >= 2 * cast, "unanimous": votes == cast}[majority]


def _by_majority(cast: list[Ballot], able: int, majority: str) -> Result:
    support = Counter(ballot.option for ballot in cast if ballot.choice == APPROVE)
    for option, votes in support.items():
        if carries(votes, len(cast), majority):
            return Result("approved", f"Approved. {_score(cast)}", option)
    against = len(cast) - support.total()
    if carries(against, len(cast), "simple") or not carries(able - against, able, majority):
        return Result("rejected", f"Rejected. {_score(cast)}")
    if len(cast) == able:
        return Result("", "All have voted, but no option has a majority. Members may change their votes.", stuck=True)
    return Result("", f"There is a quorum, but no majority yet. {_score(cast)}")


def _score(cast: list[Ballot]) -> str:
    in_favour = sum(ballot.choice == APPROVE for ballot in cast)
    return f"Votes: {in_favour} for, {len(cast) - in_favour} against."
