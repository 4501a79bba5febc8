"""The secrets of licensees and feeds. Only the digest is stored, so each is shown once."""

import hashlib
import secrets


def new(prefix: str) -> str:
    return prefix + secrets.token_hex(32)


def digest(secret: str) -> str:
    """A secret is random and long, so it needs no salt and can be looked up by its digest."""
    return hashlib.sha256(secret.encode(errors="replace")).hexdigest()
