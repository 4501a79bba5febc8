from datetime import date

import pytest

from governance import duties
from governance.models import QuoteReview
from governance.services import quotes
from indices.engine.errors import Refusal
from tests.indices.kit import ALPHA, january, quote

# The twentieth trading day after Friday 5 January, and the twentieth after that.
TWENTIETH, FORTIETH = date(2024, 2, 2), date(2024, 3, 1)


@pytest.fixture
def open_reviews(example, today):
    def on(day, alpha=None):
        today(day)
        quote(day, changed={ALPHA: alpha})
        duties.run_due()
        return list(QuoteReview.objects.filter(outcome=""))

    return on


def test_a_member_is_raised_on_the_twentieth_day_and_again_twenty_after_the_outcome(open_reviews, member):
    assert open_reviews(date(2024, 2, 1)) == []
    (review,) = open_reviews(TWENTIETH)
    assert (review.security_id, review.since, review.indices.get().ticker) == (ALPHA, january(5), "EXAMPLE")
    quotes.record(member, review, "keep", "A takeover is under way.")
    with pytest.raises(Refusal, match="already"):
        quotes.record(member, review, "remove", "Twice")
    assert open_reviews(date(2024, 2, 29)) == []
    assert len(open_reviews(FORTIETH)) == 1


def test_a_new_quote_closes_the_review(open_reviews):
    open_reviews(TWENTIETH)
    assert open_reviews(date(2024, 2, 5), alpha=90) == []
    assert QuoteReview.objects.get().outcome == "resumed"


def test_a_feed_that_stands_still_raises_nobody(example, today):
    today(FORTIETH)
    duties.run_due()
    assert not QuoteReview.objects.exists()
