from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import models
from django.urls import reverse

from oversight.models import AppendOnly, Job
from oversight.plain import digest


def source(file_name: str, row: int) -> str:
    return f"{file_name}, row {row}" if row else file_name


class Load(AppendOnly):
    """One file, or one edit on a screen.

    It shares its number with its audit entry, so a row was known at entry `known` if `load_id <= known`.
    """

    entry = models.OneToOneField("oversight.AuditEntry", models.PROTECT, primary_key=True, related_name="+")
    at = models.DateTimeField()
    uploader = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, null=True, related_name="+")
    uploader_name = models.TextField()
    file_name = models.TextField()
    sha256 = models.CharField(max_length=64, blank=True, db_index=True)  # empty for an edit
    reason = models.TextField(blank=True)
    # By kind: new, unchanged, corrected, first, last, keys (how many), and how the file was read.
    counts = models.JSONField(default=dict)
    # By kind and key: the earliest day that the stored rows bear on.
    touched = models.JSONField(default=dict)

    class Meta:
        ordering = ["-entry_id"]

    def __str__(self) -> str:
        return f"load {self.pk} ({self.file_name})"

    def get_absolute_url(self) -> str:
        return reverse("marketdata:load", args=[self.pk])

    @property
    def kept_copy(self) -> Path | None:
        return kept_path(self.sha256) if self.sha256 else None


def kept_path(sha256: str) -> Path:
    return Path(settings.FAZ_HOME) / "uploads" / sha256[:2] / sha256


class ManifestPart(AppendOnly):
    """A compressed copy of some of a load's rows. The digest over all parts is in the load's audit entry."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="manifest")
    number = models.IntegerField()
    kind = models.CharField(max_length=20)
    content = models.BinaryField()

    class Meta:
        constraints = [models.UniqueConstraint(fields=["load", "number"], name="manifest_part_once")]

    def __str__(self) -> str:
        return f"part {self.number} of the manifest of load {self.load_id}"


class Recorded(AppendOnly):
    """A row that leads back to its file, row and uploader."""

    load = models.ForeignKey(Load, models.PROTECT, related_name="+")
    row = models.IntegerField()  # 0 for an edit on a screen

    class Meta:
        abstract = True

    @property
    def source(self) -> str:
        return source(self.load.file_name, self.row)


class Upload(models.Model):
    """Files that wait for an operator to look at their preview and store them."""

    class State(models.TextChoices):
        CHECKING = "checking"
        CHECKED = "checked"
        REFUSED = "refused"
        STORING = "storing"
        STORED = "stored"
        DISCARDED = "discarded"

    at = models.DateTimeField(auto_now_add=True)
    uploader = models.ForeignKey(settings.AUTH_USER_MODEL, models.PROTECT, related_name="+")
    files = models.JSONField(default=list)  # name, size and sha256 of each
    options = models.JSONField(default=dict)
    state = models.CharField(max_length=10, choices=State, default=State.REFUSED)
    report = models.JSONField(default=dict)

    class Meta:
        ordering = ["-id"]

    def __str__(self) -> str:
        return ", ".join(file["name"] for file in self.files)

    def get_absolute_url(self) -> str:
        return reverse("marketdata:upload", args=[self.pk])

    @classmethod
    def open_for(cls, user: Any) -> models.QuerySet["Upload"]:
        closed = [cls.State.STORED, cls.State.DISCARDED]
        return cls.objects.filter(uploader=user.pk).exclude(state__in=closed).defer("report")

    @property
    def is_open(self) -> bool:
        return self.state not in (self.State.STORED, self.State.DISCARDED)

    @property
    def job_key(self) -> str:
        return f"upload:{self.pk}"

    @property
    def job(self) -> Job | None:
        """The job that is, or was last, to bring it out of its present state."""
        if self.state not in (self.State.CHECKING, self.State.STORING):
            return None
        return Job.objects.filter(key=self.job_key).first()

    @property
    def preview(self) -> str:
        """Names what the operator was shown, so that nothing else is confirmed."""
        return digest(self.options, self.report)
