"""What the staff's navigation and start page show. Each room adds its share in `AppConfig.ready()`."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import date
from enum import IntEnum

from django.contrib.auth.models import User

from oversight.models import Actor
from oversight.roles import STAFF, Role, roles_of

# Sections appear in this order, and any others after them.
SECTIONS = ("Desk", "Committee", "Indices", "Market data", "Oversight", "Administration")


class Urgency(IntEnum):
    CRITICAL = 0  # Holds up a close, or is overdue.
    HIGH = 1
    NORMAL = 2
    LOW = 3


@dataclass(frozen=True)
class Link:
    section: str
    label: str
    url_name: str
    roles: tuple[Role, ...] = STAFF


@dataclass(frozen=True)
class Waiting:
    title: str
    url: str
    due: date | None = None
    urgency: Urgency = Urgency.NORMAL
    detail: str = ""


@dataclass(frozen=True)
class Upcoming:
    date: date
    title: str
    url: str = ""
    kind: str = ""  # Such as "Selection day" or "Ex-date".


WaitingProvider = Callable[[User], Iterable[Waiting]]
UpcomingProvider = Callable[[date, date], Iterable[Upcoming]]

_links: dict[str, Link] = {}
_waiting: list[WaitingProvider] = []
_upcoming: list[UpcomingProvider] = []


def register_link(section: str, label: str, url_name: str, roles: Iterable[Role] = STAFF) -> None:
    _links[url_name] = Link(section, label, url_name, tuple(roles))


def register_waiting(provider: WaitingProvider) -> WaitingProvider:
    """The provider is asked for every user, and checks their roles itself."""
    if provider not in _waiting:
        _waiting.append(provider)
    return provider


def register_upcoming(provider: UpcomingProvider) -> UpcomingProvider:
    if provider not in _upcoming:
        _upcoming.append(provider)
    return provider


def navigation(user: Actor) -> dict[str, list[Link]]:
    """The links that the user may follow, by section."""
    held = roles_of(user)
    sections: dict[str, list[Link]] = {section: [] for section in SECTIONS}
    for link in _links.values():
        if not held.isdisjoint(link.roles):
            sections.setdefault(link.section, []).append(link)
    return {section: links for section, links in sections.items() if links}


def waiting(user: User) -> list[Waiting]:
    """What waits for the user, most urgent first."""
    items = [item for provider in _waiting for item in provider(user)]
    return sorted(items, key=lambda item: (item.urgency, item.due or date.max, item.title))


def upcoming(first: date, last: date) -> list[Upcoming]:
    items = [item for provider in _upcoming for item in provider(first, last)]
    return sorted(items, key=lambda item: (item.date, item.kind, item.title))


def urgency_of(due: date | None, today: date) -> Urgency:
    if due is None or (due - today).days > 3:
        return Urgency.NORMAL
    return Urgency.CRITICAL if due <= today else Urgency.HIGH
