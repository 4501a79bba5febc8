import csv
import io
from datetime import date

import pytest
from django.test import Client

from indices.models import Index
from oversight import announcements, proposals
from oversight.proposals import kinds
from publication import services


def client_of(licence, name="Portfolio system"):
    return Client(headers={"Authorization": f"Bearer {services.issue_token(None, licence, name)[1]}"})


def licensed_for_all():
    return client_of(services.grant(None, "Fund", Index.objects.all(), date(2020, 1, 1), requests_per_minute=10_000))


def table(client, path, **query):
    response = client.get(path, {"format": "csv", **query})
    assert response.status_code == 200, response.content
    return list(csv.DictReader(io.StringIO(response.content.decode())))


def file(client, kind, ticker="EXAMPLE", **query):
    return table(client, f"/api/v1/indices/{ticker}/{kind}/", **query)


@pytest.fixture
def fund(example):
    return licensed_for_all()


@pytest.fixture
def pending(operator, monkeypatch):
    """Makes a proposal with a draft announcement, under which a test appends to the journal."""
    monkeypatch.setitem(kinds.kinds, "change", proposals.Kind("change", "Change", apply=lambda *_: None))

    def make(subject="Secret matter"):
        proposal = proposals.submit(operator, "change", subject, {})
        facts = announcements.Draft("Change", subject, date(2024, 1, 8), "It changes.", [{"ticker": "EXAMPLE"}])
        return proposal, announcements.draft(None, facts, proposal)

    return make
