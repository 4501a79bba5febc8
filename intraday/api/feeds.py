"""Feeds, for the administrator."""

from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from intraday import services
from intraday.models import Feed
from oversight import roles
from oversight.api.base import valid


class FeedSerializer(serializers.ModelSerializer):
    class Meta:
        model = Feed
        fields = ["id", "name", "hint", "simulated", "created", "revoked", "heard"]
        read_only_fields = [name for name in fields if name != "name"]


class NewFeedSerializer(serializers.Serializer):
    feed = FeedSerializer()
    token = serializers.CharField(help_text="Shown this once.")


class Feeds(viewsets.ReadOnlyModelViewSet):
    """The sources of ticks."""

    queryset = Feed.objects.all()
    serializer_class = FeedSerializer
    permission_classes = [roles.StaffReadsAdministratorWrites]
    lookup_value_regex = "[0-9]{1,9}"

    @extend_schema(responses={201: NewFeedSerializer})
    def create(self, request: Any) -> Response:
        feed, token = services.create_feed(request.user, valid(FeedSerializer, request)["name"])
        return Response(NewFeedSerializer({"feed": feed, "token": token}).data, 201)

    @extend_schema(request=None)
    @action(detail=True, methods=["post"])
    def revoke(self, request: Any, pk: str) -> Response:
        """Its token stops working at once."""
        return Response(FeedSerializer(services.revoke_feed(request.user, self.get_object())).data)
