"""A family's guideline versions, as the public and the staff may see them."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

from governance import differences
from indices.models import Family, GuidelineVersion
from oversight import announcements
from oversight.models import Announcement


@dataclass(frozen=True)
class Listed:
    version: GuidelineVersion
    previous: GuidelineVersion | None
    status: str  # in force, scheduled, earlier or displaced
    announcement: Announcement | None

    @property
    def effective(self) -> date | None:
        """None for the first version, which counts from the start."""
        return self.version.effective if self.previous else None

    @property
    def difference(self) -> dict[str, list] | None:
        return differences.between(self.previous.text, self.version.text) if self.previous else None


def announced(family: Family) -> list[GuidelineVersion]:
    """The public ones. A version that only undoes an unannounced one changes nothing for the public."""
    stored = list(family.versions.all())
    told = announcements.publication_times([each.proposal_id for each in stored if each.proposal_id])
    public: list[GuidelineVersion] = []
    for version in stored:
        repeats = public and public[-1].text == version.text and public[-1].effective <= version.effective
        if (version.proposal_id is None or version.proposal_id in told) and not repeats:
            public.append(version)
    return public


def in_force(versions: Sequence[GuidelineVersion], day: date) -> GuidelineVersion:
    return next(version for version in reversed(versions) if version.effective <= day)


def listed(versions: Sequence[GuidelineVersion], today: date) -> list[Listed]:
    """Newest first."""
    current = in_force(versions, today)
    notices = Announcement.objects.filter(proposal__in=[each.proposal_id for each in versions if each.proposal_id])
    notice_of = {each.proposal_id: each for each in notices.defer("tables", "search_text")}
    rows = []
    for at, version in enumerate(versions):
        if any(later.effective <= version.effective for later in versions[at + 1 :]):
            status = "displaced"
        else:
            status = "in force" if version == current else "scheduled" if version.effective > today else "earlier"
        rows.append(Listed(version, versions[at - 1] if at else None, status, notice_of.get(version.proposal_id)))
    return rows[::-1]
