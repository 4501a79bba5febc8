"""A list's query string goes through the same form as the screen's filters."""

from typing import Any

from django import forms
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter
from rest_framework.exceptions import ValidationError

_TYPES: dict[type, Any] = {forms.DateField: OpenApiTypes.DATE, forms.IntegerField: int, forms.BooleanField: bool}


def filtered(form: Any) -> Any:
    if not form.is_valid():
        raise ValidationError({name: list(errors) for name, errors in form.errors.items()})
    return form.rows()


def parameters(form: forms.Form) -> list[OpenApiParameter]:
    return [
        OpenApiParameter(
            name,
            _TYPES.get(type(field), str),
            description=str(field.label or ""),
            enum=[value for value, _ in getattr(field, "choices", ()) if value] or None,
        )
        for name, field in form.fields.items()
    ]
