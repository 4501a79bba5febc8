"""The shipped equity guidelines at work. Every threshold and count is the one printed in its rule document."""

from datetime import date
from decimal import Decimal

import pytest

from indices import guidelines
from indices.engine.errors import Refusal
from indices.engine.market import CalendarOverride
from tests.rebalancing.markets import DAY, Sketch

FAZ, EURO, ESG = map(guidelines.load, ("faz", "faz-euro", "euro-prime-esg"))

# Euro Prime ESG 4: what excludes on any involvement, and what from a share of revenue on.
ANY_INVOLVEMENT = """
    environment_direct environment_supply_chain environment_financier human_rights_direct human_rights_supply_chain
    human_rights_financier accounting_direct bribery_direct child_labour_direct child_labour_supply_chain
    forced_labour_direct forced_labour_supply_chain labour_standards_direct labour_standards_supply_chain
    union_rights_direct union_rights_supply_chain discrimination_direct discrimination_supply_chain
    abortifacients_production abortion animal_testing_beyond_legal animal_testing_total fur_production fur_distribution
    civilian_firearms controversial_weapons coal_extraction coal_refining coal_trade oil_extraction
    arctic_drilling_production arctic_drilling_exploration hydraulic_fracturing oil_sands_production
    oil_sands_exploration gmo_production hazardous_sin_list hazardous_reach_candidate hazardous_reach_authorisation
    military_combat nuclear_power nuclear_uranium stem_cells_specialised stem_cells_embryonic
    stem_cells_enabling_technology stem_cells_contract_research tobacco_production
"""
FROM_PER_CENT = {
    5: """alcohol_production coal_power gambling_production gambling_distribution gambling_service military_total
        military_non_combat nuclear_total nuclear_service pornography_total pornography_production
        pornography_distribution tobacco_distribution tobacco_service""",
    10: "oil_energy gas_extraction gas_energy fossil_distribution",
    50: "fossil_power biomass_power",
}


def eurozone(**gdp):
    """Germany has all the GDP that the others leave."""
    tiny = dict.fromkeys(EURO.countries("eurozone", DAY), "0.001")
    return Sketch().economies(**tiny | {"DE": 100} | gdp)


def esg_members(sketch):
    return set(sketch.review(ESG, day=date(2024, 5, 31)).members)


def test_every_row_of_the_exclusion_table():
    limits = dict.fromkeys(ANY_INVOLVEMENT.split(), Decimal("0.01"))
    limits |= {column: Decimal(limit) for limit, columns in FROM_PER_CENT.items() for column in columns.split()}
    sketch = Sketch()
    for column, limit in limits.items():
        sketch.share(f"{column} at").rate(f"{column} at", **{column: limit})
        sketch.share(f"{column} below").rate(f"{column} below", **{column: limit - Decimal("0.01")})
    candidates = sketch.review(ESG, day=date(2024, 5, 31)).candidates
    assert {each.key for each in candidates if each.rank} == {f"{column} below" for column in limits}


def test_the_esg_pool_and_its_thirty_seats():
    sketch = Sketch().share("LIQUID", cap=1e6, traded=1e7).share("THIN", traded=9_999_990)
    sketch.share("JERSEY", incorporation="JE").share("ZURICH", exchange="XSWX")
    sketch.share("SEATED ABROAD", country="CH", incorporation="NL")
    for key in list(sketch.securities):
        sketch.rate(key)
    assert esg_members(sketch) == {"LIQUID", "SEATED ABROAD"}
    large = {f"L{n}" for n in range(29)}
    for key in large:
        sketch.share(key).rate(key)
    assert esg_members(sketch) == {"SEATED ABROAD", *large}


def test_the_faz_pool():
    sketch = Sketch().share("LEAST", cap=2.5e8, traded=1e6, sector="banks").share("NO SECTOR")
    sketch.share("SMALL", cap=249_999_990, sector="banks").share("THIN", traded=999_990, sector="banks")
    sketch.share("DUTCH", country="NL", sector="banks").share("PARIS", exchange="XPAR", sector="banks")
    assert sketch.review(FAZ, day=date(2024, 4, 23)).members == ("LEAST",)


def test_the_faz_hundred_keep_their_seats_but_for_three_in_each_sector():
    sketch, banks = Sketch().share("HUGE", cap=1e12, sector="banks"), [f"B{n:03}" for n in range(100)]
    for n, key in enumerate(banks):
        sketch.share(key, cap=(200 - n) * 1e9, sector="banks")
    for n in range(4):
        sketch.share(f"R{n}", cap=(9 - n) * 1e8, sector="renewables")
    assert sketch.review(FAZ, banks, date(2024, 4, 23)).members == (*banks[:97], "R0", "R1", "R2")


@pytest.mark.parametrize(("ticker", "cap", "traded"), [("FAZEURO", 2e9, 5e6), ("FAZESE", 5e8, 1e6)])
def test_the_euro_universes(ticker, cap, traded):
    sketch = eurozone().share("LEAST", cap, traded, industry="energy")
    sketch.share("SMALL", cap - 10, traded, industry="energy").share("THIN", cap, traded - 10, industry="energy")
    sketch.share("SWISS", country="CH", industry="energy").share("LONDON", exchange="XLON", industry="energy")
    assert sketch.review(EURO, ticker=ticker).members == ("LEAST",)


def test_a_hundred_seats_go_to_countries_with_one_per_cent():
    # Of 199.516 in all, Finland has 1.002 % and Slovakia 0.75 %. Of the 198 left: 50.5, 48.5 and 1.01.
    result = eurozone(FR=96, FI=2, SK="1.5").share("A").review(EURO)
    assert result.seats == {"DE": 51, "FR": 48, "FI": 1}


def test_a_country_leader_listed_in_malta_needs_that_calendar():
    sketch = Sketch().share("A", industry="finance").share("M", country="MT", exchange="XMAL", industry="finance")
    with pytest.raises(Refusal, match=r"XMAL; record its holidays as overrides \(M\)"):
        sketch.review(EURO, ticker="FAZESF")
    sketch.with_(calendar_overrides=[CalendarOverride("XMAL", date(2024, 6, 28), "closed")])
    result = sketch.review(EURO, ticker="FAZESF")
    assert (result.members, result.rebalance_day) == (("A", "M"), date(2024, 7, 1))
