"""The real command line, on installations of a test's own."""

import os
import secrets
import subprocess
import sys
from urllib.parse import urlsplit

import psycopg
import pytest

from operations.drill.cluster import ROOT, inherited


class Installation:
    def __init__(self, home, database_url=""):
        self.home = home
        self.environment = inherited() | {"FAZ_HOME": str(home), "DATABASE_URL": database_url}

    def attempt(self, *arguments):
        command = [sys.executable, ROOT / "manage.py", *arguments]
        return subprocess.run(command, env=self.environment, capture_output=True, text=True, timeout=600)

    def run(self, *arguments):
        done = self.attempt(*arguments)
        assert done.returncode == 0, done.stderr
        return done.stdout


@pytest.fixture
def embedded(tmp_path):
    return Installation(tmp_path / "embedded")


@pytest.fixture
def blank(tmp_path):
    """Without any table: on PostgreSQL where the tests run on it, else embedded."""
    if not (url := os.environ.get("DATABASE_URL")):
        yield Installation(tmp_path / "blank")
        return
    name, parts = f"test_blank_{secrets.token_hex(4)}", urlsplit(url)
    with psycopg.connect(parts._replace(path="/postgres").geturl(), autocommit=True) as server:
        server.execute(f"CREATE DATABASE {name}")
        yield Installation(tmp_path / "blank", parts._replace(path=f"/{name}").geturl())
        server.execute(f"DROP DATABASE {name} WITH (FORCE)")
