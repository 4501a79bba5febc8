"""Who may do what. Roles are read from the database at every check, so taking one away works at once."""

from collections.abc import Callable
from enum import StrEnum
from functools import wraps
from typing import Any

from django.contrib.auth.models import Group, User
from django.contrib.auth.views import redirect_to_login
from django.core.exceptions import PermissionDenied
from django.db.models import Exists, OuterRef, Q, QuerySet
from django.http import HttpRequest, HttpResponseBase
from rest_framework.permissions import SAFE_METHODS, BasePermission

from oversight.models import Actor, Seat

View = Callable[..., HttpResponseBase]


class Role(StrEnum):
    OPERATOR = "operator"
    MEMBER = "committee member"
    AUDITOR = "auditor"
    ADMINISTRATOR = "administrator"


OPERATOR, MEMBER, AUDITOR, ADMINISTRATOR = Role.OPERATOR, Role.MEMBER, Role.AUDITOR, Role.ADMINISTRATOR
STAFF = tuple(Role)
# These are Django groups, and a superuser has them all. Only a seat makes a committee member.
GRANTED = (OPERATOR, AUDITOR, ADMINISTRATOR)


def roles_of(user: Actor) -> frozenset[Role]:
    if user is None or user.pk is None:
        return frozenset()
    rows = (
        User.objects.filter(pk=user.pk, is_active=True)
        .annotate(seated=Exists(Seat.objects.filter(user=OuterRef("pk"))))
        .values_list("is_superuser", "seated", "groups__name")
    )
    held: set[Role] = set()
    for is_superuser, seated, group in rows:
        held.update(role for role in GRANTED if is_superuser or role == group)
        if seated:
            held.add(MEMBER)
    return frozenset(held)


def has(actor: Actor, *roles: Role) -> bool:
    """Whether the actor has any of the roles (with none named: any role at all). The system has every role."""
    return actor is None or not roles_of(actor).isdisjoint(roles or STAFF)


def require(actor: Actor, *roles: Role) -> None:
    if not has(actor, *roles):
        raise PermissionDenied(_needs(roles))


def holders(role: Role) -> QuerySet[User]:
    holds = Q(seats__isnull=False) if role == MEMBER else Q(groups__name=role) | Q(is_superuser=True)
    return User.objects.filter(holds, is_active=True).distinct()


def group(role: Role) -> Group:
    return Group.objects.get_or_create(name=role.value)[0]


def role_required(*roles: Role) -> Callable[[View], View]:
    """Decorates a view: strangers are sent to sign in, users with none of the roles get 403."""

    def decorate(view: View) -> View:
        @wraps(view)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
            if not request.user.is_authenticated:
                return redirect_to_login(request.get_full_path())
            require(request.user, *roles)
            return view(request, *args, **kwargs)

        return guarded

    return decorate


staff_required = role_required(*STAFF)
operator_required = role_required(OPERATOR)
administrator_required = role_required(ADMINISTRATOR)


class IsStaff(BasePermission):
    """Any role. Subclasses narrow who reads and who writes."""

    readers: tuple[Role, ...] = STAFF
    writers: tuple[Role, ...] = STAFF

    def has_permission(self, request: Any, view: Any) -> bool:
        roles = self.readers if request.method in SAFE_METHODS else self.writers
        self.message = _needs(roles)
        return not roles_of(request.user).isdisjoint(roles)


class IsOperator(IsStaff):
    readers = writers = (OPERATOR,)


class AuditorReadsAdministratorWrites(IsStaff):
    readers = (ADMINISTRATOR, AUDITOR)
    writers = (ADMINISTRATOR,)


class StaffReadsOperatorWrites(IsStaff):
    writers = (OPERATOR,)


class StaffReadsDecidersWrite(IsStaff):
    writers = (OPERATOR, MEMBER)


class StaffReadsAdministratorWrites(IsStaff):
    writers = (ADMINISTRATOR,)


def _needs(roles: tuple[Role, ...]) -> str:
    return f"This needs the role of {' or '.join(roles or STAFF)}."
