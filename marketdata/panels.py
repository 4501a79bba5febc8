"""Sections that higher rooms add to a security's page, each in its `AppConfig.ready()`."""

from collections.abc import Callable

from django.http import HttpRequest

from marketdata.models import Security

Panel = Callable[[HttpRequest, Security], str]

_panels: list[Panel] = []


def register(function: Panel) -> Panel:
    """`function(request, security)` returns a section from `render_to_string` or `format_html`, or ""."""
    if function not in _panels:
        _panels.append(function)
    return function


def render(request: HttpRequest, security: Security) -> list[str]:
    return [html for panel in _panels if (html := panel(request, security))]
