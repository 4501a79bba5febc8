"""Schemathesis sends made-up requests to every route of the schema, in this process. None may be a server error."""

import os
from datetime import date

import hypothesis
import pytest
import requests
import schemathesis
from django.db import transaction
from django.test import Client
from drf_spectacular.drainage import GENERATOR_STATS
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.validation import validate_schema
from hypothesis import strategies

from indices.models import Index
from oversight.models import Seat
from publication import services
from tests.indices.kit import ALPHA

EXAMPLES = int(os.environ.get("SCHEMATHESIS_EXAMPLES", 2))  # for each operation
JSON = "application/json"
# Made-up names would seldom get past a 404.
REAL = {"ticker": "EXAMPLE", "slug": "example", "family": "example", "key": ALPHA, "date": "2024-01-04"}


@pytest.fixture(scope="module")
def document():
    GENERATOR_STATS.reset()
    return SchemaGenerator().get_schema(public=True)


def test_the_schema_is_valid_and_draws_no_warning(document):
    validate_schema(document)
    assert not GENERATOR_STATS


def test_no_request_is_a_server_error(document, example, committee, superuser):
    Seat.objects.create(committee=committee, user=superuser)
    licence = services.grant(None, "Fund", Index.objects.all(), date(2024, 1, 1), requests_per_minute=100_000)
    token = {"Authorization": f"Bearer {services.issue_token(None, licence, 'System')[1]}"}
    stranger, licensee, staff = (Client(raise_request_exception=False, headers=own) for own in ({}, token, {}))
    staff.force_login(superuser)
    answered, failures = set(), set()

    def send(case, real):
        for name in case.path_parameters or {} if real else ():
            case.path_parameters[name] = REAL.get(name, licence.pk if "/licences/" in case.path else 1)
        request = case.as_transport_kwargs(base_url="http://testserver")
        request = requests.Request(
            **request | {"headers": {"Content-Type": case.media_type} if case.media_type == JSON else {}}
        ).prepare()
        for who, client in {"stranger": stranger, "licensee": licensee, "staff": staff}.items():
            with transaction.atomic():
                kind = request.headers.get("Content-Type", "")
                response = client.generic(request.method, request.path_url, request.body or b"", kind)
                transaction.set_rollback(True)
            answered.add((who, response.status_code))
            if response.status_code >= 500:
                failures.add(f"{request.method} {request.path_url} {request.body!r:.300} as {who}: {response.exc_info}")

    schema = schemathesis.openapi.from_dict(document)
    schema.config.generation.update(with_security_parameters=False)
    for operation in (result.ok() for result in schema.get_all_operations()):
        cases = strategies.tuples(operation.as_strategy(), strategies.integers(0, 3).map(lambda n: n < 3))

        @hypothesis.settings(
            max_examples=EXAMPLES,
            deadline=None,
            derandomize=True,
            phases=[hypothesis.Phase.generate],
            suppress_health_check=list(hypothesis.HealthCheck),
        )
        @hypothesis.given(cases)
        def try_it(drawn):
            send(*drawn)

        try_it()

    assert not failures, "\n".join(sorted(failures))
    assert answered >= {("stranger", 200), ("stranger", 401), ("licensee", 200), ("staff", 200), ("staff", 400)}
