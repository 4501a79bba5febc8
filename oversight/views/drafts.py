"""Announcements as the staff see them."""

from typing import Any

from django.contrib import messages
from django.db.models import Case, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.urls import reverse
from django.views.decorators.http import require_POST, require_safe

from oversight import announcements, filters, roles
from oversight.forms import CorrectionForm, NoticeForm, ReasonForm, ReleaseForm, WordingForm
from oversight.models import Announcement
from oversight.views.base import form_page, posted
from oversight.web.views import page_of, refusals_to


@require_safe
@roles.staff_required
def index(request: HttpRequest) -> HttpResponse:
    open_first = Case(When(state="draft", then=0), When(state="scheduled", then=1), default=2)
    found = filters.DraftFilter(request.GET, Announcement.objects.order_by(open_first, "-id"))
    context = {"form": found.form, "page": page_of(request, found.qs), "may_act": _is_operator(request)}
    return render(request, "oversight/drafts.html", context)


@roles.staff_required
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    announcement = get_object_or_404(Announcement, pk=pk)
    form = ReleaseForm(posted(request), initial={"version": announcement.version})
    if form.is_bound:
        roles.require(request.user, roles.OPERATOR)
        if form.is_valid():
            with refusals_to(form):
                announcements.publish(request.user, announcement, **form.cleaned_data)
                messages.success(request, f"The announcement is {announcement.state}.")
                return redirect(announcement.staff_url)
    context = {
        "announcement": announcement,
        "form": form,
        "may_act": _is_operator(request),
        "own_wording": announcement.edited_by_id == request.user.pk,
        "corrections": announcement.corrections.exclude(state=Announcement.State.DISCARDED),
    }
    return render(request, "oversight/draft.html", context)


@roles.operator_required
def write(request: HttpRequest) -> HttpResponse:
    return form_page(
        request,
        NoticeForm(posted(request)),
        lambda **facts: announcements.draft(request.user, announcements.Draft(**facts)).staff_url,
        "Write a notice",
        "Save draft",
        reverse("oversight:drafts"),
        "For news that changes no index. Approved changes draft their own announcements.",
    )


@roles.operator_required
def edit(request: HttpRequest, pk: int) -> HttpResponse:
    announcement = get_object_or_404(Announcement, pk=pk)
    initial = {name: getattr(announcement, name) for name in ("version", "changes", "treatment")}
    return form_page(
        request,
        WordingForm(posted(request), initial=initial),
        lambda **wording: announcements.edit(request.user, announcement, **wording).staff_url,
        f"Reword: {announcement}",
        "Save draft",
        announcement.staff_url,
        "Another operator must then review and publish it.",
    )


@roles.operator_required
def correct(request: HttpRequest, pk: int) -> HttpResponse:
    announcement = get_object_or_404(Announcement.objects.published(), pk=pk)
    return form_page(
        request,
        CorrectionForm(posted(request), initial={"effective": announcement.effective}),
        lambda **correction: announcements.correct(request.user, announcement, **correction).staff_url,
        f"Correct: {announcement}",
        "Save draft",
        announcement.staff_url,
        "The original stays as it is and will link to the correction. This corrects the text only, never an index.",
    )


@roles.operator_required
def discard(request: HttpRequest, pk: int) -> HttpResponse:
    announcement = get_object_or_404(Announcement, pk=pk)
    return form_page(
        request,
        ReasonForm(posted(request)),
        lambda reason: announcements.discard(request.user, announcement, reason).staff_url,
        f"Discard: {announcement}",
        "Discard",
        announcement.staff_url,
    )


@require_POST
@roles.operator_required
def unschedule(request: HttpRequest, pk: int) -> HttpResponse:
    announcement = get_object_or_404(Announcement, pk=pk)
    with refusals_to(request):
        announcements.unschedule(request.user, announcement)
    return redirect(announcement.staff_url)


def _is_operator(request: Any) -> bool:
    return roles.has(request.user, roles.OPERATOR)
