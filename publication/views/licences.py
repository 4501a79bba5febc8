"""The administrator's screens. Auditors read them."""

from functools import partial

from django.contrib import messages
from django.db.models import Count, Q
from django.forms import model_to_dict
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_POST, require_safe

from oversight import roles, timeline
from oversight.views.base import form_page, posted
from oversight.web.views import page_of, refusals_to
from publication import forms, services
from publication.models import Licence, Token

reader_required = roles.role_required(roles.ADMINISTRATOR, roles.AUDITOR)


@reader_required
@require_safe
def index(request: HttpRequest) -> HttpResponse:
    licences = Licence.objects.annotate(live_tokens=Count("tokens", filter=Q(tokens__revoked_at=None)))
    page = page_of(request, licences.order_by("client", "id").prefetch_related("indices"))
    context = {"page": page, "may_change": roles.has(request.user, roles.ADMINISTRATOR)}
    return render(request, "publication/licences.html", context)


@roles.administrator_required
def grant(request: HttpRequest) -> HttpResponse:
    form, act = forms.LicenceForm(posted(request)), partial(services.grant, request.user)
    return form_page(request, form, act, "New licence", "Grant", reverse("publication:licences"))


@roles.administrator_required
def change(request: HttpRequest, pk: int) -> HttpResponse:
    licence = get_object_or_404(Licence, pk=pk)
    form = forms.LicenceChangeForm(posted(request), initial=model_to_dict(licence))
    act = partial(services.change, request.user, licence)
    return form_page(request, form, act, f"Change the licence of {licence.client}", "Save", licence.get_absolute_url())


@reader_required
@require_safe
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    return _page(request, get_object_or_404(Licence, pk=pk), forms.TokenForm())


@roles.administrator_required
@require_POST
@never_cache
def issue(request: HttpRequest, pk: int) -> HttpResponse:
    """Answers with the page itself: a redirect would have to keep the secret somewhere."""
    licence, form = get_object_or_404(Licence, pk=pk), forms.TokenForm(request.POST)
    if form.is_valid():
        with refusals_to(form):
            _, secret = services.issue_token(request.user, licence, **form.cleaned_data)
            return _page(request, licence, forms.TokenForm(), secret)
    return _page(request, licence, form)


@roles.administrator_required
@require_POST
def revoke(request: HttpRequest, pk: int, token: int) -> HttpResponse:
    revoked = services.revoke_token(request.user, get_object_or_404(Token, licence=pk, pk=token))
    messages.success(request, f"The token {revoked} no longer works.")
    return redirect(revoked.licence)


def _page(request: HttpRequest, licence: Licence, form: forms.TokenForm, secret: str = "") -> HttpResponse:
    context = {
        "licence": licence,
        "form": form,
        "secret": secret,
        "events": timeline.of(licence),
        "may_change": roles.has(request.user, roles.ADMINISTRATOR),
    }
    return render(request, "publication/licence.html", context)
