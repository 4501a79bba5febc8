"""Real processes on the real clock: a restart in mid-session, and the demo's feed."""

import http.client
import json
import os
import socket
import subprocess
import sys
from contextlib import ExitStack, contextmanager, suppress
from datetime import timedelta

import pytest
from django.utils import timezone

from faz_admin.models import mark_as_demo
from intraday import duties, services
from intraday.models import Feed
from tests.indices import kit
from tests.intraday.kit import tick
from tests.processes import ROOT, database_url, wait_until

pytestmark = pytest.mark.django_db(transaction=True)
ALWAYS = kit.GUIDELINE + "\n[hours]\nopen = 00:00:00\nclose = 23:59:59\ninterval = 1\n"


@contextmanager
def installation(settings):
    """Gives the port. Everything is killed without warning at the end."""
    with socket.create_server(("127.0.0.1", 0)) as free:
        port = free.getsockname()[1]
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "faz_admin.settings",
        "DATABASE_URL": database_url(),
        "REDIS_URL": settings.REDIS_URL,
        "REDIS_PREFIX": settings.REDIS_PREFIX,
        "SECRET_KEY": "0123456789abcdefghij" * 3,
        "ALLOWED_HOSTS": "127.0.0.1",
        "PORT": str(port),
    }

    def answers():
        assert process.poll() is None, "It did not start."
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True

    with ExitStack() as stack:
        for command in ["serve", "intraday"] if settings.REDIS_URL else ["serve"]:
            process = subprocess.Popen([sys.executable, "manage.py", command], cwd=ROOT, env=environment)
            stack.enter_context(process)
            stack.callback(process.kill)
        wait_until(answers)
        yield port


def ask(port, method, path, *arguments):
    client = http.client.HTTPConnection("127.0.0.1", port, timeout=60)
    client.request(method, path, *arguments)
    return client.getresponse()


def levels(port):
    with ask(port, "GET", "/api/v1/intraday/stream/?tickers=EXAMPLE") as stream:
        for number, line in enumerate(stream):
            assert number < 200, "Gave up listening."
            if line.startswith(b"data: ") and "level" in (value := json.loads(line[6:])):
                yield value


@pytest.mark.parametrize("with_redis", [False, True])
def test_a_killed_installation_resumes_with_the_same_level(committee, settings, request, with_redis):
    if (timezone.localtime() + timedelta(minutes=3)).date() != (today := timezone.localdate()):
        pytest.skip("The session is about to end")
    if with_redis:
        request.getfixturevalue("redis_url")
    eve = today - timedelta(1)
    calendar = f"exchange,date,status\nXETR,{eve},open\nXETR,{today},open\n"
    prices = "date,isin,close\n" + "".join(f"{eve},{key},{price}\n" for key, price in kit.PRICES.items())
    files = kit.FILES | {"compositions": kit.FILES["compositions"].replace(str(kit.START), str(eve))}
    kit.load(**files, calendar=calendar, prices=prices)
    kit.launch(None, ALWAYS, start=eve)
    duties.run_due()
    _, token = services.create_feed(None, "Vendor")
    headers = {"Authorization": f"Feed {token}", "Content-Type": "application/json"}
    with installation(settings) as port:
        batch = json.dumps({"ticks": [tick(kit.ALPHA, 103)]})
        assert json.load(ask(port, "POST", "/api/v1/intraday/ticks/", batch, headers))["counts"]["accepted"] == 1
        before = next(levels(port))
    if with_redis:
        import redis

        with redis.Redis.from_url(settings.REDIS_URL) as client:
            for key in client.scan_iter(f"{settings.REDIS_PREFIX}*"):
                client.delete(key)
    with installation(settings) as port:
        restarted = timezone.localtime().isoformat()
        after = next(value for value in levels(port) if value["time"] > restarted)
    assert before["level"] == after["level"] == "1015.00" and not after["simulated"]
    assert not Feed.objects.filter(simulated=True).exists()


def test_the_demo_moves_by_itself(committee, settings):
    kit.launch_example(ALWAYS)
    mark_as_demo()
    with installation(settings) as port:
        stream = levels(port)
        first = next(stream)
        moved = next(value for value in stream if value["level"] != first["level"])
    assert moved["simulated"] and 990 < float(moved["level"]) < 1010
