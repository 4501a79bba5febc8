from django.contrib.auth.models import User
from django.db import models
from django.utils import timezone

from oversight.models.audit import AuditEntry
from oversight.models.base import About, AppendOnly
from oversight.models.committees import Committee


class Proposal(About):
    """Something that needs consent: a committee's, or without one a second operator's. Holds its latest revision."""

    class State(models.TextChoices):
        PENDING = "pending"
        APPROVED = "approved"
        REJECTED = "rejected"
        WITHDRAWN = "withdrawn"

    kind = models.CharField(max_length=100)
    key = models.CharField(max_length=200, blank=True, db_index=True)
    title = models.TextField()
    content = models.JSONField(default=dict)
    # [{"value": …, "label": …}] where those who approve choose between courses of action.
    options = models.JSONField(default=list)
    reason = models.TextField(blank=True)
    committee = models.ForeignKey(Committee, models.PROTECT, null=True, related_name="proposals")
    due = models.DateField(null=True)
    authors = models.ManyToManyField(User, related_name="proposals")
    revision = models.PositiveIntegerField(default=1)
    digest = models.CharField(max_length=64)
    state = models.CharField(max_length=20, choices=State, default=State.PENDING, db_index=True)
    chosen = models.CharField(max_length=100, blank=True)
    created_at = models.DateTimeField(default=timezone.now)
    decided_at = models.DateTimeField(null=True)

    class Meta:
        ordering = ["-id"]
        indexes = [models.Index(fields=["subject_type", "subject_id"])]
        constraints = [
            models.UniqueConstraint(
                fields=["kind", "key"],
                condition=models.Q(state="pending") & ~models.Q(key=""),
                name="one_pending_proposal_per_key",
            )
        ]

    def __str__(self) -> str:
        return self.title

    def get_absolute_url(self) -> str:
        return f"/staff/proposals/{self.pk}/"

    @property
    def is_pending(self) -> bool:
        return self.state == self.State.PENDING


class Revision(AppendOnly):
    """The exact text that was put to the vote."""

    WORDING = ("title", "content", "options", "reason", "committee_id", "due")

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="revisions")
    number = models.PositiveIntegerField()
    title = models.TextField()
    content = models.JSONField(default=dict)
    options = models.JSONField(default=list)
    reason = models.TextField(blank=True)
    committee = models.ForeignKey(Committee, models.PROTECT, null=True, related_name="+")
    due = models.DateField(null=True)
    digest = models.CharField(max_length=64)
    entry = models.ForeignKey(AuditEntry, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["proposal", "number"], name="one_revision_per_number")]

    def __str__(self) -> str:
        return f"Revision {self.number} of proposal {self.proposal_id}"


class Vote(AppendOnly):
    """A member's latest vote on the current revision is the one that counts."""

    class Choice(models.TextChoices):
        APPROVE = "approve"
        REJECT = "reject"
        RECUSE = "recuse"

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="votes")
    revision = models.PositiveIntegerField()
    voter = models.ForeignKey(User, models.PROTECT, related_name="votes")
    voter_name = models.CharField(max_length=150)
    choice = models.CharField(max_length=20, choices=Choice)
    option = models.CharField(max_length=100, blank=True)
    comment = models.TextField(blank=True)
    at = models.DateTimeField(default=timezone.now)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"{self.voter_name}: {self.choice}"


class Decision(AppendOnly):
    """How a revision was decided. `minutes` keeps the seats, rules and votes as they stood."""

    proposal = models.ForeignKey(Proposal, models.PROTECT, related_name="decisions")
    revision = models.OneToOneField(Revision, models.PROTECT, related_name="decision")
    outcome = models.CharField(max_length=20, choices=Proposal.State)
    chosen = models.CharField(max_length=100, blank=True)
    minutes = models.JSONField(default=dict)
    entry = models.ForeignKey(AuditEntry, models.PROTECT, related_name="+")

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return f"Proposal {self.proposal_id} {self.outcome}"
