from rest_framework.test import APIClient

from oversight import roles


def api(user):
    client = APIClient()
    client.force_authenticate(user)
    return client


def test_reject_resubmit_approve_publish_and_correct(workflow, motion, operator, second_operator, members):
    url = f"/api/v1/proposals/{motion.pk}/"
    first = api(members[0]).get("/api/v1/proposals/awaiting/").json()["results"][0]["digest"]
    for member in members[:2]:
        api(member).post(f"{url}vote/", {"choice": "reject", "digest": first, "comment": "Why?"})
    second = api(operator).post(f"{url}resubmit/", {"reason": "Because."}).json()["digest"]
    assert api(members[0]).post(f"{url}vote/", {"choice": "approve", "digest": first}).status_code == 400
    for member in members[:2]:
        api(member).post(f"{url}vote/", {"choice": "approve", "digest": second})
    assert [each["outcome"] for each in api(operator).get(f"{url}minutes/").json()] == ["rejected", "approved"]
    assert [each["choice"] for each in api(operator).get(f"{url}votes/").json()["ballots"]] == [
        "approve",
        "approve",
        "",
    ]

    draft = f"/api/v1/announcement-drafts/{motion.announcements.get().pk}/"
    api(operator).post(f"{draft}edit/", {"version": 1, "changes": "Reworded.", "treatment": ""})
    assert api(operator).post(f"{draft}publish/", {"version": 2}).status_code == 403
    assert api(second_operator).post(f"{draft}publish/", {"version": 2}).json()["state"] == "published"
    assert APIClient().get("/api/v1/announcements/").json()["results"][0]["changes"] == "Reworded."
    assert api(operator).post(f"{draft}correct/", {"changes": "It is 1 for 8."}).json()["type"] == "Correction"
    assert api(operator).get("/api/v1/audit/check/").json()["problems"] == []


def test_bulk_confirmation(entry, second_operator):
    def confirm(pk):
        return api(second_operator).post(
            "/api/v1/proposals/confirm/", {"proposals": [{"id": pk, "digest": entry.digest}]}
        )

    assert confirm(entry.pk + 1).status_code == 400
    assert [each["state"] for each in confirm(entry.pk).json()] == ["approved"]


def test_a_notice_is_written_scheduled_and_discarded(operator, second_operator):
    notice = {"type": "Notice", "subject": "All indices", "effective": "2040-01-02", "changes": "A holiday."}
    draft = f"/api/v1/announcement-drafts/{api(operator).post('/api/v1/announcement-drafts/', notice).json()['id']}/"
    steps = [("publish", {"version": 1, "at": "2040-01-01T08:00"}), ("unschedule", {}), ("discard", {"reason": "No"})]
    states = [api(second_operator).post(f"{draft}{step}/", data).json()["state"] for step, data in steps]
    assert states == ["scheduled", "draft", "discarded"]


def test_users_committees_and_seats(administrator, django_user_model):
    client = api(administrator)
    new = client.post("/api/v1/users/", {"username": "chair", "password": "long enough to pass", "roles": []}).json()
    client.put(f"/api/v1/users/{new['id']}/", {"roles": ["auditor"], "active": True})
    client.post("/api/v1/committees/", {"slug": "bonds", "name": "Bonds", "quorum": 1, "majority": "simple"})
    client.put("/api/v1/committees/bonds/", {"name": "Bonds", "quorum": 3, "majority": "unanimous"})
    seated = client.post("/api/v1/committees/bonds/seat/", {"user": "chair", "final_say": True}).json()
    assert (seated["quorum"], seated["seats"]) == (3, [{"user": "chair", "final_say": True}])
    assert roles.roles_of(django_user_model.objects.get(username="chair")) == {roles.AUDITOR, roles.MEMBER}
    assert client.post("/api/v1/committees/bonds/unseat/", {"user": "chair"}).json()["seats"] == []
    assert client.post("/api/v1/committees/bonds/seat/", {"user": "nobody"}).status_code == 400
