"""Middleware of the whole site.

All of it is synchronous on purpose: Django then runs the whole chain in one hop to a thread, not one hop for each.
"""

import logging
from collections.abc import Callable

from django.conf import settings
from django.db import Error, connection
from django.http import HttpRequest, HttpResponse, JsonResponse

from faz_admin import error_pages
from indices.engine.errors import Refusal

Handler = Callable[[HttpRequest], HttpResponse]
log = logging.getLogger(__name__)


def health(get_response: Handler) -> Handler:
    """Answers /healthz ahead of the host check and the redirect to HTTPS, because probes call a bare address."""

    def middleware(request: HttpRequest) -> HttpResponse:
        if request.path not in ("/healthz", "/healthz/"):
            return get_response(request)
        try:
            with connection.cursor() as cursor:
                cursor.execute("SELECT 1 FROM django_migrations LIMIT 1")
        except Error as error:
            log.error("The database does not answer: %s", error)
            return JsonResponse({"status": "no database"}, status=503)
        return JsonResponse({"status": "ok"}, headers={"Cache-Control": "no-store"})

    return middleware


def content_security_policy(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponse:
        response = get_response(request)
        response.headers.setdefault("Content-Security-Policy", settings.CONTENT_SECURITY_POLICY)
        return response

    return middleware


class RefusalMiddleware:
    """Shows a refusal that no view caught as its sentences, and turns away text that PostgreSQL cannot hold."""

    def __init__(self, get_response: Handler) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponse:
        if "\0" in request.path or "%00" in request.META.get("QUERY_STRING", ""):
            return error_pages.refused(request, Refusal("The address contains a null character."))
        return self.get_response(request)

    def process_exception(self, request: HttpRequest, exception: Exception) -> HttpResponse | None:
        return error_pages.refused(request, exception) if isinstance(exception, Refusal) else None
