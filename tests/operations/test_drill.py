import os
import re
from collections import Counter

import pytest

from indices import closing
from indices.models import Family
from operations.drill import FAULTS, checks, faults, office
from operations.drill.scenario import Scenario


@pytest.mark.skipif(not os.environ.get("REDIS_URL"), reason="REDIS_URL is not set")
def test_each_kind_of_fault_is_survived(embedded, tmp_path):
    """The drill starts servers of its own, so it does not matter that these addresses lead nowhere."""
    embedded.environment |= {
        "DATABASE_URL": f"postgres:///none?host={tmp_path}",
        "REDIS_URL": f"unix://{tmp_path}/none",
    }
    said = embedded.run("drill", "--seed", "2")
    assert sorted(re.findall(r"^ +\d \S+ ([a-z-]+):", said, re.MULTILINE)) == sorted(FAULTS)
    assert "Survived 9 of 9 faults" in said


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
