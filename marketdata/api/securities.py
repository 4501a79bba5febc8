from typing import Any

from django.http import Http404
from drf_spectacular.utils import extend_schema, extend_schema_field, extend_schema_view
from rest_framework import generics, serializers

from marketdata import queries
from marketdata.api.filtering import filtered, parameters
from marketdata.forms.filters import SecurityFilter
from marketdata.models import Security
from marketdata.queries.story import story
from oversight import roles
from oversight.api.base import TimelineEventSerializer


class SecuritySerializer(serializers.ModelSerializer):
    class Meta:
        model = Security
        fields = ["key", "kind", "isin", "symbol", "wkn", "name", "currency", "country", "exchange", "sector"]


class SecurityStorySerializer(SecuritySerializer):
    timeline = serializers.SerializerMethodField()

    class Meta(SecuritySerializer.Meta):
        fields = [*SecuritySerializer.Meta.fields, "timeline"]

    @extend_schema_field(TimelineEventSerializer(many=True))
    def get_timeline(self, security: Security) -> Any:
        return TimelineEventSerializer(story(security), many=True).data


@extend_schema_view(get=extend_schema(parameters=parameters(SecurityFilter())))
class Securities(generics.ListAPIView):
    """Shares and bonds in their latest version. The search also finds past names and ISINs."""

    queryset = Security.objects.all()
    serializer_class = SecuritySerializer
    permission_classes = [roles.IsStaff]

    def filter_queryset(self, queryset: Any) -> Any:
        return filtered(SecurityFilter(self.request.query_params))


class OneSecurity(generics.RetrieveAPIView):
    """One security, by its key or any ISIN, symbol or WKN that it ever had."""

    queryset = Security.objects.all()
    serializer_class = SecurityStorySerializer
    permission_classes = [roles.IsStaff]

    def get_object(self) -> Security:
        if security := queries.find_security(self.kwargs["key"]):
            return security
        raise Http404
