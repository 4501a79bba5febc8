"""Adds the error format to every operation of the OpenAPI schema."""

from typing import Any

from drf_spectacular.openapi import AutoSchema

from oversight.web.errors import ErrorSerializer


class Schema(AutoSchema):
    def get_operation(self, *args: Any, **kwargs: Any) -> dict[str, Any] | None:
        operation = super().get_operation(*args, **kwargs)
        if operation:
            error = self.resolve_serializer(ErrorSerializer, "response").ref
            operation["responses"].setdefault(
                "4XX", {"description": "Refused, with the reasons.", "content": {"application/json": {"schema": error}}}
            )
        return operation
