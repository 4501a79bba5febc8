"""The API's pages: `{"results": […], "next": …}`."""

from typing import Any

from rest_framework import serializers
from rest_framework.pagination import BasePagination
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.utils.urls import replace_query_param


class WindowSerializer(serializers.Serializer):
    limit = serializers.IntegerField(required=False, min_value=1, max_value=10_000, help_text="Results on a page.")
    offset = serializers.IntegerField(default=0, min_value=0, max_value=10**9, help_text="Results to skip.")


class Paging(BasePagination):
    """Pages a queryset or a list. It reads one row more than it shows, and so never has to count."""

    default_limit = 500

    def paginate_queryset(self, queryset: Any, request: Request, view: Any = None) -> list[Any]:
        window = WindowSerializer(data=request.query_params)
        window.is_valid(raise_exception=True)
        limit, offset = window.validated_data.get("limit", self.default_limit), window.validated_data["offset"]
        rows = list(queryset[offset : offset + limit + 1])
        more = len(rows) > limit
        self.next = replace_query_param(request.build_absolute_uri(), "offset", offset + limit) if more else None
        return rows[:limit]

    def get_paginated_response(self, data: Any) -> Response:
        return Response({"results": data, "next": self.next})

    def get_paginated_response_schema(self, schema: dict[str, Any]) -> dict[str, Any]:
        link = {"type": "string", "format": "uri", "nullable": True}
        return {"type": "object", "required": ["results", "next"], "properties": {"results": schema, "next": link}}

    def get_schema_operation_parameters(self, view: Any) -> list[dict[str, Any]]:
        fields: Any = WindowSerializer().fields
        return [
            {
                "name": name,
                "in": "query",
                "required": False,
                "description": field.help_text,
                "schema": {"type": "integer", "minimum": field.min_value, "maximum": field.max_value},
            }
            for name, field in fields.items()
        ]
