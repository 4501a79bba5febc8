"""Records what happens on allauth's pages."""

import logging
from typing import Any

from allauth.account import signals as account_signals
from allauth.mfa import signals as mfa_signals
from django.contrib.auth import signals as auth_signals
from django.contrib.auth.models import User
from django.dispatch import receiver
from django.http import HttpRequest

from faz_admin.accounts import services
from oversight import audit

log = logging.getLogger("faz_admin.sign_in")


@receiver(auth_signals.user_logged_in)
def signed_in(request: HttpRequest, user: User, **_: Any) -> None:
    log.info("%s signed in", user, extra={"client": request.META.get("REMOTE_ADDR")})


@receiver([auth_signals.user_login_failed, mfa_signals.authentication_failed])
def sign_in_failed(request: HttpRequest | None = None, **_: Any) -> None:
    # The name is left out: people type their password there by mistake.
    log.warning("A sign-in failed", extra={"client": request and request.META.get("REMOTE_ADDR")})


@receiver([account_signals.password_changed, account_signals.password_reset])
def password_changed(user: User, **_: Any) -> None:
    audit.record(user, "user.password_changed", user)


@receiver(mfa_signals.authenticator_added)
def second_factor_added(user: User, authenticator: Any, **_: Any) -> None:
    audit.record(user, "user.second_factor_added", user, data={"type": authenticator.type})


@receiver(mfa_signals.authenticator_removed)
def second_factor_removed(user: User, authenticator: Any, **_: Any) -> None:
    audit.record(user, "user.second_factor_removed", user, data={"type": authenticator.type})
    services.revoke_all_tokens(user, user, "The second factor was removed.")
