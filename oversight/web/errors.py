"""The API's one error format: `{"code": …, "detail": …, "problems": [{"field": …, "message": …}]}`."""

from collections.abc import Iterator
from typing import Any

from django.core import exceptions as django_exceptions
from django.http import Http404
from rest_framework import exceptions, serializers
from rest_framework.renderers import JSONRenderer
from rest_framework.response import Response

from indices.engine.errors import Refusal

Problem = tuple[str | None, str]


class ProblemSerializer(serializers.Serializer):
    field = serializers.CharField(allow_null=True, help_text="The input at fault, if it is one.")
    message = serializers.CharField()


class ErrorSerializer(serializers.Serializer):
    code = serializers.CharField(help_text="Such as invalid, refused, not_authenticated, not_found or throttled.")
    detail = serializers.CharField(help_text="All problems as one text.")
    problems = ProblemSerializer(many=True)


class Refused(exceptions.APIException):
    status_code = 400
    default_code = "refused"


def error_body(code: str, problems: list[Problem]) -> dict[str, Any]:
    return {
        "code": code,
        "detail": " ".join(f"{field}: {message}" if field else message for field, message in problems),
        "problems": [{"field": field, "message": message} for field, message in problems],
    }


def handle(error: Exception, context: dict[str, Any]) -> Response | None:
    # Imported here because that module reads the settings, which name this one.
    from rest_framework.views import exception_handler

    error = _as_api_exception(error)
    response = exception_handler(error, context)
    if response is None or not isinstance(error, exceptions.APIException):
        return None
    response.data = error_body(error.default_code, list(_flatten(error.detail)))
    # An error is JSON even where a spreadsheet was asked for.
    context["request"].accepted_renderer = JSONRenderer()
    context["request"].accepted_media_type = JSONRenderer.media_type
    return response


def _as_api_exception(error: Exception) -> Exception:
    match error:
        case Refusal():
            return Refused(list(error.problems))
        case Http404():
            return exceptions.NotFound()
        case django_exceptions.PermissionDenied():
            return exceptions.PermissionDenied(str(error) or None)
        case django_exceptions.ValidationError():
            return exceptions.ValidationError(serializers.as_serializer_error(error))
    return error


def _flatten(detail: Any, path: tuple[str, ...] = ()) -> Iterator[Problem]:
    if isinstance(detail, dict):
        for name, inner in detail.items():
            yield from _flatten(inner, path if name == "non_field_errors" else (*path, str(name)))
    elif isinstance(detail, list):
        for position, inner in enumerate(detail):
            yield from _flatten(inner, path if isinstance(inner, str) else (*path, str(position)))
    else:
        yield ".".join(path) or None, str(detail)
