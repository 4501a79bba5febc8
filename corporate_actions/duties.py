from django.db import transaction
from django.utils import timezone

from corporate_actions import workflow
from corporate_actions.models import cases
from corporate_actions.reach import Reach
from oversight import audit


def run_due() -> None:
    """Refers to the committee whatever has missed its notice deadline unconfirmed or unpublished."""
    overdue = cases().filter(deadline__lt=timezone.localdate())
    if not overdue.exists():
        return
    with transaction.atomic():
        audit.lock()
        reach = Reach({case.security_id for case in overdue})
        for case in overdue:
            if case.is_pending or case.is_unannounced:
                workflow.refer(None, case, reach)
            else:
                case.deadline = None
                case.save()
