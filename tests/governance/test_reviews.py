from datetime import date

from governance.services import reviews, terminations
from oversight import staff
from tests.indices.kit import january


def titles(user):
    return [item.title for item in staff.waiting(user) if item.title.startswith("Annual review")]


def test_it_falls_due_a_year_after_the_last(example, member, approve, today):
    assert (reviews.standing(example).due, titles(member)) == (date(2025, 1, 5), [])
    today(date(2025, 1, 5))
    assert titles(member) == ["Annual review: Example"]
    today(date(2028, 2, 29))
    proposal = reviews.propose(member, example, "unchanged", "The rules still fit the market.")
    assert titles(member) == ["Annual review overdue: Example"]
    approve(proposal)
    standing = reviews.standing(example)
    assert (standing.last, standing.due, titles(member)) == (date(2028, 2, 29), date(2029, 2, 28), [])


def test_a_family_that_ends_needs_none(example, operator, approve):
    approve(terminations.propose(operator, list(example.indices.all()), january(10), "No users"))
    assert reviews.standing(example).due is None
