"""The tables as some set of migrations leaves them, which need not be as today's models have them."""

from collections.abc import Collection
from typing import Any

from django.db import connection
from django.db.migrations.executor import MigrationExecutor
from django.db.migrations.loader import MigrationLoader
from django.db.migrations.recorder import MigrationRecorder

from oversight import triggers

Key = tuple[str, str]
RECORD = "django_migrations"
# Sessions would sign people in to the copy, and the scheduler's last run is not the copy's.
LEFT_OUT = {"django_session", "operations_duty"}


def applied() -> set[Key]:
    return set(MigrationRecorder(connection).applied_migrations())


def unknown(migrations: Collection[Key]) -> list[str]:
    known = MigrationLoader(None).disk_migrations
    replaced = {key for migration in known.values() for key in migration.replaces}
    return sorted(".".join(key) for key in migrations if key not in known and key not in replaced)


def models(migrations: Collection[Key]) -> dict[str, Any]:
    """By the name of the table."""
    loader = MigrationLoader(None)
    state = loader.project_state([key for key in migrations if key in loader.graph.nodes])
    found = state.apps.get_models(include_auto_created=True)
    return {model._meta.db_table: model for model in found if model._meta.managed and not model._meta.proxy}


def rebuild(migrations: Collection[Key]) -> None:
    """Gives an empty database the tables of exactly those migrations."""
    if applied() == set(migrations):
        return
    cascade = " CASCADE" if connection.vendor == "postgresql" else ""
    with connection.cursor() as cursor:
        for table in [*models(applied()), RECORD]:
            cursor.execute(f"DROP TABLE IF EXISTS {connection.ops.quote_name(table)}{cascade}")
    executor = MigrationExecutor(connection)
    whole = executor.migration_plan(executor.loader.graph.leaf_nodes(), clean_start=True)
    plan = [step for step in whole if (step[0].app_label, step[0].name) in migrations]
    triggers.reinstall(plan, apps=executor.migrate([], plan).apps)
