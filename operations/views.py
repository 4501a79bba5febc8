from django.conf import settings
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.utils.crypto import constant_time_compare
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from operations import alerts, dashboard, inbox, metrics
from operations.models import Alert, Duty
from oversight import roles
from oversight.web.views import page_of, refusals_to


@require_safe
@roles.staff_required
def index(request: HttpRequest) -> HttpResponse:
    last = dashboard.last_tick()
    context = {
        "open": Alert.objects.open(),
        "page": page_of(request, Alert.objects.exclude(cleared_at=None, dismissed_at=None), 20),
        "duties": Duty.objects.order_by("ran_at"),
        "last_tick": last,
        "silent": dashboard.is_silent(last),
        "inbox": inbox.folder(),
        "loading": len(inbox.deliveries_in(inbox.LOADING)),
        "refused": len(inbox.deliveries_in(inbox.REFUSED)),
        "may_dismiss": roles.has(request.user, roles.OPERATOR),
    }
    return render(request, "operations/alerts.html", context)


@require_POST
@roles.operator_required
def dismiss(request: HttpRequest, pk: int) -> HttpResponse:
    with refusals_to(request):
        alerts.dismiss(request.user, get_object_or_404(Alert, pk=pk), request.POST.get("reason", "").replace("\0", ""))
    return redirect("operations:alerts")


@require_safe
@never_cache
def scrape(request: HttpRequest) -> HttpResponse:
    """For signed-in staff, and for a collector that sends METRICS_TOKEN."""
    sent, token = request.headers.get("Authorization", ""), settings.METRICS_TOKEN
    if (token and constant_time_compare(sent, f"Bearer {token}")) or roles.has(request.user):
        return HttpResponse(metrics.text(), "text/plain; version=0.0.4; charset=utf-8")
    refusal = "Send METRICS_TOKEN as a bearer token, or sign in as staff.\n"
    return HttpResponse(refusal, "text/plain", 401, headers={"WWW-Authenticate": "Bearer"})
