import pytest
from django.contrib.auth.models import User
from django.core.management import call_command

from indices.engine.errors import Refusal
from oversight import audit, roles
from tests.cast import PASSWORD

pytestmark = pytest.mark.django_db


def test_the_first_administrator_comes_from_the_command_line(capsys):
    call_command("adduser", "ada", "--role", "administrator")
    user = User.objects.get()
    assert user.check_password(capsys.readouterr().out.split()[-1])
    assert roles.roles_of(user) == {roles.ADMINISTRATOR}
    with pytest.raises(Refusal, match="already a user"):
        call_command("adduser", "Ada")


def test_the_admin_is_for_administrators_and_has_no_sign_in_of_its_own(client, operator):
    signing_in = client.post("/admin/login/", {"username": "operator", "password": PASSWORD})
    assert signing_in.url.startswith("/accounts/login/")
    client.force_login(operator)
    assert client.get("/admin/auth/user/", follow=True).status_code == 403


def test_adding_and_changing_a_user_is_audited(client, administrator):
    client.force_login(administrator)
    auditors = roles.group(roles.AUDITOR).pk
    client.post("/admin/auth/user/add/", {"username": "new", "password1": PASSWORD, "password2": PASSWORD})
    user = User.objects.get(username="new")
    change = {"username": "new", "groups": [auditors], "is_active": "on", "is_superuser": "on"}
    client.post(f"/admin/auth/user/{user.pk}/change/", change)
    assert roles.roles_of(user) == {roles.AUDITOR}
    added, changed = audit.entries_about(user).order_by("id")
    assert (added.action, changed.actor_name) == ("user.added", "administrator")
    assert (changed.data["before"]["roles"], changed.data["after"]["roles"]) == ([], ["auditor"])
    assert client.post(f"/admin/auth/user/{user.pk}/delete/", {"post": "yes"}).status_code == 403


def test_an_administrator_resets_a_sign_in(client, administrator, operator):
    client.force_login(administrator)
    page = client.post("/admin/auth/user/", {"action": "reset_sign_in", "_selected_action": [operator.pk]})
    operator.refresh_from_db()
    assert operator.check_password(page.context["rows"][0][1])
    assert audit.entries_about(operator).get().action == "user.sign_in_reset"
