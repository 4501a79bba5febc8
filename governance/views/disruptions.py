from functools import partial

from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.utils import timezone

from governance import forms
from governance.models import Disruption, QuoteReview
from governance.services import determinations, disruptions, quotes
from indices.ledger import Ledger
from oversight import roles
from oversight.models import Proposal
from oversight.proposals.drafting import require_proposer
from oversight.views.base import form_page, posted
from oversight.web.views import page_of, refusals_to


@roles.staff_required
def index(request: HttpRequest) -> HttpResponse:
    reviews = QuoteReview.objects.select_related("security").prefetch_related("indices")
    context = {
        "page": page_of(request, Disruption.objects.prefetch_related("indices"), 25),
        "reviews": [*reviews.filter(outcome=""), *reviews.exclude(outcome="")[:20]],
        "trading_days": quotes.TRADING_DAYS,
        "is_operator": roles.has(request.user, roles.OPERATOR),
    }
    return render(request, "governance/disruptions.html", context)


@roles.operator_required
def declare(request: HttpRequest) -> HttpResponse:
    form = forms.DeclareForm(posted(request), initial={"first": timezone.localdate(), **request.GET.dict()})
    lede = "Name an exchange, an index or a security. Levels stop at once, and the public is told."
    act, back = partial(disruptions.declare, request.user), reverse("governance:disruptions")
    return form_page(request, form, act, "Declare a market disruption", "Declare and announce", back, lede)


@roles.staff_required
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    disruption = get_object_or_404(Disruption, pk=pk)
    indices = list(disruption.indices.select_related("family"))
    ledgers = {index.family_id: Ledger(index.family) for index in {i.family_id: i for i in indices}.values()}
    context = {
        "disruption": disruption,
        "indices": [(i, determinations.first_day(ledgers[i.family_id], i.ticker, disruption.first)) for i in indices],
        "may_act": disruption.state != Disruption.State.WITHDRAWN and roles.has(request.user, roles.OPERATOR),
    }
    return render(request, "governance/disruption.html", context)


@roles.operator_required
def end(request: HttpRequest, pk: int) -> HttpResponse:
    disruption = get_object_or_404(Disruption, pk=pk)
    form, act = forms.EndForm(posted(request)), partial(disruptions.end, request.user, disruption)
    back = disruption.get_absolute_url()
    return form_page(request, form, act, "End the disruption", "End and announce", back, str(disruption))


@roles.operator_required
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    disruption = get_object_or_404(Disruption, pk=pk)
    form, act = forms.ReasonForm(posted(request)), partial(disruptions.withdraw, request.user, disruption)
    lede, back = f"{disruption}. Its days will get ordinary levels.", disruption.get_absolute_url()
    return form_page(request, form, act, "Withdraw a mistaken declaration", "Withdraw and announce", back, lede)


@roles.staff_required
def determination(request: HttpRequest, pk: int) -> HttpResponse:
    proposal = get_object_or_404(Proposal, pk=pk, kind=determinations.KIND.name)
    require_proposer(request.user, proposal.committee)
    form = forms.DeterminationForm(posted(request), proposal.content["levels"], proposal.digest)
    act, lede = partial(determinations.revise, request.user, proposal), "Whoever changes a level no longer votes on it."
    return form_page(request, form, act, proposal.title, "Put to the vote", proposal.get_absolute_url(), lede)


@roles.staff_required
def quote_review(request: HttpRequest, pk: int) -> HttpResponse:
    review = get_object_or_404(QuoteReview.objects.select_related("security"), pk=pk)
    if request.method == "POST":
        roles.require(request.user, roles.OPERATOR, roles.MEMBER)
    form = forms.QuoteOutcomeForm(posted(request))
    if form.is_valid():
        with refusals_to(form):
            return redirect(quotes.record(request.user, review, **form.cleaned_data))
    context = {
        "review": review,
        "form": form,
        "trading_days": quotes.TRADING_DAYS,
        "may_record": not review.outcome and roles.has(request.user, roles.OPERATOR, roles.MEMBER),
        "is_operator": roles.has(request.user, roles.OPERATOR),
    }
    return render(request, "governance/quote_review.html", context)
