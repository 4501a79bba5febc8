"""Whether an index may publish now, and if not, why. The calculator, the stream and the staff page all ask here."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import StrEnum

from django.conf import settings
from django.db.models import Q

from indices.models import JournalEntry
from intraday import clock
from intraday.baskets import Basket, basket_of
from intraday.models import Board, Opening
from intraday.ticks import Quote


class Phase(StrEnum):
    LIVE = "live"
    RESTING = "resting"  # as its guideline wants
    WAITING = "waiting"  # for ticks
    PREPARING = "preparing"
    HELD = "held"


@dataclass
class Ticks:
    quotes: Mapping[str, Quote]
    heard: datetime | None = None
    simulated: bool = False
    _since: dict[int, dict[str, Quote]] = field(default_factory=dict)

    def of(self, opening: Opening) -> dict[str, Quote]:
        """Those of the opening's day."""
        begins = clock.midnight(opening.zone, opening.day)
        if begins not in self._since:
            self._since[begins] = {key: quote for key, quote in self.quotes.items() if quote.time >= begins}
        return self._since[begins]


@dataclass(frozen=True)
class State:
    opening: Opening
    phase: Phase
    cause: str = ""  # for staff only: it may tell of an event that is not announced
    basket: Basket | None = None


def board() -> Ticks:
    row = Board.objects.defer("doubts").filter(pk=1).first() or Board()
    return Ticks({key: Quote(*quote) for key, quote in row.quotes.items()}, row.heard, row.simulated)


def has_outlived(basket: Basket, quotes: Mapping[str, Quote]) -> bool:
    return any(parent in quotes for parent in basket.awaits)


def current(now: float, ticks: Ticks) -> list[State]:
    openings = list(Opening.objects.defer("terms").select_related("index"))
    if not openings:
        return []
    # Read at every second, so that a disruption counts from the moment in which it is declared.
    today = max(opening.day for opening in openings)
    entries = JournalEntry.objects.filter(entry__gt=min(opening.known for opening in openings))
    entries = entries.filter(Q(day__lte=today) | Q(supersedes__day__lte=today)).exclude(kind=JournalEntry.Kind.RELEASE)
    news = list(entries.order_by().values_list("entry", "index", "key", "type"))
    return [_state(opening, now, ticks, news) for opening in openings]


def _state(opening: Opening, now: float, ticks: Ticks, news: Sequence[tuple[int, int | None, str, str]]) -> State:
    if not opening.interval:
        return State(opening, Phase.RESTING, "It has closing levels only.")
    if opening.day != clock.day_in(opening.zone, now):
        return State(opening, Phase.PREPARING, "Today's opening has not been prepared yet.")
    silent = ticks.heard is None or now - ticks.heard.timestamp() > settings.INTRADAY_SILENCE_SECONDS
    always = ticks.simulated and not silent  # the demo's pages move at any hour
    if opening.idle and not always:
        return State(opening, Phase.HELD if opening.behind else Phase.RESTING, opening.idle)
    if opening.objection:
        return State(opening, Phase.RESTING if opening.terminated else Phase.HELD, opening.objection)
    basket, quotes = basket_of(opening), ticks.of(opening)
    if (
        basket is None
        or has_outlived(basket, quotes)
        or any(
            entry > opening.known and (index == opening.pk or key in basket.shares or kind == "fx")
            for entry, index, key, kind in news
        )
    ):
        return State(opening, Phase.PREPARING, "Something has changed, and the opening is being prepared again.")
    if not always and not opening.opens.timestamp() <= int(now) <= opening.closes.timestamp():
        return State(opening, Phase.RESTING, "It is outside its hours.", basket)
    if not quotes:
        return State(opening, Phase.WAITING, "No tick has arrived today.", basket)
    if silent:
        cause = f"No feed has been heard for more than {settings.INTRADAY_SILENCE_SECONDS} seconds."
        return State(opening, Phase.WAITING, cause, basket)
    return State(opening, Phase.LIVE, "", basket)
