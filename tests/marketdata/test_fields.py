from decimal import Decimal

import pytest
from django.core.exceptions import ValidationError

from marketdata.forms import NumberField, SecurityField
from tests.marketdata.conftest import A


@pytest.mark.parametrize("typed", ["1234.5", "1,234.50", "1.234,5", " 1234,5 "])
def test_numbers_in_both_languages(typed):
    assert NumberField().clean(typed) == Decimal("1234.5")


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("1.205", "can be 1.205 .* or 1205"), ("NaN", "not a number"), ("0", "above zero"), ("", "required")],
)
def test_numbers_that_are_refused(typed, cause):
    with pytest.raises(ValidationError, match=cause):
        NumberField(positive=True).clean(typed)


def test_a_shown_number_can_be_sent_back():
    field = NumberField()
    assert field.clean(field.prepare_value(Decimal("1.205"))) == Decimal("1.205")
    assert not field.has_changed(Decimal("1.205"), "1.2050")


@pytest.mark.parametrize("typed", [A, A.lower(), "alp", "ALPHA"])
def test_a_security_by_isin_symbol_or_whole_name(stocked, typed):
    assert SecurityField().clean(typed).key == A


@pytest.mark.parametrize(
    ("typed", "cause"),
    [("Alph", "can be Alpha"), (A[:-1] + "1", "check digit"), ("Zeta", "No security"), (A, "is a share, not a bond")],
)
def test_securities_that_are_refused(stocked, typed, cause):
    with pytest.raises(ValidationError, match=cause):
        SecurityField(kind="bond").clean(typed)
