"""Prices that have not come. A holiday or a short halt is no fault: the last price stands (methodology 1.2.3)."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date, timedelta

import numpy as np
from django.conf import settings

from indices.engine.errors import Refusal
from indices.engine.exact import Days
from indices.engine.market import Market, Security
from indices.gate import wording
from indices.gate.survey import Survey, Usage
from indices.gate.wording import Doubt
from indices.guidelines.wording import listing
from indices.ledger import universe
from marketdata import queries
from marketdata.models import SecurityVersion
from marketdata.queries.market import versions
from marketdata.queries.quotes import read_prices

# Halts come one or two at a time. A few are suspicious where they are a large part, and many always are.
_FEW, _MANY, _LARGE_PART = 3, 5, 0.15
# A security counts as part of the daily delivery while it has a quote this recent.
_RECENT = timedelta(7)
# Among this many members, some price changes every day.
_LIVELY = 20


class Gaps:
    def __init__(self, survey: Survey) -> None:
        self.survey = survey
        self._short: dict[int, bool] = {}
        # A spun-off company that has yet to trade has no price to miss.
        behind = (survey.quoted < survey.days[:, None]) & ~np.isnan(survey.prices) & ~survey.judged
        self.missing, self.age = np.zeros(behind.shape, dtype=bool), np.zeros(behind.shape, dtype=int)
        for column in np.flatnonzero(behind[1:].any(axis=0)).tolist():
            rows = np.flatnonzero(behind[:, column])
            exchanges = np.array([self._exchange(survey.market, survey.keys[column], survey.dates[r]) for r in rows])
            for exchange in set(exchanges.tolist()):
                own, sessions = rows[exchanges == exchange], self._sessions(exchange)
                passed = sessions.searchsorted(survey.days[own], "right")
                self.age[own, column] = passed - sessions.searchsorted(survey.quoted[own, column], "right")
                self.missing[own, column] = sessions[passed - 1] == survey.days[own]
        self.missing &= ~survey.leaving
        self.stale = (self.age > settings.GATE_STALE_DAYS) & ~survey.leaving
        self.repeated = np.zeros(behind.shape, dtype=bool)
        self.repeated[1:] = (survey.prices[1:] == survey.prices[:-1]) & (survey.quoted[1:] > survey.quoted[:-1])
        self.repeated &= ~survey.judged

    def doubts(self, usage: Usage) -> Iterator[Doubt]:
        survey, columns = self.survey, usage.columns
        missing, stale, repeated = (t[:, columns] & usage.held for t in (self.missing, self.stale, self.repeated))
        members, same = usage.held.sum(axis=1), repeated.sum(axis=1)
        copied = (same >= _LIVELY) & (same >= 0.9 * members)
        for row in np.flatnonzero(missing.any(axis=1) | stale.any(axis=1) | copied).tolist():
            if survey.ledger.is_disrupted(usage.ticker, survey.dates[row]):
                continue
            if not self._only_halts(row, int(missing[row].sum()), members[row]):
                told = "no price for the day, though the exchange was open"
                yield from self._weighed(usage, row, columns[missing[row]], "missing", told)
            if stale[row].any():
                told = f"had no price for more than {settings.GATE_STALE_DAYS} sessions"
                yield from self._weighed(usage, row, columns[stale[row]], "stale", told)
            if copied[row]:
                yield from self._copied(row, columns[repeated[row]].tolist(), members[row])
        for row, at in np.argwhere(self.stale[:, columns] & usage.entering).tolist():
            key, quoted = survey.keys[columns[at]], survey.quoted[row, columns[at]]
            cause = f"{survey.name(columns[at], row)} would enter the index at a price from {quoted}."
            yield Doubt(
                row, wording.code("newcomer", key, quoted), cause, wording.judgement_url(key, survey.dates[row])
            )

    def _only_halts(self, row: int, count: int, members: int) -> bool:
        if count >= _MANY or count == members > 1:
            return False
        return count <= _LARGE_PART * members or (count < _FEW and not self._delivery_is_short(row))

    def _weighed(self, usage: Usage, row: int, columns: np.ndarray, kind: str, told: str) -> Iterator[Doubt]:
        survey = self.survey
        weights = survey.weights(usage.ticker, row)
        weight = weights[columns].sum()
        if weight > (settings.GATE_MISSING_WEIGHT if kind == "missing" else settings.GATE_STALE_WEIGHT):
            largest = sorted(
                columns.tolist(), key=lambda column: (-round(weights.item(column), 9), survey.keys[column])
            )
            one, names = len(largest) == 1, listing([survey.name(column, row) for column in largest], most=4)
            who = "1 member" if one else f"{len(largest)} members"
            cause = f"{who} with {100 * weight:.1f} % of the weight {'has' if one else 'have'} {told}: {names}."
            code = wording.code_of_many(kind, (survey.keys[column] for column in largest))
            url = wording.judgement_url(survey.keys[largest[0]], survey.dates[row]) if one else wording.UPLOAD
            yield Doubt(row, code, cause, url)

    def _copied(self, row: int, columns: Sequence[int], members: int) -> Iterator[Doubt]:
        """A market that moved the day before and stands quite still today is yesterday's file under a new date."""
        survey = self.survey
        keys, eve = [survey.keys[column] for column in columns], survey.dates[row - 1]
        before = read_prices(keys, survey.ledger.known, eve, eve, volumes=False).close
        if (np.fmax.reduce(before) > np.fmin.reduce(before)).mean() > 0.5:
            cause = f"{len(keys)} of the {members} members closed at exactly their prices of {eve}."
            yield Doubt(row, wording.code_of_many("repeated", keys), cause, wording.UPLOAD)

    def _delivery_is_short(self, row: int) -> bool:
        """An index of three cannot tell a halt from half a file, but the rest of the market can."""
        if row not in self._short:
            day, ledger = self.survey.dates[row], self.survey.ledger
            quoted = queries.last_quotes(universe(ledger.guideline_on(day)), day, ledger.known)
            recent = [key for key, last in quoted.items() if last >= day - _RECENT]
            late, most = [key for key in recent if quoted[key] < day], max(1, _LARGE_PART * len(recent))
            if len(late) > most:
                listings = Market(securities=versions(SecurityVersion, Security, ledger.known, late))
                exchanges = {key: self._exchange(listings, key, day) for key in late}
                trading = {name for name in set(exchanges.values()) if np.datetime64(day) in self._sessions(name)}
                late = [key for key in late if exchanges[key] in trading]
            self._short[row] = len(late) > most
        return self._short[row]

    def _exchange(self, market: Market, key: str, day: date) -> str:
        return market.security(key, day).exchange if key in market.securities else self.survey.calendar

    def _sessions(self, exchange: str) -> Days:
        """The index's own calendar stands in for one that is unknown or has run out."""
        survey = self.survey
        with suppress(Refusal):
            sessions = survey.calendars.sessions(exchange)
            if sessions[-1] >= survey.days[-1]:
                return sessions
        return survey.calendars.sessions(survey.calendar)
