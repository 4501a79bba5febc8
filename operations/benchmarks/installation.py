"""A throw-away installation, so that no benchmark touches the user's data."""

import json
import os
import secrets
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

import psycopg
import redis

from indices.engine.errors import Refusal
from operations.benchmarks.measuring import FAZ_ADMIN, Cost, process, with_project

# Nothing else is inherited: the user's mail server, folders and addresses must stay out of reach.
_INHERITED = ("PATH", "HOME", "LANG", "LC_", "TZ", "TMPDIR", "PG", "LD_LIBRARY_PATH", "SSL_CERT_")
_CALL = """
import importlib, json, sys, django
django.setup()
module, name, arguments = sys.argv[1:]
print("\\n" + json.dumps(getattr(importlib.import_module(module), name)(*json.loads(arguments))))
"""


@dataclass(frozen=True)
class Installation:
    folder: Path  # for a suite's own files too
    environment: dict[str, str]  # for a process that the suite starts itself, such as `[*FAZ_ADMIN, "serve"]`
    database: str  # SQLite or PostgreSQL

    def command(self, *arguments: str | Path) -> Cost:
        """Runs `faz-admin ARGUMENTS`."""
        return process([*FAZ_ADMIN, *arguments], self.environment)

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Runs a module's function in a process with Django set up. Arguments and result travel as JSON."""
        names = function.__module__, function.__name__
        done = process([sys.executable, "-c", _CALL, *names, json.dumps(arguments, default=str)], self.environment)
        return json.loads(done.output.splitlines()[-1])


@contextmanager
def throw_away(with_redis: bool = False) -> Iterator[Installation]:
    """Empty and migrated: a new database beside the one in DATABASE_URL, else SQLite in a temporary folder.

    Jobs run in process, unless `with_redis` passes REDIS_URL on; the suite then starts its own worker.
    """
    name = f"faz_bench_{secrets.token_hex(6)}"
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="faz-bench-")))
        environment = with_project({key: value for key, value in os.environ.items() if key.startswith(_INHERITED)})
        environment |= {
            "DJANGO_SETTINGS_MODULE": "faz_admin.settings",
            "FAZ_HOME": str(folder / "home"),
            "SECRET_KEY": secrets.token_urlsafe(50),
            "ALLOWED_HOSTS": "127.0.0.1",
        }
        if (url := os.environ.get("DATABASE_URL", "")) and not url.startswith("sqlite"):
            environment["DATABASE_URL"] = stack.enter_context(_database(url, name))
        if with_redis and (url := os.environ.get("REDIS_URL", "")):
            environment |= {"REDIS_URL": url, "REDIS_PREFIX": f"{name}:"}
            stack.callback(_forget_keys, url, f"{name}:")
        installation = Installation(folder, environment, "PostgreSQL" if "DATABASE_URL" in environment else "SQLite")
        installation.command("migrate", "--verbosity=0", "--skip-checks")
        yield installation


@contextmanager
def _database(url: str, name: str) -> Iterator[str]:
    parts = urlsplit(url)
    if "dbname=" in parts.query:
        raise Refusal("Name the database in the path of DATABASE_URL, so that the benchmark can use another.")

    def named(database: str) -> str:
        return f"postgresql://{parts.netloc}/{database}?{parts.query}".rstrip("?")

    def execute(statement: str) -> None:
        try:
            with psycopg.connect(named("postgres"), autocommit=True) as connection:
                connection.execute(statement)
        except psycopg.Error as error:
            raise Refusal(f"The benchmark needs a temporary database of its own. {statement} failed: {error}") from None

    execute(f"CREATE DATABASE {name}")
    try:
        yield named(name)
    finally:
        execute(f"DROP DATABASE {name} WITH (FORCE)")


def _forget_keys(url: str, prefix: str) -> None:
    with redis.Redis.from_url(url) as client:
        for key in client.scan_iter(f"{prefix}*"):
            client.delete(key)
