import pytest
from django.core import mail
from django.test import Client

from faz_admin.accounts import services
from faz_admin.models import mark_as_demo
from tests.faz_admin.conftest import code_for, give_password

pytestmark = [pytest.mark.django_db, pytest.mark.urls("tests.faz_admin.routes")]


def test_nobody_registers(client):
    assert client.get("/accounts/signup/").status_code == 404


@pytest.mark.parametrize("path", ["/staff/", "/staff/users/", "/accounts/tokens/", "/accounts/password/change/"])
def test_a_password_alone_opens_only_the_setup(client, superuser, enrol, path):
    give_password(client, superuser)
    assert client.get(path).url == "/accounts/2fa/totp/activate/"
    assert client.get("/api/kit/whoami/").status_code == 401
    assert client.get("/api/kit/rows/").status_code == 200


def test_signing_in_takes_password_and_code(client, operator, enrol):
    key = enrol(client, operator)
    assert client.get("/staff/").status_code == 200

    later = Client()
    assert give_password(later, operator).url == "/accounts/2fa/authenticate/"
    assert later.post("/accounts/2fa/authenticate/", {"code": code_for(key, 9)}).status_code == 200
    assert later.get("/api/kit/whoami/").status_code == 401
    give_password(later, operator)
    assert later.post("/accounts/2fa/authenticate/", {"code": code_for(key, 1)}).url == "/staff/"
    assert later.get("/api/kit/whoami/").json() == "operator"


def test_a_recovery_code_stands_in_for_the_app(client, operator, enrol):
    enrol(client, operator)
    code = client.get("/accounts/2fa/recovery-codes/download/").text.split()[0]
    later = Client()
    give_password(later, operator)
    later.post("/accounts/2fa/authenticate/", {"code": code})
    assert later.get("/staff/").status_code == 200


def test_a_session_from_before_the_setup_does_not_gain_by_it(client, operator, enrol):
    earlier = Client()
    give_password(earlier, operator)
    enrol(client, operator)
    assert earlier.get("/staff/").url == "/accounts/login/?next=/staff/"


def test_a_reset_ends_the_sessions(client, operator, enrol):
    enrol(client, operator)
    password = services.reset_sign_in(None, operator)
    assert client.get("/staff/").url == "/accounts/login/?next=/staff/"
    give_password(client, operator, password)
    assert client.get("/staff/").url == "/accounts/2fa/totp/activate/"


def test_the_demo_needs_no_second_factor(client, operator, enrol):
    mark_as_demo()
    give_password(client, operator)
    assert client.get("/staff/").status_code == 200


def test_five_wrong_passwords_stop_even_the_right_one(client, operator):
    for _ in range(5):
        give_password(client, operator, "wrong")
    assert "Too many failed login attempts" in give_password(client, operator).text


def test_a_forgotten_password_is_reset_by_mail_but_the_code_is_still_asked(client, operator, enrol):
    enrol(Client(), operator)
    client.post("/accounts/password/reset/", {"email": operator.email})
    link = next(word for word in mail.outbox[-1].body.split() if "/reset/key/" in word)
    password = "quite another password"
    client.post(client.get(link).url, {"password1": password, "password2": password})
    assert give_password(client, operator, password).url == "/accounts/2fa/authenticate/"
