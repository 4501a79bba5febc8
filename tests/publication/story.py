"""Things that befall the example family."""

from decimal import Decimal

from indices import journal, publishing, replay
from indices.ledger import Ledger
from oversight import announcements
from tests.indices import kit
from tests.indices.kit import january


def restate(family, day, prices):
    kit.quote(day, changed=prices)
    ledger = Ledger(family)
    publishing.publish(None, ledger, "restatement", replay.corrected(ledger, {"EXAMPLE": day}))


def disrupt(family, proposal):
    """The 8th has no level, the 9th a determined one of 990, and the 10th is ordinary again."""
    announcements.publish(None, announcements.unpublished(proposal).get())
    journal.append(None, [journal.about(kit.index(), "disruption", january(8), last=january(9))])
    publishing.determine(None, kit.index(), january(9), Decimal(990), proposal)
    kit.quote(january(8), january(10))
    kit.close(family)
