from django.apps import apps
from django.db import connection

from oversight.models import AppendOnly


def test_the_database_guards_every_table_that_the_models_call_append_only(db):
    listing = {"sqlite": "SELECT name FROM sqlite_master WHERE type = 'trigger'"}
    with connection.cursor() as cursor:
        cursor.execute(listing.get(connection.vendor, "SELECT tgname FROM pg_trigger WHERE tgenabled <> 'D'"))
        triggers = {name for (name,) in cursor.fetchall()}
    tables = {model._meta.db_table for model in apps.get_models() if issubclass(model, AppendOnly)}
    assert {"indices_level", "indices_journalentry", "oversight_auditentry"} <= tables
    assert {f"append_only_{verb}_{table}" for table in tables for verb in ("update", "delete")} <= triggers
