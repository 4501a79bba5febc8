"""Prices and exchange rates. They move in bulk through `marketdata.series`, not as instances.

The primary key is the only index, and no foreign key is enforced: either would double the time of a load.
`marketdata.integrity` finds a row that points nowhere.
"""

from typing import Any

from django.db import models

from marketdata.models.loads import Load, source
from marketdata.models.securities import Security
from oversight.models import AppendOnly

_UNCHECKED: dict[str, Any] = {"db_constraint": False, "db_index": False, "related_name": "+"}


class Quote(AppendOnly):
    load = models.ForeignKey(Load, models.DO_NOTHING, **_UNCHECKED)
    date = models.DateField()
    row = models.IntegerField()

    class Meta:
        abstract = True

    @property
    def source(self) -> str:
        load: Any = self.load
        return source(load.file_name, self.row)


class Price(Quote):
    pk = models.CompositePrimaryKey("security", "date", "load")
    security = models.ForeignKey(Security, models.DO_NOTHING, **_UNCHECKED)
    close = models.FloatField()
    volume = models.FloatField(null=True)
    open = models.FloatField(null=True)

    def __str__(self) -> str:
        return f"{self.close} on {self.date}"


class CurrencyPair(models.Model):
    key = models.CharField(max_length=7, unique=True)  # "EUR/USD": 1 EUR = rate × USD

    def __str__(self) -> str:
        return self.key


class FxRate(Quote):
    pk = models.CompositePrimaryKey("pair", "date", "load")
    pair = models.ForeignKey(CurrencyPair, models.DO_NOTHING, **_UNCHECKED)
    rate = models.FloatField()

    def __str__(self) -> str:
        return f"{self.rate} on {self.date}"
