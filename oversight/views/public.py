"""Published announcements. Everything here starts from `Announcement.objects.published()`."""

from datetime import datetime
from typing import Any

from django.conf import settings
from django.contrib.syndication.views import Feed
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils.feedgenerator import Atom1Feed
from django.views.decorators.http import require_safe

from oversight import filters
from oversight.models import Announcement
from oversight.web.views import page_of

FEED_LENGTH = 100
# XML cannot hold these, and one pasted into a notice would break the feed for every reader.
CONTROL_CHARACTERS = dict.fromkeys({*range(32), 0xFFFE, 0xFFFF} - {9, 10, 13}, " ")


@require_safe
def index(request: HttpRequest) -> HttpResponse:
    published = Announcement.objects.published()
    found = filters.AnnouncementFilter(request.GET, published)
    filters.offer(found, "type", published.order_by("type").values_list("type", "type").distinct())
    page = page_of(request, found.qs, 25)
    corrected = set(published.filter(corrects__in=[each.pk for each in page]).values_list("corrects", flat=True))
    return render(request, "oversight/announcements.html", {"form": found.form, "page": page, "corrected": corrected})


@require_safe
def detail(request: HttpRequest, number: int) -> HttpResponse:
    published = Announcement.objects.published()
    announcement = get_object_or_404(published, number=number)
    context = {"announcement": announcement, "corrections": published.filter(corrects=announcement)}
    return render(request, "oversight/announcement.html", context)


class AnnouncementFeed(Feed):
    """Takes the list's filters, so that a reader can follow one index."""

    feed_type = Atom1Feed
    link = "/announcements/"

    def get_object(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return filters.AnnouncementFilter(request.GET, Announcement.objects.published().select_related("corrects"))

    def title(self) -> str:
        return f"{settings.SITE_NAME}: announcements"

    def author_name(self) -> str:
        return settings.SITE_NAME

    def items(self, found: Any) -> Any:
        return found.qs[:FEED_LENGTH]

    def item_title(self, item: Any) -> Any:
        # Atom titles are text, and the feed writer escapes them itself.
        return item.title.translate(CONTROL_CHARACTERS)

    def item_description(self, item: Any) -> str:
        return render_to_string("oversight/_announcement.html", {"announcement": item}).translate(CONTROL_CHARACTERS)

    def item_pubdate(self, item: Announcement) -> datetime | None:
        return item.published_at

    item_updateddate = item_pubdate

    def item_categories(self, item: Announcement) -> list[str]:
        terms = [item.type, *(index["ticker"] for index in item.indices)]
        return [term.translate(CONTROL_CHARACTERS) for term in terms]
