"""What a page needs to show live levels. Both tags are empty in an installation that has no feed."""

from typing import Any

from django import template

from intraday.models import Feed

register = template.Library()


def _has_feed() -> bool:
    return Feed.objects.filter(revoked=None).exists()


@register.inclusion_tag("intraday/_live.html")
def live_levels() -> dict[str, Any]:
    """The script, and the line that says what the moving figures are."""
    return {"has_feed": _has_feed()}


@register.inclusion_tag("intraday/_chart.html")
def intraday_chart(ticker: str) -> dict[str, Any]:
    return {"has_feed": _has_feed(), "ticker": ticker}
