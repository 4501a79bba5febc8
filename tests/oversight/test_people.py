import pytest
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import PermissionDenied

from indices.engine.errors import Refusal
from oversight import committees, dashboard, proposals, roles, staff, users


def test_roles(superuser, member, outsider):
    assert roles.roles_of(superuser) == {roles.OPERATOR, roles.AUDITOR, roles.ADMINISTRATOR}
    assert roles.roles_of(member) == {roles.MEMBER}
    assert not roles.has(outsider) and not roles.has(AnonymousUser())


def test_deactivation_stops_a_user_who_is_already_loaded(administrator, operator):
    roles.require(operator, roles.OPERATOR)
    users.change(administrator, type(operator).objects.get(pk=operator.pk), ["operator"], active=False)
    with pytest.raises(PermissionDenied):
        roles.require(operator, roles.OPERATOR)


def test_a_removed_seat_ends_a_session_at_once(client, administrator, committee, member):
    client.force_login(member)
    assert client.get("/staff/proposals/").status_code == 200
    committees.unseat(administrator, committee, member)
    assert client.get("/staff/proposals/").status_code == 403


def test_an_administrator_cannot_lock_themselves_out_or_touch_a_superuser(administrator, superuser):
    with pytest.raises(Refusal, match="lock yourself out"):
        users.change(administrator, administrator, [])
    assert roles.has(administrator, roles.ADMINISTRATOR)
    with pytest.raises(PermissionDenied):
        users.change(administrator, superuser, [], email="elsewhere@example.org")


def test_a_taken_name_is_refused(administrator, committee):
    with pytest.raises(Refusal, match="already exists"):
        committees.create(administrator, committee.slug, "Another")
    with pytest.raises(Refusal, match="already exists"):
        users.create(administrator, "member", "", "long enough to pass")


def titles(user):
    return [item.title for item in staff.waiting(user)]


def test_each_role_sees_what_waits_for_it(motion, entry, operator, second_operator, member, administrator):
    committees.ensure("bonds", "Bond Committee")
    assert "Vote: Replace a member" in titles(member)
    assert "Confirm: Dividend" in titles(second_operator)
    assert "Confirm: Dividend" not in titles(operator) + titles(member)
    assert "Fill the seats of Bond Committee" in titles(administrator)
    proposals.vote(second_operator, entry, "reject", "Wrong amount")
    assert "Rejected: Dividend" in titles(operator)
    assert "Rejected: Dividend" not in titles(second_operator)


def test_many_confirmations_become_one_item(workflow, operator):
    for number in range(9):
        proposals.submit(None, "example", f"Dividend {number}", {})
    assert [item.title for item in dashboard.to_decide(operator)] == ["Confirm 9 entries"]


def test_a_guideline_finds_its_committee_after_a_renaming(administrator):
    committee = committees.named("F.A.Z.-Index-Komitee")
    committees.change(administrator, committee, "Index Committee", 2, "simple")
    assert committees.named("F.A.Z.-Index-Komitee") == committee
