"""Database triggers that refuse UPDATE, DELETE and TRUNCATE, on SQLite and PostgreSQL."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.migrations.operations.base import Operation

PREFIX = "append_only_"
REFUSE = """
CREATE OR REPLACE FUNCTION refuse_change() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    RAISE EXCEPTION USING MESSAGE = TG_TABLE_NAME || ' is append-only', ERRCODE = 'integrity_constraint_violation';
END $$
"""


class AppendOnlyTriggers(Operation):
    """The migration operation. `when` is an SQL condition on OLD that limits it to some rows."""

    def __init__(self, model: str, when: str = "TRUE") -> None:
        self.model = model
        self.when = when

    def describe(self) -> str:
        return f"Make {self.model} append-only"

    def state_forwards(self, app_label: str, state: Any) -> None:
        pass

    def database_forwards(self, app_label: str, schema_editor: Any, from_state: Any, to_state: Any) -> None:
        table = to_state.apps.get_model(app_label, self.model)._meta.db_table
        for statement in self.statements(schema_editor.connection.vendor, table):
            schema_editor.execute(statement, None)

    def database_backwards(self, app_label: str, schema_editor: Any, from_state: Any, to_state: Any) -> None:
        table = from_state.apps.get_model(app_label, self.model)._meta.db_table
        place = f' ON "{table}"' if schema_editor.connection.vendor == "postgresql" else ""
        for verb in ("update", "delete", "truncate"):
            schema_editor.execute(f'DROP TRIGGER IF EXISTS "{PREFIX}{verb}_{table}"{place}', None)

    def statements(self, vendor: str, table: str) -> list[str]:
        heads = [
            f'"{PREFIX}{verb}_{table}" BEFORE {verb} ON "{table}" FOR EACH ROW WHEN ({self.when})'
            for verb in ("update", "delete")
        ]
        if vendor == "postgresql":
            heads.append(f'"{PREFIX}truncate_{table}" BEFORE TRUNCATE ON "{table}"')
            return [REFUSE, *(f"CREATE OR REPLACE TRIGGER {head} EXECUTE FUNCTION refuse_change()" for head in heads)]
        refuse = f"BEGIN SELECT RAISE(ABORT, '{table} is append-only'); END"
        return [f"CREATE TRIGGER IF NOT EXISTS {head} {refuse}" for head in heads]


append_only = AppendOnlyTriggers


def reinstall(plan: Any = None, using: str = DEFAULT_DB_ALIAS, apps: Any = None, **signal: Any) -> None:
    """After migrating. SQLite alters a table by rebuilding it, which silently drops its triggers."""
    from django.db.migrations.loader import MigrationLoader

    connection = connections[using]
    if not plan or connection.vendor != "sqlite":
        return
    loader = MigrationLoader(connection)
    tables = {model._meta.label_lower: model._meta.db_table for model in apps.get_models()}
    with connection.cursor() as cursor:
        for key, migration in loader.disk_migrations.items():
            for operation in migration.operations if key in loader.applied_migrations else ():
                if isinstance(operation, AppendOnlyTriggers):
                    table = tables.get(f"{migration.app_label}.{operation.model.lower()}")
                    for statement in operation.statements("sqlite", table) if table else ():
                        cursor.execute(statement)


@contextmanager
def lifted(using: str = DEFAULT_DB_ALIAS) -> Iterator[None]:
    """One transaction without the triggers, for restoring a backup. Other connections never see them gone."""
    connection = connections[using]
    with transaction.atomic(using):
        switches = _switches(connection)
        _execute(connection, [off for off, _ in switches])
        yield
        _execute(connection, [on for _, on in switches])


def _switches(connection: BaseDatabaseWrapper) -> list[tuple[str, str]]:
    """For each trigger, the statements that turn it off and on again."""
    with connection.cursor() as cursor:
        if connection.vendor == "sqlite":
            cursor.execute(
                "SELECT name, sql FROM sqlite_master WHERE type = 'trigger' AND name LIKE %s", [f"{PREFIX}%"]
            )
            return [(f'DROP TRIGGER "{name}"', sql) for name, sql in cursor.fetchall()]
        cursor.execute(
            "SELECT tgrelid::regclass::text, tgname FROM pg_trigger WHERE tgname LIKE %s AND tgenabled <> 'D'",
            [f"{PREFIX}%"],
        )
        return [
            (f'ALTER TABLE {table} DISABLE TRIGGER "{name}"', f'ALTER TABLE {table} ENABLE TRIGGER "{name}"')
            for table, name in cursor.fetchall()
        ]


def _execute(connection: BaseDatabaseWrapper, statements: list[str]) -> None:
    if connection.vendor == "postgresql":
        connection.check_constraints()  # ALTER TABLE is refused while deferred checks are outstanding.
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)
