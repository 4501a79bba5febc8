import pytest
import time_machine

from tests.corporate_actions.kit import noon


@pytest.fixture(autouse=True)
def clock():
    with time_machine.travel(noon(5)) as traveller:
        yield traveller
