"""A family whose reviews can be worked by hand, on the four shares of `tests.indices.kit`.

Each company has 1,000 shares, so the prices rank them. TOP holds the three largest in equal parts of 900 points:
3 Alpha, 6 Beta and 15 Gamma. BANKS holds the banks among them. Selection is on 16 January 2024, for the 19th.
"""

from indices import holds, journal, queries
from indices.models import Hold
from oversight import announcements, proposals
from rebalancing.launching import launch
from rebalancing.models import Review
from tests.indices import kit
from tests.indices.kit import DELTA, LAUNCHED, START, january

GUIDELINE = """\
name = "Top Three"
currency = "EUR"
calendar = "XETR"
start = 2024-01-02
base = 900

[weighting]
scheme = "equal"

[oversight]
committee = "Index Committee"

[schedule]
rebalance = { months = [1], day = "third friday" }
selection_before = { days = 3 }

[selection.main]
screens = [{ rule = "market_cap", at_least = 5000 }]
steps = [{ rule = "largest", count = 3 }]

[[index]]
ticker = "TOP"
variant = "PR"

[[index]]
ticker = "BANKS"
variant = "PR"
parent = "TOP"
where = { sector = "banks" }
"""
SHARES = "date,isin,shares\n" + "".join(f"{START},{key},1000\n" for key in kit.PRICES)
RISEN = {DELTA: 30}  # Delta overtakes Gamma


def launch_top(guideline=GUIDELINE, end=LAUNCHED, later=RISEN, until=26, **files):
    """From 8 January the prices are `later`."""
    basics = {name: kit.FILES[name] for name in ("securities", "withholding")}
    kit.load(**{**basics, "shares": SHARES, "prices": kit.prices(START, LAUNCHED), **files})
    if until:
        kit.quote(january(8), january(until), later)
    return launch(None, guideline, end=end)[0]


def close(family, until=None):
    """The jumps in these prices are meant, so whatever an operator may release is released."""
    while doubtful := [hold for hold in kit.close(family, until).holds if hold.releasable]:
        holds.release(None, doubtful, "The prices are right.")


def the_review(kind="ordinary"):
    return Review.objects.get(kind=kind)


def decide(review, members, choice="approve", publish=True):
    review.refresh_from_db()
    for member in members:
        if review.proposal.is_pending and member not in review.proposal.authors.all():
            proposals.vote(member, review.proposal, choice, "As discussed.")
    for draft in announcements.unpublished() if publish else ():
        announcements.publish(None, draft)
    review.refresh_from_db()
    return review


def held():
    return {hold.index.ticker: (hold.day.day, hold.cause) for hold in Hold.objects.all()}


def members_of(ticker):
    return set(queries.heads(kit.index(ticker).family.indices.all())[ticker].state.shares)


def instructions():
    entries = journal.standing().filter(kind__in=journal.INSTRUCTIONS)
    return {(entry.index.ticker, entry.kind, entry.day.day) for entry in entries}
