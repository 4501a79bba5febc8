"""The listed companies between two simulated years, and those that the market starts with."""

from dataclasses import dataclass
from itertools import count

import numpy as np

from indices.engine.market import Security
from operations.simulator.issuers import BUSINESSES, COUNTRIES, Business, Country, Registrar


@dataclass(eq=False)
class Company:
    security: Security
    business: Business
    price: float
    shares: int
    free_float: float
    beta: float
    volatility: float  # of its own, a year
    liquidity: float  # the part of its shares that is traded on a day
    dividend_yield: float
    lead: float = 0.0  # log return beyond the market's so far

    @property
    def key(self) -> str:
        return self.security.key

    @property
    def unit(self) -> int:
        """Units of the quote in one unit of money."""
        return _unit(self.security)

    @property
    def size(self) -> float:
        return self.price * self.shares / self.unit


def found(rng: np.random.Generator, registrar: Registrar, country: Country, business: Business, size: float) -> Company:
    security = registrar.register(country, business)
    price = float(rng.lognormal(np.log(45), 0.65))
    return Company(
        security,
        business,
        price=price * _unit(security),
        shares=round(size / price),
        free_float=rng.uniform(0.35, 1),
        beta=rng.uniform(0.7, 1.25),
        volatility=rng.uniform(0.13, 0.2) if size > 1e10 else rng.uniform(0.17, 0.28),
        liquidity=rng.uniform(0.0022, 0.005),
        dividend_yield=rng.uniform(0.012, 0.048) if rng.random() < 0.85 or country.currency != "EUR" else 0,
    )


def first_companies(rng: np.random.Generator, registrar: Registrar, total: int) -> list[Company]:
    """Each country has a few giants, and a tail of companies too small for any index."""
    # Dealing the businesses out in turn gives each of them companies of every size.
    businesses = (BUSINESSES[at] for _ in count() for at in rng.permutation(len(BUSINESSES)))
    limits = np.cumsum([0, *(country.companies for country in COUNTRIES)])
    companies = []
    for country, number in zip(COUNTRIES, np.diff(np.rint(limits * total / limits[-1])), strict=True):
        for rank in np.linspace(1, country.companies, int(number)):
            size = country.largest * 1e9 * rank**-0.8 * np.exp(-3 * ((rank - 1) / country.companies) ** 2)
            companies.append(found(rng, registrar, country, next(businesses), float(size)))
    return companies


def _unit(security: Security) -> int:
    return 100 if security.currency == "GBX" else 1
