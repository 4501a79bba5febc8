"""Stores a small installation in this version's format: `.venv/bin/python -m tests.operations.formats.make`.

Run it for each release, and never again for one that is out.
"""

import shutil
import tarfile
import tempfile
import tomllib
from pathlib import Path

from operations.drill.cluster import ROOT
from tests.operations.commands import Installation


def fill():
    """Two families with votes, announcements, a rebalance and a restatement."""
    from corrections import services
    from indices import closing
    from indices.models import Calculation, Family
    from operations import scheduler
    from operations.drill import office
    from operations.drill.scenario import Scenario

    scenario = Scenario(1)
    office.set_up(scenario)
    for day in scenario.days[:6]:
        office.enter(day.event)
        office.clear_the_desk()
        office.load((day.misquoted if day is scenario.days[5] else day).files)
        for family in Family.objects.all():
            assert closing.close(None, family, day.date).days
    office.load(day.files)
    for family in Family.objects.all():
        services.assess(family)
    office.clear_the_desk()
    assert Calculation.objects.filter(kind=Calculation.Kind.RESTATEMENT).exists()
    assert scheduler.tick() == []


def without_owner(member):
    member.uid, member.gid, member.uname, member.gname = 0, 0, "", ""
    return member


def main():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    with tempfile.TemporaryDirectory() as scratch:
        installation, made = Installation(Path(scratch, "home")), Path(scratch, "made")
        made.mkdir()
        installation.run("shell", "--command", f"from {__spec__.name} import fill; fill()")
        # A job notes the machine that ran it.
        forget = "from oversight.models import Job; Job.objects.update(worker='')"
        vacuum = "from django.db import connection; connection.cursor().execute('VACUUM')"
        installation.run("shell", "--command", f"{forget}; {vacuum}")
        print(installation.run("verify"), end="")
        (made / "levels.csv").write_text(installation.run("export", "levels"))
        installation.run("backup", made / "backup.zip")
        with tarfile.open(made / "home.tar.xz", "w:xz") as home:
            for name in ("faz.sqlite3", "uploads"):
                home.add(installation.home / name, name, filter=without_owner)
        shutil.copytree(made, Path(__file__).with_name(version), dirs_exist_ok=True)


if __name__ == "__main__":
    main()
