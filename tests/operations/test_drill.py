import os
import re
from collections import Counter

import pytest

from indices import closing
from indices.models import Family
from operations.drill import FAULTS, checks, faults, office
from operations.drill.scenario import Scenario


@pytest.mark.skipif(not os.environ.get("REDIS_URL"), reason="REDIS_URL is not set")
def test_a_few_faults_are_survived(embedded, tmp_path):
    """The drill starts servers of its own, so it does not matter that these addresses lead nowhere."""
    embedded.environment |= {
        "DATABASE_URL": f"postgres:///none?host={tmp_path}",
        "REDIS_URL": f"unix://{tmp_path}/none",
    }
    kinds = ["correction-against-close", "empty-redis", "kill-in-close", "kill-in-load", "restart-postgres"]
    said = embedded.run("drill", "--faults=5", "--seed=2", *(f"--only={kind}" for kind in kinds))
    assert sorted(re.findall(r"^ +\d \S+ ([a-z-]+):", said, re.MULTILINE)) == kinds
    assert "Survived 5 of 5 faults" in said


def test_each_fault_has_its_function():
    assert all(callable(getattr(faults, kind.replace("-", "_"))) for kind in FAULTS)


def test_the_checks_notice_a_wrong_level_a_lost_event_and_a_lost_approval(transactional_db):
    scenario = Scenario(1)
    day = scenario.days[0]
    office.set_up(scenario)
    office.enter(day.event)
    approved = office.clear_the_desk()
    office.load(day.files)
    closing.close(None, Family.objects.first())
    undisturbed = checks.outcome()
    assert list(checks.problems(undisturbed, approved)) == []
    ticker, when, _, divisor = row = max(undisturbed["level"])
    undisturbed["level"] += Counter({row: -1, (ticker, when, "1.0000", divisor): 1})
    undisturbed["event"][day.mistyped_event] = 1
    assert [problem.partition(":")[0] for problem in checks.problems(undisturbed, [*approved, 999])] == [
        "This level of the undisturbed run is missing",
        "This level is not in the undisturbed run",
        "This event of the undisturbed run is missing",
        "The approval of proposal 999 was lost.",
    ]
