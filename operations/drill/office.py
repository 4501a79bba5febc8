"""The people of the drill. They do what staff would do, through the services behind the screens."""

import tempfile
from contextlib import suppress
from pathlib import Path

from django.contrib.auth.models import User

from corporate_actions import services as desk
from corporate_actions.models import Case
from corrections.services import RESTATE
from indices.engine.errors import Refusal
from indices.engine.events import Event
from marketdata import services as market
from operations.drill.scenario import COMMITTEE, LAUNCHED, Scenario
from oversight import announcements, committees, proposals, roles
from oversight.models import Announcement, Proposal
from rebalancing.launching import launch

REASON = "As the issuer's notice says."


def set_up(scenario: Scenario) -> None:
    for name in ("operator", "second_operator"):
        User.objects.create_user(name, f"{name}@example.org").groups.add(roles.group(roles.OPERATOR))
    load(scenario.files)
    for slug, text in scenario.guidelines.items():
        launch(None, text, slug, end=LAUNCHED)
    for name in ("member", "second_member"):
        committees.seat(None, committees.named(COMMITTEE), User.objects.create_user(name, f"{name}@example.org"))


def person(name: str) -> User:
    return User.objects.get(username=name)


def write(files: dict[str, str], folder: Path) -> None:
    for name, text in files.items():
        (folder / name).write_text(text)


def load(files: dict[str, str]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        write(files, Path(folder))
        market.load(person("operator"), [folder])


def enter(event: Event) -> Case:
    return desk.enter(person("operator"), event, REASON)


def approve(name: str, proposal: Proposal) -> Proposal:
    return proposals.vote(person(name), proposal, "approve", option=RESTATE if proposal.options else "")


def clear_the_desk() -> list[int]:
    """Approves what is pending and publishes what is drafted. Returns the proposals that were reported approved."""
    approved = []
    for proposal in Proposal.objects.filter(state=Proposal.State.PENDING).order_by("id"):
        with suppress(Refusal):  # A worker has revised it meanwhile; it is read again next time.
            for name in ("member", "second_member") if proposal.committee else ("second_operator",):
                if approve(name, proposal).state == Proposal.State.APPROVED:
                    approved.append(proposal.pk)
                    break
    for draft in Announcement.objects.filter(state=Announcement.State.DRAFT).order_by("id"):
        announcements.publish(person("second_operator"), draft)
    return approved
