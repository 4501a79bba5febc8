"""The site's routes and a few more, which use the kit as a room would."""

from datetime import date
from decimal import Decimal

from django import forms
from django.http import HttpResponse
from django.template import engines
from django.urls import path
from rest_framework import generics, serializers
from rest_framework.decorators import api_view
from rest_framework.permissions import AllowAny
from rest_framework.response import Response

from faz_admin import urls
from faz_admin.urls import handler400, handler403, handler404, handler500  # noqa: F401
from indices.engine.errors import Refusal
from oversight.web.downloads import TABLE_RENDERERS
from oversight.web.views import page_of, refusals_to

PAGE = """{% extends "base.html" %}{% block content %}
{% chart figure "Levels" %}{% include "partials/form.html" %}{% pagination page %}
<button hx-post="/kit/swapped/" hx-swap="outerHTML">More</button>
{% endblock %}"""
FIGURE = {"data": [{"x": [date(2025, 1, 2), date(2025, 1, 3)], "y": [Decimal(1), 2], "line": {"color": "--up"}}]}


class DayForm(forms.Form):
    day = forms.DateField(initial=date(2025, 6, 3))


def written(request, template, **context):
    return HttpResponse(engines["django"].from_string(template).render(context, request))


def kit(request):
    form = DayForm(request.POST or None)
    if form.is_valid():
        with refusals_to(form):
            refuse(request)
    return written(request, PAGE, figure=FIGURE, form=form, page=page_of(request, range(120)))


def refuse(request):
    raise Refusal("The day is closed.", "Ask the committee.")


class Row(serializers.Serializer):
    name = serializers.CharField()


class Rows(generics.ListAPIView):
    permission_classes = [AllowAny]
    renderer_classes = TABLE_RENDERERS
    serializer_class = Row
    queryset = [{"name": name} for name in ("a", "=1+1", "c")]


@api_view(["GET", "POST"])
def whoami(request):
    if request.method == "POST":
        Row(data=request.data, many=True).is_valid(raise_exception=True)
        refuse(request)
    return Response(request.user.username)


urlpatterns = [
    path("kit/", kit),
    path("kit/swapped/", lambda request: written(request, '{% chart figure "Second" %}', figure=FIGURE)),
    path("kit/refusal/", refuse),
    path("kit/fault/", lambda request: 1 / 0),
    path("api/kit/fault/", lambda request: 1 / 0),
    path("api/kit/rows/", Rows.as_view()),
    path("api/kit/whoami/", whoami),
    *urls.urlpatterns,
]
