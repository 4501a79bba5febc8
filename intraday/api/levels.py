"""Intraday levels, which are public."""

import time
from datetime import date
from typing import Any

from django.shortcuts import get_object_or_404
from drf_spectacular.utils import OpenApiParameter, extend_schema
from rest_framework import permissions, serializers, views
from rest_framework.response import Response

from indices.models import Index
from intraday import clock, levels
from intraday.streams import chosen_tickers


class IntradayPointSerializer(serializers.Serializer):
    time = serializers.DateTimeField()
    level = serializers.CharField()


class IntradayValueSerializer(IntradayPointSerializer):
    ticker = serializers.CharField()
    previous_close = serializers.CharField()
    change = serializers.CharField(help_text="Since the previous close, as a fraction.")
    simulated = serializers.BooleanField()


class IntradayValuesSerializer(serializers.Serializer):
    results = IntradayValueSerializer(many=True)


class IntradayDaySerializer(serializers.Serializer):
    ticker = serializers.CharField()
    date = serializers.DateField()
    previous_close = serializers.CharField(allow_null=True)
    simulated = serializers.BooleanField()
    results = IntradayPointSerializer(many=True)


class DayQuerySerializer(serializers.Serializer):
    date = serializers.DateField(required=False, help_text="By default today.")
    step = serializers.IntegerField(
        default=1, min_value=1, max_value=3600, help_text="Gives only the last level of every so many seconds."
    )

    def validate_date(self, day: Any) -> Any:
        if not date(1970, 1, 1) <= day <= date(9000, 1, 1):
            raise serializers.ValidationError("This date is out of range.")
        return day


class Public(views.APIView):
    authentication_classes = []
    permission_classes = [permissions.AllowAny]


class Latest(Public):
    @extend_schema(
        operation_id="intraday_latest",
        parameters=[OpenApiParameter("tickers", str, description="Separated by commas; by default all.")],
        responses=IntradayValuesSerializer,
    )
    def get(self, request: Any) -> Response:
        """Today's last indicative levels.

        `/api/v1/intraday/stream/` takes the same parameter, and sends these and every later one as server-sent events.
        """
        tickers = chosen_tickers(",".join(request.query_params.getlist("tickers")))
        return Response({"results": levels.latest(time.time(), tickers)})


class Day(Public):
    @extend_schema(operation_id="intraday_day", parameters=[DayQuerySerializer], responses=IntradayDaySerializer)
    def get(self, request: Any, ticker: str) -> Response:
        """One day's indicative levels, for as long as they are kept."""
        index, query = get_object_or_404(Index, ticker__iexact=ticker), DayQuerySerializer(data=request.query_params)
        query.is_valid(raise_exception=True)
        zone, step = levels.zone_of(index), query.validated_data["step"]
        day = query.validated_data.get("date") or clock.day_in(zone, time.time())
        rows = levels.of_day(index, zone, day)
        points = {(second - 1) // step: (second, level) for second, level in rows.values_list("second", "level")}
        last = rows.last()
        return Response(
            {
                "ticker": index.ticker,
                "date": day,
                "previous_close": last.previous if last else None,
                "simulated": bool(last and last.simulated),
                "results": [{"time": clock.moment(at).isoformat(), "level": level} for at, level in points.values()],
            }
        )
