"""One user for each role, and the colleagues that a second pair of eyes and a quorum need."""

from dataclasses import dataclass
from typing import NamedTuple

from django.contrib.auth.models import User

from faz_admin.accounts.services import random_password
from oversight import committees, roles, users
from oversight.models import Committee

# A committee member has no role to grant: the seat is the role.
_CAST = {
    "administrator": ([roles.ADMINISTRATOR], "fills seats, and manages users and licences"),
    "operator": ([roles.OPERATOR], "confirms events and publishes announcements"),
    "member": ([], "has the deciding vote in the committees"),
    "auditor": ([roles.AUDITOR], "reads everything and changes nothing"),
    "colleague": ([roles.OPERATOR], "the second operator"),
    "chair": ([], "a second committee member"),
    "deputy": ([], "a third committee member"),
}


class Login(NamedTuple):
    username: str
    password: str
    part: str


@dataclass(frozen=True)
class Staff:
    administrator: User
    operator: User
    member: User
    auditor: User
    colleague: User
    chair: User
    deputy: User


def hire() -> tuple[Staff, list[Login]]:
    """Nobody has an e-mail address, so the demo sends no e-mail."""
    logins = [Login(name, random_password(), part) for name, (_, part) in _CAST.items()]
    hired: dict[str, User] = {}
    for name, password, _ in logins:
        hired[name] = users.create(hired.get("administrator"), name, "", password, _CAST[name][0])
    return Staff(**hired), logins


def fill_seats(staff: Staff, committee: Committee) -> None:
    for user in (staff.chair, staff.deputy, staff.member):
        committees.seat(staff.administrator, committee, user, reason="Appointed for the launch.")
