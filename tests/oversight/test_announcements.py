from dataclasses import replace
from datetime import timedelta
from xml.etree import ElementTree

import pytest
import time_machine
from django.core.exceptions import PermissionDenied
from django.db import IntegrityError, transaction
from django.utils import timezone

from indices.engine.errors import Refusal
from oversight import announcements, proposals, triggers
from oversight.models import Announcement
from tests.oversight.conftest import FACTS

ATOM = "{http://www.w3.org/2005/Atom}"
PUBLIC = ["/announcements/", "/announcements/feed/", "/api/v1/announcements/"]
PUBLIC_DETAIL = ["/announcements/1/", "/api/v1/announcements/1/"]


def in_an_hour():
    return timezone.now() + timedelta(hours=1)


def test_from_approval_to_the_public(client, entry, operator, second_operator):
    proposals.vote(second_operator, entry, "approve")
    assert announcements.published_at(entry) is None
    notice = announcements.publish(operator, entry.announcements.get())
    assert announcements.published_at(entry) == notice.published_at
    assert notice.title == "Rights issue | Müller & Söhne AG | 2030-03-04"
    for address in PUBLIC + PUBLIC_DETAIL:
        assert "1 new share for every 7 held." in client.get(address).text


@pytest.mark.parametrize("state", ["draft", "scheduled", "discarded"])
def test_nothing_unpublished_leaks(client, notice, operator, state):
    if state == "scheduled":
        announcements.publish(operator, notice, in_an_hour())
    elif state == "discarded":
        announcements.discard(operator, notice, "Not needed")
    for address in PUBLIC:
        for query in ("", "?q=share", "?index=example", "?state=draft"):
            assert "Rights issue" not in client.get(address + query).text
    for address in [*PUBLIC_DETAIL, f"/announcements/{notice.pk}/"]:
        assert client.get(address).status_code == 404


def test_public_numbers_do_not_betray_drafts(notice):
    assert announcements.publish(None, announcements.draft(None, FACTS)).number == 1


def test_a_timed_announcement_appears_once_at_its_time(notice, operator):
    at = in_an_hour()
    announcements.publish(operator, notice, at)
    assert announcements.publish_due() == []
    with time_machine.travel(at):
        assert (announcements.publish_due(), announcements.publish_due()) == ([notice], [])


def test_a_time_in_the_past_is_refused(notice, operator):
    with pytest.raises(Refusal, match="time has passed"):
        announcements.publish(operator, notice, timezone.now() - timedelta(minutes=1))


def test_a_refused_timed_announcement_goes_back_and_holds_up_no_other(notice, operator):
    def object_to_the_first(announcement, **_):
        if announcement == notice:
            raise Refusal("The notice would be too short.")

    at, other = in_an_hour(), announcements.draft(None, FACTS)
    for each in (notice, other):
        announcements.publish(operator, each, at)
    announcements.published.connect(object_to_the_first)
    try:
        with time_machine.travel(at):
            assert announcements.publish_due() == [other]
    finally:
        announcements.published.disconnect(object_to_the_first)
    assert list(Announcement.objects.order_by("id").values_list("state", "number")) == [
        ("draft", None),
        ("published", 1),
    ]


def test_rewording_needs_a_new_review_by_somebody_else(notice, operator, second_operator):
    announcements.publish(second_operator, notice, in_an_hour())
    announcements.edit(operator, notice, "Reworded.", "")
    assert (notice.state, notice.publish_at) == ("draft", None)
    with pytest.raises(PermissionDenied):
        announcements.publish(operator, notice)
    with pytest.raises(Refusal, match="changed since you read it"):
        announcements.publish(second_operator, notice, version=1)
    assert announcements.publish(second_operator, notice).is_published


def test_a_published_announcement_is_fixed(notice, operator):
    announcements.publish(operator, notice)
    with pytest.raises(Refusal, match="never changed"):
        announcements.edit(operator, notice, "Other words", "")
    with pytest.raises(IntegrityError), transaction.atomic():
        Announcement.objects.update(changes="Other words")
    assert announcements.problems() == []
    with triggers.lifted():
        Announcement.objects.update(changes="Other words")
    assert announcements.problems() == ["Announcement 1 was altered."]
    with triggers.lifted():
        Announcement.objects.all().delete()
    assert announcements.problems() == ["Announcement 1 was removed."]


def test_a_correction_shows_only_once_it_is_published(client, notice, operator, second_operator):
    announcements.publish(operator, notice)
    correction = announcements.correct(operator, notice, "It is 1 for 8.")
    assert not any("Correct" in client.get(address).text for address in PUBLIC + PUBLIC_DETAIL)
    assert client.get("/api/v1/announcements/1/").json()["corrected_by"] == []
    announcements.publish(second_operator, correction)
    assert client.get("/api/v1/announcements/1/").json()["corrected_by"] == [2]
    assert 'href="/announcements/2/"' in client.get("/announcements/1/").text
    assert 'href="/announcements/1/"' in client.get("/announcements/2/").text


def test_the_announcement_of_an_approved_change_cannot_be_discarded(entry, second_operator):
    proposals.vote(second_operator, entry, "approve")
    with pytest.raises(Refusal, match="must be announced"):
        announcements.discard(second_operator, entry.announcements.get(), "Rather not")


@pytest.mark.parametrize(
    ("query", "found"),
    [
        ("q=MÜLLER share", 1),
        ("q=newcomer", 1),
        ("q=DE0008469008", 1),
        ("q=dividend", 0),
        ("index=example", 1),
        ("index=EXAM", 0),
        ("type=rights issue", 1),
        ("since=2030-03-04&until=2030-03-04", 1),
        ("since=2030-03-05", 0),
    ],
)
def test_search_and_filters(client, notice, query, found):
    announcements.publish(None, notice)
    assert len(client.get(f"/api/v1/announcements/?{query}").json()["results"]) == found
    assert len(client.get(f"/announcements/?{query}").context["page"]) == found
    assert client.get(f"/announcements/feed/?{query}").text.count("<entry>") == found


@pytest.mark.parametrize("query", ["since=soon", "q=%00", "page=x", "index=%7C"])
def test_bad_filters_are_no_error(client, db, query):
    for address in PUBLIC:
        assert client.get(f"{address}?{query}").status_code in (200, 400)


def test_text_stays_text_in_the_page_and_the_feed(client, db):
    announcements.publish(None, announcements.draft(None, replace(FACTS, changes="<b>1</b> for\x0b7")))
    assert "&lt;b&gt;1" in client.get("/announcements/1/").text
    entry = ElementTree.fromstring(client.get("/announcements/feed/").content).find(f"{ATOM}entry")
    assert entry.findtext(f"{ATOM}title") == "Rights issue | Müller & Söhne AG | 2030-03-04"
    assert "&lt;b&gt;1&lt;/b&gt; for 7" in entry.findtext(f"{ATOM}summary")
