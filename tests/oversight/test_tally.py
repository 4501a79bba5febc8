"""Outcomes worked out by hand from the rules in docs/committee.md."""

import pytest

from oversight.proposals.tally import Ballot, count

CHOICES = {"+": "approve", "-": "reject", "r": "recuse", ".": "", "a": ""}


def seats(text):
    """One word a seat: + for, - against, r recused, . silent, a author; * marks the final say."""
    return [Ballot(word, "*" in word, word[0] == "a", CHOICES[word[0]]) for word in text.split()]


@pytest.mark.parametrize(
    ("votes", "quorum", "majority", "outcome"),
    [
        ("+ . .", 2, "simple", ""),
        ("+ + .", 2, "simple", "approved"),
        ("- - .", 2, "simple", "rejected"),
        ("+ - .", 2, "simple", ""),
        ("+ - r", 2, "simple", "rejected"),
        ("+ - a", 2, "simple", "rejected"),
        ("+ r .", 2, "simple", ""),
        ("+ + - -", 4, "simple", "rejected"),
        ("+ + -", 3, "two_thirds", "approved"),
        ("+ + + - - .", 5, "two_thirds", ""),
        ("+ + + - -", 5, "two_thirds", "rejected"),
        ("+ + - .", 3, "unanimous", "rejected"),
        ("+ + + .", 3, "unanimous", "approved"),
        ("+ + .*", 2, "simple", ""),
        ("+ + -*", 2, "simple", "rejected"),
        ("- - +*", 2, "unanimous", "approved"),
        (". . +*", 2, "simple", ""),
        ("+ + r*", 2, "simple", "approved"),
        ("+ + a*", 2, "simple", "approved"),
        ("+ +* -*", 3, "simple", "approved"),
        ("- +* -*", 3, "simple", "rejected"),
        ("+ + +* -* -*", 5, "simple", "rejected"),
    ],
)
def test_outcome(votes, quorum, majority, outcome):
    assert count(seats(votes), quorum, majority).outcome == outcome


def test_a_quorum_that_cannot_be_reached_says_so():
    result = count(seats("+ r a"), 2, "simple")
    assert (result.outcome, result.stuck) == ("", True)
    assert "only 1 can vote" in result.explanation


def test_split_options_decide_nothing():
    result = count([Ballot(option, choice="approve", option=option) for option in "abc"], 2, "simple")
    assert (result.outcome, result.stuck) == ("", True)
