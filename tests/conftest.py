import pytest
from django.core.cache import cache

pytest_plugins = ["tests.cast", "tests.browser", "tests.processes", "tests.indices.kit"]


@pytest.fixture(autouse=True)
def fresh_rate_limits():
    cache.clear()
