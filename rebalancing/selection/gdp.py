"""Seats by gross domestic product (F.A.Z. Euro 2.2, steps 1 to 7)."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from fractions import Fraction
from math import floor

from indices.engine.errors import Refusal
from indices.engine.market import Gdp
from indices.guidelines.selection import GdpSeats
from indices.guidelines.wording import listing, percent


def seats(rule: GdpSeats, figures: Sequence[Gdp], countries: Collection[str], year: int) -> dict[str, int]:
    """Each country that keeps a share, from the highest GDP to the lowest."""
    gdp = _means(figures, countries, year)
    least = Fraction(rule.minimum_share) * sum(gdp.values())
    order = sorted((country for country in gdp if gdp[country] >= least), key=lambda country: (-gdp[country], country))
    if not order:
        raise Refusal(f"no country has {percent(rule.minimum_share)} of the GDP of the {rule.region} in {year}")
    total = sum(gdp[country] for country in order)
    shared = {country: floor(gdp[country] * rule.seats / total + Fraction(1, 2)) for country in order}
    # Rounding moves each country by at most half a seat, so one pass is always enough.
    excess = sum(shared.values()) - rule.seats
    for country in (order if excess > 0 else order[::-1])[: abs(excess)]:
        shared[country] += -1 if excess > 0 else 1
    return shared


def _means(figures: Sequence[Gdp], countries: Collection[str], year: int) -> dict[str, Fraction]:
    sources: dict[str, list[Fraction]] = defaultdict(list)
    for figure in figures:
        if figure.year == year and figure.country in countries:
            sources[figure.country].append(Fraction(figure.gdp))
    if missing := sorted(set(countries) - sources.keys()):
        raise Refusal(f"gdp has no figure of {year} for {listing(missing)}")
    return {country: sum(values, Fraction(0)) / len(values) for country, values in sources.items()}
