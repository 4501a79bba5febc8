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
    with pytest.raises(Refusal, match="already exists"):
        call_command("adduser", "ada")


def reset(client, actor, user):
    client.force_login(actor)
    client.post("/accounts/reauthenticate/", {"password": PASSWORD})
    response = client.post("/staff/sign-ins/", {"user": user.pk})
    user.refresh_from_db()
    return response


def test_an_administrator_resets_a_sign_in(client, administrator, operator):
    password = reset(client, administrator, operator).context["password"]
    assert operator.check_password(password)
    entry = audit.entries_about(operator).get()
    assert (entry.action, entry.actor_name) == ("user.sign_in_reset", "administrator")


def test_nobody_takes_over_an_account_above_their_own(client, operator, administrator, superuser):
    for actor, user in ((operator, administrator), (administrator, superuser)):
        assert reset(client, actor, user).status_code == 403
        assert user.check_password(PASSWORD)
