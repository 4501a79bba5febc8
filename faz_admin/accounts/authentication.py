from typing import Any

from drf_spectacular.extensions import OpenApiAuthenticationExtension
from knox import auth
from rest_framework.exceptions import AuthenticationFailed

from faz_admin.accounts import second_factor


class TokenAuthentication(auth.TokenAuthentication):
    """`Authorization: Token …`. A token works only while its owner has a second factor."""

    def authenticate_credentials(self, token: bytes) -> Any:
        if not token.isalnum():
            raise AuthenticationFailed("Invalid token.")
        return super().authenticate_credentials(token)

    def validate_user(self, auth_token: Any) -> Any:
        if second_factor.is_required() and not second_factor.authenticator_of(auth_token.user):
            raise AuthenticationFailed("The owner of this token has no second factor.")
        return super().validate_user(auth_token)


class TokenScheme(OpenApiAuthenticationExtension):
    target_class = TokenAuthentication
    name = "staffToken"
    priority = 1

    def get_security_definition(self, auto_schema: Any) -> dict[str, str]:
        description = "The word Token, a space, and a token from /accounts/tokens/."
        return {"type": "apiKey", "in": "header", "name": "Authorization", "description": description}
