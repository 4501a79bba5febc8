from contextlib import suppress

import pytest
from django.db import transaction

from oversight import announcements, jobs, proposals
from oversight.models import Job
from tests.oversight.conftest import FACTS

pytestmark = pytest.mark.django_db(transaction=True)


def recipients(outbox):
    return sorted(address.partition("@")[0] for message in outbox for address in message.to)


def test_those_who_must_act_are_told_after_the_commit(workflow, operator, second_operator, committee, mailoutbox):
    with transaction.atomic():
        proposal = proposals.submit(operator, "example", "Müller & Söhne\n<new>", {}, committee)
        assert mailoutbox == []
    assert recipients(mailoutbox) == ["member", "second_member", "third_member"]
    assert mailoutbox[0].subject == "To vote on: Müller & Söhne <new>"
    assert f"/staff/proposals/{proposal.pk}/" in mailoutbox[0].body


def test_one_transaction_sends_one_mail_and_a_rollback_none(workflow, operator, second_operator, mailoutbox):
    with transaction.atomic():
        proposals.submit(operator, "example", "First", {})
        with suppress(ZeroDivisionError), transaction.atomic():
            proposals.submit(operator, "example", "Undone", {})
            raise ZeroDivisionError
        proposals.submit(operator, "example", "Second", {})
    assert recipients(mailoutbox) == ["second_operator"]
    assert mailoutbox[0].subject == "2 items wait for you"
    assert "Undone" not in mailoutbox[0].body


def test_operators_are_asked_to_review_a_draft_but_not_what_is_published_at_once(operator, mailoutbox):
    assert announcements.publish_now(FACTS).is_published
    assert mailoutbox == []
    announcements.draft(None, FACTS)
    assert [mail.subject.partition(":")[0] for mail in mailoutbox] == ["To review and publish"]


def test_the_author_learns_of_a_rejection(entry, second_operator, mailoutbox):
    mailoutbox.clear()
    proposals.vote(second_operator, entry, "reject", "It is 1.05")
    assert recipients(mailoutbox) == ["operator"]
    assert "second_operator: It is 1.05" in mailoutbox[0].body


def test_a_mail_that_fails_spoils_nothing_and_can_be_retried(workflow, operator, mailoutbox, monkeypatch):
    def refuse(*arguments):
        raise ConnectionRefusedError

    with monkeypatch.context() as patch:
        patch.setattr("oversight.mail.send_mail", refuse)
        assert proposals.submit(None, "example", "Dividend", {}).is_pending
    jobs.retry(operator, Job.objects.get(state="failed"))
    assert recipients(mailoutbox) == ["operator"]
