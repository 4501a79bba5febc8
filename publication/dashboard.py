"""What waits for the staff here."""

from collections.abc import Iterator
from datetime import timedelta

from django.contrib.auth.models import User
from django.utils import timezone

from oversight import roles, staff
from publication.models import Licence

_WARNING = timedelta(30)


def expiring(user: User) -> Iterator[staff.Waiting]:
    if roles.has(user, roles.ADMINISTRATOR):
        today = timezone.localdate()
        for licence in Licence.objects.filter(last_day__range=(today, today + _WARNING)):
            title = f"The licence of {licence.client} is about to end"
            yield staff.Waiting(title, licence.get_absolute_url(), licence.last_day, staff.Urgency.LOW)
