"""All that a restart needs is here. Redis only carries levels to the listeners."""

from django.db import models
from django.utils import timezone

from indices.models import Index


class Feed(models.Model):
    """A source of ticks. Its token opens the tick route and nothing else, and only its hash is stored."""

    name = models.CharField(max_length=80)
    digest = models.CharField(max_length=64, unique=True)
    hint = models.CharField(max_length=12)  # how the token begins
    simulated = models.BooleanField(default=False)  # the demo's, which has no token
    created = models.DateTimeField(default=timezone.now)
    revoked = models.DateTimeField(null=True)
    heard = models.DateTimeField(null=True)

    class Meta:
        ordering = ["id"]

    def __str__(self) -> str:
        return self.name

    def get_absolute_url(self) -> str:
        return "/staff/intraday/"


class Tally(models.Model):
    """What became of a feed's ticks on one day."""

    feed = models.ForeignKey(Feed, models.PROTECT, related_name="tallies", db_index=False)
    day = models.DateField()
    accepted = models.BigIntegerField(default=0)
    late = models.BigIntegerField(default=0)
    repeated = models.BigIntegerField(default=0)
    unknown = models.BigIntegerField(default=0)
    absurd = models.BigIntegerField(default=0)
    malformed = models.BigIntegerField(default=0)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["feed", "day"], name="one_tally_per_day")]

    def __str__(self) -> str:
        return f"{self.feed} on {self.day}"


class SetAside(models.Model):
    """A sample of the ticks that were not used."""

    feed = models.ForeignKey(Feed, models.PROTECT, related_name="+", db_index=False)
    received = models.DateTimeField()
    reason = models.CharField(max_length=10)
    tick = models.TextField()  # as it was sent
    cause = models.TextField()

    def __str__(self) -> str:
        return f"{self.reason} tick {self.tick}"


class Board(models.Model):
    """The one row with every instrument's latest tick, so that a batch of any size is one write."""

    quotes = models.JSONField(default=dict)  # by key, a `ticks.Quote`
    doubts = models.JSONField(default=dict)  # by key, a `ticks.Doubt`
    heard = models.DateTimeField(null=True)
    simulated = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"Ticks up to {self.heard}"


class Pulse(models.Model):
    """The one row with the last second that a calculator has taken. Whoever moves it publishes that second."""

    second = models.BigIntegerField(default=0)  # since 1970

    def __str__(self) -> str:
        return f"Second {self.second}"


class Opening(models.Model):
    """An index as it goes into `day`, on what was known at audit entry `known`."""

    index = models.OneToOneField(Index, models.PROTECT, primary_key=True, related_name="+")
    day = models.DateField()
    known = models.BigIntegerField()
    zone = models.TextField()
    opens = models.DateTimeField()
    closes = models.DateTimeField()
    interval = models.PositiveIntegerField(null=True)  # seconds
    closed = models.BooleanField(default=False)  # the day's closing level is out
    idle = models.TextField(blank=True)  # why the day is not the index's next one
    behind = models.BooleanField(default=False)  # that is because a close is missing
    terminated = models.BooleanField(default=False)
    objection = models.TextField(blank=True)  # why not even the demo may publish
    url = models.TextField(blank=True)  # where to put that right
    terms = models.JSONField(default=dict)  # see `baskets.Basket`
    digest = models.CharField(max_length=64)  # of the terms

    class Meta:
        ordering = ["index_id"]

    def __str__(self) -> str:
        return f"Opening of {self.index} on {self.day}"


class IntradayLevel(models.Model):
    """Indicative, and deleted after the retention period."""

    pk = models.CompositePrimaryKey("index", "second")
    index = models.ForeignKey(Index, models.PROTECT, related_name="+", db_index=False)
    second = models.BigIntegerField()  # since 1970
    level = models.TextField()
    previous = models.TextField()  # the last closing level before that day
    simulated = models.BooleanField(default=False)

    def __str__(self) -> str:
        return f"{self.index} at second {self.second}"
