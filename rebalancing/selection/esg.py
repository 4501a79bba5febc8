"""The sustainability screens (Euro Prime ESG 4)."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from indices.engine.market import Rating
from indices.guidelines.selection import Exclusion, Exclusions, Intensity, NormsFlag
from indices.guidelines.wording import label, number
from rebalancing.selection.results import Check

_CLEAN = Check("esg_exclusions", True, "no excluded involvement")


def prime(status: bool | None) -> Check:
    detail = "no ESG rating" if status is None else "Prime status" if status else "no Prime status"
    return Check("esg_prime", bool(status), detail)


def norms_flag(screen: NormsFlag, colour: str) -> Check:
    return Check(screen.rule, colour not in screen.exclude, f"{colour or 'no'} norms flag")


def intensity(screen: Intensity, figure: Decimal | None) -> Check:
    name = label(screen.field)
    if figure is None:
        return Check(screen.field, screen.missing == "pass", f"no {name}")
    limit = screen.below or screen.at_least or Decimal(0)
    passed, needs = (figure < limit, "below") if screen.below else (figure >= limit, "at least")
    return Check(screen.field, passed, f"{name} {number(figure)}, needs {needs} {number(limit)}")


def exclusions(screen: Exclusions, ratings: Sequence[Rating | None]) -> list[Check]:
    rows_of: dict[str, list[int]] = {}
    for row, criterion in enumerate(screen.criteria):
        for column in criterion.columns:
            rows_of.setdefault(column, []).append(row)
    checks = []
    for rating in ratings:
        involvement = rating.involvement if rating else {}
        rows = sorted({row for column in involvement for row in rows_of.get(column, ())})
        found = [cause for row in rows if (cause := _excluded(screen.criteria[row], involvement))]
        checks.append(Check(screen.rule, False, "; ".join(found)) if found else _CLEAN)
    return checks


def absent_columns(screen: Exclusions, sent: frozenset[str]) -> list[str]:
    return list(dict.fromkeys(c for criterion in screen.criteria for c in criterion.columns if c not in sent))


def _excluded(criterion: Exclusion, involvement: Mapping[str, Decimal]) -> str:
    parts = {column: involvement[column] for column in criterion.columns if involvement.get(column)}
    names, total = " + ".join(map(label, parts)), sum(parts.values(), Decimal(0))
    if criterion.at_least is None:
        return f"involved in {names}" if total > 0 else ""
    if total < criterion.at_least:
        return ""
    return f"{names} {number(total)} % of revenue, needs below {number(criterion.at_least)} %"
