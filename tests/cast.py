"""The people in the tests. Each one's password is PASSWORD."""

import pytest
from django.contrib.auth.models import User

from oversight import roles
from oversight.models import Committee, Seat

PASSWORD = "a password for tests"


def person(name, role=None, **fields):
    user = User.objects.create_user(name, f"{name}@example.org", PASSWORD, **fields)
    if role:
        user.groups.add(roles.group(role))
    return user


@pytest.fixture
def operator(db):
    return person("operator", roles.OPERATOR)


@pytest.fixture
def second_operator(db):
    return person("second_operator", roles.OPERATOR)


@pytest.fixture
def auditor(db):
    return person("auditor", roles.AUDITOR)


@pytest.fixture
def administrator(db):
    return person("administrator", roles.ADMINISTRATOR)


@pytest.fixture
def superuser(db):
    return person("superuser", is_superuser=True, is_staff=True)


@pytest.fixture
def outsider(db):
    """Can sign in, but has no role."""
    return person("outsider")


@pytest.fixture
def committee(db):
    """Three seats, a quorum of two and a simple majority: two votes that agree decide."""
    committee, _ = Committee.objects.get_or_create(slug="index-committee", defaults={"name": "Index Committee"})
    for name in ("member", "second_member", "third_member"):
        Seat.objects.create(committee=committee, user=person(name))
    return committee


@pytest.fixture
def members(committee):
    return [seat.user for seat in committee.seats.select_related("user")]


@pytest.fixture
def member(members):
    return members[0]


@pytest.fixture
def second_member(members):
    return members[1]


@pytest.fixture
def third_member(members):
    return members[2]
