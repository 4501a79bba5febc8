import base64
import hmac
import re
import struct
import time

import pytest

from tests.cast import PASSWORD


def code_for(key, steps_ahead=0):
    """RFC 6238, as an authenticator app would."""
    digest = hmac.digest(base64.b32decode(key), struct.pack(">Q", int(time.time()) // 30 + steps_ahead), "sha1")
    return f"{struct.unpack_from('>I', digest, digest[-1] & 15)[0] % 2**31 % 10**6:06}"


def give_password(client, user, password=PASSWORD):
    return client.post("/accounts/login/", {"login": user.username, "password": password})


@pytest.fixture
def enrol(settings, transactional_db):
    """Turns the second factor on. Calling it signs a user in and sets theirs up, and gives its key."""
    settings.REQUIRE_SECOND_FACTOR = True

    def set_up(client, user):
        give_password(client, user)
        client.post("/accounts/reauthenticate/", {"password": PASSWORD})
        key = re.search('id="key">(\\w+)<', client.get("/staff/", follow=True).text)[1]
        client.post("/accounts/2fa/totp/activate/", {"code": code_for(key)})
        return key

    return set_up
