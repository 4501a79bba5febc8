from typing import Any, NoReturn, TypeAlias, TypeVar

from django.apps import apps
from django.contrib.auth.models import AnonymousUser, User
from django.db import models

# Who acts. None is the system: a schedule or the command line.
Actor: TypeAlias = User | AnonymousUser | None
Row = TypeVar("Row", bound=models.Model)


def name_of(actor: Actor) -> str:
    # The brackets cannot occur in a user name, so nobody can pose as the system.
    return "(system)" if actor is None else actor.get_username()


def id_of(actor: Actor) -> int | None:
    return None if actor is None else actor.pk


class AppendOnlyError(Exception):
    def __init__(self, model: type[models.Model]) -> None:
        super().__init__(f"A stored {model._meta.verbose_name} is never changed or deleted.")


class AppendOnlyQuerySet(models.QuerySet[Row]):
    def update(self, **fields: Any) -> NoReturn:
        raise AppendOnlyError(self.model)

    def bulk_update(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(self.model)

    def delete(self) -> NoReturn:
        raise AppendOnlyError(self.model)

    delete.queryset_only = True  # type: ignore[attr-defined]


class AppendOnly(models.Model):
    """Rows are only ever added. `oversight.triggers.append_only` makes the database insist as well."""

    objects = AppendOnlyQuerySet.as_manager()

    class Meta:
        abstract = True

    def save(self, **options: Any) -> None:
        if not self._state.adding:
            raise AppendOnlyError(type(self))
        super().save(**{**options, "force_insert": True})

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise AppendOnlyError(type(self))


class About(models.Model):
    """Points to a row of any room, by text, so that the pointer outlives the row."""

    subject_type = models.CharField(max_length=100, blank=True)
    subject_id = models.CharField(max_length=100, blank=True)
    subject_name = models.TextField(blank=True)

    class Meta:
        abstract = True

    @property
    def subject(self) -> Any:
        if not self.subject_type:
            return None
        return apps.get_model(self.subject_type)._default_manager.filter(pk=self.subject_id).first()


def pointer(subject: models.Model) -> dict[str, str]:
    """The filter for rows that are about `subject`."""
    return {"subject_type": subject._meta.label_lower, "subject_id": str(subject.pk)}


def about(subject: models.Model | None) -> dict[str, str]:
    """The field values of a row that is about `subject`."""
    return {} if subject is None else {**pointer(subject), "subject_name": str(subject)}
