"""This room's share of the scheduler's tick."""

from indices.models import Family
from rebalancing import services


def run_due() -> None:
    """A close opens its reviews itself. This finds those that became due otherwise, as by a change of calendar."""
    for family in Family.objects.all():
        services.open_due(family)
