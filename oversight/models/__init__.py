from oversight.models.announcements import Announcement
from oversight.models.audit import AuditEntry, AuditHead
from oversight.models.base import Actor, AppendOnly, AppendOnlyError, AppendOnlyQuerySet, id_of, name_of
from oversight.models.committees import Committee, Seat
from oversight.models.jobs import Job
from oversight.models.proposals import Decision, Proposal, Revision, Vote

__all__ = [
    "Actor",
    "Announcement",
    "AppendOnly",
    "AppendOnlyError",
    "AppendOnlyQuerySet",
    "AuditEntry",
    "AuditHead",
    "Committee",
    "Decision",
    "Job",
    "Proposal",
    "Revision",
    "Seat",
    "Vote",
    "id_of",
    "name_of",
]
