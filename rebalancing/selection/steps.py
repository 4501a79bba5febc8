"""Fills an index's seats from the ranked candidates, one step of the guideline after another."""

from collections import Counter, defaultdict
from collections.abc import Collection, Sequence

from indices.engine.errors import Refusal
from indices.guidelines import selection as rules
from indices.guidelines.wording import country_name, label, listing
from rebalancing.selection import gdp
from rebalancing.selection.universe import Universe


class Seating:
    """`inside` and `outside` hold the reason for each candidate."""

    def __init__(self, universe: Universe, ranked: Sequence[str], incumbents: Collection[str]) -> None:
        self.universe, self.ranked, self.incumbents = universe, ranked, incumbents
        self.inside: dict[str, str] = {}
        self.outside: dict[str, str] = {}
        self.seats: dict[str, int] = {}
        self.warnings: list[str] = []

    def fill(self, steps: Sequence[rules.Step]) -> None:
        if not steps:
            self.inside = dict.fromkeys(self.ranked, "passes every screen")
        for step in steps:
            match step:
                case rules.Largest():
                    self._largest(step)
                case rules.LargestPerGroup():
                    self._largest_per_group(step)
                case rules.GdpSeats():
                    self._gdp_seats(step)
                case rules.GroupMinimum():
                    self._group_minimum(step)

    def _largest(self, step: rules.Largest) -> None:
        """F.A.Z. 2.1, F.A.Z. Euro 2.2 for the industry indices, Euro Prime ESG 2.1."""
        self._seat(self.ranked, step.count, "", step.incumbents_first)
        if len(self.inside) < step.count:
            self.warnings.append(f"only {len(self.inside)} qualify for {step.count} seats")

    def _largest_per_group(self, step: rules.LargestPerGroup) -> None:
        """Country leaders (F.A.Z. Euro 2.2) and two bonds for each parent (bond guideline 2.1)."""
        groups = self._groups(step.field)
        if "" in groups:
            raise Refusal(f"no {label(step.field)} is given for {listing(groups[''], most=5)}")
        for value, keys in groups.items():
            self._seat(keys, step.count, f" for {group_name(step.field, value)}")

    def _gdp_seats(self, step: rules.GdpSeats) -> None:
        """F.A.Z. Euro 2.2, step 8. Seats that a country cannot fill stay empty."""
        universe, groups = self.universe, self._groups("country")
        countries = universe.guideline.countries(step.region, universe.day)
        self.seats = gdp.seats(step, universe.market.gdp, countries, universe.day.year)
        for country, count in self.seats.items():
            keys, name = groups.pop(country, []), country_name(country)
            self._seat(keys, count, f" for {name}", step.incumbents_first)
            if len(keys) < count:
                self.warnings.append(f"{name} fills only {len(keys)} of its {count} seats")
        for country, keys in groups.items():
            self.outside |= dict.fromkeys(keys, f"{country_name(country)} has no seat by GDP")

    def _group_minimum(self, step: rules.GroupMinimum) -> None:
        """F.A.Z. 2.1: the smallest newcomer of a group with members to spare gives way, else its smallest member."""
        group = {key: self.universe.field(key, step.field) for key in self.ranked}
        held = Counter(group[key] for key in self.inside)
        for key in [key for key in self.ranked if key not in self.inside]:
            if not group[key] or held[group[key]] >= step.count:
                continue
            spare = [other for other in self.ranked if other in self.inside and held[group[other]] > step.count]
            if not spare:
                break
            leaving = ([other for other in spare if other not in self.incumbents] or spare)[-1]
            need = f"{group_name(step.field, group[key])} needs {step.count} members"
            del self.inside[leaving]
            self.inside[key] = f"{need}; takes the seat of {self.universe.records[leaving].name}"
            self.outside[leaving] = f"gives its seat to {self.universe.records[key].name}, as {need}"
            held[group[key]] += 1
            held[group[leaving]] -= 1
        for value in sorted(set(group.values()) - {""}):
            if held[value] < step.count:
                name = group_name(step.field, value)
                self.warnings.append(f"{name} has only {held[value]} of the {step.count} members that it needs")

    def _seat(self, keys: Sequence[str], count: int, whose: str, incumbents_first: bool = False) -> None:
        """Fills `count` seats from the keys, counting those of them that are seated already."""
        waiting = [key for key in keys if key not in self.inside]
        taken = len(keys) - len(waiting)
        if incumbents_first:
            waiting.sort(key=lambda key: key not in self.incumbents)
        order = ", incumbents first" if incumbents_first else ""
        for seat, key in enumerate(waiting, taken + 1):
            if seat > count:
                self.outside[key] = f"number {seat} in line{whose}{order}, and the seats end at {count}"
            else:
                self.inside[key] = f"seat {seat} of {count}{whose}" + (", incumbent" if key in self.incumbents else "")

    def _groups(self, field: str) -> dict[str, list[str]]:
        groups = defaultdict(list)
        for key in self.ranked:
            groups[self.universe.field(key, field)].append(key)
        return groups


def group_name(field: str, value: str) -> str:
    if field in ("country", "incorporation", "risk_country"):
        return country_name(value)
    return f"the {field} {label(value)}" if field in ("sector", "industry") else value
