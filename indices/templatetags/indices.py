from django import template

from indices.guidelines.wording import label
from oversight.web.formats import number, words

register = template.Library()


@register.filter
def as_published(level: object) -> str:
    """With as many places as it was published with."""
    return number(level, len(str(level).partition(".")[2]))


@register.filter
def sector_name(code: str | None) -> str:
    """it_electronics gives IT and electronics, as on the public pages."""
    return words(label(code or ""))
