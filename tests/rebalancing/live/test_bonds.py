from decimal import Decimal

from indices import journal
from indices.engine.events import Event
from oversight import staff
from rebalancing import services
from rebalancing.launching import launch
from tests.indices import kit
from tests.indices.kit import ALPHA, BETA, LAUNCHED, START, january
from tests.rebalancing.live.kit import GUIDELINE, close, decide, held, members_of, the_review

BONDS = (
    GUIDELINE.partition("[selection.main]")[0].replace('"equal"', '"amount"\n[calculation]\nformula = "bond_chain"')
    + '[selection.main]\nrank_by = "amount"\nscreens = [{ rule = "amount", at_least = 1000 }]\n'
    + '[[index]]\nticker = "BOND"\nvariant = "GTR"\n'
)


def terms(amounts, since=""):
    header = (
        "isin,name,parent,sector,risk_country,currency,issuer_type,coupon_type,redemption_type,private_placement,"
        "amount,coupon,frequency,day_count,issue_date,maturity,valid_from\n"
    )
    row = "{0},Bond,{0},banks,DE,EUR,corporate,zero,callable,false,{1},0,1,ACT/ACT,2020-01-15,2030-01-15,{2}\n"
    return header + "".join(row.format(*pair, since) for pair in amounts.items())


def launch_bonds():
    """Only Alpha's bond is large enough."""
    prices = kit.prices(START, january(26), {BETA: 90, kit.GAMMA: None, kit.DELTA: None})
    kit.load(bonds=terms({ALPHA: 2000, BETA: 500}), prices=prices)
    return launch(None, BONDS, end=LAUNCHED)[0]


def test_the_committee_names_a_member_when_the_last_bond_is_called(members):
    family = launch_bonds()
    journal.append(None, [journal.event(Event(january(10), ALPHA, "call", price=Decimal(101)))])
    close(family, january(12))
    assert "No bond is left" in held()["BOND"][1]
    assert "BOND: name new members or end the index" in [item.title for item in staff.waiting(members[0])]
    review = services.adjust(members[0], kit.index("BOND"), january(10), "The best there is", add=[BETA])
    assert any("fails a screen" in breach for breach in review.proposal.content["breaches"])
    decide(review, members)
    close(family, january(12))
    assert (members_of("BOND"), kit.levels("BOND")[january(12)]) == ({BETA}, "909.00")


def test_an_empty_pool_stops_for_the_committee(members):
    family = launch_bonds()
    kit.load(bonds=terms({ALPHA: 900}, january(8)))
    close(family)
    assert "nothing qualifies" in held()["BOND"][1]
    decide(services.leave(members[0], the_review(), "Wait for new issues"), members)
    close(family)
    assert (held(), max(kit.levels("BOND"))) == ({}, january(26))
