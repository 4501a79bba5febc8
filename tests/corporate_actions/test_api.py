from decimal import Decimal

import pytest
from rest_framework.test import APIClient

from corporate_actions.models import Case
from tests.indices.kit import ALPHA

pytestmark = pytest.mark.usefixtures("example")
RIGHTS = {"security": ALPHA, "type": "rights_issue", "ex_date": "2024-01-11", "new": 1, "old": 4, "price": "50"}


def call(user, path, body=None):
    client = APIClient()
    client.force_authenticate(user)
    url = f"/api/v1/events/{path}"
    return client.get(url) if body is None else client.post(url, body, format="json")


def test_a_preview_stores_nothing(operator):
    found = call(operator, "preview/", RIGHTS | {"ex_date": "2024-01-09"}).json()
    assert Decimal(found["effects"][0]["price_after"]) == 90
    assert (found["deadline"], found["committees"]) == ("2024-01-04", {"index-committee": ["short_notice"]})
    assert not Case.objects.exists()


def test_from_entry_to_cancellation(operator, second_operator):
    def approved(case):
        assert call(second_operator, "approve/", {"proposals": [case["proposal"]]}).status_code == 204
        return call(operator, f"{case['id']}/").json()

    case = approved(call(operator, "", RIGHTS).json())
    assert call(operator, "publish/", {"announcements": [case["announcement"]]}).json()["published"] == 1
    path, repriced = f"{case['id']}/", RIGHTS | {"price": "25", "reason": "Repriced."}
    assert Decimal(call(operator, f"{path}preview-amendment/", repriced).json()["effects"][0]["price_after"]) == 85
    assert call(operator, f"{path}amend/", repriced).json()["change"] == "amend"
    assert call(operator, "withdraw/", {"events": [case["id"]], "reason": "Not so."}).status_code == 204
    case = approved(call(operator, f"{path}cancel/", {"reason": "Called off."}).json())
    assert (case["state"], case["terms"]["price"]) == ("cancelled", "50")
    assert "event cancelled" in [act["action"] for act in call(operator, f"{path}timeline/").json()]


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"taxrate": "0.1"}, "no such term"),
        ({"security": "nobody"}, "No single security"),
        ({"price": "NaN"}, "valid number"),
        ({"amount": 1}, "takes no amount"),
        ({"ex_date": "2204-01-11"}, "years away"),
    ],
)
def test_bad_terms_are_refused_by_name(operator, wrong, cause):
    answer = call(operator, "", RIGHTS | wrong)
    assert (answer.status_code, cause in answer.json()["detail"]) == (400, True)
