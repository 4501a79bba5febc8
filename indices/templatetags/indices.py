from django import template

from oversight.web.formats import number

register = template.Library()


@register.filter
def as_published(level: str) -> str:
    """With as many places as it was published with."""
    return number(level, len(level.partition(".")[2]))
