"""The gate before each close: doubts about market data, which an operator corrects or releases. See docs/closing.md.

A verdict rests on one index, one day and the calculation day before, so a catch-up finds what daily closes would.
"""

from collections.abc import Iterator

from indices.gate import gaps, moves, rates
from indices.gate.survey import Survey
from indices.holds import Objection, Provisional


def check(close: Provisional) -> Iterator[Objection]:
    survey = Survey(close)
    examiners = moves.Moves(survey), gaps.Gaps(survey), rates.ExchangeRates(survey)
    for ticker in close.due:
        usage = survey.usage(ticker)
        for examiner in examiners:
            for row, code, cause, url in examiner.doubts(usage):
                yield Objection(ticker, survey.dates[row], code, cause, url, releasable=True)
