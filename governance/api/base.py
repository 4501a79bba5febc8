from typing import Any

from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

from indices.models import Family
from oversight import proposals, roles, timeline
from oversight.api.base import TimelineEventSerializer
from oversight.api.proposals import ProposalSerializer
from oversight.models import Proposal


def family_field() -> Any:
    return serializers.SlugRelatedField(slug_field="slug", queryset=Family.objects.all())


def proposed(proposal: Proposal, code: int = status.HTTP_201_CREATED) -> Response:
    return Response(ProposalSerializer(proposal).data, code)


class Timelines(viewsets.ReadOnlyModelViewSet):
    lookup_value_regex = "[0-9]+"

    @extend_schema(responses=TimelineEventSerializer(many=True))
    @action(detail=True, pagination_class=None, filter_backends=[])
    def timeline(self, request: Any, pk: str) -> Response:
        """Who did what, when and why."""
        return Response(TimelineEventSerializer(timeline.of(self.get_object()), many=True).data)


class Proposed(viewsets.ReadOnlyModelViewSet):
    """One workflow's proposals. Voting on them and withdrawing them is the same for all, under /proposals/."""

    serializer_class = ProposalSerializer
    permission_classes = [roles.StaffReadsDecidersWrite]
    filterset_fields = ["state"]
    lookup_value_regex = "[0-9]+"

    @staticmethod
    def of(kind: proposals.Kind) -> QuerySet[Proposal]:
        return Proposal.objects.filter(kind=kind.name).select_related("committee").prefetch_related("authors")
