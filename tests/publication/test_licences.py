import re
from datetime import date

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.core.management import call_command
from django.test import Client, override_settings
from drf_spectacular.generators import SchemaGenerator

from indices.engine.errors import Refusal
from oversight import staff
from publication import services
from publication.models import Licence, Token
from tests.indices import kit
from tests.publication.conftest import client_of

FILES = [f"/api/v1/indices/EXAMPLE/{kind}/" for kind in ("closing", "opening", "actions", "pro-forma", "divisors")]
DIVISORS = FILES[-1]


@pytest.fixture
def licence(example, administrator):
    return services.grant(administrator, "Tracker AG", [kit.index()], date(2024, 1, 1))


@pytest.mark.parametrize("path", FILES)
def test_a_file_needs_a_licence_for_its_index(client, licence, outsider, auditor, path):
    licensee = client_of(licence)
    assert licensee.get(path).status_code == 200
    assert licensee.get(path.replace("EXAMPLE", "OTHER")).json()["detail"] == "Your licence does not cover OTHER."
    assert licensee.get(path.replace("EXAMPLE", "NONE")).status_code == 404
    assert client.get(path).status_code == client.get(path, headers={"Authorization": "Bearer é"}).status_code == 401
    for user, status in ((outsider, 403), (auditor, 200)):
        client.force_login(user)
        assert client.get(path).status_code == status


@pytest.mark.parametrize(
    ("moment", "refusal"),
    [
        ("2023-12-31 23:59 +0100", "Your licence begins on 2024-01-01."),
        ("2024-01-01 00:01 +0100", None),
        ("2024-06-30 23:59 +0200", None),
        ("2024-07-01 00:01 +0200", "Your licence ended on 2024-06-30."),
    ],
)
def test_a_licence_runs_from_its_first_day_to_its_last(licence, moment, refusal):
    licensee = client_of(licence)
    services.change(None, licence, last_day=date(2024, 6, 30))
    with time_machine.travel(moment):
        assert licensee.get(DIVISORS).json().get("detail") == refusal
        assert licensee.get("/api/v1/licence/").json()["indices"] == ["EXAMPLE"]


def test_a_token_opens_nothing_of_the_staffs(client, licence):
    """On every route but the licensee's own it gets exactly the status that a stranger gets, or is turned away."""
    secret = services.issue_token(None, licence, "System")[1]
    tried = 0
    for path, operations in SchemaGenerator().get_schema(public=True)["paths"].items():
        for method, operation in operations.items():
            security = operation.get("security", [{}])
            if {} not in security and {"licenceToken": []} not in security:
                for scheme in ("Bearer", "Token"):
                    ask = getattr(client, method)
                    response = ask(re.sub(r"{\w+}", "1", path), headers={"Authorization": f"{scheme} {secret}"})
                    assert response.status_code in (401, 403, 404), (method, path)
                    tried += response.status_code == 401
    assert tried > 50
    assert client.get("/staff/", headers={"Authorization": f"Bearer {secret}"}).status_code == 302


def check_the_limit(licence):
    services.change(None, licence, requests_per_minute=2)
    one, other = client_of(licence), client_of(licence, "Second system")
    with time_machine.travel("2024-02-01 10:00:45 +0100", tick=False) as clock:
        answers = [each.get(DIVISORS) for each in (one, other, one)]
        assert [(a.status_code, a["RateLimit-Remaining"]) for a in answers] == [(200, "1"), (200, "0"), (429, "0")]
        assert (answers[2].json()["code"], answers[2]["Retry-After"]) == ("throttled", "15")
        assert (
            client_of(services.grant(None, "Other", [kit.index()], date(2024, 1, 1))).get(DIVISORS).status_code == 200
        )
        clock.shift(15)
        assert one.get(DIVISORS).status_code == 200


def test_the_tokens_of_a_licence_share_its_limit(licence):
    check_the_limit(licence)


def test_the_limit_is_counted_in_redis(licence, redis_url, settings):
    backend = "django.core.cache.backends.redis.RedisCache"
    with override_settings(
        CACHES={"default": {"BACKEND": backend, "LOCATION": redis_url, "KEY_PREFIX": settings.REDIS_PREFIX}}
    ):
        check_the_limit(licence)


def test_the_screens_from_grant_to_revocation(client, example, administrator, capsys):
    client.force_login(administrator)
    terms = {"client": "Tracker AG", "first_day": "2024-01-01", "requests_per_minute": 60, "indices": [kit.index().pk]}
    page = client.post("/staff/licences/new/", terms).url
    issued = client.post(page + "tokens/", {"name": "System"})
    secret = re.search(r"lic_\w{64}", issued.text)[0]
    assert "no-store" in issued["Cache-Control"]
    assert "already" in client.post(page + "tokens/", {"name": "System"}).text
    assert secret not in client.get(page).text
    call_command("dumpdata", "publication", "oversight", "sessions")
    assert secret[12:] not in capsys.readouterr().out

    licensee = Client(headers={"Authorization": f"Bearer {secret}"})
    assert licensee.get(DIVISORS).status_code == 200
    client.post(
        page + "change/", terms | {"indices": [kit.index("OTHER").pk], "client": "Tracker SE", "reason": "Merged"}
    )
    assert licensee.get(DIVISORS).status_code == 403
    client.post(f"{page}tokens/{Token.objects.get().pk}/revoke/")
    assert licensee.get(DIVISORS).status_code == 401
    assert all(word in client.get(page).text for word in ("Tracker AG", "Merged", "Licence token revoked"))
    assert "Tracker SE" in client.get("/staff/licences/").text


def test_the_same_over_rest(client, example, administrator):
    client.force_login(administrator)

    def send(method, path, **data):
        return getattr(client, method)(f"/api/v1/licences/{path}", data, "application/json").json()

    terms = {"client": "Tracker AG", "first_day": "2024-01-01", "indices": ["example"]}
    assert "no index with the ticker NONE" in send("post", "", **terms | {"indices": ["NONE"]})["detail"]
    pk = send("post", "", **terms)["id"]
    token = send("post", f"{pk}/tokens/", name="System")
    licensee = Client(headers={"Authorization": f"Token {token['token']}"})
    assert licensee.get(DIVISORS).status_code == 200
    assert send("put", f"{pk}/", **terms, requests_per_minute=7)["indices"] == ["EXAMPLE"]
    assert token["token"] not in client.get("/api/v1/licences/").text
    assert send("post", f"{pk}/tokens/{token['id']}/revoke/", reason="Lost")["revoked_at"]
    assert licensee.get(DIVISORS).status_code == 401
    history = client.get(f"/api/v1/licences/{pk}/history/").json()["results"]
    assert [event["action"].removeprefix("licence ") for event in history] == [
        *("granted", "indices set", "token issued", "changed", "token revoked")
    ]
    assert history[3]["changes"] == [{"field": "requests per minute", "before": "120", "after": "7"}]


def test_auditors_read_and_only_administrators_write(client, licence, auditor, operator):
    token = services.issue_token(None, licence, "System")[0]
    page = licence.get_absolute_url()
    for user, reading in ((auditor, 200), (operator, 403)):
        client.force_login(user)
        assert {client.get(path).status_code for path in ("/staff/licences/", page, "/api/v1/licences/")} == {reading}
        writes = "/staff/licences/new/", page + "change/", page + "tokens/", f"{page}tokens/{token.pk}/revoke/"
        assert {client.post(path).status_code for path in (*writes, "/api/v1/licences/")} == {403}
        with pytest.raises(PermissionDenied):
            services.revoke_token(user, token)


@pytest.mark.parametrize(
    ("terms", "cause"),
    [
        ({"last_day": date(2023, 12, 31)}, "before its first day"),
        ({"indices": []}, "at least one index"),
        ({"requests_per_minute": 0}, "requests a minute"),
        ({"contact": "nobody"}, "valid email"),
    ],
)
def test_bad_terms_change_nothing(licence, terms, cause):
    with pytest.raises(Refusal, match=cause):
        services.change(None, licence, **terms)
    assert Licence.history.count() == licence.indices.count() == 1


def test_the_administrator_hears_of_a_licence_that_is_about_to_end(licence, administrator, auditor):
    services.change(None, licence, last_day=date(2024, 6, 30))
    for day, user, heard in (
        ("05-30", administrator, False),
        ("05-31", administrator, True),
        ("05-31", auditor, False),
    ):
        with time_machine.travel(f"2024-{day} 12:00"):
            assert any("Tracker AG" in item.title for item in staff.waiting(user)) == heard
