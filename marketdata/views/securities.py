from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.views.decorators.http import require_safe

from marketdata import queries
from oversight import roles

SUGGESTIONS = 12


@require_safe
@roles.staff_required
def suggestions(request: HttpRequest) -> HttpResponse:
    found = queries.find_securities(request.GET.get(request.GET.get("field", "q"), "")[:200])
    if kind := request.GET.get("kind"):
        found = found.filter(kind="bond" if kind == "bond" else "share")
    return render(request, "marketdata/_suggestions.html", {"securities": found[:SUGGESTIONS]})
