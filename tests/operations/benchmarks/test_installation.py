import os
import sys

import pytest

from indices.engine.errors import Refusal
from operations import benchmarks
from operations.benchmarks.installation import throw_away
from operations.benchmarks.measuring import process


def whereabouts(greeting):
    from django.conf import settings
    from django.contrib.auth import get_user_model

    return greeting, settings.DATABASES["default"]["NAME"], get_user_model().objects.count(), os.getenv("EMAIL_URL")


def test_a_suite_works_on_an_empty_installation_that_is_gone_afterwards(monkeypatch, tmp_path):
    monkeypatch.setenv("FAZ_HOME", str(tmp_path / "own"))
    monkeypatch.setenv("EMAIL_URL", "consolemail://")
    with throw_away() as installation:
        greeting, database, users, mail = installation.call(whereabouts, "hello")
    assert (greeting, users, mail) == ("hello", 0, None)
    assert database.startswith(("faz_bench_", str(installation.folder)))
    assert not installation.folder.exists() and not (tmp_path / "own").exists()


def test_the_memory_of_a_process_is_its_own():
    small, large = (process([sys.executable, "-S", "-c", f"b'x' * {size}"]).memory for size in (1, 50_000_000))
    assert large - small == pytest.approx(50_000_000, rel=0.1)


def test_a_failed_command_is_not_timed():
    with pytest.raises(Refusal, match="no such thing"):
        process([sys.executable, "-S", "-c", "raise SystemExit('no such thing')"])


def test_an_unknown_suite_is_refused():
    with pytest.raises(Refusal, match=r"no benchmark warp\. Name all, or any of .*engine"):
        benchmarks.suites(["warp"])
