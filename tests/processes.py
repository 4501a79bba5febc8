"""Fixtures that reach beyond the test's own process: Redis and a Celery worker."""

import os
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from django.db import connection

ROOT = Path(__file__).resolve().parent.parent


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "Gave up waiting."
        time.sleep(0.05)
    return found


def database_url():
    """The test database, for another process."""
    name = connection.settings_dict["NAME"]
    if connection.vendor == "sqlite":
        return f"sqlite:///{name}"
    return urlsplit(os.environ["DATABASE_URL"])._replace(path=f"/{name}").geturl()


@pytest.fixture
def redis_url(settings):
    """Switches the product to Redis, under a key prefix of this test run. Skips without REDIS_URL."""
    if not settings.TEST_REDIS_URL:
        pytest.skip("REDIS_URL is not set")
    import redis

    import_module("faz_admin.celery")
    settings.REDIS_URL = settings.TEST_REDIS_URL
    yield settings.REDIS_URL
    with redis.Redis.from_url(settings.TEST_REDIS_URL) as client:
        for key in client.scan_iter(f"{settings.REDIS_PREFIX}*"):
            client.delete(key)


@pytest.fixture
def worker(redis_url, transactional_db, settings):
    """A real Celery worker on the test database. It knows the product's jobs, not any that a test registers."""
    environment = os.environ | {
        "DJANGO_SETTINGS_MODULE": "faz_admin.settings",
        "DATABASE_URL": database_url(),
        "REDIS_PREFIX": settings.REDIS_PREFIX,
    }
    options = ["--pool=solo", "--without-mingle", "--without-gossip", "--without-heartbeat"]
    command = [sys.executable, "-m", "celery", "-A", "faz_admin", "worker", *options]
    with subprocess.Popen(command, cwd=ROOT, env=environment) as process:
        app = import_module("faz_admin.celery").app
        try:
            wait_until(lambda: process.poll() is not None or app.control.ping(timeout=0.5, limit=1))
            assert process.poll() is None, "The worker did not start."
            yield process
        finally:
            process.kill()
