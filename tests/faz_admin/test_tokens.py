import re
from datetime import timedelta

import pytest
import time_machine
from allauth.mfa.models import Authenticator
from django.test import Client
from django.utils import timezone

from faz_admin.accounts import services
from faz_admin.models import ApiToken
from indices.engine.errors import Refusal
from oversight import audit
from tests.cast import PASSWORD

pytestmark = [pytest.mark.django_db, pytest.mark.urls("tests.faz_admin.routes")]


def call(secret, path="/api/kit/whoami/"):
    return Client().get(path, headers={"Authorization": f"Token {secret}"})


@pytest.fixture
def secret(client, operator, enrol):
    enrol(client, operator)
    return re.search('id="secret">(\\w+)<', client.post("/accounts/tokens/", {"name": "feed", "days": 30}).text)[1]


def test_a_token_is_shown_once_and_stored_hashed(client, operator, secret):
    assert call(secret).json() == "operator"
    assert secret not in client.get("/accounts/tokens/").text
    assert secret not in str([*ApiToken.objects.values(), *audit.entries_about(operator).values()])


def test_it_opens_no_page(secret):
    assert call(secret, "/staff/").status_code == 302
    assert call(secret, "/accounts/tokens/").status_code == 302


def test_revoking_works_at_once(client, secret):
    client.post(f"/accounts/tokens/{ApiToken.objects.get().token_key}/revoke/")
    assert call(secret).status_code == 401


def test_only_its_owner_or_an_administrator_sees_or_revokes_it(secret, auditor, administrator, enrol):
    url = f"/accounts/tokens/{ApiToken.objects.get().token_key}/revoke/"
    for user, may in ((auditor, False), (administrator, True)):
        enrol(other := Client(), user)
        assert (url in other.get("/accounts/tokens/").text) is may
        other.post(url)
        assert call(secret).status_code == (401 if may else 200)


def test_it_expires(secret):
    with time_machine.travel(timezone.now() + timedelta(days=31)):
        assert call(secret).status_code == 401


def test_it_is_no_way_round_the_second_factor(operator, secret):
    Authenticator.objects.all().delete()
    assert call(secret).json()["detail"] == "The owner of this token has no second factor."
    with pytest.raises(Refusal, match="second factor"):
        services.issue_token(operator, "another", 1)


def test_removing_the_second_factor_revokes_it(client, secret):
    client.post("/accounts/2fa/totp/deactivate/")
    assert not ApiToken.objects.exists()


def test_an_old_session_must_sign_in_again_to_create_one(client, secret):
    with time_machine.travel(timezone.now() + timedelta(hours=1)):
        assert "reauthenticate" in client.post("/accounts/tokens/", {"name": "more", "days": 1}).url
        assert ApiToken.objects.count() == 1
        confirmed = client.post("/accounts/reauthenticate/", {"password": PASSWORD, "next": "/accounts/tokens/"})
        assert "Copy your token now" in confirmed.text


@pytest.mark.parametrize("nonsense", ["0" * 64, "\xe4\xff", "two words"])
def test_nonsense_is_turned_away(nonsense):
    assert call(nonsense).json()["code"] == "authentication_failed"
