import pytest

from intraday import duties, services
from tests.intraday.kit import Session


@pytest.fixture
def session(db, time_machine):
    """Monday 8 January 2024 at ten, with a feed. The test launches its own family."""
    return Session(time_machine, *services.create_feed(None, "Vendor"))


@pytest.fixture
def day(session, example):
    """With the example family prepared: 5 Alpha at 100 and 10 Beta at 50; 25 Gamma at 20 and 50 Delta at 10."""
    duties.run_due()
    return session
