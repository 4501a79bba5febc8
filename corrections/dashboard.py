"""What waits for the staff here."""

from collections.abc import Iterator

from django.contrib.auth.models import User

from corrections.models import Correction
from oversight import roles
from oversight.staff import Urgency, Waiting


def waiting(user: User) -> Iterator[Waiting]:
    """An open correction waits as its proposal does."""
    if roles.has(user, roles.OPERATOR):
        for correction in Correction.objects.filter(state=Correction.State.REJECTED).select_related("family"):
            detail = "The published levels still differ from the records. Put the data right, or propose it again."
            yield Waiting(f"Rejected: {correction}", correction.get_absolute_url(), urgency=Urgency.HIGH, detail=detail)
