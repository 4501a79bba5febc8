from typing import Any

from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.decorators import action
from rest_framework.response import Response

from governance import differences
from governance.api.base import Proposed, family_field, proposed
from governance.api.public import GuidelineDifferenceSerializer
from governance.services import changes, reviews, terminations
from indices import queries
from oversight.api.base import ReasonSerializer, valid
from oversight.api.proposals import ProposalSerializer


class GuidelineTextSerializer(serializers.Serializer):
    text = serializers.CharField(trim_whitespace=False, help_text="The whole guideline file.")
    effective = serializers.DateField()


class GuidelineCheckSerializer(GuidelineTextSerializer):
    family = family_field()


class GuidelineChangeSerializer(GuidelineCheckSerializer, ReasonSerializer):
    pass


class GuidelineRevisionSerializer(GuidelineTextSerializer, ReasonSerializer):
    digest = serializers.CharField(source="read", default="", help_text="Of the revision that you read.")


class GuidelineComparisonSerializer(serializers.Serializer):
    difference = GuidelineDifferenceSerializer()
    job = serializers.IntegerField(allow_null=True)
    backtest = serializers.JSONField(allow_null=True, help_text="Null until the job has finished.")


class Changes(Proposed):
    """Proposed versions of a guideline."""

    queryset = Proposed.of(changes.KIND)

    @extend_schema(request=GuidelineChangeSerializer, responses={201: ProposalSerializer})
    def create(self, request: Any) -> Response:
        """Puts a new version to the committee, and starts its back-test."""
        return proposed(changes.propose(request.user, **valid(GuidelineChangeSerializer, request)))

    @extend_schema(request=GuidelineCheckSerializer, responses=GuidelineDifferenceSerializer)
    @action(detail=False, methods=["post"])
    def check(self, request: Any) -> Response:
        """Validates a text and says how it differs. Nothing is stored."""
        content = changes.check(**valid(GuidelineCheckSerializer, request))
        difference = differences.between(changes.base_text(content), content["text"])
        return Response(GuidelineDifferenceSerializer(difference).data)

    @extend_schema(request=GuidelineRevisionSerializer)
    @action(detail=True, methods=["post"])
    def revise(self, request: Any, pk: str) -> Response:
        """Changes a pending proposal, or resubmits a rejected one."""
        data = valid(GuidelineRevisionSerializer, request)
        return proposed(changes.revise(request.user, self.get_object(), **data), status.HTTP_200_OK)

    @extend_schema(responses=GuidelineComparisonSerializer)
    @action(detail=True)
    def comparison(self, request: Any, pk: str) -> Response:
        """What the committee is shown: the difference, and the back-test beside the current rules."""
        backtest = changes.backtest_of(self.get_object())
        difference = differences.between(backtest.current, backtest.proposed)
        shown = {"difference": difference, "job": backtest.job_id, "backtest": backtest.result}
        return Response(GuidelineComparisonSerializer(shown).data)


class MethodologyReviewSerializer(serializers.Serializer):
    family = family_field()
    outcome = serializers.ChoiceField(list(reviews.OUTCOMES.items()))
    findings = serializers.CharField()


class ReviewDueSerializer(serializers.Serializer):
    family = serializers.CharField(source="family.slug")
    last = serializers.DateField(allow_null=True)
    due = serializers.DateField(allow_null=True)
    overdue = serializers.BooleanField()


class Reviews(Proposed):
    """Annual methodology reviews. One counts as held once the committee approves it."""

    queryset = Proposed.of(reviews.KIND)

    @extend_schema(request=MethodologyReviewSerializer, responses={201: ProposalSerializer})
    def create(self, request: Any) -> Response:
        return proposed(reviews.propose(request.user, **valid(MethodologyReviewSerializer, request)))

    @extend_schema(responses=ReviewDueSerializer(many=True))
    @action(detail=False, pagination_class=None, filter_backends=[])
    def due(self, request: Any) -> Response:
        """Each guideline's last and next review."""
        return Response(ReviewDueSerializer(reviews.calendar(), many=True).data)


class TerminationSerializer(ReasonSerializer):
    indices = serializers.ListField(child=serializers.CharField(), min_length=1, max_length=1000, help_text="Tickers.")
    last_day = serializers.DateField(allow_null=True, help_text="Null calls an approved termination off.")


class Terminations(Proposed):
    """Proposals to end indices of one family."""

    queryset = Proposed.of(terminations.KIND)

    @extend_schema(request=TerminationSerializer, responses={201: ProposalSerializer})
    def create(self, request: Any) -> Response:
        data = valid(TerminationSerializer, request)
        indices = [queries.index_named(ticker) for ticker in data.pop("indices")]
        return proposed(terminations.propose(request.user, indices, **data))
