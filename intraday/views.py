import time
from typing import Any

from django.contrib import messages
from django.http import HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST

from indices.models import Hold
from intraday import clock, dashboard, levels, services, states
from intraday.forms import AcceptForm, FeedForm
from intraday.models import Feed, SetAside, Tally
from intraday.ticks import OUTCOMES, WITNESS_SECONDS, WITNESSES
from oversight import roles
from oversight.web.views import refusals_to

SHOWN_SAMPLES = 30
_TONES = {states.Phase.LIVE: "good", states.Phase.HELD: "bad", states.Phase.PREPARING: "info"}


@roles.staff_required
def overview(request: Any) -> HttpResponse:
    now, reason = time.time(), request.GET.get("reason", "")
    tallies = {tally.feed_id: tally for tally in Tally.objects.filter(day=timezone.localdate())}
    samples = SetAside.objects.select_related("feed").order_by("-pk")
    held = roles.roles_of(request.user)
    context = {
        "indices": _indices(now),
        "calculating": dashboard.is_calculating(now),
        "feeds": [(feed, [getattr(tallies.get(feed.pk), name, 0) for name in OUTCOMES]) for feed in Feed.objects.all()],
        "outcomes": OUTCOMES,
        "doubts": dashboard.doubts(),
        "witnesses": WITNESSES,
        "witness_seconds": WITNESS_SECONDS,
        "reason": reason,
        "samples": (samples.filter(reason=reason) if reason in OUTCOMES else samples)[:SHOWN_SAMPLES],
        "is_operator": roles.OPERATOR in held,
        "is_administrator": roles.ADMINISTRATOR in held,
    }
    return render(request, "intraday/overview.html", context)


def _indices(now: float) -> list[dict[str, Any]]:
    current = states.current(now, states.board())
    last = levels.last_of([state.opening for state in current])
    holds = {hold.index_id: hold for hold in Hold.objects.reverse()}
    rows = []
    for state in current:
        opening, level = state.opening, last.get(state.opening.pk)
        cause, url = state.cause, opening.url if state.cause == opening.objection else ""
        if opening.behind and cause == opening.idle:
            url = "/staff/closes/"
            if hold := holds.get(opening.pk):
                cause = f"The close of {hold.day} is held: {hold.cause}"
        row: dict[str, Any] = {"opening": opening, "cause": cause, "url": url, "places": 2}
        row |= {"phase": state.phase, "tone": _TONES.get(state.phase, "")}
        if level:
            row |= {"last": levels.message(opening.index.ticker, level), "at": clock.moment(level.second)}
            row["places"] = len(level.level.partition(".")[2])
        rows.append(row)
    return rows


@never_cache
@roles.administrator_required
def new_feed(request: Any) -> HttpResponse:
    form = FeedForm(request.POST if request.method == "POST" else None)
    if form.is_valid():
        with refusals_to(form):
            feed, token = services.create_feed(request.user, form.cleaned_data["name"])
            return render(request, "intraday/new_feed.html", {"feed": feed, "token": token})
    return render(request, "intraday/new_feed.html", {"form": form})


@roles.administrator_required
@require_POST
def revoke_feed(request: Any, pk: int) -> HttpResponse:
    with refusals_to(request):
        feed = services.revoke_feed(request.user, get_object_or_404(Feed, pk=pk))
        messages.success(request, f"The feed {feed} has been revoked.")
    return redirect("intraday:overview")


@roles.operator_required
@require_POST
def accept_price(request: Any) -> HttpResponse:
    form = AcceptForm(request.POST)
    if form.is_valid():
        with refusals_to(request):
            services.accept_price(request.user, **form.cleaned_data)
            messages.success(request, f"The price of {form.cleaned_data['key']} counts from now on.")
    else:
        messages.error(request, "Name the security and its price, and give a reason of at most 500 characters.")
    return redirect("intraday:overview")
