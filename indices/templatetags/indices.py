from django import template

from oversight.web.formats import number

register = template.Library()


@register.filter
def as_published(level: object) -> str:
    """With as many places as it was published with."""
    return number(level, len(str(level).partition(".")[2]))
