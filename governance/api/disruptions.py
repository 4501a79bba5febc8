from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response

from governance.api.base import Proposed, Timelines, proposed
from governance.models import Disruption, QuoteReview
from governance.services import determinations, disruptions, quotes
from oversight import roles
from oversight.api.base import ReasonSerializer, decimal_field, valid


class DisruptionSerializer(serializers.ModelSerializer):
    indices: Any = serializers.SlugRelatedField(slug_field="ticker", read_only=True, many=True)

    class Meta:
        model = Disruption
        fields = ["id", "scope", "key", "name", "first", "last", "state", "reason", "indices"]
        read_only_fields = ["name", "last", "state"]


class DisruptionEndSerializer(ReasonSerializer):
    last = serializers.DateField(help_text="The last disrupted day.")


class Disruptions(Timelines):
    queryset = Disruption.objects.prefetch_related("indices")
    serializer_class = DisruptionSerializer
    permission_classes = [roles.StaffReadsOperatorWrites]
    filterset_fields = ["state", "scope"]

    def create(self, request: Any) -> Response:
        """Declares and announces a disruption at once. `key` is a market identifier code, a ticker or an ISIN."""
        disruption = disruptions.declare(request.user, **valid(DisruptionSerializer, request))
        return Response(DisruptionSerializer(disruption).data, status.HTTP_201_CREATED)

    @extend_schema(request=DisruptionEndSerializer)
    @action(detail=True, methods=["post"])
    def end(self, request: Any, pk: str) -> Response:
        """Ends it, or puts its last day right."""
        disruption = disruptions.end(request.user, self.get_object(), **valid(DisruptionEndSerializer, request))
        return Response(DisruptionSerializer(disruption).data)

    @extend_schema(request=ReasonSerializer)
    @action(detail=True, methods=["post"])
    def withdraw(self, request: Any, pk: str) -> Response:
        """Takes a mistaken declaration back."""
        disruption = disruptions.withdraw(request.user, self.get_object(), **valid(ReasonSerializer, request))
        return Response(DisruptionSerializer(disruption).data)


class DeterminedLevelsSerializer(ReasonSerializer):
    levels = serializers.DictField(child=decimal_field(), help_text="By ticker.")
    digest = serializers.CharField(source="read", default="", help_text="Of the revision that you read.")


class Determinations(Proposed):
    """Levels for the days of a long disruption. The system proposes them, and the committee votes."""

    queryset = Proposed.of(determinations.KIND)

    @extend_schema(request=DeterminedLevelsSerializer)
    @action(detail=True, methods=["post"])
    def revise(self, request: Any, pk: str) -> Response:
        """Puts other levels to the vote."""
        data = valid(DeterminedLevelsSerializer, request)
        return proposed(determinations.revise(request.user, self.get_object(), **data), status.HTTP_200_OK)


class QuoteReviewSerializer(serializers.ModelSerializer):
    security = serializers.CharField(source="security_id")
    indices: Any = serializers.SlugRelatedField(slug_field="ticker", read_only=True, many=True)

    class Meta:
        model = QuoteReview
        fields = ["id", "security", "since", "raised", "indices", "outcome", "reason", "decided"]


class QuoteOutcomeSerializer(ReasonSerializer):
    outcome = serializers.ChoiceField(quotes.CHOICES)


class QuoteReviews(Timelines):
    """Members without a quote for 20 trading days."""

    queryset = QuoteReview.objects.prefetch_related("indices")
    serializer_class = QuoteReviewSerializer
    permission_classes = [roles.StaffReadsDecidersWrite]

    @extend_schema(request=QuoteOutcomeSerializer)
    @action(detail=True, methods=["post"])
    def record(self, request: Any, pk: str) -> Response:
        """Records the outcome."""
        review = quotes.record(request.user, self.get_object(), **valid(QuoteOutcomeSerializer, request))
        return Response(QuoteReviewSerializer(review).data)
