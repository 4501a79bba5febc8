from datetime import date
from types import SimpleNamespace

import pytest

from indices.engine.errors import Refusal
from oversight import announcements, proposals
from oversight.proposals import kinds

FACTS = announcements.Draft(
    "Rights issue",
    "Müller & Söhne AG",
    date(2030, 3, 4),
    ["1 new share for every 7 held."],
    [{"ticker": "EXAMPLE", "name": "Example Index", "isin": "DE0008469008"}],
    "The divisor is adjusted.",
    [{"caption": "Additions", "columns": ["Name", "Weight"], "rows": [["Newcomer SE", "1.25 %"]]}],
)


@pytest.fixture
def workflow(monkeypatch):
    """The kind "example", which notes what is done to its proposals and refuses while `objection` is set."""
    seen = SimpleNamespace(applied=[], dropped=[], reopened=[], objection="")

    def validate(proposal):
        if seen.objection:
            raise Refusal(seen.objection)

    kind = proposals.Kind(
        "example",
        "Example",
        apply=lambda proposal, entry: seen.applied.append((proposal.content, proposal.chosen)),
        drop=lambda proposal, entry: seen.dropped.append(proposal.state),
        reopen=lambda proposal, entry: seen.reopened.append(proposal.revision),
        validate=validate,
        announce=lambda proposal: FACTS,
    )
    monkeypatch.setitem(kinds.kinds, "example", kind)
    return seen


@pytest.fixture
def motion(workflow, operator, committee):
    return proposals.submit(operator, "example", "Replace a member", {"add": "A"}, committee, "It is insolvent.")


@pytest.fixture
def entry(workflow, operator):
    return proposals.submit(operator, "example", "Dividend", {"amount": "1.50"}, due=date(2030, 3, 4))


@pytest.fixture
def notice(db):
    return announcements.draft(None, FACTS)
