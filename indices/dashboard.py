"""This room's share of the staff's navigation, of the start page and of a security's page."""

from collections.abc import Iterator

from django.contrib.auth.models import User
from django.http import HttpRequest
from django.template.loader import render_to_string
from django.urls import reverse
from django.utils.text import Truncator

from indices import overview, queries
from indices.guidelines.wording import listing
from marketdata import panels
from marketdata.models import Security
from oversight import roles, staff
from oversight.staff import Urgency, Waiting

MOST_LISTED = 5


def register() -> None:
    staff.register_link("Indices", "Indices", "indices:list")
    staff.register_link("Indices", "Closes", "indices:closes")
    staff.register_waiting(held)
    panels.register(memberships)


def held(user: User) -> Iterator[Waiting]:
    if not roles.has(user, roles.OPERATOR):
        return
    causes, url = overview.causes(), reverse("indices:closes")
    for cause in causes[:MOST_LISTED]:
        tickers = listing((hold.index.ticker for hold in cause.holds), most=3)
        yield Waiting(f"Close held: {tickers}", url, cause.day, Urgency.CRITICAL, Truncator(cause.cause).chars(240))
    if rest := causes[MOST_LISTED:]:
        yield Waiting(f"Closes held for more causes: {len(rest)}", url, rest[0].day, Urgency.CRITICAL)


def memberships(request: HttpRequest, security: Security) -> str:
    spans = sorted(queries.heads(queries.ever_holding([security.key])).values(), key=lambda span: span.index_id)
    rows = [(span, next((row for row in span.holdings if row.key == security.key), None)) for span in spans]
    context = {"current": [row for row in rows if row[1]], "former": [span.index for span, row in rows if not row]}
    return render_to_string("indices/_memberships.html", context)
