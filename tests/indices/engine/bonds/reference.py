"""The guideline's formulas as printed, in fractions, sharing no code with the engine and none with QuantLib."""

from calendar import monthrange
from datetime import date
from fractions import Fraction
from functools import cache
from itertools import pairwise
from math import floor


def four_places(value):
    return Fraction(floor(value * 10_000 + Fraction(1, 2)), 10_000)


@cache
def grid(bond):
    end, dates = bond.maturity, [bond.maturity]
    while dates[0] > bond.issue_date:
        year, month = divmod(end.year * 12 + end.month - 1 - len(dates) * 12 // bond.frequency, 12)
        last = monthrange(year, month + 1)[1]
        month_end = end.day == monthrange(end.year, end.month)[1]
        dates.insert(0, date(year, month + 1, last if month_end else min(end.day, last)))
    return dates


@cache
def periods(bond):
    ends = [day for day in grid(bond)[1:] if day >= (bond.first_coupon or day)]
    return list(pairwise([bond.issue_date, *ends]))


def interest(bond, start, end):
    if bond.day_count == "ACT/ACT":
        overlaps = [((min(b, end) - max(a, start)).days, (b - a).days) for a, b in pairwise(grid(bond))]
        years = sum(Fraction(days, whole * bond.frequency) for days, whole in overlaps if days > 0)
    elif bond.day_count.startswith("ACT"):
        years = Fraction((end - start).days, int(bond.day_count[4:]))
    else:
        first = min(start.day, 30)
        last = min(end.day, 30) if first == 30 or bond.day_count == "30E/360" else end.day
        years = Fraction(360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first, 360)
    return Fraction(bond.coupon) * years


def accrued(bond, day):
    return sum(interest(bond, start, day) for start, end in periods(bond) if start <= day < end)


def coupons(bond, after, until):
    return sum(interest(bond, start, end) for start, end in periods(bond) if after < end <= until)


def cap_factors(sizes, cap):
    weights = {sector: size / sum(sizes.values()) for sector, size in sizes.items()}
    capped = dict(weights)
    while excess := sum(weight - cap for weight in capped.values() if weight > cap):
        below = sum(weight for weight in capped.values() if weight < cap)
        capped = {s: weight * (1 + excess / below) if weight < cap else cap for s, weight in capped.items()}
    return {sector: capped[sector] / weights[sector] for sector in sizes}


def levels(bonds, quotes, events, days, adjustment_days, cap):
    """`quotes` maps day to key to text; `events` maps a key to its one call or credit event."""
    level, factors, clean, frozen, dirty, published = Fraction(100), {}, {}, {}, {}, []
    for before, day in pairwise([days[0], *days]):
        clean |= {key: four_places(Fraction(text)) for key, text in quotes[day].items()}
        previous, dirty, cash = dirty, {}, {}
        for key, bond in bonds.items():
            event = events.get(key)
            happened = event.type if event and event.ex_date <= day else ""
            if happened == "credit_event":
                dirty[key], cash[key] = frozen.setdefault(key, clean[key]), 0
            elif happened or bond.maturity <= day:
                end, price = (event.ex_date, Fraction(event.price)) if happened else (bond.maturity, 100)
                dirty[key], cash[key] = 0, price + accrued(bond, end) + coupons(bond, before, end)
            else:
                dirty[key], cash[key] = clean[key] + accrued(bond, day), coupons(bond, before, day)
        total = sum(factors[key] * previous[key] for key in factors)
        level *= 1 + sum(
            ((dirty[key] + cash[key]) / previous[key] - 1) * factors[key] * previous[key] / total for key in factors
        )
        published.append(four_places(level))
        factors = {key: factor for key, factor in factors.items() if dirty[key]}
        if day in adjustment_days:
            alive = [bond for key, bond in bonds.items() if dirty[key] and key not in frozen]
            sizes = {}
            for bond in alive:
                sizes[bond.sector] = sizes.get(bond.sector, 0) + Fraction(bond.amount) * dirty[bond.key]
            by_sector = cap_factors(sizes, cap)
            factors = {bond.key: Fraction(bond.amount) * by_sector[bond.sector] for bond in alive}
    return published
