import json
import threading

import pytest
from django.core.management import call_command
from django.db import connection

from indices.engine.errors import Refusal
from intraday import duties, hub, streams
from intraday.calculator import Calculator
from intraday.models import IntradayLevel
from tests.indices import kit
from tests.indices.kit import ALPHA

STREAM = "/api/v1/intraday/stream/"


def values(chunk):
    return [json.loads(line[6:]) for line in chunk.decode().splitlines() if line.startswith("data: ")]


@pytest.fixture(params=["in process", "redis"])
def carrier(request):
    if request.param == "redis":
        request.getfixturevalue("redis_url")


@pytest.mark.django_db(transaction=True)
def test_a_listener_gets_the_last_values_and_then_each_new_one(day, client, carrier, monkeypatch):
    day.send({ALPHA: 101})
    day.step()
    response = client.get(STREAM, {"tickers": "example"})
    assert response["Content-Type"] == "text/event-stream"
    chunks = iter(response.streaming_content)
    assert values(next(chunks)) == [
        {
            "ticker": "EXAMPLE",
            "time": "2024-01-08T10:00:00+01:00",
            "level": "1005.00",
            "previous_close": "1000.00",
            "change": "0.00500000",
            "simulated": False,
        }
    ]
    assert connection.connection is None
    day.send({ALPHA: 99})
    day.next()
    assert [(value["ticker"], value["level"]) for value in values(next(chunks))] == [("EXAMPLE", "995.00")]
    monkeypatch.setattr(streams, "KEEP_ALIVE_SECONDS", 0.01)
    assert next(chunks) == b": keep-alive\n\n"
    response.close()
    assert hub.listener_count() == 0


def test_a_listener_that_does_not_read_is_dropped(settings):
    listener = hub.Listener(None)
    with hub.listening(listener):
        for _ in range(hub.MOST_BEHIND + 1):
            hub.publish([("pause", {"ticker": "A"})])
    assert listener.overrun and len(listener.waiting) == hub.MOST_BEHIND


def test_refusals(day, client, settings):
    assert client.get(STREAM, {"tickers": "EXAMPLE,NONE"}).json()["detail"].endswith("the ticker NONE.")
    assert client.get("/api/v1/intraday/levels/NONE/").status_code == 404
    for query in ({"date": "9999-12-31"}, {"step": 0}):
        assert client.get("/api/v1/intraday/levels/EXAMPLE/", query).status_code == 400
    settings.INTRADAY_LISTENERS = 0
    assert client.get(STREAM).status_code == 429
    with pytest.raises(Refusal, match="REDIS_URL"):
        call_command("intraday")


def test_the_days_levels(day, client):
    for price in (101, 102, 103):
        day.send({ALPHA: price})
        day.next()

    def series(**query):
        return [
            (p["time"][11:19], p["level"])
            for p in client.get("/api/v1/intraday/levels/EXAMPLE/", query).json()["results"]
        ]

    assert series() == [("10:00:15", "1005.00"), ("10:00:30", "1010.00"), ("10:00:45", "1015.00")]
    assert series(step=30) == series()[1:]
    day.at("2024-01-09 00:00:00")
    assert series() == [] and len(series(date="2024-01-08")) == 3


def test_the_last_value_stands_after_hours_until_the_close_is_out(day, example, client):
    day.send({ALPHA: 101})
    day.step()
    day.at("2024-01-08 19:00:00")
    assert [value["level"] for value in client.get("/api/v1/intraday/levels/").json()["results"]] == [
        "1005.00",
        "1000.00",
    ]
    kit.quote(kit.january(8))
    kit.close(example)
    duties.run_due()
    assert client.get("/api/v1/intraday/levels/").json()["results"] == []


@pytest.mark.django_db(transaction=True)
def test_calculators_that_race_publish_each_level_once(day):
    def race():
        start.wait()
        events.extend(Calculator().step())
        connection.close()

    day.send({ALPHA: 101})
    start, events = threading.Barrier(4), []
    for _ in range(3):
        threads = [threading.Thread(target=race) for _ in range(4)]
        for thread in threads:
            thread.start()
        for thread in threads:
            thread.join()
        day.wait(15)
    assert len(events) == IntradayLevel.objects.count() == 6
