from django.contrib.auth.models import User
from django.db import models
from simple_history.models import HistoricalRecords


class Committee(models.Model):
    class Majority(models.TextChoices):
        SIMPLE = "simple", "More than half of the votes cast"
        TWO_THIRDS = "two_thirds", "Two thirds of the votes cast"
        UNANIMOUS = "unanimous", "All votes cast"

    slug = models.SlugField(max_length=100, unique=True)
    name = models.CharField(max_length=200)
    quorum = models.PositiveSmallIntegerField(
        default=2, help_text="How many members must approve or reject before anything is decided."
    )
    majority = models.CharField(max_length=20, choices=Majority, default=Majority.SIMPLE)
    history = HistoricalRecords()

    class Meta:
        ordering = ["name", "id"]
        constraints = [models.CheckConstraint(condition=models.Q(quorum__gte=1), name="quorum_of_at_least_one")]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return f"/staff/committees/{self.slug}/"


class Seat(models.Model):
    committee = models.ForeignKey(Committee, models.PROTECT, related_name="seats")
    user = models.ForeignKey(User, models.PROTECT, related_name="seats")
    final_say = models.BooleanField(default=False, help_text="The votes of these seats prevail over the others.")
    history = HistoricalRecords()

    class Meta:
        ordering = ["id"]
        constraints = [models.UniqueConstraint(fields=["committee", "user"], name="one_seat_per_member")]

    def __str__(self) -> str:
        return f"{self.user} on {self.committee}"
