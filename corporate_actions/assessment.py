"""All that is worth knowing before an event is proposed or decided."""

from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal

from django.utils import timezone

from corporate_actions import duplicates, routing, wording
from corporate_actions.models import Case
from corporate_actions.preview import Preview, preview
from corporate_actions.reach import Reach
from indices.engine import events
from indices.engine.errors import Refusal
from indices.engine.events import DIVIDENDS, TYPES, Event
from marketdata import queries
from marketdata.models import Security
from marketdata.reading import codes
from oversight import audit

FREE_FLOAT_LIMIT = Decimal("0.15")  # methodology 2.1.7.2
_YEARS_AHEAD = 5
_DIGITS = 12  # on either side of the decimal point


@dataclass(frozen=True)
class Assessment:
    words: str
    route: routing.Route
    preview: Preview
    duplicates: list[Case]


def assess(event: Event, case: Case | None = None, cancelling: bool = False) -> Assessment:
    """Of `event` as the terms of `case`, or of a new one. For a cancellation, the preview shows what is undone."""
    case, reach = case or Case(), Reach([event.key])
    security = reach.securities[event.key]
    effects = preview(reach, event, case.entry_id)
    if not (effects.effects or effects.problems):
        effects.problems += _beyond_the_price(event, security)
    return Assessment(
        wording.terms(event, security),
        routing.route(reach, case, None if cancelling else event),
        effects,
        [] if cancelling else duplicates.likely(event, duplicates.live([event.key])[event.key], case),
    )


def checked(event: Event, case: Case | None, trigger: str = "", free_float: Decimal | None = None) -> Assessment:
    """The assessment of terms that a person typed, or a Refusal of them."""
    if problems := events.problems(event) or [*_misfits(event, case), *_untriggered(event, trigger, free_float)]:
        raise Refusal(*map(_sentence, problems))
    found = assess(event, case)
    if found.preview.problems:
        raise Refusal(*map(_sentence, found.preview.problems))
    return found


def _misfits(event: Event, case: Case | None) -> list[str]:
    kinds = dict(Security.objects.filter(key__in=[event.key, event.other]).values_list("key", "kind"))
    if unknown := [key for key in (event.key, *filter(None, [event.other])) if key not in kinds]:
        return [f"no security is known as {key}" for key in unknown]
    terms, kind = TYPES[event.type], kinds[event.key]
    ahead = event.ex_date - timezone.localdate()
    figures = [value for name in events.TERM_NAMES if isinstance(value := getattr(event, name), Decimal)]
    limits = [
        (not (terms.bonds if kind == "bond" else terms.shares), f"a {kind} has no {terms.label.lower()}"),
        (kinds.get(event.other) == "bond", f"the other security, {event.other}, is a bond"),
        (ahead > timedelta(366 * _YEARS_AHEAD), f"the ex-date is more than {_YEARS_AHEAD} years away"),
        (bool(event.currency) and not codes.is_currency(event.currency), f"{event.currency} is no known currency"),
        (any(figure and abs(figure.adjusted()) > _DIGITS for figure in figures), "a figure is too large or too small"),
        (event.ex_date.year < 1950, "the ex-date lies before 1950"),
        (
            case is not None and (case.security_id, case.type) != (event.key, event.type),
            "an event keeps its security and type: withdraw or cancel it, and enter another",
        ),
    ]
    return [cause for wrong, cause in limits if wrong]


def _untriggered(event: Event, trigger: str, free_float: Decimal | None) -> list[str]:
    """Methodology 2.1.7.2."""
    if event.type != "merger":
        return ["only a merger has a trigger"] if trigger or free_float is not None else []
    if trigger not in wording.Trigger.values:
        return ["a takeover is applied only on a delisting, a squeeze-out or a free float below 15 %: say which"]
    if trigger != wording.Trigger.FREE_FLOAT:
        return [] if free_float is None else ["the free float is given only where it is the trigger"]
    if free_float is None or free_float < 0:
        return ["give the free float that is left after the offer"]
    if free_float >= FREE_FLOAT_LIMIT:
        return [f"a free float of {wording.per_cent(free_float)} is not below 15 %, so the member stays"]
    return []


def _beyond_the_price(event: Event, security: Security) -> list[str]:
    """No index holds the share, so the engine had no say; but one may take it in later."""
    if event.type in DIVIDENDS and event.amount and event.currency in ("", security.currency) and not event.treatment:
        quote = queries.price_source(event.key, event.ex_date - timedelta(1), audit.head())
        if quote and quote.close and event.amount >= quote.close:
            return [f"the dividend of {event.amount} is as large as the share price, {quote.close} on {quote.date}"]
    return []


def _sentence(cause: str) -> str:
    return f"{cause[0].upper()}{cause[1:].rstrip('.')}."
