"""What is done to market data past the application."""

import pytest
from django.db import IntegrityError, connection, transaction

from marketdata import integrity
from marketdata.models import Load, ManifestPart
from marketdata.queries.stored import LISTINGS
from marketdata.storing.manifest import MODELS
from oversight import triggers
from tests.marketdata.conftest import A, B
from tests.marketdata.test_loading import EVERY_KIND


def sql(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


def test_the_database_refuses_to_change_or_delete_any_row(load):
    load(**EVERY_KIND)
    for model in {Load, ManifestPart, *MODELS.values(), *(listing.model for listing in LISTINGS.values())}:
        table, column = model._meta.db_table, "reason" if model is Load else "load_id"
        for statement in (f"UPDATE {table} SET {column} = {column}", f"DELETE FROM {table}"):
            with pytest.raises(IntegrityError, match=f"{table} is append-only"), transaction.atomic():
                sql(statement)
    assert list(integrity.problems()) == []


_SLIPPED_PRICE = 'INSERT INTO marketdata_price (security_id, date, load_id, "row", close) SELECT security_id, '
TAMPERING = {
    "UPDATE marketdata_price SET close = 11.01 WHERE close = 11": (
        f"The price of {A} on 2024-01-03 (prices.csv, row 3) was altered: close was 11 and is now 11.01."
    ),
    "UPDATE marketdata_price SET volume = NULL WHERE close = 11": "altered: volume was 200 and is now none.",
    "DELETE FROM marketdata_price WHERE close = 250": (
        f"The price of {B} on 2024-01-02 (prices.csv, row 5) was removed; it was 250."
    ),
    f"{_SLIPPED_PRICE} '2024-01-04', load_id, 9, 99 FROM marketdata_price WHERE close = 11": (
        f"The price of {A} on 2024-01-04, 99, was added outside the application."
    ),
    f"{_SLIPPED_PRICE} date, 9999, 9, 99 FROM marketdata_price WHERE close = 11": (
        f"The price of {A} on 2024-01-03, 99, was added outside the application."
    ),
    "UPDATE marketdata_fxrate SET rate = 2 WHERE rate = 1.2": "EUR/USD on 2024-01-04 (fx.csv, row 3) was altered",
    "UPDATE marketdata_currencypair SET key = 'EUR/CHF' WHERE key = 'EUR/USD'": "now belongs to EUR/CHF",
    "UPDATE marketdata_withholdingrow SET rate = '0.1' WHERE rate = '0.25'": (
        "for DE, 2024-01-01 (withholding.csv, row 3) was altered: rate was 0.25 and is now 0.1."
    ),
    "UPDATE marketdata_sharerow SET shares = 'many'": "was altered to something unreadable",
    "UPDATE marketdata_securityversion SET currency = 'GBP' WHERE symbol = 'BET'": "currency was GBX and is now GBP",
    "DELETE FROM marketdata_sharerow WHERE shares = '2000'": f"for {A}, 2024-01-03 (shares.csv, row 3) was removed.",
    "UPDATE marketdata_eventrow SET type = 'split'": "(events.csv, row 2) was altered: type was cash_dividend and is",
    'INSERT INTO marketdata_calendarday (load_id, "row", exchange, date, status) '
    "SELECT load_id, 3, 'XETR', '2024-01-05', 'closed' FROM marketdata_calendarday": (
        "A row of calendar for XETR, 2024-01-05 was added outside the application."
    ),
    "UPDATE marketdata_load SET uploader_name = 'other' WHERE file_name = 'gdp.csv'": "(gdp.csv) was altered.",
    "DELETE FROM marketdata_manifestpart WHERE kind = 'prices'": "(prices.csv) was altered or removed",
}


@pytest.mark.parametrize(("statement", "sentence"), TAMPERING.items(), ids=range(len(TAMPERING)))
def test_tampering_is_named(load, statement, sentence):
    load(**EVERY_KIND)
    with triggers.lifted():
        sql(statement)
    [problem] = integrity.problems()
    assert sentence in problem


def test_an_altered_copy_of_a_file_is_named(stocked):
    load = Load.objects.get(file_name="prices.csv")
    load.kept_copy.write_text("other")
    assert list(integrity.problems()) == [f"The kept copy of load {load.pk} (prices.csv) was altered."]
