"""Members that have gone without a quote for so long that somebody must look."""

from collections import defaultdict
from datetime import date

from django.db import transaction
from django.db.models import Max
from django.utils import timezone

from governance.models import QuoteReview
from governance.services.base import stated
from indices import journal, queries
from indices.engine.errors import Refusal
from indices.engine.events import DISTRIBUTIONS
from indices.ledger import Ledger
from indices.models import Family, Index
from marketdata.models import Security
from marketdata.queries import last_quotes
from marketdata.sql import among
from oversight import audit, mail, roles
from oversight.models import Actor

TRADING_DAYS = 20
Outcome = QuoteReview.Outcome
CHOICES = [(each.value, each.label) for each in (Outcome.KEEP, Outcome.OVERRIDE, Outcome.REMOVE)]


@transaction.atomic
def record(actor: Actor, review: QuoteReview, outcome: str, reason: str) -> QuoteReview:
    """A member that stays without a quote is raised again after the same number of days."""
    audit.lock()
    roles.require(actor, roles.OPERATOR, roles.MEMBER)
    if outcome not in dict(CHOICES):
        raise Refusal(f"The outcome is one of {', '.join(dict(CHOICES))}.")
    review.refresh_from_db()
    if review.outcome:
        raise Refusal("The outcome of this review has been recorded already.")
    _close(actor, review, outcome, stated(reason))
    return review


@transaction.atomic
def raise_due() -> None:
    audit.lock()
    today = timezone.localdate()
    decided = dict(QuoteReview.objects.order_by().values_list("security").annotate(Max("decided")))
    carried: dict[str, date] = {}
    overdue: dict[str, list[Index]] = defaultdict(list)
    for family in Family.objects.all():
        ledger = Ledger(family)
        holders = _holders(ledger, today)
        quoted = last_quotes(list(holders), today, ledger.known)
        # Days count only as far as prices have arrived: a feed that stands still is not a hundred suspensions.
        latest = max(quoted.values(), default=today)
        quoted |= _spun_off(holders.keys() - quoted.keys())
        carried |= quoted
        stale = [key for key, day in quoted.items() if (latest - day).days >= TRADING_DAYS]
        for key, exchange in Security.objects.filter(key__in=among(stale)).values_list("key", "exchange"):
            if _raised_on(ledger, exchange, max(quoted[key], decided.get(key) or date.min)) <= latest:
                overdue[key] += holders[key]
    for review in QuoteReview.objects.filter(outcome=""):
        if review.security_id not in carried:
            _close(None, review, Outcome.LEFT, "")
        elif carried[review.security_id] > review.since:
            _close(None, review, Outcome.RESUMED, f"Quoted on {carried[review.security_id]}.")
        overdue.pop(review.security_id, None)
    for key, indices in overdue.items():
        review = QuoteReview.objects.create(security_id=key, since=carried[key], raised=today)
        review.indices.set(indices)
        audit.record(None, "quote_review.raised", review, data={"indices": [index.ticker for index in indices]})
        mail.notify(roles.holders(roles.OPERATOR), f"To review: {review}", review.get_absolute_url())


def _holders(ledger: Ledger, today: date) -> dict[str, list[Index]]:
    """Frozen and insolvent members are left out: the guideline already says how they are valued."""
    holders = defaultdict(list)
    for ticker, span in queries.heads(ledger.family.indices.all()).items():
        if ledger.last_day(ticker) >= today:
            state = span.state
            for key in state.shares.keys() - state.frozen.keys() - state.insolvent:
                holders[key].append(span.index)
    return holders


def _spun_off(never_quoted: set[str]) -> dict[str, date]:
    entries = journal.standing().filter(type__in=DISTRIBUTIONS) if never_quoted else ()
    return {entry.event.other: entry.day for entry in entries if entry.event.other in never_quoted}


def _raised_on(ledger: Ledger, exchange: str, since: date) -> date:
    try:
        return ledger.calendars.shift(exchange or ledger.calendar, since, TRADING_DAYS)
    except Refusal:  # an exchange without a calendar
        return ledger.calendars.shift(ledger.calendar, since, TRADING_DAYS)


def _close(actor: Actor, review: QuoteReview, outcome: str, reason: str) -> None:
    review.outcome, review.reason, review.decided = outcome, reason, timezone.localdate()
    review.save()
    audit.record(actor, "quote_review.recorded", review, reason, {"choice": outcome})
