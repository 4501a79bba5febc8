from datetime import date

import pytest
import time_machine

from faz_admin.models import mark_as_demo
from oversight import staff


@pytest.fixture
def rooms(monkeypatch):
    def waiting(user):
        yield staff.Waiting("Read the minutes", "/minutes/")
        yield staff.Waiting(f"A close waits for {user}", "/close/", date(2025, 6, 2), staff.Urgency.CRITICAL)

    def upcoming(first, last):
        yield staff.Upcoming(first, "Annual review", kind="Selection day")

    monkeypatch.setattr(staff, "_waiting", [waiting])
    monkeypatch.setattr(staff, "_upcoming", [upcoming])


@time_machine.travel("2025-06-03 10:00+02:00")
def test_the_most_urgent_comes_first(client, operator, rooms):
    client.force_login(operator)
    text = client.get("/staff/").text
    assert text.index("A close waits for operator") < text.index("Overdue") < text.index("Read the minutes")
    assert '<time datetime="2025-06-03">' in text
    assert "Annual review" in text


def test_it_is_for_staff_only(client, outsider):
    assert client.get("/staff/").url == "/accounts/login/?next=/staff/"
    client.force_login(outsider)
    assert client.get("/staff/").status_code == 403


@pytest.mark.parametrize("path", ["/staff/", "/api/v1/docs/", "/nowhere/"])
def test_every_page_of_the_demo_says_so(client, superuser, path):
    client.force_login(superuser)
    assert "prices are simulated" not in client.get(path).text
    mark_as_demo()
    assert "prices are simulated" in client.get(path).text
