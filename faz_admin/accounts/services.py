"""Every write to users and their tokens."""

import secrets
from collections.abc import Iterable
from datetime import timedelta

from allauth.mfa.models import Authenticator
from django.contrib.auth.models import User
from django.core.exceptions import ValidationError
from django.db import transaction
from knox.models import AuthToken

from faz_admin.accounts import second_factor
from faz_admin.models import ApiToken
from indices.engine.errors import Refusal
from oversight import audit, roles
from oversight.models import Actor


@transaction.atomic
def add_user(actor: Actor, username: str, granted: Iterable[roles.Role], email: str = "") -> tuple[User, str]:
    """Returns the user and a random password."""
    audit.lock()
    roles.require(actor, roles.ADMINISTRATOR)
    if User.objects.filter(username__iexact=username).exists():
        raise Refusal(f'There is already a user "{username}".')
    user = User(username=username, email=email)
    password = _set_random_password(user)
    try:
        user.full_clean()
    except ValidationError as error:
        raise Refusal(*error.messages) from None
    user.save()
    user.groups.set(map(roles.group, granted))
    audit.record(actor, "user.added", user, data=described(user))
    return user, password


@transaction.atomic
def reset_sign_in(actor: Actor, user: User) -> str:
    """For a lost phone or a stolen password: ends the second factor, sessions and tokens. Returns a new password."""
    audit.lock()
    roles.require(actor, roles.ADMINISTRATOR)
    password = _set_random_password(user)
    user.save(update_fields=["password"])
    Authenticator.objects.filter(user=user).delete()
    revoke_all_tokens(actor, user, "The sign-in was reset.")
    audit.record(actor, "user.sign_in_reset", user)
    return password


@transaction.atomic
def issue_token(owner: User, name: str, days: int) -> str:
    """Returns the token, which cannot be had again. It acts with whatever roles its owner has at the time."""
    audit.lock()
    roles.require(owner)
    if second_factor.is_required() and not second_factor.authenticator_of(owner):
        raise Refusal("Set up a second factor before you create a token.")
    token, secret = ApiToken.objects.create(user=owner, expiry=timedelta(days=days), name=name)
    audit.record(owner, "token.issued", owner, data={"token": str(token), "expires": token.expiry})
    return secret


@transaction.atomic
def revoke_token(actor: Actor, token: ApiToken) -> None:
    audit.lock()
    if actor != token.user:
        roles.require(actor, roles.ADMINISTRATOR)
    audit.record(actor, "token.revoked", token.user, data={"token": str(token)})
    token.delete()


@transaction.atomic
def revoke_all_tokens(actor: Actor, owner: User, reason: str) -> None:
    audit.lock()
    deleted, _ = AuthToken.objects.filter(user=owner).delete()
    if deleted:
        audit.record(actor, "token.all_revoked", owner, reason)


def described(user: User) -> dict[str, object]:
    """What the audit log keeps of a user."""
    return {
        "username": user.username,
        "name": user.get_full_name(),
        "email": user.email,
        "active": user.is_active,
        "roles": sorted(group.name for group in user.groups.all()),
    }


def _set_random_password(user: User) -> str:
    password = secrets.token_urlsafe(15)
    user.set_password(password)
    return password
