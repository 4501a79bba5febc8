"""The OpenAPI schema is public and takes a second to generate, so a process generates it once."""

from typing import Any

from drf_spectacular.generators import SchemaGenerator

_generated: dict[Any, Any] = {}


class Remembering(SchemaGenerator):
    def get_schema(self, request: Any = None, public: bool = False) -> Any:
        self.api_version = None  # there is one version, whatever the query string asks for
        if self.urlconf not in _generated:
            _generated[self.urlconf] = super().get_schema(None, public=True)
        return _generated[self.urlconf]
