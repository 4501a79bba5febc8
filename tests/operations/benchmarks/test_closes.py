from dataclasses import astuple

import pytest

from indices import closing
from indices.engine.errors import Refusal
from indices.models import Family, Level, Membership
from operations.benchmarks import scale
from operations.benchmarks.close import refuse_unless_closed


def test_the_scale_market_uses_every_share_and_only_a_finished_close_counts(db):
    scale.build(1, astuple(scale.Shape(families=2, indices=3, shares=12, members=5)))
    assert Membership.objects.values("key").distinct().count() == 24
    assert Level.objects.count() == 6 * (scale.YEAR + 1)
    first, second = Family.objects.all()
    closing.close(None, first)
    with pytest.raises(Refusal, match="3 indices, such as F01"):
        refuse_unless_closed("2024-10-17")
    closing.close(None, second)
    refuse_unless_closed("2024-10-17")
