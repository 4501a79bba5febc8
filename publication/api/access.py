"""Who may fetch the licensee files. Only the views that name these classes know a licence's token."""

import logging
import time
from typing import Any

import redis
from django.contrib.auth.models import AnonymousUser
from django.core.cache import cache
from drf_spectacular.extensions import OpenApiAuthenticationExtension
from rest_framework.authentication import BaseAuthentication, get_authorization_header
from rest_framework.exceptions import AuthenticationFailed, PermissionDenied
from rest_framework.permissions import BasePermission
from rest_framework.throttling import BaseThrottle

from oversight import roles
from publication import services
from publication.models import Licence, Token

log = logging.getLogger(__name__)
MINUTE = 60


class LicenceAuthentication(BaseAuthentication):
    """`Authorization: Bearer lic_…`. The request stays anonymous, so it can never pass for a member of staff."""

    def authenticate(self, request: Any) -> tuple[AnonymousUser, Token] | None:
        scheme, _, secret = get_authorization_header(request).decode("latin-1").strip().partition(" ")
        secret = secret.strip()
        if scheme.lower() != "bearer" and not (scheme.lower() == "token" and secret.startswith(services.PREFIX)):
            return None
        if token := services.token_for(secret):
            return AnonymousUser(), token
        raise AuthenticationFailed("This token is unknown or has been revoked.")

    def authenticate_header(self, request: Any) -> str:
        return "Bearer"


class LicenceScheme(OpenApiAuthenticationExtension):
    target_class = LicenceAuthentication
    name = "licenceToken"

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        return {"type": "http", "scheme": "bearer", "description": "The token of a licence."}


def licence_of(request: Any) -> Licence | None:
    return request.auth.licence if isinstance(request.auth, Token) else None


class IsLicensedOrStaff(BasePermission):
    """Staff see what a licensee would."""

    message = "This needs the token of a licence."

    def has_permission(self, request: Any, view: Any) -> bool:
        licence = licence_of(request)
        if licence is None:
            return bool(roles.roles_of(request.user))
        if licence.state == "expired":
            raise PermissionDenied(f"Your licence ended on {licence.last_day}.")
        if licence.state == "scheduled":
            raise PermissionDenied(f"Your licence begins on {licence.first_day}.")
        if not licence.indices.filter(pk=view.summary.index.pk).exists():
            raise PermissionDenied(f"Your licence does not cover {view.summary.index}.")
        return True


class LicenceThrottle(BaseThrottle):
    """Counts a licence's requests in each minute of the clock. DRF's own throttles lose concurrent ones."""

    def allow_request(self, request: Any, view: Any) -> bool:
        licence = licence_of(request)
        if licence is None:
            return True
        key = f"licence:{licence.pk}:{int(time.time() // MINUTE)}"
        try:
            cache.add(key, 0, 2 * MINUTE)
            used = cache.incr(key)
        except (redis.RedisError, ValueError) as error:
            # A fund that cannot get tomorrow's composition is worse off than a server without a limit.
            log.warning("A request was not counted against its limit: %s", error)
            return True
        limit = licence.requests_per_minute
        view.headers.update({"RateLimit-Limit": str(limit), "RateLimit-Remaining": str(max(limit - used, 0))})
        return used <= limit

    def wait(self) -> float:
        return MINUTE - time.time() % MINUTE
