from indices.models.families import Family, GuidelineVersion, Index
from indices.models.journal import JournalEntry
from indices.models.results import Calculation, Composition, Hold, Level, Membership, Span

__all__ = [
    "Calculation",
    "Composition",
    "Family",
    "GuidelineVersion",
    "Hold",
    "Index",
    "JournalEntry",
    "Level",
    "Membership",
    "Span",
]
