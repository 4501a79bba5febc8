from datetime import UTC, date, datetime
from decimal import Decimal

import pytest
import time_machine
from django.apps import apps
from django.db import IntegrityError, connection, transaction

from oversight import audit, triggers
from oversight.models import AppendOnlyError, AuditEntry

pytestmark = pytest.mark.django_db


@pytest.fixture
def chain():
    return [audit.record(None, "price.loaded", reason=f"File {n}", data={"rows": n}) for n in range(1, 5)]


def sql(statement, *parameters):
    with transaction.atomic(), connection.cursor() as cursor:
        cursor.execute(statement, parameters)


def test_awkward_values_hash_the_same_after_storage():
    data = {"z": [1e23, -0.0, 1e-9, 2.0, float("nan")], "ä": Decimal("1.10"), "day": date(2024, 1, 2), 7: None}
    audit.record(None, "price.loaded", data=data)
    assert audit.problems() == []
    assert AuditEntry.objects.get().data["ä"] == "1.10"


def test_known_at_gives_the_last_entry_by_then():
    for hour in (9, 11):
        with time_machine.travel(datetime(2024, 1, 2, hour, tzinfo=UTC), tick=False):
            audit.record(None, "price.loaded")
    assert [audit.known_at(datetime(2024, 1, 2, hour, tzinfo=UTC)) for hour in (8, 9, 10, 12)] == [0, 1, 1, 2]
    assert audit.head() == 2


@pytest.mark.parametrize(
    ("statement", "problem"),
    [
        ("UPDATE oversight_auditentry SET reason = 'x' WHERE id >= 2", "Audit entry 2 (price.loaded) was altered."),
        ("UPDATE oversight_auditentry SET data = '{}' WHERE id = 4", "Audit entry 4 (price.loaded) was altered."),
        ("DELETE FROM oversight_auditentry WHERE id = 2", "Audit entry 2 was removed."),
        ("DELETE FROM oversight_auditentry WHERE id >= 3", "Audit entry 3 was removed."),
        ("DELETE FROM oversight_auditentry", "Audit entry 1 was removed."),
        ("DELETE FROM oversight_audithead", "The record of where the audit log ends was removed."),
    ],
)
def test_tampering_is_named(chain, statement, problem):
    assert audit.problems() == []
    with triggers.lifted():
        sql(statement)
    assert audit.problems() == [problem]


@pytest.mark.parametrize("number", [2, 4])
def test_an_entry_with_a_recomputed_hash_is_named(chain, number):
    entry = chain[number - 1]
    entry.reason = "x"
    with triggers.lifted():
        sql("UPDATE oversight_auditentry SET reason = 'x', hash = %s WHERE id = %s", entry.expected_hash(), number)
    assert audit.problems()[0].startswith(f"Audit entry {number} was altered")


def test_later_entries_do_not_hide_a_removed_tail(chain):
    with triggers.lifted():
        sql("DELETE FROM oversight_auditentry WHERE id = 4")
    audit.record(None, "price.loaded")
    assert audit.problems() == ["Audit entry 4 was removed."]


def test_the_orm_refuses_changes(chain):
    everything = AuditEntry.objects.all()
    for change in (chain[0].save, chain[0].delete, everything.delete, lambda: everything.update(reason="")):
        with pytest.raises(AppendOnlyError):
            change()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    "statement", ["DELETE FROM oversight_auditentry", "UPDATE oversight_auditentry SET reason = ''"]
)
def test_the_database_refuses_changes_also_after_a_lift_that_failed(chain, statement):
    with pytest.raises(ZeroDivisionError), triggers.lifted():
        sql(statement)
        raise ZeroDivisionError
    with pytest.raises(IntegrityError, match="append-only"):
        sql(statement)
    assert audit.problems() == []


@pytest.mark.skipif(connection.vendor != "postgresql", reason="SQLite has no TRUNCATE")
def test_the_database_refuses_truncation():
    with pytest.raises(IntegrityError, match="append-only"):
        sql("TRUNCATE oversight_vote")


@pytest.mark.skipif(connection.vendor != "sqlite", reason="Only SQLite rebuilds tables")
def test_a_trigger_lost_in_a_migration_comes_back(chain):
    sql("DROP TRIGGER append_only_delete_oversight_auditentry")
    triggers.reinstall(plan=["a migration"], apps=apps)
    with pytest.raises(IntegrityError, match="append-only"):
        sql("DELETE FROM oversight_auditentry")
