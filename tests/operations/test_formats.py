"""What each release has stored must open in this one. `formats/make.py` makes those files."""

import tarfile
import tomllib
from pathlib import Path

import pytest

from operations.drill.cluster import ROOT

STORED = sorted(path.parent for path in Path(__file__).with_name("formats").glob("*/levels.csv"))
each_format = pytest.mark.parametrize("stored", STORED, ids=lambda path: path.name)


def assert_as_stored(installation, stored):
    assert installation.run("export", "levels") == (stored / "levels.csv").read_text()
    assert "all is as it was published" in installation.run("verify")


def test_this_version_has_stored_its_format():
    assert tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"] in {path.name for path in STORED}


@each_format
def test_an_embedded_database_is_migrated_when_it_is_opened(stored, embedded):
    with tarfile.open(stored / "home.tar.xz") as home:
        for member in filter(tarfile.TarInfo.isfile, home):
            (embedded.home / member.name).parent.mkdir(parents=True, exist_ok=True)
            (embedded.home / member.name).write_bytes(home.extractfile(member).read())
    assert_as_stored(embedded, stored)


@each_format
def test_a_backup_of_an_embedded_database_is_restored_and_migrated(stored, blank):
    """With DATABASE_URL set, this is the move to PostgreSQL."""
    blank.run("restore", stored / "backup.zip")
    assert_as_stored(blank, stored)
