"""Plain-text e-mail to people whose action is needed."""

import logging
import threading
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from weakref import ref

from django.conf import settings
from django.contrib.auth.models import User
from django.core.mail import send_mail
from django.db import transaction

from oversight import jobs

logger = logging.getLogger(__name__)


@dataclass(eq=False)
class Note:
    addresses: list[str]
    subject: str
    text: str

    def __call__(self) -> None:
        _send_committed()


class _Outbox(threading.local):
    def __init__(self) -> None:
        # Only the transaction's commit hooks keep a note alive, so one that is rolled back vanishes from here.
        self.notes: list[ref[Note]] = []


_outbox = _Outbox()


def notify(users: Iterable[User], subject: str, path: str = "", details: Iterable[str] = ()) -> None:
    """Sends after the commit. All that one transaction has for a person goes into one e-mail."""
    subject = " ".join(subject.split())
    link = settings.SITE_URL.rstrip("/") + path if path else ""
    text = "\n".join(line for line in (subject, *details, link) if line)
    note = Note(sorted({user.email for user in users if user.email}), subject, text)
    _outbox.notes.append(ref(note))
    transaction.on_commit(note)


def deliver(run: jobs.Run, address: str, subject: str, text: str) -> None:
    send_mail(subject, text, None, [address])


def _send_committed() -> None:
    notes, _outbox.notes = [note for weak in _outbox.notes if (note := weak())], []
    by_address = defaultdict(list)
    for note in notes:
        for address in note.addresses:
            by_address[address].append(note)
    for address, theirs in by_address.items():
        subject = theirs[0].subject if len(theirs) == 1 else f"{len(theirs)} items wait for you"
        text = "\n\n".join(note.text for note in theirs) + "\n"
        try:
            send_mail(subject, text, None, [address])
        except Exception as error:
            # The act is committed and must not look failed. As a job, the e-mail can be seen and retried.
            logger.warning("E-mail to %s failed: %s", address, error)
            jobs.enqueue("mail", {"address": address, "subject": subject, "text": text})
